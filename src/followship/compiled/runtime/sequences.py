"""Lists, deques, tuples and ranges."""

from followship.common.compiling import inlined, operation
from followship.compiled.minds import Minds
from followship.compiled.runtime.comparing import equal
from followship.compiled.runtime.heap import (
    CELLS,
    EXTRA,
    LENGTH,
    ROOM,
    cell,
    changed,
    field,
    item,
    length,
    new,
    push,
    put,
    set_field,
    spend,
    store,
    word,
    writable,
)
from followship.compiled.runtime.values import (
    DEQUE,
    LIST,
    NONE,
    RANGE,
    TUPLE,
    UNSET,
    VOTE,
    is_of,
    kind_of,
    need,
    whole,
)

UNLIMITED = -1


@inlined
def position(me: Minds, sequence: int, index: int) -> int:
    """An index as counted from the start."""
    count = length(me, sequence)
    index = whole(index) + count * (index < 0)
    need(is_of(sequence, LIST, RANGE) & (index >= 0) & (index < count))
    return index


@inlined
def _clipped(index: int, count: int, low: int, default: int) -> int:
    if index == NONE:
        return default
    return min(max(whole(index) + count * (index < 0), low), count + low)


@inlined
def _steps(start: int, stop: int, step: int) -> int:
    need(step != 0)
    return max(0, -((start - stop) // step))


@operation
def range_(me: Minds, start: int, stop: int = UNSET, step: int = 1, /) -> int:
    start, stop = (0, start) if stop == UNSET else (start, stop)
    made = new(me, RANGE, 0)
    set_field(me, made, LENGTH, whole(_steps(whole(start), whole(stop), whole(step))))
    set_field(me, made, CELLS, 0)
    set_field(me, made, EXTRA, start)
    set_field(me, made, ROOM, step)
    return made


@operation
def sliced(me: Minds, sequence: int, start: int, stop: int, step: int) -> int:
    need((kind_of(sequence) == LIST) | is_of(sequence, TUPLE, VOTE))
    count, step = length(me, sequence), 1 if step == NONE else whole(step)
    low = -1 if step < 0 else 0
    start = _clipped(start, count, low, count - 1 if low else 0)
    taken = _steps(start, _clipped(stop, count, low, -1 if low else count), step)
    made = new(me, min(kind_of(sequence), TUPLE), taken)
    for index in range(taken):
        push(me, made, cell(me, sequence, start + index * step))
    return made


@operation
def copied(me: Minds, container: int, kind: int) -> int:
    """A sequence of all that a container holds, in the order in which it holds them."""
    made = new(me, kind, length(me, container))
    for index in range(length(me, container)):
        push(me, made, item(me, container, index))
    return made


@operation
def joined(me: Minds, left: int, right: int, times: int) -> int:
    """`left * times + right`."""
    lists = (kind_of(left) == LIST) & (kind_of(right) == LIST)
    need(lists | is_of(left, TUPLE, VOTE) & is_of(right, TUPLE, VOTE))
    count = length(me, left)
    need(float(count) * times < me.steps)
    made = new(me, LIST if lists else TUPLE, count * max(times, 0) + length(me, right))
    for index in range(count * max(times, 0)):
        push(me, made, cell(me, left, index % count))
    for index in range(length(me, right)):
        push(me, made, cell(me, right, index))
    return made


@operation
def cut(me: Minds, sequence: int, start: int, stop: int) -> None:
    """`del sequence[start:stop]`."""
    need(is_of(sequence, LIST, DEQUE))
    count = length(me, sequence)
    start, stop = _clipped(start, count, 0, 0), _clipped(stop, count, 0, count)
    cells, gap = writable(me, sequence, count), max(stop - start, 0)
    for at in range(cells + start, cells + count - gap):
        put(me, at, word(me, at + gap))
    changed(me, sequence, count - gap)


@operation
def append(me: Minds, sequence: int, value: int, /) -> int:
    need(is_of(sequence, LIST, DEQUE))
    count = length(me, sequence)
    store(me, sequence, writable(me, sequence, count + 1) + count, value)
    changed(me, sequence, count + 1)
    if kind_of(sequence) == DEQUE and count == field(me, sequence, EXTRA):
        cut(me, sequence, 0, 1)
    return NONE


@operation
def insert(me: Minds, sequence: int, index: int, value: int, /) -> int:
    need(kind_of(sequence) == LIST)
    count = length(me, sequence)
    cells, index = writable(me, sequence, count + 1), _clipped(whole(index), count, 0, 0)
    for at in range(cells + count, cells + index, -1):
        put(me, at, word(me, at - 1))
    store(me, sequence, cells + index, value)
    changed(me, sequence, count + 1)
    return NONE


@operation
def deque(me: Minds, most: int) -> int:
    need(most == NONE or whole(most) >= 0)
    made = new(me, DEQUE, 0)
    set_field(me, made, EXTRA, UNLIMITED if most == NONE else most)
    return made


@operation
def popleft(me: Minds, queue: int, /) -> int:
    need(kind_of(queue) == DEQUE)
    first = cell(me, queue, position(me, queue, 0))
    cut(me, queue, 0, 1)
    return first


@operation
def search(me: Minds, container: int, value: int, start: int) -> int:
    """Where a value next stands, or else the length."""
    count = length(me, container)
    spend(me, count * (kind_of(container) == RANGE))
    while start < count and not equal(me, item(me, container, start), value):
        start += 1
    return start


@operation
def index(me: Minds, sequence: int, value: int, /) -> int:
    return position(me, sequence, search(me, sequence, value, 0))


@operation
def count(me: Minds, sequence: int, value: int, /) -> int:
    need(is_of(sequence, LIST, RANGE))
    spend(me, length(me, sequence) * (kind_of(sequence) == RANGE))
    found = 0
    for at in range(length(me, sequence)):
        found += equal(me, cell(me, sequence, at), value)
    return found


@operation
def swap(me: Minds, sequence: int, first: int, second: int) -> None:
    need(kind_of(sequence) == LIST)
    cells = writable(me, sequence, 0)
    value = word(me, cells + first)
    put(me, cells + first, word(me, cells + second))
    put(me, cells + second, value)


@operation
def reverse(me: Minds, sequence: int, /) -> int:
    need(kind_of(sequence) == LIST)
    for at in range(length(me, sequence) // 2):
        swap(me, sequence, at, length(me, sequence) - 1 - at)
    return NONE


@inlined
def of_vote(me: Minds, vote: int, name: int) -> int:
    need(kind_of(vote) == VOTE)
    return word(me, field(me, vote, CELLS) + name)


@operation
def vote(me: Minds, /, source: int, state: int, weight: int) -> int:
    made = new(me, VOTE, 3)
    push(me, made, source)
    push(me, made, state)
    push(me, made, weight)
    return made
