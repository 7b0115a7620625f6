"""The rows of data that a spec picks from a table, and what each of their columns holds."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from msgspec.structs import astuple

from followship.inputs import headings
from followship.inputs.cells.table import CellTable, Codes, Mask, Row
from followship.inputs.messages import LineError, option, quoted, short_list, warn
from followship.inputs.spec import RowFilter, Spec
from followship.inputs.values import (
    MISSING,
    NO,
    UNCALCULATED,
    YES,
    as_id,
    is_date_or_time,
    is_number,
    is_whole,
)

_MOST_COLUMNS = 100  # columns beyond these are read only when they are asked for


@dataclass(eq=False)
class Column:
    """One column of a table's rows of data, with facts about the column's values."""

    table: CellTable
    place: int
    name: str
    reference: str
    """What an option calls the column: its name if that is clear, or else its number."""

    def __str__(self) -> str:
        return quoted(self.name) if self.name else f"column {self.place + 1}"

    @cached_property
    def codes(self) -> Codes:
        """Each row's cell, as an index in the table's distinct texts. An empty cell is 0."""
        return self.table.column(self.place)

    @cached_property
    def texts(self) -> list[str]:
        """The distinct texts in the column, without the empty text."""
        return self.table.distinct_texts(self.codes)

    @cached_property
    def missing_words(self) -> list[str]:
        """The texts in the column that may mean nobody, such as `NA`."""
        return [text for text in self.texts if text.lower() in MISSING]

    @cached_property
    def values(self) -> set[str]:
        """The column's distinct texts, without words such as `NA`, and with `7` for `7.0`."""
        values = {*self.texts}.difference(self.missing_words)
        return {*map(as_id, values)} if "." in "".join(values) else values

    def _all_values(self, test: Callable[[str], object]) -> bool:
        """Whether the column has values, and all of them pass the test."""
        return bool(self.values) and all(map(test, self.values))

    @cached_property
    def is_whole(self) -> bool:
        """Whether all the column's values are whole numbers with no sign."""
        return self._all_values(is_whole)

    @cached_property
    def is_numeric(self) -> bool:
        return self.is_whole or self._all_values(is_number)

    @cached_property
    def is_time(self) -> bool:
        """Whether all the column's values are dates or times of day."""
        return self._all_values(is_date_or_time)

    @cached_property
    def is_yes_or_no(self) -> bool:
        return self._all_values(lambda value: value.lower() in YES or value.lower() in NO)

    @property
    def has_missing(self) -> bool:
        """Whether any cell of the column is empty, or is a word such as `NA`."""
        return bool(self.missing_words) or not self.codes.all()

    @property
    def is_distinct(self) -> bool:
        """Whether no two rows have the same text, and no row is empty."""
        return len(self.texts) == len(self.codes)

    @cached_property
    def is_rising(self) -> bool:
        """Whether the values go up with every row, as row numbers and times do."""
        if not self.is_distinct or not self.is_whole or self.missing_words:
            return False
        numbers = [int(as_id(self.table.texts[code])) for code in self.codes.tolist()]
        return numbers == sorted(numbers)

    @property
    def may_be_people(self) -> bool:
        """Whether the values could be nodes, which measurements and times cannot be."""
        measured = self.is_numeric and not self.is_whole
        return bool(self.values) and not (measured or self.is_time or headings.is_time(self.name))

    def rows_with(self, texts: Iterable[str]) -> Mask:
        """Which rows have one of these texts in the column."""
        return self.table.is_among(self.codes, texts)

    def share_in(self, names: set[str]) -> float:
        """The share of the column's values that are among these names."""
        return len(self.values & names) / max(len(self.values), 1)

    def overlap(self, other: "Column") -> float:
        """The share of the two columns' distinct values that are in both columns."""
        both = len(self.values & other.values)
        return both / max(len(self.values) + len(other.values) - both, 1)

    def agreement(self, other: "Column") -> float:
        """The share of rows on which the two columns have the same text."""
        return float(np.mean((self.codes == other.codes) & (self.codes != 0)))


