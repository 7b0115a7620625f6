"""Read a table of people, as a spreadsheet saves it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from typing import Any

from followship.analysis.networks.formats.draft import LineError, show
from followship.analysis.networks.formats.names import SPREADSHEET_ERROR, gist
from followship.common.errors import InputError
from followship.common.notices import notice
from followship.common.spreadsheets import NUMBER, unguard
from followship.model.number_types import as_probability, read_number, read_whole
from followship.model.parameters.population import MAX_GROUPS, MAX_SIZE
from followship.model.parameters.resolver import People
from followship.protocol.notes import LONGEST

COLUMNS = People._fields[1:]
_ANY = ", ".join(COLUMNS)
_MARKS, _NO_MARK = "\t;,| ", "\x1f"
_TITLE_LINES = 50
_TOTALS = {"total", "totals", "sum", "mean", "average"}
_COMMENT = re.compile(r'\s*"?#(\s|$)')

Row = tuple[int, list[str]]


def read_people(text: str, shown: str) -> People:
    # An accent may be saved as part of its letter or after it.
    lines = unicodedata.normalize("NFC", text).split("\n")
    start, mark = _find_header(lines)
    (line, header), *rows = _rows(lines, start, mark)
    places = _places(line, header, shown)
    if not rows:
        raise LineError(line, "Nobody is listed under this header. Add a row for each person.")
    _check_layout(header, rows, mark)
    columns = {name: [*_column(name, place, rows)] for name, place in places.items()}
    _check_names(columns.get("name", []), rows)
    _check_groups(columns.get("group", []), rows)
    if len({*columns.get("group", [])}) > MAX_GROUPS:
        raise InputError(f"It has more than {MAX_GROUPS} groups. Merge some.")
    return People(len(rows), **columns)


def _find_header(lines: list[str]) -> tuple[int, str]:
    """The line that names most columns, and the mark that parts them there."""
    found = {}
    for at, line in enumerate(lines[:_TITLE_LINES]):
        for mark in _MARKS:
            cells = [*filter(None, map(_word, _split(line[:10_000], mark)))]
            known = len({*cells} & {*COLUMNS})
            # Words in a title are no header, unless they are most of it.
            if known and (mark != " " or 2 * known > len(cells)):
                plain = not _COMMENT.match(line)
                score = known, plain, len(cells) * (mark != " "), mark in line, -at
                found[score] = at, mark if mark in line else _NO_MARK
    if not found:
        raise InputError(f"No line names its columns. Add a header with any of: {_ANY}.")
    return found[max(found)]


def _split(line: str, mark: str) -> list[str]:
    return next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])


def _word(cell: str) -> str:
    return cell.strip(" \t\xa0#'").casefold()


def _rows(lines: list[str], start: int, mark: str) -> Iterator[Row]:
    header, *rest = (f"{line.rstrip(' ')}\n" for line in lines[start:])
    data = [header, *("\n" if _COMMENT.match(line) else line for line in rest)]
    padding = re.compile(rf'(?<!")" +(?={re.escape(mark)})')
    tidy = (line.lstrip("# ") if mark == " " else padding.sub('"', line) for line in data)
    reader, line = csv.reader(tidy, delimiter=mark, skipinitialspace=True, strict=True), start + 1
    try:
        for cells in reader:
            if any(cells := [unguard(cell.strip()) for cell in cells]):
                yield line, cells
            line = start + reader.line_num + 1
    except csv.Error:
        raise LineError(
            line, 'A quote is never closed, or text follows it. Inside quotes, write " as "".'
        ) from None


def _check_layout(header: list[str], rows: list[Row], mark: str) -> None:
    width = max(place for place, cell in enumerate(header, 1) if cell)
    missing = {*COLUMNS} - {*map(_word, header)}
    for line, cells in rows:
        if cells == header:
            raise LineError(line, "This row repeats the header. Delete it.")
        if line <= _TITLE_LINES and missing & {*map(_word, cells)}:
            raise LineError(
                line, "This row looks like a header too. Delete all above the true one."
            )
        if any(cells[width:]):
            raise LineError(
                line,
                f"This row has more cells than the header's {width}. Put quotes around a "
                f"cell that holds {show(mark)}, or write decimal points.",
            )
    if (last := next(filter(None, rows[-1][1]))).casefold().rstrip(":") in _TOTALS:
        raise LineError(rows[-1][0], f"{show(last)} is not a person. Delete this row.")


def _places(line: int, header: list[str], shown: str) -> dict[str, int]:
    words = [*map(_word, header)]
    for name in COLUMNS:
        if words.count(name) > 1:
            raise LineError(line, f"Two columns are called {name}. Rename or delete one.")
    others = [
        cell for cell, word in zip(header, words, strict=True) if word and word not in COLUMNS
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
            if SPREADSHEET_ERROR.match(cell):
                raise ValueError(f"{show(cell)} is a spreadsheet's error. Mend the cell")
            if not cell and name != "group":
                raise ValueError("this cell is empty. Fill it in, or delete the whole column")
            yield _READERS[name](cell)
        except ValueError as error:
            raise LineError(
                line, f"{name}: {str(error).rstrip('.')}{'.' * ('?' not in str(error))}"
            ) from None


def _text(cell: str) -> str:
    if len(cell) > LONGEST:
        raise ValueError(f"it is longer than {LONGEST} characters. Shorten it")
    return " ".join(cell.split())


def _pointed(cell: str) -> str:
    """With a decimal point for a comma."""
    return cell.replace(",", ".") if NUMBER.fullmatch(cell.removesuffix("%").strip()) else cell


def _capacity(cell: str) -> int:
    if re.fullmatch(r"\d{1,3}[.,]\d{3}", cell) and cell[0] != "0":
        raise ValueError(f"{show(cell)} may be thousands or a fraction. Leave out the mark")
    capacity = MAX_SIZE if cell.casefold() == "unlimited" else read_whole(_pointed(cell))
    if not 0 <= capacity <= MAX_SIZE:
        raise ValueError(f"must lie between 0 and {MAX_SIZE:,}, or be unlimited")
    return capacity


_READERS: dict[str, Callable[[str], Any]] = {
    "name": _text,
    "ability": lambda cell: as_probability(read_number(_pointed(cell))),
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
