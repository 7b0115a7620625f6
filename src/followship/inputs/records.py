"""Read a table of records: one row for each person, point or event, under known headings."""

import csv
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from followship.common.errors import InputError
from followship.inputs import headings
from followship.inputs.cells.opening import decode_file, read_cells
from followship.inputs.cells.table import Row
from followship.inputs.cells.text import RECORD_COMMENT, lines_to_read
from followship.inputs.guessing.skipping import footnote_lines, units_lines
from followship.inputs.messages import LineError, line_ranges, option, quoted, report_skipped, warn
from followship.inputs.options import Options
from followship.inputs.rows import DataRows
from followship.inputs.spec import Dialect, Spec

_DELIMITERS = "\t;,| "
_ONE_COLUMN = "\x1f"  # a delimiter that no text has
_TITLE_LINES = 50
_TOTALS = {"total", "totals", "sum", "mean", "average"}
_STATISTICS = {"median", "sd", "std", "stdev", "avg", "minimum", "maximum", "overall"}


class RecordKind(NamedTuple):
    """Describes a table such as one of people: what one row is, and which headings it may have."""

    noun: str
    """What one row is, such as "person"."""
    is_heading: Callable[[str], object]
    """Whether a `heading` is one of those that the table may have."""
    examples: str
    """Some of those headings, for a message."""

    def headings_in(self, cells: Iterable[str]) -> set[str]:
        """The known headings among these cells."""
        return {*filter(self.is_heading, map(heading, cells))}


def heading(cell: str) -> str:
    """A header's cell without its case and without the marks around it."""
    return cell.strip(" \t\xa0#'").casefold()


def places_of(wanted: Iterable[str], names: list[str], line: int) -> dict[str, int]:
    """The index in the header `names` of each `wanted` heading. One that repeats is refused."""
    places = {name: names.index(name) for name in wanted if name in names}
    for name in places:
        if names.count(name) > 1:
            raise LineError(line, f"Two columns are called {name}. Rename or delete one.")
    return places


def read_records(
    data: bytes, kind: RecordKind, options: Options, spec: Spec | None = None
) -> tuple[DataRows, Spec]:
    """Read a table of people or points, and return its rows and `spec`, guessed if None."""
    text = decode_file(data)
    if spec:
        return DataRows.from_spec(read_cells(data, text, spec.dialect), spec), spec
    dialect, title = Dialect(options.sheet, options.skip, records=True), []
    if text is not None:
        # A title may have a stray quote, so the text is cut into cells only from the header on.
        filled = ((at, line) for at, line in lines_to_read(text, dialect) if line.strip())
        lines = [*islice(filled, _TITLE_LINES if options.skip is None else 1)]
        candidates = (
            (Row(at, _split_line(line, mark)), line, mark)
            for at, line in lines
            for mark in _DELIMITERS
        )
        line, delimiter = _find_header(candidates, kind)
        title = [at for at, _ in lines if at < line]
        dialect = replace(dialect, delimiter=delimiter, skip=(*(options.skip or ()), *title))
    table = read_cells(data, text, dialect)
    if text is None:
        rows = table.sample[: _TITLE_LINES if table.may_have_extra_rows else 1]
        line, _ = _find_header(((row, "", "") for row in rows), kind)
        title = [row.line for row in rows if row.line < line]
    report_skipped(title, "a title")
    line, names = next(row for row in table.sample if row.line >= line)
    spec = Spec("records", table.dialect, line, tuple(names), skip=tuple(title))
    body = DataRows.from_spec(table, spec)
    _check_widths(body)
    if options.skip is None and not table.is_frame and len(body.table):
        _check_every_row_is_data(body, kind, title)
    return body, spec


def _split_line(line: str, delimiter: str) -> list[str]:
    """Split one line of CSV text into cells."""
    return next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])


def _find_header(candidates: Iterable[tuple[Row, str, str]], kind: RecordKind) -> tuple[int, str]:
    """The line that names the most known columns, and its delimiter.

    Each candidate is a row, the text of its line, and the delimiter at which that was cut.
    """
    by_merit = {}
    for (line, cells), text, delimiter in candidates:
        at_spaces, is_cut = delimiter == " ", delimiter in text
        named, known = sum(bool(heading(cell)) for cell in cells), len(kind.headings_in(cells))
        # The words of a title are not a header, unless most of the words are headings.
        if known and not (at_spaces and 2 * known <= named):
            merit = known, not RECORD_COMMENT.match(text), named * (not at_spaces), is_cut, -line
            by_merit[merit] = line, delimiter if is_cut else _ONE_COLUMN
    if not by_merit:
        raise InputError(f"No line names its columns. Add a header with any of: {kind.examples}.")
    return by_merit[max(by_merit)]


def _check_widths(body: DataRows) -> None:
    """Refuse a row that has a filled cell beyond the last heading."""
    width = max(place for place, name in enumerate(body.names, 1) if name)
    if not body.table.is_frame and len(rows := body.table.cells_from(width)[0]):
        cure = "Give each column a heading."
        if body.table.text:
            delimiter = quoted(body.table.dialect.delimiter or "")
            cure = f"Put quotes around a cell that holds {delimiter}, or write decimal points."
        line = int(body.table.lines[rows[0]])
        raise LineError(line, f"This row has more cells than the header's {width}. {cure}")


def _check_every_row_is_data(body: DataRows, kind: RecordKind, title: list[int]) -> None:
    """Refuse, or warn of, a row that seems to be a header, units, totals or a footnote."""
    rows, header = body.rows(), {*map(heading, body.names)}

    def cure(line: int) -> str:
        without, every = (",".join(line_ranges(lines)) for lines in ([*title, line], title))
        return (
            f"Delete this row, or give {option('skip', without)}. "
            f"If the row is a {kind.noun}, give {option('skip', every or 'none')}."
        )

    for line, cells in rows:
        if cells == body.names:
            raise LineError(line, "This row repeats the header. Delete it.")
        if line <= _TITLE_LINES and kind.headings_in(cells) - header:
            raise LineError(line, f"This row looks like a header too. {cure(line)}")
    if (last := rows[-1].filled[0]).casefold().rstrip(":") in _TOTALS:
        line = rows[-1].line
        raise LineError(line, f"{quoted(last)} is not a {kind.noun}. {cure(line)}")
    # These are the rows that a network's table would set aside.
    extra = [*units_lines(body.table), *footnote_lines(body.table)]
    for line, first in ((row.line, row.filled[0]) for row in rows):
        if line in extra or headings.is_total(first) or headings.bare(first) in _STATISTICS:
            text = f"{quoted(first)} on line {line} was read as a {kind.noun}"
            warn(f"{text}, but may be units, totals or a footnote. {cure(line)}", "extra")
