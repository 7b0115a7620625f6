"""Find the rows that are not data: a title, repeated headers, units, totals and footnotes."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import takewhile

import numpy as np

from followship.common.errors import InputError
from followship.inputs import headings
from followship.inputs.cells.table import CellTable, Row
from followship.inputs.guessing.header import find_header, holds_values, is_value
from followship.inputs.messages import (
    NO_NODES,
    line_ranges,
    option,
    quoted,
    report_skipped,
    short_list,
)
from followship.inputs.options import Condition, Options
from followship.inputs.rows import Column, DataRows
from followship.inputs.spec import RowFilter
from followship.inputs.values import MISSING, SPREADSHEET_ERROR, normalise_name, number

_MOST_ROWS = 5  # of units, and of footnotes
_FOOTNOTE = re.compile(r"[(\[]\d+ rows?\b|\*+ ?\w|[^\W\d][\w ]*(?::\s|:$| ?= ?\d)")


ExtraRows = dict[str, list[int]]
"""The lines of the rows that are set aside, by what those rows are."""


def find_data_rows(table: CellTable, options: Options) -> tuple[DataRows, ExtraRows]:
    """Split a table into its rows of data and the lines of titles, units, totals and the like."""
    title, start, names = find_header(table, options)
    rows, extra = table.select_rows(slice(start, None)), {"a title": table.lines[:title].tolist()}
    header = table.sample[title].cells if start > title else names
    finders: dict[str, Callable[[CellTable], list[int]]] = {
        "a repeated header": lambda rows: _repeated_header_lines(rows, header) if names else [],
        "the units of the columns": lambda rows: units_lines(rows) if names else [],
        "totals": _totals_lines,
        "a footnote": footnote_lines,
    }
    for reason, find in finders.items():
        if table.may_have_extra_rows and len(rows) and (lines := find(rows)):
            rows, extra[reason] = rows.select_rows(~np.isin(rows.lines, lines)), lines
    if not len(rows):
        raise InputError(NO_NODES)
    # A header in a comment is on no row, so it gets the line of the comment.
    line = table.comments[-1][0] if names and start == title else table.sample[title].line
    return DataRows(rows, names, line), extra


def report_extra_rows(extra: ExtraRows, header_line: int | None, like_arcs: set[int]) -> None:
    """Tell the user which rows were skipped and why, with a warning for lines in `like_arcs`."""
    for reason, lines in extra.items():
        others = (line for kind in extra.values() if kind is not lines for line in kind)
        cure = f"If that is data, give {option('skip', ','.join(line_ranges(others)) or 'none')}."
        is_above_header = header_line is not None and all(line < header_line for line in lines)
        doubt = not (is_above_header or like_arcs.isdisjoint(lines))
        report_skipped(lines, reason, "" if is_above_header else cure, doubt)


def _repeated_header_lines(rows: CellTable, header: list[str]) -> list[int]:
    """The line numbers of the rows that are the same as the header."""
    repeats = rows.widths == len(header)
    for place, name in enumerate(header):
        if repeats.any():
            repeats &= rows.column(place) == rows.codes.get(name, -1)
    return [*map(int, rows.lines[repeats])]


def units_lines(rows: CellTable) -> list[int]:
    """The lines of the first rows, if those rows give the columns' units or descriptions."""
    starts = range(min(_MOST_ROWS, len(rows) - 1))
    units = takewhile(lambda at: _is_units(rows.select_rows(slice(at, None))), starts)
    return [int(rows.lines[at]) for at in units]


def _is_units(rows: CellTable) -> bool:
    """Whether the first of these rows gives the columns' units or descriptions, and no data."""
    first, *below = rows.sample
    cells = enumerate(first.cells)
    filled = {place: cell for place, cell in cells if cell and cell.lower() not in MISSING}
    if not filled or any(map(is_value, filled.values())):
        return False
    over_values = any(holds_values(below, place) for place in filled)
    words = [cell for cell in filled.values() if not headings.is_unit(cell)]
    if any(rows.occurs_elsewhere(word, first) for word in words):
        return False
    # Bracketed or one-letter names are names among their like.
    are_unusual = not any(headings.is_unit(cell) for row in below for cell in row.filled)
    if words:
        return over_values and len(below) > 1
    return over_values or (len(filled) > 1 and are_unusual)


