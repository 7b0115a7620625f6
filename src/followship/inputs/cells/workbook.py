"""The cells of one sheet of an Excel workbook, as the spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from bisect import bisect
from datetime import date, time, timedelta
from typing import Any

from msgspec.structs import replace

from followship.common.errors import InputError
from followship.common.wording import MOST_SHOWN
from followship.inputs.cells.number_formats import iso_date, shown_date, shown_number
from followship.inputs.cells.table import MAX_BYTES, CellTable
from followship.inputs.messages import (
    line_ranges,
    note,
    on_lines,
    option,
    quoted,
    report_skipped,
    short_list,
    warn,
)
from followship.inputs.spec import Dialect
from followship.inputs.values import UNCALCULATED, as_cell, is_date_or_time, is_whole

Grid = dict[int, list[str]]
"""The cells of each row that is not empty, by line."""

# openpyxl knows only the usual names of the parts of a workbook, and not those of Strict files.
_STRICT_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_USUAL_NAMESPACE = rb"http://schemas.openxmlformats.org/\1/2006/"
_ESCAPE = re.compile(r"(?i)_x((?!d[89a-f])[0-9a-f]{4})_")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row\s(?=[^>]*hidden="(?:1|true)")[^>]*\br="(\d+)"')


def is_workbook(data: bytes) -> bool:
    """Whether a file's bytes are those of an Excel `.xlsx` workbook."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def read_sheet(data: bytes, dialect: Dialect) -> CellTable:
    """Read the sheet that the dialect names, or else the only sheet that is filled."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheet = _SheetReader(zipfile.ZipFile(io.BytesIO(data)), dialect)
            grid = sheet.read()
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever a damaged part raises
        raise InputError("The workbook is damaged. Open it and save it again.") from None
    note(f"Read the sheet {quoted(sheet.title)}.")
    skip = {*(dialect.skip or ())}
    comments = {line for line, cells in grid.items() if cells[0].startswith("# ")} - skip
    report_skipped([*comments], "a comment", "If that is data, delete the space after the #.")
    # A row ends at its last cell, where a CSV file would go on with empty cells.
    width, left_out = max(map(len, grid.values()), default=0), skip | comments
    if width * len(grid) > MAX_BYTES:
        raise InputError(f"The sheet has more cells than the limit of {MAX_BYTES:,}.")
    rows = ((at, row + [""] * (width - len(row))) for at, row in grid.items() if at not in left_out)
    dialect = replace(dialect, sheet=sheet.title)
    return CellTable.from_rows(rows, dialect, cell_warnings=sheet.cell_warnings)


class _SheetReader:
    """Reads one sheet of a workbook, which is opened twice: for its formulas and their results."""

    def __init__(self, archive: zipfile.ZipFile, dialect: Dialect) -> None:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"It expands to more than the limit of {MAX_BYTES:,} bytes.")
        usual = io.BytesIO()
        with zipfile.ZipFile(usual, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, _STRICT_NAMESPACE.sub(_USUAL_NAMESPACE, archive.read(name)))
        formulas = _open_workbook(usual.getvalue(), data_only=False)
        results = _open_workbook(usual.getvalue(), data_only=True)
        self.title = _choose_sheet(formulas, dialect.sheet)
        self.formulas, self.results = formulas[self.title], results[self.title]
        self.archive, self.dialect = archive, dialect
        self.cell_warnings: dict[str, str] = {}

    def read(self) -> Grid:
        """The sheet's cells as text, by row number, without the empty rows."""
        grid: Grid = {}
        results: dict[tuple[int, int], Any] = {}
        for line, rows in enumerate(zip(self.formulas.rows, self.results.rows, strict=True), 1):
            cells: list[str] = []
            for written, cell in zip(*rows, strict=True):
                is_formula = written.data_type == "f"
                if is_formula:
                    results[line, len(cells)] = cell.value
                no_result = is_formula and cell.data_type == "n" and cell.value is None
                cells.append(UNCALCULATED if no_result else self._cell_text(cell))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                grid[line] = cells
        if self.dialect.as_shown:
            self._mark_placeholders(grid, results)
            self._apply_layout(grid)
        return grid

    def _mark_placeholders(self, grid: Grid, results: dict[tuple[int, int], Any]) -> None:
        """Mark the formulas as uncalculated if all store 0, as they do in XlsxWriter's files."""
        book = self.archive.read("xl/workbook.xml")
        if re.search(rb'fullCalcOnLoad="(1|true)"', book) and not any(results.values()):
            for line, place in (at for at, result in results.items() if result is not None):
                grid[line][place] = UNCALCULATED

    def _apply_layout(self, grid: Grid) -> None:
        """Repeat a merged cell in each row that it stands beside, and warn of hidden rows."""
        from openpyxl.utils import column_index_from_string

        # In read-only mode, openpyxl gives neither the merged cells nor the hidden rows.
        xml, lines = self.archive.read(self.results._worksheet_path), [*grid]
        for letters, first, last_letters, last in _MERGED.findall(xml):
            place = column_index_from_string(letters.decode()) - 1
            value = "".join(grid.get(int(first), [])[place : place + 1])
            if value and letters != last_letters and "".join(grid[int(first)]) == value:
                self.cell_warnings[value] = (
                    f"{quoted(value)} was read as data, but stands alone in merged cells. If line "
                    f"{int(first)} is a heading, leave it out with {option('skip')}."
                )
            for line in lines[bisect(lines, int(first)) : bisect(lines, int(last))]:
                grid[line] += [""] * (place + 1 - len(grid[line]))
                grid[line][place] = value
        hidden = [line for line in map(int, _HIDDEN.findall(xml)) if line in grid]
        if hidden and self.dialect.skip is None:
            cure = option("skip", ",".join(line_ranges(hidden)[:MOST_SHOWN]))
            warn(f"Hidden rows were read too: {on_lines(hidden)}. To leave them out, give {cure}.")

    def _cell_text(self, cell: Any) -> str:
        """The text of a workbook's cell: as Excel shows it, or as stored if the dialect asks."""
        value = cell.value
        if value is None or not self.dialect.as_shown:
            return as_cell(value)
        if isinstance(value, str):
            text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
            return text.replace("\r\n", "\n").replace("\r", "\n")
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, date | time):
            text = shown_date(value, cell.number_format)
            # A text such as 1-Mar would not be known as a date later.
            is_known = is_date_or_time(text)
            return text if is_known else self._with_warning(cell, iso_date(value), text)
        if isinstance(value, timedelta):
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        text, is_rounded = shown_number(value, cell.number_format, self.dialect.records)
        return self._with_warning(cell, text, "a rounded number") if is_rounded else text

    def _with_warning(self, cell: Any, text: str, shown: str) -> str:
        """Return a cell's full `text`, and prepare a warning that Excel shows only `shown`."""
        self.cell_warnings.setdefault(
            text,
            f"The cell {cell.coordinate} shows {shown}, but holds {text}. Such cells were read in "
            "full. To read only what the cells show, save the sheet as CSV.",
        )
        return text


def _open_workbook(data: bytes, data_only: bool) -> Any:
    """Open a workbook with openpyxl. With `data_only`, cells hold results and not formulas."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # which some programs write wrongly
    return book


def _choose_sheet(book: Any, wanted: str | int | None) -> str:
    """The title of the sheet `wanted` by name or number, or else of the only filled sheet."""
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        text = str(wanted).strip()
        by_name = (title for title in titles if title.strip().casefold() == text.casefold())
        if isinstance(wanted, str) and (title := next(by_name, None)):
            return title
        if is_whole(text) and 0 < int(text) <= len(titles):
            return titles[int(text) - 1]
        raise InputError(
            f"There is no sheet {quoted(text)}. The sheets are {short_list(titles)}. "
            f"Give one, as in {option('sheet', titles[0])}."
        )
    visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
    used: list[str] = [sheet.title for sheet in visible if any(map(any, sheet.values))]
    if len(used) > 1:
        cure = f"Say which, as in {option('sheet', used[0])}."
        raise InputError(f"The workbook has the sheets {short_list(used)}. {cure}")
    if not used:
        raise InputError("The workbook has no visible sheet with anything on it.")
    return used[0]
