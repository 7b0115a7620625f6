"""Follow answers to their origins, a round at a time, and measure the latest rounds."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.analysis.measures.influence.tree import NOBODY, Tree, tree_of
from followship.common.compiling import kernel, u32
from followship.common.network import Indices
from followship.record.runs.manifest import Removal

WINDOW = 100
ECHO = WINDOW // 2  # the depth from which answers count as old
Counts = NDArray[np.int64]


class Influence(NamedTuple):
    """`shares` has, for each seat, the share of the window's answers that began with its holder.

    Those who have been replaced have no seat, but count in the last two.
    """

    shares: NDArray[np.float64]
    depth: float
    own_share: float
    top_influence: float
    effective_leaders: float


def concentration(shares: NDArray[np.float64]) -> tuple[float, float]:
    """The top influence and the effective leaders."""
    return float(shares.max()), 1 / float(np.square(shares).sum())


def is_echo(depth: float, size: int) -> bool:
    """Whether the group lives on old guesses that go round in circles, and not on a leader's."""
    return depth >= min(size, ECHO)


def is_echo_in(rounds: pa.Table, round: int, depth: float) -> bool:
    """As `is_echo`, in a round of a run. A chain may pass through people who have since left."""
    present = rounds["present"][max(0, round - WINDOW) : round]
    return is_echo(depth, max(present.to_pylist()))


class Window:
    """The source, origin and depth of the last WINDOW rounds' answers, with running counts.

    Round r is in row r mod WINDOW. The source of an answer that was not given is NOBODY. An
    origin is an individual's number, which is its seat's unless it is a newcomer.
    """

    def __init__(self, size: int) -> None:
        self.round = 0
        self.sources, self.origins, self.depths = np.empty((3, WINDOW, size), np.int32)
        self.origins[0], self.depths[0] = np.arange(size), 0
        self._by_origin, self._by_depth = np.zeros(size, np.int64), np.zeros(WINDOW, np.int64)
        self._holders, self._since = np.arange(size, dtype=np.int32), np.zeros(size, np.int32)
        self._newcomers: list[int] = []
        self._spare: list[int] = []
        self.removals: dict[int, Removal] = {}
        """By round, whom events removed. Only a window that follows an engine is told."""

    def renew(self, seat: int) -> None:
        """A newcomer has this seat from the next round on."""
        if not self._spare:
            counts = self._by_origin
            unused = counts == 0
            unused[self._holders] = False
            if 4 * unused.sum() < len(counts):
                self._by_origin = np.concatenate([counts, np.zeros_like(counts)])
            self._spare = [*unused.nonzero()[0].tolist(), *range(len(counts), len(self._by_origin))]
        self._holders[seat], self._since[seat] = self._spare.pop(), self.round + 1
        self._newcomers.append(seat)

    def follow(self, sources: Indices, answers: Indices) -> None:
        """Take in the next rounds, as a `RoundBatch` has them. Newcomers come with the first."""
        last = self.round + len(sources)
        if last >= len(self._by_depth):
            self._by_depth = np.concatenate([self._by_depth, np.zeros(last, np.int64)])
        if self._newcomers:  # what they tell is their own, and not their seats' last answer
            answers = answers.copy()
            answers[0, self._newcomers], self._newcomers = NOBODY, []
        _follow(
            self.round, sources, answers, self.sources, self.origins, self.depths,
            self._by_origin, self._by_depth, self._holders,
        )  # fmt: skip
        self.round = last

    def shares(self) -> NDArray[np.float64]:
        return self._by_origin[self._holders] / max(1, self._by_origin.sum())

    def influence(self) -> Influence:
        counts, shares = self._by_origin, self.shares()
        answers = int(counts.sum())
        depth, own = _median(self._by_depth, answers), int(self._by_depth[0])
        # In order, or else the last bit would depend on the numbers that newcomers got.
        everyones = np.sort(counts[counts > 0]) / answers if self._since.any() else shares
        return Influence(shares, depth, own / answers, *concentration(everyones))

    def tree(self) -> Tree:
        rounds = np.arange(max(1, self.round - WINDOW + 1), self.round + 1)
        return tree_of(self.sources, self.depths, rounds % WINDOW, self._since - int(rounds[0]))


@kernel
def _follow(
    round: int, taken_from: Indices, answers: Indices, sources: Indices, origins: Indices,
    depths: Indices, by_origin: Counts, by_depth: Counts, holders: Indices,
) -> None:  # fmt: skip
    for row in range(len(taken_from)):
        before, now = u32((round + row) % WINDOW), u32((round + row + 1) % WINDOW)
        if round + row >= WINDOW:
            for i in range(len(holders)):
                if sources[now, i] != NOBODY:
                    by_origin[u32(origins[now, i])] -= 1
                    by_depth[u32(depths[now, i])] -= 1
        for i in range(len(holders)):
            source, answer = u32(taken_from[row, i]), answers[row + 1, i]
            if answer < 0:
                sources[now, i] = NOBODY
                continue
            # An opinion that was not its sender's last answer starts with that sender.
            passed_on = (source != i) & (answers[row, source] == answer)
            origin = holders[source] + passed_on * (origins[before, source] - holders[source])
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
