"""Dicts, Counters and sets: entries in the order of insertion, and a hash index to find them."""

import math

from followship.common.compiling import i64, inlined, operation, u64
from followship.common.hashing import GOLDEN, mix
from followship.compiled.minds import MindArrays
from followship.compiled.runtime.comparing import equal
from followship.compiled.runtime.heap import (
    CELLS,
    EXTRA,
    LENGTH,
    ROOM,
    allocate,
    cell,
    field,
    keep_new_words,
    length,
    new,
    read_word,
    set_field,
    set_length,
    store,
    value_at,
    write_word,
)
from followship.compiled.runtime.values import (
    DEFAULTDICT,
    DICT,
    INT_LIMIT,
    ITEMS,
    KEYS,
    LIST,
    NONE,
    SET,
    TUPLE,
    VALUES,
    VOTE,
    as_float,
    has_kind,
    is_int,
    is_number,
    kind_of,
    offset_of,
    reference,
    require,
)

ABSENT = -1
SMALL_SET_LIMIT = 8
"""Python's sets keep ints from 0 to below this in rising order, until something is removed."""


@inlined
def _first_probe(me: MindArrays, mapping: int, key: int) -> int:
    """Where in a mapping's hash index to start looking for a key, by Fibonacci hashing."""
    hashed = u64(key if is_int(key) else _compound_hash(me, key)) * u64(GOLDEN) >> u64(32)
    return i64(hashed) * 2 * field(me, mapping, ROOM) >> 32


@operation
def _compound_hash(me: MindArrays, key: int) -> int:
    """The hash of a key that is not an int, such as a float, a string or a tuple of them."""
    compound, hashed = has_kind(key, TUPLE, VOTE), 0
    for index in range(length(me, key) if compound else 1):
        part = cell(me, key, index) if compound else key
        require(not has_kind(part, LIST, ITEMS))
        fits_an_int = is_number(part) and abs(as_float(part)) < INT_LIMIT
        if fits_an_int and as_float(part) == math.floor(as_float(part)):
            part = int(as_float(part))  # 1.0 is the same key as 1
        hashed = mix(hashed, part) if compound else part
    return hashed


@inlined
def _probe(me: MindArrays, mapping: int, key: int) -> int:
    """The position of a key in a mapping's hash index, or else the empty one where it would go."""
    cells, room = field(me, mapping, CELLS), field(me, mapping, ROOM)
    step = _first_probe(me, mapping, key)
    while True:
        step &= 2 * room - 1
        half = 2 * (cells + 2 * room) + step
        entry = _index_entry(me, half)
        if not entry or equal(me, read_word(me, cells + entry - 1), key):
            return half
        step += 1


@inlined
def _index_entry(me: MindArrays, half: int) -> int:
    """Read a hash index at a position in half words: an entry's number plus one, or else 0."""
    return read_word(me, half >> 1) >> (32 * (half & 1)) & 0xFFFFFFFF


@inlined
def find(me: MindArrays, mapping: int, key: int) -> int:
    """The number of a key's entry in a translated method's dict or set, or else ABSENT."""
    require(has_kind(mapping, DICT, KEYS))
    cells, room = field(me, mapping, CELLS), field(me, mapping, ROOM)
    if is_int(key) & (room > 0):
        entry = _index_entry(me, 2 * (cells + 2 * room) + _first_probe(me, mapping, key)) - 1
        if entry == ABSENT or read_word(me, cells + entry) == key:
            return entry
    return _find(me, mapping, key)


@operation
def _find(me: MindArrays, mapping: int, key: int) -> int:
    """The number of a key's entry in a dict or set, or ABSENT, by a full search of the index."""
    if not field(me, mapping, ROOM):
        _first_probe(me, mapping, key)  # Python refuses an unhashable key even here.
        return ABSENT
    return _index_entry(me, _probe(me, mapping, key)) - 1


@operation
def _add_to_index(me: MindArrays, mapping: int, entry: int) -> None:
    """Enter a mapping's entry with this number in the mapping's hash index."""
    half = _probe(me, mapping, cell(me, mapping, entry))
    write_word(me, half >> 1, read_word(me, half >> 1) | (entry + 1) << (32 * (half & 1)))


@operation
def reindex(me: MindArrays, mapping: int) -> None:
    """Build a mapping's hash index again from its entries."""
    cells, room = field(me, mapping, CELLS), field(me, mapping, ROOM)
    for at in range(cells + 2 * room, cells + 3 * room):
        write_word(me, at, 0)
    for entry in range(field(me, mapping, LENGTH)):
        _add_to_index(me, mapping, entry)


