"""What can be done to a container of any kind."""

from followship.common.compiling import inlined, operation
from followship.compiled.minds import Minds
from followship.compiled.runtime import mappings, sequences
from followship.compiled.runtime.heap import (
    CELLS,
    EXTRA,
    ROOM,
    VERSION,
    cell,
    changed,
    field,
    keep,
    length,
    new,
    set_field,
    spend,
    store,
    value_at,
    writable,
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
    is_of,
    kind_of,
    need,
)


@inlined
def begin(me: Minds, container: int) -> int:
    """Start a loop, and return what `goes_on` needs."""
    need(is_of(container, LIST, ITEMS))
    if kind_of(container) == SET:
        mappings.put_in_order(me, container)
    return field(me, container, VERSION)


@inlined
def goes_on(me: Minds, container: int, index: int, version: int) -> int:
    spend(me, 1)
    need(field(me, container, VERSION) == version)
    return index < length(me, container)


@operation
def in_any_order(me: Minds, container: int) -> int:
    """For a loop to which the order makes no difference."""
    return sequences.copied(me, container, LIST) if kind_of(container) == SET else container


@operation
def unpacked(me: Minds, container: int, count: int, star: int) -> int:
    """What so many targets are given. The one at `star`, if there is one, takes what is left."""
    begin(me, container)
    spare = length(me, container) - count
    need(spare == 0 if star == count else spare >= -1)
    if star == count and kind_of(container) in (TUPLE, VOTE):
        return container
    items = sequences.copied(me, container, LIST)
    if star < count:
        rest = sequences.sliced(me, items, star, star + spare + 1, 1)
        sequences.cut(me, items, star, star + spare + 1)
        sequences.insert(me, items, star, rest)
    return items


@operation
def extended(me: Minds, sequence: int, more: int) -> int:
    """`sequence += more`."""
    if not is_of(sequence, LIST, DEQUE):
        return sequences.joined(me, sequence, more, 1)
    begin(me, more)
    items = sequences.copied(me, more, LIST)
    for index in range(length(me, items)):
        sequences.append(me, sequence, cell(me, items, index))
    return sequence


@inlined
def become(me: Minds, old: int, new: int) -> int:
    """The result of an operator in place, which changes a list or a set and nothing else."""
    if kind_of(old) != LIST and kind_of(old) != SET:
        return new
    changed(me, old, length(me, new))
    for name in ROOM, CELLS, EXTRA:
        set_field(me, old, name, field(me, new, name))
    keep(me, old)
    return old


@operation
def delete_slice(me: Minds, container: int, start: int, stop: int) -> None:
    need(kind_of(container) == LIST)
    sequences.cut(me, container, start, stop)


@inlined
def get_item(me: Minds, container: int, key: int) -> int:
    if not is_of(container, DICT, DEFAULTDICT):
        return cell(me, container, sequences.position(me, container, key))
    entry = find(me, container, key)
    if entry != ABSENT:
        return value_at(me, container, entry)
    return _missing(me, container, key)


@operation
def _missing(me: Minds, container: int, key: int) -> int:
    if kind_of(container) == COUNTER:
        return 0
    need(kind_of(container) == DEFAULTDICT)
    default = field(me, container, EXTRA)
    default = copy(me, default) if is_of(default, LIST, ITEMS) else default
    mappings.assign(me, container, key, default)
    return default


@inlined
def set_item(me: Minds, container: int, key: int, value: int) -> None:
    if is_of(container, DICT, DEFAULTDICT):
        mappings.assign(me, container, key, value)
    else:
        need(is_of(container, LIST, DEQUE))
        index = sequences.position(me, container, key)
        store(me, container, writable(me, container, 0) + index, value)


@operation
def delete_item(me: Minds, container: int, key: int) -> None:
    if is_of(container, DICT, DEFAULTDICT):
        mappings.drop(me, container, find(me, container, key))
    else:
        index = sequences.position(me, container, key)
        sequences.cut(me, container, index, index + 1)


@operation
def contains(me: Minds, container: int, value: int) -> int:
    if is_of(container, DICT, KEYS):
        return find(me, container, value) != ABSENT
    need(kind_of(container) != ITEMS)
    return sequences.search(me, container, value, 0) < length(me, container)


@operation
def pop(me: Minds, container: int, key: int = UNSET, default: int = UNSET, /) -> int:
    if is_of(container, DICT, DEFAULTDICT):
        need(key != UNSET)
        if find(me, container, key) == ABSENT and default != UNSET:
            return default
        value = mappings.get(me, container, key, NONE)
    else:
        need((default == UNSET) & ((key == UNSET) | (kind_of(container) == LIST)))
        key = -1 if key == UNSET else key
        value = cell(me, container, sequences.position(me, container, key))
    delete_item(me, container, key)
    return value


@operation
def remove(me: Minds, container: int, value: int, /) -> int:
    if kind_of(container) == SET:
        mappings.drop(me, container, find(me, container, value))
    else:
        delete_item(me, container, sequences.index(me, container, value))
    return NONE


@operation
def clear(me: Minds, container: int, /) -> int:
    if is_of(container, DICT, SET):
        changed(me, container, 0)
        mappings.reindex(me, container)
    else:
        sequences.cut(me, container, NONE, NONE)
    return NONE


@operation
def copy(me: Minds, container: int, /) -> int:
    if is_of(container, LIST, DEQUE):
        made = sequences.copied(me, container, kind_of(container))
    else:
        need(is_of(container, DICT, SET))
        made = new(me, kind_of(container), 0)
        for entry in range(length(me, container)):
            mappings.assign(me, made, cell(me, container, entry), value_at(me, container, entry))
    set_field(me, made, EXTRA, field(me, container, EXTRA))
    return made


@operation
def sifted(me: Minds, left: int, right: int, shared: bool) -> int:
    """The members of one set that are, or are not, in another. Which are kept, Python may vary."""
    need((kind_of(left) == SET) & (kind_of(right) == SET))
    made = new(me, SET, 0)
    for entry in range(length(me, left)):
        member = cell(me, left, entry)
        found = find(me, right, member)
        if found != ABSENT:
            need(cell(me, right, found) == member)
        if (found != ABSENT) == shared:
            mappings.add(me, made, member)
    if not shared:
        mappings.disorder(me, made)
    return made


@operation
def united(me: Minds, left: int, right: int) -> int:
    need((kind_of(left) == SET) & (kind_of(right) == SET))
    made = copy(me, left)
    for entry in range(length(me, right)):
        mappings.add(me, made, cell(me, right, entry))
    return made
