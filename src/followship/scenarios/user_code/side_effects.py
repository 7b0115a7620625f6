"""Record the side effects of users' code: files read, globals changed and unseeded draws."""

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

from followship.common.libraries import in_library, nested_code
from followship.common.notices import warn
from followship.model.parameters.scenario_keys import Parameters
from followship.scenarios.user_code.identity import changed_values, identity_of, ignore_in_identity
from followship.scenarios.user_code.lint import OWN_RANDOM, REPEATABLE, unseeded_randomness
from followship.scenarios.user_code.program import Program
from followship.scenarios.user_code.reachable_code import ReachableCode

EDITED = "edited while it was played"
_SYSTEM = ("/proc/", "/sys/", "/dev/")
_WRITING = os.O_WRONLY | os.O_RDWR


class SideEffects(NamedTuple):
    """What users' classes and functions did that may affect a result, by the name of each."""

    unseeded_draws: dict[str, str]
    """A warning that the program draws random numbers which the seed does not fix."""
    changed_globals: dict[str, str]
    """A warning that the program changes a global or a class attribute."""
    files: dict[str, dict[str, str]]
    """The hash of each file that the program read, by its path from the program's folder."""

    def warn(self, warned: set[str]) -> None:
        """Warn of the side effects of all code not named in `warned`, and add its names there."""
        doubts = self.changed_globals | self.unseeded_draws
        for text in dict.fromkeys(text for name, text in doubts.items() if name not in warned):
            warn(f"Warning: {text}")
        warned.update(doubts)


class _FileLog(NamedTuple):
    """Which behaviours, worlds or measures use each function, and which files each has read."""

    owners: dict[CodeType, list[Program]]
    files: dict[str, dict[str, str]]


_FILE_LOG = ContextVar[_FileLog | None]("file log", default=None)
_WRITTEN: set[str] = set()


@contextmanager
def noting_side_effects(scenario: Parameters) -> Iterator[SideEffects]:
    """Record the side effects of a scenario's code. The record is complete when the block ends."""
    seen = SideEffects({}, {}, {})
    choices = {
        program: choice
        for choice in scenario.choices()
        if isinstance(program := choice.code, Program) and not program.bundled
    }
    with ExitStack() as stack:
        if choices:
            stack.enter_context(_noting_global_draws([program.name for program in choices], seen))
        log = _FileLog({}, seen.files)
        for program, choice in choices.items():
            reachable = program.reachable()
            stack.callback(_note_changes, program, reachable, seen)
            functions = [*reachable.functions]
            for named in program.with_named_behaviours()[1:]:
                stack.callback(_note_changes, named, reached := named.reachable(), seen)
                functions += reached.functions
            for code in {code for one in functions for code in nested_code(one.__code__)}:
                log.owners.setdefault(code, []).append(program)
            stack.callback(_FILE_LOG.reset, _FILE_LOG.set(log))
            _install_audit_hook()
            if doubt := unseeded_randomness(program, reachable, getattr(choice, "create", None)):
                seen.unseeded_draws[program.name] = doubt
        yield seen


@contextmanager
def _noting_global_draws(names: list[str], effects: SideEffects) -> Iterator[None]:
    """Note in `effects`, for all `names`, if this block uses a global random generator."""
    before = _global_generators()
    yield
    drawn = [module for module, state in _global_generators().items() if state != before[module]]
    # Off the main thread, as on Dask, the draws may be anyone's.
    if drawn and threading.current_thread() is threading.main_thread():
        text = f"{' or '.join(names)} draws from the global {drawn[0]} module. {OWN_RANDOM}"
        effects.unseeded_draws.update(dict.fromkeys(names, text))


def _note_changes(program: Program, before: ReachableCode, effects: SideEffects) -> None:
    """Note the globals that playing has changed, and the files that were edited meanwhile."""
    after = program.reachable().values
    ignore_in_identity(changed_values(identity_of(before).values, after))
    for label, _ in changed_values(before.values, after):
        effects.changed_globals[program.name] = (
            f"{program.name} changes {label}, which is shared by all individuals and trials. "
            + REPEATABLE
        )
    effects.files[program.name] = {
        name: hashed if file_hash(program, name) in (hashed, None) else EDITED
        for name, hashed in effects.files.get(program.name, {}).items()
        if _full_path(program, name) not in _WRITTEN
    }


def file_hash(program: Program, name: str) -> str | None:
    """The SHA-256 of the file `name`, relative to the user's code, or None if it is unreadable."""
    with suppress(OSError), Path(_full_path(program, name)).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _full_path(program: Program, name: str) -> str:
    """The real path of a file whose `name` is relative to the folder of the user's code."""
    return os.path.realpath(Path(program.home or ".", name))


def _global_generators() -> dict[str, object]:
    """The current state of Python's and NumPy's global random generators, by module."""
    return {"random": random.getstate(), "numpy.random": pickle.dumps(np.random.get_state())}


@cache
def _install_audit_hook() -> None:
    """Make Python report each opened file to `_audit`, from now on in this process."""
    sys.addaudithook(_audit)  # Python has no way to remove the hook again


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    """The audit hook that logs each file that is opened while a user's code is watched."""
    if event == "open" and (log := _FILE_LOG.get()) and not isinstance(arguments[0], int):
        token = _FILE_LOG.set(None)  # hashing opens the file too
        try:
            with suppress(OSError, ValueError):
                _note_opened(log, os.path.realpath(os.fsdecode(arguments[0])), arguments[2])
        finally:
            _FILE_LOG.reset(token)


def _note_opened(log: _FileLog, path: str, flags: int) -> None:
    """Log the hash of a file that a user's code reads. A file being written is only noted."""
    if flags & _WRITING:
        _WRITTEN.add(path)
    elif not (path.startswith(_SYSTEM) or in_library(path)) and Path(path).is_file():
        for program in _readers(log, sys._getframe()):
            name = Path(os.path.relpath(path, _full_path(program, ""))).as_posix()
            files = log.files.setdefault(program.name, {})
            if name not in files and (hashed := file_hash(program, name)):
                files[name] = hashed


def _readers(log: _FileLog, frame: FrameType | None) -> list[Program]:
    """The behaviours, worlds or measures whose code is nearest on the stack above `frame`.

    There are none if the file is being opened to import or compile it.
    """
    while frame and frame.f_code not in log.owners:
        module = str(frame.f_globals.get("__name__"))
        if module.startswith(("importlib._", "numba.", "linecache", "tokenize")):
            return []
        frame = frame.f_back
    return log.owners[frame.f_code] if frame else []
