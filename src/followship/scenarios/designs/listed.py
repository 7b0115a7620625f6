"""`points`: any list of settings, from a scenario, a CSV file or a data frame."""

import re
from collections.abc import Iterator
from typing import Any

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.common.text import read_bytes
from followship.inputs.formats.draft import LineError, show
from followship.inputs.networks import as_text, placing
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.scenarios.designs.design import MAX_POINTS, Setting, cannot_vary, likeliest
from followship.scenarios.document import parse, scalar
from followship.scenarios.people.sheets import Sheet, pointed, sound
from followship.scenarios.user_code.catalogue import Catalogue

MAX_BYTES = 50_000_000
_FORMS = "a list of mappings such as {noise: 20%}, a CSV file's name, or a data frame"
_EXAMPLES = "the dotted keys of a scenario, such as noise and population.size"
_IGNORED = re.compile(r"|unnamed: \d+|\.\.\.1|point|id|description|(note|remark|comment)s?")
_BLANK = {"", "NA", "NaN", "nan", "<NA>"}
_SECTIONS = ("population", "environment")


class FromFile(dict[str, Any]):
    """A setting that knows where it stood."""

    file, line = "", 0


def listed_points(given: Any, catalogue: Catalogue, keys: set[str]) -> list[Setting]:
    """Plain settings, from any of the forms. `keys` are those at the top of a scenario."""
    if isinstance(given, str):
        rows: Any = _read(given, catalogue, keys)
    elif hasattr(given, "columns") and not isinstance(given, dict):
        rows = catalogue.written(_of_frame(given))
    else:
        rows = given
    if not (isinstance(rows, list) and rows):
        cure = ". Lists of values to combine go under `vary`" * isinstance(rows, dict)
        raise ValueError(f"give at least one point: {_FORMS}{cure}")
    if len(rows) > MAX_POINTS:
        raise ValueError(f"{len(rows):,} points are more than {MAX_POINTS:,}. Split the study")
    for number, row in enumerate(rows):
        if not isinstance(row, dict):
            raise Mistakes(Mistake((number,), "a point is a mapping, as in {noise: 20%}"))
    rows = [row if isinstance(row, FromFile) else _dotted(row) for row in rows]
    for key in {key: None for row in rows for key in row if key != "name"}:
        if text := cannot_vary(key):
            raise ValueError(f"{key} {text}")
    return [*rows]


class Listed:
    def __init__(self, rows: list[Setting]) -> None:
        self._rows = rows

    def settings(self) -> list[Setting]:
        return self._rows

    def blamed(self, mistake: Mistake, number: int) -> Mistake:
        key, misspelt = likeliest(mistake, self._rows[number])
        if misspelt:
            number = next(n for n, row in enumerate(self._rows) if key in row)
        if isinstance(row := self._rows[number], FromFile):
            place = row.file if misspelt else f"{row.file}, line {row.line} (point {number})"
            return Mistake(("points",), f"{place}: {mistake}")
        return Mistake(("points", number), str(mistake))

    def repeats(self, points: dict[int, Setting]) -> Iterator[Mistake]:
        first: dict[str, int] = {}
        for number, point in points.items():
            name = point["name"] if "name" in self._rows[number] else None
            if name and first.setdefault(name, number) != number:
                text = f"point {first[name]} is called {name!r} too. Tell them apart"
                yield self.blamed(Mistake(("name",), text), number)


def _dotted(row: dict[Any, Any]) -> Setting:
    """`population: {size: 9}` changes the size, and leaves the rest of the population alone."""
    flat: Setting = {}
    for key, value in row.items():
        opened = key in _SECTIONS and isinstance(value, dict)
        flat |= {f"{key}.{k}": inner for k, inner in value.items()} if opened else {str(key): value}
    return flat


def _of_frame(frame: Any) -> list[Setting]:
    """Of pandas, polars or Arrow. A missing value leaves its key as it is."""
    names = [*map(str, getattr(frame, "column_names", frame.columns))]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two columns are called {twice[0]}. Rename or delete one")
    way = next(
        filter(None, (getattr(type(frame), n, None) for n in ("to_pylist", "to_dicts"))), None
    )
    return [
        {
            _key(str(name)): value
            for name, value in row.items()
            if not _IGNORED.fullmatch(_key(str(name))) and str(value) not in {*_BLANK, "None"}
        }
        for row in (way(frame) if way else frame.to_dict("records"))
    ]


def _key(heading: str) -> str:
    """Keys are in lower case, but for the names of a user's parameters."""
    ours, mark, theirs = heading.strip(" \t\xa0#'").partition("arameters.")
    return ours.casefold() + mark + theirs


def _read(name: str, catalogue: Catalogue, keys: set[str]) -> list[FromFile]:
    path = catalogue.folder / name
    content = read_bytes(path if path.exists() else catalogue.folder / as_path(name), MAX_BYTES)
    notes: list[str] = []
    with placing(name):
        text = as_text(content, notes)
        heading = re.compile(rf"name|({'|'.join(keys - {'name'})})(\.\w+)*")
        sheet = Sheet(text, lambda word: bool(heading.fullmatch(word)), _EXAMPLES)
        header = [_key(cell) for cell in sheet.header]
        kept = {at: key for at, key in enumerate(header) if not _IGNORED.fullmatch(key)}
        if twice := [key for key in kept.values() if header.count(key) > 1]:
            raise LineError(sheet.line, f"Two columns are called {twice[0]}. Rename or delete one.")
        sheet.check_layout("point")
        rows = []
        for line, cells in sheet.rows:
            if len(cells) == 1 < len(header):
                raise LineError(line, f"{show(cells[0])} stands alone, so is no point. Delete it.")
            row = FromFile()
            row.file, row.line = name, line
            for at, key in kept.items():
                if (cell := cells[at] if at < len(cells) else "") not in _BLANK:
                    try:
                        row[key] = cell if key == "name" else _value(sound(cell), sheet.mark)
                    except ValueError as error:
                        raise LineError(line, f"{key}: {error}.") from None
            rows.append(row)
    for note in notes:
        warn(f"{name}: {note}")
    return rows


def _value(cell: str, mark: str) -> Any:
    """As a scenario file would give it."""
    if re.fullmatch(r"[1-9]\d{0,2}" + {",": r",\d{3}", ";": "[.,]000"}.get(mark, ",000"), cell):
        raise InputError(f"{show(cell)} may be thousands or a fraction. Leave out the mark")
    if cell[0] in "[{":
        return parse(cell, "this cell").data
    return scalar(pointed(cell))
