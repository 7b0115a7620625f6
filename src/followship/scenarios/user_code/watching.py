"""Watch users' code as it plays, for all that a result depends on besides its seed."""

import hashlib
import os
import pickle
import random
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, NamedTuple

import numpy as np

from followship.common.libraries import in_library, nested
from followship.common.notices import warn
from followship.model.parameters.scenario_keys import Parameters
from followship.scenarios.user_code.identity import allow, drift, identity_of
from followship.scenarios.user_code.lint import OWN_RANDOM, REPEATABLE, unseeded
from followship.scenarios.user_code.program import Program
from followship.scenarios.user_code.reachable_code import ReachableCode

EDITED = "edited while it was played"
_SYSTEM = ("/proc/", "/sys/", "/dev/")
_WRITING = os.O_WRONLY | os.O_RDWR


class SideEffects(NamedTuple):
    """By a behaviour's name: what spoils its repeats, and the hashes of the files that it read."""

    chance: dict[str, str]
    shared: dict[str, str]
    files: dict[str, dict[str, str]]

    def warn(self, warned: set[str]) -> None:
        """One line for a behaviour, unless it is among the `warned`, which it then joins."""
        doubts = self.shared | self.chance
        for text in dict.fromkeys(text for name, text in doubts.items() if name not in warned):
            warn(f"Warning: {text}")
        warned.update(doubts)


class _Watch(NamedTuple):
    owners: dict[CodeType, list[Program]]
    files: dict[str, dict[str, str]]


_WATCH = ContextVar[_Watch | None]("watch", default=None)
_WRITTEN: set[str] = set()


@contextmanager
def watching(scenario: Parameters) -> Iterator[SideEffects]:
    """The sightings are complete when the block ends."""
    seen = SideEffects({}, {}, {})
    choices = {
        program: choice
        for choice in scenario.choices()
        if isinstance(program := choice.code, Program) and not program.bundled
    }
    with ExitStack() as stack:
        if choices:
            stack.enter_context(_global_chance([program.name for program in choices], seen))
        watch = _Watch({}, seen.files)
        for program, choice in choices.items():
            reachable = program.reachable()
            stack.callback(_afterwards, program, reachable, seen)
            for code in {code for one in reachable.functions for code in nested(one.__code__)}:
                watch.owners.setdefault(code, []).append(program)
            stack.callback(_WATCH.reset, _WATCH.set(watch))
            _listen()
            if doubt := unseeded(program, reachable, getattr(choice, "create", None)):
                seen.chance[program.name] = doubt
        yield seen


@contextmanager
def _global_chance(names: list[str], seen: SideEffects) -> Iterator[None]:
    before = _generators()
    yield
    drawn = [module for module, state in _generators().items() if state != before[module]]
    # Off the main thread, as on Dask, the draws may be anyone's.
    if drawn and threading.current_thread() is threading.main_thread():
        text = f"{' or '.join(names)} draws from the global {drawn[0]} module. {OWN_RANDOM}"
        seen.chance.update(dict.fromkeys(names, text))


def _afterwards(program: Program, before: ReachableCode, seen: SideEffects) -> None:
    after = program.reachable().values
    allow(drift(identity_of(before).values, after))
    for label, _ in drift(before.values, after):
        seen.shared[program.name] = (
            f"{program.name} changes {label}, which is shared by all individuals and trials. "
            + REPEATABLE
        )
    seen.files[program.name] = {
        name: hashed if file_hash(program, name) in (hashed, None) else EDITED
        for name, hashed in seen.files.get(program.name, {}).items()
        if _place(program, name) not in _WRITTEN
    }


def file_hash(program: Program, name: str) -> str | None:
    """The SHA-256 of a file that is named as in `Sightings.files`, if it is there."""
    with suppress(OSError), Path(_place(program, name)).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _place(program: Program, name: str) -> str:
    return os.path.realpath(Path(program.home or ".", name))


def _generators() -> dict[str, object]:
    return {"random": random.getstate(), "numpy.random": pickle.dumps(np.random.get_state())}


@cache
def _listen() -> None:
    sys.addaudithook(_audit)  # for good: Python has no way to take one off


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and (watch := _WATCH.get()) and not isinstance(arguments[0], int):
        token = _WATCH.set(None)  # hashing opens the file too
        try:
            with suppress(OSError, ValueError):
                _opened(watch, os.path.realpath(os.fsdecode(arguments[0])), arguments[2])
        finally:
            _WATCH.reset(token)


def _opened(watch: _Watch, path: str, flags: int) -> None:
    """A file that a behaviour writes is its log or its cache, and not its data."""
    if flags & _WRITING:
        _WRITTEN.add(path)
    elif not (path.startswith(_SYSTEM) or in_library(path)) and Path(path).is_file():
        for program in _readers(watch, sys._getframe()):
            name = Path(os.path.relpath(path, _place(program, ""))).as_posix()
            files = watch.files.setdefault(program.name, {})
            if name not in files and (hashed := file_hash(program, name)):
                files[name] = hashed


def _readers(watch: _Watch, frame: FrameType | None) -> list[Program]:
    """Whose code asked for a file. What importing or compiling reads is not data."""
    while frame and frame.f_code not in watch.owners:
        module = str(frame.f_globals.get("__name__"))
        if module.startswith(("importlib._", "numba.", "linecache", "tokenize")):
            return []
        frame = frame.f_back
    return watch.owners[frame.f_code] if frame else []
