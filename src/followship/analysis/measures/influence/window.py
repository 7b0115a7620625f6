"""The window of the latest rounds' answers, from which influence is measured."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.analysis.measures.influence.tree import NOBODY, Tree, build_tree
from followship.analysis.measures.labels import BLENDS
from followship.common.compiling import kernel, u32
from followship.common.network import Indices
from followship.protocol.outcome import BEYOND, BLENDED
from followship.record.runs.manifest import Removal

WINDOW = 100
ECHO = WINDOW // 2  # the depth from which answers count as old
MAX_BLENDED_SHARE = 0.1  # a few blends, such as random answers make, count as own guesses
MIN_BLENDS = 20  # fewer may be chance, in the first rounds of a small group
MAX_BLENDED_ON_A_SCALE = 0.01  # among few states, most means happen to be one of their votes
Counts = NDArray[np.int64]


class Influence(NamedTuple):
    """The measures of whose guesses became the group's answers over the last 100 rounds.

    `shares` has, for each seat, the share of the answers that began with its holder. People who
    were replaced have no seat, but count in `top_influence` and `effective_leaders`.
    `blended_share` is the share of the answers that were none of their votes but lay between them,
    less the share that lay beyond them all. So random answers do not count as means.
    """

    shares: NDArray[np.float64]
    depth: float
    own_share: float
    top_influence: float
    effective_leaders: float
    blended_share: float = 0.0
    blended_limit: float = MAX_BLENDED_SHARE

    @property
    def why_undefined(self) -> str | None:
        """Why these measures and the tree of influence mean nothing, or None if they are valid."""
        if self.blended_share <= self.blended_limit:
            return None
        return f"{self.blended_share:.0%} of the recent {BLENDS}"


def is_scale(is_graded: bool, behaviours: Collection[str]) -> bool:
    """Whether a run's states are known to form a scale, from its world or its behaviours' names."""
    return is_graded or "averaging" in behaviours


def blended_limit(on_a_scale: bool, size: int, round: int) -> float:
    """The greatest share of blended answers with which influence is still defined."""
    if on_a_scale:
        return MAX_BLENDED_ON_A_SCALE
    return max(MAX_BLENDED_SHARE, MIN_BLENDS / (size * min(round, WINDOW)))


def concentration(shares: NDArray[np.float64]) -> tuple[float, float]:
    """The largest share of influence, and the effective number of leaders, 1 / Σ share²."""
    return float(shares.max()), 1 / float(np.square(shares).sum())


def is_echo(depth: float, size: int) -> bool:
    """Whether answers that came `depth` hops are old guesses circling in a group of this size."""
    return depth >= min(size, ECHO)


def is_echo_in(rounds: pa.Table, round: int, depth: float) -> bool:
    """Whether a round's answers are old guesses that circle, judged by the recent group size."""
    present = rounds["present"][max(0, round - WINDOW) : round]
    return is_echo(depth, max(present.to_pylist()))


