"""The design `points`: any list of settings, from a scenario, a file or a data frame."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from followship.common.text import read_bytes
from followship.inputs.cells.frames import frame_columns, is_frame
from followship.inputs.messages import LineError, quoted, warn
from followship.inputs.options import Options
from followship.inputs.records import RecordKind, places_of, read_records
from followship.inputs.values import refuse_spreadsheet_error, with_decimal_point
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.scenarios.designs.design import MAX_POINTS, PointValues, cannot_vary, closest_key
from followship.scenarios.document import parse, scalar
from followship.scenarios.people.files import path_from, reporting_remarks
from followship.scenarios.user_code.catalogue import Catalogue

MAX_BYTES = 50_000_000
_FORMS = (
    "a list of mappings such as {noise: 20%}, the name of a CSV file or a workbook, or a data frame"
)
_EXAMPLES = "the dotted keys of a scenario, such as noise and population.size"
_IGNORED_HEADING = re.compile(r"|unnamed: \d+|\.\.\.1|point|id|description|(note|remark|comment)s?")
_BLANK = {"", "NA", "NaN", "nan", "<NA>"}
_SECTIONS = ("population", "environment")


class PointFromFile(dict[str, Any]):
    """The settings of one point of a study, with the file and the line that they came from."""

    file, line = "", 0


def listed_points(given: Any, catalogue: Catalogue, keys: set[str]) -> list[PointValues]:
    """Read a study's key `points` (a list, a file or a data frame) as one dict for each point.

    `keys` are the top-level keys that a scenario may have.
    """
    known = re.compile(rf"name|({'|'.join(keys - {'name'})})(\.\w+)*")
    kind = RecordKind("point", known.fullmatch, _EXAMPLES)
    if isinstance(given, str) or (isinstance(given, dict) and "file" in given):
        options = given if isinstance(given, dict) else {"file": given}
        rows: Any = _file_points(options, catalogue.folder, kind)
    elif is_frame(given):
        rows = catalogue.written(_frame_points(given, kind))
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
    rows = [row if isinstance(row, PointFromFile) else _with_dotted_keys(row) for row in rows]
    for key in {key: None for row in rows for key in row if key != "name"}:
        if text := cannot_vary(key):
            raise ValueError(f"{key} {text}")
    for row in rows:
        row.update({key: frame_as_file(key, value, catalogue) for key, value in row.items()})
    return [*rows]


def frame_as_file(key: str, value: Any, catalogue: Catalogue) -> Any:
    """If `value` is a data frame, keep it as a file and return its name. Else return `value`."""
    return catalogue.files.name_frame(value, key.startswith("population.table"), {})


class ListedDesign:
    """The design of a study that lists its points one by one."""

    def __init__(self, rows: list[PointValues]) -> None:
        self._rows = rows

    def point_values(self) -> list[PointValues]:
        return self._rows

    def locate_mistake(self, mistake: Mistake, number: int) -> Mistake:
        key, misspelt = closest_key(mistake, self._rows[number])
        if misspelt:
            number = next(n for n, row in enumerate(self._rows) if key in row)
        if isinstance(row := self._rows[number], PointFromFile):
            place = row.file if misspelt else f"{row.file}, line {row.line} (point {number})"
            return Mistake(("points",), f"{place}: {mistake}")
        return Mistake(("points", number), str(mistake))

    def repeats(self, points: dict[int, PointValues]) -> Iterator[Mistake]:
        first: dict[str, int] = {}
        for number, point in points.items():
            name = point["name"] if "name" in self._rows[number] else None
            if name and first.setdefault(name, number) != number:
                text = f"point {first[name]} is called {name!r} too. Tell them apart"
                yield self.locate_mistake(Mistake(("name",), text), number)


def _with_dotted_keys(row: dict[Any, Any]) -> PointValues:
    """Flatten a point's settings, so that `population: {size: 9}` is `population.size: 9`."""
    flat: PointValues = {}
    for key, value in row.items():
        opened = key in _SECTIONS and isinstance(value, dict)
        flat |= {f"{key}.{k}": inner for k, inner in value.items()} if opened else {str(key): value}
    return flat


def _frame_points(frame: Any, kind: RecordKind) -> list[PointValues]:
    """One dict of settings for each row of a data frame. A missing value sets nothing."""
    names, columns = frame_columns(frame, lambda label, *_: bool(kind.headings_in([label])))
    places = _key_places(names, 0)
    return [
        {key: row[at] for key, at in places.items() if str(row[at]) not in {*_BLANK, "None"}}
        for row in zip(*columns, strict=True)
    ]


def _key_places(names: list[str], line: int) -> dict[str, int]:
    """The column index of each scenario key in a header. Row numbers and notes are left out."""
    keys = [*map(_dotted_key, names)]
    return places_of((key for key in keys if not _IGNORED_HEADING.fullmatch(key)), keys, line)


def _dotted_key(heading: str) -> str:
    """A column's heading as a scenario key: in lower case, except for a parameter's name."""
    ours, mark, theirs = heading.strip(" \t\xa0#'").partition("arameters.")
    return ours.casefold() + mark + theirs


def _file_points(keys: dict[str, Any], folder: Path, kind: RecordKind) -> list[PointFromFile]:
    """Read a study's points from a table. `keys` has its `file`, `sheet` and `skip`."""
    if others := sorted(map(str, keys.keys() - {"file", "sheet", "skip"})):
        raise ValueError(f"{others[0]} does not go with a file. Give `file`, `sheet` and `skip`")
    name, points = str(keys["file"]), []
    content = read_bytes(path_from(folder, name), MAX_BYTES)
    with reporting_remarks(name):
        options = Options.parse(sheet=keys.get("sheet"), skip=keys.get("skip"))
        body, spec = read_records(content, kind, options)
        mark = spec.dialect.delimiter or ""
        places = _key_places(body.names, body.line)
        body.warn_of_cells(text for at in places.values() for text in body[at].texts)
        for column in body.columns:
            if not column.name and not column.is_rising:
                warn(f"{str(column).capitalize()} has no heading, and is ignored.")
        for (line, cells), width in zip(body.rows(), body.table.widths, strict=True):
            if width == 1 < len(body.names):
                cause = f"{quoted(cells[0])} stands alone, so is no point. Delete it."
                raise LineError(line, cause)
            points.append(point := PointFromFile())
            point.file, point.line = name, line
            for key, cell in ((key, cells[at]) for key, at in places.items()):
                if cell not in _BLANK:
                    refuse_spreadsheet_error(cell, line, key)
                    try:
                        point[key] = cell if key == "name" else _parse_value(cell, mark)
                    except ValueError as error:
                        raise LineError(line, f"{key}: {error}.") from None
    return points


def _parse_value(cell: str, mark: str) -> Any:
    """A cell's value, as a scenario file would give it. `mark` is the file's delimiter."""
    if re.fullmatch(r"[1-9]\d{0,2}" + {",": r",\d{3}", ";": "[.,]000"}.get(mark, ",000"), cell):
        raise ValueError(f"{quoted(cell)} may be thousands or a fraction. Leave out the mark")
    if cell[0] in "[{":
        return parse(cell, "this cell").data
    return scalar(with_decimal_point(cell))
