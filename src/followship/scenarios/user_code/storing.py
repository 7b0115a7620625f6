"""Describe programs in a manifest, and tell how a program differs from the stored one."""

import hashlib
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from followship.record.code import StoredCode, StoredModule, StoredProgram
from followship.scenarios.user_code.catalogue import file_in
from followship.scenarios.user_code.identity import PYTHON, Identity, differences, identity_of
from followship.scenarios.user_code.importing import plain_name
from followship.scenarios.user_code.program import Program, module_of, name_of
from followship.scenarios.user_code.sources import source_of, sources_of


def code_to_store(programs: Iterable[Program], origin: Path, folder: Path) -> StoredCode:
    """The hashes and source of a scenario's code, to be stored in the record in `folder`.

    `origin` is the folder in which the scenario was read.
    """
    code = StoredCode()
    for played in programs:
        code.behaviours[played.name] = source_hash(played)
        for program in played.with_named_behaviours():
            if not program.bundled:
                code.programs[program.name] = _stored_program(program, code.sources, origin, folder)
    return code


def _stored_program(
    program: Program, sources: dict[str, str], origin: Path, folder: Path
) -> StoredProgram:
    """Describe a user's class or function for a record, and add its source to `sources`."""
    reachable, address, modules = program.reachable(), program.address, {}
    main = plain_name(address.module.__name__) if address else None
    for module, (path, text) in sources_of(reachable, [address.module] if address else []).items():
        key = (module == main and file_in(program.name)) or _relative(path, origin)
        while sources.setdefault(key, text) != text:
            key += "'"
        modules[module] = StoredModule(source=key, path=_relative(path, folder))
    return StoredProgram(
        python=PYTHON,
        code=None if reachable.unknown else reachable.code,
        values=dict(identity_of(reachable).values),
        module=main,
        attribute=address.attribute if address else name_of(program.loaded),
        modules=modules,
        named_behaviours=program.named_behaviours,
    )


def source_hash(program: Program) -> str | None:
    """The SHA-256 of the file that a behaviour's name gives, or else of the one that defines it."""
    module = sys.modules.get(module_of(program.loaded))
    if program.address and file_in(program.name):
        module = program.address.module
    source = module and source_of(vars(module), program.reachable())
    return hashlib.sha256(source.text.encode()).hexdigest() if source else None


def program_changes(name: str, old: StoredCode, new: StoredCode) -> list[str]:
    """Phrases that say how the named code, and behaviours it names, differ in two records."""
    names = [name, *new.programs[name].named_behaviours.values()]
    return [change for one in names if one in old.programs for change in _changes(one, old, new)]


def _changes(name: str, old: StoredCode, new: StoredCode) -> list[str]:
    """Phrases that say how one named class or function differs between two records."""
    before, after = old.programs[name], new.programs[name]
    if before.python == after.python:
        return differences(stored_identity(before), stored_identity(after))
    # Each version of Python has its own instructions, so only the texts can be compared.
    texts = [
        {module: code.sources.get(entry.source) for module, entry in program.modules.items()}
        for code, program in ((old, before), (new, after))
    ]
    if not texts[0] or texts[0] != texts[1]:
        return [f"it was played by Python {before.python}, from a source that is not this one"]
    both = before.values.keys() & after.values.keys()
    return differences(*(Identity({}, {k: one.values[k] for k in both}) for one in (before, after)))


def stored_identity(program: StoredProgram) -> Identity:
    """The hashes that a user's class or function had when it was stored in a record."""
    return Identity(program.code or {}, program.values)


def _relative(path: Path, folder: Path) -> str:
    """A path as text with forward slashes, relative to `folder` where that is possible."""
    with suppress(ValueError):  # another drive
        if path.is_absolute():
            return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return path.as_posix()
