"""The minimum feedback arc set: the fewest arcs whose removal leaves no cycle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from numbers import Real
from time import monotonic

import numpy as np
from numpy.typing import NDArray

from followship.analysis.networks.algorithms.adjacency import adjacency, grouped
from followship.analysis.networks.algorithms.condensation import condense
from followship.analysis.networks.algorithms.feedback.annealing import anneal_places
from followship.analysis.networks.algorithms.feedback.component_search import (
    ComponentSearch,
    subgraph,
)
from followship.analysis.networks.algorithms.feedback.cycles import shortest_cycles
from followship.analysis.networks.algorithms.feedback.timer import Timer
from followship.analysis.networks.algorithms.ordering import eades_places, places_in, points_back
from followship.analysis.networks.presence import Flags
from followship.common.errors import InputError
from followship.common.network import Indices, Network
from followship.common.wording import short_repr

SECONDS = 60.0
REPORT_EVERY = 0.1  # seconds
# Each step in turn gets this share of the time that is left.
STEPS = (
    (ComponentSearch.anneal_briefly, 0.3),
    (ComponentSearch.relax, 0.6),
    (ComponentSearch.anneal, 0.4),
    (ComponentSearch.branch, 1.0),
)


@dataclass(frozen=True, eq=False)
class FeedbackArcs:
    """The result of a search for the fewest feedback arcs, which are from `low` to `high`."""

    low: int
    high: int
    eades: int  # the feedback arcs of the paper's heuristic
    ordering: Indices = field(repr=False)  # the nodes from first to last
    feedback: Flags = field(repr=False)  # for each arc, whether it points back in the ordering

    @property
    def proven(self) -> bool:
        """Whether the bounds have met, so that no ordering has fewer feedback arcs."""
        return self.low == self.high


def minimum_feedback_arcs(
    network: Network, seconds: float = SECONDS, progress: Callable[[int, int], object] | None = None
) -> FeedbackArcs:
    """Search for the ordering with fewest arcs that point back. Weights play no part.

    It stops at a proof, or after about `seconds`, which may be `math.inf`. Meanwhile `progress`
    is called with the lower and the upper bound.

    >>> minimum_feedback_arcs(Network.from_arcs(3, [(0, 1), (1, 2), (2, 0)]))
    FeedbackArcs(low=1, high=1, eades=1)
    """
    check_seconds(seconds)
    search = _NetworkSearch(network, progress)
    search.run(float(seconds))
    return search.result()


def check_seconds(seconds: object) -> None:
    """Refuse a time limit that is not a number above 0."""
    if not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"--seconds must be a number above 0, or inf, not {short_repr(seconds)}.")


class _NetworkSearch:
    """The search for the fewest feedback arcs of a whole network.

    One arc of a mutual pair points back in any ordering, so those pairs are only counted. Each
    strong component of the other arcs is then searched separately.
    """

    def __init__(self, network: Network, progress: Callable[[int, int], object] | None) -> None:
        self._network, self._progress, self._reported = network, progress, -np.inf
        first = eades_places(network)
        self._eades = int(points_back(network, first).sum())
        mutual = _is_mutual(network)
        self._pairs, rest = int(mutual.sum()) // 2, subgraph(network, ~mutual)
        self._component = component = condense(adjacency(rest)).component
        self._core = subgraph(rest, component[rest.sources] == component[rest.targets])
        self._places = first
        # The bounds of each component, and the few components that these do not settle.
        self._low, self._high = np.zeros((2, component.max() + 1), np.intp)
        self._searches: list[tuple[Indices, ComponentSearch]] = []

    def run(self, seconds: float) -> None:
        """Narrow the bounds on the feedback arcs until they meet or `seconds` have passed."""
        if not self._core.arcs:
            return
        timer = self._find_first_bounds(seconds)
        for members, search in self._new_searches():
            self._searches.append((members, search))
            if not timer.left():
                break
        while timer.left() and self._open_searches():
            for step, share in STEPS:
                allowed, searches = timer.share(share), self._open_searches()
                for done, search in enumerate(searches):
                    if allowed.left():  # a hard component must leave time for the later ones
                        step(search, allowed.share(1 / min(4, len(searches) - done)))

    def result(self) -> FeedbackArcs:
        """The best ordering of the whole network so far, with its feedback arcs and bounds."""
        places = self._places.copy()
        for members, search in self._searches:
            places[members] = search.places
        ordering = np.lexsort((places, -self._component)).astype(np.int32)
        feedback = points_back(self._network, places_in(ordering))
        low, high = self._bounds()[0], int(feedback.sum())
        if self._progress:
            self._progress(low, high)
        return FeedbackArcs(low, high, self._eades, ordering, feedback)

    def _find_first_bounds(self, seconds: float) -> Timer:
        """Quickly bound each strong component's feedback arcs, and return the search's timer."""
        core, random = self._core, np.random.default_rng(0)
        self._places = anneal_places(adjacency(core), self._places, np.zeros(4), random)
        backward = points_back(core, self._places)
        self._high, timer = self._count_by_component(backward), None
        for starts, members in shortest_cycles(
            core, backward, np.zeros_like(backward), disjoint=True
        ):
            self._low += self._count_by_component(members[starts[:-1]])
            # Only now is everything compiled, which should not count as time for the search.
            timer = timer or Timer(monotonic() + seconds, self._report)
            if timer.left() < seconds / 2:
                break
        assert timer
        return timer

    def _count_by_component(self, arcs: Flags | Indices) -> NDArray[np.intp]:
        """How many of the given arcs lie in each strong component."""
        return np.bincount(self._component[self._core.sources[arcs]], minlength=len(self._low))

    def _new_searches(self) -> Iterator[tuple[Indices, ComponentSearch]]:
        """The nodes and a search for each component whose bounds differ, smallest first."""
        core, component, count = self._core, self._component, len(self._low)
        node_starts, nodes = grouped(count, component, np.arange(core.nodes, dtype=np.int32))
        owners = component[core.sources]
        arc_starts, arcs = grouped(count, owners, np.arange(core.arcs, dtype=np.int32))
        number = places_in(nodes) - node_starts[component]
        unsettled = np.flatnonzero(self._low < self._high)
        for c in unsettled[np.argsort(np.diff(arc_starts)[unsettled], kind="stable")]:
            members = nodes[node_starts[c] : node_starts[c + 1]]
            own = arcs[arc_starts[c] : arc_starts[c + 1]]
            part = Network(len(members), number[core.sources[own]], number[core.targets[own]])
            search = ComponentSearch(
                part, places_in(np.argsort(self._places[members])), int(self._low[c])
            )
            self._low[c] = self._high[c] = 0
            yield members, search

    def _open_searches(self) -> list[ComponentSearch]:
        """The searches of strong components whose lower and upper bounds still differ."""
        return [search for _, search in self._searches if search.low < search.high]

    def _bounds(self) -> tuple[int, int]:
        """The lower and the upper bound so far on the whole network's fewest feedback arcs."""
        low = int(self._low.sum()) + sum(search.low for _, search in self._searches)
        high = int(self._high.sum()) + sum(search.high for _, search in self._searches)
        return self._pairs + low, self._pairs + high

    def _report(self) -> None:
        """Pass the current bounds to the `progress` callback, unless that was done just now."""
        if self._progress and monotonic() >= self._reported + REPORT_EVERY:
            self._progress(*self._bounds())
            self._reported = monotonic()


def _is_mutual(network: Network) -> Flags:
    """For each arc, whether the reverse arc is in the network too."""
    sources, targets = network.sources.astype(np.int64), network.targets.astype(np.int64)
    nodes = network.nodes
    return np.isin(sources * nodes + targets, targets * nodes + sources, assume_unique=True)
