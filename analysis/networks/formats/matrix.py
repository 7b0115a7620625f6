"""Adjacency matrices, with or without names. A row points to a column."""

from collections.abc import Iterable
from typing import NamedTuple

from followship.analysis.networks.formats.draft import Draft, LineError, is_whole, show
from followship.analysis.networks.formats.edge_list import announces_arcs
from followship.analysis.networks.formats.table import Row, Table, is_number, usual_width

_MISSING = frozenset(["na", "n/a", "nan"])
_NO_ARC = _MISSING | {"0", "", "-", ".", "false"}
_ARC = frozenset(["1", "true", "x"])
_OTHERWISE = "If this is an edge list, give --format edgelist."


class Layout(NamedTuple):
    """Where a matrix starts in its table, and which names it has."""

    start: int
    size: int
    columns: list[str] | None
    named_rows: bool


def add_row(draft: Draft, source: int, cells: Iterable[tuple[int, str]], line: int) -> None:
    """Add an arc for each pair of target and entry where the entry is not zero."""
    for target, cell in cells:
        if cell == "0":
            continue
        if cell.lower() in _NO_ARC:
            if cell.lower() in _MISSING and source != target:
                draft.warn(f"Missing values, first on line {line}, count as no arc.", "missing")
            continue
        value = 1.0
        if cell.lower() not in _ARC:
            if not is_number(cell):
                raise LineError(line, f"Expected a number in the matrix, but found {show(cell)}.")
            value = float(cell.replace(",", "."))
        if value != 0:
            draft.arc(source, target, line)
            if value != 1:
                draft.weight(cell, line)


def find_layout(table: Table, header: bool | None) -> Layout:
    """How the table is laid out, if it is a matrix."""
    rows = table.sample
    width = usual_width(rows)
    at = next(at for at, row in enumerate(rows) if at == len(rows) - 1 or not _is_title(row, width))
    # A separator at the end of every line adds no column, unless the square needs it.
    full_width = width
    while width > len(rows) - at and not any(any(r.cells[width - 1 : width]) for r in rows[at:]):
        width -= 1
    if width < full_width and not any(any(row.cells[width:]) for row in rows[at:]):
        rows[at:] = [Row(line, cells[:width]) for line, cells in rows[at:]]
    top, below = rows[at].cells, rows[at + 1 :]
    labels = [row.cells[0] for row in below]
    if header is not False and below:
        for names in (top[1:], top):
            has_corner = names is not top
            numbered_corner = has_corner and is_number(top[0]) and not header
            if len(names) == width - 1 and not numbered_corner:
                worded = not all(map(_is_entry, labels))
                cornered = not (has_corner and top[0]) and len(set(names)) == len(names)
                titled = header or cornered or set(labels) == set(names)
                if titled if all(map(_is_entry, names)) else worded or titled:
                    return Layout(at + 1, width - 1, names, True)
        counted = top in ([str(start + k) for k in range(width)] for start in (0, 1))
        if header or not all(map(_is_entry, top[1:])) or (counted and len(below) == width):
            return Layout(at + 1, len(top), top, False)
    named_rows = not all(map(_is_entry, [top[0], *labels]))
    return Layout(at, width - named_rows, None, named_rows)


def is_matrix(table: Table, layout: Layout) -> bool:
    """Tell a matrix from an edge list, or refuse to guess."""
    rows = table.sample[layout.start :]
    entries = [row.cells[layout.named_rows :] for row in rows]
    values = {cell for cells in entries for cell in cells}
    if layout.named_rows and layout.columns:
        labels = {row.cells[0].casefold() for row in rows}
        shared = labels & {name.casefold() for name in layout.columns}
        if len(shared) > 1 and 2 * len(shared) > max(layout.size, len(labels)):
            return True
    if announces_arcs(table):
        return False
    if not rows or layout.size < 2 or 2 * sum(map(_is_entry, values)) <= len(values):
        return False
    numbers = {float(value.replace(",", ".")) for value in values if is_number(value)}
    square = len(rows) == layout.size and all(len(cells) == layout.size for cells in entries)
    if layout.size > 4:
        return square or numbers <= {0, 1} or abs(len(rows) - layout.size) <= 1
    if not all(map(_is_entry, values)):
        return False
    if layout.size > 2 and len(rows) > 1 and numbers <= {0, 1}:
        return True
    if not square or 0 not in numbers or (layout.size == 2 and not numbers <= {0, 1}):
        return False
    if not all(is_whole(cell) for cells in entries for cell in cells[:2]):
        return True
    raise LineError(
        rows[0].line,
        f"These {layout.size} rows could be an adjacency matrix or an edge list. "
        "Say which with --format matrix or --format edgelist.",
    )


def read(table: Table, draft: Draft, layout: Layout) -> None:
    start, size, columns, named_rows = layout
    table.skip_title(start - (columns is not None))
    rows = table.sample[start:]
    for line, cells in rows:
        if len(cells) - named_rows != size:
            raise LineError(
                line,
                f"This row of the matrix has {len(cells) - named_rows} entries, not {size}. "
                + _OTHERWISE,
            )
    if len(rows) != size:
        raise LineError(
            (rows[: size + 1] or table.sample)[-1].line,
            f"The matrix has {size} columns but {'more' if len(rows) > size else len(rows)} rows, "
            f"and must be square. {_OTHERWISE}",
        )
    numbers = [str(number + 1) for number in range(size)]
    names = [row.cells[0] for row in rows] if named_rows else columns or numbers
    for name, row in zip(names, rows, strict=True):
        draft.declare(name, row.line)
    targets = list(range(size))
    # R calls unnamed columns V1, V2, … and puts an X before a name that starts with a digit.
    by_r = ([f"V{number}" for number in numbers], [f"X{name}" for name in names])
    if columns and named_rows and columns not in by_r:
        fold = str if set(columns) == set(names) else str.casefold
        unused = {fold(name): number for name, number in draft.index.items()}
        targets = [unused.pop(fold(name), -1) for name in columns]
        if -1 in targets:
            raise LineError(
                table.sample[start - 1].line,
                f"The column {show(columns[targets.index(-1)])} has no row of its own. "
                f"Give rows and columns the same names. {_OTHERWISE}",
            )
    for source, (line, cells) in enumerate(rows):
        add_row(draft, source, zip(targets, cells[named_rows:], strict=True), line)


def _is_entry(cell: str) -> bool:
    return cell.lower() in _NO_ARC or cell.lower() in _ARC or is_number(cell)


def _is_title(row: Row, width: int) -> bool:
    first = row.cells[0]
    if _is_entry(first):
        return False
    return (row.filled == 1 and width > 2) or len(row.cells) not in (width - 1, width)
