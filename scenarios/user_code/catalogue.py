"""Find the behaviour that a scenario names: bundled, in a file, or installed."""

import sys
import traceback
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
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import users_frames
from followship.model.behaviours.variants import BUNDLED
from followship.model.parameters.behaviour_choice import BehaviourChoice, Resolver
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.model.parameters.section import Section
from followship.scenarios.user_code import parameters
from followship.scenarios.user_code.importing import Address, Importer, plain_name, read_source
from followship.scenarios.user_code.program import Program

ENTRY_POINTS = "followship.behaviours"
_HOLD_BEHAVIOURS = ("population", "groups", "behaviour")


@dataclass
class Catalogue(Resolver):
    """Where one scenario's behaviours come from. Validate with it as the pydantic context.

    It loads each once, so an edit halfway through a sweep changes nothing.
    """

    # None is compared: scenarios with the same keys are equal, wherever they were read.
    folder: Path = field(default_factory=Path.cwd, compare=False)
    programs: dict[str, Program] = field(default_factory=dict, compare=False)
    _importers: dict[Path, Importer] = field(default_factory=dict, compare=False)

    def written(self, value: Any) -> Any:
        if isinstance(value, type) and issubclass(value, Behaviour):
            return self._named(value)
        if isinstance(value, Behaviour):
            return {"name": self._named(type(value)), "parameters": parameters.of(value)}
        if isinstance(value, BehaviourChoice):
            return {"name": self.adopt(value), "parameters": self.written(value.parameters)}
        if isinstance(value, Section):
            held = {key: inner for key, inner in value if key in _HOLD_BEHAVIOURS}
            return self.written(value.model_dump(mode="json") | held)
        if isinstance(value, Mapping):
            return {_plain(key): self.written(inner) for key, inner in value.items()}
        if isinstance(value, list | tuple | range):
            return [self.written(inner) for inner in value]
        if isinstance(value, set | frozenset):
            return parameters.in_order([self.written(inner) for inner in value])
        return _plain(value)

    def resolve(self, name: str, given: dict[str, Any]) -> tuple[Program, dict[str, Any]]:
        try:
            program = self.find(name)
        except InputError as error:
            raise Mistakes(Mistake(("name",), str(error))) from None
        return program, parameters.settled(program, given)

    def adopt(self, choice: BehaviourChoice) -> str:
        """Learn of a behaviour that was found through another catalogue, and give its name here."""
        program = choice.code
        if not isinstance(program, Program) or program is self.programs.setdefault(
            choice.name, program
        ):
            return choice.name
        return self._file(choice.name, program.behaviour, program.address)

    def find(self, name: str) -> Program:
        if name not in self.programs:
            bundled = BUNDLED.get(name)
            self.programs[name] = Program(name, bundled) if bundled else self._load(name)
        return self.programs[name]

    def _named(self, behaviour: type[Behaviour]) -> str:
        """Give a name to a class that came from Python code."""
        if bundled := [name for name, known in BUNDLED.items() if known is behaviour]:
            return bundled[0]
        name = f"{plain_name(behaviour.__module__)}:{behaviour.__name__}"
        return self._file(name, behaviour, address_of(behaviour))

    def _file(self, name: str, behaviour: type[Behaviour], address: Address | None) -> str:
        # Two classes may have one name, as when a notebook's cell is run again.
        while name in self.programs and self.programs[name].behaviour is not behaviour:
            name += "'"
        self.programs.setdefault(name, Program(name, behaviour, address))
        return name

    def _load(self, name: str) -> Program:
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
            raise InputError(f"name the class too, as in {name}:MyBehaviour")
        elif where:
            try:
                with redirect_stdout(sys.stderr):
                    module = import_module(where)
            except (Exception, SystemExit) as error:
                cure = f". For a file, write {where}.py" * isinstance(error, ImportError)
                raise InputError(f"cannot import {where}: {str(error).rstrip('.')}{cure}") from None
        else:
            found = _behaviour(name, _installed(name))
            return Program(name, found, address_of(found))
        return program_at(name, Address(module, attribute))


def file_in(name: str) -> str | None:
    """The file of a name such as mine.py:Mine."""
    file = name.rpartition(":")[0]
    return file if file.lower().endswith(".py") else None


def program_at(name: str, address: Address) -> Program:
    module, attribute = address
    if not hasattr(module, attribute):
        hint = did_you_mean(attribute, [name for name in vars(module) if name[0].isupper()])
        where = name.rpartition(":")[0]
        raise InputError(f"{where} has no class called {attribute!r}. {hint}".rstrip())
    found = _behaviour(name, getattr(module, attribute))
    return Program(name, found, None if module.__name__ == "__main__" else address)


def address_of(behaviour: type[Behaviour]) -> Address | None:
    """Where importing finds a class. A script cannot be imported."""
    module = sys.modules.get(behaviour.__module__)
    if module is None or module.__name__ == "__main__":
        return None
    names = [behaviour.__name__, *vars(module)]
    return next((Address(module, n) for n in names if vars(module).get(n) is behaviour), None)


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
    return value.tolist() if hasattr(value, "tolist") else value


def _behaviour(name: str, found: object) -> type[Behaviour]:
    if not (isinstance(found, type) and issubclass(found, Behaviour)):
        raise InputError(f"{name} is not a subclass of followship.actors.Behaviour")
    return found


def _installed(name: str) -> Any:
    points = entry_points(group=ENTRY_POINTS)
    if name not in points.names:
        names = sorted({*BUNDLED, *points.names})
        close = did_you_mean(name, names)
        raise InputError(
            f"no behaviour is called {name!r}. {close}Give file.py:Class, or one of "
            + ", ".join(names)
        )
    try:
        with redirect_stdout(sys.stderr):
            return points[name].load()
    except Exception as error:
        raise InputError(f"the installed behaviour {name!r} failed to load: {error!r}") from None
