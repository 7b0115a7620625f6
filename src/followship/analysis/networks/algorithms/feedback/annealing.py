"""Simulated annealing of an ordering of nodes, to lower the number of arcs that point back."""

import numpy as np

from followship.analysis.networks.algorithms.adjacency import Adjacency
from followship.analysis.networks.algorithms.ordering import places_in
from followship.analysis.networks.algorithms.sorting import Floats, sort_span
from followship.common.compiling import kernel
from followship.common.network import Indices


def anneal_places(
    lists: Adjacency, places: Indices, odds: Floats, random: np.random.Generator
) -> Indices:
    """Anneal an ordering of nodes so that fewer arcs point back, and return the new places.

    Each node is moved once for each of the `odds`, which act as temperatures.

    A node moves to any gap between its neighbours, and each further arc that would point back
    multiplies a gap's chance by the odds. So at odds of 0 the ordering never gets worse.
    """
    nodes = len(places)
    heights = (places + 0.5) / nodes
    (marks, chances), steps = np.zeros((2, nodes + 1)), np.zeros(nodes + 1, np.int32)
    _sweep(*lists, heights, odds, random.random((len(odds), nodes)), marks, steps, chances)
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
    steps: Indices,
    chances: Floats,
) -> None:
    """Anneal the nodes' order, held in `heights`, by moving each node once for each of `odds`.

    Heights lie between 0 and 1, so that a move shifts no other node. No pair may be mutual.
    """
    for sweep in range(len(odds)):
        for node in range(len(heights)):
            # Gap g is from `marks[g]` to `marks[g + 1]`, where `steps[g + 1]` more arcs turn back.
            gaps = 1
            for k in range(out[node], out[node + 1]):
                marks[gaps], steps[gaps], gaps = heights[followers[k]], 1, gaps + 1
            for k in range(into[node], into[node + 1]):
                marks[gaps], steps[gaps], gaps = heights[advisers[k]], -1, gaps + 1
            marks[0], marks[gaps] = 0, 1
            sort_span(marks, steps, 0, gaps)

            back = fewest = 0
            for gap in range(1, gaps):
                back += steps[gap]
                fewest = back if back < fewest else fewest
            extra = -fewest
            for gap in range(gaps):
                width = marks[gap + 1] - marks[gap]
                chances[gap + 1] = chances[gap] + width * odds[sweep] ** extra
                extra += steps[gap + 1]
            drawn = draws[sweep, node] * chances[gaps]
            for gap in range(gaps):
                if drawn < chances[gap + 1]:
                    share = (drawn - chances[gap]) / (chances[gap + 1] - chances[gap])
                    heights[node] = marks[gap] + share * (marks[gap + 1] - marks[gap])
                    break
