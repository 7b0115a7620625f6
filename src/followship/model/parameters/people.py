"""The keys that bring real people: a table of them, and who may ask whom."""

import re
from typing import Any, ClassVar, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from followship.common.text import decode
from followship.common.wording import brief, did_you_mean
from followship.model.number_types import Probability, Whole
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.model.parameters.resolver import File, People, Resolved, Resolver, Ties

Graph = Literal["small_world", "lattice", "random", "scale_free"]
GRAPHS = get_args(Graph)
_HOW_TO_READ = ("reverse", "format", "header", "columns")
# These are stored only when given, so that a scenario without them keeps its resolved form.
_WHAT_TO_READ = ("weight", "where", "sheet")


class FromFile(Resolved):
    sha256: str | None = Field(None, description="If it is given, the file must have this hash.")

    _copy: File | None = PrivateAttr(None)

    @property
    def read(self) -> File | None:
        """The file as it was read."""
        return self._copy

    def _keep(self, file: File) -> None:
        self._copy, vars(self)["sha256"] = file, file.sha256


class Table(FromFile):
    """A file with a row a person, and any of the columns name, ability, capacity and group."""

    file: str = Field(min_length=1, description="Its path, from the scenario's folder.")

    shorthands: ClassVar = [{"type": "string"}]

    _people: People = PrivateAttr()

    @classmethod
    def expand(cls, value: Any) -> Any:
        if not isinstance(value, str | dict):
            raise ValueError("give the name of a file, as in `table: people.csv`")
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _opened(self, info: ValidationInfo) -> Self:
        if isinstance(info.context, Resolver) and not self._copy:
            file, self._people = info.context.people(self.file, self.sha256)
            self._keep(file)
        return self

    @property
    def people(self) -> People:
        return self._people


class Contacts(FromFile):
    """Who may ask whom: a network's file, or a graph that is drawn for each trial."""

    graph: Graph | None = Field(None, description="The kind of graph. Its ties run both ways.")
    degree: Whole = Field(8, ge=1, description="A graph's mean number of contacts.")
    rewiring: Probability = Field(0.1, description="The share of a small world's ties that move.")
    file: str | None = Field(None, description="A network. An arc from A to B lets B ask A.")
    reverse: bool = Field(False, description="An arc from A to B lets A ask B instead.")
    both_ways: bool = Field(False, description="Each arc lets both ask.")
    format: str | None = Field(None, description="As --format of `analyse`.")
    header: bool | None = Field(None, description="As --header of `analyse`.")
    columns: str | list[str | int] | None = Field(None, description="As --columns of `analyse`.")
    weight: str | int | None = Field(None, description="As --weight of `analyse`.")
    where: str | list[str] | None = Field(None, description="As --where of `analyse`.")
    sheet: str | int | None = Field(None, description="As --sheet of `analyse`.")

    shorthands: ClassVar = [{"type": "string", "examples": ["anyone", *GRAPHS]}]
    model_config = ConfigDict(
        json_schema_extra={"patternProperties": {f"^({'|'.join(GRAPHS)})$": {}}}
    )

    _ties: Ties | None = PrivateAttr(None)

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {"graph" if value in GRAPHS else "file": value}
        if not isinstance(value, dict):
            raise ValueError(f"give the name of a file, or one of: {', '.join(GRAPHS)}")
        match [*value.items()]:
            case [(graph, dict() | None as parameters)] if graph in GRAPHS:
                return {"graph": graph, **(parameters or {})}
        return value

    @property
    def _keys(self) -> list[str]:
        if self.graph:
            return ["graph", "degree", *["rewiring"] * (self.graph == "small_world")]
        given = [key for key in _WHAT_TO_READ if getattr(self, key) is not None]
        return ["file", "sha256", "both_ways", *_HOW_TO_READ, *given]

    @model_validator(mode="after")
    def _opened(self, info: ValidationInfo) -> Self:
        if not (self.graph or self.file):
            raise ValueError(f"give a `file`, or a `graph`: {', '.join(GRAPHS)}")
        for key in sorted(self.model_fields_set - {*self._keys}):
            if getattr(self, key) is not None:
                kind = f"a {self.graph} graph" if self.graph else "a file"
                raise Mistakes(Mistake((key,), f"does not apply to {kind}. Leave it out"))
        if self.degree % 2 and self.graph not in (None, "random"):
            raise Mistakes(Mistake(("degree",), f"must be even in a {self.graph} graph"))
        if self.file and isinstance(info.context, Resolver) and not self._copy:
            options = {key: getattr(self, key) for key in (*_HOW_TO_READ, *_WHAT_TO_READ)}
            file, self._ties = info.context.ties(self.file, self.sha256, **options)
            self._keep(file)
        return self

    @model_serializer
    def _those_that_apply(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self._keys}

    @property
    def ties(self) -> Ties | None:
        return self._ties

    def seated(
        self, size: int, table: Table | None
    ) -> tuple[list[str] | None, NDArray[np.int32] | None]:
        """The names that the file gives a group without any, and its arcs between seats."""
        if not (self._ties and self._copy):
            if self.graph and self.degree >= size:
                raise _of_contacts(f"a degree of {self.degree} needs a larger size than {size}")
            return None, None
        nodes, arcs, doubt = self._ties
        if table and (names := table.people.name):
            seats = {name: seat for seat, name in enumerate(names)}
            if doubt and seats.keys().isdisjoint(header := doubt[1]):
                seats |= dict.fromkeys(header, 0)
                arcs = arcs[:, np.array([node not in header for node in nodes])[arcs[0]]]
            for stray in (node for node in nodes if node not in seats):
                raise _of_contacts(
                    f"{self.file}{_line_of(stray, self._copy)}: {brief(stray)} is not a name in "
                    f"{table.file}. {did_you_mean(stray, names[:10_000])}Spell it as there, or "
                    "add a row for it"
                )
            return None, np.array([seats[node] for node in nodes], np.int32)[arcs]
        if doubt:
            raise _of_contacts(doubt[0])
        numbers = [int(node) for node in nodes if node.isdecimal() and str(int(node)) == node]
        if len(numbers) == len(nodes) and max(numbers) < size:
            return None, np.array(numbers, np.int32)[arcs]
        if table and sorted(numbers) != [*range(1, len(nodes) + 1)]:
            raise _of_contacts(
                f"the nodes of {self.file} cannot be matched to the rows of {table.file}. "
                "Give that table a `name` column"
            )
        if len(nodes) != size:
            raise _of_contacts(
                f"{self.file} has {len(nodes):,} individuals, but size is {size:,}. Make them "
                "equal, or list everyone by name in population.table"
            )
        if table:
            return None, np.array(numbers, np.int32)[arcs] - 1
        return nodes, arcs


def _line_of(name: str, file: File) -> str:
    """The first line that has a name, and not merely a longer one."""
    try:
        lines = decode(file.content).split("\n")
    except ValueError:
        return ""
    whole = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    return next((f", line {at}" for at, line in enumerate(lines, 1) if whole.search(line)), "")


def _of_contacts(text: str) -> Mistakes:
    return Mistakes(Mistake(("contacts",), text))
