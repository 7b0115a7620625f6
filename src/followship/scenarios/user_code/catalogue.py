"""Find the code that a scenario names: bundled, in a file, or installed."""

import os
import sys
import traceback
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.wording import did_you_mean
from followship.model.behaviours.errors import users_frames
from followship.model.behaviours.variants import BUNDLED
from followship.model.parameters.choices import Choice
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.model.parameters.resolver import File, People, Resolver, Role, Ties
from followship.model.parameters.section import Section
from followship.model.worlds.variants import WORLDS
from followship.model.worlds.world import World
from followship.scenarios.people.files import Files
from followship.scenarios.user_code import parameters
from followship.scenarios.user_code.importing import Address, Importer, plain_name, read_source
from followship.scenarios.user_code.program import SHIPPED, VARIANTS, Program, module_of, name_of

_HOLD_CODE = ("population", "groups", "behaviour", "environment", "world", "measures")
_BUNDLED: dict[Role, list[str]] = {
    "behaviour": [*BUNDLED],
    "world": ["paper", *WORLDS],
    "measure": [],
}
GIVEN = deque[Program](maxlen=256)
"""The latest measures that came from Python, so that a replay can find them."""


@dataclass
class Catalogue(Resolver):
    """Where one scenario's code and files come from. Validate with it as the pydantic context.

    It loads each once, so an edit halfway through a sweep changes nothing.
    """

    # None is compared: scenarios with the same keys are equal, wherever they were read.
    folder: Path = field(default_factory=Path.cwd, compare=False)
    programs: dict[str, Program] = field(default_factory=dict, compare=False)
    files: Files = field(default_factory=Files, compare=False)
    revisions: dict[str, Any] = field(default_factory=dict, compare=False)
    _importers: dict[Path, Importer] = field(default_factory=dict, compare=False)

    def written(self, value: Any) -> Any:
        if isinstance(value, type) and issubclass(value, VARIANTS):
            return self._named(value)
        if isinstance(value, VARIANTS):
            return {"name": self._named(type(value)), "parameters": parameters.of(value)}
        if isinstance(value, Choice):
            return {"name": self.adopt(value), "parameters": self.written(value.parameters)}
        if isinstance(value, Section):
            held = {key: inner for key, inner in value if key in _HOLD_CODE and inner}
            return self.written(value.model_dump(mode="json") | held)
        if isinstance(value, Mapping):
            return {
                _plain(key): self.written(self._measures(inner) if _is_measure(key) else inner)
                for key, inner in value.items()
            }
        if isinstance(value, list | tuple | range):
            return [self.written(inner) for inner in value]
        if isinstance(value, set | frozenset):
            return parameters.in_order([self.written(inner) for inner in value])
        return _plain(value)

    def resolve(
        self, name: str, given: dict[str, Any], role: Role
    ) -> tuple[Program, dict[str, Any]]:
        bare = role == "measure" or (role, name) == ("world", "paper")
        try:
            program = self.find(name, role)
            if name not in _BUNDLED[role]:
                _check_role(name, program.loaded, role)
        except InputError as error:
            raise Mistakes(Mistake(("name",), str(error))) from None
        if bare and given:
            cure = ". Name a world too" * (role == "world")
            raise Mistakes(Mistake(("parameters",), f"the {role} {name} has no parameters{cure}"))
        return program, {} if bare else parameters.settled(program, given)

    def people(self, name: str, sha256: str | None) -> tuple[File, People]:
        return self.files.people(self.folder, name, sha256)

    def ties(self, name: str, sha256: str | None, **options: Any) -> tuple[File, Ties]:
        return self.files.ties(self.folder, name, sha256, options)

    def adopt(self, choice: Choice) -> str:
        """Learn of code that was found through another catalogue, and give its name here."""
        return self.take_in(choice.code) if isinstance(choice.code, Program) else choice.name

    def take_in(self, program: Program) -> str:
        if program is self.programs.setdefault(program.name, program):
            return program.name
        return self._file(program.name, program.loaded, program.address)

    def find(self, name: str, role: Role | None = None) -> Program:
        """With no `role`, a name may be that of a behaviour or a world."""
        if name not in self.programs:
            bundled = SHIPPED.get(name)
            self.programs[name] = Program(name, bundled) if bundled else self._load(name, role)
        return self.programs[name]

    def _measures(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: self._measures(inner) for key, inner in value.items()}
        if not callable(value):
            return value
        GIVEN.append(program := self.find(self._named(value)))
        return program.name

    def _named(self, loaded: Any) -> str:
        """Give a name to a class or a function that came from Python code."""
        for name, known in (*SHIPPED.items(), ("paper", World)):
            if known is loaded:
                return name
        name = f"{plain_name(module_of(loaded))}:{name_of(loaded)}"
        return self._file(name, loaded, address_of(loaded))

    def _file(self, name: str, loaded: Any, address: Address | None) -> str:
        # Two classes may have one name, as when a notebook's cell is run again.
        while name in self.programs and self.programs[name].loaded is not loaded:
            name += "'"
        self.programs.setdefault(name, Program(name, loaded, address))
        return name

    def _load(self, name: str, role: Role | None) -> Program:
        where, _, attribute = name.rpartition(":")
        if file_in(name):
            path = self.folder / where
            path = path if path.exists() else self.folder / as_path(where)
            path = path.parent.resolve() / path.name
            try:
                text = read_source(path)
            except ImportError as error:
                raise InputError(str(error)) from None
            if path.parent not in self._importers:
                self._importers[path.parent] = Importer(path.parent, {})
            with loading(where):
                module = self._importers[path.parent].file(path, text)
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
            found = _code(name, _installed(name, role))
            return Program(name, found, address_of(found))
        return program_at(name, Address(module, attribute))


