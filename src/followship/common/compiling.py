"""Decorators that compile Followship's functions with numba, and cache the machine code."""

import ast
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from followship.common.notices import notice

try:
    from numba.core.caching import FunctionCache
except ImportError:  # The class is private, so another version of numba may lack it.
    FunctionCache = object

Function = TypeVar("Function", bound=Callable[..., Any])

CHECKS_BOUNDS = bool(numba.config.BOUNDSCHECK)
"""Whether NUMBA_BOUNDSCHECK asks for every index to be checked."""

_SOURCE_FOLDER = Path(__file__).parents[2]
_UNSAVED = (
    "The compiled code cannot be saved, so each run compiles it again. To mend that, free some "
    "space or set NUMBA_CACHE_DIR to a folder that can be written."
)
_UNKNOWN_CACHE = (
    f"Followship cannot use the cache of numba {numba.__version__}, so each run compiles its code "
    "again. To mend that, upgrade Followship or install an older numba."
)
_SUSPENDED: list[int] = []  # the values of NUMBA_DISABLE_JIT to go back to
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# Conversions for kernels. An unsigned index is quicker, as it cannot count from the end.
u32, u64, i64 = (cast(Callable[[Any], int], kind) for kind in (np.uint32, np.uint64, np.int64))


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the result on disk if that can be done."""
    return _compile(function)


def inner(function: Function) -> Function:
    """Compile a function with numba for hot loops. It is inlined, and must allocate nothing."""
    return _compile(function, _nrt=False, forceinline=True)


def operation(function: Function, inline: bool = False) -> Function:
    """Compile a function with numba for its annotated types. Only compiled code can call it."""
    compiled: Any = _compile(function, _nrt=False, forceinline=inline, **_NO_WRAPPERS)
    names = [*function.__code__.co_varnames[: function.__code__.co_argcount], "return"]
    *arguments, result = (_numba_type(function.__annotations__[name]) for name in names)
    template = compiled.get_call_template

    @cache
    def built() -> Any:
        compiled.compile(result(*arguments))
        compiled.disable_compile()
        return compiled.overloads[tuple(arguments)]

    # numba's public way to fix a signature would compile every operation as it is imported.
    compiled.built = built
    compiled.get_call_template = lambda *given: built() and template(*given)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a short function for its annotated types, and copy its code into each caller."""
    return operation(function, inline=True)


def address_of(function: Callable[..., Any]) -> int:
    """The address of the machine code of a function that was compiled with `@operation`."""
    result = cast(Any, function).built()
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def interpreted(function: Function) -> Function:
    """The Python original of a numba function, which is quicker to call on a few numbers."""
    return cast(Function, getattr(function, "py_func", function))


@cache
def with_signature(function: Function, signature: str) -> Function:
    """A numba function compiled for just these argument types, so Python calls it quicker."""
    return cast(Function, cast(Any, function).compile(signature))


def with_first_types(function: Function) -> Function:
    """Wrap a numba function to keep its first call's argument types, for quicker calls."""
    entry: list[Any] = []

    def call(*arguments: Any) -> Any:
        if not entry:
            entry.append(cast(Any, function).compile(tuple(map(numba.typeof, arguments))))
        return entry[0](*arguments)

    return cast(Function, call)


def _numba_type(annotation: Any) -> Any:
    """The numba type that a Python annotation stands for."""
    plain = {int: numba.int64, float: numba.float64, bool: numba.boolean, None: numba.void}
    return plain.get(annotation) or annotation.numba_type


def _compile(function: Function, **options: bool) -> Function:
    """Wrap a function with `numba.njit`, and cache it under a checksum of the source it uses."""
    # numba names a cache file after the function. By itself, numba would notice neither a change
    # to a kernel in another file that this function calls, nor that bounds are now checked.
    key = function.__globals__.get("CACHE_KEY") or _key_of_file(function.__code__.co_filename)
    function.__qualname__ = f"{function.__name__}_{key:08x}{'_checked' * CHECKS_BOUNDS}"
    _suspend_disable_jit()
    compiled = numba.njit(error_model="numpy", nogil=True, **options)(function)
    _resume_disable_jit()
    try:
        _ = compiled._cache  # Setting an attribute that numba no longer reads would do nothing.
        compiled._cache = _ForgivingCache(function)
    except (RuntimeError, OSError):  # There is no folder for a cache.
        compiled.cache_problem = _UNSAVED
    except (AttributeError, TypeError):
        compiled.cache_problem = _UNKNOWN_CACHE
    return cast(Function, compiled)


