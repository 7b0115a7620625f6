"""Python's built-in functions and methods, written in the subset. They are translated, never run.

Here an operation is called without its `me`, and an `assert` that fails leaves the method to
Python.
"""

from collections.abc import Iterator
from typing import Any

from followship.compiled.runtime import (
    arithmetic,
    comparing,
    containers,
    draws,
    heap,
    ranking,
    sequences,
    view,
)
from followship.compiled.runtime.values import (
    COUNTER,
    DEFAULTDICT,
    DEQUE,
    DICT,
    LIST,
    RANGE,
    SET,
    TUPLE,
    VOTE,
    has_kind,
)
from followship.model.ranking import NO_FLOOR

_new: Any = heap.new
_copied: Any = sequences.copied
_deque: Any = sequences.deque
_sort: Any = comparing.sort
_sum_of: Any = arithmetic.sum_of
_choices: Any = draws.choices
_vote: Any = sequences.vote
_NOT_GIVEN: Any = object
_assign_in_place: Any = containers.assign_in_place
_start_loop: Any = containers.start_loop
_has_next: Any = containers.has_next
_any_order: Any = containers.in_any_order
_others: Any = view.others
_most_trusted: Any = ranking.most_trusted
_best_by_key: Any = ranking.best_by_key


def is_value(value: Any) -> bool:
    """Whether an argument is stored data, and not a generator or a tuple literal.

    The translator works this out as it translates.
    """
    raise NotImplementedError


def most_trusted(count: Any = None, above: Any = NO_FLOOR, *, key: Any = None) -> Any:
    """`me.most_trusted`, for translated methods."""
    # Only the branch that is taken is translated, so these must be branches and not early returns.
    if key is None:
        best = _most_trusted(count, above)
    elif is_value(key):
        best = _best_by_key(count, above, key, None)
    else:
        peers = _others()
        best = _best_by_key(count, above, peers, [key(peer) for peer in peers])
    return best


def list_(items: Any = (), /) -> Any:
    return [item for item in items]  # noqa: C416


def tuple_(items: Any = (), /) -> Any:
    return _copied(list(items), TUPLE)


def set_(items: Any = (), /) -> Any:
    if is_value(items) and has_kind(items, SET, SET):
        return _new(SET, 0) | items
    return {item for item in items}  # noqa: C416


def dict_(items: Any = (), /) -> Any:
    return _filled(_new(DICT, 0), items)


def fromkeys(keys: Any, value: Any = None, /) -> Any:
    return {key: value for key in keys}  # noqa: C420


def counter(items: Any = (), /) -> Any:
    """`collections.Counter(items)`, for translated methods."""
    return _filled(_new(COUNTER, 0), items)


def deque(iterable: Any = (), maxlen: Any = None) -> Any:
    result = _deque(maxlen)
    result.extend(iterable)
    return result


def extend(sequence: Any, items: Any, /) -> None:
    assert has_kind(sequence, LIST, DEQUE)
    for item in list(items) if is_value(items) else items:
        sequence.append(item)


def refill(row: Any, items: Any) -> None:
    """Replace a list's contents, as `row[:] = items` does."""
    assert has_kind(row, LIST, LIST)
    _assign_in_place(row, list(items))


def appendleft(queue: Any, item: Any, /) -> None:
    assert has_kind(queue, DEQUE, DEQUE)
    items = [item, *queue]
    queue.append(item)  # This only finds out how many items the deque keeps.
    del items[len(queue) :]
    queue.clear()
    queue += items


def union(members: Any, items: Any, /) -> Any:
    return members.copy() | set(items)


def intersection(members: Any, items: Any, /) -> Any:
    len(items)  # This refuses a generator, which Python may leave before its end.
    return members & set(items)


def difference(members: Any, items: Any, /) -> Any:
    return members.copy() - set(items)


def update(target: Any, items: Any, /) -> None:
    """The `update` method of a dict, a Counter or a set, for translated methods."""
    assert has_kind(target, DICT, SET)
    _update(target, items, is_value(items) and has_kind(items, DICT, DEFAULTDICT))


def _update(target: Any, items: Any, mapping: bool) -> None:
    """Add items to a set, a Counter or a dict. `mapping` says whether `items` is a dict."""
    counts = has_kind(target, COUNTER, COUNTER) and (len(target) > 0 or not mapping)
    for item in items:
        if has_kind(target, SET, SET):
            target.add(item)
        elif counts:  # An empty Counter copies a mapping, and adds nothing.
            target[item] = (items[item] if mapping else 1) + target[item]
        else:
            key, value = (item, items[item]) if mapping else item
            target[key] = value


def _filled(target: Any, items: Any) -> Any:
    """Update a dict or a Counter with some items, and return it."""
    target.update(items)
    return target


def _unordered(items: Any) -> Any:
    """The items for a loop whose order does not matter, so that any set may be used."""
    return _any_order(items) if is_value(items) else items


def sum_(items: Any, /, start: Any = 0) -> Any:
    return _sum_of(list(items), start)


def min_(first: Any, /, *rest: Any, key: Any = None, default: Any = _NOT_GIVEN) -> Any:
    assert default is _NOT_GIVEN or not rest
    return _best((first, *rest) if rest else first, key, default, lambda new, old: new < old)


def max_(first: Any, /, *rest: Any, key: Any = None, default: Any = _NOT_GIVEN) -> Any:
    assert default is _NOT_GIVEN or not rest
    return _best((first, *rest) if rest else first, key, default, lambda new, old: new > old)


