"""Guess the layout of an adjacency matrix, which may have names and totals."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from followship.inputs import headings
from followship.inputs.cells.table import SAMPLE_ROWS, CellTable, Row, usual_width
from followship.inputs.guessing.skipping import footnote_lines, report_extra_rows
from followship.inputs.messages import TWO_MODE, LineError, note, option, quoted, short_list
from followship.inputs.options import Options
from followship.inputs.spec import Spec
from followship.inputs.values import columns_stand_for_rows, is_entry, is_number, is_whole, number

_FIRST_ROWS = 20  # in which the header and the kind of entries are looked for


class MatrixLayout(NamedTuple):
    """The entries of an adjacency matrix, with the names of its `columns` and its row `labels`."""

    rows: list[Row]
    size: int
    columns: list[str] | None
    labels: list[str] | None
    top: int
    """The row of the table at which the matrix or its header starts."""
    kept: list[int] | None = None
    """If some columns are totals or other margins, the places of the other columns."""


def find_layout(table: CellTable, header: bool | None) -> MatrixLayout:
    """Split a table into entries, row names and column names, as if it were a matrix."""
    width = usual_width(table.sample)
    # Enough rows to show whether the table is square.
    rows = [table.row(at) for at in range(min(len(table), SAMPLE_ROWS + width))]
    at, may_skip = 0, table.may_have_extra_rows
    if may_skip:
        rows = rows[: len(table) - len(footnote_lines(table))] if len(rows) == len(table) else rows
        named = _find_header_row(rows, width) if header is not False else None
        data = (at for at, row in enumerate(rows) if row is rows[-1] or not _is_title(row, width))
        at = next(data) if named is None else named
    # A separator at the end of every line adds no column, unless the square needs it.
    full_width = width
    while width > len(rows) - at and not any(row.cell(width - 1) for row in rows[at:]):
        width -= 1
    if width < full_width and not any(any(row.cells[width:]) for row in rows[at:]):
        rows[at:] = [Row(line, cells[:width]) for line, cells in rows[at:]]
    columns, named_rows = _find_names(rows[at].cells, rows[at + 1 :], width, header)
    rows = rows[at + (columns is not None) :]
    # pandas names the index on a row of its own.
    if may_skip and columns and named_rows and len(rows) > len(columns):
        rows = rows[len(rows[0].filled) == 1 and rows[0].cells[0] not in columns :]
    labels = [row.cells[0] for row in rows] if named_rows else None
    entries = [Row(line, cells[named_rows:]) for line, cells in rows]
    size = width - named_rows if columns is None else len(columns)
    layout = MatrixLayout(entries, size, columns, labels, at)
    return _without_totals(layout, table.is_frame) if may_skip or table.is_frame else layout


def _find_header_row(rows: list[Row], width: int) -> int | None:
    """The index of the row that holds most of the names which start later rows, or None."""
    for at, row in enumerate(rows[:_FIRST_ROWS]):
        labels = {below.cells[0] for below in rows[at + 1 :]}
        shared = labels.intersection(row.cells)
        # A row of entries may hold a few of the ids by chance.
        cornered = len(row.cells) < width or not is_number(row.cells[0])
        if not (cornered and len(shared) > max(2, width - 3)):
            shared = {label for label in shared if not is_entry(label)}
        if len(shared) > 1 and 2 * len(shared) > max(len(labels), width):
            return at
    return None


def _is_title(row: Row, width: int) -> bool:
    """Whether a row looks like a title above a matrix whose rows have `width` cells."""
    if is_entry(row.filled[0]) or (not row.cells[0] and row.filled[1:]):
        return False
    return (len(row.filled) == 1 and width > 2) or len(row.cells) not in (width - 1, width)


def _find_names(
    top: list[str], below: list[Row], width: int, header: bool | None
) -> tuple[list[str] | None, bool]:
    """A matrix's column names if the row `top` has them, and whether its rows have names."""
    labels = [row.cells[0] for row in below]
    if header is not False and below:
        for names in (top[1:], top):
            has_corner = names is not top
            numbered_corner = has_corner and is_number(top[0]) and not header
            if len(names) == width - 1 and not numbered_corner:
                worded = not all(map(is_entry, labels))
                cornered = not (has_corner and top[0]) and len(set(names)) == len(names)
                shared = 2 * len({*labels} & {*names}) > max(len(labels), len(names), 2)
                titled = header and (worded or len(below) != width)
                titled = titled or cornered or shared or set(labels) == set(names)
                if titled if all(map(is_entry, names)) else worded or titled:
                    return names, True
        counted = top in ([str(start + k) for k in range(width)] for start in (0, 1))
        if header or not all(map(is_entry, top[1:])) or (counted and len(below) == width):
            return top, False
    return None, not all(map(is_entry, [top[0], *labels]))


