"""The scenario's keys for real people: a table of the people, and who may ask whom."""

from typing import Any, ClassVar, Literal, Self, get_args

from pydantic import (
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from followship.common.errors import InputError
from followship.model.number_types import Probability, Whole
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.model.parameters.resolver import (
    InputFile,
    LoadedSection,
    People,
    Resolver,
    SeatedContacts,
)

Graph = Literal["small_world", "lattice", "random", "scale_free"]
GRAPHS = get_args(Graph)
_SHEET = "As --sheet of `analyse`."
_SKIP = "As --skip of `analyse`."
# Every other key is stored only if it is given, so that the points of old sweeps keep their keys.
_ALWAYS_STORED = ("file", "sha256", "both_ways", "reverse", "format", "header", "columns")
_GRAPH_KEYS = ("graph", "degree", "rewiring")


class FromFile(LoadedSection):
    """The base of the scenario's sections that name a file, or from Python hold a data frame."""

    sha256: str | None = Field(None, description="If it is given, the file must have this hash.")

    _read: InputFile | None = PrivateAttr(None)

    @model_validator(mode="before")
    @classmethod
    def _frame_as_file(cls, value: Any, info: ValidationInfo) -> Any:
        """Replace a data frame that is given in place of a file with a name that stands for it."""
        if not isinstance(info.context, Resolver):
            return value
        name_frame, is_table = info.context.files.name_frame, cls is PeopleTable
        if isinstance(value, dict) and "file" in value:
            return value | {"file": name_frame(value["file"], is_table, value)}
        return name_frame(value, is_table, {})

    @property
    def read(self) -> InputFile | None:
        """The name, bytes and hash of the file that this section names, or None if unread."""
        return self._read

    def _keep_file(self, file: InputFile) -> None:
        """Keep the file that was read, and set the key `sha256` to its hash."""
        self._read, vars(self)["sha256"] = file, file.sha256

    def _given_keys(self, *but: str) -> dict[str, Any]:
        """The keys that have a value, without the keys in `but`."""
        return {key: value for key, value in self if value is not None and key not in but}


class PeopleTable(FromFile):
    """The keys that name a table of people, whose columns are name, ability, capacity or group."""

    file: str = Field(min_length=1, description="Its path, from the scenario's folder.")
    sheet: str | int | None = Field(None, description=_SHEET)
    skip: str | int | list[int] | None = Field(None, description=_SKIP)

    shorthands: ClassVar = [{"type": "string"}]

    _people: People = PrivateAttr()

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a bare file name into the mapping `{file: ...}`."""
        if not isinstance(value, str | dict):
            raise ValueError("give the name of a file, as in `table: people.csv`")
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _read_file(self, info: ValidationInfo) -> Self:
        """Read the table of people during validation, if the context can read files."""
        if isinstance(info.context, Resolver) and not self._read:
            keys, context = self._given_keys("file", "sha256"), info.context
            file, self._people = context.files.people(context.folder, self.file, self.sha256, keys)
            self._keep_file(file)
        return self

    @model_serializer
    def _keys_to_store(self) -> dict[str, Any]:
        """The keys to write in a stored scenario: the file's hash, and those with a value."""
        return {"sha256": self.sha256} | self._given_keys()

    @property
    def people(self) -> People:
        """The names, abilities, capacities and groups that were read from the table."""
        return self._people


class Contacts(FromFile):
    """The keys that say who may ask whom: a network's file, or a graph drawn for each trial."""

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
    sheet: str | int | None = Field(None, description=_SHEET)
    skip: str | int | list[int] | None = Field(None, description=_SKIP)
    missing: str | int | list[str | int] | None = Field(None, description="As --missing.")
    base: Literal[0, 1] | None = Field(None, description="The first individual's number in it.")

    shorthands: ClassVar = [{"type": "string", "examples": ["anyone", *GRAPHS]}]
    model_config = ConfigDict(
        json_schema_extra={"patternProperties": {f"^({'|'.join(GRAPHS)})$": {}}}
    )

    _ties: SeatedContacts | None = PrivateAttr(None)

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a file's name, a graph's name or `{GRAPH: {...}}` into the full mapping of keys."""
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
        """The names of the keys that apply to this kind of contacts: a drawn graph or a file."""
        if self.graph:
            return ["graph", "degree", *["rewiring"] * (self.graph == "small_world")]
        return [*_ALWAYS_STORED, *self._given_keys(*_ALWAYS_STORED, *_GRAPH_KEYS)]

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        """Check that a file or a graph is given, and that every other key applies to it."""
        if not (self.graph or self.file):
            raise ValueError(f"give a `file`, or a `graph`: {', '.join(GRAPHS)}")
        for key in sorted(self.model_fields_set - {*self._keys}):
            if getattr(self, key) is not None:
                kind = f"a {self.graph} graph" if self.graph else "a file"
                raise Mistakes(Mistake((key,), f"does not apply to {kind}. Leave it out"))
        if self.degree % 2 and self.graph not in (None, "random"):
            raise Mistakes(Mistake(("degree",), f"must be even in a {self.graph} graph"))
        return self

    @model_serializer
    def _keys_to_store(self) -> dict[str, Any]:
        """The keys and values to write in a stored scenario."""
        return {key: getattr(self, key) for key in self._keys}

    @property
    def ties(self) -> SeatedContacts | None:
        """Who may ask whom, as read from the file. None for a drawn graph or an unread file."""
        return self._ties

    def open(self, context: Resolver, table: PeopleTable | None, size: int | None) -> None:
        """Read the file of contacts, and match its nodes to any table of people or given size."""
        if self.file and not self._read:
            keys = self._given_keys("file", "sha256", "both_ways", *_GRAPH_KEYS)
            try:
                file_and_ties = context.files.ties(
                    context.folder, self.file, self.sha256, keys, table, size
                )
            except InputError as error:
                raise Mistakes(Mistake(("contacts",), str(error))) from None
            file, self._ties = file_and_ties
            self._keep_file(file)
