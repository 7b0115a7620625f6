"""Pack loaded code for another process, which plays the code only if it arrives the same."""

import io
import linecache
import marshal
import pickle
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple, Protocol

import cloudpickle

from followship.common.errors import InputError
from followship.model import copying
from followship.scenarios.user_code.identity import (
    ChangedValues,
    Identity,
    changed_values,
    differences,
    identity_of,
    ignore_in_identity,
)
from followship.scenarios.user_code.importing import Address, Importer, importer_of
from followship.scenarios.user_code.reachable_code import ReachableCode


class Packable(Protocol):
    """What is needed of a user's loaded class or function to pickle it for another process."""

    name: str
    own_packages: frozenset[str]
    home: Path | None

    @property
    def loaded(self) -> Any: ...
    @property
    def address(self) -> Address | None: ...
    def reachable(self) -> ReachableCode: ...


class PackedProgram(NamedTuple):
    """The hashes, packages and folder of a user's class or function, sent beside its pickle."""

    identity: Identity
    own_packages: frozenset[str]
    home: Path | None


class UnpackedProgram(NamedTuple):
    """A user's class or function after unpickling, with its hashes in the receiving process."""

    loaded: Any
    address: Address | None
    identity: Identity


class CodeBundle(NamedTuple):
    """Users' classes and functions that share a module, pickled as one so they still share it."""

    programs: dict[str, PackedProgram]
    changed_in_play: ChangedValues
    importers: list[Importer]
    pickles: list[tuple[bytes, bool]]
    """The ways to rebuild the programs, to be tried in order.

    One is by reference, which runs the files as Python would. The other is by value, for when the
    files are not there or do not give what was loaded. Each comes with whether it is a complete
    copy of what was loaded, which needs no check.
    """
    lines: dict[str, list[str]]
    """The source of the functions, by file or cell. The translator needs it."""


def pack(programs: Iterable[Packable], keep_globals: bool) -> Iterator[CodeBundle]:
    """Pickle users' classes and functions, in one bundle for each set that shares modules.

    With `keep_globals`, globals that playing has changed are sent too.
    """
    groups: list[tuple[set[str], dict[Packable, ReachableCode]]] = []
    for program in programs:
        members = {program: program.reachable()}
        modules = {*members[program].modules}
        modules |= {program.address.module.__name__} if program.address else set()
        for other in [group for group in groups if group[0] & modules]:
            groups.remove(other)
            modules, members = modules | other[0], other[1] | members
        groups.append((modules, members))
    return (_bundle(members, modules, keep_globals) for modules, members in groups)


def _bundle(
    members: Mapping[Packable, ReachableCode], modules: set[str], keep_globals: bool
) -> CodeBundle:
    """Pickle users' code that shares `modules` as one bundle, by reference and by value."""
    programs, changed, lines = {}, ChangedValues(), {}
    for program, reachable in members.items():
        identity = identity_of(reachable)
        programs[program.name] = PackedProgram(identity, program.own_packages, program.home)
        changed |= changed_values(identity.values, reachable.values)
        for file in {function.__code__.co_filename for function in reachable.functions}:
            linecache.checkcache(file)
            lines[file] = linecache.getlines(file)
    reached = {name for one in members.values() for name in one.modules if name in sys.modules}
    looked_up = [entry for one in members.values() for entry in one.looked_up_by_name]
    complete = not any(one.needs_files for one in members.values())
    ways = [
        (([one.address or one.loaded for one in members], []), set[str](), False),
        (([one.loaded for one in members], looked_up), reached, complete),
    ]
    pickles, failure = [], None
    for content, by_value, trusted in reversed(ways) if keep_globals and changed else ways:
        try:
            pickles.append((_pickled(content, reached, by_value), trusted))
        except Exception as error:
            failure = error
    if not pickles:
        raise _cannot_send(programs, str(failure))
    importers = [*{*filter(None, map(importer_of, modules))}]
    return CodeBundle(programs, changed, importers, pickles, lines)


