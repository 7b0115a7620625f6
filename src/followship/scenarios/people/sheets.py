"""Split a table with named columns into rows, as a spreadsheet saves it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator

from followship.common.errors import InputError
from followship.common.spreadsheets import NUMBER, unguard
from followship.inputs.formats.draft import LineError, show
from followship.inputs.formats.names import SPREADSHEET_ERROR

_MARKS, _NO_MARK = "\t;,| ", "\x1f"
_TITLE_LINES = 50
_TOTALS = {"total", "totals", "sum", "mean", "average"}
_COMMENT = re.compile(r'\s*"?#(\s|$)')

Row = tuple[int, list[str]]


class Sheet:
    """`known` tells the words that may head a column, of which `examples` names some."""

    def __init__(self, text: str, known: Callable[[str], bool], examples: str) -> None:
        # An accent may be saved as part of its letter or after it.
        lines = unicodedata.normalize("NFC", text).split("\n")
        self._known = known
        start, self.mark = self._find_header(lines, examples)
        (self.line, self.header), *self.rows = _rows(lines, start, self.mark)

    def check_layout(self, what: str) -> None:
        """Each row must be one of `what`."""
        width = max(place for place, cell in enumerate(self.header, 1) if cell)
        headings = {*map(word, self.header)}
        for line, cells in self.rows:
            if cells == self.header:
                raise LineError(line, "This row repeats the header. Delete it.")
            if line <= _TITLE_LINES and self._headings(cells) - headings:
                raise LineError(
                    line, "This row looks like a header too. Delete all above the true one."
                )
            if any(cells[width:]):
                raise LineError(
                    line,
                    f"This row has more cells than the header's {width}. Put quotes around a "
                    f"cell that holds {show(self.mark)}, or write decimal points.",
                )
        for line, cells in self.rows[-1:]:
            if (last := next(filter(None, cells))).casefold().rstrip(":") in _TOTALS:
                raise LineError(line, f"{show(last)} is not a {what}. Delete this row.")

    def _headings(self, cells: list[str]) -> set[str]:
        return {*filter(self._known, map(word, cells))}

    def _find_header(self, lines: list[str], examples: str) -> tuple[int, str]:
        """The line that names most columns, and the mark that parts them there."""
        found = {}
        for at, line in enumerate(lines[:_TITLE_LINES]):
            for mark in _MARKS:
                cells = [*filter(word, _split(line[:10_000], mark))]
                known = len(self._headings(cells))
                # Words in a title are no header, unless they are most of it.
                if known and (mark != " " or 2 * known > len(cells)):
                    plain = not _COMMENT.match(line)
                    score = known, plain, len(cells) * (mark != " "), mark in line, -at
                    found[score] = at, mark if mark in line else _NO_MARK
        if not found:
            raise InputError(f"No line names its columns. Add a header with any of: {examples}.")
        return found[max(found)]


def word(cell: str) -> str:
    return cell.strip(" \t\xa0#'").casefold()


def sound(cell: str) -> str:
    if SPREADSHEET_ERROR.match(cell):
        raise ValueError(f"{show(cell)} is a spreadsheet's error. Mend the cell")
    return cell


def pointed(cell: str) -> str:
    """With a decimal point for a comma."""
    return cell.replace(",", ".") if NUMBER.fullmatch(cell.removesuffix("%").strip()) else cell


def _split(line: str, mark: str) -> list[str]:
    return next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])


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
