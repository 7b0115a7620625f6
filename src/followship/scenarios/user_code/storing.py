"""Put programs into a manifest, and get them back from one."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from followship.common.errors import InputError
from followship.common.notices import warn
from followship.model.behaviours.behaviour import Behaviour
from followship.model.worlds.world import World
from followship.record.code import StoredCode, StoredModule, StoredProgram
from followship.scenarios.user_code.catalogue import (
    GIVEN,
    Catalogue,
    address_of,
    file_in,
    loading,
    program_at,
)
from followship.scenarios.user_code.identity import PYTHON, Identity, differences, identity_of
from followship.scenarios.user_code.importing import Address, Importer, Source, plain_name
from followship.scenarios.user_code.program import Program, module_of, name_of
from followship.scenarios.user_code.sources import source_of, sources_of


def stored(programs: Iterable[Program], origin: Path, folder: Path) -> StoredCode:
    """The code of a scenario that was read in `origin`, for a manifest in `folder`."""
    code = StoredCode()
    for program in programs:
        code.behaviours[program.name] = source_hash(program)
        if program.bundled:
            continue
        reachable, address, modules = program.reachable(), program.address, {}
        main = plain_name(address.module.__name__) if address else None
        for module, (path, text) in sources_of(
            reachable, [address.module] if address else []
        ).items():
            key = (module == main and file_in(program.name)) or _relative(path, origin)
            while code.sources.setdefault(key, text) != text:
                key += "'"
            modules[module] = StoredModule(source=key, path=_relative(path, folder))
        code.programs[program.name] = StoredProgram(
            python=PYTHON,
            code=None if reachable.unknown else reachable.code,
            values=dict(identity_of(reachable).values),
            module=main,
            attribute=address.attribute if address else name_of(program.loaded),
            modules=modules,
        )
    return code


def source_hash(program: Program) -> str | None:
    """The SHA-256 of the file that a behaviour's name gives, or else of the one that defines it."""
    module = sys.modules.get(module_of(program.loaded))
    if program.address and file_in(program.name):
        module = program.address.module
    source = module and source_of(vars(module), program.reachable())
    return hashlib.sha256(source.text.encode()).hexdigest() if source else None


def changes(name: str, old: StoredCode, new: StoredCode) -> list[str]:
    """How a program has changed. Each Python has its own instructions, so two compare texts."""
    before, after = old.programs[name], new.programs[name]
    if before.python == after.python:
        return differences(_identity(before), _identity(after))
    texts = [
        {module: code.sources.get(kept.source) for module, kept in program.modules.items()}
        for code, program in ((old, before), (new, after))
    ]
    if not texts[0] or texts[0] != texts[1]:
        return [f"it was played by Python {before.python}, from a source that is not this one"]
    both = before.values.keys() & after.values.keys()
    return differences(*(Identity({}, {k: one.values[k] for k in both}) for one in (before, after)))


def restored(name: str, code: StoredCode, folder: Path) -> Program:
    """The program that a manifest in `folder` describes. This runs its files.

    It comes from the stored text, from among the classes of this process, or as a scenario would
    find it: from the first of these that is what was played.
    """
    kept, others, failures = code.programs.get(name), [], []
    for find in _ways(name, code, folder):
        try:
            if not (program := find()):
                continue
        except InputError as error:
            failures.append(error)
            continue
        found = []
        if kept and kept.python == PYTHON:
            found = differences(_identity(kept), identity_of(program.reachable()))
        if not found:
            return program
        others.append((program, found[0]))
    if others:
        warn(f"Warning: {name} is not as it was played: {others[0][1]}.")
        return others[0][0]
    if failures:
        raise failures[0]
    raise InputError(
        f"{name} was made in a script, a notebook or a function, so only that can make it again. "
        "Call followship.studies.replay there. What is named as file.py:Name can be "
        "replayed anywhere."
    )


def _ways(name: str, code: StoredCode, folder: Path) -> Iterator[Callable[[], Program | None]]:
    yield partial(_from_text, name, code, folder)
    module, _, attribute = name.rstrip("'").rpartition(":")
    functions = [program.loaded for program in reversed(GIVEN)]
    functions += filter(callable, [getattr(sys.modules.get(module), attribute, None)])
    for kind in (*_subclasses(Behaviour), *_subclasses(World), *functions):
        if (plain_name(module_of(kind)), name_of(kind)) == (module, attribute):
            yield partial(Program, name, kind, address_of(kind))
    if module != "__main__" and (name not in code.programs or code.programs[name].module):
        yield partial(Catalogue().find, name)


def _from_text(name: str, code: StoredCode, folder: Path) -> Program | None:
    kept, file = code.programs.get(name), file_in(name)
    if kept and kept.module in kept.modules:
        sources = {
            module: Source(_found(one.source, one.path, folder), code.sources.get(one.source, ""))
            for module, one in kept.modules.items()
        }
        importer = Importer(sources[kept.module].path.parent, sources)
        with loading(f"the stored {kept.modules[kept.module].source}"):
            return program_at(name, Address(importer.module(kept.module), kept.attribute))
    if file and file in code.sources:
        path = _found(file, file, folder)
        importer = Importer(path.parent, {})
        with loading(f"the stored {file}"):
            module = importer.file(path, code.sources[file])
            return program_at(name, Address(module, name.rpartition(":")[2]))
    return None


def _found(key: str, path: str, folder: Path) -> Path:
    """Where a stored file now is, so that it finds the data that lies beside it."""
    places = [folder.resolve() / path, Path(key), folder.resolve().parent / key]
    return Path(os.path.abspath(next(filter(os.path.exists, places), places[0])))  # noqa: PTH100


def _subclasses(kind: Any) -> Iterator[type]:
    for inner in reversed(kind.__subclasses__()):
        yield inner
        yield from _subclasses(inner)


def _identity(program: StoredProgram) -> Identity:
    return Identity(program.code or {}, program.values)


def _relative(path: Path, folder: Path) -> str:
    with suppress(ValueError):  # another drive
        if path.is_absolute():
            return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return path.as_posix()
