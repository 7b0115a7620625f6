"""A class or a function as it was loaded: the one thing that is identified, sent and stored."""

import sys
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any, Self

from followship.common.errors import InputError
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.variants import BUNDLED
from followship.model.worlds.variants import WORLDS
from followship.model.worlds.world import World
from followship.scenarios.user_code.code_bundles import CodeBundle, pack, unpack
from followship.scenarios.user_code.identity import Identity, identity_of
from followship.scenarios.user_code.importing import Address, importer_of
from followship.scenarios.user_code.reachable_code import ReachableCode

VARIANTS = (Behaviour, World)
SHIPPED: dict[str, type[Behaviour] | type[World]] = {**BUNDLED, **WORLDS}
_BY_TOKEN: weakref.WeakValueDictionary[str, "Program"] = weakref.WeakValueDictionary()
_RECEIVED = deque["Program"](maxlen=256)  # so that a worker unpacks once, and not for each batch


class Program:
    """It can be pickled, and is then unpacked when it is first played.

    `address` is the module and the attribute under which the class is found, if there are such.
    """

    def __init__(self, name: str, content: Any, address: Address | None = None) -> None:
        self.name, self.address = name, address
        self._loaded: Any = None
        self._parcel: CodeBundle | None = None
        self._on_arrival: Identity | None = None
        if isinstance(content, CodeBundle):
            self._parcel, self._own, self.home = content, content.own, content.home
            return
        self._loaded = content
        # An installed behaviour's package is the user's code too.
        origin = module_of(content)
        kinds = (base for base in getattr(content, "__mro__", ()) if issubclass(base, VARIANTS))
        bases = {origin, *(base.__module__ for base in kinds)}
        self._own = frozenset(name.partition(".")[0] for name in bases) - {
            "followship",
            *sys.stdlib_module_names - {"__main__"},
        }
        module = address.module if address else sys.modules.get(origin)
        file = getattr(module, "__file__", None)
        self.home = Path(file).absolute().parent if file else None
        # An importer's modules last only as long as it does.
        self._importer = importer_of(getattr(module, "__name__", ""))

    def __reduce__(self) -> tuple[Callable[..., "Program"], tuple[Any, ...]]:
        if self.bundled:
            return Program, (self.name, self.loaded)
        return _received, (self.name, self._parcel or self._packed())

    def __deepcopy__(self, memo: object) -> Self:
        return self

    @property
    def bundled(self) -> bool:
        return self.name in SHIPPED

    @property
    def loaded(self) -> Any:
        if self._loaded is None:
            assert self._parcel
            with redirect_stdout(sys.stderr):
                self._loaded, self._on_arrival = unpack(self.name, self._parcel)
        return self._loaded

    def reachable(self) -> ReachableCode:
        """What the class reaches at this moment."""
        with redirect_stdout(sys.stderr):  # an import within a method may print
            return ReachableCode(self.loaded, self._own, self.home)

    def identity(self) -> Identity:
        if (reachable := self.reachable()).unknown:
            raise InputError(
                f"A sweep must know the code that it plays, and cannot identify {self.name}: "
                f"{reachable.unknown[0]}. Keep only plain data and functions outside its methods."
            )
        identity = identity_of(reachable)
        # A copy is the same program, though it has its own copies of some libraries' objects.
        return self._parcel.identity if self._parcel and identity == self._on_arrival else identity

    @contextmanager
    def sealed(self, to_send: bool) -> Iterator[None]:
        """Within this, every worker gets the class as it is now."""
        for cache in self.reachable().caches:  # which may hide a file that it reads
            cache.cache_clear()
        before = self._parcel
        self._parcel = self._packed() if to_send else before
        try:
            yield
        finally:
            self._parcel = before

    def _packed(self) -> CodeBundle:
        bundle = pack(self.name, self.loaded, self.address, self.reachable(), self._own, self.home)
        _BY_TOKEN[bundle.token] = self
        return bundle


def _received(name: str, bundle: CodeBundle) -> Program:
    if (program := _BY_TOKEN.get(bundle.token)) is None:
        program = _BY_TOKEN[bundle.token] = Program(name, bundle)
        _RECEIVED.append(program)
    return program


def module_of(loaded: Any) -> str:
    return str(getattr(loaded.func if isinstance(loaded, partial) else loaded, "__module__", None))


def name_of(loaded: Any) -> str:
    loaded = loaded.func if isinstance(loaded, partial) else loaded
    return str(getattr(loaded, "__name__", type(loaded).__name__))