def file_in(name: str) -> str | None:
    """The file of a name such as mine.py:Mine."""
    file = name.rpartition(":")[0]
    return file if file.lower().endswith(".py") else None


def program_at(name: str, address: Address) -> Program:
    module, attribute = address
    if not hasattr(module, attribute):
        hint = did_you_mean(
            attribute, [name for name, one in vars(module).items() if callable(one)]
        )
        where, kind = name.rpartition(":")[0], "class" + " or function" * attribute.islower()
        raise InputError(f"{where} has no {kind} called {attribute!r}. {hint}".rstrip())
    found = _code(name, getattr(module, attribute))
    return Program(name, found, None if module.__name__ == "__main__" else address)


def address_of(loaded: Any) -> Address | None:
    """Where importing finds a class or a function. A script cannot be imported."""
    module = sys.modules.get(module_of(loaded))
    if module is None or module.__name__ == "__main__":
        return None
    names = [name_of(loaded), *vars(module)]
    return next((Address(module, n) for n in names if vars(module).get(n) is loaded), None)


@contextmanager
def loading(file: str) -> Iterator[None]:
    """Report a file's failure in its author's terms."""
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


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _is_measure(key: object) -> bool:
    return str(key).partition(".")[0] == "measures"


def _code(name: str, found: object) -> object:
    if not callable(found):
        raise InputError(
            f"{name} is not a subclass of followship.actors.Behaviour or World, nor a function"
        )
    return found


def _check_role(name: str, found: Any, role: Role) -> None:
    kinds = {
        kind.__name__: isinstance(found, type) and issubclass(found, kind) for kind in VARIANTS
    }
    if role == "measure" and isinstance(found, type):
        raise InputError(f"{name} is a class. A measure is a function of the group")
    if role != "measure" and not kinds[role.title()]:
        keys = {"World": "environment.world", "Behaviour": "population.behaviour"}
        hint = "".join(f". It belongs under {keys[kind]}" for kind in kinds if kinds[kind])
        raise InputError(f"{name} is not a subclass of followship.actors.{role.title()}{hint}")


def _installed(name: str, role: Role | None) -> Any:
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
