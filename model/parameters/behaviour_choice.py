"""The key that says which behaviour is played."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol, Self

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import create
from followship.model.behaviours.variants import BUNDLED
from followship.model.parameters.section import Section


class Code(Protocol):
    @property
    def behaviour(self) -> type[Behaviour]: ...


class Resolver(ABC):
    """The context of validation that knows behaviours other than the bundled ones."""

    @abstractmethod
    def written(self, value: Any) -> Any:
        """A value from Python as a file would give it: behaviours by name, arrays as lists."""

    @abstractmethod
    def resolve(self, name: str, given: dict[str, Any]) -> tuple[Code, dict[str, Any]]:
        """A behaviour's code, and all its parameters."""


class BehaviourChoice(Section):
    """A behaviour's name, alone or with its parameters."""

    name: str = Field("paper", description="A bundled name, file.py:Class, or an entry point.")
    parameters: dict[str, Any] = Field({}, description="The behaviour's own parameters.")

    shorthands: ClassVar = [{"type": "string", "examples": list(BUNDLED)}]

    _code: Code | None = PrivateAttr(None)

    def __eq__(self, other: object) -> bool:
        """Scenarios with the same keys are equal, wherever their code was loaded."""
        return isinstance(other, BehaviourChoice) and vars(self) == vars(other)

    @classmethod
    def expand(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"name": value}

    @model_validator(mode="wrap")
    @classmethod
    def _resolved(cls, value: Any, validate: Any, info: ValidationInfo) -> Self:
        choice: Self
        if not isinstance(resolver := info.context, Resolver):
            choice = validate(value)
            return choice
        choice = validate(resolver.written(value))
        choice._code, parameters = resolver.resolve(choice.name, choice.parameters)
        choice.parameters.update(parameters)
        return choice

    @property
    def code(self) -> Code | None:
        return self._code

    @property
    def kind(self) -> type[Behaviour]:
        return self._code.behaviour if self._code else BUNDLED[self.name]

    def create(self) -> Behaviour:
        """A new object for one individual."""
        return create(self.kind, self.parameters)