@dataclass(eq=False)
class DataRows:
    """The rows of data in a table, with the names of the columns if there is a header."""

    table: CellTable
    names: list[str]
    line: int
    """The line of the header, or else of the first row."""
    _columns: dict[int, Column] = field(default_factory=dict)

    @classmethod
    def from_spec(cls, table: CellTable, spec: Spec) -> "DataRows":
        """A table's rows without the header and the rows that `spec` skips or filters out."""
        left_out = np.isin(table.lines, [*spec.skip, -1 if spec.header is None else spec.header])
        rows = table.select_rows(~left_out) if left_out.any() else table
        line = int(table.lines[0]) if spec.header is None else spec.header
        return cls(rows, [*spec.names], line).filtered(spec.where)

    def filtered(self, filters: Iterable[RowFilter]) -> "DataRows":
        """The rows that pass all the filters."""
        body = self
        for column, texts, keep in map(astuple, filters):
            passing = body[column].rows_with(texts) == keep
            body = DataRows(body.table.select_rows(passing), self.names, self.line)
        return body

    def rows(self) -> list[Row]:
        """Every row, with an empty cell for each column that the row does not reach."""
        rows = map(self.table.row, range(len(self.table)))
        return [Row(line, cells + [""] * (len(self.names) - len(cells))) for line, cells in rows]

    def warn_of_cells(self, used: Iterable[str]) -> None:
        """Warn of doubtful workbook cells among the texts `used`, and of unfinished formulas."""
        self.table.warn_of_cells(used)
        for column in self.columns if UNCALCULATED in self.table.codes else ():
            if UNCALCULATED in column.texts:
                warn(f"Formulas in {column} have no result. Open the workbook and save it again.")

    @cached_property
    def width(self) -> int:
        """The number of columns in the header or in the longest row, whichever is more."""
        return max(len(self.names), int(self.table.widths.max(initial=0)))

    def __getitem__(self, place: int) -> Column:
        if place not in self._columns:
            name = self.names[place] if place < len(self.names) else ""
            clear = self._places(name) == [place] and name.isprintable() and len(name) <= 40
            clear = clear and not (is_whole(name) or re.search(r"^-|[,=]", name))
            reference = name if clear else str(place + 1)
            self._columns[place] = Column(self.table, place, name, reference)
        return self._columns[place]

    @cached_property
    def columns(self) -> list[Column]:
        """The columns that are not empty."""
        places = range(min(self.width, _MOST_COLUMNS))
        return [self[place] for place in places if self[place].codes.any()]

    def find(self, text: str, option_name: str) -> Column:
        """The column that an option names, by its heading or by its number from 1."""
        if is_whole(text) and 0 < int(text) <= max(self.width, 2):
            return self[int(text) - 1]
        if places := self._places(text):
            return self[places[0]]
        cure = f"Give {option(option_name)} a name or a number from these."
        raise self.refusal(f"There is no column {quoted(text)}.", cure)

    def _places(self, text: str) -> list[int]:
        """The indices of the columns with this heading, spelt exactly or else loosely."""
        for fold in (str, headings.bare):
            places = [at for at, name in enumerate(self.names) if fold(name) == fold(text) != ""]
            if places:
                return places
        return []

    def refusal(self, doubt: str, cure: str, line: int | None = None) -> LineError:
        """Make an error that states a problem, lists the table's columns and says what to do."""

        def with_example(column: Column) -> str:
            example = quoted(self.table.texts[column.codes[column.codes != 0][0]])
            name = f" {column}" if column.name else ""
            return f"{column.place + 1}{name} ({example})"

        columns = short_list(map(with_example, self.columns), quote=False)
        return LineError(line or self.line, f"{doubt} The columns are {columns}. {cure}")


def columns_option(columns: Iterable[Column]) -> str:
    """The text, such as `--columns a,b`, that chooses these columns as source and targets."""
    return option("columns", ",".join(column.reference for column in columns))
