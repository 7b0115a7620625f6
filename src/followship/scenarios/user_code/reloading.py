"""Load the programs that a manifest describes, so that each stored file is one module again."""

import os
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from followship.common.errors import InputError
from followship.common.notices import warn
from followship.model.behaviours.behaviour import Behaviour
from followship.model.worlds.world import World
from followship.record.code import StoredCode, StoredModule
from followship.scenarios.user_code.catalogue import (
    RECENT_MEASURES,
    Catalogue,
    address_of,
    file_in,
    loading,
    program_at,
)
from followship.scenarios.user_code.identity import PYTHON, differences, identity_of
from followship.scenarios.user_code.importing import (
    Address,
    Importer,
    Source,
    is_installed,
    plain_name,
)
from followship.scenarios.user_code.program import Program, ProgramSet, module_of, name_of
from followship.scenarios.user_code.storing import stored_identity


def load_stored_programs(names: Collection[str], code: StoredCode, folder: Path) -> ProgramSet:
    """Load the named behaviours, worlds and measures from the code stored in a record.

    This runs their files, and loads the behaviours that they name as text too. If no way of
    loading gives the code that was played, the closest is used, with a warning.
    """
    stored = [code.programs[name] for name in names if name in code.programs]
    names = sorted({*names, *(name for one in stored for name in one.named_behaviours.values())})
    attempts, failures = [], []
    for load in _ways_to_load(names, code, folder):
        try:
            programs = load()
        except InputError as error:
            failures.append(error)
            continue
        changed = {n: changes[0] for n in names if (changes := _differences(programs[n], code))}
        attempts.append((programs, changed))
        if not changed:
            break
    if not attempts:
        raise failures[0]
    programs, changed = min(attempts, key=lambda attempt: len(attempt[1]))
    for name, difference in changed.items():
        warn(f"Warning: {name} is not as it was played: {difference}.")
    for name in code.programs.keys() & programs.keys():
        programs[name].named_behaviours = code.programs[name].named_behaviours
    return ProgramSet(programs.values())


def _ways_to_load(
    names: list[str], code: StoredCode, folder: Path
) -> Iterator[Callable[[], dict[str, Program]]]:
    """Yield functions that load a record's code: from its text, this process, or the disk.

    Each way loads all the programs. One program from the stored text and another from this
    process would each have its own copy of a module that they shared.
    """
    from_scripts = [name for name in names if _is_from_a_script(name, code)]
    if not from_scripts:
        yield partial(_from_text, names, code, folder, {})
    running = {name: program for name in names if (program := _in_this_process(name, code))}
    for name in (name for name in from_scripts if name not in running):
        raise InputError(
            f"{name} was made in a script, a notebook or a function, so only that can make it "
            "again. Call followship.studies.replay there. What is named as file.py:Name can be "
            "replayed anywhere."
        )
    if running:
        yield partial(_from_text, names, code, folder, running)
    yield partial(_from_disk, names, running)


def _is_from_a_script(name: str, code: StoredCode) -> bool:
    """Whether a record's class or function came from a script or notebook, not a module."""
    if name in code.programs:
        return not code.programs[name].module
    return name.startswith("__main__:")


def _in_this_process(name: str, code: StoredCode) -> Program | None:
    """Find a record's class or function among those that this process has loaded, or None.

    Its hashes must match the stored ones, unless it came from a script.
    """
    module, _, attribute = name.rstrip("'").rpartition(":")
    functions = [program.loaded for program in reversed(RECENT_MEASURES)]
    functions += filter(callable, [getattr(sys.modules.get(module), attribute, None)])
    candidates = [
        Program(name, kind, address_of(kind))
        for kind in (*_subclasses(Behaviour), *_subclasses(World), *functions)
        if (plain_name(module_of(kind)), name_of(kind)) == (module, attribute)
    ]
    # An earlier replay may have loaded the same text. The script's own import comes first.
    candidates.sort(key=lambda program: module_of(program.loaded) != module)
    fallback = candidates[0] if candidates and _is_from_a_script(name, code) else None
    return next((choice for choice in candidates if not _differences(choice, code)), fallback)


def _from_disk(names: list[str], running: Mapping[str, Program]) -> dict[str, Program]:
    """Load the named code from today's files, except what is already loaded in `running`."""
    catalogue = Catalogue(programs=ProgramSet(running.values()))
    return {name: catalogue.find(name) for name in names}