def _without_totals(layout: MatrixLayout, is_frame: bool) -> MatrixLayout:
    """A matrix without its rows and columns of totals, ranks and the like."""
    rows, size, columns, labels, top, _ = layout
    if size < 3 or not 2 < len(rows) < size + 4 or any(len(r.cells) > size for r in rows):
        return layout

    def row_sums(down: list[int], across: list[int]) -> bool:
        return _are_sums([rows[i].cell(j) for j in across] for i in down)

    def column_sums(down: list[int], across: list[int]) -> bool:
        return _are_sums([rows[i].cell(j) for i in down] for j in across)

    down, across = _node_places(labels, columns, len(rows)), _node_places(columns, labels, size)
    if is_frame and labels == columns:  # only the sums can show that a row of a frame is no node
        down, across = [*range(len(rows))], [*range(size)]
    if columns and labels:
        # A column of text, such as a name beside each id, is not a node.
        of_entries = {j for j in across if any(is_entry(rows[i].cell(j)) for i in down)}
        across = [j for j in across if j in of_entries or columns[j] in labels]
    if min(len(down), len(across)) < 2:
        return layout
    last_row, last_column = labels and labels[down[-1]], columns and columns[across[-1]]
    if len(across) == len(down) + 1 and (labels or columns) and last_column not in (labels or [""]):
        across = across[:-1] if row_sums(down, across) else across
    elif len(down) == len(across) + 1 and labels and last_row not in (columns or ()):
        down = down[:-1] if column_sums(down, across) else down
    elif len(down) == len(across) > 3:
        cornered = is_number(rows[down[-1]].cell(across[-1]))
        if row_sums(down if cornered else down[:-1], across) and column_sums(down, across[:-1]):
            down, across = down[:-1], across[:-1]
    if (len(down), len(across)) == (len(rows), size):
        return layout
    kept_rows = map(rows.__getitem__, down)
    rows = [Row(line, [cells[j] for j in across if j < len(cells)]) for line, cells in kept_rows]
    columns, labels = columns and [columns[j] for j in across], labels and [labels[i] for i in down]
    return MatrixLayout(rows, len(across), columns, labels, top, across)


def _node_places(names: list[str] | None, opposite: list[str] | None, count: int) -> list[int]:
    """The indices of a matrix's rows, or columns, whose `names` are not like `Total` or `Rank`.

    `opposite` has the names along the other side, and `count` is the number of rows or columns.
    """
    if names is None:
        return [*range(count)]
    crossed = {*(opposite or names)}
    return [
        place
        for place, name in enumerate(names)
        if not (headings.is_total(name) and (place in (0, count - 1) or name not in crossed))
        and not (headings.is_margin(name) and name not in crossed)
    ]


def _are_sums(lines: Iterable[list[str]]) -> bool:
    """Whether each list of cells ends with the sum of the others, and two or more are not 0."""
    filled = 0
    for *cells, last in lines:
        filled += bool(number(last))
        if not math.isclose(sum(number(cell) or 0 for cell in cells), number(last) or 0):
            return False
    return filled > 1


def is_labelled(layout: MatrixLayout) -> bool:
    """Whether a table's rows and columns have mostly the same names, as a matrix's do."""
    if not (layout.labels and layout.columns):
        return False
    labels = {label.casefold() for label in layout.labels}
    shared = labels & {name.casefold() for name in layout.columns}
    cells = [cell for row in layout.rows[:_FIRST_ROWS] for cell in row.filled]
    words = [cell.casefold() for cell in cells if not is_entry(cell)]
    entries = 2 * len(words) <= len(cells) and labels.isdisjoint(words)
    return entries and len(shared) > 1 and 2 * len(shared) > max(layout.size, len(labels))


