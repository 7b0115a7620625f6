"""Read Matrix Market. As in some archives, the banner may have one %, and the size be a comment."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from followship.inputs.builder import NetworkBuilder
from followship.inputs.cells.text import numbered_lines
from followship.inputs.messages import TWO_MODE, LineError, quoted
from followship.inputs.values import is_whole, number, whole

Rows = Iterator[tuple[int, list[str]]]
_SIZE_IN_COMMENT = re.compile(r"^%+[ \t]*(\d+)[ \t]+(\d+)[ \t]+(\d+)[ \t]*$", re.M)


def read(text: str, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs of a Matrix Market file to `builder`."""
    banner = text.lstrip().partition("\n")[0].lower()
    if kind := re.search(r"^%+ *(?:kind:.*bipartite|bip\b)", text[: 2**16], re.M):
        raise LineError(text.count("\n", 0, kind.start()) + 1, TWO_MODE)
    split = ((at, line.replace(",", " ").split()) for at, line in numbered_lines(text))
    rows: Rows = (row for row in split if row[1] and row[1][0][0] not in "%#")
    line, sizes = first = next(rows, (1, []))
    dense = "array" in banner
    commented = _SIZE_IN_COMMENT.search(text, 0, 2**16)
    if commented and not dense and (len(sizes) != 3 or sizes[0] != sizes[1]):
        # KONECT's order, which some archives keep, has the number of entries first.
        found = [*commented.groups()]
        sizes = found if found[0] == found[1] else found[::-1]
        rows = chain([first], rows) if first[1] else rows
    if len(sizes) != 3 - dense:
        wanted = "rows and columns" if dense else "rows, columns and entries"
        raise LineError(line, f"Expected the numbers of {wanted}. Add them above this line.")
    size, width, *count = (whole(text, line, "a size") for text in sizes)
    if size != width:
        raise LineError(line, f"The matrix is {size:,} × {width:,}. {TWO_MODE}")
    builder.pad_nodes(size, line)
    skew, mirrored = "skew" in banner, bool(re.search(r"\b(?:symmetric|hermitian)", banner))
    entries = _array_entries(rows, size, mirrored, skew) if dense else rows
    half = size * (size + 1) // 2 - size * skew
    expected, seen = count[0] if count else half if mirrored else size * size, 0
    for line, cells in islice(entries, expected):
        source, target = (_parse_node(cell, size, line) for cell in [*cells, ""][:2])
        value = cells[2] if len(cells) > 2 else "1"
        if "complex" in banner:
            value = str(abs(complex(*(number(part) or 0 for part in cells[2:4]))))
        if skew:
            builder.add_entries(target, [(source, str(-(number(value) or 0)))], line)
        builder.add_entries(source, [(target, value)], line, directed=skew or not mirrored)
        seen += 1
    if seen < expected:
        cause = f"The file ends after {seen:,} of {expected:,} entries. Fetch it again."
        raise LineError(line, cause)
    if extra := next(rows, None):
        raise LineError(extra[0], f"The data goes on after {expected:,} entries. Check the size.")
    builder.ends = "each row", "the columns"


def _array_entries(rows: Rows, size: int, mirrored: bool, skew: bool) -> Rows:
    """Put a row and a column number before each value of a dense Matrix Market array.

    The values run column by column. A symmetric array has only its lower half.
    """
    places = ((i, j) for j in range(size) for i in range(j + skew if mirrored else 0, size))
    for (row, column), (line, cells) in zip(places, rows, strict=False):
        yield line, [str(row + 1), str(column + 1), *cells]


def _parse_node(text: str, size: int, line: int) -> int:
    """Read a row or column number from 1 to `size` as a node's index from 0."""
    if not (is_whole(text) and 0 < int(text) <= size):
        cause = f"Expected a row and a column from 1 to {size:,}, not {quoted(text)}."
        raise LineError(line, cause)
    return int(text) - 1
