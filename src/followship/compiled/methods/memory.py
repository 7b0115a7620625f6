"""Copy users' parameters, memory and constants into the heap, and manage the heap during play."""

from collections import Counter, defaultdict, deque, namedtuple
from collections.abc import Iterable, Iterator
from functools import lru_cache
from types import FunctionType
from typing import Any

import numpy as np

from followship.common.compiling import kernel
from followship.compiled.arrays import Longs
from followship.compiled.minds import NO_NEWS, UNREADABLE_NEWS, MindArrays, minds_at
from followship.compiled.runtime import heap, mappings, values
from followship.compiled.runtime.sequences import UNLIMITED
from followship.compiled.runtime.values import Untranslatable, word_for
from followship.compiled.translator.library import CALLED_IN_PYTHON
from followship.compiled.translator.shared_state import SharedState
from followship.compiled.translator.source import Refusal
from followship.compiled.translator.terms import MISSING
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.vote import Vote
from followship.protocol.notes import Note

_KINDS: dict[type, int] = {
    list: values.LIST, deque: values.DEQUE, tuple: values.TUPLE, Vote: values.VOTE,
    range: values.RANGE, dict: values.DICT, Counter: values.COUNTER,
    defaultdict: values.DEFAULTDICT, set: values.SET, frozenset: values.SET,
}  # fmt: skip
_SPARE_WORDS, _MAX_LENGTH = 2**15, 10**6


def is_constant(value: object) -> bool:
    """Whether a value is immutable, and holds only immutable values."""
    if isinstance(value, tuple | frozenset):
        return all(map(is_constant, value))
    return value is MISSING or isinstance(value, int | float | str | range | None)


def news_words(news: Note | None) -> list[Any]:
    """The world's news in the form of `MindArrays.news`."""
    if news is None:
        return [NO_NEWS]
    names = _field_names(type(news))
    words = [len(news), *map(word_for, news), *names]
    return [UNREADABLE_NEWS] if None in words else words


@lru_cache(64)
def _field_names(kind: Any) -> list[int | None]:
    """The words for the names of a note's fields, or [None] if its class has more than fields."""
    plain = vars(namedtuple("Plain", kind._fields, rename=True))
    added = [value for name, value in vars(kind).items() if name not in plain and name[:2] != "__"]
    methods = (
        value
        for name, value in vars(kind).items()
        if isinstance(value, FunctionType) and name not in {*plain, "__annotate_func__"}
    )
    is_plain = kind.__bases__ == (tuple,) and not added and not any(methods)
    return [*map(word_for, kind._fields)] if is_plain else [None]


def containers_in(value: Any, shared: SharedState) -> Iterator[Any]:
    """Yield every container in a value. Raises a `Refusal` at data that cannot be translated."""
    if type(value) not in _KINDS or len(value) > _MAX_LENGTH:
        if value is not MISSING and word_for(value) is None:
            raise Refusal(f"holds {type(value).__name__} data that is not in the subset")
        return
    yield value
    if isinstance(value, dict | set | frozenset):
        for key in value:
            if any(type(part) in _KINDS for part in (key if isinstance(key, tuple) else [key])):
                raise Refusal("has a key that is neither a number, text nor a tuple of them")
    for inner in [*value, *value.values()] if isinstance(value, dict) else value:
        yield from containers_in(inner, shared)
    if isinstance(value, defaultdict) and [*containers_in(_default_of(value, shared), shared)][1:]:
        raise Refusal("has a default with containers in it")


def _default_of(mapping: defaultdict[Any, Any], shared: SharedState) -> Any:
    """The default of a defaultdict, whose factory must have no way to give anything else later."""
    factory, makers = mapping.default_factory, (int, float, bool, *_KINDS.keys() - {frozenset})
    if isinstance(factory, FunctionType):
        code = factory.__code__
        used = [shared.variable(factory, name) for name in code.co_freevars]
        fields = {k: v for it in used if isinstance(it, Behaviour) for k, v in it if k[0] != "_"}
        used += [fields.get(name, shared.variable(factory, name)) for name in code.co_names]
        # A lambda can assign nothing. Without parameters, it has no defaults to hide data in.
        plain = code.co_name == "<lambda>" and not (factory.__defaults__ or factory.__kwdefaults__)
        plain &= all(map(is_constant, code.co_consts)) and all(
            isinstance(it, Behaviour | int | float) or (isinstance(it, type) and it in makers)
            for it in used
        )
    else:
        plain = factory in makers
    if not (factory and plain):
        raise Refusal("has a default that may vary")
    try:
        return factory()
    except Exception:
        raise Refusal("has a default that cannot be made") from None


