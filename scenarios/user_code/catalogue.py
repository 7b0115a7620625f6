"""Find the behaviour that a scenario names: bundled, in a file, or installed."""

import hashlib
import inspect
import linecache
import sys
import traceback
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Self

from pydantic import Field, PrivateAttr, ValidationError, ValidationInfo, model_validator

from followship.model.behaviour import Behaviour
from followship.model.parameters.number_types import read_number
from followship.model.parameters.section import Section
from followship.model.variants import BUNDLED
from followship.scenarios.error_messages import Mistake, Mistakes, did_you_mean, explain

ENTRY_POINTS = "followship.behaviours"


@dataclass
class Catalogue:
    """Where one scenario's behaviours come from. Validate with it as the pydantic context.

    It keeps the text of each file that it reads, so a worker needs no copy of the file, and an
    edit halfway through a sweep changes nothing.
    """

    # None is compared: scenarios with the same keys are equal, wherever they were read.
    folder: Path = field(default_factory=Path.cwd, compare=False)
    sources: dict[str, str] = field(default_factory=dict, compare=False)
    classes: dict[str, type[Behaviour]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, info: ValidationInfo) -> "Catalogue":
        return info.context if isinstance(info.context, Catalogue) else cls()

    def adopt(self, choice: "BehaviourChoice") -> None:
        """Learn of a behaviour that was found through another catalogue."""
        self.sources = choice._catalogue.sources | self.sources
        self.classes = choice._catalogue.classes | self.classes

    def written(self, value: Any) -> Any:
        """A value from Python as a file would give it: behaviours by name, arrays as lists."""
        if isinstance(value, type) and issubclass(value, Behaviour):
            return self.add(value)
        if isinstance(value, Behaviour):
            return {"name": self.add(type(value)), "parameters": _parameters(value)}
        if isinstance(value, Section):
            for _, part in [("", value), *value]:
                if isinstance(part, BehaviourChoice):
                    self.adopt(part)
            return self.written(value.model_dump(mode="json"))
        if isinstance(value, Mapping):
            return {key: self.written(inner) for key, inner in value.items()}
        if isinstance(value, list | tuple | range):
            return [self.written(inner) for inner in value]
        return value.tolist() if hasattr(value, "tolist") else value

    def add(self, behaviour: type[Behaviour]) -> str:
        """Give a name to a class that came from Python code."""
        if bundled := [name for name, known in BUNDLED.items() if known is behaviour]:
            return bundled[0]
        name = f"{behaviour.__module__}:{behaviour.__name__}"
        while self.classes.setdefault(name, behaviour) is not behaviour:
            name += "'"  # a notebook's cell was run again, and older scenarios keep their class
        return name

    def find(self, name: str) -> type[Behaviour]:
        if known := self.classes.get(name) or BUNDLED.get(name):
            return known
        file, _, attribute = name.rpartition(":")
        if file.endswith(".py"):
            found = _attribute(self._module(file), attribute, file)
        elif name.endswith(".py"):
            raise ValueError(f"name the class too, as in {name}:MyBehaviour")
        elif file:
            found = _attribute(_imported(file), attribute, file)
        else:
            found = _installed(name)
        if not (isinstance(found, type) and issubclass(found, Behaviour)):
            raise ValueError(f"{name} is not a subclass of followship.actors.Behaviour")
        return found

    def source_hash(self, name: str) -> str | None:
        """The SHA-256 of the file that defines a behaviour, if its text can be had."""
        behaviour = self.find(name)
        try:
            text = self.sources.get(name.rpartition(":")[0]) or inspect.getsource(
                sys.modules[behaviour.__module__]
            )
        except (OSError, TypeError, KeyError):
            return None
        return hashlib.sha256(text.encode()).hexdigest()

    def _module(self, file: str) -> ModuleType:
        path = str(self.folder / file)
        if file not in self.sources:
            try:
                self.sources[file] = decode_source(Path(path).read_bytes())
            except OSError as error:
                raise ValueError(f"cannot read {path}: {error.strerror}") from None
            except (SyntaxError, UnicodeError):
                raise ValueError(f"{path} is not UTF-8, as Python source must be") from None
        text = self.sources[file]
        name = "_followship_" + hashlib.sha256((path + text).encode()).hexdigest()[:16]
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = path
            linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
            try:
                with redirect_stdout(sys.stderr):  # a stray print must not spoil --json
                    exec(compile(text, path, "exec"), module.__dict__)
            except (Exception, SystemExit) as error:
                del sys.modules[name]
                frames = error.__traceback__ and error.__traceback__.tb_next
                shown = "".join(traceback.format_exception(type(error), error, frames))
                raise ValueError(f"{file} failed as it was loaded:\n{shown.rstrip()}") from None
        return sys.modules[name]