def is_matrix_by_entries(layout: MatrixLayout) -> bool:
    """Whether a table's values show it to be an adjacency matrix. Raises if that is unclear."""
    rows, size = layout.rows, layout.size
    values = {cell for row in rows for cell in row.cells}
    if not rows or size < 2 or 2 * sum(map(is_entry, values)) <= len(values):
        return False
    numbers = {number(value) for value in values if is_number(value)}
    binary = numbers <= {0, 1}
    square = len(rows) == size and all(len(row.cells) == size for row in rows)
    diagonal = {number(row.cell(at)) or 0 for at, row in enumerate(rows)}
    distances = len(diagonal) == 1 and all(map(is_number, values))
    if not (layout.labels or binary or distances) and _are_lists(rows):
        return False
    if size > 4:
        cells = [cell for row in rows for cell in row.cells]
        sparse = 5 * sum(is_entry(cell) and not number(cell) for cell in cells) > len(cells)
        if not square:
            return binary or (abs(len(rows) - size) <= 1 and sparse and len(diagonal) == 1)
        if binary or len(diagonal) == 1 or not any(map(is_whole, values)):
            return True
        if not all(map(is_entry, values)):
            return False
        if sparse and (size > 7 or (not layout.columns and all(map(is_number, values)))):
            return True
    else:
        if not all(map(is_entry, values)):
            return False
        if size > 2 and len(rows) > 1 and binary:
            return True
        if not square or 0 not in numbers or (size == 2 and not binary):
            return False
        if layout.columns and size > 2 and diagonal == {0}:
            return True
        if not all(is_whole(cell) for row in rows for cell in row.cells[:2]):
            return len(diagonal) == 1 or not layout.columns
    named = f"The columns are {short_list(layout.columns)}. " if layout.columns else ""
    raise LineError(
        rows[0].line,
        f"These {size} rows could be an adjacency matrix or an edge list. {named}"
        f"Say which with {option('format', 'matrix')} or {option('format', 'edgelist')}.",
    )


def _are_lists(rows: list[Row]) -> bool:
    """Whether rows look like an adjacency list: each with its own first id, and no id twice."""
    firsts = {row.cells[0] for row in rows}
    for _, cells in rows:
        ids = [cell for cell in cells if is_whole(cell) and (cell != "0" or cell in firsts)]
        if not ids or len({*ids}) < len(ids) or cells[: len(ids)] != ids:
            return False
    return len(firsts) == len(rows)


def matrix_spec(table: CellTable, layout: MatrixLayout, options: Options) -> Spec:
    """Check that a table is a square adjacency matrix, and return the `Spec` for reading it.

    If the user says that the table is a matrix, a node may have only a row or only a column.
    """
    rows, size, columns, labels, top, kept = layout
    is_given, first_line = options.format == "matrix", int(table.lines[top])
    otherwise = f"If this is an edge list, give {option('format', 'edgelist')}."
    crossed = f"If some nodes have only a row or a column, give {option('format', 'matrix')}. "
    for line, cells in rows:
        if len(cells) != size:
            cause = f"This row of the matrix has {len(cells)} entries, not {size}."
            raise LineError(line, f"{cause} {otherwise}")
    names = labels or columns or [str(place + 1) for place in range(size)]
    targets = _spelt_as_rows(columns, labels) if columns and labels else names
    if columns and {*targets}.isdisjoint(names):
        cause = f"No column has the name of a row: {short_list(columns)}."
        raise LineError(first_line, f"{cause} {TWO_MODE} {otherwise}")
    all_seen = len(rows) < SAMPLE_ROWS + size - top - 1
    if len(rows) != size and not (is_given and columns and labels and all_seen):
        raise LineError(
            rows[: size + 1][-1].line if rows else first_line,
            f"The matrix has {size} columns but {'more' if len(rows) > size else len(rows)} rows, "
            f"and must be square. {crossed * bool(labels and columns)}{otherwise}",
        )
    if len({*targets}) < size:
        raise LineError(first_line, "Two columns have one name. Give each its own.")
    if not is_given and (rowless := sorted({*targets} - {*names}, key=targets.index)):
        cause = f"The column {quoted(rowless[0])} has no row of its own. Spell the names alike."
        raise LineError(first_line, f"{cause} {crossed}{otherwise}")
    header = None if columns is None else first_line
    skip = sorted({*table.lines.tolist()} - {header, *(row.line for row in rows)})
    title = [line for line in skip if line < first_line]
    report_extra_rows({"a title": title, "totals or a footnote": skip[len(title) :]}, header, set())
    if kept is not None:
        note("Skipped the totals and other margins of the matrix.")
    places = (place + bool(labels) for place in (range(size) if kept is None else kept))
    source = 0 if labels else None
    return Spec(
        "matrix", table.dialect, header, (*targets,), (*skip,), source=source, targets=(*places,)
    )


def _spelt_as_rows(columns: list[str], labels: list[str]) -> list[str]:
    """A matrix's column names, respelt to match its row `labels` where they correspond."""
    if {*columns} == {*labels}:
        return columns
    spelt = {headings.bare(label): label for label in labels}
    # R puts an X before a name that starts with a digit.
    spelt = {f"x{key}": label for key, label in spelt.items() if key[:1].isdigit()} | spelt
    found = [spelt.get(headings.bare(name), name) for name in columns]
    if {*found} != {*labels} and columns_stand_for_rows(labels, columns):
        return labels
    return found
