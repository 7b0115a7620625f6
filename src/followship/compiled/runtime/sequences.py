"""The operations on lists, deques, tuples and ranges."""

from followship.common.compiling import inlined, operation
from followship.compiled.minds import MindArrays
from followship.compiled.runtime.comparing import equal
from followship.compiled.runtime.heap import (
    CELLS,
    EXTRA,
    LENGTH,
    ROOM,
    cell,
    count_steps,
    field,
    item,
    length,
    new,
    push,
    read_word,
    set_field,
    set_length,
    store,
    writable_cells,
    write_word,
)
from followship.compiled.runtime.values import (
    DEQUE,
    LIST,
    NONE,
    RANGE,
    TUPLE,
    UNSET,
    VOTE,
    as_int,
    has_kind,
    kind_of,
    require,
)

UNLIMITED = -1


@inlined
def position(me: MindArrays, sequence: int, index: int) -> int:
    """Check an index into a sequence, and return it counted from the start if it is negative."""
    count = length(me, sequence)
    index = as_int(index) + count * (index < 0)
    require(has_kind(sequence, LIST, RANGE) & (index >= 0) & (index < count))
    return index


@inlined
def _slice_bound(index: int, count: int, low: int, default: int) -> int:
    """The start or stop of a slice, clipped to the sequence. `low` is -1 for a negative step."""
    if index == NONE:
        return default
    return min(max(as_int(index) + count * (index < 0), low), count + low)


