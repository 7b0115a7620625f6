"""The tree of influence: each individual stands under its most frequent source."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.reach import grc
from followship.analysis.networks.presence import Flags, with_presence
from followship.common.compiling import kernel
from followship.common.network import Indices, Network

NOBODY = -1
Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Tree:
    """The tree of influence, as arrays with one value for each seat.

    Someone who gave no answer in the window has NaN for its mean depth.
    """

    parents: Indices  # NOBODY for those on top
    parent_shares: Floats  # the share of one's answers whose source was one's parent
    mean_depths: Floats
    present: Flags | None = None  # None if every seat counts

    def among(self, present: Flags) -> "Tree":
        """The tree of influence without the absent. Whoever stood under one is now on top."""
        if present.all():
            return self
        kept = present & present[self.parents]
        parents = np.where(kept, self.parents, NOBODY).astype(np.int32)
        depths = np.where(present, self.mean_depths, np.nan)
        return Tree(parents, self.parent_shares * kept, depths, present)

    @cached_property
    def _leaf_counts(self) -> tuple[Indices, Indices, Indices]:
        """For each individual: how many are below it, its height, and nonzero if on a cycle."""
        return _count_from_leaves(self.parents)

    @property
    def below(self) -> Indices:
        """For each individual, how many stand under it, directly or not."""
        return self._leaf_counts[0]

    @property
    def has_cycle(self) -> bool:
        """Whether following parents leads round a circle, which a valid tree never does."""
        return bool(self._leaf_counts[2].any())

    @property
    def tree_grc(self) -> float | None:
        """The global reaching centrality of the tree of influence, or None for one node."""
        size = len(self.parents) if self.present is None else int(self.present.sum())
        return grc(size, int(self.below.max()), int(self.below.sum(dtype=np.int64)))

    @property
    def tree_levels(self) -> int:
        """The number of individuals in the longest chain of the tree of influence."""
        return int(self._leaf_counts[1].max()) + 1

    def network(self) -> Network:
        """The tree of influence as a network, with an arc from each parent to each child."""
        children = np.flatnonzero(self.parents != NOBODY).astype(np.int32)
        network = Network(len(self.parents), self.parents[children], children)
        return network if self.present is None else with_presence(network, self.present)


@kernel
def build_tree(
    sources: Indices, depths: Indices, rows: NDArray[np.int64], since: Indices
) -> tuple[Indices, Floats, Floats]:
    """The arrays of the tree of influence, in which one's parent is one's most frequent source.

    `sources` and `depths` have a row for each recent round. `rows` picks some, oldest first.

    `since` has, for each seat, the position in `rows` from which its present holder was there.
    """
    size = sources.shape[1]
    parents, times = np.full(size, NOBODY, np.int32), np.zeros(size, np.int32)
    shares, means = np.zeros(size), np.full(size, np.nan)
    for i in range(size):
        # Of equally frequent sources, oneself comes first, and then the latest.
        usual, most, answers, total = i, 0, 0, 0
        for place in range(max(0, since[i]), len(rows)):
            source = sources[rows[place], i]
            if source != NOBODY:
                answers, total = answers + 1, total + depths[rows[place], i]
            if source != NOBODY and place >= since[source]:
                times[source] += 1
                usual, most = (source, times[source]) if times[source] >= most else (usual, most)
        if answers:
            means[i] = total / answers
        if most > times[i]:
            parents[i], shares[i] = usual, most / answers
        for row in rows:
            times[sources[row, i]] = 0
    # A cycle is cut at its member of least mean depth.
    waiting = _count_from_leaves(parents)[2]
    for start in range(size):
        top = member = start
        while waiting[member]:
            waiting[member], member = 0, parents[member]
            top = member if (means[member], member) < (means[top], top) else top
            if member == start:
                parents[top], shares[top] = NOBODY, 0.0
    return parents, shares, means


@kernel
def _count_from_leaves(parents: Indices) -> tuple[Indices, Indices, Indices]:
    """For each node of a tree: the number below it, its height, and nonzero if on a cycle."""
    size = len(parents)
    below, height = np.zeros(size, np.int32), np.zeros(size, np.int32)
    waiting = np.zeros(size, np.int32)
    for parent in parents:
        if parent != NOBODY:
            waiting[parent] += 1
    for leaf in np.flatnonzero(waiting == 0):
        child = leaf
        while not waiting[child] and parents[child] != NOBODY:
            parent = parents[child]
            below[parent] += below[child] + 1
            height[parent] = max(height[parent], height[child] + 1)
            waiting[parent] -= 1
            child = parent
    return below, height, waiting
