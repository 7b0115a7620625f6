"""Split delimited text into rows, for edge lists and matrices alike."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from followship.analysis.networks.formats.draft import Draft, LineError, lines, words
from followship.analysis.networks.formats.names import SPREADSHEET_ERROR
from followship.common.errors import InputError
from followship.common.spreadsheets import NUMBER, unguard

SAMPLE = 200
_COMMENT = ("#", "%", "//")
# NetworkX ends each line with a dictionary of attributes.
_ATTRIBUTES = re.compile(r"[\s,;]\{(?:\}$|')")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+(?:[eE][-+]?\d+)?(?:$|[\s;|]))")
_SPACED_WEIGHT = re.compile(r"[^\s,]+ +[^\s,]+( +-?\d+(,\d+)?)+")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class Table:
    """The comments at the top, a sample of rows to judge the layout by, and the other rows."""

    def __init__(self, text: str, draft: Draft) -> None:
        self.draft = draft
        # An accent may be saved as part of its letter or after it.
        self.text = text = unicodedata.normalize("NFC", text)
        self.comments: list[tuple[int, str]] = []
        stripped = (line.strip() for _, line in lines(text))
        data = (line for line in stripped if line and not line.startswith(_COMMENT))
        self.delimiter = _delimiter([_cut_attributes(line)[:4096] for line in islice(data, SAMPLE)])
        self.rest = self._rows(text)
        self.sample = list(islice(self.rest, SAMPLE))
        if not self.sample:
            raise InputError("It holds no nodes and no arcs.")
        # The sample must be long enough to show whether the table is square.
        self.sample += islice(self.rest, len(self.sample[-1].cells))
        self.margin = 0
        while all(row.cells[self.margin : self.margin + 1] == [""] for row in self.sample):
            self.margin += 1
        self.sample = [Row(line, cells[self.margin :]) for line, cells in self.sample]

    def rows(self, start: int) -> Iterator[Row]:
        """Every row from `start` on, once."""
        rest = (Row(line, cells[self.margin :]) for line, cells in self.rest)
        return chain(self.sample[start:], rest if self.margin else self.rest)

    def repeats(self, cell: str) -> bool:
        """Whether another cell anywhere in the table holds the same text."""
        mark = re.escape(self.delimiter) if self.delimiter else r" \t"
        whole_cell = rf'(?<![^{mark}\n]) ?"?{re.escape(cell)}"? ?(?![^{mark}\n])'
        return len(list(islice(re.finditer(whole_cell, self.text), 2))) == 2

    def skip_title(self, rows: int) -> None:
        if rows:
            self.draft.notes.append(
                f"Skipped the text above line {self.sample[rows].line} as a title."
            )

    def _rows(self, text: str) -> Iterator[Row]:
        if self.delimiter is None:
            for number, line in enumerate(self._lines(text), 1):
                cells = words(line.partition(" # ")[0], number)
                if any(cells):
                    yield Row(number, cells)
            return
        reader = csv.reader(
            self._lines(text), delimiter=self.delimiter, skipinitialspace=True, strict=True
        )
        number = 1
        try:
            for cells in reader:
                cells = [unguard(c.strip()) if "'" in c else c.strip() for c in cells]
                if any(cells):
                    yield Row(number, cells)
                number = reader.line_num + 1
        except csv.Error:
            raise LineError(
                number,
                "A quote is never closed, text follows it, or a cell is longer than "
                f'{csv.field_size_limit():,} characters. Inside quotes, write " as "".',
            ) from None

    def _lines(self, text: str) -> Iterator[str]:
        """Every line, with comments blanked so that the others keep their numbers."""
        delimiter = re.escape(self.delimiter or " ")
        hashtag = re.compile(rf"[#%](?!(?i:source|target|from|src)\b)[^\W\d]\w*{delimiter}\S+$")
        padding = re.compile(rf'(?<!")" +(?={delimiter}|$)')
        at_top = True
        for number, line in lines(text):
            bare = line.strip()
            if bare.startswith(_COMMENT):
                if error := SPREADSHEET_ERROR.match(bare):
                    raise LineError(number, f"{error[0]} is a spreadsheet's error. Mend the cell.")
                is_name = hashtag.match(bare) is not None
                if is_name and (self.delimiter or not at_top):
                    self.draft.warn(
                        f"Lines such as {number} start with {bare[0]} and were read as "
                        + (
                            "data. Put a space after it to make a comment."
                            if self.delimiter
                            else "comments. Put quotes around such a name."
                        ),
                        topic="hashtag",
                    )
                if not (is_name and self.delimiter):
                    if at_top and len(self.comments) < SAMPLE:
                        self.comments.append((number, bare[:4096]))
                    line = ""
            elif bare:
                at_top = False
                if bare[-1] == "}":
                    self.draft.weighted |= "'weight'" in bare
                    line = _cut_attributes(bare)
                if '" ' in line and self.delimiter:
                    line = padding.sub('"', line)
            yield line + "\n"


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells. A tie goes to the later rows, since titles come first."""
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    return max(widths, key=widths.__getitem__, default=2)


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _cut_attributes(line: str) -> str:
    found = _ATTRIBUTES.search(line) if line.endswith("}") else None
    return line[: found.start()] if found else line


def _delimiter(sample: list[str]) -> str | None:
    """The mark that most lines hold outside quotes, or None for white space."""
    sample = [re.sub(r'"[^"]*"', "q", line).partition(" # ")[0] for line in sample]
    sample = [re.sub(r"(?:(?<![ \t])[ \t]+)?([,;])[ \t]*", r"\1", line) for line in sample]

    def most(tests: Iterator[object]) -> bool:
        return 2 * sum(map(bool, tests)) > len(sample)

    counts = {mark: sum(mark in line for line in sample) for mark in "\t;,|"}
    if most(_SPACED_WEIGHT.fullmatch(line) for line in sample):
        return None
    if 2 * max(counts["\t"], counts[";"], counts["|"]) >= len(sample):
        counts[","] = sum("," in _DECIMAL_COMMA.sub("", line) for line in sample)
    mark = max(counts, key=counts.__getitem__)
    numeric = [line for line in sample if all(map(is_number, line.split()))]
    if mark == "\t" and most(iter(numeric)) and any(re.search(r"\d +\d", n) for n in numeric):
        return None  # numbers parted by tabs here and by spaces there
    # A long title must not outvote a short table.
    ends_with_it = bool(sample) and all(mark in line for line in sample[-2:])
    return mark if 2 * counts[mark] >= len(sample) or ends_with_it else None
