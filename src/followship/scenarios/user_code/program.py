"""A behaviour, a world or a measure as it was loaded, and the set of those that play together."""

import sys
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache, cached_property, partial
from importlib.metadata import entry_points
from operator import getitem
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple, Self

from followship.common.errors import InputError
from followship.common.notices import notice
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.variants import BEHAVIOURS
from followship.model.worlds.variants import WORLDS
from followship.model.worlds.world import World
from followship.scenarios.user_code.code_bundles import CodeBundle, UnpackedProgram, pack, unpack
from followship.scenarios.user_code.identity import Identity, identity_of
from followship.scenarios.user_code.importing import Address, importer_of
from followship.scenarios.user_code.reachable_code import ReachableCode

VARIANTS = (Behaviour, World)
BUNDLED_CLASSES: dict[str, type[Behaviour] | type[World]] = {**BEHAVIOURS, **WORLDS}
"""The bundled behaviours and worlds, by name."""
_LATER_NAMES = ("shared-news", "topics", "estimates", "averaging", "by-topic")
_OTHER_CODE = "the code in its memory"  # no scenario can give a program this name
_MAX_CACHED_SETS = 256
_UNPACKING_LOCK = threading.RLock()  # the threads of a Dask worker must all get the same classes
_SETS_BY_TOKEN: dict[str, "ProgramSet"] = {}
"""The latest sets that were sent or received, by token. A process unpacks each only once."""


def bundled_class(name: str) -> type[Behaviour] | type[World] | None:
    """The bundled class of a name, or None. An installed package keeps a name that it had first."""
    return None if name in _LATER_NAMES and _is_installed(name) else BUNDLED_CLASSES.get(name)


@cache
def _is_installed(name: str) -> bool:
    """Whether an installed package offers a behaviour, a world or a measure under this name."""
    groups = (f"followship.{role}s" for role in ("behaviour", "world", "measure"))
    if found := any(entry_points(group=group, name=name) for group in groups):
        notice(f"{name} is an installed package's, and not the one that comes with Followship.")
    return found


class Program:
    """A loaded behaviour class, world class or measure function, with its name and origin.

    `address` says where an import finds the program. A script's program has no address.
    `home` is the folder of its file.
    """

    program_set: "ProgramSet | None" = None

    def __init__(self, name: str, loaded: Any, address: Address | None = None) -> None:
        self.name, self._loaded, self._address = name, loaded, address
        self.named_behaviours: dict[str, str] = {}
        """For each text by which a world names a behaviour, its name in the `program_set`."""
        origin = module_of(loaded)
        kinds = (base for base in getattr(loaded, "__mro__", ()) if issubclass(base, VARIANTS))
        modules = {origin, *(base.__module__ for base in kinds)}
        # The package of an installed behaviour counts as the user's code too.
        self.own_packages = frozenset(name.partition(".")[0] for name in modules) - {
            "followship",
            *sys.stdlib_module_names - {"__main__"},
        }
        module = address.module if address else sys.modules.get(origin)
        file = getattr(module, "__file__", None)
        self.home = Path(file).absolute().parent if file else None
        # An importer's modules last only as long as the importer does.
        self.importer = importer_of(getattr(module, "__name__", ""))

    def __reduce__(self) -> tuple[Any, ...]:
        """A program travels with the rest of its set."""
        return getitem, (self.program_set or ProgramSet([self]), self.name)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    @property
    def bundled(self) -> bool:
        """Whether this behaviour or world comes with Followship."""
        return bundled_class(self.name) is not None

    @property
    def loaded(self) -> Any:
        """The class or the function itself."""
        return self._loaded

    @property
    def address(self) -> Address | None:
        """The module and name from which the code can be imported, or None for a script's."""
        return self._address

    def with_named_behaviours(self) -> list["Program"]:
        """A list of this code and, if it is a world, the behaviours that it names in strings."""
        others = self.program_set or ProgramSet()
        return [self, *(others[name] for name in self.named_behaviours.values())]

    def reachable(self) -> ReachableCode:
        """Find and hash all the user's code and data that this class or function uses now."""
        with redirect_stdout(sys.stderr):  # an import within a method may print
            return ReachableCode(self.loaded, self.own_packages, self.home)

    @cached_property
    def texts(self) -> set[str]:
        """The strings in this class's or function's code, and in the values that it uses."""
        reachable = self.reachable()
        return {*reachable.texts, *texts_in([one.__code__ for one in reachable.functions])}

    def identity(self) -> Identity:
        """The hashes that identify this code. Raises `InputError` if a part cannot be hashed."""
        if (reachable := self.reachable()).unknown:
            raise InputError(
                f"A sweep must know the code that it plays, and cannot identify {self.name}: "
                f"{reachable.unknown[0]}. Keep only plain data and functions outside its methods."
            )
        return identity_of(reachable)

    @contextmanager
    def frozen_for_workers(self, to_send: bool) -> Iterator[None]:
        """A context in which all workers get the same copy of the user's code, packed once.

        The caches in the code are cleared first. Nothing is packed unless `to_send` is true.
        """
        for program in self.with_named_behaviours():
            for cached in program.reachable().caches:  # a cache may hide a file that is read
                cached.cache_clear()
        programs = self.program_set
        assert programs is not None
        before = programs.packed
        programs.packed = before or (programs.pack() if to_send else None)
        try:
            yield
        finally:
            programs.packed = before