class InfluenceWindow:
    """Tracks where the last 100 rounds' answers came from, so that influence can be measured.

    Each answer has a source (who passed it on), an origin (who guessed it) and a depth in hops.

    Round r is in row r mod WINDOW. The source of an answer that was not given is NOBODY. An
    origin is an individual's number, which is its seat's unless it is a newcomer.
    """

    def __init__(self, size: int, on_a_scale: bool = False) -> None:
        self.round, self.on_a_scale = 0, on_a_scale
        self.sources, self.origins, self.depths = np.empty((3, WINDOW, size), np.int32)
        self.origins[0], self.depths[0] = np.arange(size), 0
        self._by_origin, self._by_depth = np.zeros(size, np.int64), np.zeros(WINDOW, np.int64)
        self._holders, self._arrived = np.arange(size, dtype=np.int32), np.zeros(size, np.int32)
        self._blends = np.zeros(WINDOW, np.int64)  # by row
        self._newcomers: list[int] = []
        self._free_ids: list[int] = []
        self.removals: dict[int, Removal] = {}
        """By round, whom events removed. Only an engine fills this in, and not a record."""

    def add_newcomer(self, seat: int) -> None:
        """Note that a newcomer has this seat from the next round on."""
        if not self._free_ids:
            counts = self._by_origin
            unused = counts == 0
            unused[self._holders] = False
            if 4 * unused.sum() < len(counts):
                self._by_origin = np.concatenate([counts, np.zeros_like(counts)])
            added = range(len(counts), len(self._by_origin))
            self._free_ids = [*unused.nonzero()[0].tolist(), *added]
        self._holders[seat], self._arrived[seat] = self._free_ids.pop(), self.round + 1
        self._newcomers.append(seat)

    def add_rounds(self, sources: Indices, answers: Indices) -> None:
        """Count the next rounds' answers, given from whom each was taken.

        Both arrays have a row for each round, and `answers` starts with the round before.
        """
        last = self.round + len(sources)
        if last >= len(self._by_depth):
            self._by_depth = np.concatenate([self._by_depth, np.zeros(last, np.int64)])
        if self._newcomers:  # a newcomer's opinion is not the last answer of its predecessor
            answers = answers.copy()
            answers[0, self._newcomers], self._newcomers = NOBODY, []
        _add_rounds(
            self.round, sources, answers, self.sources, self.origins, self.depths,
            self._by_origin, self._by_depth, self._holders, self._blends,
        )  # fmt: skip
        self.round = last

    def shares(self) -> NDArray[np.float64]:
        """Each seat's influence: the share of the answers that began with its holder."""
        return self._by_origin[self._holders] / max(1, self._by_origin.sum())

    def influence(self) -> Influence:
        """The measures of influence over the last 100 rounds."""
        counts, shares = self._by_origin, self.shares()
        answers = int(counts.sum())
        depth, own = _median(self._by_depth, answers), int(self._by_depth[0])
        # Sorted, so that rounding does not depend on the numbers that newcomers were given.
        everyones = np.sort(counts[counts > 0]) / answers if self._arrived.any() else shares
        blended = max(0, int(self._blends.sum())) / answers
        limit = blended_limit(self.on_a_scale, len(shares), self.round)
        return Influence(shares, depth, own / answers, *concentration(everyones), blended, limit)

    def tree(self) -> Tree:
        """The tree of influence over the last 100 rounds."""
        rounds = np.arange(max(1, self.round - WINDOW + 1), self.round + 1)
        since = self._arrived - int(rounds[0])
        return Tree(*build_tree(self.sources, self.depths, rounds % WINDOW, since))


@kernel
def _add_rounds(
    round: int, taken_from: Indices, answers: Indices, sources: Indices, origins: Indices,
    depths: Indices, by_origin: Counts, by_depth: Counts, holders: Indices, blends: Counts,
) -> None:  # fmt: skip
    """Store each new answer's source, origin and depth over the oldest, and update the counts."""
    for row in range(len(taken_from)):
        before, now = u32((round + row) % WINDOW), u32((round + row + 1) % WINDOW)
        if round + row >= WINDOW:
            for i in range(len(holders)):
                if sources[now, i] != NOBODY:
                    by_origin[u32(origins[now, i])] -= 1
                    by_depth[u32(depths[now, i])] -= 1
        blended = 0
        for i in range(len(holders)):
            taken, answer = taken_from[row, i], answers[row + 1, i]
            source = u32(i if taken < 0 else taken)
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
            blended += int(taken == BLENDED) - int(taken == BEYOND)
        blends[now] = blended


@kernel
def _median(counts: Counts, total: int) -> float:
    """The median of `total` whole numbers, of which `counts[k]` are equal to k."""
    low = high = seen = 0
    while seen <= total // 2:
        seen += counts[high]
        low, high = low + (seen <= (total - 1) // 2), high + (seen <= total // 2)
    return (low + high) / 2