@inlined
def assign(me: MindArrays, mapping: int, key: int, value: int) -> None:
    """Python's `mapping[key] = value` in a translated method."""
    entry = find(me, mapping, key)
    if entry == ABSENT:
        entry = _add(me, mapping, key)
    store(me, mapping, field(me, mapping, CELLS) + field(me, mapping, ROOM) + entry, value)


@operation
def _add(me: MindArrays, mapping: int, key: int) -> int:
    """Add a new key to a translated method's dict or set, and return its entry's number."""
    count = field(me, mapping, LENGTH)
    require(offset_of(mapping) >= me.frozen)
    if count == field(me, mapping, ROOM):
        room = max(2 * count, SMALL_SET_LIMIT)
        cells = allocate(me, 3 * room)
        for entry in range(count):
            write_word(me, cells + entry, cell(me, mapping, entry))
            write_word(me, cells + room + entry, value_at(me, mapping, entry))
        set_field(me, mapping, CELLS, cells)
        set_field(me, mapping, ROOM, room)
        keep_new_words(me, mapping)
        reindex(me, mapping)
    store(me, mapping, field(me, mapping, CELLS) + count, key)
    set_length(me, mapping, count + 1)
    _add_to_index(me, mapping, count)
    if not 0 <= key < SMALL_SET_LIMIT:
        mark_order_unknown(me, mapping)
    return count


@operation
def delete_entry(me: MindArrays, mapping: int, entry: int) -> None:
    """Remove the entry with this number from a dict or set, keeping the others in order."""
    cells, room, count = field(me, mapping, CELLS), field(me, mapping, ROOM), length(me, mapping)
    require(entry != ABSENT)
    set_length(me, mapping, count - 1)
    for at in range(cells + entry, cells + count - 1):
        write_word(me, at, read_word(me, at + 1))
        write_word(me, at + room, read_word(me, at + room + 1))
    reindex(me, mapping)
    mark_order_unknown(me, mapping)


@inlined
def mark_order_unknown(me: MindArrays, mapping: int) -> None:
    """Note that Python's order of a set is no longer known, so that no loop may go through it."""
    if kind_of(mapping) == SET:
        set_field(me, mapping, EXTRA, 1)


@operation
def sort_small_set(me: MindArrays, members: int) -> None:
    """Put a set in the order in which Python goes through it, if that order is known."""
    require(field(me, members, EXTRA) == 0)
    cells, at, present = field(me, members, CELLS), 0, 0
    for entry in range(length(me, members)):
        present |= 1 << read_word(me, cells + entry)
    for member in range(SMALL_SET_LIMIT):
        if present >> member & 1:
            write_word(me, cells + at, member)
            at += 1
    reindex(me, members)


@inlined
def _view(mapping: int, kind: int) -> int:
    """A reference to a dict as its KEYS, VALUES or ITEMS view, which copies nothing."""
    require(has_kind(mapping, DICT, DEFAULTDICT))
    return reference(kind, offset_of(mapping))


@inlined
def keys(mapping: int, /) -> int:
    """Python's `mapping.keys()` in a translated method."""
    return _view(mapping, KEYS)


@inlined
def values(mapping: int, /) -> int:
    """Python's `mapping.values()` in a translated method."""
    return _view(mapping, VALUES)


@inlined
def items(mapping: int, /) -> int:
    """Python's `mapping.items()` in a translated method."""
    return _view(mapping, ITEMS)


@operation
def new_defaultdict(me: MindArrays, default: int) -> int:
    """Make an empty defaultdict, which gives a copy of `default` to each missing key."""
    result = new(me, DEFAULTDICT, 0)
    set_field(me, result, EXTRA, default)
    return result


@inlined
def get(me: MindArrays, mapping: int, key: int, default: int = NONE, /) -> int:
    """Python's `mapping.get(key, default)` in a translated method."""
    require(has_kind(mapping, DICT, DEFAULTDICT))
    entry = find(me, mapping, key)
    return default if entry == ABSENT else value_at(me, mapping, entry)


@operation
def setdefault(me: MindArrays, mapping: int, key: int, default: int = NONE, /) -> int:
    value = get(me, mapping, key, default)
    assign(me, mapping, key, value)
    return value


@operation
def add(me: MindArrays, members: int, member: int, /) -> int:
    """Python's `members.add(member)` for a set in a translated method."""
    require(kind_of(members) == SET)
    assign(me, members, member, NONE)
    return NONE


@operation
def discard(me: MindArrays, members: int, member: int, /) -> int:
    """Python's `members.discard(member)` for a set in a translated method."""
    require(kind_of(members) == SET)
    entry = find(me, members, member)
    if entry != ABSENT:
        delete_entry(me, members, entry)
    return NONE