def unpack(bundle: CodeBundle) -> dict[str, UnpackedProgram]:
    """Unpickle a bundle's classes and functions, by name. This may run the user's files."""
    ignore_in_identity(bundle.changed_in_play)
    for file, lines in bundle.lines.items():
        if lines and linecache.getlines(file) != lines:
            linecache.cache[file] = (0, None, lines, file)
    for pickled, trusted in bundle.pickles:
        try:
            contents, looked_up = pickle.loads(pickled)
            for function, names in looked_up:
                function.__globals__.update(names)
            unpacked = map(_unpacked, contents, bundle.programs.values())
            programs = dict(zip(bundle.programs, unpacked, strict=True))
        except (Exception, SystemExit) as error:
            failure = repr(error)
            continue
        changes = [
            difference
            for name, sent in bundle.programs.items()
            for difference in differences(sent.identity, programs[name].identity)
        ]
        if trusted or not changes:
            return programs
        failure = f"on arrival, {changes[0]}"
    raise _cannot_send(bundle.programs, failure)


def _unpacked(content: Any, sent: PackedProgram) -> UnpackedProgram:
    """Get and hash the class or function that the unpickled `content` is, or points to."""
    address = content if isinstance(content, Address) else None
    loaded = getattr(*address) if address else content
    reachable = ReachableCode(loaded, sent.own_packages, sent.home)
    for cache in reachable.caches:  # an earlier sweep may have filled them
        cache.cache_clear()
    return UnpackedProgram(loaded, address, identity_of(reachable))


def _pickled(value: object, modules: set[str], by_value: set[str]) -> bytes:
    """Pickle code from the user's `modules`. Those in `by_value` are copied into the pickle."""

    def is_imported(module: str) -> bool:
        return module in sys.modules and module not in ("__main__", *by_value)

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, inner: Any) -> Any:
            if isinstance(inner, CodeType):  # cloudpickle would drop the name of its file
                return marshal.loads, (marshal.dumps(inner),)
            if isinstance(inner, copying.LOCKS):
                return copying.new_lock, (type(inner) is copying.LOCKS[1],)
            if isinstance(inner, copying.CACHED_FUNCTION) and not is_imported(inner.__module__):
                return copying.new_cache, (inner.__wrapped__, inner.cache_parameters())
            is_template = isinstance(inner, FunctionType) and inner.__qualname__ == copying.TEMPLATE
            if is_template and is_imported(inner.__module__):
                return copying.function_template, (inner.__code__, sys.modules[inner.__module__])
            if type(inner) is object:  # a marker must stay the one that its module has
                ours = (name for name in [*sys.modules] if name.startswith("followship."))
                for module in map(sys.modules.get, filter(is_imported, [*modules, *ours])):
                    for name in (name for name, item in vars(module).items() if item is inner):
                        return getattr, (module, name)
            recipe = super().reducer_override(inner)
            return _without_class_id(recipe) if isinstance(inner, type) else recipe

    with ExitStack() as stack, io.BytesIO() as stream:
        for module in by_value - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[module])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[module])
        Pickler(stream).dump(value)
        return stream.getvalue()


def _without_class_id(recipe: Any) -> Any:
    """cloudpickle's recipe for a class, without the id by which it recognises the class later.

    With the id, unpickling would overwrite the methods of a class that the process already has,
    such as the script's own class when a simulation comes back from a worker.
    """
    if recipe is NotImplemented:
        return recipe
    make, arguments, *rest = recipe
    is_id = [isinstance(arg, str) and re.fullmatch("[0-9a-f]{32}", arg) for arg in arguments]
    return make, tuple(None if is_id[at] else arg for at, arg in enumerate(arguments)), *rest


def _cannot_send(names: Iterable[str], cause: str) -> InputError:
    """The error that says why the named code cannot be sent to worker processes."""
    return InputError(
        f"{' with '.join(names)} cannot be sent to workers as it was loaded: {cause}. Put it in a "
        "file and name it as file.py:Class, or play it with one worker."
    )
