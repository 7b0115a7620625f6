"""The keys that name code: a behaviour, a world or a measure."""

from collections.abc import Callable
from typing import Any, ClassVar, Self, cast

from pydantic import Field, PrivateAttr, ValidationInfo, model_serializer, model_validator

from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import create
from followship.model.behaviours.variants import BEHAVIOURS
from followship.model.parameters.resolver import Code, LoadedSection, Resolver, Role
from followship.model.worlds.group import Group
from followship.model.worlds.variants import WORLDS
from followship.model.worlds.world import World

_NAME_DESCRIPTION = "A bundled name, file.py:Class, or an entry point."


class Choice(LoadedSection):
    """The name of a behaviour, a world or a measure, alone or with its parameters."""

    name: str = Field("paper", description=_NAME_DESCRIPTION)
    parameters: dict[str, Any] = Field({}, description="Its own parameters.")

    role: ClassVar[Role]

    _code: Code | None = PrivateAttr(None)

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a bare name into the mapping `{name: ...}`."""
        return value if isinstance(value, dict) else {"name": value}

    @model_validator(mode="wrap")
    @classmethod
    def _load_code(cls, value: Any, validate: Any, info: ValidationInfo) -> Self:
        """Validate the keys, load the code that they name, and fill in its default parameters."""
        choice: Self
        if not isinstance(resolver := info.context, Resolver):
            choice = validate(value)
            return choice
        choice = validate(resolver.written(value))
        choice._code, parameters = resolver.resolve(choice.name, choice.parameters, cls.role)
        choice.parameters.update(parameters)
        return choice

    @property
    def code(self) -> Code | None:
        """The loaded behaviour, world or measure, or None if validation loaded no code."""
        code: Code | None = cast(Any, self.__pydantic_private__)["_code"]  # for speed
        return code


class BehaviourChoice(Choice):
    """A behaviour's name, alone or with its parameters."""

    role: ClassVar = "behaviour"
    shorthands: ClassVar = [{"type": "string", "examples": list(BEHAVIOURS)}]

    @property
    def kind(self) -> type[Behaviour]:
        """The `Behaviour` class that the name stands for."""
        kind: type[Behaviour] = code.loaded if (code := self.code) else BEHAVIOURS[self.name]
        return kind

    def create(self) -> Behaviour:
        """Make a new behaviour object with these parameters, for one individual."""
        return create(self.kind, self.parameters)


class WorldChoice(Choice):
    """A world's name, alone or with its parameters."""

    role: ClassVar = "world"
    shorthands: ClassVar = [{"type": "string", "examples": ["paper", *WORLDS]}]

    @property
    def kind(self) -> type[World]:
        """The `World` class that the name stands for."""
        kind: type[World] = code.loaded if (code := self.code) else WORLDS[self.name]
        return kind

    def create(self) -> World:
        """Make a new world object with these parameters, for one trial."""
        return create(self.kind, self.parameters)


class MeasureChoice(Choice):
    """A function of the group that returns a number, as in mine.py:gini."""

    role: ClassVar = "measure"
    shorthands: ClassVar = [{"type": "string"}]

    @model_serializer
    def _dump_as_name(self) -> str:
        return self.name

    @property
    def function(self) -> Callable[[Group], Any]:
        """The user's function that takes the group and returns the measure's value."""
        assert self._code
        function: Callable[[Group], Any] = self._code.loaded
        return function
