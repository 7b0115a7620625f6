"""Read a table of people, as a spreadsheet saves it."""

import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from typing import Any

from followship.common.errors import InputError
from followship.common.notices import notice
from followship.inputs.formats.draft import LineError, show
from followship.inputs.formats.names import gist
from followship.model.number_types import as_probability, read_number, read_whole
from followship.model.parameters.population import MAX_GROUPS, MAX_SIZE
from followship.model.parameters.resolver import People
from followship.protocol.notes import LONGEST
from followship.scenarios.people.sheets import Row, Sheet, pointed, sound, word

COLUMNS = People._fields[1:]


def read_people(text: str, shown: str) -> People:
    sheet = Sheet(text, COLUMNS.__contains__, ", ".join(COLUMNS))
    line, header, rows = sheet.line, sheet.header, sheet.rows
    places = _places(line, header, shown)
    if not rows:
        raise LineError(line, "Nobody is listed under this header. Add a row for each person.")
    sheet.check_layout("person")
    columns = {name: [*_column(name, place, rows)] for name, place in places.items()}
    _check_names(columns.get("name", []), rows)
    _check_groups(columns.get("group", []), rows)
    if len({*columns.get("group", [])}) > MAX_GROUPS:
        raise InputError(f"It has more than {MAX_GROUPS} groups. Merge some.")
    return People(len(rows), **columns)


def _places(line: int, header: list[str], shown: str) -> dict[str, int]:
    words = [*map(word, header)]
    for name in COLUMNS:
        if words.count(name) > 1:
            raise LineError(line, f"Two columns are called {name}. Rename or delete one.")
    others = [
        cell for cell, name in zip(header, words, strict=True) if name and name not in COLUMNS
    ]
    missing = [name for name in COLUMNS if name not in words]
    for cell in others:
        for part in re.findall(r"[^\W\d_]+", cell.casefold()):
            for name in get_close_matches(part, missing, 1, 0.75):
                raise LineError(
                    line,
                    f"The column {show(cell)} would be ignored. Call it {name}, or else "
                    "something unlike that.",
                )
    if others:
        notice(f"{shown}: these columns are ignored: {', '.join(map(show, others[:10]))}.")
    return {name: words.index(name) for name in COLUMNS if name in words}


def _column(name: str, place: int, rows: list[Row]) -> Iterator[Any]:
    for line, cells in rows:
        cell = cells[place] if place < len(cells) else ""
        try:
            if not cell and name != "group":
                raise ValueError("this cell is empty. Fill it in, or delete the whole column")
            yield _READERS[name](sound(cell))
        except ValueError as error:
            raise LineError(
                line, f"{name}: {str(error).rstrip('.')}{'.' * ('?' not in str(error))}"
            ) from None


def _text(cell: str) -> str:
    if len(cell) > LONGEST:
        raise ValueError(f"it is longer than {LONGEST} characters. Shorten it")
    return " ".join(cell.split())


def _capacity(cell: str) -> int:
    if re.fullmatch(r"\d{1,3}[.,]\d{3}", cell) and cell[0] != "0":
        raise ValueError(f"{show(cell)} may be thousands or a fraction. Leave out the mark")
    capacity = MAX_SIZE if cell.casefold() == "unlimited" else read_whole(pointed(cell))
    if not 0 <= capacity <= MAX_SIZE:
        raise ValueError(f"must lie between 0 and {MAX_SIZE:,}, or be unlimited")
    return capacity


_READERS: dict[str, Callable[[str], Any]] = {
    "name": _text,
    "ability": lambda cell: as_probability(read_number(pointed(cell))),
    "capacity": _capacity,
    "group": lambda cell: _text(cell) or "others",
}


def _check_names(names: list[str], rows: list[Row]) -> None:
    first: dict[str, int] = {}
    for name, (line, _) in zip(names, rows, strict=False):
        if first.setdefault(name, line) != line:
            raise LineError(line, f"{show(name)} is also on line {first[name]}. Tell them apart.")


def _check_groups(groups: list[str], rows: list[Row]) -> None:
    first: dict[str, str] = {}
    for group, (line, _) in zip(groups, rows, strict=False):
        if (twin := first.setdefault(gist(group), group)) != group:
            raise LineError(
                line, f"Is the group {show(group)} {show(twin)}? Spell them alike, or apart."
            )
