"""The spec of a table: every decision that is needed to read it, as a small frozen value.

Lines count from 1, and the places of columns from 0. Records store specs as JSON, so a field
must keep its name, its meaning and its default.
"""

from msgspec import Struct


class Dialect(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """How a file is split into cells: its sheet, its delimiter, the lines to skip and so on."""

    sheet: str | int | None = None
    skip: tuple[int, ...] | None = None
    """The lines that are never read. If they are given, every other row is data or the header."""
    delimiter: str | None = ","
    """None stands for white space."""
    gutters: tuple[int, ...] = ()
    """The positions in a line at which aligned columns are cut."""
    spaced_names: bool = False
    """Whether a single space belongs to a name, in a file that has no delimiter."""
    lists: bool = False
    """Whether each line is written as `name: others`."""
    records: bool = False
    """Whether this is a table of records, which has none of the special lines of network files."""
    as_shown: bool = True
    """Whether a workbook's cells are read as shown. Releases with no spec read stored values."""


class RowFilter(Struct, frozen=True):
    """A filter that keeps, or else leaves out, the rows with certain texts in one column."""

    column: int
    texts: tuple[str, ...]
    keep: bool


class Spec(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """All the decisions on how to read one file. Only tables need more than two fields."""

    format: str
    dialect: Dialect = Dialect()
    header: int | None = None
    """The line of the header."""
    names: tuple[str, ...] = ()
    """The heading of each column. In a matrix, the node of each of the `targets`."""
    skip: tuple[int, ...] = ()
    """The lines of the rows that were set aside, such as a title or totals."""
    where: tuple[RowFilter, ...] = ()
    source: int | None = None
    targets: tuple[int, ...] = ()
    """In an adjacency list this may be empty, which means every cell after the source."""
    reverse: bool = False
    direction: int | None = None
    """The column that says which rows are undirected, as Gephi's `Type` does."""
    list_separator: str | None = None
    """The mark between several targets in one cell."""
    missing: tuple[str, ...] = ()
    """The texts that mean nobody."""
    whole_ids: bool = False
    """Whether `7.0` is the node `7`."""
    weight: int | None = None
    thousands: bool = False
    """Whether a comma in a weight separates thousands."""
    zero_is_no_arc: bool = False
    has_weights: bool = False
    """Whether the table has amounts that could be weights, even if they are not used."""
    base: int | None = None
    """The id of the first individual, where a scenario's contacts are numbers."""
