"""The global variables, class attributes and closure cells that users' methods depend on.

A translation works with a copy of these values. A world, a measure or the user's script can change
the originals at any time, so the engine checks them whenever such code may have run.
"""

import io
import pickle
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import partial
from types import CellType
from typing import Any, NamedTuple, Self

from followship.compiled.translator.terms import MISSING
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.vote import Vote
from followship.model.copying import ProcessLocal

_FIXED_CLASSES = {*map(id, Behaviour.__mro__[1:])}  # Users do not change pydantic's classes.
_EMPTY_CELL = CellType()
_CONTAINERS = (list, tuple, dict, set, deque, Counter, defaultdict, Vote)
_PICKLED_CLASSES = (*_CONTAINERS, range, int)


class _Binding(NamedTuple):
    """A key of a dict or an attribute of an object, with the value that it had when it was read."""

    owner: Any
    key: str
    value: Any
    name: str
    """What a message calls the binding."""
    current: Callable[[], Any]
    """Returns the value that the key has now, or MISSING."""
    contents: bytes | None = None
    """The `exact_form` of a container, of which `value` is then a copy."""

    def has_changed(self) -> bool:
        """Whether the variable or attribute holds another value than when it was read."""
        if self.contents is None:
            return self.current() is not self.value
        if type(now := self.current()) in (dict, list) and not now:  # the usual first memory
            return type(now) is not type(self.value) or bool(self.value)
        return exact_form(now) != self.contents

    def bind(self, value: Any) -> None:
        """Set the key or attribute to a value, or delete it if the value is MISSING."""
        if isinstance(self.owner, dict):
            self.owner[self.key] = value
            if value is MISSING:
                del self.owner[self.key]
        elif value is MISSING:
            delattr(self.owner, self.key)
        else:
            setattr(self.owner, self.key, value)


class SharedState:
    """The values outside a behaviour that its methods read, each with the place it came from."""

    def __init__(self, bindings: ProcessLocal | None = None) -> None:
        self._bindings: dict[tuple[int, str], _Binding] = dict((bindings and bindings.value) or {})

    def __deepcopy__(self, memo: object) -> Self:
        """A copy of an engine depends on the same modules and classes as the original."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process has other modules and classes, so a pickle arrives there empty."""
        return SharedState, (ProcessLocal(self._bindings),)

    def __len__(self) -> int:
        return len(self._bindings)

    def read(self, owner: Any, key: str, name: str | None = None) -> Any:
        """Read a dict's item or an attribute, and remember it so that a later change is noticed."""
        current = _getter(owner, key)
        value = current()
        if id(owner) not in _FIXED_CLASSES and (id(owner), key) not in self._bindings:
            self._bindings[id(owner), key] = _Binding(owner, key, value, name or key, current)
        return value

    def first_of(self, owners: Iterable[Any], key: str) -> Any:
        """The value in the first dict or class that has the key, or else MISSING."""
        values = (self.read(owner, key) for owner in owners)
        return next((value for value in values if value is not MISSING), MISSING)

    def variable(self, function: Any, name: str) -> Any:
        """The value of a name in a function's closure, in its module, or among the built-ins."""
        if name in (free := function.__code__.co_freevars) and function.__closure__:
            return self.read(function.__closure__[free.index(name)], "cell_contents", name)
        return self.first_of((function.__globals__, function.__builtins__), name)

    def defaults_of(self, function: Any) -> list[Any]:
        """A function's positional and keyword defaults. The function's code is noted too."""
        parts = "__code__", "__defaults__", "__kwdefaults__"
        return [self.read(function, part, function.__name__) for part in parts][1:]

    def include(self, other: "SharedState") -> None:
        """Also watch all the values that another `SharedState` has read."""
        self._bindings = other._bindings | self._bindings

    def copy_containers(self) -> None:
        """From now on, also notice changes inside the containers that have been read."""
        for key, binding in self._bindings.items():
            if binding.contents is None and type(binding.value) in _CONTAINERS:
                pickler = _ExactPickler(binding.value)
                copied = deepcopy(binding.value, pickler.objects)
                self._bindings[key] = binding._replace(value=copied, contents=pickler.form)

    def changed(self) -> str | None:
        """The name of a value that has changed since a user's method was found to read it."""
        for binding in self._bindings.values():  # This runs in every round, so it makes few calls.
            if binding.current() is not binding.value and binding.has_changed():
                return binding.name
        return None

    @contextmanager
    def earlier_values(self) -> Iterator[None]:
        """Within this `with`, give changed globals their earlier values, to replay past rounds."""
        changed = [(one, one.current()) for one in self._bindings.values() if one.has_changed()]
        try:
            for binding, _ in changed:
                binding.bind(binding.value)
            yield
        finally:
            for binding, current in changed:
                binding.bind(current)


def _getter(owner: Any, key: str) -> Callable[[], Any]:
    """A function that reads one key of a dict, a class's own body, or an object."""
    if type(owner) is dict or isinstance(owner, type):
        return partial((owner if type(owner) is dict else vars(owner)).get, key, MISSING)
    if isinstance(owner, CellType):
        return lambda: MISSING if owner == _EMPTY_CELL else owner.cell_contents
    return partial(getattr, owner, key)


def exact_form(value: Any) -> bytes:
    """Bytes by which to compare data strictly: types, order and the sign of 0 count too.

    Any other object is represented by its identity.
    """
    return _ExactPickler(value).form


class _ExactPickler(pickle.Pickler):
    """A pickler whose output, `form`, serves to compare values. It pickles only plain data.

    `objects` has the other parts of the value.
    """

    def __init__(self, value: Any) -> None:
        super().__init__(file := io.BytesIO())
        self.objects: dict[int, Any] = {}
        self.dump(value)
        self.form = file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        """Pickle a defaultdict with its factory's code, and what is not plain data as its `id`."""
        if type(value) is defaultdict:
            return tuple, _factory_form(value.default_factory), None, None, iter(value.items())
        if (value if type(value) is type else type(value)) in _PICKLED_CLASSES:
            return NotImplemented
        self.objects[id(value)] = value
        return int, (id(value),)


def _factory_form(factory: Any) -> tuple[Any, ...]:
    """A defaultdict's factory as plain data. Two lambdas with equal code and numbers are alike."""
    with suppress(AttributeError, ValueError):
        cells = [cell.cell_contents for cell in factory.__closure__ or ()]
        code, numbers = factory.__code__, [one for one in cells if isinstance(one, int | float)]
        return code.co_code, repr([code.co_consts, code.co_names, numbers])
    return (factory,)
