"""Pack a loaded class for another process, which plays it only if it arrives the same."""

import io
import linecache
import marshal
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import cloudpickle

from followship.common.errors import InputError
from followship.scenarios.user_code.identity import (
    Drift,
    Identity,
    allow,
    differences,
    drift,
    identity_of,
)
from followship.scenarios.user_code.importing import Address, Importer, importer_of
from followship.scenarios.user_code.reachable_code import LOCKS, ReachableCode


class CodeBundle(NamedTuple):
    """`pickles` has the class by reference, which runs its files as Python would, and then by
    value, for when those files are not there or do not give what was loaded."""

    token: str
    identity: Identity
    drift: Drift
    own: frozenset[str]
    home: Path | None
    importers: list[Importer]
    pickles: list[tuple[bytes, bool]]
    """Each with whether it is complete: a copy of all that was loaded, which needs no check."""
    lines: dict[str, list[str]]
    """The source of its functions, by file or cell, without which none could be translated."""


def pack(
    name: str,
    behaviour: object,
    address: Address | None,
    reachable: ReachableCode,
    own: frozenset[str],
    home: Path | None,
) -> CodeBundle:
    identity, pickles, failure = identity_of(reachable), [], None
    loaded = [module for module in reachable.modules if module in sys.modules]
    for content, by_value, complete in (
        ((address or behaviour, []), [], False),
        ((behaviour, reachable.unseen), loaded, not reachable.from_disk),
    ):
        try:
            pickles.append((_pickled(content, by_value), complete))
        except Exception as error:
            failure = error
    if not pickles:
        raise _undeliverable(name, str(failure))
    modules = [*loaded, address.module.__name__] if address else loaded
    importers = [*{*filter(None, map(importer_of, modules))}]
    changes = drift(identity.values, reachable.values)
    lines = {}
    for file in {function.__code__.co_filename for function in reachable.functions}:
        linecache.checkcache(file)
        lines[file] = linecache.getlines(file)
    return CodeBundle(uuid.uuid4().hex, identity, changes, own, home, importers, pickles, lines)


def unpack(name: str, bundle: CodeBundle) -> tuple[Any, Identity]:
    """The class, and its identity in this process."""
    allow(bundle.drift)
    for file, lines in bundle.lines.items():
        if lines and linecache.getlines(file) != lines:
            linecache.cache[file] = (0, None, lines, file)
    for pickled, complete in bundle.pickles:
        try:
            behaviour, unseen = pickle.loads(pickled)
        except (Exception, SystemExit) as error:
            failure = repr(error)
            continue
        for function, names in unseen:
            function.__globals__.update(names)
        reachable = ReachableCode(behaviour, bundle.own, bundle.home)
        for cache in reachable.caches:  # which an earlier sweep may have filled
            cache.cache_clear()
        found = differences(bundle.identity, identity := identity_of(reachable))
        if complete or not found:
            return behaviour, identity
        failure = f"on arrival, {found[0]}"
    raise _undeliverable(name, failure)


def _pickled(value: object, by_value: list[str]) -> bytes:
    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, inner: Any) -> Any:
            if isinstance(inner, CodeType):  # cloudpickle would drop the name of its file
                return marshal.loads, (marshal.dumps(inner),)
            if isinstance(inner, LOCKS):
                return _lock, (type(inner) is LOCKS[1],)
            if isinstance(inner, _CACHE) and inner.__module__ in ("__main__", *by_value):
                return _cached, (inner.__wrapped__, inner.cache_parameters())
            return super().reducer_override(inner)

    with ExitStack() as stack, io.BytesIO() as stream:
        for module in {*by_value} - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[module])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[module])
        Pickler(stream).dump(value)
        return stream.getvalue()


def _lock(reentrant: bool) -> object:
    return threading.RLock() if reentrant else threading.Lock()


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> object:
    return lru_cache(**options)(function)


def _undeliverable(name: str, cause: str) -> InputError:
    return InputError(
        f"{name} cannot be sent to workers as it was loaded: {cause}. Put it in a file and name "
        "it as file.py:Class, or play it with one worker."
    )


_CACHE: Any = type(_cached(print, {}))
