"""Truth values, comparisons and sorting. Nested sequences are not compared, but left to Python."""

from followship.common.compiling import inlined, operation
from followship.compiled.minds import MindArrays
from followship.compiled.runtime.heap import (
    allocate,
    cell,
    length,
    read_word,
    writable_cells,
    write_word,
)
from followship.compiled.runtime.values import (
    EMPTY_TEXT,
    ITEMS,
    LIST,
    NONE,
    TUPLE,
    VOTE,
    as_float,
    as_int,
    has_kind,
    is_int,
    is_number,
    kind_of,
    require,
)


@inlined
def truth(me: MindArrays, value: int, /) -> int:
    """Python's `bool(value)` in a translated method, as 1 or 0."""
    return value != 0 if is_int(value) else _truth(me, value)


@operation
def _truth(me: MindArrays, value: int) -> int:
    """Python's `bool(value)` in a translated method, for any value but an int."""
    if is_number(value):
        return as_float(value) != 0
    if has_kind(value, LIST, ITEMS):
        return length(me, value) != 0
    return (value != NONE) & (value != EMPTY_TEXT)


@inlined
def equal(me: MindArrays, left: int, right: int) -> int:
    """Python's `left == right` in a translated method, as 1 or 0."""
    return left == right if is_int(left) & is_int(right) else _equal(me, left, right)


@operation
def _equal(me: MindArrays, left: int, right: int) -> int:
    """Python's `left == right` in a translated method, when they are not both ints."""
    if not (has_kind(left, LIST, ITEMS) & has_kind(right, LIST, ITEMS)):
        return _equal_scalars(left, right)
    count = _common_prefix(me, left, right)
    return count == length(me, left) == length(me, right)


@inlined
def less(me: MindArrays, left: int, right: int) -> int:
    """Python's `left < right` in a translated method, as 1 or 0."""
    if is_number(left) & is_number(right):
        return as_float(left) < as_float(right)
    return _sequence_less(me, left, right)


@inlined
def at_most(me: MindArrays, left: int, right: int) -> int:
    """Python's `left <= right` in a translated method, as 1 or 0."""
    return 1 - less(me, right, left)  # This is right because there is no NaN.


@operation
def _sequence_less(me: MindArrays, left: int, right: int) -> int:
    """Python's `left < right` for two lists or two tuples in a translated method."""
    count = _common_prefix(me, left, right)
    if count == min(length(me, left), length(me, right)):
        return count < length(me, right)
    return as_float(cell(me, left, count)) < as_float(cell(me, right, count))


@inlined
def _equal_scalars(left: int, right: int) -> bool:
    """Whether two values of a translated method are equal. At most one may be a container."""
    require(not (has_kind(left, LIST, ITEMS) & has_kind(right, LIST, ITEMS)))
    numbers = is_number(left) & is_number(right)
    return as_float(left) == as_float(right) if numbers else left == right


@operation
def _common_prefix(me: MindArrays, left: int, right: int) -> int:
    """How many equal items two lists, or two tuples, have at their start."""
    tuples = has_kind(left, TUPLE, VOTE) & has_kind(right, TUPLE, VOTE)
    require(tuples | (kind_of(left) == LIST) & (kind_of(right) == LIST))
    count, most = 0, min(length(me, left), length(me, right))
    while count < most and _equal_scalars(cell(me, left, count), cell(me, right, count)):
        count += 1
    return count


@operation
def sort(me: MindArrays, items: int, keys: int, reverse: int) -> None:
    """Sort a list by a list of keys, which may be the same list. This is a stable merge sort."""
    count = length(me, items)
    require((kind_of(items) == LIST) & (length(me, keys) == count))
    cells, falling, run = writable_cells(me, items, count), as_int(reverse) != 0, 1
    order, merged = allocate(me, count), allocate(me, count)
    for index in range(count):
        write_word(me, order + index, index)
    while run < count:
        for start in range(0, count, 2 * run):
            left, middle, end = start, min(start + run, count), min(start + 2 * run, count)
            right = middle
            for at in range(start, end):
                overtakes = left == middle
                if not overtakes and right < end:
                    early = cell(me, keys, read_word(me, order + left))
                    late = cell(me, keys, read_word(me, order + right))
                    overtakes = bool(less(me, early, late) if falling else less(me, late, early))
                write_word(me, merged + at, read_word(me, order + (right if overtakes else left)))
                left, right = left + (not overtakes), right + overtakes
        order, merged, run = merged, order, 2 * run
    for index in range(count):
        write_word(me, merged + index, read_word(me, cells + read_word(me, order + index)))
    for index in range(count):
        write_word(me, cells + index, read_word(me, merged + index))
