"""The body of a table, and what the values in each of its columns look like."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from followship.inputs.formats.draft import LineError, is_number, is_whole, show
from followship.inputs.formats.entries import MISSING, NO, YES
from followship.inputs.formats.names import as_id
from followship.inputs.tables import words
from followship.inputs.tables.cells.table import Codes, Table
from followship.inputs.tables.options import flag, shown

_WIDEST = 100  # columns beyond these are read only when they are asked for
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+][\d:]+))?"
_DATE = (
    rf"\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d\d(?:\d\d)?|"
    rf"\d\d?[-. ]*{_MONTH}[-, ]*\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}"
)
_TIME = re.compile(rf"(?:{_DATE})(?:[T ]+{_CLOCK})?|{_CLOCK}", re.I)


def is_moment(cell: str) -> bool:
    return _TIME.fullmatch(cell) is not None


@dataclass(eq=False)
class Column:
    table: Table
    place: int
    name: str
    spelling: str
    """What a flag calls it: its name if that is clear, or else its number."""

    def __str__(self) -> str:
        return show(self.name) if self.name else f"column {self.place + 1}"

    @cached_property
    def codes(self) -> Codes:
        return self.table.column(self.place)

    @cached_property
    def texts(self) -> list[str]:
        return self.table.distinct(self.codes)

    @cached_property
    def gaps(self) -> list[str]:
        """The words in it that may mean nobody."""
        return [text for text in self.texts if text.lower() in MISSING]

    @cached_property
    def values(self) -> set[str]:
        values = {*self.texts}.difference(self.gaps)
        return {*map(as_id, values)} if "." in "".join(values) else values

    def _all(self, test: Callable[[str], object]) -> bool:
        return bool(self.values) and all(map(test, self.values))

    @cached_property
    def is_whole(self) -> bool:
        return self._all(is_whole)

    @cached_property
    def is_numeric(self) -> bool:
        return self.is_whole or self._all(is_number)

    @cached_property
    def is_time(self) -> bool:
        return self._all(is_moment)

    @cached_property
    def is_yes_or_no(self) -> bool:
        return self._all(lambda value: value.lower() in YES or value.lower() in NO)

    @property
    def has_gaps(self) -> bool:
        return bool(self.gaps) or not self.codes.all()

    @property
    def is_distinct(self) -> bool:
        """Whether every row has a value of its own."""
        return len(self.texts) == len(self.codes)

    @cached_property
    def is_rising(self) -> bool:
        """Whether it goes up with every row, as row numbers and times do."""
        if not self.is_distinct or not self.is_whole or self.gaps:
            return False
        numbers = [int(as_id(self.table.texts[code])) for code in self.codes.tolist()]
        return numbers == sorted(numbers)

    @property
    def may_be_people(self) -> bool:
        measured = self.is_numeric and not self.is_whole
        return bool(self.values) and not (measured or self.is_time or words.is_time(self.name))

    def share_in(self, names: set[str]) -> float:
        return len(self.values & names) / max(len(self.values), 1)

    def overlap(self, other: "Column") -> float:
        """Of the values in either column, the share that is in both."""
        both = len(self.values & other.values)
        return both / max(len(self.values) + len(other.values) - both, 1)

    def agreement(self, other: "Column") -> float:
        """The share of rows on which the two are equal."""
        return float(np.mean((self.codes == other.codes) & (self.codes != 0)))


@dataclass(eq=False)
class Body:
    """The rows of data, under the header if there is one."""

    table: Table
    names: list[str]
    line: int

    @cached_property
    def width(self) -> int:
        return max(len(self.names), int(self.table.widths.max()))

    @cached_property
    def _columns(self) -> dict[int, Column]:
        return {}

    def __getitem__(self, place: int) -> Column:
        if place not in self._columns:
            name = self.names[place] if place < len(self.names) else ""
            clear = self._places(name) == [place] and name.isprintable() and len(name) <= 40
            clear = clear and not (is_whole(name) or re.search(r"^-|[,=]", name))
            spelling = name if clear else str(place + 1)
            self._columns[place] = Column(self.table, place, name, spelling)
        return self._columns[place]

    @cached_property
    def columns(self) -> list[Column]:
        """Those that hold anything."""
        return [self[place] for place in range(min(self.width, _WIDEST)) if self[place].codes.any()]

    def find(self, text: str, option: str) -> Column:
        """The column of this name, or of this number from 1."""
        if is_whole(text) and 0 < int(text) <= max(self.width, 2):
            return self[int(text) - 1]
        if places := self._places(text):
            return self[places[0]]
        raise self.refusal(
            f"There is no column {show(text)}.", f"Give --{option} a name or a number from these."
        )

    def _places(self, text: str) -> list[int]:
        for fold in (str, words.key):
            places = [at for at, name in enumerate(self.names) if fold(name) == fold(text) != ""]
            if places:
                return places
        return []

    def refusal(self, doubt: str, cure: str, line: int | None = None) -> LineError:
        def described(column: Column) -> str:
            example = show(self.table.texts[column.codes[column.codes != 0][0]])
            name = f" {column}" if column.name else ""
            return f"{column.place + 1}{name} ({example})"

        listed = shown(map(described, self.columns), quote=False)
        return LineError(line or self.line, f"{doubt} The columns are {listed}. {cure}")


def columns_flag(columns: Iterable[Column]) -> str:
    return flag("columns", *(column.spelling for column in columns))
