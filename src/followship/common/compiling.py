"""The one way in which Followship compiles a function with numba."""

import pickle
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache

from followship.common.notices import notice

Function = TypeVar("Function", bound=Callable[..., Any])
_UNSAVED = (
    "The compiled code cannot be saved, so each run compiles it again. To mend that, free some "
    "space or set NUMBA_CACHE_DIR to a folder that can be written."
)

_UNWRAPPED = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# Conversions for kernels. An unsigned index is quicker, as it cannot count from the end.
u32, u64, i64 = (cast(Callable[[Any], int], kind) for kind in (np.uint32, np.uint64, np.int64))


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the result on disk if that can be done."""
    return _compile(function)


def inner(function: Function) -> Function:
    """A kernel for hot loops: it allocates nothing, so it need not count references."""
    return _compile(function, _nrt=False, forceinline=True)


def operation(function: Function, inline: bool = False) -> Function:
    """A kernel that only kernels call, compiled once, for the types in its annotations."""
    compiled: Any = _compile(function, _nrt=False, forceinline=inline, **_UNWRAPPED)
    names = [*function.__code__.co_varnames[: function.__code__.co_argcount], "return"]
    *arguments, result = (_numba_type(function.__annotations__[name]) for name in names)
    if compiled is function:  # under NUMBA_DISABLE_JIT
        return function
    template = compiled.get_call_template

    @cache
    def built() -> Any:
        compiled.compile(result(*arguments))
        compiled.disable_compile()
        return compiled.overloads[tuple(arguments)]

    compiled.built = built
    compiled.get_call_template = lambda *given: built() and template(*given)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """An operation that is so short that it is copied to where it is called."""
    return operation(function, inline=True)


def address_of(function: Callable[..., Any]) -> int:
    """Where an operation's machine code is."""
    result = cast(Any, function).built()
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def interpreted(function: Function) -> Function:
    """The Python original of a kernel, which is quicker to call on a few plain numbers."""
    return cast(Function, getattr(function, "py_func", function))


@cache
def typed(function: Function, signature: str) -> Function:
    """A kernel for arguments of just these types, which is quicker to call from Python."""
    compile = getattr(function, "compile", None)  # absent under NUMBA_DISABLE_JIT
    return cast(Function, compile(signature)) if compile else function


def pinned(function: Function) -> Function:
    """A kernel whose arguments always have the same types, which then need no finding out."""
    entry: list[Any] = [] if hasattr(function, "compile") else [function]

    def call(*arguments: Any) -> Any:
        if not entry:
            entry.append(cast(Any, function).compile(tuple(map(numba.typeof, arguments))))
        return entry[0](*arguments)

    return cast(Function, call)


def _numba_type(annotation: Any) -> Any:
    plain = {int: numba.int64, float: numba.float64, bool: numba.boolean, None: numba.void}
    return plain.get(annotation) or annotation.numba_type


def _compile(function: Function, **options: bool) -> Function:
    # numba would not notice a change to a kernel that this one calls in another file.
    stamp = function.__globals__.get("STAMP") or _stamp(Path(function.__code__.co_filename))
    function.__qualname__ = f"{function.__name__}_{stamp:08x}"
    compiled = numba.njit(error_model="numpy", nogil=True, **options)(function)
    with suppress(RuntimeError, OSError):  # nowhere to keep a cache
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    """What `cache=True` gives, except that it only ever saves time, and stops nothing."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._discard()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._discard()
            _once(_UNSAVED)

    def _discard(self) -> None:
        """The index is written first, and must not point at a file that is not this code."""
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


@cache
def _once(text: str) -> None:
    notice(text)


@cache
def _stamp(path: Path) -> int:
    return stamp_of(path.read_text(encoding="utf-8"))


def stamp_of(source: str) -> int:
    """A checksum of a module and of all that it imports from Followship, however indirectly."""
    stamps = list[int]()
    for module, names in re.findall(r"(?m)^from followship\.([\w.]+) import (.*)", source):
        place = Path(__file__).parents[1].joinpath(*module.split("."))
        places = [place, *(place / name for name in re.findall(r"\w+", names))]
        stamps += map(_stamp, filter(Path.is_file, (one.with_suffix(".py") for one in places)))
    return zlib.crc32(f"{source}{stamps}".encode())


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if str(dispatcher.py_func.__module__).startswith("followship."):
            _once("Compiling, which can take a minute.")
            if type(dispatcher._cache) is not _Cache:
                _once(_UNSAVED)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