def _suspend_disable_jit() -> None:
    """Suspend NUMBA_DISABLE_JIT, so that it applies only to the user's own numba functions.

    Followship's kernels are exact only when compiled: they rely on integers that wrap around.
    """
    _SUSPENDED.append(numba.config.DISABLE_JIT)
    numba.config.DISABLE_JIT = 0


def _resume_disable_jit() -> None:
    numba.config.DISABLE_JIT = _SUSPENDED.pop()


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """numba's disk cache of compiled code, except that a failure to load or save is not fatal."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._index_file = Path(self._cache_file._index_path)

    def load_overload(self, *arguments: Any) -> Any:
        """Load compiled code from the cache. Return None if it is missing or damaged."""
        try:
            return super().load_overload(*arguments)
        except Exception:  # A damaged file can raise anything as it is unpickled.
            self._discard_index()
            return None

    def save_overload(self, *arguments: Any) -> None:
        """Save compiled code in the cache, and only tell the user if that fails."""
        try:
            super().save_overload(*arguments)
        except Exception as error:
            self._discard_index()
            _notice_once(_UNSAVED if isinstance(error, OSError) else _UNKNOWN_CACHE)

    def _discard_index(self) -> None:
        """Delete the cache's index file, so that it cannot point at a file with other code."""
        with suppress(OSError):
            self._index_file.unlink()


@cache
def _notice_once(text: str) -> None:
    notice(text)


def cache_key(source: str, package: str = "") -> int:
    """A checksum of a module's source, and of all of Followship that it imports, even indirectly.

    `package` is the module's package, from which its relative imports start.
    """
    files = [*_imported_files(source, package)]
    for file in files:
        files += [imported for imported in _checksum_and_imports(file)[1] if imported not in files]
    checksums = sorted(_checksum_and_imports(file)[0] for file in files)
    return zlib.crc32(f"{source}{checksums}".encode())


@cache
def _key_of_file(file: str) -> int:
    """The checksum under which numba caches the functions of a source file."""
    return cache_key(*_source_and_package(file))


@cache
def _checksum_and_imports(file: str) -> tuple[int, set[str]]:
    """A source file's checksum, and the files of Followship that it imports directly."""
    source, package = _source_and_package(file)
    return zlib.crc32(source.encode()), _imported_files(source, package)


def _source_and_package(file: str) -> tuple[str, str]:
    """The text of a source file, and the dotted name of the package that holds it."""
    path = Path(file)
    return path.read_text(encoding="utf-8"), ".".join(path.parts[len(_SOURCE_FOLDER.parts) : -1])


@cache
def _imported_files(source: str, package: str) -> set[str]:
    """The files of Followship that the import statements of a module name."""
    try:  # Parsing is slow, so stop at the first empty line after the last import.
        tree = ast.parse(source[: source.index("\n\n", source.rindex("import"))])
    except (SyntaxError, ValueError):
        tree = ast.parse(source)
    modules = list[str]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            modules += origin, *(f"{origin}.{alias.name}" for alias in node.names)
    ours = (module for module in modules if module.startswith("followship."))
    return {file for module in ours for file in _files_of(module)}


@cache
def _files_of(module: str) -> list[str]:
    """The file of a module, or those of a package, whose stub lists its lazy imports."""
    stem = f"{_SOURCE_FOLDER}/{module.replace('.', '/')}"
    return [*filter(os.path.isfile, (f"{stem}.py", f"{stem}/__init__.py", f"{stem}/__init__.pyi"))]


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Tells the user why there is a wait, and keeps numba enabled while it compiles a kernel."""

    def on_start(self, compilation: Any) -> None:
        """As numba starts to compile, keep it enabled, and tell the user once about the wait."""
        _suspend_disable_jit()
        dispatcher = compilation.data["dispatcher"]
        if str(dispatcher.py_func.__module__).startswith("followship."):
            _notice_once("Compiling, which can take a minute.")
            if problem := getattr(dispatcher, "cache_problem", None):
                _notice_once(problem)

    def on_end(self, compilation: Any) -> None:
        """Restore the user's NUMBA_DISABLE_JIT, as numba has finished compiling."""
        _resume_disable_jit()


event.register("numba:compile", _CompileListener())
