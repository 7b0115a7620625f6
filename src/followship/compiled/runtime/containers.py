"""The operations that apply to several kinds of container, such as indexing and `in`."""

from followship.common.compiling import inlined, operation
from followship.compiled.minds import MindArrays
from followship.compiled.runtime import mappings, sequences
from followship.compiled.runtime.heap import (
    CELLS,
    EXTRA,
    ROOM,
    VERSION,
    cell,
    count_steps,
    field,
    keep_new_words,
    length,
    new,
    set_field,
    set_length,
    store,
    value_at,
    writable_cells,
)
from followship.compiled.runtime.mappings import ABSENT, find
from followship.compiled.runtime.values import (
    COUNTER,
    DEFAULTDICT,
    DEQUE,
    DICT,
    ITEMS,
    KEYS,
    LIST,
    NONE,
    SET,
    TUPLE,
    UNSET,
    VOTE,
    has_kind,
    kind_of,
    offset_of,
    require,
)


@inlined
def start_loop(me: MindArrays, container: int) -> int:
    """Start a loop over a container, and return the container's version for `has_next`."""
    require(has_kind(container, LIST, ITEMS))
    if kind_of(container) == SET:
        mappings.sort_small_set(me, container)
    return field(me, container, VERSION)


@inlined
def has_next(me: MindArrays, container: int, index: int, version: int) -> int:
    """Whether a loop has an item at this index. The container must still have this `version`."""
    count_steps(me, 1)
    require(field(me, container, VERSION) == version)
    return index < length(me, container)


@operation
def in_any_order(me: MindArrays, container: int) -> int:
    """A set's members as a list, for a loop whose order does not matter. Others are unchanged."""
    return sequences.copied(me, container, LIST) if kind_of(container) == SET else container


@operation
def unpacked(me: MindArrays, container: int, count: int, star: int) -> int:
    """The sequence of values that unpacking a container gives to `count` assignment targets.

    The target at index `star` takes the rest as a list. If no target does, `star` equals `count`.
    """
    start_loop(me, container)
    spare = length(me, container) - count
    require(spare == 0 if star == count else spare >= -1)
    if star == count and kind_of(container) in (TUPLE, VOTE):
        return container
    items = sequences.copied(me, container, LIST)
    if star < count:
        rest = sequences.sliced(me, items, star, star + spare + 1, 1)
        sequences.delete_range(me, items, star, star + spare + 1)
        sequences.insert(me, items, star, rest)
    return items


@operation
def extend_in_place(me: MindArrays, sequence: int, more: int) -> int:
    """Python's `sequence += more` in a translated method. Return the resulting sequence."""
    if not has_kind(sequence, LIST, DEQUE):
        return sequences.concatenated(me, sequence, more, 1)
    start_loop(me, more)
    items = sequences.copied(me, more, LIST)
    for index in range(length(me, items)):
        sequences.append(me, sequence, cell(me, items, index))
    return sequence


@inlined
def assign_in_place(me: MindArrays, old: int, new: int) -> int:
    """Give a list or set `old` the contents of `new`, as `*=` does. Otherwise return `new`."""
    if kind_of(old) != LIST and kind_of(old) != SET:
        return new
    set_length(me, old, length(me, new))
    for name in ROOM, CELLS, EXTRA:
        set_field(me, old, name, field(me, new, name))
    keep_new_words(me, old)
    return old


@operation
def delete_slice(me: MindArrays, container: int, start: int, stop: int) -> None:
    require(kind_of(container) == LIST)
    sequences.delete_range(me, container, start, stop)


@inlined
def get_item(me: MindArrays, container: int, key: int) -> int:
    """Python's `container[key]` in a translated method."""
    if not has_kind(container, DICT, DEFAULTDICT):
        return cell(me, container, sequences.position(me, container, key))
    entry = find(me, container, key)
    if entry != ABSENT:
        return value_at(me, container, entry)
    return _missing(me, container, key)


@operation
def _missing(me: MindArrays, container: int, key: int) -> int:
    """What a Counter or a defaultdict gives for a key that it lacks."""
    if kind_of(container) == COUNTER:
        return 0
    require(kind_of(container) == DEFAULTDICT)
    default = field(me, container, EXTRA)
    default = copy(me, default) if has_kind(default, LIST, ITEMS) else default
    mappings.assign(me, container, key, default)
    return default


