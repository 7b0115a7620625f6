"""Write output files safely: never in part, and never over another file by accident."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from followship.common.arguments import as_path
from followship.common.errors import InputError

DEVICE_FOLDERS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which replaces `path` if the block succeeds."""
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_output_file(path: str | Path, force: bool = False) -> Path:
    """Check that an output file may be written, and make its folder."""
    ends_as_folder, path = os.fspath(path).endswith(os.sep), as_path(path)
    if ends_as_folder or path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    # /dev/stdout is a link that may lead to a plain file, and must not be replaced either.
    if path.exists() and (not path.is_file() or path.parent in DEVICE_FOLDERS):
        raise InputError(f"{path} is a device or a pipe. Give the name of a file.")
    if path.exists() and not force:
        raise InputError(f"{path} already exists. Choose another name, or replace it with --force.")
    make_folder(path.parent)
    if not os.access(path.parent, os.W_OK):  # better known now than after minutes of work
        raise InputError(f"Cannot write in {path.parent}. Choose another folder.")
    return path


def refuse_input_as_output(source: Path, output: Path) -> None:
    """Refuse an output file that is also the input, even with --force."""
    source, output = as_path(source), as_path(output)
    if source.exists() and output.exists() and output.samefile(source):
        raise InputError(f"{output} is what is being read. Write to another name.")


def make_folder(path: Path) -> bool:
    """Make a folder with its parents. False means that it was there already."""
    try:
        path.mkdir(parents=True)
    except OSError as error:
        if not os.path.isdir(path):  # noqa: PTH112, as pathlib's fails on too long a name
            raise InputError(f"Cannot make the folder {path}: {error.strerror}.") from None
        return False
    return True


def cache_folder() -> Path:
    """The folder for cached results, which may be deleted at any time."""
    return Path(os.environ.get("FOLLOWSHIP_CACHE") or user_cache_path("followship"))
