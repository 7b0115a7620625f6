"""Read the page that `followship reproduce` describes in its folder."""

import json
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from followship.analysis.report.page import MAX_BYTES, Picture, Section, Table
from followship.common.errors import InputError
from followship.common.text import read_text

FILE = "reproduction.json"


class _Table(BaseModel):
    header: list[Any]
    rows: list[list[Any]]


class _Image(BaseModel):
    file: str
    caption: str = ""


class _Section(BaseModel):
    heading: str
    text: list[str] = []
    table: _Table | None = None
    images: list[_Image] = []


class _Reproduction(BaseModel):
    format: Literal["followship-reproduction"]
    format_version: Literal[1]
    title: str
    sections: list[_Section]


def is_reproduction(source: object) -> bool:
    return isinstance(source, str | Path) and Path(source, FILE).is_file()


def read_reproduction(folder: Path) -> tuple[str, list[Section]]:
    """Its title and sections."""
    path = folder / FILE
    text = read_text(path, MAX_BYTES // 10)
    try:
        document = _Reproduction.model_validate(json.loads(text))
    except (ValueError, RecursionError) as error:
        cause = str(error)
        if isinstance(error, ValidationError):
            first = error.errors()[0]
            cause = f"{'.'.join(map(str, first['loc'])) or 'the file'}: {first['msg']}"
        raise InputError(f"{path} is damaged: {cause}. Run `followship reproduce` again.") from None
    return document.title, [
        Section(
            section.heading,
            section.text,
            Table(section.table.header, section.table.rows) if section.table else None,
            [Picture(_inside(folder, image.file), image.caption) for image in section.images],
        )
        for section in document.sections
    ]


def _inside(folder: Path, name: str) -> Path:
    path = folder / name
    if "\0" in name or not (path.is_file() and path.resolve().is_relative_to(folder.resolve())):
        raise InputError(f"{folder / FILE} names the image {name!r}, which is not in {folder}.")
    return path
