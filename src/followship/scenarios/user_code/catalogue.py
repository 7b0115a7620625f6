"""Find the code that a scenario names: bundled, in a file, or installed."""

import os
import re
import sys
import traceback
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.wording import did_you_mean
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import users_frames
from followship.model.behaviours.variants import BEHAVIOURS
from followship.model.parameters.choices import Choice
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.model.parameters.resolver import Resolver, Role
from followship.model.parameters.section import Section
from followship.model.worlds.variants import WORLDS
from followship.model.worlds.world import World
from followship.scenarios.people.files import ScenarioFiles
from followship.scenarios.user_code import parameters
from followship.scenarios.user_code.importing import (
    Address,
    Importer,
    is_imported_from,
    plain_name,
    read_source,
)
from followship.scenarios.user_code.program import (
    BUNDLED_CLASSES,
    VARIANTS,
    Program,
    ProgramSet,
    bundled_class,
    module_of,
    name_of,
    texts_in,
)

_KEYS_WITH_CODE = (
    "population",
    "groups",
    "behaviour",
    "environment",
    "world",
    "measures",
    "events",
    "replace",
    "change",
)
_BUNDLED: dict[Role, list[str]] = {
    "behaviour": [*BEHAVIOURS],
    "world": ["paper", *WORLDS],
    "measure": [],
}
RECENT_MEASURES = deque[Program](maxlen=256)
"""The latest measures that came from Python, so that a replay can find them."""