@inlined
def _range_length(start: int, stop: int, step: int) -> int:
    require(step != 0)
    return max(0, -((start - stop) // step))


@operation
def range_(me: MindArrays, start: int, stop: int = UNSET, step: int = 1, /) -> int:
    """Python's `range(...)` in a translated method."""
    start, stop = (0, start) if stop == UNSET else (start, stop)
    result = new(me, RANGE, 0)
    set_field(me, result, LENGTH, as_int(_range_length(as_int(start), as_int(stop), as_int(step))))
    set_field(me, result, CELLS, 0)
    set_field(me, result, EXTRA, start)
    set_field(me, result, ROOM, step)
    return result


@operation
def sliced(me: MindArrays, sequence: int, start: int, stop: int, step: int) -> int:
    """Python's `sequence[start:stop:step]` for a list or tuple in a translated method."""
    require((kind_of(sequence) == LIST) | has_kind(sequence, TUPLE, VOTE))
    count, step = length(me, sequence), 1 if step == NONE else as_int(step)
    low = -1 if step < 0 else 0
    start = _slice_bound(start, count, low, count - 1 if low else 0)
    taken = _range_length(start, _slice_bound(stop, count, low, -1 if low else count), step)
    result = new(me, min(kind_of(sequence), TUPLE), taken)
    for index in range(taken):
        push(me, result, cell(me, sequence, start + index * step))
    return result


@operation
def copied(me: MindArrays, container: int, kind: int) -> int:
    """A new sequence of this kind, with a container's items in their stored order."""
    result = new(me, kind, length(me, container))
    for index in range(length(me, container)):
        push(me, result, item(me, container, index))
    return result


@operation
def concatenated(me: MindArrays, left: int, right: int, times: int) -> int:
    """A new list or tuple, `left * times + right`, in a translated method."""
    lists = (kind_of(left) == LIST) & (kind_of(right) == LIST)
    require(lists | has_kind(left, TUPLE, VOTE) & has_kind(right, TUPLE, VOTE))
    count = length(me, left)
    require(float(count) * times < me.steps)
    result = new(me, LIST if lists else TUPLE, count * max(times, 0) + length(me, right))
    for index in range(count * max(times, 0)):
        push(me, result, cell(me, left, index % count))
    for index in range(length(me, right)):
        push(me, result, cell(me, right, index))
    return result


@operation
def delete_range(me: MindArrays, sequence: int, start: int, stop: int) -> None:
    """`del sequence[start:stop]`."""
    require(has_kind(sequence, LIST, DEQUE))
    count = length(me, sequence)
    start, stop = _slice_bound(start, count, 0, 0), _slice_bound(stop, count, 0, count)
    cells, gap = writable_cells(me, sequence, count), max(stop - start, 0)
    for at in range(cells + start, cells + count - gap):
        write_word(me, at, read_word(me, at + gap))
    set_length(me, sequence, count - gap)


@operation
def append(me: MindArrays, sequence: int, value: int, /) -> int:
    require(has_kind(sequence, LIST, DEQUE))
    count = length(me, sequence)
    store(me, sequence, writable_cells(me, sequence, count + 1) + count, value)
    set_length(me, sequence, count + 1)
    if kind_of(sequence) == DEQUE and count == field(me, sequence, EXTRA):
        delete_range(me, sequence, 0, 1)
    return NONE


@operation
def insert(me: MindArrays, sequence: int, index: int, value: int, /) -> int:
    require(kind_of(sequence) == LIST)
    count = length(me, sequence)
    cells, index = writable_cells(me, sequence, count + 1), _slice_bound(as_int(index), count, 0, 0)
    for at in range(cells + count, cells + index, -1):
        write_word(me, at, read_word(me, at - 1))
    store(me, sequence, cells + index, value)
    set_length(me, sequence, count + 1)
    return NONE


@operation
def deque(me: MindArrays, most: int) -> int:
    """Make an empty deque in the translation's heap, with `most` as its `maxlen`."""
    require(most == NONE or as_int(most) >= 0)
    result = new(me, DEQUE, 0)
    set_field(me, result, EXTRA, UNLIMITED if most == NONE else most)
    return result


@operation
def popleft(me: MindArrays, queue: int, /) -> int:
    require(kind_of(queue) == DEQUE)
    first = cell(me, queue, position(me, queue, 0))
    delete_range(me, queue, 0, 1)
    return first


@operation
def search(me: MindArrays, container: int, value: int, start: int) -> int:
    """The first index from `start` on that has a value, or else the container's length."""
    count = length(me, container)
    count_steps(me, count * (kind_of(container) == RANGE))
    while start < count and not equal(me, item(me, container, start), value):
        start += 1
    return start


@operation
def index(me: MindArrays, sequence: int, value: int, /) -> int:
    """Python's `sequence.index(value)` in a translated method."""
    return position(me, sequence, search(me, sequence, value, 0))


@operation
def count(me: MindArrays, sequence: int, value: int, /) -> int:
    """Python's `sequence.count(value)` in a translated method."""
    require(has_kind(sequence, LIST, RANGE))
    count_steps(me, length(me, sequence) * (kind_of(sequence) == RANGE))
    found = 0
    for at in range(length(me, sequence)):
        found += equal(me, cell(me, sequence, at), value)
    return found


@operation
def swap(me: MindArrays, sequence: int, first: int, second: int) -> None:
    """Exchange a list's items at the indices `first` and `second`, in the translation's heap."""
    require(kind_of(sequence) == LIST)
    cells = writable_cells(me, sequence, 0)
    value = read_word(me, cells + first)
    write_word(me, cells + first, read_word(me, cells + second))
    write_word(me, cells + second, value)


@operation
def reverse(me: MindArrays, sequence: int, /) -> int:
    require(kind_of(sequence) == LIST)
    for at in range(length(me, sequence) // 2):
        swap(me, sequence, at, length(me, sequence) - 1 - at)
    return NONE


@inlined
def vote_field(me: MindArrays, vote: int, name: int) -> int:
    """The source, state or weight of a Vote, by the field's index."""
    require(kind_of(vote) == VOTE)
    return read_word(me, field(me, vote, CELLS) + name)


@operation
def vote(me: MindArrays, /, source: int, state: int, weight: int) -> int:
    """Make a `Vote(source, state, weight)` in the translation's heap."""
    result = new(me, VOTE, 3)
    push(me, result, source)
    push(me, result, state)
    push(me, result, weight)
    return result
