"""Leave out the rows that are not data: title, header, units, totals, and those not asked for."""

import re
from collections import defaultdict

import numpy as np

from followship.common.errors import InputError
from followship.inputs.formats.draft import EMPTY, Draft, number, show
from followship.inputs.formats.entries import MISSING
from followship.inputs.formats.names import SPREADSHEET_ERROR, gist
from followship.inputs.tables import words
from followship.inputs.tables.cells.table import Mask, Row, Table
from followship.inputs.tables.columns import Body, Column
from followship.inputs.tables.header import find_header, holds_typed, is_typed
from followship.inputs.tables.options import Condition, Options, flag, shown

_MOST_REMARKS = 5
_REMARK = re.compile(r"[(\[]\d+ rows?\b|\*+ ?\w|[^\W\d][\w ]*(?::\s|:$| ?= ?\d)")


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
    """Whether the first row names nobody, and has units, or words where the others have numbers."""
    first, *below = rows.sample
    said = {at: cell for at, cell in enumerate(first.cells) if cell and cell.lower() not in MISSING}
    if not said or any(map(is_typed, said.values())):
        return False
    over_typed = any(holds_typed(below, place) for place in said)
    units = all(map(words.is_unit, said.values()))
    if any(rows.elsewhere(cell, first) for cell in said.values() if not words.is_unit(cell)):
        return False
    # Bracketed or one-letter names are names among their like.
    apart = len(said) > 1 and not any(words.is_unit(cell) for row in below for cell in row.filled)
    return (over_typed and (units or len(below) > 1)) or (units and apart)


def _without_totals(rows: Table, draft: Draft) -> Table:
    leading = rows.column(0)
    for place in (1, 2):
        leading = np.where(leading, leading, rows.column(place))
    labels = (
        text for text in rows.distinct(leading) if not text.isdigit() and words.is_total(text)
    )
    totals = rows.among(leading, labels)
    totals[totals] = [_is_totals(rows.row(at), rows) for at in np.flatnonzero(totals)]
    if totals.all() or not (first := rows.first(totals)):
        return rows
    draft.notes.append(f"Skipped totals, first on line {first.line}.")
    return rows.take(~totals)


def _is_totals(row: Row, rows: Table) -> bool:
    """A firm may be called Total, so the rest of the row must have figures and no name."""
    rest = [c for c in row.filled[1:] if c.lower() not in MISSING and not words.is_total(c)]
    figures = [c for c in rest if re.match(r"\W*\d", c) or SPREADSHEET_ERROR.match(c)]
    names = [cell for cell in rest if cell not in figures and not re.match(r"(?i)all\b", cell)]
    named = any(cell in row.cells[:2] or rows.elsewhere(cell, row) for cell in names)
    return bool(figures) and not named


def without_footer(rows: Table, draft: Draft) -> Table:
    """Remarks such as `Source: the survey` or `(12 rows)` may follow the data."""
    end = len(rows)
    while end > max(len(rows) - _MOST_REMARKS, 2) and _is_remark(rows, end - 1):
        end -= 1
    if end < len(rows):
        draft.notes.append(f"Skipped the text from line {rows.lines[end]} on as a footnote.")
    return rows.take(slice(end))


def _is_remark(rows: Table, at: int) -> bool:
    row = rows.row(at)
    first, data = row.cells[0], rows.sample[: min(at, len(rows.sample) // 2 + 1)]
    if not first or is_typed(first) or rows.elsewhere(first, row):
        return False
    if rows.style.quotes("source"):  # as `write_network` saves names that look like remarks
        return False
    names, typed = [one.cells[0] for one in data], holds_typed(data, 0)
    alike = any(re.search(r"[:=*]", name) for name in names if not is_typed(name))
    if _REMARK.match(" ".join(row.filled)) and not alike:
        return not any(rows.elsewhere(cell, row) and not is_typed(cell) for cell in row.filled[1:])
    if len(row.filled) > 1:
        set_apart = row.line > rows.lines[at - 1] + 1
        return bool(rows.style.delimiter is None and typed and set_apart)
    prose = len(first.split()) > 1 + max(len(name.split()) for name in names)
    return prose or (typed and first[0].isalpha()) or words.is_total(first)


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
    amount = number(value)
    same = [text for text in column.texts if gist(text) == gist(value)]
    equal = [text for text in column.texts if amount is not None and number(text) == amount]
    # Ids such as 007 and 7 differ.
    return same if same and column.is_whole and "." not in "".join(equal) else same + equal
