"""The search for the fewest feedback arcs of one strong component.

It follows Baharev, Schichl, Neumaier and Achterberg (2021): a cover of only some cycles bounds
the minimum from below, shows which cycles to add, and can be mended into a better ordering.
"""

import numpy as np

from followship.analysis.networks.algorithms.adjacency import adjacency
from followship.analysis.networks.algorithms.feedback.annealing import shaken
from followship.analysis.networks.algorithms.feedback.covering import SLACK, Cover
from followship.analysis.networks.algorithms.feedback.cycles import Flags, shortest_cycles
from followship.analysis.networks.algorithms.feedback.timer import Timer
from followship.analysis.networks.algorithms.ordering import eades_places, points_back
from followship.analysis.networks.algorithms.sorting import Floats
from followship.analysis.networks.network import Indices, Network

HOT, WARM, COLD = 0.02, 0.002, 0.0003  # odds of a move that turns one more arc back
MOVED = 100_000  # arcs swept over between looks at the clock
MOST_ARCS = 30_000  # HiGHS gets nowhere with more, so the time goes to annealing


def only(network: Network, arcs: Flags) -> Network:
    return Network(network.nodes, network.sources[arcs], network.targets[arcs])


def _cooling(start: float, sweeps: int) -> Floats:
    odds = np.geomspace(start, COLD, sweeps)
    odds[-max(2, sweeps // 16) :] = 0
    return odds


class Tangle:
    """A strong component without mutual pairs, whose minimum is from `low` to `high`.

    `places` gives each node's place in an ordering that has `high` feedback arcs.
    """

    def __init__(self, network: Network, places: Indices, low: int) -> None:
        self.network, self.places, self.low = network, places, low
        self.high = int(points_back(network, places).sum())
        self._lists, self._random = adjacency(network), np.random.default_rng(0)
        self._cycles: dict[bytes, Indices] = {}
        self._sweeps = 8
        self._fractions: Floats | None = None  # the best cover in fractions, once it is known

    def polish(self, timer: Timer) -> None:
        """A little annealing, which is often enough."""
        self._anneal(timer, min(256, 4 * self.network.nodes))

    def relax(self, timer: Timer) -> None:
        """Raise `low` by covers in fractions of arcs, adding the cycles that each leaves short."""
        arcs = self.network.arcs
        if self._fractions is not None or arcs > MOST_ARCS:
            return
        cover, cut = Cover(arcs, self._cycles.values()), np.zeros(arcs)
        while self._goes_on(timer):
            if self._cycles:
                low, solution = cover.in_fractions(timer)
                self.low = max(self.low, low)
                if solution is None:
                    return
                cut = solution
            limits = (SLACK, 0.2, 0.35, 0.5)
            new = [one for limit in limits for one in self._new_cycles(cut, cut > limit, 1, timer)]
            if not new and timer.left():
                self._fractions = cut
                return
            cover.add(new)

    def anneal(self, timer: Timer) -> None:
        """Lower `high`. With no programme to go on to, take all the time that there is."""
        if self._fractions is None:
            self._anneal(timer, 2 * self._sweeps)
            return
        for _ in range(16):
            if self._goes_on(timer):
                self._mend(self._fractions > self._random.uniform(0.2, 0.6, self.network.arcs))
        self._anneal(timer, min(2**13, 64 * self.network.nodes))

    def branch(self, timer: Timer) -> None:
        """Close the gap by covers in whole arcs."""
        if (fractions := self._fractions) is None:
            return
        # Cycles that are only just covered would be the next to be missed, each at a fresh start.
        for _ in range(10):
            self._new_cycles(fractions, fractions > self._random.random(len(fractions)), 1.3, timer)

        def take(low: int, covers: list[Flags]) -> bool:
            self.low = max(self.low, low)
            for cut in covers:
                self._new_cycles(cut.astype(np.float64), cut, 1, timer)
                self._mend(cut)
            return self.low == self.high

        while self._goes_on(timer):
            cover = Cover(self.network.arcs, self._cycles.values())
            cover.in_whole_arcs(points_back(self.network, self.places), timer, take)

    def _goes_on(self, timer: Timer) -> bool:
        return timer.left() > 0 and self.low < self.high

    def _offer(self, places: Indices) -> None:
        if (count := int(points_back(self.network, places).sum())) <= self.high:
            self.places, self.high = places, count

    def _anneal(self, timer: Timer, longest: int) -> None:
        """Heat the best ordering and let it cool, each time for twice as long."""
        at_once = np.clip(MOVED // self.network.arcs, 1, 32)
        while self._sweeps <= longest:
            places, odds = self.places, _cooling(HOT, self._sweeps)
            for first in range(0, len(odds), at_once):
                if not self._goes_on(timer):
                    return
                places = shaken(self._lists, places, odds[first : first + at_once], self._random)
                self._offer(places)
            self._sweeps *= 2

    def _mend(self, cut: Flags) -> None:
        """Make an ordering of a cover, which may have left some cycles whole."""
        places = eades_places(only(self.network, ~cut))
        self._offer(places)
        # Cool enough to keep its shape, which annealing alone may never come upon.
        odds = _cooling(WARM, int(np.clip(4 * MOVED // self.network.arcs, 8, 256)))
        self._offer(shaken(self._lists, places, odds, self._random))

    def _new_cycles(self, cut: Floats, barred: Flags, enough: float, timer: Timer) -> list[Indices]:
        """Keep and return short cycles that avoid the `barred` arcs and are not cut `enough`."""
        new = []
        for starts, members in shortest_cycles(self.network, cut < 1 - SLACK, barred):
            for c in np.flatnonzero(np.add.reduceat(cut[members], starts[:-1]) < enough - SLACK):
                cycle = np.sort(members[starts[c] : starts[c + 1]])
                if self._cycles.setdefault(cycle.tobytes(), cycle) is cycle:
                    new.append(cycle)
            if not timer.left():
                break
        return new