def _totals_lines(rows: CellTable) -> list[int]:
    """The line numbers of the rows that hold totals, such as `Total, 120`."""
    leading = rows.column(0)
    for place in (1, 2):
        leading = np.where(leading, leading, rows.column(place))
    words = (text for text in rows.distinct_texts(leading) if not text.isdigit())
    totals = rows.is_among(leading, filter(headings.is_total, words))
    totals[totals] = [_is_totals(rows.row(at), rows) for at in np.flatnonzero(totals)]
    return [] if totals.all() else [*map(int, rows.lines[totals])]


def _is_totals(row: Row, rows: CellTable) -> bool:
    """Whether a row that starts with a word such as `Total` goes on with figures and no name."""
    rest = [c for c in row.filled[1:] if c.lower() not in MISSING and not headings.is_total(c)]
    figures = [c for c in rest if re.match(r"\W*\d", c) or SPREADSHEET_ERROR.match(c)]
    names = [cell for cell in rest if cell not in figures and not re.match(r"(?i)all\b", cell)]
    named = any(cell in row.cells[:2] or rows.occurs_elsewhere(cell, row) for cell in names)
    return bool(figures) and not named


def footnote_lines(rows: CellTable) -> list[int]:
    """The lines of the last rows, if those are like `Source: the survey` or `(12 rows)`."""
    end = len(rows)
    while end > max(len(rows) - _MOST_ROWS, 2) and _is_footnote(rows, end - 1):
        end -= 1
    return [*map(int, rows.lines[end:])]


def _is_footnote(rows: CellTable, at: int) -> bool:
    """Whether the row at index `at` looks like a footnote, and not like the data above it."""
    row = rows.row(at)
    first, data = row.cells[0], rows.sample[: min(at, len(rows.sample) // 2 + 1)]
    if not first or is_value(first) or rows.occurs_elsewhere(first, row):
        return False
    if rows.is_quoted("source"):  # as `write_network` saves names that look like footnotes
        return False
    names, under_values = [above.cells[0] for above in data], holds_values(data, 0)
    alike = any(re.search(r"[:=*]", name) for name in names if not is_value(name))
    if _FOOTNOTE.match(" ".join(row.filled)) and not alike:
        return all(is_value(cell) or not rows.occurs_elsewhere(cell, row) for cell in row.filled)
    if len(row.filled) > 1:
        set_apart = row.line > rows.lines[at - 1] + 1
        return bool(rows.dialect.delimiter is None and under_values and set_apart)
    prose = len(first.split()) > 1 + max(len(name.split()) for name in names)
    return prose or (under_values and first[0].isalpha()) or bool(headings.is_total(first))


def row_filters(body: DataRows, where: tuple[Condition, ...]) -> tuple[RowFilter, ...]:
    """Turn the conditions of the option `where` into filters on the texts of columns.

    A row must fit in each column, and any `=` of a column will do.
    """
    texts: dict[tuple[int, bool], list[str]] = defaultdict(list)
    for name, value, equal in where:
        column = body.find(name, "where")
        if not (spellings := _spellings(value, column)) and equal:
            example = option("where", f"{column.reference}={[*column.texts, ''][0]}")
            raise InputError(
                f"No row has {quoted(value)} in {column}, which holds "
                f"{short_list(column.texts) or 'nothing'}. Give one, as in {example}."
            )
        texts[column.place, equal] += spellings
    return tuple(RowFilter(place, tuple(cells), equal) for (place, equal), cells in texts.items())


def _spellings(value: str, column: Column) -> list[str]:
    """The cells that mean this value, whatever their case and however a number is written."""
    if not value:
        return [] if column.codes.all() else [""]
    wanted = number(value)
    same = [text for text in column.texts if normalise_name(text) == normalise_name(value)]
    equal = [text for text in column.texts if wanted is not None and number(text) == wanted]
    # Ids such as 007 and 7 differ.
    return same if same and column.is_whole and "." not in "".join(equal) else same + equal
