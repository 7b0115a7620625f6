"""Write files so that a reader sees all of one or none of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from followship.common.errors import InputError


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which replaces `path` if the block succeeds."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def claim_file(path: str | Path, force: bool = False) -> Path:
    """Check that an output file may be written, and make its folder."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not force:
        raise InputError(f"{path} already exists. Choose another name, or replace it with --force.")
    make_folder(path.parent)
    if not os.access(path.parent, os.W_OK):  # better known now than after minutes of work
        raise InputError(f"Cannot write in {path.parent}. Choose another folder.")
    return path


def spare(source: Path, output: Path) -> None:
    """Not even --force replaces the input."""
    if source.exists() and output.exists() and output.samefile(source):
        raise InputError(f"{output} is what is being read. Write to another name.")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path}: {error.strerror}.") from None
