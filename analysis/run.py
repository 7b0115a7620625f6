"""Read a run's record. Nothing here imports the model, or anyone's behaviour."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from followship.analysis.measures import scores, trust
from followship.analysis.networks.network import Indices, Network
from followship.common.errors import InputError
from followship.record.runs import layout
from followship.record.runs.layout import SCHEMAS
from followship.record.runs.manifest import read_manifest

# The measures load numba, which reading a trace can do without, so methods import them.
if TYPE_CHECKING:
    from followship.analysis.measures.reach import Backend
    from followship.analysis.measures.summary import Summary
    from followship.analysis.networks.graphtool import Graph

_TRACE_IT = "Run its scenario with --engine actors and without --no-trace: the run is the same."


def open_run(folder: str | Path) -> "Run":
    """Open the record that `followship run` wrote in a folder."""
    return Run(Path(folder), read_manifest(Path(folder)))


class Run:
    """A record. An unfinished one holds the rounds that were flushed.

    Wherever a method takes a round, the default is the last.
    """

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest
        self.scenario: dict[str, Any] = manifest["scenario"]
        self.finished: bool = manifest["finished"]
        self.traced: bool = manifest["traced"]
        self.fingerprint: str | None = manifest["fingerprint"]
        self.last_round: int = manifest["rounds"]
        self.size: int = self.scenario["population"]["size"]

    def __repr__(self) -> str:
        return f"<Run {str(self.folder)!r}: {self.size} individuals, {self.last_round} rounds>"

    @cached_property
    def individuals(self) -> pa.Table:
        return read_part(self.folder / layout.INDIVIDUALS)

    @cached_property
    def rounds(self) -> pa.Table:
        table = self.table("rounds", 1, self.last_round)
        if len(table) != self.last_round:
            raise self._damage(f"it has {len(table)} of its {self.last_round} rounds")
        return table

    @cached_property
    def abilities(self) -> NDArray[np.float64]:
        table = conformed(self.individuals, "individuals", self.folder / layout.INDIVIDUALS)
        if len(table) != self.size or table["ability"].null_count:
            raise self._damage(f"it does not have the abilities of {self.size} individuals")
        return np.array(table["ability"], np.float64)

    @property
    def network_rounds(self) -> Sequence[int]:
        """The rounds whose networks can be had: all of them, if the run was traced."""
        if self.traced:
            return range(1, self.last_round + 1)
        return [round for round in self.manifest["snapshots"] if round <= self.last_round]

    def network(self, round: int | None = None) -> Network:
        """A round's network: an arc j → i where j's opinion reached i."""
        return next(self.networks([self._with_network(round)]))

    def networks(self, rounds: Iterable[int]) -> Iterator[Network]:
        """The networks of some rounds. In rising order they take one pass over the log."""
        wanted = [self._with_network(round) for round in rounds]
        name = "messages" if self.traced else "arcs"
        parts, held = layout.parts(self.folder, name), None
        for round in wanted:
            if not (held and held.first <= round <= held.last):
                held = next((part for part in parts if part.first <= round <= part.last), None)
                if not held and (self.traced or self.rounds["arcs"][round - 1].as_py()):
                    raise self._damage(f"round {round} is missing from {name}")
                first, last = held[:2] if held else (round, round)
                numbers, sources, targets = self._arcs(first, last)
            yield Network(self.size, sources[numbers == round], targets[numbers == round])

    def graph(self, round: int | None = None) -> "Graph":
        """A round's network as a graph-tool `Graph`, with `ability`, `reach` and `forward`."""
        from followship.analysis.networks import graphtool

        graph = graphtool.to_graph(self.network(round))
        graph.vp["ability"] = graph.new_vp("double", vals=self.abilities)
        return graph

    def log_graph(self) -> "Graph":
        """The whole log as one graph-tool `Graph`: an edge an opinion, with property `round`."""
        from followship.analysis.networks import graphtool

        return graphtool.log_graph(self.size, *self._arcs(1, self._with_network(None)))

    def scores(self, round: int | None = None) -> NDArray[np.float64]:
        """Everyone's score after a round, from the answers in the log. NaN for the removed."""
        round = self._played(round)
        if not self.traced and self.finished and round == self.last_round:
            return np.array(self.individuals["score"].to_numpy(), np.float64)
        self._need_trace("scores, except those at the end of a finished run")
        answers = self._ends(round, pc.field("kind") == "answer", "sender")
        states = self.rounds["state"].to_numpy()[:round]
        return scores.replay(answers, states, self.abilities, self.scenario["half_life"])

    def trust_matrix(self, round: int | None = None) -> NDArray[np.float64]:
        """t[i, j], the trust of i in j after a round. t[i, i] is a_i; a stranger has 1/prior."""
        trust.check_fits(self.size)
        ties = self._ties(self._played(round))
        return trust.matrix(ties, self.abilities, trust.prior_of(self.scenario))

    def trust_network(
        self, round: int | None = None, count: int | None = None, threshold: float | None = None
    ) -> Network:
        """Each individual's strongest ties, from trusted to truster.

        It keeps the `count` strongest, or those of at least `threshold`, or with both those that
        pass both. With neither it keeps its quota. Strangers and the removed are never ties.
        """
        trust.check_choice(count, threshold)
        round = self._played(round)
        ties = self._ties(round)
        answers = self.table("messages", round, round, pc.field("kind") == "answer")
        present = np.isin(np.arange(self.size), answers["sender"].to_numpy())
        most = np.full(self.size, min(count or self.size, self.size))
        if count is None and threshold is None:
            most = self.individuals["quota"].to_numpy()
        return trust.strongest(ties, present, most, threshold or 0.0)

    def series(self, samples: int = 50, normalised: bool | None = None) -> pa.Table:
        """The measures on at most `samples` evenly spaced rounds, ending with the last.

        `forward_normalised` takes 1000 random graphs for each number of arcs. It is left null if
        `normalised` is false, or is not given and the group is large.
        """
        from followship.analysis.measures.series import series

        self._with_network(None)
        return series(self, samples, normalised)

    def summary(self, round: int | None = None, backend: "Backend" = "auto") -> "Summary":
        """The measures of a round, with its leaders, its groups and the events up to it."""
        from followship.analysis.measures.summary import summarise

        return summarise(self, round, backend)

    def table(self, name: str, first: int, last: int, where: Any = None) -> pa.Table:
        return pa.concat_tables([SCHEMAS[name].empty_table(), *self.scan(name, first, last, where)])

    def scan(self, name: str, first: int, last: int, where: Any = None) -> Iterator[pa.Table]:
        """The rows of some rounds, a part at a time. Other parts are never opened."""
        wanted = (pc.field("round") >= first) & (pc.field("round") <= last)
        for part in layout.parts(self.folder, name):
            if part.first <= last and first <= part.last:
                table = conformed(read_part(part.path), name, part.path)
                yield table.filter(wanted if where is None else wanted & where)

    def _arcs(self, first: int, last: int) -> tuple[Indices, Indices, Indices]:
        if self.traced:
            heard = (pc.field("kind") == "opinion") & (pc.field("fate") == "delivered")
            table, ends = self.table("messages", first, last, heard), ("sender", "recipient")
        else:
            table, ends = self.table("arcs", first, last), ("source", "target")
        self._check_individuals(table, *ends)
        numbers, sources, targets = (np.array(table[name], np.int32) for name in ("round", *ends))
        return numbers, sources, targets

    def _ties(self, round: int) -> trust.Ties:
        self._need_trace("trust")
        notes = self._ends(round, pc.field("trust_after").is_valid(), "sender", "recipient")
        return trust.latest(notes, self.size)

    def _ends(self, last: int, where: Any, *ends: str) -> Iterator[pa.Table]:
        """Messages up to a round, with no round missing, whose `ends` are individuals."""
        reached = 0
        for part in layout.parts(self.folder, "messages"):
            if part.first <= reached + 1:
                reached = part.last
        if reached < last:
            raise self._damage(f"round {reached + 1} is missing from messages")
        for table in self.scan("messages", 1, last, where):
            self._check_individuals(table, *ends)
            yield table

    def _check_individuals(self, table: pa.Table, *columns: str) -> None:
        for name in columns:
            values = table[name].to_numpy()
            if not np.all((values >= 0) & (values < self.size)):
                raise self._damage(f"a {name} is not one of its {self.size} individuals")

    def _played(self, round: int | None) -> int:
        if not self.last_round:
            raise InputError(f"{self.folder} holds no rounds: its run has not saved one.")
        if round is not None and round not in range(1, self.last_round + 1):
            raise InputError(
                f"{self.folder} has no round {round}: it holds rounds 1 to {self.last_round}."
            )
        return self.last_round if round is None else int(round)

    def _with_network(self, round: int | None) -> int:
        played, kept = self._played(round), self.network_rounds
        if round is None and kept:
            return kept[-1]
        if played not in kept:
            nearest = sorted(sorted(kept, key=lambda other: abs(other - played))[:2])
            offer = f"The nearest kept: {' and '.join(map(str, nearest))}. " if kept else ""
            raise InputError(
                f"{self.folder} was not traced, and has no network of round {played}. "
                f"{offer}To have every round: {_TRACE_IT}"
            )
        return played

    def _need_trace(self, what: str) -> None:
        if not self.traced:
            raise InputError(f"{self.folder} was not traced, so it holds no {what}. {_TRACE_IT}")

    def _damage(self, cause: str) -> InputError:
        return _damage(self.folder, cause)


def read_part(path: Path) -> pa.Table:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            return file.read()
    except (OSError, pa.ArrowException) as error:
        raise _damage(path, str(error)) from None


def conformed(table: pa.Table, name: str, path: Path) -> pa.Table:
    """A file's table in the record's own types, which another program may have widened."""
    schema = SCHEMAS[name]
    try:
        return table if table.schema == schema else table.select(schema.names).cast(schema)
    except (KeyError, pa.ArrowException):
        raise _damage(path, "its columns have changed") from None


def _damage(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is damaged: {cause}. `followship verify` says more.")