class _ReceivedProgram(Program):
    """A user's class or function from another process, which is unpickled on first use."""

    def __init__(
        self, name: str, bundle: CodeBundle, unpacked: Callable[[], dict[str, UnpackedProgram]]
    ) -> None:
        self.name, self._name_as_sent, self._unpacked = name, name, unpacked
        self.importer = None  # `unpacked` holds the bundle, which holds the importers
        self._sent_identity, self.own_packages, self.home = bundle.programs[name]

    def _unpacked_program(self) -> UnpackedProgram:
        """The unpickled class or function, with its hashes. The first call unpickles it."""
        with _UNPACKING_LOCK:
            return self._unpacked()[self._name_as_sent]

    @property
    def loaded(self) -> Any:
        return self._unpacked_program().loaded

    @property
    def address(self) -> Address | None:
        return self._unpacked_program().address

    def identity(self) -> Identity:
        """The sender's hashes of this code, or new ones if it has changed since it arrived."""
        # A copy is the same program, though it has its own copies of some libraries' objects.
        now = super().identity()
        return self._sent_identity if now == self._unpacked_program().identity else now


class ProgramSet(dict[str, Program]):
    """A scenario's loaded behaviours, worlds and measures, by name. They are pickled as one."""

    packed: "PackedSet | None" = None
    """What is sent while a sweep is under way."""

    def __init__(self, programs: Iterable[Program] = ()) -> None:
        for program in programs:
            self.add(program.name, program)

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedSet.programs, (self.packed or self.pack(),)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def add(self, name: str, program: Program) -> Program:
        """Add a copy of a `Program` under `name`, and return it. A `Program` has only one set."""
        self[name] = copy = object.__new__(type(program))
        vars(copy).update(vars(program), program_set=self)
        copy.name, copy.named_behaviours = name, {**program.named_behaviours}
        return copy

    def pack(self, other_code: Sequence[object] | None = None) -> "PackedSet":
        """Pickle all the user's classes and functions in this set for another process.

        `other_code` is what a trial in progress refers to. Its globals then travel too.
        """
        sent = ProgramSet(self.values())
        if other_code is not None:
            sent.add(_OTHER_CODE, Program(_OTHER_CODE, tuple(other_code)))
        users = [program for program in sent.values() if not program.bundled]
        bundles = [*pack(users, keep_globals=other_code is not None)]
        named = {name: program.named_behaviours for name, program in sent.items()}
        return PackedSet(_cache_set(uuid.uuid4().hex, sent), bundles, named)


class PackedSet(NamedTuple):
    """A scenario's behaviours, worlds and measures, pickled for another process."""

    token: str
    bundles: list[CodeBundle]
    named_behaviours: dict[str, dict[str, str]]

    def programs(self) -> ProgramSet:
        """The `ProgramSet` that was packed, made once in each process. The sender has its own."""
        if self.token not in _SETS_BY_TOKEN:
            received = {name: Program(name, bundled_class(name)) for name in self.named_behaviours}
            for bundle in self.bundles:
                unpacked = cache(partial(_unpack_quietly, bundle))
                received |= {
                    name: _ReceivedProgram(name, bundle, unpacked) for name in bundle.programs
                }
            for name, program in received.items():
                program.named_behaviours = self.named_behaviours[name]
            _cache_set(self.token, ProgramSet(received.values()))
        return _SETS_BY_TOKEN[self.token]

    def with_other_code(self) -> tuple[ProgramSet, Sequence[object]]:
        """The unpacked `ProgramSet`, and the `other_code` that was given to `ProgramSet.pack`."""
        programs = ProgramSet(self.programs().values())
        return programs, programs.pop(_OTHER_CODE).loaded


def _unpack_quietly(bundle: CodeBundle) -> dict[str, UnpackedProgram]:
    """Unpickle a bundle of user's code, and send whatever it prints to standard error."""
    with redirect_stdout(sys.stderr):
        return unpack(bundle)


def _cache_set(token: str, programs: ProgramSet) -> str:
    """Keep a `ProgramSet` under `token`, forget the oldest sets, and return the token."""
    _SETS_BY_TOKEN[token] = programs
    for old in [*_SETS_BY_TOKEN][:-_MAX_CACHED_SETS]:
        _SETS_BY_TOKEN.pop(old, None)
    return token


def texts_in(value: object) -> Iterator[str]:
    """The strings in some plain data, or among the constants of some code."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, CodeType):
        yield from texts_in(value.co_consts)
    elif isinstance(value, dict | list | tuple | frozenset):
        for inner in value.items() if isinstance(value, dict) else value:
            yield from texts_in(inner)


def module_of(loaded: Any) -> str:
    """The name of the module that defines a class or a function."""
    return str(getattr(loaded.func if isinstance(loaded, partial) else loaded, "__module__", None))


def name_of(loaded: Any) -> str:
    """The name that a class or a function was defined with."""
    loaded = loaded.func if isinstance(loaded, partial) else loaded
    return str(getattr(loaded, "__name__", type(loaded).__name__))
