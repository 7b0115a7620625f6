"""The one way in which Followship compiles a function with numba."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from followship.common.notices import notice

Function = TypeVar("Function", bound=Callable[..., Any])

# Conversions for kernels. An unsigned index is quicker, as it cannot count from the end.
u32, u64, i64 = (cast(Callable[[Any], int], kind) for kind in (np.uint32, np.uint64, np.int64))


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the result on disk."""
    return _compile(function)


def inner(function: Function) -> Function:
    """A kernel for hot loops: it allocates nothing, so it need not count references."""
    return _compile(function, _nrt=False, forceinline=True)


def interpreted(function: Function) -> Function:
    """The Python original of a kernel, which is quicker to call on a few plain numbers."""
    return cast(Function, getattr(function, "py_func", function))


def _compile(function: Function, **options: bool) -> Function:
    # numba would not notice a change to a kernel that this one calls in another file.
    function.__qualname__ += f"_{_stamp(Path(function.__code__.co_filename)):08x}"
    options |= {"nogil": True}
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:  # nowhere to write a cache
        return cast(Function, numba.njit(error_model="numpy", **options)(function))


@cache
def _stamp(path: Path) -> int:
    """A checksum of a module and of all that it imports from Followship, however indirectly."""
    source, stamps = path.read_text(encoding="utf-8"), []
    for module, names in re.findall(r"(?m)^from followship\.([\w.]+) import (.*)", source):
        place = Path(__file__).parents[1].joinpath(*module.split("."))
        places = [place, *(place / name for name in re.findall(r"\w+", names))]
        stamps += map(_stamp, filter(Path.is_file, (one.with_suffix(".py") for one in places)))
    return zlib.crc32(f"{source}{stamps}".encode())


@cache
def _announce() -> None:
    notice("Compiling. This happens once; later runs start at once.")


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].py_func.__module__.startswith("followship."):
            _announce()

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