def _attribute(module: ModuleType, attribute: str, where: str) -> Any:
    if not hasattr(module, attribute):
        hint = did_you_mean(attribute, [name for name in vars(module) if name[0].isupper()])
        raise ValueError(f"{where} has no class called {attribute!r}. {hint}".rstrip())
    return getattr(module, attribute)


def _imported(module: str) -> ModuleType:
    try:
        return import_module(module)
    except Exception as error:
        raise ValueError(
            f"cannot import {module}: {error}. For a file, write {module}.py"
        ) from None


def _parameters(behaviour: Behaviour) -> dict[str, Any]:
    return behaviour.model_dump(mode="json", by_alias=True, round_trip=True)


def _installed(name: str) -> Any:
    points = entry_points(group=ENTRY_POINTS)
    if name not in points.names:
        names = sorted({*BUNDLED, *points.names})
        close = did_you_mean(name, names)
        raise ValueError(
            f"no behaviour is called {name!r}. {close}Give file.py:Class, or one of "
            + ", ".join(names)
        )
    try:
        return points[name].load()
    except Exception as error:
        raise ValueError(f"the installed behaviour {name!r} failed to load: {error!r}") from None


class BehaviourChoice(Section):
    """A behaviour's name, alone or with its parameters."""

    name: str = Field("paper", description="A bundled name, file.py:Class, or an entry point.")
    parameters: dict[str, Any] = Field({}, description="The behaviour's own parameters.")

    shorthands: ClassVar = [{"type": "string", "examples": list(BUNDLED)}]

    _catalogue: Catalogue = PrivateAttr()

    @classmethod
    def expand(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"name": value}

    @model_validator(mode="wrap")
    @classmethod
    def _resolved(cls, value: Any, validate: Any, info: ValidationInfo) -> Self:
        if isinstance(value, cls):
            return value
        catalogue = Catalogue.of(info)
        choice: Self = validate(catalogue.written(value))
        choice._catalogue = catalogue
        try:
            behaviour = catalogue.find(choice.name)
        except ValueError as error:
            raise Mistakes(Mistake(("name",), str(error))) from None
        for key, written in choice.parameters.items():
            # A plain `float` of the user's takes 20% and 1/48, as every other number does.
            wanted = behaviour.model_fields.get(key)
            if wanted and wanted.annotation in (float, float | None):
                with suppress(ValueError):
                    choice.parameters[key] = read_number(written)
        try:
            # Filling in the defaults makes a record say what was played.
            choice.parameters.update(_parameters(choice.create()))
        except ValidationError as error:
            found = explain(error, behaviour, choice.parameters)
            raise Mistakes(*(Mistake(("parameters", *k), text) for k, text in found)) from None
        except Exception as error:
            raise ValueError(f"{choice.name} could not be made: {error!r}") from error
        return choice

    def create(self) -> Behaviour:
        """A new object for one individual."""
        return self._catalogue.find(self.name).model_validate(self.parameters)

    def source_hash(self) -> str | None:
        return self._catalogue.source_hash(self.name)