def _from_text(
    names: list[str], code: StoredCode, folder: Path, running: Mapping[str, Program]
) -> dict[str, Program]:
    """Load the named code from a record's stored source, except what is loaded in `running`."""
    in_use = {
        (module, stored.path)
        for name in running
        for module, stored in _modules_of(name, code)[1].items()
        if module in sys.modules
    }
    texts = {name: _modules_of(name, code) for name in names if name not in running}
    importers = _importers(texts, code, folder, in_use)
    catalogue = Catalogue(programs=ProgramSet(running.values()))
    programs = dict(running)
    for name, (main, modules) in texts.items():
        if main not in modules:
            programs[name] = catalogue.find(name)
            continue
        attribute = code.programs[name].attribute if name in code.programs else ""
        importer = importers[name].provider(main.partition(".")[0])
        with loading(f"the stored {modules[main].source}"):
            module = importer.module(main) if importer else sys.modules[main]
            programs[name] = program_at(name, Address(module, attribute or name.split(":")[-1]))
    return programs


def _modules_of(name: str, code: StoredCode) -> tuple[str, dict[str, StoredModule]]:
    """For a record's class or function, the name of its module and all its stored modules."""
    if stored := code.programs.get(name):
        return stored.module or "", stored.modules
    # The first manifests hold only the file that the name gives.
    file = file_in(name) or ""
    main = re.sub(r"\W", "_", Path(file).stem)
    main += "_" * bool(main and is_installed(main))
    return main, {main: StoredModule(source=file, path=file)} if file in code.sources else {}


def _importers(
    texts: Mapping[str, tuple[str, dict[str, StoredModule]]], code: StoredCode, folder: Path,
    in_use: set[tuple[str, str]],
) -> dict[str, Importer]:  # fmt: skip
    """An `Importer` for each stored class or function, sharing modules as in the original run.

    The files that were named as file.py:Name share one importer for each folder, with the modules
    beside them. Python itself imported all other modules, so all programs have those in common.
    The modules `in_use`, each given by name and stored path, are left to Python again.
    """
    texts = {name: (main, modules) for name, (main, modules) in texts.items() if main in modules}
    homes = {name: Path(modules[main].path).parent for name, (main, modules) in texts.items()}
    imported_by_python = {
        module: entry
        for name, (main, modules) in texts.items()
        for module, entry in modules.items()
        if not (file_in(name) and (module == main or _lies_in(homes[name], module, entry)))
    }

    def source(entry: StoredModule, path: Path) -> Source:
        return Source(Path(os.path.abspath(path)), code.sources.get(entry.source, ""))  # noqa: PTH100

    sources = {
        module: source(entry, _current_path(entry, folder))
        for module, entry in imported_by_python.items()
        if (module, entry.path) not in in_use
    }
    common = Importer(next((one.path.parent for one in sources.values()), None), sources)
    by_folder: dict[Path, Importer] = {}
    for name, (main, modules) in texts.items():
        if not file_in(name):
            continue
        if (home := homes[name]) not in by_folder:
            by_folder[home] = Importer(_current_path(modules[main], folder).parent, {}, common)
        importer = by_folder[home]
        for module, entry in modules.items():
            if (module, entry.path) in in_use:
                importer.provides[module.partition(".")[0]] = False
            elif module not in imported_by_python or imported_by_python[module].path != entry.path:
                path = Path(importer.folder or "", os.path.relpath(entry.path, home))
                importer.sources[module] = source(entry, path)
                importer.provides[module.partition(".")[0]] = True
    return {name: by_folder[homes[name]] if file_in(name) else common for name in texts}


def _lies_in(home: Path, module: str, stored: StoredModule) -> bool:
    """Whether a stored module is where an import from the folder `home` would find it."""
    place = home.joinpath(*module.split("."))
    return Path(stored.path).with_suffix("") in (place, place / "__init__")


def _current_path(stored: StoredModule, folder: Path) -> Path:
    """Where a stored file is now, so that its code finds the data that lies beside it."""
    folder = folder.resolve()
    places = [folder / stored.path, Path(stored.source), folder.parent / stored.source]
    return Path(os.path.abspath(next(filter(os.path.exists, places), places[0])))  # noqa: PTH100


def _differences(program: Program, code: StoredCode) -> list[str]:
    """Phrases that say how loaded code differs from a record's. Empty under another Python."""
    stored = code.programs.get(program.name)
    if not stored or stored.python != PYTHON:
        return []
    before, now = stored_identity(stored), identity_of(program.reachable())
    # Code that could not be identified was stored without hashes.
    return differences(before, now._replace(code={}) if stored.code is None else now)


def _subclasses(kind: Any) -> Iterator[type]:
    """All classes that derive from a class, the latest first."""
    for inner in reversed(kind.__subclasses__()):
        yield inner
        yield from _subclasses(inner)
