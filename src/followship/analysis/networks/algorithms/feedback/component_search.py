"""The search for the fewest feedback arcs of one strong component.

It follows Baharev, Schichl, Neumaier and Achterberg (2021): a cover of only some cycles bounds
the minimum from below, shows which cycles to add, and can be turned into a better ordering.
"""

import numpy as np

from followship.analysis.networks.algorithms.adjacency import adjacency
from followship.analysis.networks.algorithms.feedback.annealing import anneal_places
from followship.analysis.networks.algorithms.feedback.covering import (
    SLACK,
    cover_in_fractions,
    cover_in_whole_arcs,
)
from followship.analysis.networks.algorithms.feedback.cycles import shortest_cycles
from followship.analysis.networks.algorithms.feedback.timer import Timer
from followship.analysis.networks.algorithms.ordering import eades_places, points_back
from followship.analysis.networks.algorithms.sorting import Floats
from followship.analysis.networks.presence import Flags
from followship.common.network import Indices, Network

HOT, WARM, COLD = 0.02, 0.002, 0.0003  # odds of a move that turns one more arc back
SHORT, LONG = 256, 8192  # sweeps of one cooling
ARCS_A_STEP = 100_000  # arcs swept over between looks at the clock
SAMPLE_ARCS = 1500  # arcs to look for cycles through, besides those that point back
MAX_ARCS_A_SECOND = 200  # beyond this HiGHS gets nowhere, so only annealing is used


def subgraph(network: Network, arcs: Flags) -> Network:
    """The network with all its nodes and only the marked arcs."""
    return Network(network.nodes, network.sources[arcs], network.targets[arcs])


class ComponentSearch:
    """The search for the fewest feedback arcs in one strong component with no mutual pairs.

    The minimum is from `low` to `high`. `places` gives each node's place in an ordering that has
    `high` feedback arcs.
    """

    def __init__(self, network: Network, places: Indices, low: int) -> None:
        self.network, self.places, self.low = network, places, low
        self.high = int(points_back(network, places).sum())
        self._lists, self._random = adjacency(network), np.random.default_rng(0)
        self._cycles: dict[bytes, Indices] = {}
        self._sweeps = 8
        self._fractions: Floats | None = None  # the best cover in fractions, once it is known

    def anneal_briefly(self, timer: Timer) -> None:
        """Look for an ordering with fewer feedback arcs by a short simulated annealing."""
        self._anneal(timer, min(SHORT, 4 * self.network.nodes))

    def relax(self, timer: Timer) -> None:
        """Raise the lower bound on feedback arcs by linear programmes over ever more cycles."""
        if self._fractions is not None or self.high > MAX_ARCS_A_SECOND * max(timer.left(), 10):
            return
        cut = np.zeros(self.network.arcs)
        while self._should_go_on(timer):
            if known := [*self._cycles.values()]:
                low, solution = cover_in_fractions(len(cut), known, timer)
                self.low = max(self.low, low)
                if solution is None:
                    return
                cut = solution
            for limit in (SLACK, 0.2, 0.35, 0.5):
                self._add_cycles(cut, cut > limit, 1, timer)
            if len(self._cycles) <= 1.01 * len(known) and timer.left():
                self._fractions = cut
                return

    def anneal(self, timer: Timer) -> None:
        """Anneal for fewer feedback arcs, starting from the linear programme's answer if any."""
        if self._fractions is None:
            self._anneal(timer, 2 * self._sweeps)
            return
        for _ in range(16):
            if self._should_go_on(timer):
                limits = self._random.uniform(0.2, 0.6, self.network.arcs)
                self._order_from_cut(self._fractions > limits, timer)
        self._anneal(timer, min(LONG, 64 * self.network.nodes))

    def branch(self, timer: Timer) -> None:
        """Close the gap between the bounds on feedback arcs by integer programming."""
        if (fractions := self._fractions) is None:
            return
        # Add the barely covered cycles now: finding each one later would restart the solver.
        for _ in range(10):
            self._add_cycles(fractions, fractions > self._random.random(len(fractions)), 1.3, timer)

        def take(low: int, covers: list[Flags]) -> bool:
            self.low = max(self.low, low)
            for cut in covers:
                self._add_cycles(cut.astype(np.float64), cut, 1, timer)
                self._order_from_cut(cut, timer)
            return self.low == self.high

        while self._should_go_on(timer):
            start = points_back(self.network, self.places)
            cover_in_whole_arcs(start, [*self._cycles.values()], timer, take)

    def _should_go_on(self, timer: Timer) -> bool:
        """Whether time is left and the fewest feedback arcs are not yet proven."""
        return timer.left() > 0 and self.low < self.high

    def _keep_if_best(self, places: Indices) -> None:
        """Keep this ordering of nodes if it has no more feedback arcs than the best so far."""
        if (count := int(points_back(self.network, places).sum())) <= self.high:
            self.places, self.high = places, count

    def _anneal(self, timer: Timer, longest: int) -> None:
        """Anneal the best ordering again and again, doubling the sweeps up to `longest`."""
        while self._sweeps <= longest and self._should_go_on(timer):
            self._cool(self.places, HOT, self._sweeps, timer)
            self._sweeps *= 2 if timer.left() else 1

    def _order_from_cut(self, cut: Flags, timer: Timer) -> None:
        """Find an ordering from a set of cut arcs, which may have left some cycles uncut."""
        self._keep_if_best(places := eades_places(subgraph(self.network, ~cut)))
        # Start at low odds to keep most of this ordering, which annealing alone may never find.
        self._cool(places, WARM, min(SHORT, 4 * self.network.nodes), timer)

    def _cool(self, places: Indices, start: float, sweeps: int, timer: Timer) -> None:
        """Anneal an ordering once, while the odds fall from `start` to 0."""
        odds = np.geomspace(start, COLD, sweeps)
        odds[-max(2, sweeps // 16) :] = 0
        at_once, allowed, done = np.clip(ARCS_A_STEP // self.network.arcs, 1, 32), timer.left(), 0
        while done < sweeps and self._should_go_on(timer):
            places = anneal_places(self._lists, places, odds[done : done + at_once], self._random)
            self._keep_if_best(places)
            # If time is short, skip sweeps so that the odds still reach 0.
            spent = 1 - timer.left() / allowed if allowed < np.inf else 0
            done = max(done + at_once, int(spent * sweeps))

    def _add_cycles(self, cut: Floats, barred: Flags, enough: float, timer: Timer) -> None:
        """Store short cycles with no `barred` arc, whose `cut` values sum to under `enough`."""
        # Every cycle has an arc that points back, so the other arcs only give more to choose from.
        sample = self._random.random(len(cut)) < SAMPLE_ARCS / len(cut)
        through = (points_back(self.network, self.places) | sample) & (cut < 1 - SLACK)
        for starts, members in shortest_cycles(self.network, through, barred):
            for c in np.flatnonzero(np.add.reduceat(cut[members], starts[:-1]) < enough - SLACK):
                cycle = np.sort(members[starts[c] : starts[c + 1]])
                self._cycles[cycle.tobytes()] = cycle
            if not timer.left():
                return
