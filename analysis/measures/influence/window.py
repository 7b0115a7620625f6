"""Follow answers to their origins, a round at a time, and measure the latest rounds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.influence.tree import NOBODY, Tree, tree_of
from followship.analysis.networks.network import Indices
from followship.common.compiling import kernel, u32

WINDOW = 100
ECHO = WINDOW // 2  # the depth from which answers count as old
Counts = NDArray[np.int64]


class Influence(NamedTuple):
    """`shares` has, for each individual, the share of the window's answers whose origin it is."""

    shares: NDArray[np.float64]
    depth: float
    own_share: float

    @property
    def top_influence(self) -> float:
        return float(self.shares.max())

    @property
    def effective_leaders(self) -> float:
        return 1 / float(np.square(self.shares).sum())


def is_echo(depth: float, size: int) -> bool:
    """Whether the group lives on old guesses that go round in circles, and not on a leader's."""
    return depth >= min(size, ECHO)


class Window:
    """The source, origin and depth of the last WINDOW rounds' answers, with running counts.

    Round r is in row r mod WINDOW. The source of an answer that was not given is NOBODY.
    """

    def __init__(self, size: int) -> None:
        self.round = 0
        self.sources, self.origins, self.depths = np.empty((3, WINDOW, size), np.int32)
        self.origins[0], self.depths[0] = np.arange(size), 0
        self._by_origin, self._by_depth = np.zeros(size, np.int64), np.zeros(WINDOW, np.int64)

    def follow(self, sources: Indices, answers: Indices) -> None:
        """Take in the next rounds, as a `Trail` has them."""
        last = self.round + len(sources)
        if last >= len(self._by_depth):
            self._by_depth = np.concatenate([self._by_depth, np.zeros(last, np.int64)])
        _follow(
            self.round, sources, answers, self.sources, self.origins, self.depths,
            self._by_origin, self._by_depth,
        )  # fmt: skip
        self.round = last

    def influence(self) -> Influence:
        answers = int(self._by_origin.sum())
        depth, own = _median(self._by_depth, answers), int(self._by_depth[0])
        return Influence(self._by_origin / answers, depth, own / answers)

    def tree(self) -> Tree:
        rounds = np.arange(max(1, self.round - WINDOW + 1), self.round + 1)
        return tree_of(self.sources, self.depths, rounds % WINDOW)


@kernel
def _follow(
    round: int, taken_from: Indices, answers: Indices, sources: Indices, origins: Indices,
    depths: Indices, by_origin: Counts, by_depth: Counts,
) -> None:  # fmt: skip
    for row in range(len(taken_from)):
        before, now = u32((round + row) % WINDOW), u32((round + row + 1) % WINDOW)
        if round + row >= WINDOW:
            for i in range(len(by_origin)):
                if sources[now, i] != NOBODY:
                    by_origin[u32(origins[now, i])] -= 1
                    by_depth[u32(depths[now, i])] -= 1
        for i in range(len(by_origin)):
            source, answer = u32(taken_from[row, i]), answers[row + 1, i]
            if answer < 0:
                sources[now, i] = NOBODY
                continue
            # An opinion that was not its sender's last answer starts with that sender.
            passed_on = (source != i) & (answers[row, source] == answer)
            origin = source + passed_on * (origins[before, source] - source)
            depth = (source != i) + passed_on * depths[before, source]
            sources[now, i], origins[now, i], depths[now, i] = source, origin, depth
            by_origin[u32(origin)] += 1
            by_depth[u32(depth)] += 1


@kernel
def _median(counts: Counts, total: int) -> float:
    low = high = seen = 0
    while seen <= total // 2:
        seen += counts[high]
        low, high = low + (seen <= (total - 1) // 2), high + (seen <= total // 2)
    return (low + high) / 2