@inlined
def set_item(me: MindArrays, container: int, key: int, value: int) -> None:
    """Python's `container[key] = value` in a translated method."""
    if has_kind(container, DICT, DEFAULTDICT):
        mappings.assign(me, container, key, value)
    else:
        require(has_kind(container, LIST, DEQUE))
        index = sequences.position(me, container, key)
        store(me, container, writable_cells(me, container, 0) + index, value)


@operation
def delete_item(me: MindArrays, container: int, key: int) -> None:
    if has_kind(container, DICT, DEFAULTDICT):
        mappings.delete_entry(me, container, find(me, container, key))
    else:
        index = sequences.position(me, container, key)
        sequences.delete_range(me, container, index, index + 1)


@operation
def contains(me: MindArrays, container: int, value: int) -> int:
    if has_kind(container, DICT, KEYS):
        return find(me, container, value) != ABSENT
    require(kind_of(container) != ITEMS)
    return sequences.search(me, container, value, 0) < length(me, container)


@operation
def pop(me: MindArrays, container: int, key: int = UNSET, default: int = UNSET, /) -> int:
    """Python's `pop` of a dict, a list or a deque, in a translated method."""
    if has_kind(container, DICT, DEFAULTDICT):
        require(key != UNSET)
        if find(me, container, key) == ABSENT and default != UNSET:
            return default
        value = mappings.get(me, container, key, NONE)
    else:
        require((default == UNSET) & ((key == UNSET) | (kind_of(container) == LIST)))
        key = -1 if key == UNSET else key
        value = cell(me, container, sequences.position(me, container, key))
    delete_item(me, container, key)
    return value


@operation
def remove(me: MindArrays, container: int, value: int, /) -> int:
    """Python's `remove` of a set, a list or a deque, in a translated method."""
    if kind_of(container) == SET:
        mappings.delete_entry(me, container, find(me, container, value))
    else:
        delete_item(me, container, sequences.index(me, container, value))
    return NONE


@operation
def clear(me: MindArrays, container: int, /) -> int:
    if has_kind(container, DICT, SET):
        set_length(me, container, 0)
        mappings.reindex(me, container)
    else:
        sequences.delete_range(me, container, NONE, NONE)
    return NONE


@operation
def copy(me: MindArrays, container: int, /) -> int:
    """Python's `container.copy()`, a shallow copy, in a translated method."""
    if has_kind(container, LIST, DEQUE):
        result = sequences.copied(me, container, kind_of(container))
    else:
        require(has_kind(container, DICT, DEFAULTDICT) | _is_own_set(me, container))
        result = new(me, kind_of(container), 0)
        for entry in range(length(me, container)):
            mappings.assign(me, result, cell(me, container, entry), value_at(me, container, entry))
    set_field(me, result, EXTRA, field(me, container, EXTRA))
    return result


@operation
def filter_set(me: MindArrays, left: int, right: int, shared: bool) -> int:
    """A new set: `left & right` if `shared`, or else `left - right`.

    Of two equal members such as 1 and 1.0, Python may keep either, so that case is left to Python.
    """
    require(_is_own_set(me, left) & (kind_of(right) == SET))
    result = new(me, SET, 0)
    for entry in range(length(me, left)):
        member = cell(me, left, entry)
        found = find(me, right, member)
        if found != ABSENT:
            require(cell(me, right, found) == member)
        if (found != ABSENT) == shared:
            mappings.add(me, result, member)
    if not shared:
        mappings.mark_order_unknown(me, result)
    return result


@operation
def set_union(me: MindArrays, left: int, right: int) -> int:
    require(_is_own_set(me, left) & (kind_of(right) == SET))
    result = copy(me, left)
    for entry in range(length(me, right)):
        mappings.add(me, result, cell(me, right, entry))
    if field(me, right, EXTRA):  # Python may copy that set's table as it is.
        mappings.mark_order_unknown(me, result)
    return result


@inlined
def _is_own_set(me: MindArrays, container: int) -> bool:
    """Whether a value is one individual's own set. A set that all share may be a frozenset."""
    return (kind_of(container) == SET) & (offset_of(container) >= me.frozen)
