"""The heap: one array of words that holds a translation's containers, each after a header.

The containers that a call makes are dropped when the call returns, unless an older container has
come to refer to one of them. Then all words up to `me.kept` stay, until `collect` removes the
garbage. The containers that all individuals share lie below `me.frozen`, and never move or change.

Any allocation may replace the array, so use it only through `read_word` and `write_word`.
"""

from followship.common.compiling import CHECKS_BOUNDS, inlined, inner, kernel, operation
from followship.compiled.arrays import Longs
from followship.compiled.minds import MindArrays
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
    has_kind,
    kind_of,
    offset_of,
    reference,
    require,
)

KIND, LENGTH, ROOM, CELLS, EXTRA, VERSION, HEADER = range(7)
"""The fields of a header, and the header's size.

CELLS is the offset of the items, and ROOM is how many fit there. A mapping has three such runs of
cells: its keys, its values and its hash index. EXTRA is a deque's `maxlen`, a defaultdict's
default, or whether a set's order is unknown. VERSION counts the changes that would break a loop.

Two sequences need no cells, and have 0 for CELLS. A range counts from EXTRA in steps of ROOM, and
the list `me.others` has every number but EXTRA.
"""


@inlined
def _checked_offset(me: MindArrays, at: int) -> int:
    """Return an offset into the translation's heap, checked if NUMBA_BOUNDSCHECK is set."""
    if CHECKS_BOUNDS and not 0 <= at < me.limit:
        raise IndexError("index is out of bounds")
    return at


@inlined
def read_word(me: MindArrays, at: int) -> int:
    """The 64-bit word at offset `at` of the translation's heap."""
    return int(me.heap[_checked_offset(me, at)])


@inlined
def write_word(me: MindArrays, at: int, value: int) -> None:
    """Write a 64-bit word at offset `at` of the translation's heap."""
    me.heap[_checked_offset(me, at)] = value


@inlined
def field(me: MindArrays, container: int, name: int) -> int:
    """One field, such as LENGTH, of a container's header in the translation's heap."""
    return read_word(me, offset_of(container) + name)


@inlined
def set_field(me: MindArrays, container: int, name: int, value: int) -> None:
    """Set one field, such as LENGTH, of a container's header in the translation's heap."""
    write_word(me, offset_of(container) + name, value)


@inlined
def count_steps(me: MindArrays, steps: int) -> None:
    """Count a translated method's work. A very long call moves to Python, where Ctrl-C works."""
    me.steps -= steps
    require(me.steps > 0)


@inlined
def allocate(me: MindArrays, words: int) -> int:
    """Reserve some 64-bit words in the translation's heap, and return the offset of the first."""
    count_steps(me, words)
    if me.top + words > me.limit:
        call_python(me.enlarge, words, 0, 0)
    me.top += words
    return me.top - words


@operation
def new(me: MindArrays, kind: int, room: int) -> int:
    """Make an empty container in the translation's heap, with room for `room` items.

    A mapping must start with no room.
    """
    at = allocate(me, HEADER + room)
    heap = me.heap
    heap[at + KIND], heap[at + LENGTH], heap[at + ROOM] = kind, 0, room
    heap[at + CELLS], heap[at + EXTRA], heap[at + VERSION] = at + HEADER, 0, 0
    return reference(kind, at)


@inlined
def length(me: MindArrays, container: int, /) -> int:
    """Python's `len(container)` in a translated method."""
    require(has_kind(container, LIST, ITEMS))
    return field(me, container, LENGTH)


@inlined
def cell(me: MindArrays, container: int, index: int) -> int:
    """The item of a sequence, or the key of a mapping, at an index in the translation's heap."""
    cells = field(me, container, CELLS)
    if cells:
        return read_word(me, cells + index)
    extra = field(me, container, EXTRA)
    if kind_of(container) == RANGE:
        return extra + index * field(me, container, ROOM)
    return index + (index >= extra)


@inlined
def value_at(me: MindArrays, mapping: int, index: int) -> int:
    """The value of a mapping's entry with this index."""
    return read_word(me, field(me, mapping, CELLS) + field(me, mapping, ROOM) + index)


@inlined
def item(me: MindArrays, container: int, index: int) -> int:
    """The item with this index among those that a loop over a container gives."""
    if kind_of(container) < VALUES:
        return cell(me, container, index)
    return _item_of_view(me, container, index)


