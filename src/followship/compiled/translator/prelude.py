"""Python's built-in functions and methods, written in the subset. They are translated, never run.

An operation is called without its `me`, and an `assert` that fails hands the method to Python.
"""

from collections.abc import Iterator
from typing import Any

from followship.compiled.runtime import arithmetic, comparing, containers, draws, heap, sequences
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
    is_of,
)

_new: Any = heap.new
_copied: Any = sequences.copied
_deque: Any = sequences.deque
_order: Any = comparing.sort
_total: Any = arithmetic.total
_choices: Any = draws.choices
_vote: Any = sequences.vote
_NOTHING: Any = object
_become: Any = containers.become
_any_order: Any = containers.in_any_order


def is_made(value: Any) -> bool:
    """The translator answers this: a generator is never made, and a tuple may not be."""
    raise NotImplementedError


def list_(items: Any = (), /) -> Any:
    return [item for item in items]  # noqa: C416


def tuple_(items: Any = (), /) -> Any:
    return _copied(list(items), TUPLE)


def set_(items: Any = (), /) -> Any:
    return {item for item in _unordered(items)}  # noqa: C416


def dict_(items: Any = (), /) -> Any:
    return _filled(_new(DICT, 0), items)


def fromkeys(keys: Any, value: Any = None, /) -> Any:
    return {key: value for key in keys}  # noqa: C420


def counter(items: Any = (), /) -> Any:
    return _filled(_new(COUNTER, 0), items)


def deque(iterable: Any = (), maxlen: Any = None) -> Any:
    made = _deque(maxlen)
    made.extend(iterable)
    return made


def extend(sequence: Any, items: Any, /) -> None:
    assert is_of(sequence, LIST, DEQUE)
    for item in list(items) if is_made(items) else items:
        sequence.append(item)


def refill(row: Any, items: Any) -> None:
    assert is_of(row, LIST, LIST)
    _become(row, list(items))


def appendleft(queue: Any, item: Any, /) -> None:
    assert is_of(queue, DEQUE, DEQUE)
    items = [item, *queue]
    queue.append(item)  # only to learn how many it keeps
    del items[len(queue) :]
    queue.clear()
    queue += items


def union(members: Any, items: Any, /) -> Any:
    return members | set(items)


def intersection(members: Any, items: Any, /) -> Any:
    return members & set(items)


def difference(members: Any, items: Any, /) -> Any:
    return members - set(items)


def update(target: Any, items: Any, /) -> None:
    assert is_of(target, DICT, SET)
    _update(target, items, is_made(items) and is_of(items, DICT, DEFAULTDICT))


def _update(target: Any, items: Any, mapping: bool) -> None:
    for item in items:
        if is_of(target, SET, SET):
            target.add(item)
        elif is_of(target, COUNTER, COUNTER):
            target[item] = (items[item] if mapping else 1) + target[item]
        else:
            key, value = (item, items[item]) if mapping else item
            target[key] = value


def _filled(target: Any, items: Any) -> Any:
    target.update(items)
    return target


def _unordered(items: Any) -> Any:
    return _any_order(items) if is_made(items) else items


def sum_(items: Any, /, start: Any = 0) -> Any:
    return _total(list(items), start)


def min_(first: Any, /, *rest: Any, key: Any = None, default: Any = _NOTHING) -> Any:
    assert default is _NOTHING or not rest
    return _best((first, *rest) if rest else first, key, default, lambda new, old: new < old)


def max_(first: Any, /, *rest: Any, key: Any = None, default: Any = _NOTHING) -> Any:
    assert default is _NOTHING or not rest
    return _best((first, *rest) if rest else first, key, default, lambda new, old: new > old)


def _best(items: Any, key: Any, default: Any, beats: Any) -> Any:
    found, best, bar = default is not _NOTHING, None if default is _NOTHING else default, None
    first = True
    for item in _unordered(items) if key is None else items:
        rank = item if key is None else key(item)
        if first or beats(rank, bar):
            found, first, best, bar = True, False, item, rank
    assert found
    return best


def sorted_(items: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    made = list(_unordered(items) if key is None else items)
    _order(made, made if key is None else [key(item) for item in made], reverse)
    return made


def sort(items: Any, /, *, key: Any = None, reverse: Any = False) -> None:
    assert is_of(items, LIST, LIST)
    taken = items.copy()
    items.clear()  # as a key would find it in Python
    taken = sorted(taken, key=key, reverse=reverse)
    assert not items
    items += taken


def nlargest(n: Any, iterable: Any, key: Any = None) -> Any:
    return sorted(iterable, key=key, reverse=True)[:n] if n > 0 else []


def nsmallest(n: Any, iterable: Any, key: Any = None) -> Any:
    return sorted(iterable, key=key)[:n] if n > 0 else []


def most_common(counts: Any, /, n: Any = None) -> Any:
    assert is_of(counts, COUNTER, COUNTER)
    return nlargest(len(counts) if n is None else n, counts.items(), lambda pair: pair[1])


def total(counts: Any, /) -> Any:
    assert is_of(counts, COUNTER, COUNTER)
    return sum(counts.values())


def any_(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


def all_(items: Any, /) -> bool:
    return not any(not item for item in items)


def among(items: Any, value: Any) -> bool:
    return any(item == value for item in items)


def next_(items: Any, default: Any = _NOTHING, /) -> Any:
    assert not is_made(items)
    for item in items:
        return item
    assert default is not _NOTHING
    return None if default is _NOTHING else default


def iter_(items: Any, /) -> Iterator[Any]:
    yield from items


def enumerate_(iterable: Any, start: Any = 0) -> Iterator[Any]:
    number = start | 0
    for item in iterable:
        yield number, item
        number += 1


def reversed_(items: Any, /) -> Iterator[Any]:
    assert is_of(items, LIST, RANGE)
    return _backwards(items, len(items))


def _backwards(items: Any, count: int) -> Iterator[Any]:
    for index in range(count - 1, -1, -1):
        assert len(items) == count
        yield items[index]


def transposed(rows: Any) -> Iterator[Any]:
    assert all(is_of(row, LIST, RANGE) for row in rows)
    for index in range(min((len(row) for row in rows), default=0)):
        yield tuple(row[index] for row in rows)


def chain(first: Any, /, *rest: Any) -> Iterator[Any]:
    yield from first
    if rest:
        yield from chain(*rest)


def accumulate(iterable: Any) -> Iterator[Any]:
    started, running = False, 0
    for item in iterable:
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
    return _choices(population, None if weights is None else list(weights), k)


def replace(
    vote: Any, /, *, source: Any = _NOTHING, state: Any = _NOTHING, weight: Any = _NOTHING
) -> Any:
    assert is_of(vote, VOTE, VOTE)
    return _vote(
        vote.source if source is _NOTHING else source,
        vote.state if state is _NOTHING else state,
        vote.weight if weight is _NOTHING else weight,
    )
