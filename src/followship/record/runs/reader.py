"""The reader of a run's tables, which refuses data that is damaged or was never recorded."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.record import parquet
from followship.record.inputs import with_copies
from followship.record.manifests import try_read_json
from followship.record.runs import layout
from followship.record.runs.layout import SCHEMAS
from followship.record.runs.manifest import RunManifest, origin

PEOPLE_KEYS = ("remove", "remove_most_influential", "replace", "change")
"""The keys of an event that make a record keep the table `changes`, as a world does."""
_TRACE_IT = "Run its scenario with --engine actors and without --no-trace: the run is the same."


class RunRecord:
    """The stored files of a run. An unfinished record holds the rounds that were saved."""

    def __init__(self, folder: Path, manifest: RunManifest | dict[str, Any]) -> None:
        self._manifest = manifest = RunManifest.model_validate(manifest)
        self.folder, self.manifest = folder, manifest.as_dict()  # users read the manifest as a dict
        self.scenario: dict[str, Any] = with_copies(manifest.scenario, folder)
        self.has_world = bool(self.scenario["environment"].get("world"))
        events = self.scenario["events"]
        self._has_changes = self.has_world or any(e.get(k) for e in events for k in PEOPLE_KEYS)
        self.finished: bool = manifest.finished
        self.traced: bool = manifest.traced
        self.fingerprint: str | None = manifest.fingerprint
        self.last_round: int = manifest.rounds
        self.size: int = self.scenario["population"]["size"]
        self._origin = origin(self.manifest)

    @cached_property
    def individuals(self) -> pa.Table:
        """A table with a row for each individual: its group, traits, final score and name."""
        return read_table(self, self.folder / layout.INDIVIDUALS)

    @cached_property
    def rounds(self) -> pa.Table:
        """A table with a row for each saved round: its state, noise, counts and fingerprint."""
        table = self.table("rounds", 1, self.last_round)
        if len(table) != self.last_round:
            raise DamagedRecord(self.folder, f"it has {len(table)} of its {self.last_round} rounds")
        return table

    @cached_property
    def changes(self) -> pa.Table:
        """A table of each seat at the start, and of each later change.

        It is empty unless there is a world, or an event that names people or goes by influence.
        """
        table = self.table("changes", 0, self.last_round + 1)
        check_individuals(self, table, "individual")
        if any(column.null_count for column in table.drop_columns(["name", "behaviour"]).columns):
            raise DamagedRecord(self.folder, "a row of its changes lacks a value")
        return table

    @cached_property
    def abilities(self) -> NDArray[np.float64]:
        """Everyone's ability at the end of the run."""
        table = cast_to_schema(self.individuals, "individuals", self.folder / layout.INDIVIDUALS)
        if len(table) != self.size or table["ability"].null_count:
            raise DamagedRecord(
                self.folder, f"it does not have the abilities of {self.size} individuals"
            )
        return np.array(table["ability"], np.float64)

    @property
    def network_rounds(self) -> Sequence[int]:
        """The rounds whose networks are recorded: all of them, if the run was traced."""
        if self.traced:
            return range(1, self.last_round + 1)
        return [round for round in self._manifest.snapshots if round <= self.last_round]

    def table(self, name: str, first: int, last: int, where: Any = None) -> pa.Table:
        """The rows of the named table from round `first` to `last`, filtered by `where`."""
        return pa.concat_tables([SCHEMAS[name].empty_table(), *self.scan(name, first, last, where)])

    def scan(self, name: str, first: int, last: int, where: Any = None) -> Iterator[pa.Table]:
        """Yield the named table's rows from round `first` to `last`, one file at a time."""
        wanted = (pc.field("round") >= first) & (pc.field("round") <= last)
        for part in layout.parts(self.folder, name):
            if part.first <= last and first <= part.last:
                table = read_part(self, name, part.path)
                yield table.filter(wanted if where is None else wanted & where)


def arcs(record: RunRecord, first: int, last: int) -> list[NDArray[np.int32]]:
    """Three arrays with the round, adviser and asker of each arc in rounds `first` to `last`."""
    if record.traced:
        heard = (pc.field("kind") == "opinion") & (pc.field("fate") == "delivered")
        table, ends = record.table("messages", first, last, heard), ("sender", "recipient")
    else:
        table, ends = record.table("arcs", first, last), ("source", "target")
    check_individuals(record, table, *ends)
    return [np.array(table[name], np.int32) for name in ("round", *ends)]


def credit_by_round(rounds: pa.Table) -> NDArray[np.float64]:
    """The total credit of each round's answers, from the table `rounds` of any format version."""
    return np.array(pc.coalesce(rounds["credit"], rounds["right"].cast(pa.float64())))


def credits_of(record: RunRecord, first: int, last: int) -> NDArray[np.float64]:
    """The credit of each state (column) in rounds `first` to `last` (rows) of a traced run.

    In a graded world, a state that nobody said in a round has NaN.
    """
    shape = last - first + 1, record.scenario["environment"]["states"]
    if not record._manifest.graded:
        truths = record.rounds["state"].to_numpy()[first - 1 : last]
        return np.array(truths[:, None] == np.arange(shape[1]), np.float64)
    require_trace(record, "credits")
    credits, rows = np.full(shape, np.nan), record.table("credits", first, last)
    rounds, states, values = (rows[name].to_numpy() for name in rows.column_names)
    valid = np.all((states >= 0) & (states < shape[1]) & (values >= 0) & (values <= 1))
    if not valid or len(np.unique(rounds)) < shape[0]:
        raise DamagedRecord(record.folder, "some of its credits are missing or invalid")
    credits[rounds - first, states] = values
    return credits