class Memory:
    """The manager of the heap, the array in which translated methods keep their containers."""

    def __init__(self, me: MindArrays) -> None:
        self._me, self._words = me, dict[int, tuple[int, object]]()

    def fill(self, groups: dict[int, tuple[Longs, list[Any], list[Any]]]) -> None:
        """Store everyone's first parameters and memory in a new heap for translated methods.

        Each group has its members, and the slots of two sample objects.
        A container that both samples hold is shared by everyone, so it is stored once, and frozen.
        """
        me = self._me
        me.set(heap=np.empty(_SPARE_WORDS, np.int64), top=1, limit=_SPARE_WORDS, steps=2**62)
        for _, first, second in groups.values():
            others = {*map(id, containers_in(second, SharedState()))}
            for container in containers_in(first, SharedState()):
                if id(container) in others or type(container) is frozenset:
                    self._store(container)
        me.frozen = me.top
        self._roots = {number: self._store(first) for number, (_, first, _) in groups.items()}
        self._template = me.arrays["heap"][: me.top].copy()
        room = sum(len(members) for members, _, _ in groups.values()) * (me.top - me.frozen)
        me.set(selves=np.zeros(me.size, np.int64))
        self._use_heap(self._new_heap(me.frozen + room + _SPARE_WORDS, me.frozen), me.frozen)
        for number, (members, _, _) in groups.items():
            self.renew(number, members)
        self._use_heap(me.arrays["heap"], me.kept)
        self._words.clear()

    def renew(self, group: int, members: Longs) -> None:
        """Give some individuals a fresh copy of the `self` that a group's behaviour starts with."""
        me, arrays, root = self._me, self._me.arrays, self._roots[group]
        me.top = me.kept
        if me.top + (words := len(members) * (len(self._template) - me.frozen)) > me.limit:
            self.enlarge(words)
        me.top = me.kept = _copy_for_members(
            self._template, arrays["heap"], me.frozen, root, arrays["selves"], members, me.top
        )

    def _store(self, value: Any) -> int:
        """Copy a Python value into the translation's heap, and return its 64-bit word."""
        if type(value) not in _KINDS:
            return values.UNSET if (word := word_for(value)) is None else word
        if id(value) not in self._words:
            extra = 0
            if isinstance(value, deque):
                extra = UNLIMITED if value.maxlen is None else value.maxlen
            elif isinstance(value, defaultdict) and value.default_factory:
                extra = self._store(value.default_factory())
            elif isinstance(value, set | frozenset):
                extra = int(bool(value))  # Its order depends on how it was built.
            items = self._array(value.values() if isinstance(value, dict) else [None] * len(value))
            word = _new_container(
                self._me.address, _KINDS[type(value)], extra, self._array(value), items
            )
            self._words[id(value)] = word, value  # held, so that nothing else gets its id
        return self._words[id(value)][0]

    def _array(self, items: Iterable[Any]) -> Longs:
        """Copy Python values into the translation's heap, and return an array of their words."""
        return np.array([*map(self._store, items)], np.int64)

    def enlarge(self, words: int, *_: int) -> int:
        """Add room for `words` words to the translation's heap. With 0, collect its garbage."""
        me = self._me
        if words:
            array = self._new_heap(2 * me.top + words, me.top)
            me.set(heap=array, limit=len(array))
        else:
            array = self._new_heap(2 * me.kept + _SPARE_WORDS, me.frozen)
            old, selves = me.arrays["heap"], me.arrays["selves"]
            self._use_heap(array, heap.collect(old, array, me.frozen, selves, me.frozen))
        return 0

    def _new_heap(self, words: int, copied: int) -> Longs:
        """A new array of so many words, which starts with `copied` words of the present heap."""
        array = np.empty(words, np.int64)
        array[:copied] = self._me.arrays["heap"][:copied]
        return array

    def _use_heap(self, array: Longs, top: int) -> None:
        """Make an array the translation's heap, with its first `top` words in use."""
        self._me.set(
            heap=array, limit=len(array), top=top, kept=top, crowded=top * 5 // 4 + _SPARE_WORDS
        )

    def calculate(self, function: int, arguments: int, _: int) -> int:
        """Call `CALLED_IN_PYTHON[function]` for a translation, and put the result in `heap[0]`."""
        try:
            word = word_for(CALLED_IN_PYTHON[function](*self._numbers(arguments)))
        except Exception:
            word = None
        if word is None or word == values.NONE:
            raise Untranslatable
        self._me.arrays["heap"][0] = word
        return 0

    def _numbers(self, word: int) -> Any:
        """Decode a translation's 64-bit word as a Python number, or a list of numbers."""
        if (number := values.number_in(word)) is not None:
            return number
        return [*map(self._numbers, _items(self._me.address, word).tolist())]


@kernel
def _new_container(address: int, kind: int, extra: int, keys: Longs, items: Longs) -> int:
    """Build a container in the translation's heap from `keys`. A mapping also takes `items`."""
    me = minds_at(address)
    made = heap.new(me, kind, len(keys) * (kind < values.DICT))
    heap.set_field(me, made, heap.EXTRA, extra)
    for at in range(len(keys)):
        if kind < values.DICT:
            heap.push(me, made, keys[at])
        else:
            mappings.assign(me, made, keys[at], items[at])
    return made


@kernel
def _items(address: int, container: int) -> Longs:
    """The items of a sequence in the translation's heap, as an array of 64-bit words."""
    me = minds_at(address)
    values.require(
        values.has_kind(container, values.LIST, values.RANGE)
        | (values.kind_of(container) == values.VALUES)
    )
    items = np.empty(heap.length(me, container), np.int64)
    for at in range(len(items)):
        items[at] = heap.item(me, container, at)
    return items


@kernel
def _copy_for_members(
    template: Longs, target: Longs, frozen: int, root: int, selves: Longs, members: Longs, top: int
) -> int:
    """Copy the `self` at `root` in `template` into the heap `target`, once for each member.

    Return the new number of words in use.
    """
    spare = template.copy()
    for i in members:
        for at in range(frozen, len(template)):
            spare[at] = template[at]
        selves[i] = root
        top = heap.collect(spare, target, frozen, selves[i : i + 1], top)
    return top
