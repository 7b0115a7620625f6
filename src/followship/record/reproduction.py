"""The manifest of a reproduction: its verdicts, and the page that reports on them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from followship.common.errors import InputError
from followship.common.locks import is_unused_folder
from followship.common.text import read_text
from followship.record.manifests import package_versions, write_json

FORMAT, FORMAT_VERSION = "followship-reproduction", 1
MANIFEST = "reproduction.json"
MAX_BYTES = 1_000_000


class _PageTable(BaseModel):
    """A table on a reproduction's page."""

    header: list[Any]
    rows: list[list[Any]]


class _PageImage(BaseModel):
    """An image on a reproduction's page."""

    file: str
    caption: str = ""


class _PageSection(BaseModel):
    """A heading on a reproduction's page, with the text, table and images under it."""

    heading: str
    text: list[str] = []
    table: _PageTable | None = None
    images: list[_PageImage] = []


class Page(BaseModel):
    """The keys of reproduction.json that the report page shows."""

    format: Literal["followship-reproduction"]
    format_version: Literal[1]
    title: str
    sections: list[_PageSection]


def is_reproduction(folder: Path) -> bool:
    """Whether a folder holds the output of `followship reproduce`."""
    return (folder / MANIFEST).is_file()


def write(folder: Path, claims: list[Any], sections: list[Any], parts: Mapping[str, Any]) -> None:
    """Write reproduction.json. `parts` has each part's results, so a later call can add more."""
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "title": "Nepusz and Vicsek (2013), reproduced",
        "packages": package_versions(),
        "claims": claims,
        "sections": sections,
        "parts": parts,
    }
    write_json(folder / MANIFEST, manifest)


def stored_parts(folder: Path) -> dict[str, Any]:
    """The results of the parts of the paper reproduced so far. Any other folder is refused."""
    try:
        if is_unused_folder(folder):
            return {}
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if (manifest["format"], manifest["format_version"]) == (FORMAT, FORMAT_VERSION):
            return {part: manifest["parts"][part] for part in manifest["parts"]}
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{folder} exists, and is not a reproduction to go on with. Choose another --out."
    )


def read_page(folder: Path) -> Page:
    """Read and check the title and sections of the report page in reproduction.json."""
    path = folder / MANIFEST
    text = read_text(path, MAX_BYTES)
    try:
        return Page.model_validate(json.loads(text))
    except (ValueError, RecursionError) as error:
        cause = str(error)
        if isinstance(error, ValidationError):
            first = error.errors()[0]
            cause = f"{'.'.join(map(str, first['loc'])) or 'the file'}: {first['msg']}"
        raise InputError(f"{path} is damaged: {cause}. Run `followship reproduce` again.") from None


def image_path(folder: Path, name: str) -> Path:
    """The path of an image that a reproduction names, checked to be a file in its folder."""
    path = folder / name
    if "\0" in name or not (path.is_file() and path.resolve().is_relative_to(folder.resolve())):
        raise InputError(f"{folder / MANIFEST} names the image {name!r}, which is not in {folder}.")
    return path
