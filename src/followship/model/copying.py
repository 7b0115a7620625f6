"""Copy the state of a trial, with whatever behaviours and worlds keep in their memory.

Every copy is a pickle that is read back, in this process or in another. Code is no part of the
pickle: classes, modules and plain functions are listed beside it. `copy.deepcopy` would not do,
because a lambda or a closure in a deep copy still points at the original's objects.
"""

import _thread
import gc
import io
import pickle
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from copy import deepcopy
from functools import lru_cache
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pydantic import BaseModel

from followship.model.behaviours.declarations import Declared, Declaring

Value = TypeVar("Value")

LOCKS = (_thread.LockType, _thread.RLock)
CACHED_FUNCTION: Any = type(lru_cache(print))
TEMPLATE = "<template>"
"""The qualified name of a function that `function_template` has made."""
_FUNCTION_STATE = ("__defaults__", "__kwdefaults__", "__dict__", "__name__", "__qualname__")


class Pickled(NamedTuple):
    """A pickled value, and the code that the pickle refers to."""

    data: bytes
    code: Sequence[object]
    variants: Sequence[Declaring] = ()
    """The behaviours and worlds that the value holds."""

    def load(self, outside: Sequence[object]) -> Any:
        """Unpickle a new copy. `outside` replaces the objects that were left out of the pickle."""
        references = [*outside, *self.code]

        class Unpickler(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                target = super().find_class(module, name)
                return references.__getitem__ if target is _reference else target

        return Unpickler(io.BytesIO(self.data)).load()


class ProcessLocal:
    """A value that copies in this process share, and that another process gets as None."""

    def __init__(self, value: Any = None) -> None:
        self.value = value

    def __reduce__(self) -> tuple[Any, ...]:
        return ProcessLocal, ()


def pickled(value: object, outside: Sequence[object], *, to_send: bool = False) -> Pickled:
    """Pickle a value, but only refer to code and to the objects in `outside`.

    `to_send` means that the pickle is for another process. Raises if no true copy can be made.
    """
    pickler = _Pickler(stream := io.BytesIO(), outside, to_send)
    pickler.dump(value)
    return Pickled(stream.getvalue(), pickler.references[len(outside) :], pickler.variants)


def copied(value: Value, shared: Sequence[object]) -> Value:
    """A deep copy of a value, which shares only code and the `shared` objects with it."""
    copy: Value = pickled(value, shared).load(shared)
    return copy


def reorders_a_set(variants: Iterable[object]) -> bool:
    """Whether some behaviours or worlds hold a set that a copy would loop over in another order.

    The order of a set depends on all that was ever added to it, and no copy keeps that history.
    """
    seen, waiting = set[int](), [*variants]
    for value in waiting:
        if isinstance(value, set | frozenset):
            members = [*value]
            if [*set(members)] != members:
                return True
        elif isinstance(value, BaseModel) or not (_is_code(value) or _is_followships(value)):
            # A function also refers to its module's globals, which are not copied.
            refs = value.__closure__ if isinstance(value, FunctionType) else gc.get_referents(value)
            if isinstance(value, BaseModel):  # pydantic's own sets do not matter
                refs = [*vars(value).values(), value.__pydantic_private__]
            for inner in filter(gc.is_tracked, refs or ()):
                if id(inner) not in seen:
                    seen.add(id(inner))
                    waiting.append(inner)
    return False


class _Pickler(pickle.Pickler):
    """A pickler that copies closures and views, and lists all code in `references` instead."""

    def __init__(self, stream: io.BytesIO, outside: Sequence[object], to_send: bool) -> None:
        super().__init__(stream, 4)
        self.references, self._to_send = [*outside], to_send
        self.variants: list[Declaring] = []
        self._numbers = {id(value): number for number, value in enumerate(outside)}
        self._templates: dict[tuple[int, int], FunctionType] = {}

    def reducer_override(self, value: Any) -> Any:
        """Tell pickle how to store code, closures, methods, array views, locks and caches."""
        kind = type(value)
        if value is _reference:
            return NotImplemented
        if id(value) in self._numbers or _is_code(value):
            return _reference, (self._number(value),)
        if isinstance(kind, Declared):
            self.variants.append(value)
        if kind is FunctionType:
            return self._local_function(value)
        if kind is MethodType:
            owners = type(value.__self__).__mro__
            if any(vars(owner).get(value.__name__) is value.__func__ for owner in owners):
                self._number(value.__func__)  # it belongs to the class, and not to the object
            return MethodType, (value.__func__, value.__self__)
        if kind is CellType:
            with suppress(ValueError):  # an empty cell
                return _with_attributes(CellType, (), {"cell_contents": value.cell_contents})
            return CellType, ()
        if kind is np.ndarray and isinstance(base := value.base, np.ndarray):
            return _array_view(value, base)
        if kind in LOCKS:
            return new_lock, (kind is _thread.RLock,)
        if kind is CACHED_FUNCTION:
            if value.cache_info().currsize:
                raise TypeError("cannot copy the results that an lru_cache holds")
            return new_cache, (value.__wrapped__, value.cache_parameters())
        if _is_followships(value) and "__deepcopy__" in vars(kind) and not self._to_send:
            # The class knows which of its parts never change.
            return _reference, (self._number(deepcopy(value)),)
        return NotImplemented

    def _number(self, value: object) -> int:
        """The index of a value in `references`, to which it is added if it is new."""
        if id(value) not in self._numbers:
            self._numbers[id(value)] = len(self.references)
            self.references.append(value)
        return self._numbers[id(value)]

    def _local_function(self, function: FunctionType) -> Any:
        """Tell pickle to copy a nested function's closure, but to share its code and globals."""
        key = id(function.__code__), id(function.__globals__)
        if key not in self._templates:
            self._templates[key] = function_template(function.__code__, function.__globals__)
        state = {name: getattr(function, name) for name in _FUNCTION_STATE}
        return _with_attributes(_new_function, (self._templates[key], function.__closure__), state)


def _is_code(value: Any) -> bool:
    """Whether a value is shared between copies, as classes, modules and plain functions are.

    A bare `object()` is shared too, as only `is` can recognise it.
    """
    if isinstance(value, FunctionType | CACHED_FUNCTION):
        made_in_play = "<locals>" in getattr(value, "__qualname__", "<locals>")
        wrapped = getattr(value, "__wrapped__", None)
        return not (made_in_play or wrapped) or _is_in_its_module(value)
    return isinstance(value, type | ModuleType | ProcessLocal) or type(value) is object


def _is_followships(value: object) -> bool:
    """Whether a value is one of Followship's own objects, such as `me`."""
    return type(value).__module__.startswith("followship.")


def _is_in_its_module(function: Any) -> bool:
    """Whether a decorated function is the one that its module or its class has under its name."""
    original = function
    while hasattr(original, "__wrapped__"):
        original = original.__wrapped__
    first, *others = getattr(function, "__qualname__", "").split(".")
    target = getattr(original, "__globals__", {}).get(first)
    for name in others:
        target = getattr(target, name, None)
    return target is function


def _array_view(view: np.ndarray[Any, Any], base: np.ndarray[Any, Any]) -> Any:
    """Tell pickle to rebuild a NumPy view as a view of the copy of its base array."""
    if not base.flags.forc or base.dtype.hasobject:
        raise TypeError("cannot copy this view of an array")
    offset = view.ctypes.data - base.ctypes.data if view.size else 0
    return np.ndarray, (view.shape, view.dtype, base, offset, view.strides)


def function_template(code: CodeType, namespace: dict[str, Any] | ModuleType) -> FunctionType:
    """A function with this code and these globals, and an empty closure, to make copies from."""
    namespace = vars(namespace) if isinstance(namespace, ModuleType) else namespace
    template = FunctionType(code, namespace, closure=tuple(CellType() for _ in code.co_freevars))
    template.__qualname__ = TEMPLATE
    return template


def new_lock(reentrant: bool) -> object:
    return threading.RLock() if reentrant else threading.Lock()


def new_cache(function: Callable[..., Any], options: dict[str, Any]) -> object:
    """Wrap a function in a new, empty `lru_cache` with these options."""
    return lru_cache(**options)(function)


def _new_function(template: FunctionType, closure: tuple[CellType, ...] | None) -> FunctionType:
    """A new function with the template's code and globals, and with the given closure."""
    return FunctionType(template.__code__, template.__globals__, closure=closure)


def _with_attributes(make: object, arguments: object, attributes: dict[str, Any]) -> Any:
    """Tell pickle to call `make(*arguments)`, and only then set attributes, which allows cycles."""
    return make, arguments, attributes, None, None, _set_attributes


def _set_attributes(target: object, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        setattr(target, name, value)


def _reference(number: int) -> object:
    """A placeholder in a pickle for the shared object at this index. It is never called."""
    raise NotImplementedError("Only Pickled.load can read this pickle.")