def _best(items: Any, key: Any, default: Any, beats: Any) -> Any:
    """The item whose key `beats` all the others, or else `default`: for `min` and `max`."""
    found, best, bar = default is not _NOT_GIVEN, None if default is _NOT_GIVEN else default, None
    first = True
    for item in _unordered(items) if key is None else items:
        rank = item if key is None else key(item)
        if first or beats(rank, bar):
            found, first, best, bar = True, False, item, rank
    assert found
    return best


def sorted_(items: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    result = list(_unordered(items) if key is None else items)
    _sort(result, result if key is None else [key(item) for item in result], reverse)
    return result


def sort(items: Any, /, *, key: Any = None, reverse: Any = False) -> None:
    assert has_kind(items, LIST, LIST)
    taken = items.copy()
    items.clear()  # In Python too, the list looks empty to the key.
    taken = sorted(taken, key=key, reverse=reverse)
    assert not items
    items += taken


def nlargest(n: Any, iterable: Any, key: Any = None) -> Any:
    return _first_ranked(n | 0, iterable, key, True)


def nsmallest(n: Any, iterable: Any, key: Any = None) -> Any:
    return _first_ranked(n | 0, iterable, key, False)


def _first_ranked(n: Any, items: Any, key: Any, reverse: bool) -> Any:
    """The first n items after sorting by `key`, for `nlargest` and `nsmallest`."""
    if n <= 0:
        return []
    ranked = sorted(items, reverse=reverse) if key is None else _by_key(n, items, key, reverse)
    return ranked[:n]


def _by_key(n: Any, items: Any, key: Any, reverse: bool) -> Any:
    """All the items sorted by `key`, which is called just as `heapq` calls it for the best n."""
    taken, keys = [], []
    for item in list(items) if is_value(items) and n >= max(len(items), 2) else items:
        taken.append(item)
        keys.append(key(item))
    _sort(taken, keys, reverse)
    return taken


def most_common(counts: Any, /, n: Any = None) -> Any:
    assert has_kind(counts, COUNTER, COUNTER)
    return nlargest(len(counts) if n is None else n, counts.items(), lambda pair: pair[1])


def total(counts: Any, /) -> Any:
    """`Counter.total()`, the sum of the counts, for translated methods."""
    assert has_kind(counts, COUNTER, COUNTER)
    return sum(counts.values())


def any_(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


def all_(items: Any, /) -> bool:
    return not any(not item for item in items)


def among(items: Any, value: Any) -> bool:
    """`value in items`, for a generator or a tuple literal."""
    return any(item == value for item in items)


def next_(items: Any, default: Any = _NOT_GIVEN, /) -> Any:
    assert not is_value(items)
    for item in items:
        return item
    assert default is not _NOT_GIVEN
    return None if default is _NOT_GIVEN else default


def iter_(items: Any, /) -> Iterator[Any]:
    return (item for item in items)


def enumerate_(iterable: Any, start: Any = 0) -> Iterator[Any]:
    return _numbered(iter(iterable), start | 0)


def _numbered(items: Any, number: Any) -> Iterator[Any]:
    """Yield each item with its number, counting from `number`, for `enumerate`."""
    for item in items:
        yield number, item
        number += 1


def reversed_(items: Any, /) -> Iterator[Any]:
    assert has_kind(items, LIST, RANGE)
    return _backwards(items, len(items), _start_loop(items))


def _backwards(items: Any, count: int, version: int) -> Iterator[Any]:
    """Yield a sequence's `count` items from the last, while it still has this `version`."""
    for index in range(count - 1, -1, -1):
        assert _has_next(items, index, version)
        yield items[index]


def transposed(rows: Any) -> Iterator[Any]:
    """`zip(*rows)`. A list may grow or shrink while the loop goes on."""
    assert all(has_kind(row, LIST, LIST) or has_kind(row, TUPLE, RANGE) for row in rows)
    index = 0
    while rows and all(index < len(row) for row in rows):
        yield tuple(row[index] for row in rows)
        index += 1


def chain(first: Any, /, *rest: Any) -> Iterator[Any]:
    yield from first
    if rest:
        yield from chain(*rest)


def accumulate(iterable: Any) -> Iterator[Any]:
    return _running_sums(iter(iterable))


def _running_sums(items: Any) -> Iterator[Any]:
    started, running = False, 0
    for item in items:
        started, running = True, running + item if started else item
        yield running


def map_(function: Any, items: Any, /) -> Iterator[Any]:
    return (function(item) for item in items)


def filter_(function: Any, items: Any, /) -> Iterator[Any]:
    return (item for item in items if (item if function is None else function(item)))


def itemgetter(index: Any, /) -> Any:
    return lambda items: items[index]


def attrgetter(name: str, /) -> Any:
    return lambda value: getattr(value, name)


def divmod_(left: Any, right: Any, /) -> Any:
    return left // right, left % right


def choices(population: Any, weights: Any = None, *, k: Any = 1) -> Any:
    """`me.random.choices`, for translated methods."""
    return _choices(population, None if weights is None else list(weights), k)


def replace(
    vote: Any, /, *, source: Any = _NOT_GIVEN, state: Any = _NOT_GIVEN, weight: Any = _NOT_GIVEN
) -> Any:
    """`Vote._replace`: a copy of a vote with the given fields changed."""
    assert has_kind(vote, VOTE, VOTE)
    return _vote(
        vote.source if source is _NOT_GIVEN else source,
        vote.state if state is _NOT_GIVEN else state,
        vote.weight if weight is _NOT_GIVEN else weight,
    )