@dataclass
class Catalogue(Resolver):
    """Finds, loads and keeps the classes, functions and files that one scenario names.

    It is the pydantic context that validates the keys. Each file is loaded once, so an edit
    halfway through a sweep changes nothing.
    """

    # No field is compared: scenarios with the same keys are equal, wherever they were read.
    folder: Path = field(default_factory=Path.cwd, compare=False)
    programs: ProgramSet = field(default_factory=ProgramSet, compare=False)
    files: ScenarioFiles = field(default_factory=ScenarioFiles, compare=False)
    revisions: dict[str, Any] = field(default_factory=dict, compare=False)
    importers: dict[Path, Importer] = field(default_factory=dict, compare=False)

    def written(self, value: Any) -> Any:
        """A Python value as plain scenario data, with names in place of classes and code."""
        if isinstance(value, type) and issubclass(value, VARIANTS):
            return self._name_for(value)
        if isinstance(value, VARIANTS):
            return {
                "name": self._name_for(type(value)),
                "parameters": parameters.of_instance(value),
            }
        if isinstance(value, Choice):
            return {"name": self.adopt(value), "parameters": self.written(value.parameters)}
        if isinstance(value, Section):
            with_code = {key: inner for key, inner in value if key in _KEYS_WITH_CODE and inner}
            return self.written(value.model_dump(mode="json") | with_code)
        if isinstance(value, Mapping):
            return {
                _as_builtin(k): self.written(self._function_names(v) if _is_measures_key(k) else v)
                for k, v in value.items()
            }
        if isinstance(value, list | tuple | range):
            return [self.written(inner) for inner in value]
        if isinstance(value, set | frozenset):
            return parameters.in_order([self.written(inner) for inner in value])
        return _as_builtin(value)

    def resolve(
        self, name: str, given: dict[str, Any], role: Role
    ) -> tuple[Program, dict[str, Any]]:
        """Load a named behaviour, world or measure, and add defaults to its parameters."""
        has_no_parameters = role == "measure" or (role, name) == ("world", "paper")
        try:
            program = self.find(name, role)
            if name not in _BUNDLED[role]:
                _check_role(name, program.loaded, role)
        except InputError as error:
            raise Mistakes(Mistake(("name",), str(error))) from None
        if has_no_parameters and given:
            cure = ". Name a world too" * (role == "world")
            raise Mistakes(Mistake(("parameters",), f"the {role} {name} has no parameters{cure}"))
        filled = {} if has_no_parameters else parameters.with_defaults(program, given)
        if role == "world" and name not in _BUNDLED[role]:
            self._load_named_behaviours(program, filled)
        return program, filled

    def adopt(self, choice: Choice) -> str:
        """Add the code of an already validated behaviour, world or measure. Return its name."""
        return self.add_program(choice.code) if isinstance(choice.code, Program) else choice.name

    def add_program(self, program: Program) -> str:
        """Add a loaded class or function, and return its name, made unique in this catalogue."""
        name = program.name
        # Two classes may have one name, as when a notebook's cell is run again.
        while self.programs.get(name, program) is not program:
            if self.programs[name].loaded is program.loaded:
                break
            name += "'"
        if name not in self.programs:
            names = map(self.add_program, program.with_named_behaviours()[1:])
            named = dict(zip(program.named_behaviours, names, strict=True))
            self.programs.add(name, program).named_behaviours = named
            if program.importer and program.importer.folder:
                self.importers.setdefault(program.importer.folder, program.importer)
        return name

    def find(self, name: str, role: Role | None = None) -> Program:
        """The behaviour, world or measure of this name, which is loaded on first use.

        With no `role`, the name is that of a behaviour or a world.
        """
        if name not in self.programs:
            bundled = bundled_class(name)
            self.programs.add(name, Program(name, bundled) if bundled else self._load(name, role))
        return self.programs[name]

    def _load_named_behaviours(self, world: Program, given: dict[str, Any]) -> None:
        """Load the behaviours that a world names as text, so that they are stored and sent too."""
        for text in sorted({*world.texts, *texts_in(given)} - world.named_behaviours.keys()):
            if not (match := re.fullmatch(r"(.+\.py):(\w*)", text)):
                continue
            with suppress(InputError):  # playing reports the error, if the name is ever used
                # After a bare "file.py:", the world may put the name of any class in the file.
                namespace = vars(self._module(match[1]))
                for attribute in [match[2]] if match[2] else [*namespace]:
                    kind, name = namespace.get(attribute), f"{match[1]}:{attribute}"
                    if isinstance(kind, type) and Behaviour in kind.__mro__[1:]:
                        world.named_behaviours.setdefault(name, self.find(name).name)

    def _function_names(self, value: Any) -> Any:
        """The value of the key `measures`, with a name in place of each function."""
        if isinstance(value, Mapping):
            return {key: self._function_names(inner) for key, inner in value.items()}
        if not callable(value):
            return value
        RECENT_MEASURES.append(program := self.find(self._name_for(value)))
        return program.name

    def _name_for(self, loaded: Any) -> str:
        """Add a class or a function that came from Python code, and return its name here."""
        for name, known in (*BUNDLED_CLASSES.items(), ("paper", World)):
            if known is loaded and (name == "paper" or bundled_class(name)):
                return name
        name = f"{plain_name(module_of(loaded))}:{name_of(loaded)}"
        return self.add_program(Program(name, loaded, address_of(loaded)))

    def _module(self, file: str) -> ModuleType:
        """Import a user's Python file, once for each scenario, and return its module."""
        path = self.folder / file
        path = path if path.exists() else self.folder / as_path(file)
        path = path.parent.resolve() / path.name
        # A class that was given from Python may use a module that came from this very file.
        for program in [*self.programs.values()] if is_imported_from(path.stem, path) else ():
            if path.stem in program.reachable().modules:
                return sys.modules[path.stem]
        if path.parent not in self.importers:
            self.importers[path.parent] = Importer(path.parent, {})
        importer, text = self.importers[path.parent], None
        try:
            text = read_source(path)
        except ImportError as error:
            if path not in (source.path for source in importer.sources.values()):
                raise InputError(str(error)) from None
        with loading(file):
            return importer.file(path, text)

    def _load(self, name: str, role: Role | None) -> Program:
        """Import a class or function named as `file.py:Name`, `module:Name` or entry point."""
        where, _, attribute = name.rpartition(":")
        if file_in(name):
            module = self._module(where)
        elif name.lower().endswith(".py"):
            if role == "measure":
                raise InputError(f"name the function too, as in {name}:my_measure")
            raise InputError(f"name the class too, as in {name}:My{(role or 'behaviour').title()}")
        elif where:
            try:
                with redirect_stdout(sys.stderr):
                    module = import_module(where)
            except (Exception, SystemExit) as error:
                cure = f". For a file, write {where}.py" * isinstance(error, ImportError)
                raise InputError(f"cannot import {where}: {str(error).rstrip('.')}{cure}") from None
        else:
            loaded = _require_callable(name, _entry_point(name, role))
            return Program(name, loaded, address_of(loaded))
        return program_at(name, Address(module, attribute))


