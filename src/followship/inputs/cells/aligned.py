"""Cut lines at white space. In aligned columns, names may hold spaces and cells may be empty."""

import re
from itertools import pairwise

from followship.inputs.messages import LineError
from followship.inputs.spec import Dialect
from followship.inputs.values import is_entry

WIDE_GAP = re.compile(r"(?<=\S)[ \t]{2,}(?=\S)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def split_words(text: str, line: int) -> list[str]:
    """Split at white space, except inside double quotes."""
    if '"' not in text:
        return text.split()
    found = _WORD.findall(text)
    if any(bare.startswith('"') for _, bare in found):
        raise LineError(line, 'A quote is never closed. Add the missing ".')
    return [in_quotes or bare for in_quotes, bare in found]


def cut_line(text: str, line: int, dialect: Dialect) -> list[str]:
    """Split a line of a file with no delimiter into cells, at white space or fixed columns."""
    if dialect.gutters and _fits_gutters(text, dialect.gutters):
        cells = _cut_at_gutters(text, dialect.gutters)
        if dialect.spaced_names or not any(" " in cell for cell in cells):
            return cells
    return _cut_at_gaps(text) if dialect.spaced_names else split_words(text, line)


def guess_alignment(sample: list[str]) -> tuple[tuple[int, ...], bool]:
    """Guess where to cut lines into aligned columns, and whether names may hold spaces.

    Lines are cut at every space, unless that would split names or shift cells to the left.
    """
    padded = [at for at, line in enumerate(sample) if WIDE_GAP.search(line) or line.startswith(" ")]
    if not padded or any('"' in line for line in sample):
        return (), False
    # The line above the first padded line may be the header, or a title.
    start, end = padded[0], padded[-1] + 1
    headed, block = sample[max(start - 1, 0) : end], sample[start:end]
    gutters = max(_find_gutters(headed), _find_gutters(block), key=len)
    fitting = [line for line in sample if _fits_gutters(line, gutters)]
    cells = [cell for line in block for cell in _cut_at_gutters(line, gutters)]
    aligned = gutters and 2 * len(fitting) > len(sample) and len(block) > 1
    by_gaps = [_cut_at_gaps(line) for line in block]
    shapes = {tuple(len(cell.split()) for cell in row) for row in by_gaps}
    spaced = len(block) > 1 and 2 * len(padded) >= len(sample) - 1 and _holds_names(by_gaps, shapes)
    # Names hold no spaces if an unpadded header has as many words as each row.
    spaced = spaced and not (start == 1 and len({len(line.split()) for line in headed}) == 1)
    regular = len({*map(sum, shapes)}) == 1
    # Columns that are flush right may have a single space between them.
    flush = len({*map(len, block)}) == 1 and len(gutters) >= len(by_gaps[0])
    # If no cell of the first row has a space, such a column can only be the rows' names.
    if all(" " not in cell for cell in by_gaps[0]):
        flush = flush and len({line.split()[0] for line in block}) == len(block)
    full = len({*map(len, shapes)}) == 1 and not flush
    if spaced and (full or len(shapes) == 1):
        return (), True
    # A header with nothing above the row names is as long as rows with a blank diagonal.
    if regular and (not aligned or block[0][: gutters[0]].strip()):
        return (), False
    if aligned and not any(" " in cell for cell in cells):
        return gutters, False
    if aligned and not any(WIDE_GAP.search(cell) or _is_several_cells(cell) for cell in cells):
        return gutters, True
    return (), spaced


def _fits_gutters(line: str, gutters: tuple[int, ...]) -> bool:
    """Whether a line is blank at each position where the columns are cut."""
    return not any(line[at : at + 1].strip() for at in gutters)


def _cut_at_gutters(line: str, gutters: tuple[int, ...]) -> list[str]:
    """Cut a line into cells at the blank positions between aligned columns."""
    return [line[start:end].strip() for start, end in pairwise([0, *gutters, len(line)])]


def _cut_at_gaps(line: str) -> list[str]:
    """Cut a line into cells wherever it has a tab or several spaces."""
    return re.split(r"\s{2,}|\t", line.strip())


def _is_several_cells(cell: str) -> bool:
    """Whether the text is several cells, such as `3 12` or `3 x`, and not one name."""
    first, *others = cell.split() or [""]
    return bool(others) and is_entry(first) and all(is_entry(w) or len(w) < 3 for w in others)


def _holds_names(rows: list[list[str]], shapes: set[tuple[int, ...]]) -> bool:
    """Whether the cells with a space in them are single names, such as `Ann Lee`.

    `shapes` has the number of words in each cell, for each distinct kind of row.
    """
    spaced = [cell for row in rows for cell in row if " " in cell]
    if any(map(_is_several_cells, spaced)):
        return False
    if len({*map(sum, shapes)}) > 1:
        return bool(spaced)
    # Cutting at every space gives a regular table too, so the cells must look like names.
    names = [cell.split() for cell in spaced if any(map(str.isalpha, cell))]
    firsts, lasts = {name[0] for name in names}, {name[-1] for name in names}
    worded = not any(is_entry(word) for name in names for word in name[:-1])
    return len(shapes) == 1 and bool(names) and worded and firsts.isdisjoint(lasts)


def _find_gutters(block: list[str]) -> tuple[int, ...]:
    """The positions between columns that are blank on every line."""
    top, *below = ({at for at, letter in enumerate(line) if not letter.isspace()} for line in block)
    body = set().union(*below)
    occupied = "".join(" x"[at in top or at in body] for at in range(max(map(len, block))))
    fields = [range(*found.span()) for found in re.finditer("x+", occupied)]
    even = 2 * sum(len(line) == len(occupied) for line in block) > len(block)
    flush_right = even and any(line.startswith(" ") for line in block)

    def is_column(field: range) -> bool:
        cells = {line[field.start : field.stop].strip() for line in block[1:]} - {""}
        numbers = bool(cells) and all(map(is_entry, cells))
        return numbers or not (top.isdisjoint(field) or body.isdisjoint(field))

    # A gap of one space may lie inside every name, or inside a heading. A field that is not a
    # column is then joined to its neighbour across that gap.
    narrow = [False, *(right.start == left.stop + 1 for left, right in pairwise(fields)), False]
    joined = set()
    for at, field in enumerate(fields):
        row_names = at == 0 and top.isdisjoint(field) and len(fields) > 3
        if not (is_column(field) or row_names):
            joined.add(at + (narrow[at + 1] and (flush_right or not narrow[at])))
    gutters = [f.stop for at, f in enumerate(fields[:-1], 1) if not (narrow[at] and at in joined)]
    # A heading with no values, beside values with no heading, shows that nothing is aligned.
    spans = [range(*span) for span in pairwise([0, *gutters, len(occupied)])]
    misaligned = any(map(body.isdisjoint, spans)) and any(map(top.isdisjoint, spans[1:]))
    return () if misaligned else tuple(gutters)
