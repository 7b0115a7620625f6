"""The interfaces through which validation loads the code and the files that a scenario names."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from followship.model.parameters.section import Section

Role = Literal["behaviour", "world", "measure"]


class Code(Protocol):
    """A user's class or function that a scenario names."""

    @property
    def loaded(self) -> Any: ...


class InputFile(NamedTuple):
    """A file that a scenario names, with all that a record keeps of it."""

    name: str
    content: bytes
    sha256: str
    use: str = ""
    """What the file was read as, and with which keys."""
    spec: str = ""
    """How the file was read, as JSON."""
    is_corrected: bool = False
    """Whether the releases that stored no specs read this file otherwise."""


class People(NamedTuple):
    """The columns of a table of people. A column that the table lacks is None."""

    size: int
    name: list[str] | None = None
    ability: list[float] | None = None
    capacity: list[int] | None = None
    group: list[str] | None = None


class SeatedContacts(NamedTuple):
    """The contacts that were read from a file, with their nodes matched to seats."""

    size: int
    names: list[str] | None
    """The individuals' names, if those come from this file."""
    arcs: NDArray[np.int32]
    """The seats of the advisers in one row, and of those who may ask them in the other."""


class FileReader(Protocol):
    """Reads the files of people and of contacts. `keys` are a scenario's reading options."""

    def people(
        self, folder: Path, name: str, sha256: str | None, keys: dict[str, Any]
    ) -> tuple[InputFile, People]: ...

    def ties(
        self,
        folder: Path,
        name: str,
        sha256: str | None,
        keys: dict[str, Any],
        table: Any,
        size: int | None,
    ) -> tuple[InputFile, SeatedContacts]: ...

    def name_frame(self, value: Any, is_table: bool, keys: dict[str, Any]) -> Any: ...


class Resolver(ABC):
    """An interface through which validation loads the code and files that a scenario names."""

    folder: Path
    files: FileReader

    @abstractmethod
    def written(self, value: Any) -> Any:
        """Turn a Python value into what a scenario file would hold: names for code, and lists."""

    @abstractmethod
    def resolve(self, name: str, given: dict[str, Any], role: Role) -> tuple[Code, dict[str, Any]]:
        """Load the code with this name, and fill in the defaults of its parameters."""


class LoadedSection(Section):
    """A section of a scenario that holds loaded code or files beside its keys."""

    def __eq__(self, other: object) -> bool:
        """Scenarios with the same keys are equal, wherever their code and files were loaded."""
        return type(other) is type(self) and vars(self) == vars(other)
