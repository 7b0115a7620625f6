"""The cells of a table, whether they came from text, a workbook or a data frame."""

import itertools
import re
import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import InputError
from followship.inputs.messages import warn
from followship.inputs.spec import Dialect

MAX_BYTES = 256 * 2**20
SAMPLE_ROWS = 200  # the number of rows from which the layout is guessed
_TITLE_ROWS = 20
Codes = NDArray[np.int32]
Mask = NDArray[np.bool_]


class Row(NamedTuple):
    """The cells of one row, with the row's line in the file."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    def cell(self, place: int) -> str:
        """The cell in the column with index `place`, or "" beyond the end of the row."""
        return self.cells[place] if place < len(self.cells) else ""


@dataclass(eq=False)
class CellTable:
    """Rows of cells. To save memory, each distinct text is kept once and each cell is a code.

    Rows may differ in length. Code 0 is the empty cell, and no row is wholly empty.
    """

    dialect: Dialect
    codes: dict[str, int]
    texts: list[str]
    cells: Codes
    starts: NDArray[np.intp]
    widths: NDArray[np.intp]
    lines: Codes
    text: str = ""
    """The text of the whole file, if it is a text file."""
    comments: list[tuple[int, str]] = field(default_factory=list)
    """The comments above the first row, with their lines."""
    cell_warnings: dict[str, str] = field(default_factory=dict)
    """For some texts, the warning to give if a cell with that text is used."""
    is_frame: bool = False

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[tuple[int, Iterable[str]]],
        dialect: Dialect,
        clean: Callable[[str], str] = str.strip,
        **details: Any,
    ) -> Self:
        """Make a table of rows with their lines. Empty rows and empty first columns are dropped."""
        raw = defaultdict(itertools.count(1).__next__, {"": 0})
        raw_codes, ends, lines = array("i"), array("i", [0]), array("i")
        for line, row in rows:
            raw_codes.extend(map(raw.__getitem__, row))
            ends.append(len(raw_codes))
            lines.append(line)
        codes: dict[str, int] = {}
        # An accent may be saved as part of its letter or after it.
        cleaned = (clean(unicodedata.normalize("NFC", text)) for text in raw)
        clean_codes = [codes.setdefault(text, len(codes)) for text in cleaned]
        cells = np.array(clean_codes, np.int32)[raw_codes]
        bounds = np.array(ends, np.intp)
        filled = np.diff(np.append(0, np.cumsum(cells != 0, dtype=np.int32))[bounds]) > 0
        if not filled.any():
            raise InputError("It holds no rows, so no nodes or other data can be read.")
        layout = bounds[:-1], np.diff(bounds), np.array(lines)
        table = cls(dialect, codes, [*codes], cells, *layout, **details).select_rows(filled)
        while not table.column(0).any():
            table = replace(table, starts=table.starts + 1, widths=table.widths - 1)
        return table

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def may_have_extra_rows(self) -> bool:
        """Whether titles, units, totals and footnotes are to be guessed, as `skip` is not set."""
        return self.dialect.skip is None

    @property
    def top_rows(self) -> list[Row]:
        """The rows among which the header or the first row of data must be."""
        return self.sample[: _TITLE_ROWS if self.may_have_extra_rows else 1]

    def is_quoted(self, cell: str) -> bool:
        """Whether the file has this text in quotes anywhere."""
        return f'"{cell}"' in self.text or f'"\'{cell}"' in self.text

    def warn_of_cells(self, used: Iterable[str]) -> None:
        """Give the warnings that reading a workbook prepared for any of the `used` cell texts."""
        for text in filter(self.cell_warnings.get, used if self.cell_warnings else ()):
            warn(self.cell_warnings[text], "cell")

    def has_comment(self, pattern: str) -> bool:
        """Whether a comment above the first row starts with this regular expression."""
        return any(re.match(pattern, text, re.I) for _, text in self.comments)

    def select_rows(self, rows: slice | Mask) -> Self:
        """The table with only these rows."""
        starts, widths, lines = self.starts[rows], self.widths[rows], self.lines[rows]
        return replace(self, starts=starts, widths=widths, lines=lines)

    def row(self, at: int | np.intp) -> Row:
        """The row at this index, as its line number and the texts of its cells."""
        codes = self.cells[self.starts[at] :][: self.widths[at]]
        return Row(int(self.lines[at]), [self.texts[code] for code in codes.tolist()])

    def first_row(self, rows: Mask) -> Row | None:
        """The first row for which the mask `rows` is true, or None if there is none."""
        return self.row(rows.argmax()) if rows.any() else None

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows, from which the layout is guessed."""
        return [self.row(at) for at in range(min(len(self), SAMPLE_ROWS))]

    def column(self, place: int) -> Codes:
        """The column at index `place`, as each cell's index in `texts`. An empty cell is 0."""
        return np.where(self.widths > place, self.cells.take(self.starts + place, mode="clip"), 0)

    def cells_from(self, place: int) -> tuple[NDArray[np.intp], Codes]:
        """The row index and the index in `texts` of each filled cell from column `place` on."""
        counts = np.maximum(self.widths - place, 0)
        rows = np.repeat(np.arange(len(self)), counts)
        offsets = self.starts + place - counts.cumsum() + counts
        codes = self.cells[np.arange(len(rows)) + offsets[rows]]
        return rows[codes != 0], codes[codes != 0]

    def distinct_texts(self, codes: Codes) -> list[str]:
        """The distinct non-empty cell texts that `codes`, which index `texts`, stand for."""
        return [self.texts[code] for code in np.flatnonzero(np.bincount(codes)).tolist() if code]

    def is_among(self, codes: Codes, texts: Iterable[str]) -> Mask:
        """A mask of the cells, given as indices of their texts, that have one of `texts`."""
        chosen = np.zeros(len(self.texts), bool)
        chosen[[self.codes[text] for text in texts if text in self.codes]] = True
        return chosen[codes]

    def occurs_elsewhere(self, cell: str, row: Row) -> bool:
        """Whether another row has this text. Rows that `select_rows` left out count too."""
        return bool(self._code_counts[self.codes[cell]] > row.cells.count(cell))

    @cached_property
    def _code_counts(self) -> NDArray[np.intp]:
        """How many cells have each distinct text, by the text's index."""
        return np.bincount(self.cells)


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells in a row. A tie goes to later rows, as titles come first."""
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    return max(widths, key=widths.__getitem__, default=2)
