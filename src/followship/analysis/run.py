"""The class `Run`: a recorded run with its measures. Opening a run imports no user's code."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship import analysis
from followship.analysis.measures import scores, trust
from followship.analysis.networks.recorded import networks_of
from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.network import Network
from followship.record.runs.manifest import read_manifest
from followship.record.runs.people import abilities_of, present_in
from followship.record.runs.reader import RunRecord, arcs, network_round

# The measures load numba, which reading a trace can do without, so methods import them.
if TYPE_CHECKING:
    from followship.analysis.measures.influence.recorded import StoredWindow
    from followship.analysis.measures.influence.window import InfluenceWindow
    from followship.analysis.measures.reach import Backend
    from followship.analysis.measures.summary import Summary
    from followship.analysis.networks.graphtool import Graph


def open_run(folder: str | Path) -> "Run":
    """Open the record that `followship run` wrote in a folder."""
    folder = as_path(folder)
    return Run(folder, read_manifest(folder))


class Run(RunRecord):
    """A recorded run. An unfinished record holds the rounds that were saved.

    Wherever a method takes a round, the default is the last.
    """

    def __repr__(self) -> str:
        return f"<Run {str(self.folder)!r}: {self.size} individuals, {self.last_round} rounds>"

    def _repr_html_(self) -> str | None:
        """The HTML that Jupyter shows for this run, or None if it recorded no network."""
        return analysis._show_in_notebook(self) if self.network_rounds else None

    def network(self, round: int | None = None) -> Network:
        """A round's network: an arc j → i where j's opinion reached i.

        Node numbers are seat numbers. The measures of the network leave out its empty seats.
        """
        return next(self.networks([network_round(self, round)]))

    def networks(self, rounds: Iterable[int]) -> Iterator[Network]:
        """The networks of some rounds. In rising order they take one pass over the log."""
        return networks_of(self, rounds)

    def graph(self, round: int | None = None) -> "Graph":
        """A round's network as a graph-tool `Graph`, with a vertex for each seat.

        Vertices have `ability`, `present` and `reach`, and edges have `forward`.
        """
        from followship.analysis.networks import graphtool

        graph = graphtool.to_graph(self.network(round := network_round(self, round)))
        graph.vp["ability"] = graph.new_vp("double", vals=abilities_of(self, round))
        graph.vp["present"] = graph.new_vp("bool", vals=present_in(self, round))
        return graph

    def log_graph(self) -> "Graph":
        """The whole log as one graph-tool `Graph`: an edge an opinion, with property `round`."""
        from followship.analysis.networks import graphtool

        return graphtool.log_graph(self.size, *arcs(self, 1, network_round(self, None)))

    def scores(self, round: int | None = None) -> NDArray[np.float64]:
        """Everyone's score after a round, from the answers in the log. NaN for the removed."""
        return scores.scores_of(self, round)

    def influence(self, round: int | None = None) -> NDArray[np.float64]:
        """For each individual, the share of the last 100 rounds' answers that it first guessed.

        Where many answers are blends of their votes, influence is undefined. This method and
        `tree` then raise an `InputError` that gives the reason.
        """
        return self._window(round).influence().shares

    def tree(self, round: int | None = None) -> Network:
        """The tree of influence: an arc to everyone present from their most frequent source."""
        present = present_in(self, network_round(self, round))
        return self._window(round).tree().among(present).network()

    def _window(self, round: int | None) -> "InfluenceWindow | StoredWindow":
        """The data on a round's influence, or an `InputError` if influence is undefined."""
        from followship.analysis.measures.influence.recorded import window_of

        window = window_of(self, round := network_round(self, round))
        if why := window.influence().why_undefined:
            raise InputError(
                f"Influence is undefined in round {round:,}: {why}. network() and ranks() show "
                "who hears whom."
            )
        return window

    def ranks(self, round: int | None = None) -> NDArray[np.float64]:
        """Everyone's SpringRank in a round's network. Advisers stand above their followers.

        An empty seat has 0, and changes nobody's rank.
        """
        from followship.analysis.measures.ranking import ranks

        return ranks(self.network(round))

    def trust_matrix(self, round: int | None = None) -> NDArray[np.float64]:
        """t[i, j], the trust of i in j after a round. t[i, i] is a_i; a stranger has 1/prior."""
        return trust.trust_matrix_of(self, round)

    def trust_network(
        self, round: int | None = None, count: int | None = None, threshold: float | None = None
    ) -> Network:
        """Each individual's strongest ties, from trusted to truster.

        It keeps the `count` strongest, or those of at least `threshold`, or with both those that
        pass both. With neither it keeps its quota. Strangers and the removed are never ties.
        """
        return trust.trust_network_of(self, round, count, threshold)

    def series(self, samples: int = 50, normalised: bool | None = None) -> pa.Table:
        """The measures on at most `samples` evenly spaced rounds, ending with the last.

        `forward_normalised` takes 1000 random graphs for each number of arcs. It is left null if
        `normalised` is false, or is not given and the group is large.
        """
        from followship.analysis.measures.series import series

        return series(self, samples, normalised)

    def summary(self, round: int | None = None, backend: "Backend" = "auto") -> "Summary":
        """The measures of a round, with its top individuals, its groups and the events up to it."""
        from followship.analysis.measures.summary import summarise

        return summarise(self, round, backend)


RunOrFolder = Run | str | Path


def as_run(run: RunOrFolder) -> Run:
    """The given `Run` itself, or the run that is recorded in the given folder."""
    return run if isinstance(run, Run) else open_run(run)
