"""Read a table of people, with any of the columns name, ability, capacity and group."""

import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any

from followship.common.errors import InputError
from followship.inputs import headings
from followship.inputs.cells.frames import frame_rows
from followship.inputs.cells.table import Row
from followship.inputs.guessing.doubts import PLACEHOLDER, names_several_nodes
from followship.inputs.messages import LineError, note, on_lines, quoted, short_list, warn
from followship.inputs.options import Options
from followship.inputs.records import RecordKind, heading, places_of, read_records
from followship.inputs.rows import DataRows
from followship.inputs.spec import Spec
from followship.inputs.values import (
    MISSING,
    is_whole,
    normalise_name,
    refuse_spreadsheet_error,
    with_decimal_point,
)
from followship.model.number_types import as_probability, read_number, read_whole
from followship.model.parameters.population import MAX_GROUPS, MAX_SIZE
from followship.model.parameters.resolver import InputFile, People
from followship.protocol.notes import MAX_TEXT_LENGTH

COLUMNS = People._fields[1:]
_PEOPLE = RecordKind("person", COLUMNS.__contains__, ", ".join(COLUMNS))


def read_people(file: InputFile, options: Options, spec: Spec | None) -> tuple[People, Spec]:
    """Read a table of people, and return it with how it was read. A `spec` of None is guessed."""
    body, spec = read_records(file.content, _PEOPLE, options, spec)
    places, rows = _column_places(body), body.rows()
    if not rows:
        raise LineError(body.line, "Nobody is listed under this header. Add a row for each person.")
    columns = {name: [*_parse_column(name, place, rows)] for name, place in places.items()}
    body.warn_of_cells(text for place in places.values() for text in body[place].texts)
    lines = [row.line for row in rows]
    _check_names(columns.get("name", []), lines)
    _check_groups(columns.get("group", []), lines)
    return People(len(rows), **columns), spec


def people_frame_rows(frame: Any) -> list[Sequence[str]]:
    """A data frame of people as rows of text. A named or non-numeric index becomes a column."""
    rows = frame_rows(frame, lambda label, index, _: bool(label) or not all(map(is_whole, index)))
    for number, row in enumerate(rows):
        if number and not "".join(row).strip():
            raise InputError(f"Row {number} is empty. Fill it in, or drop it.")
    return rows


def _column_places(body: DataRows) -> dict[str, int]:
    """The index of each known column of a people table. A nearly known heading is refused."""
    places = places_of(COLUMNS, [*map(heading, body.names)], body.line)
    others = [cell for cell in body.names if heading(cell) not in ("", *COLUMNS)]
    absent = [name for name in COLUMNS if name not in places]
    for cell in others:
        for word in re.findall(r"[^\W\d_]+", cell.casefold()):
            for name in get_close_matches(word, absent, 1, 0.75):
                raise LineError(
                    body.line,
                    f"The column {quoted(cell)} would be ignored. Call it {name} to use it, or "
                    "give it a quite different heading.",
                )
    if others:
        note(f"These columns are ignored: {short_list(others)}.")
    for column in body.columns if "name" in absent else ():
        is_id = headings.is_person(column.name) or not (column.name or column.is_whole)
        if is_id and column.is_distinct:
            warn(
                f"People are known by the order of their rows, and not by {column}. "
                "To use that column as their names, call it name.",
                "ids",
            )
    return places


def _parse_column(name: str, place: int, rows: list[Row]) -> Iterator[Any]:
    """Yield the parsed cells of the people table's column `name`, whose index is `place`."""
    for line, cells in rows:
        refuse_spreadsheet_error(cell := cells[place], line, name)
        try:
            if not cell and name != "group":
                raise ValueError("this cell is empty. Fill it in, or delete the whole column")
            yield _PARSERS[name](cell)
        except ValueError as error:
            cause = str(error).rstrip(".") + "." * ("?" not in str(error))
            raise LineError(line, f"{name}: {cause}") from None


def _parse_text(cell: str) -> str:
    """A cell's text with single spaces. Raises `ValueError` if it is too long."""
    if len(cell) > MAX_TEXT_LENGTH:
        raise ValueError(f"this cell is longer than {MAX_TEXT_LENGTH} characters. Shorten it")
    return " ".join(cell.split())


def _parse_capacity(cell: str) -> int:
    """Read a cell as a person's capacity: a whole number, or `unlimited`."""
    if re.fullmatch(r"\d{1,3}[.,]\d{3}", cell) and cell[0] != "0":
        raise ValueError(f"{quoted(cell)} may be thousands or a fraction. Leave out the mark")
    capacity = MAX_SIZE if cell.casefold() == "unlimited" else read_whole(with_decimal_point(cell))
    if not 0 <= capacity <= MAX_SIZE:
        raise ValueError(f"must lie between 0 and {MAX_SIZE:,}, or be unlimited")
    return capacity


_PARSERS: dict[str, Callable[[str], Any]] = {
    "name": _parse_text,
    "ability": lambda cell: as_probability(read_number(with_decimal_point(cell))),
    "capacity": _parse_capacity,
    "group": lambda cell: _parse_text(cell) or "others",
}


def _check_names(names: list[str], lines: list[int]) -> None:
    """Refuse a people table in which a name repeats, and warn of suspicious names."""
    first: dict[str, int] = {}
    for name, line in zip(names, lines, strict=False):
        if first.setdefault(name, line) != line:
            where = on_lines([first[name]])
            raise LineError(line, f"{quoted(name)} is also on {where}. Tell them apart.")
    _warn_of_odd_labels(names, "person")


def _check_groups(groups: list[str], lines: list[int]) -> None:
    """Refuse too many groups or nearly equal group names, and warn of suspicious ones."""
    first: dict[str, str] = {}
    for group, line in zip(groups, lines, strict=False):
        if (twin := first.setdefault(normalise_name(group), group)) != group:
            cause = f"Is the group {quoted(group)} {quoted(twin)}?"
            raise LineError(line, f"{cause} Spell them alike, or make them clearly different.")
    if len(first) > MAX_GROUPS:
        raise InputError(f"It has more than {MAX_GROUPS} groups. Merge some.")
    _warn_of_odd_labels([*first.values()], "group")
    named = [group for group in groups if group != "others"]
    if 1 < len({*named}) == len(named) < len(groups) and groups[0] != "others":
        warn(
            "People with an empty group are in the group 'others'. If an empty cell stands for "
            "the group above it, as a merged cell does, fill it in."
        )


def _warn_of_odd_labels(labels: list[str], noun: str) -> None:
    """Warn of a name that may mean nobody, may be several names, or is nearly another name."""
    known, first = {*labels}, dict[str, str]()
    for label in labels:
        if label.lower() in MISSING or PLACEHOLDER.fullmatch(label):
            warn(f"{quoted(label)} was read as the name of a {noun}. Check it.", f"no {noun}")
        elif names_several_nodes(label, known):
            warn(f"{quoted(label)} was read as one {noun}, but may be several.", f"many {noun}")
        elif (twin := first.setdefault(normalise_name(label), label)) != label:
            warn(f"{quoted(twin)} and {quoted(label)} are each a {noun}. Check them.", "twins")
