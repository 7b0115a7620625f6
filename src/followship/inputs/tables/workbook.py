"""One sheet of an Excel workbook, as a table."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from followship.common.errors import InputError
from followship.inputs.formats.draft import EMPTY, MAX_BYTES, Draft, is_whole, show
from followship.inputs.formats.names import UNCALCULATED
from followship.inputs.tables.cells.table import Style, Table, as_cell
from followship.inputs.tables.options import flag, shown


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def read(data: bytes, sheet: str | int | None, draft: Draft) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise InputError(f"It expands to more than the limit of {MAX_BYTES:,} bytes.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            title = _choose(_open(data, results=False), sheet)
            rows = [*_rows(data, title)]
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever a damaged part raises
        raise InputError("The workbook is damaged. Open it and save it again.") from None
    draft.notes.append(f"Read the sheet {show(title)}.")
    # A row ends at its last cell, where a CSV file would go on with empty ones.
    width = max((len(cells) for _, cells in rows), default=0)
    if width * len(rows) > MAX_BYTES:
        raise InputError(f"The sheet has more cells than the limit of {MAX_BYTES:,}.")
    return Table.of(((line, cells + [""] * (width - len(cells))) for line, cells in rows), Style())


def _open(data: bytes, results: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # which some programs write wrongly
    return book


def _choose(book: Any, wanted: str | int | None) -> str:
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        text = str(wanted).strip()
        by_name = (title for title in titles if title.strip().casefold() == text.casefold())
        if isinstance(wanted, str) and (title := next(by_name, None)):
            return title
        if is_whole(text) and 0 < int(text) <= len(titles):
            return titles[int(text) - 1]
        raise InputError(
            f"There is no sheet {show(text)}. The sheets are {shown(titles)}. "
            f"Give one, as in {flag('sheet', titles[0])}."
        )
    used: list[str] = [
        sheet.title
        for sheet in book.worksheets
        if sheet.sheet_state == "visible" and any(map(any, sheet.values))
    ]
    if len(used) > 1:
        raise InputError(
            f"The workbook has the sheets {shown(used)}. Say which, as in {flag('sheet', used[0])}."
        )
    if not used:
        raise InputError(EMPTY)
    return used[0]


def _rows(data: bytes, title: str) -> Iterator[tuple[int, list[str]]]:
    """Formulas are read beside their results, since one never worked out would look empty."""
    formulas, results = (_open(data, results)[title].rows for results in (False, True))
    for line, (written, stored) in enumerate(zip(formulas, results, strict=True), 1):
        cells = [
            UNCALCULATED
            if (one.data_type, result.data_type, result.value) == ("f", "n", None)
            else as_cell(result.value)
            for one, result in zip(written, stored, strict=True)
        ]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].startswith("# "):
            yield line, cells
