"""A whole table in little memory: each distinct text once, and a code for each cell."""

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
from followship.inputs.formats.draft import EMPTY

SAMPLE = 200
Codes = NDArray[np.int32]
Mask = NDArray[np.bool_]


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass
class Style:
    """What a table's text shows besides its cells."""

    text: str = ""
    delimiter: str | None = ","
    """None is white space."""
    comments: list[tuple[int, str]] = field(default_factory=list)
    lists: bool = False
    """Whether each line is written as `name: others`."""

    def quotes(self, cell: str) -> bool:
        return f'"{cell}"' in self.text or f'"\'{cell}"' in self.text

    def says(self, pattern: str) -> bool:
        return any(re.match(pattern, text, re.I) for _, text in self.comments)


@dataclass(eq=False)
class Table:
    """Rows may differ in length. Code 0 is the empty cell, and no row is wholly empty."""

    style: Style
    codes: dict[str, int]
    texts: list[str]
    cells: Codes
    starts: NDArray[np.intp]
    widths: NDArray[np.intp]
    lines: Codes

    @classmethod
    def of(
        cls,
        rows: Iterable[tuple[int, Iterable[str]]],
        style: Style,
        clean: Callable[[str], str] = str.strip,
    ) -> Self:
        raw = defaultdict(itertools.count(1).__next__, {"": 0})
        found, ends, lines = array("i"), array("i", [0]), array("i")
        for line, row in rows:
            found.extend(map(raw.__getitem__, row))
            ends.append(len(found))
            lines.append(line)
        codes: dict[str, int] = {}
        # An accent may be saved as part of its letter or after it.
        cleaned = (clean(unicodedata.normalize("NFC", text)) for text in raw)
        cells = np.array([codes.setdefault(text, len(codes)) for text in cleaned], np.int32)[found]
        bounds = np.array(ends, np.intp)
        filled = np.diff(np.append(0, np.cumsum(cells != 0, dtype=np.int32))[bounds]) > 0
        if not filled.any():
            raise InputError(EMPTY)
        table = cls(style, codes, [*codes], cells, bounds[:-1], np.diff(bounds), np.array(lines))
        table = table.take(filled)
        while not table.column(0).any():
            table = replace(table, starts=table.starts + 1, widths=table.widths - 1)
        return table

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: slice | Mask) -> Self:
        return replace(
            self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    def row(self, at: int | np.intp) -> Row:
        codes = self.cells[self.starts[at] :][: self.widths[at]]
        return Row(int(self.lines[at]), [self.texts[code] for code in codes.tolist()])

    def first(self, rows: Mask) -> Row | None:
        return self.row(rows.argmax()) if rows.any() else None

    @cached_property
    def sample(self) -> list[Row]:
        return [self.row(at) for at in range(min(len(self), SAMPLE))]

    def column(self, place: int) -> Codes:
        return np.where(self.widths > place, self.cells.take(self.starts + place, mode="clip"), 0)

    def beyond(self, place: int) -> tuple[NDArray[np.intp], Codes]:
        """The row and the code of each filled cell from this place on, row by row."""
        counts = np.maximum(self.widths - place, 0)
        rows = np.repeat(np.arange(len(self)), counts)
        codes = self.cells[
            np.arange(len(rows)) + (self.starts + place - counts.cumsum() + counts)[rows]
        ]
        return rows[codes != 0], codes[codes != 0]

    def distinct(self, codes: Codes) -> list[str]:
        """The texts of these codes, but for the empty one."""
        return [self.texts[code] for code in np.flatnonzero(np.bincount(codes)).tolist() if code]

    def among(self, codes: Codes, texts: Iterable[str]) -> Mask:
        chosen = np.zeros(len(self.texts), bool)
        chosen[[self.codes[text] for text in texts if text in self.codes]] = True
        return chosen[codes]

    def elsewhere(self, cell: str, row: Row) -> bool:
        """Whether another row holds this text, be it a row that `take` left out."""
        return bool(self._counts[self.codes[cell]] > row.cells.count(cell))

    @cached_property
    def _counts(self) -> NDArray[np.intp]:
        return np.bincount(self.cells)


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells. A tie goes to the later rows, since titles come first."""
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    return max(widths, key=widths.__getitem__, default=2)


def as_cell(value: Any) -> str:
    """A value from a workbook or a data frame, as it would stand in a CSV file."""
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    text = str(value)
    return "" if not isinstance(value, str) and text in ("None", "nan", "NaT", "<NA>") else text