def measures_of(record: RunRecord, rounds: Sequence[int]) -> list[dict[str, float | None]]:
    """The values of the user's own measures in each of some rising rounds."""
    blank, kept = dict.fromkeys(record.scenario.get("measures", ())), kept_measures(record, rounds)
    # A run that stopped on a failing measure lacks the measures of its last round.
    if record.finished and any(kept.get(round, {}).keys() != blank.keys() for round in rounds):
        raise DamagedRecord(record.folder, "some rows are missing from measures")
    return [blank | kept.get(round, {}) for round in rounds]


def kept_measures(record: RunRecord, rounds: Sequence[int]) -> dict[int, dict[str, float | None]]:
    """The user's own measures in those of some rising rounds in which the record has them."""
    values: dict[int, dict[str, float | None]] = {}
    if record.scenario.get("measures") and rounds:
        rows = record.table("measures", rounds[0], rounds[-1], pc.field("round").isin(rounds))
        for round, name, value in zip(*rows.to_pydict().values(), strict=True):
            values.setdefault(round, {})[name] = value
    return values


def messages_up_to(record: RunRecord, last: int, where: Any, *ends: str) -> Iterator[pa.Table]:
    """Yield tables of the messages up to round `last` that match the filter `where`.

    No round may be missing, and the columns `ends` must hold the numbers of individuals.
    """
    reached = 0
    for part in layout.parts(record.folder, "messages"):
        if part.first <= reached + 1:
            reached = part.last
    if reached < last:
        raise DamagedRecord(record.folder, f"round {reached + 1} is missing from messages")
    for table in record.scan("messages", 1, last, where):
        check_individuals(record, table, *ends)
        yield table


def check_individuals(record: RunRecord, table: pa.Table, *columns: str) -> None:
    """Raise `DamagedRecord` unless these columns hold only the numbers of individuals."""
    for name in columns:
        values = table[name].to_numpy()
        if not np.all((values >= 0) & (values < record.size)):
            raise DamagedRecord(
                record.folder, f"a {name} is not one of its {record.size} individuals"
            )


def played_round(record: RunRecord, round: int | None) -> int:
    """The given round, checked to be in the record. The default is the last round."""
    round = round if round is None else as_whole_number(round, "round")
    if not record.last_round:
        raise InputError(f"{record.folder} holds no rounds: its run has not saved one.")
    if round is not None and round not in range(1, record.last_round + 1):
        raise InputError(
            f"{record.folder} has no round {round}: it holds rounds 1 to {record.last_round}."
        )
    return record.last_round if round is None else round


def network_round(record: RunRecord, round: int | None) -> int:
    """The given round, checked to have a recorded network. The default is the last such round."""
    played, kept = played_round(record, round), record.network_rounds
    if round is None and kept:
        return kept[-1]
    if played not in kept:
        nearest = sorted(sorted(kept, key=lambda other: abs(other - played))[:2])
        offer = f"The nearest kept: {' and '.join(map(str, nearest))}. " if kept else ""
        raise InputError(
            f"{record.folder} was not traced, and has no network of round {played}. "
            f"{offer}To have every round: {_TRACE_IT}"
        )
    return played


def require_trace(record: RunRecord, what: str) -> None:
    """Raise an `InputError` that names `what` is missing, unless the run was traced."""
    if not record.traced:
        raise InputError(f"{record.folder} was not traced, so it holds no {what}. {_TRACE_IT}")


def read_table(record: RunRecord, path: Path) -> pa.Table:
    """Read one Parquet file of a record. Fail if it is damaged, or the run has been replaced."""
    if (now := try_read_json(record.folder)) and origin(now) != record._origin:
        raise InputError(f"Another run has replaced the one that was opened in {record.folder}.")
    try:
        with parquet.open_file(path) as file:
            return file.read()
    except parquet.READ_ERRORS as error:
        raise DamagedRecord(path, str(error)) from None


def read_part(record: RunRecord, name: str, path: Path) -> pa.Table:
    """One file of the named table, in the record's column types."""
    return cast_to_schema(read_table(record, path), name, path)


def cast_to_schema(table: pa.Table, name: str, path: Path) -> pa.Table:
    """A file's table cast to the record's column types, which another program may have changed."""
    schema = SCHEMAS[name]
    for field in schema:
        if field.name in layout.LATER_COLUMNS and field.name not in table.column_names:
            table = table.append_column(field, pa.nulls(len(table), field.type))
    try:
        return table if table.schema == schema else table.select(schema.names).cast(schema)
    except (KeyError, pa.ArrowException):
        raise DamagedRecord(path, "its columns have changed") from None


class DamagedRecord(InputError):
    """The error that a file or a folder of a record does not hold what it should."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(path, cause)
        self.problem = f"{path} is damaged: {cause}."

    def __str__(self) -> str:
        return f"{self.problem} `followship verify` says more."
