"""Better orderings, by moving one node at a time."""

import numpy as np
from numpy.typing import NDArray

from followship.analysis.networks.algorithms.adjacency import Adjacency
from followship.analysis.networks.algorithms.ordering import places_in
from followship.analysis.networks.network import Indices
from followship.common.compiling import kernel

Floats = NDArray[np.float64]


def shaken(lists: Adjacency, places: Indices, odds: Floats, random: np.random.Generator) -> Indices:
    """Each node's place in the ordering after one sweep over the nodes for each of the `odds`.

    A node moves to any gap between its neighbours, and each further arc that would point back
    multiplies a gap's chance by the odds. So at odds of 0 the ordering never gets worse.
    """
    nodes = len(places)
    heights = (places + 0.5) / nodes
    marks, chances = np.empty((2, nodes + 2))
    _sweep(*lists, heights, odds, random.random((len(odds), nodes)), marks, chances)
    return places_in(np.argsort(heights, kind="stable"))


@kernel
def _sweep(
    out: Indices,
    followers: Indices,
    into: Indices,
    advisers: Indices,
    heights: Floats,
    odds: Floats,
    draws: Floats,
    marks: Floats,
    chances: Floats,
) -> None:
    """Heights lie between 0 and 1, so that a move shifts nobody else. No pair may be mutual."""
    for sweep in range(len(odds)):
        for node in range(len(heights)):
            # The neighbours' heights between the two ends, with an adviser's made negative.
            marks[0], gaps = 0, 1
            for k in range(out[node], out[node + 1]):
                marks[gaps], gaps = heights[followers[k]], gaps + 1
            for k in range(into[node], into[node + 1]):
                marks[gaps], gaps = -heights[advisers[k]], gaps + 1
            marks[gaps], stride = 1, gaps
            while stride > 1:  # Shell's sort, which compiles far sooner than NumPy's
                stride = stride // 3 if stride > 8 else 1
                for k in range(stride, gaps):
                    mark, at = marks[k], k
                    while at >= stride and abs(marks[at - stride]) > abs(mark):
                        marks[at], at = marks[at - stride], at - stride
                    marks[at] = mark

            back = fewest = 0
            for gap in range(gaps):
                chances[gap] = back
                fewest = back if back < fewest else fewest
                back += 1 if marks[gap + 1] > 0 else -1
            total = 0.0
            for gap in range(gaps):
                width = abs(marks[gap + 1]) - abs(marks[gap])
                total += width * odds[sweep] ** int(chances[gap] - fewest)
                chances[gap] = total
            drawn, below = draws[sweep, node] * total, 0.0
            for gap in range(gaps):
                if drawn < chances[gap]:
                    low, high = abs(marks[gap]), abs(marks[gap + 1])
                    heights[node] = low + (high - low) * (drawn - below) / (chances[gap] - below)
                    break
                below = chances[gap]