@operation
def _item_of_view(me: MindArrays, view: int, index: int) -> int:
    """The item at an index of a dict's `values()` or `items()` in a translated method."""
    value = value_at(me, view, index)
    return value if kind_of(view) == VALUES else new_pair(me, cell(me, view, index), value)


@operation
def new_pair(me: MindArrays, first: int, second: int) -> int:
    """Make the tuple `(first, second)` in the translation's heap."""
    result = new(me, TUPLE, 2)
    push(me, result, first)
    push(me, result, second)
    return result


@inlined
def push(me: MindArrays, sequence: int, value: int) -> None:
    """Append to a sequence that has just been made with enough room."""
    count = field(me, sequence, LENGTH)
    write_word(me, field(me, sequence, CELLS) + count, value)
    set_field(me, sequence, LENGTH, count + 1)


@inlined
def keep_new_words(me: MindArrays, container: int) -> None:
    """Keep this call's allocations after it returns, if `container` is older than the call."""
    if offset_of(container) < me.kept:
        me.kept = me.top


@inlined
def store(me: MindArrays, container: int, at: int, value: int) -> None:
    """Write a value into a container, at offset `at` of the translation's heap."""
    require(offset_of(container) >= me.frozen)
    write_word(me, at, value)
    if has_kind(value, LIST, ITEMS):
        keep_new_words(me, container)


@operation
def writable_cells(me: MindArrays, sequence: int, room: int) -> int:
    """Make a sequence able to hold `room` items, and return its items' offset in the heap."""
    require(offset_of(sequence) >= me.frozen)
    count = field(me, sequence, LENGTH)
    if not field(me, sequence, CELLS) or room > field(me, sequence, ROOM):
        room = max(room + room // 2 + 2, count)
        cells = allocate(me, room)
        for index in range(count):
            write_word(me, cells + index, cell(me, sequence, index))
        set_field(me, sequence, CELLS, cells)
        set_field(me, sequence, ROOM, room)
        keep_new_words(me, sequence)
    return field(me, sequence, CELLS)


@inlined
def set_length(me: MindArrays, container: int, count: int) -> None:
    """Set a container's length. That ends any loop over the container, unless it is a list."""
    require(offset_of(container) >= me.frozen)
    set_field(me, container, LENGTH, count)
    set_field(me, container, VERSION, field(me, container, VERSION) + (kind_of(container) != LIST))


@kernel
def collect(old: Longs, new: Longs, frozen: int, roots: Longs, top: int) -> int:
    """Collect garbage: copy all that `roots` reach from the heap `old` into `new` at `top`.

    This is Cheney's algorithm. It returns the new top, and copies nothing below `frozen`.
    """
    scanned = top
    for i in range(len(roots)):
        roots[i], top = _move_container(old, new, frozen, roots[i], top)
    while scanned < top:
        kind, cells, count = new[scanned + KIND], new[scanned + CELLS], new[scanned + LENGTH]
        for column in range((1 + (kind >= DICT)) * (cells != 0)):
            first = cells + column * new[scanned + ROOM]
            for at in range(first, first + count):
                new[at], top = _move_container(old, new, frozen, new[at], top)
        if kind == DEFAULTDICT:
            new[scanned + EXTRA], top = _move_container(old, new, frozen, new[scanned + EXTRA], top)
        scanned += HEADER + _cell_count(new, scanned)
    return top


@inner
def _move_container(old: Longs, new: Longs, frozen: int, value: int, top: int) -> tuple[int, int]:
    """Copy a container from the heap `old` to `new` once. Return its reference and the new top.

    The old header's KIND is replaced by minus the new offset, to mark the container as copied.
    """
    at = offset_of(value)
    if not has_kind(value, LIST, ITEMS) or at < frozen:
        return value, top
    if old[at + KIND] > 0:
        words = _cell_count(old, at)
        for name in range(HEADER):
            new[top + name] = old[at + name]
        for index in range(words):
            new[top + HEADER + index] = old[old[at + CELLS] + index]
        new[top + CELLS] = (top + HEADER) * (old[at + CELLS] != 0)
        old[at + KIND], top = -top, top + HEADER + words
    return reference(kind_of(value), -old[at + KIND]), top


@inner
def _cell_count(heap: Longs, at: int) -> int:
    """How many words hold the contents of the container whose header is at offset `at`."""
    columns = 3 if DICT <= heap[at + KIND] <= SET else 1
    return int(columns * heap[at + ROOM] * (heap[at + CELLS] != 0))
