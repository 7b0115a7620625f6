"""Truth, equality and order. Sequences are compared only if they hold no containers."""

from followship.common.compiling import inlined, operation
from followship.compiled.minds import Minds
from followship.compiled.runtime.heap import allocate, cell, length, put, word, writable
from followship.compiled.runtime.values import (
    EMPTY_TEXT,
    ITEMS,
    LIST,
    NONE,
    TUPLE,
    VOTE,
    is_number,
    is_of,
    is_whole,
    kind_of,
    need,
    real,
    whole,
)


@inlined
def truth(me: Minds, value: int, /) -> int:
    return value != 0 if is_whole(value) else _truth(me, value)


@operation
def _truth(me: Minds, value: int) -> int:
    if is_number(value):
        return real(value) != 0
    if is_of(value, LIST, ITEMS):
        return length(me, value) != 0
    return (value != NONE) & (value != EMPTY_TEXT)


@inlined
def equal(me: Minds, left: int, right: int) -> int:
    return left == right if is_whole(left) & is_whole(right) else _equal(me, left, right)


@operation
def _equal(me: Minds, left: int, right: int) -> int:
    if not (is_of(left, LIST, ITEMS) & is_of(right, LIST, ITEMS)):
        return _same(left, right)
    count = _alike_for(me, left, right)
    return count == length(me, left) == length(me, right)


@inlined
def less(me: Minds, left: int, right: int) -> int:
    if is_number(left) & is_number(right):
        return real(left) < real(right)
    return _precedes(me, left, right)


@inlined
def at_most(me: Minds, left: int, right: int) -> int:
    return 1 - less(me, right, left)  # as there is no NaN


@operation
def _precedes(me: Minds, left: int, right: int) -> int:
    count = _alike_for(me, left, right)
    if count == min(length(me, left), length(me, right)):
        return count < length(me, right)
    return real(cell(me, left, count)) < real(cell(me, right, count))


@inlined
def _same(left: int, right: int) -> bool:
    need(not (is_of(left, LIST, ITEMS) & is_of(right, LIST, ITEMS)))
    return real(left) == real(right) if is_number(left) & is_number(right) else left == right


@operation
def _alike_for(me: Minds, left: int, right: int) -> int:
    """How many items two lists, or two tuples, have in common at their start."""
    tuples = is_of(left, TUPLE, VOTE) & is_of(right, TUPLE, VOTE)
    need(tuples | (kind_of(left) == LIST) & (kind_of(right) == LIST))
    count, most = 0, min(length(me, left), length(me, right))
    while count < most and _same(cell(me, left, count), cell(me, right, count)):
        count += 1
    return count


@operation
def sort(me: Minds, items: int, keys: int, reverse: int) -> None:
    """Sort a list by a list of keys, which may be the same one. Equals keep their order."""
    count = length(me, items)
    need((kind_of(items) == LIST) & (length(me, keys) == count))
    cells, falling, run = writable(me, items, count), whole(reverse) != 0, 1
    order, merged = allocate(me, count), allocate(me, count)
    for index in range(count):
        put(me, order + index, index)
    while run < count:
        for start in range(0, count, 2 * run):
            left, middle, end = start, min(start + run, count), min(start + 2 * run, count)
            right = middle
            for at in range(start, end):
                overtakes = left == middle
                if not overtakes and right < end:
                    early = cell(me, keys, word(me, order + left))
                    late = cell(me, keys, word(me, order + right))
                    overtakes = bool(less(me, early, late) if falling else less(me, late, early))
                put(me, merged + at, word(me, order + (right if overtakes else left)))
                left, right = left + (not overtakes), right + overtakes
        order, merged, run = merged, order, 2 * run
    for index in range(count):
        put(me, merged + index, word(me, cells + word(me, order + index)))
    for index in range(count):
        put(me, cells + index, word(me, merged + index))
