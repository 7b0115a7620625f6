"""Where a translation's containers live: in one array of words, each behind a header.

What a call makes is dropped when it returns, unless something older has come to point at it.
Then all that it has made so far is `kept`, until `collect` leaves the garbage behind. The
containers that everyone shares come first, are `frozen`, and never move.

The array may be replaced by any allocation, so it is touched only through `word` and `put`.
"""

from followship.common.compiling import inlined, inner, kernel, operation
from followship.compiled.arrays import Longs
from followship.compiled.minds import Minds
from followship.compiled.pointers import call_python
from followship.compiled.runtime.values import (
    DEFAULTDICT,
    DICT,
    ITEMS,
    LIST,
    RANGE,
    SET,
    TUPLE,
    VALUES,
    is_of,
    kind_of,
    need,
    place_of,
    tagged,
)

KIND, LENGTH, ROOM, CELLS, EXTRA, VERSION, HEADER = range(7)
"""EXTRA is a deque's greatest length, a defaultdict's default, or whether a set's order is unknown.
VERSION counts the changes that end a loop over the container.

A mapping's cells are its keys, its values and its index, each as long as its ROOM. With no CELLS,
a range counts from EXTRA in steps of ROOM, and a list has every number but EXTRA.
"""


@inlined
def word(me: Minds, at: int) -> int:
    return int(me.heap[at])


@inlined
def put(me: Minds, at: int, value: int) -> None:
    me.heap[at] = value


@inlined
def field(me: Minds, container: int, name: int) -> int:
    return word(me, place_of(container) + name)


@inlined
def set_field(me: Minds, container: int, name: int, value: int) -> None:
    put(me, place_of(container) + name, value)


@inlined
def spend(me: Minds, steps: int) -> None:
    """A call that goes on and on is left to Python, where it can be interrupted."""
    me.steps -= steps
    need(me.steps > 0)


@inlined
def allocate(me: Minds, words: int) -> int:
    spend(me, words)
    if me.top + words > me.limit:
        call_python(me.enlarge, words, 0, 0)
    me.top += words
    return me.top - words


@operation
def new(me: Minds, kind: int, room: int) -> int:
    """An empty container. A mapping starts with no room."""
    at = allocate(me, HEADER + room)
    heap = me.heap
    heap[at + KIND], heap[at + LENGTH], heap[at + ROOM] = kind, 0, room
    heap[at + CELLS], heap[at + EXTRA], heap[at + VERSION] = at + HEADER, 0, 0
    return tagged(kind, at)


@inlined
def length(me: Minds, container: int, /) -> int:
    need(is_of(container, LIST, ITEMS))
    return field(me, container, LENGTH)


@inlined
def cell(me: Minds, container: int, index: int) -> int:
    """An item of a sequence, or a key of a mapping."""
    cells = field(me, container, CELLS)
    if cells:
        return word(me, cells + index)
    extra = field(me, container, EXTRA)
    if kind_of(container) == RANGE:
        return extra + index * field(me, container, ROOM)
    return index + (index >= extra)


@inlined
def value_at(me: Minds, mapping: int, index: int) -> int:
    return word(me, field(me, mapping, CELLS) + field(me, mapping, ROOM) + index)


@inlined
def item(me: Minds, container: int, index: int) -> int:
    """What a loop over a container gives."""
    return (
        cell(me, container, index) if kind_of(container) < VALUES else _viewed(me, container, index)
    )


@operation
def _viewed(me: Minds, view: int, index: int) -> int:
    value = value_at(me, view, index)
    return value if kind_of(view) == VALUES else pair(me, cell(me, view, index), value)


@operation
def pair(me: Minds, first: int, second: int) -> int:
    made = new(me, TUPLE, 2)
    push(me, made, first)
    push(me, made, second)
    return made


@inlined
def push(me: Minds, made: int, value: int) -> None:
    """Add to a sequence that has just been made with room enough."""
    count = field(me, made, LENGTH)
    put(me, field(me, made, CELLS) + count, value)
    set_field(me, made, LENGTH, count + 1)


@inlined
def keep(me: Minds, container: int) -> None:
    """Call this after making a container point at something that may be new."""
    if place_of(container) < me.kept:
        me.kept = me.top


@inlined
def store(me: Minds, container: int, at: int, value: int) -> None:
    need(place_of(container) >= me.frozen)
    put(me, at, value)
    if is_of(value, LIST, ITEMS):
        keep(me, container)


@operation
def writable(me: Minds, sequence: int, room: int) -> int:
    """Give a sequence cells for all that it has and at least this many, and return the first."""
    need(place_of(sequence) >= me.frozen)
    count = field(me, sequence, LENGTH)
    if not field(me, sequence, CELLS) or room > field(me, sequence, ROOM):
        room = max(room + room // 2 + 2, count)
        cells = allocate(me, room)
        for index in range(count):
            put(me, cells + index, cell(me, sequence, index))
        set_field(me, sequence, CELLS, cells)
        set_field(me, sequence, ROOM, room)
        keep(me, sequence)
    return field(me, sequence, CELLS)


@inlined
def changed(me: Minds, container: int, count: int) -> None:
    """Set a container's length."""
    need(place_of(container) >= me.frozen)
    set_field(me, container, LENGTH, count)
    set_field(me, container, VERSION, field(me, container, VERSION) + (kind_of(container) != LIST))


@kernel
def collect(old: Longs, new: Longs, frozen: int, roots: Longs, top: int) -> int:
    """Move what the roots reach into `new`, from `top` on, by Cheney's algorithm."""
    scanned = top
    for i in range(len(roots)):
        roots[i], top = _moved(old, new, frozen, roots[i], top)
    while scanned < top:
        kind, cells, count = new[scanned + KIND], new[scanned + CELLS], new[scanned + LENGTH]
        for column in range((1 + (kind >= DICT)) * (cells != 0)):
            first = cells + column * new[scanned + ROOM]
            for at in range(first, first + count):
                new[at], top = _moved(old, new, frozen, new[at], top)
        if kind == DEFAULTDICT:
            new[scanned + EXTRA], top = _moved(old, new, frozen, new[scanned + EXTRA], top)
        scanned += HEADER + _words(new, scanned)
    return top


@inner
def _moved(old: Longs, new: Longs, frozen: int, value: int, top: int) -> tuple[int, int]:
    """A container that has moved leaves its new place, negated, as its old KIND."""
    at = place_of(value)
    if not is_of(value, LIST, ITEMS) or at < frozen:
        return value, top
    if old[at + KIND] > 0:
        words = _words(old, at)
        for name in range(HEADER):
            new[top + name] = old[at + name]
        for index in range(words):
            new[top + HEADER + index] = old[old[at + CELLS] + index]
        new[top + CELLS] = (top + HEADER) * (old[at + CELLS] != 0)
        old[at + KIND], top = -top, top + HEADER + words
    return tagged(kind_of(value), -old[at + KIND]), top


@inner
def _words(heap: Longs, at: int) -> int:
    columns = 3 if DICT <= heap[at + KIND] <= SET else 1
    return int(columns * heap[at + ROOM] * (heap[at + CELLS] != 0))