def file_in(name: str) -> str | None:
    """The file part of a name such as `mine.py:Mine`, or None if it names no Python file."""
    file = name.rpartition(":")[0]
    return file if file.lower().endswith(".py") else None


def program_at(name: str, address: Address) -> Program:
    """Get the class or function at `address` (a module and an attribute) as a `Program`."""
    module, attribute = address
    if not hasattr(module, attribute):
        hint = did_you_mean(attribute, [k for k, item in vars(module).items() if callable(item)])
        where, kind = name.rpartition(":")[0], "class" + " or function" * attribute.islower()
        raise InputError(f"{where} has no {kind} called {attribute!r}. {hint}".rstrip())
    loaded = _require_callable(name, getattr(module, attribute))
    return Program(name, loaded, None if module.__name__ == "__main__" else address)


def address_of(loaded: Any) -> Address | None:
    """The module and name from which a class or function can be imported, or None."""
    module = sys.modules.get(module_of(loaded))
    if module is None or module.__name__ == "__main__":
        return None
    names = [name_of(loaded), *vars(module)]
    return next((Address(module, n) for n in names if vars(module).get(n) is loaded), None)


@contextmanager
def loading(file: str) -> Iterator[None]:
    """Turn an error in running a user's file into an `InputError` with only the user's frames."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = users_frames(error)
        if isinstance(error, InputError) and frames:
            where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}"
            raise InputError(f"{where}: {error}") from None
        lines = [*traceback.format_list(frames), *traceback.format_exception_only(error)]
        shown = plain_name("".join(lines)).rstrip()
        raise InputError(f"{file} failed as it was loaded:\n{shown}") from None


def _as_builtin(value: Any) -> Any:
    """A path as text, and a NumPy value as a Python one."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _is_measures_key(key: object) -> bool:
    """Whether a scenario's key is `measures`, or a dotted key under it."""
    return str(key).partition(".")[0] == "measures"


def _require_callable(name: str, loaded: object) -> object:
    """Return `loaded`, or raise `InputError` if it is neither a class nor a function."""
    if not callable(loaded):
        raise InputError(
            f"{name} is not a subclass of followship.actors.Behaviour or World, nor a function"
        )
    return loaded


def _check_role(name: str, loaded: Any, role: Role) -> None:
    """Raise `InputError` unless `loaded` can be what `role` says: behaviour, world or measure."""
    kinds = {
        kind.__name__: isinstance(loaded, type) and issubclass(loaded, kind) for kind in VARIANTS
    }
    if role == "measure" and isinstance(loaded, type):
        raise InputError(f"{name} is a class. A measure is a function of the group")
    if role != "measure" and not kinds[role.title()]:
        keys = {"World": "environment.world", "Behaviour": "population.behaviour"}
        hint = "".join(f". It belongs under {keys[kind]}" for kind in kinds if kinds[kind])
        raise InputError(f"{name} is not a subclass of followship.actors.{role.title()}{hint}")


def _entry_point(name: str, role: Role | None) -> Any:
    """Load what an installed package offers under a name."""
    roles: list[Role] = [role] if role else ["behaviour", "world"]
    points = {one.name: one for role in roles for one in entry_points(group=f"followship.{role}s")}
    if name not in points:
        names = sorted({*points, *(name for role in roles for name in _BUNDLED[role])})
        form = "file.py:function" if role == "measure" else "file.py:Class"
        others = f", or one of {', '.join(names)}" * bool(names)
        raise InputError(
            f"no {' or '.join(roles)} is called {name!r}. {did_you_mean(name, names)}"
            f"Give {form}{others}"
        )
    try:
        with redirect_stdout(sys.stderr):
            return points[name].load()
    except Exception as error:
        raise InputError(f"the installed {roles[0]} {name!r} failed to load: {error!r}") from None
