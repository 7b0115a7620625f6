"""Leave out the rows that are not data: title, header, units, totals, and those not asked for."""

import re
from collections import defaultdict

import numpy as np

from followship.analysis.networks.formats.draft import EMPTY, Draft, is_number, number, show
from followship.analysis.networks.formats.entries import MISSING
from followship.analysis.networks.formats.names import SPREADSHEET_ERROR, gist
from followship.analysis.networks.tables import words
from followship.analysis.networks.tables.columns import Body, Column
from followship.analysis.networks.tables.header import find_header, holds_typed, is_typed
from followship.analysis.networks.tables.options import Condition, Options, flag, shown
from followship.analysis.networks.tables.table import Mask, Row, Table
from followship.common.errors import InputError

_MOST_REMARKS = 5


def find_body(table: Table, options: Options, draft: Draft) -> Body:
    title, start, names = find_header(table, options)
    line = table.sample[title].line
    note_title(table, title, draft)
    rows = table.take(slice(start, None))
    if names:
        rows = _without_repeats(rows, table.sample[title].cells if start > title else names, draft)
        for _ in range(_MOST_REMARKS):
            if len(rows) < 2 or not _is_units(rows):
                break
            draft.notes.append(f"Skipped line {rows.lines[0]}, which describes the columns.")
            rows = rows.take(slice(1, None))
    if not len(rows):
        raise InputError(EMPTY)
    return Body(without_footer(_without_totals(rows, draft), draft), names, line)


def note_title(table: Table, rows: int, draft: Draft) -> None:
    if rows:
        draft.notes.append(f"Skipped the text above line {table.lines[rows]} as a title.")


def _without_repeats(rows: Table, header: list[str], draft: Draft) -> Table:
    repeats = rows.widths == len(header)
    for place, name in enumerate(header):
        if repeats.any():
            repeats &= rows.column(place) == rows.codes.get(name, -1)
    if row := rows.first(repeats):
        draft.warn(f"Skipped the header where it is repeated, first on line {row.line}.")
    return rows.take(~repeats)


def _is_units(rows: Table) -> bool:
    """Whether the first row names nobody, and has units or words where the others have numbers."""
    first, *below = rows.sample
    said = {at: c for at, c in enumerate(first.cells) if c and c.lower() not in MISSING}
    later = {cell for row in below[1:] for cell in row.cells}
    if not said or any(is_typed(cell) or cell in later for cell in said.values()):
        return False
    if not {*said.values()}.isdisjoint(below[0].cells):
        return False
    if all(map(words.is_unit, said.values())):
        # Bracketed or one-letter names are names among their like.
        return (len(said) > 1 and not any(map(words.is_unit, below[-1].filled))) or any(
            holds_typed(below, at) for at in said
        )
    return any(holds_typed(below, at) for at in said) and len(below) > 1


def _without_totals(rows: Table, draft: Draft) -> Table:
    """A row of totals starts with such a word, has a number, and names nobody from another row."""
    leading = rows.column(0)
    for place in (1, 2):
        leading = np.where(leading, leading, rows.column(place))
    labels = [
        text for text in rows.distinct(leading) if not text.isdigit() and words.is_total(text)
    ]
    totals = rows.among(leading, labels)
    for at in np.flatnonzero(totals):
        row = rows.row(at)
        others = [c for c in row.filled[1:] if c.lower() not in MISSING and not words.is_total(c)]
        named = any(
            not is_number(cell) and rows.elsewhere(cell, row) and not SPREADSHEET_ERROR.match(cell)
            for cell in others
        )
        figures = [c for c in others if re.match(r"[\W\s]*\d", c) or SPREADSHEET_ERROR.match(c)]
        paired = (
            len(row.filled) > 1
            and row.cells[:2] == row.filled[:2]
            and row.cells[1] in others
            and row.cells[1] not in figures
        )
        totals[at] = bool(figures) and not named and not paired
    if totals.all() or not (first := rows.first(totals)):
        return rows
    draft.notes.append(f"Skipped totals, first on line {first.line}.")
    return rows.take(~totals)


def without_footer(rows: Table, draft: Draft) -> Table:
    """Remarks such as `Source: the survey` or `(12 rows)` may follow the data."""
    end = len(rows)
    for at in range(len(rows) - 1, max(len(rows) - 1 - _MOST_REMARKS, 1), -1):
        if not _is_remark(rows.row(at), rows.row(at - 1), rows, at):
            break
        end = at
    if end < len(rows):
        draft.notes.append(f"Skipped the text from line {rows.lines[end]} on as a footnote.")
    return rows.take(slice(end))


def _is_remark(row: Row, above: Row, rows: Table, at: int) -> bool:
    first, text = row.cells[0], " ".join(row.filled)
    if not first or is_typed(first) or rows.elsewhere(first, row) or rows.style.quotes("source"):
        return False
    data = rows.sample[: min(at, len(rows.sample) // 2 + 1)]
    names = [one.cells[0] for one in data]
    marked = re.match(r"\(\d+ rows?\b|\[\d+ rows|\*+ ?\w|[^\W\d][\w ]*(?::\s|:$| ?= ?\d)", text)
    if marked and not any(re.search(r"[:=*]", name) for name in names if not is_typed(name)):
        return not any(rows.elsewhere(c, row) and not is_typed(c) for c in row.filled[1:])
    if rows.style.delimiter is None and row.line > above.line + 1 and holds_typed(data, 0):
        return True
    longest = max(len(name.split()) for name in names)
    prose = len(first.split()) > longest + 1 or (holds_typed(data, 0) and first[0].isalpha())
    return len(row.filled) == 1 and (prose or words.is_total(first))


def chosen_rows(body: Body, where: tuple[Condition, ...], draft: Draft) -> Mask:
    """A row must meet a condition on each column, and any one `=` of a column will do."""
    kept = np.ones(len(body.table), bool)
    allowed: dict[Column, list[str]] = defaultdict(list)
    for name, value, equal in where:
        column = body.find(name, "where")
        texts = _spellings(value, column)
        if not equal:
            kept &= ~body.table.among(column.codes, texts)
        elif texts:
            allowed[column] += texts
        else:
            example = flag("where", f"{column.spelling}={[*column.texts, ''][0]}")
            raise InputError(
                f"No row has {show(value)} in {column}, which holds "
                f"{shown(column.texts) or 'nothing'}. Give one, as in {example}."
            )
    for column, texts in allowed.items():
        kept &= body.table.among(column.codes, texts)
    if not kept.any():
        raise InputError("No row meets all the conditions. Leave one out.")
    if where:
        asked = shown(f"{name}{'=' if equal else '!='}{value}" for name, value, equal in where)
        draft.notes.append(f"Rows with {asked}: {kept.sum():,} of {len(kept):,}.")
    return kept


def _spellings(value: str, column: Column) -> list[str]:
    """The cells that mean this value, whatever their case and however a number is written."""
    if not value:
        return [] if column.codes.all() else [""]
    if (amount := number(value)) is not None and not column.is_whole:
        return [text for text in column.texts if number(text) == amount]
    same = [text for text in column.texts if gist(text) == gist(value)]
    return same or [text for text in column.texts if amount is not None and number(text) == amount]
