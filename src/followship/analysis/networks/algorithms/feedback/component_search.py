"""The search for the fewest feedback arcs of one strong component.

It follows Baharev, Schichl, Neumaier and Achterberg (2021): a cover of only some cycles bounds
the minimum from below, shows which cycles to add, and can be mended into a better ordering.
"""

import numpy as np

from followship.analysis.networks.algorithms.adjacency import adjacency
from followship.analysis.networks.algorithms.feedback.annealing import shaken
from followship.analysis.networks.algorithms.feedback.covering import (
    SLACK,
    cover_in_fractions,
    cover_in_whole_arcs,
)
from followship.analysis.networks.algorithms.feedback.cycles import Flags, shortest_cycles
from followship.analysis.networks.algorithms.feedback.timer import Timer
from followship.analysis.networks.algorithms.ordering import eades_places, points_back
from followship.analysis.networks.algorithms.sorting import Floats
from followship.common.network import Indices, Network

HOT, WARM, COLD = 0.02, 0.002, 0.0003  # odds of a move that turns one more arc back
SHORT, LONG = 256, 8192  # sweeps of one cooling
MOVED = 100_000  # arcs swept over between looks at the clock
SAMPLE = 1500  # arcs to look for cycles through, besides those that point back
CUTS_A_SECOND = 200  # with more feedback arcs HiGHS would get nowhere, so annealing has the time


def only(network: Network, arcs: Flags) -> Network:
    return Network(network.nodes, network.sources[arcs], network.targets[arcs])


class ComponentSearch:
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
        self._anneal(timer, min(SHORT, 4 * self.network.nodes))

    def relax(self, timer: Timer) -> None:
        """Raise `low` by covers in fractions of arcs, adding the cycles that each leaves short."""
        if self._fractions is not None or self.high > CUTS_A_SECOND * max(timer.left(), 10):
            return
        cut = np.zeros(self.network.arcs)
        while self._goes_on(timer):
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
        """Lower `high`. Until there is a cover to round, each call anneals for longer."""
        if self._fractions is None:
            self._anneal(timer, 2 * self._sweeps)
            return
        for _ in range(16):
            if self._goes_on(timer):
                limits = self._random.uniform(0.2, 0.6, self.network.arcs)
                self._mend(self._fractions > limits, timer)
        self._anneal(timer, min(LONG, 64 * self.network.nodes))

    def branch(self, timer: Timer) -> None:
        """Close the gap by covers in whole arcs."""
        if (fractions := self._fractions) is None:
            return
        # Cycles that are only just covered would be the next to be missed, each at a fresh start.
        for _ in range(10):
            self._add_cycles(fractions, fractions > self._random.random(len(fractions)), 1.3, timer)

        def take(low: int, covers: list[Flags]) -> bool:
            self.low = max(self.low, low)
            for cut in covers:
                self._add_cycles(cut.astype(np.float64), cut, 1, timer)
                self._mend(cut, timer)
            return self.low == self.high

        while self._goes_on(timer):
            start = points_back(self.network, self.places)
            cover_in_whole_arcs(start, [*self._cycles.values()], timer, take)

    def _goes_on(self, timer: Timer) -> bool:
        return timer.left() > 0 and self.low < self.high

    def _offer(self, places: Indices) -> None:
        if (count := int(points_back(self.network, places).sum())) <= self.high:
            self.places, self.high = places, count

    def _anneal(self, timer: Timer, longest: int) -> None:
        """Heat the best ordering and let it cool, each time for twice as long."""
        while self._sweeps <= longest and self._goes_on(timer):
            self._cool(self.places, HOT, self._sweeps, timer)
            self._sweeps *= 2 if timer.left() else 1

    def _mend(self, cut: Flags, timer: Timer) -> None:
        """Make an ordering of a cover, which may have left some cycles whole."""
        self._offer(places := eades_places(only(self.network, ~cut)))
        # Cool enough to keep its shape, which annealing alone may never come upon.
        self._cool(places, WARM, min(SHORT, 4 * self.network.nodes), timer)

    def _cool(self, places: Indices, start: float, sweeps: int, timer: Timer) -> None:
        odds = np.geomspace(start, COLD, sweeps)
        odds[-max(2, sweeps // 16) :] = 0
        at_once, allowed, done = np.clip(MOVED // self.network.arcs, 1, 32), timer.left(), 0
        while done < sweeps and self._goes_on(timer):
            places = shaken(self._lists, places, odds[done : done + at_once], self._random)
            self._offer(places)
            # If time is short, skip sweeps so as to be cold by the end.
            spent = 1 - timer.left() / allowed if allowed < np.inf else 0
            done = max(done + at_once, int(spent * sweeps))

    def _add_cycles(self, cut: Floats, barred: Flags, enough: float, timer: Timer) -> None:
        """Keep short cycles that avoid the `barred` arcs and are not cut `enough`."""
        # Every cycle has an arc that points back, so the other arcs only give more to choose from.
        sample = self._random.random(len(cut)) < SAMPLE / len(cut)
        through = (points_back(self.network, self.places) | sample) & (cut < 1 - SLACK)
        for starts, members in shortest_cycles(self.network, through, barred):
            for c in np.flatnonzero(np.add.reduceat(cut[members], starts[:-1]) < enough - SLACK):
                cycle = np.sort(members[starts[c] : starts[c + 1]])
                self._cycles[cycle.tobytes()] = cycle
            if not timer.left():
                return
