"""Part columns at spaces, where a name may hold a space and a cell may be empty."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from followship.inputs.formats.draft import words
from followship.inputs.formats.entries import is_entry

RUN = re.compile(r"(?<=\S)[ \t]{2,}(?=\S)")
Cut = Callable[[str, int], list[str]]


def splitter(sample: list[str]) -> Cut:
    """Cut at every space, unless that tears names apart or shifts cells to the left."""
    padded = [at for at, line in enumerate(sample) if RUN.search(line) or line.startswith(" ")]
    if not padded or any('"' in line for line in sample):
        return words
    # The header need not be padded, but what stands there may also be a title.
    start, end = padded[0], padded[-1] + 1
    headed, block = sample[max(start - 1, 0) : end], sample[start:end]
    gutters = max(_gutters(headed), _gutters(block), key=len)
    fitting = [line for line in sample if _fits(line, gutters)]
    cells = [cell for line in block for cell in _at_gutters(line, gutters)]
    aligned = gutters and 2 * len(fitting) > len(sample) and len(block) > 1
    by_runs = [_at_runs(line, 0) for line in block]
    shapes = {tuple(len(cell.split()) for cell in row) for row in by_runs}
    spaced = len(block) > 1 and 2 * len(padded) >= len(sample) - 1 and _holds_names(by_runs, shapes)
    # A header with single spaces, and a word for each of the rows', settles it.
    spaced = spaced and not (start == 1 and len({len(line.split()) for line in headed}) == 1)
    regular = len({*map(sum, shapes)}) == 1
    # Columns that are flush right may have a single space between them.
    flush = len({*map(len, block)}) == 1 and len(gutters) >= len(by_runs[0])
    # But under a word for each cell, only row names could hide among them.
    if all(" " not in cell for cell in by_runs[0]):
        flush = flush and len({line.split()[0] for line in block}) == len(block)
    full = len({*map(len, shapes)}) == 1 and not flush
    if spaced and (full or len(shapes) == 1):
        return _at_runs
    # A header with nothing above the row names is as long as rows with a blank diagonal.
    if regular and (not aligned or block[0][: gutters[0]].strip()):
        return words
    if aligned and not any(" " in cell for cell in cells):
        return partial(_cut, gutters, words)
    if aligned and not any(RUN.search(cell) or _is_several(cell) for cell in cells):
        return partial(_cut, gutters, _at_runs)
    return _at_runs if spaced else words


def _fits(line: str, gutters: list[int]) -> bool:
    return not any(line[at : at + 1].strip() for at in gutters)


def _at_gutters(line: str, gutters: list[int]) -> list[str]:
    return [line[start:end].strip() for start, end in pairwise([0, *gutters, len(line)])]


def _cut(gutters: list[int], otherwise: Cut, line: str, number: int) -> list[str]:
    if _fits(line, gutters):
        cells = _at_gutters(line, gutters)
        if otherwise is not words or not any(" " in cell for cell in cells):
            return cells
    return otherwise(line, number)


def _at_runs(line: str, number: int) -> list[str]:
    return re.split(r"\s{2,}|\t", line.strip())


def _is_several(cell: str) -> bool:
    """Whether these are cells side by side, such as `3 12` or `3 x`, and no name."""
    first, *others = cell.split() or [""]
    return bool(others) and is_entry(first) and all(is_entry(w) or len(w) < 3 for w in others)


def _holds_names(rows: list[list[str]], shapes: set[tuple[int, ...]]) -> bool:
    """Whether the cells with a space in them are names. `shapes` counts each cell's words."""
    spaced = [cell for row in rows for cell in row if " " in cell]
    if any(map(_is_several, spaced)):
        return False
    if len({*map(sum, shapes)}) > 1:
        return bool(spaced)
    # Cutting at every space gives a regular table too, so the names must show themselves.
    names = [cell.split() for cell in spaced if any(map(str.isalpha, cell))]
    firsts, lasts = {name[0] for name in names}, {name[-1] for name in names}
    worded = not any(is_entry(word) for name in names for word in name[:-1])
    return len(shapes) == 1 and bool(names) and worded and firsts.isdisjoint(lasts)


def _gutters(block: list[str]) -> list[int]:
    """A place between each two columns that is blank on every line."""
    top, *below = ({at for at, letter in enumerate(line) if not letter.isspace()} for line in block)
    body = set().union(*below)
    inked = "".join(" x"[at in top or at in body] for at in range(max(map(len, block))))
    fields = [range(*found.span()) for found in re.finditer("x+", inked)]
    even = 2 * sum(len(line) == len(inked) for line in block) > len(block)
    flush_right = even and any(line.startswith(" ") for line in block)

    def is_column(field: range) -> bool:
        cells = {line[field.start : field.stop].strip() for line in block[1:]} - {""}
        numbers = bool(cells) and all(map(is_entry, cells))
        return numbers or not (top.isdisjoint(field) or body.isdisjoint(field))

    # A single blank may be the same space in every name, or one within a heading. What is no
    # column then joins the field on that side.
    narrow = [False, *(right.start == left.stop + 1 for left, right in pairwise(fields)), False]
    joined = set()
    for at, field in enumerate(fields):
        row_names = at == 0 and top.isdisjoint(field) and len(fields) > 3
        if not (is_column(field) or row_names):
            joined.add(at + (narrow[at + 1] and (flush_right or not narrow[at])))
    gutters = [f.stop for at, f in enumerate(fields[:-1], 1) if not (narrow[at] and at in joined)]
    # Headings over nothing, beside values under nothing, are merely out of line.
    spans = [range(*span) for span in pairwise([0, *gutters, len(inked)])]
    astray = any(map(body.isdisjoint, spans)) and any(map(top.isdisjoint, spans[1:]))
    return [] if astray else gutters
