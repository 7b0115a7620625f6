"""What the keys that point outside a scenario need of whoever validates it."""

from abc import ABC, abstractmethod
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from followship.model.parameters.section import Section

Role = Literal["behaviour", "world", "measure"]


class Code(Protocol):
    @property
    def loaded(self) -> Any: ...


class File(NamedTuple):
    name: str
    content: bytes
    sha256: str


class People(NamedTuple):
    """The columns of a table. Those that it lacks are None."""

    size: int
    name: list[str] | None = None
    ability: list[float] | None = None
    capacity: list[int] | None = None
    group: list[str] | None = None


class Ties(NamedTuple):
    """A network, with the sources of its arcs in one row and their targets in another."""

    names: list[str]
    arcs: NDArray[np.int32]
    doubt: tuple[str, list[str]] | None = None
    """If the first arc may be a header: the error for that, and its two names."""


class Resolver(ABC):
    """The context of validation that can load code and read files."""

    @abstractmethod
    def written(self, value: Any) -> Any:
        """A value from Python as a file would give it: code by name, arrays as lists."""

    @abstractmethod
    def resolve(self, name: str, given: dict[str, Any], role: Role) -> tuple[Code, dict[str, Any]]:
        """The code of that name, and all its parameters."""

    @abstractmethod
    def people(self, name: str, sha256: str | None) -> tuple[File, People]: ...

    @abstractmethod
    def ties(self, name: str, sha256: str | None, **options: Any) -> tuple[File, Ties]: ...


class Resolved(Section):
    def __eq__(self, other: object) -> bool:
        """Scenarios with the same keys are equal, wherever their code and files were loaded."""
        return type(other) is type(self) and vars(self) == vars(other)
