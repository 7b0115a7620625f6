"""Dicts, counters and sets: entries in the order of their coming, and a hashed index to them."""

import math

from followship.common.compiling import i64, inlined, operation, u64
from followship.common.hashing import GOLDEN, mix
from followship.compiled.minds import Minds
from followship.compiled.runtime.comparing import equal
from followship.compiled.runtime.heap import (
    CELLS,
    EXTRA,
    LENGTH,
    ROOM,
    allocate,
    cell,
    changed,
    field,
    keep,
    length,
    new,
    put,
    set_field,
    store,
    value_at,
    word,
)
from followship.compiled.runtime.values import (
    BIG,
    DEFAULTDICT,
    DICT,
    ITEMS,
    KEYS,
    LIST,
    NONE,
    SET,
    TUPLE,
    VALUES,
    VOTE,
    is_number,
    is_of,
    is_whole,
    kind_of,
    need,
    place_of,
    real,
    tagged,
)

ABSENT = -1
SMALL = 8
"""Python's sets keep whole numbers below this in rising order, until something is removed."""


@inlined
def _home(me: Minds, mapping: int, key: int) -> int:
    """Where in the index to start looking, by Fibonacci hashing."""
    hashed = u64(key if is_whole(key) else _compound_hash(me, key)) * u64(GOLDEN) >> u64(32)
    return i64(hashed) * 2 * field(me, mapping, ROOM) >> 32


@operation
def _compound_hash(me: Minds, key: int) -> int:
    compound, hashed = is_of(key, TUPLE, VOTE), 0
    for index in range(length(me, key) if compound else 1):
        part = cell(me, key, index) if compound else key
        need(not is_of(part, LIST, ITEMS))
        if is_number(part) and abs(real(part)) < BIG and real(part) == math.floor(real(part)):
            part = int(real(part))  # 1.0 is the same key as 1
        hashed = mix(hashed, part) if compound else part
    return hashed


@inlined
def _probe(me: Minds, mapping: int, key: int) -> int:
    """The half of a word that has this key's entry plus one, or else the 0 where that would go."""
    cells, room = field(me, mapping, CELLS), field(me, mapping, ROOM)
    step = _home(me, mapping, key)
    while True:
        step &= 2 * room - 1
        half = 2 * (cells + 2 * room) + step
        entry = _half(me, half)
        if not entry or equal(me, word(me, cells + entry - 1), key):
            return half
        step += 1


@inlined
def _half(me: Minds, half: int) -> int:
    return word(me, half >> 1) >> (32 * (half & 1)) & 0xFFFFFFFF


@inlined
def find(me: Minds, mapping: int, key: int) -> int:
    """The number of a key's entry, or ABSENT. The first look nearly always settles it."""
    need(is_of(mapping, DICT, KEYS))
    cells, room = field(me, mapping, CELLS), field(me, mapping, ROOM)
    if is_whole(key) & (room > 0):
        entry = _half(me, 2 * (cells + 2 * room) + _home(me, mapping, key)) - 1
        if entry == ABSENT or word(me, cells + entry) == key:
            return entry
    return _find(me, mapping, key)


@operation
def _find(me: Minds, mapping: int, key: int) -> int:
    if not field(me, mapping, ROOM):
        _home(me, mapping, key)  # Python refuses a list even so
        return ABSENT
    return _half(me, _probe(me, mapping, key)) - 1


@operation
def _enter(me: Minds, mapping: int, entry: int) -> None:
    half = _probe(me, mapping, cell(me, mapping, entry))
    put(me, half >> 1, word(me, half >> 1) | (entry + 1) << (32 * (half & 1)))


@operation
def reindex(me: Minds, mapping: int) -> None:
    cells, room = field(me, mapping, CELLS), field(me, mapping, ROOM)
    for at in range(cells + 2 * room, cells + 3 * room):
        put(me, at, 0)
    for entry in range(field(me, mapping, LENGTH)):
        _enter(me, mapping, entry)


@inlined
def assign(me: Minds, mapping: int, key: int, value: int) -> None:
    entry = find(me, mapping, key)
    if entry == ABSENT:
        entry = _add(me, mapping, key)
    store(me, mapping, field(me, mapping, CELLS) + field(me, mapping, ROOM) + entry, value)


@operation
def _add(me: Minds, mapping: int, key: int) -> int:
    count = field(me, mapping, LENGTH)
    need(place_of(mapping) >= me.frozen)
    if count == field(me, mapping, ROOM):
        room = max(2 * count, SMALL)
        cells = allocate(me, 3 * room)
        for entry in range(count):
            put(me, cells + entry, cell(me, mapping, entry))
            put(me, cells + room + entry, value_at(me, mapping, entry))
        set_field(me, mapping, CELLS, cells)
        set_field(me, mapping, ROOM, room)
        keep(me, mapping)
        reindex(me, mapping)
    store(me, mapping, field(me, mapping, CELLS) + count, key)
    changed(me, mapping, count + 1)
    _enter(me, mapping, count)
    if not 0 <= key < SMALL:
        disorder(me, mapping)
    return count


@operation
def drop(me: Minds, mapping: int, entry: int) -> None:
    cells, room, count = field(me, mapping, CELLS), field(me, mapping, ROOM), length(me, mapping)
    need(entry != ABSENT)
    changed(me, mapping, count - 1)
    for at in range(cells + entry, cells + count - 1):
        put(me, at, word(me, at + 1))
        put(me, at + room, word(me, at + room + 1))
    reindex(me, mapping)
    disorder(me, mapping)


@inlined
def disorder(me: Minds, mapping: int) -> None:
    if kind_of(mapping) == SET:
        set_field(me, mapping, EXTRA, 1)


@operation
def put_in_order(me: Minds, members: int) -> None:
    """Give a set the order in which Python would go through it."""
    need(field(me, members, EXTRA) == 0)
    cells, at, present = field(me, members, CELLS), 0, 0
    for entry in range(length(me, members)):
        present |= 1 << word(me, cells + entry)
    for member in range(SMALL):
        if present >> member & 1:
            put(me, cells + at, member)
            at += 1
    reindex(me, members)


@inlined
def _view(mapping: int, kind: int) -> int:
    need(is_of(mapping, DICT, DEFAULTDICT))
    return tagged(kind, place_of(mapping))


@inlined
def keys(mapping: int, /) -> int:
    return _view(mapping, KEYS)


@inlined
def values(mapping: int, /) -> int:
    return _view(mapping, VALUES)


@inlined
def items(mapping: int, /) -> int:
    return _view(mapping, ITEMS)


@operation
def defaulting(me: Minds, default: int) -> int:
    made = new(me, DEFAULTDICT, 0)
    set_field(me, made, EXTRA, default)
    return made


@inlined
def get(me: Minds, mapping: int, key: int, default: int = NONE, /) -> int:
    need(is_of(mapping, DICT, DEFAULTDICT))
    entry = find(me, mapping, key)
    return default if entry == ABSENT else value_at(me, mapping, entry)


@operation
def setdefault(me: Minds, mapping: int, key: int, default: int = NONE, /) -> int:
    value = get(me, mapping, key, default)
    assign(me, mapping, key, value)
    return value


@operation
def add(me: Minds, members: int, member: int, /) -> int:
    need(kind_of(members) == SET)
    assign(me, members, member, NONE)
    return NONE


@operation
def discard(me: Minds, members: int, member: int, /) -> int:
    need(kind_of(members) == SET)
    entry = find(me, members, member)
    if entry != ABSENT:
        drop(me, members, entry)
    return NONE
