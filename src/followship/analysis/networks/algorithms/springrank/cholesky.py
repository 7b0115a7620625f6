"""An approximate Cholesky factor of a graph's Laplacian, in about linear time.

Eliminating a node joins all its neighbours to each other. As in Kyng and Sachdeva (2016), only a
random sample of those joins is kept: here a tree, whose weights are right on average. It serves
chains, lattices, hubs and uneven weights alike.
"""

from typing import NamedTuple

import numpy as np

from followship.analysis.networks.algorithms.sorting import Floats, sort_span
from followship.common.compiling import inner
from followship.common.hashing import mix
from followship.common.network import Indices

ENTRIES_AN_ARC = 16  # entries an arc, of which a random graph of a million arcs takes 8


class Factor(NamedTuple):
    """An approximate Cholesky factor, with one column for each eliminated node.

    When node v was eliminated, its ties had the weight `totals[v]`, which is 0 for the last node of
    a component. They led to `others[starts[v]:starts[v + 1]]`, with `shares` of that weight.
    """

    starts: Indices
    others: Indices
    shares: Floats
    totals: Floats


def factorise(nodes: int, sources: Indices, targets: Indices, weights: Floats) -> Factor:
    """An approximate Cholesky factor of a graph's Laplacian, eliminating the nodes in order."""
    earlier, later = np.minimum(sources, targets), np.maximum(sources, targets)
    room = ENTRIES_AN_ARC * len(weights) + nodes
    while True:
        factor = Factor(
            np.zeros(nodes + 1, np.int32), np.empty(room, np.int32), np.empty(room), np.zeros(nodes)
        )
        first, slots = np.full((2, nodes), -1, np.int32)
        ties = earlier.copy(), later.copy(), weights.copy()
        if _eliminate(*factor, first, *ties, slots, np.zeros(nodes + 1)):
            return factor
        room *= 2


@inner
def _eliminate(
    starts: Indices,
    others: Indices,
    shares: Floats,
    totals: Floats,
    first: Indices,
    chain: Indices,
    later: Indices,
    weights: Floats,
    slots: Indices,
    sums: Floats,
) -> bool:
    """Fill the arrays of a Cholesky `Factor` node by node. Return False if they are too short.

    Each tie is in the linked list of its earlier end, which starts at `first` and follows `chain`.
    """
    for tie in range(len(chain)):
        node = chain[tie]
        chain[tie], first[node] = first[node], tie
    for node in range(len(totals)):
        start = end = starts[node]
        if start + len(totals) > len(others):
            return False
        tie = first[node]
        while tie >= 0:
            other = later[tie]
            if slots[other] < start:
                slots[other], others[end], shares[end], end = end, other, 0, end + 1
            shares[slots[other]] += weights[tie]
            tie = chain[tie]
        sort_span(shares, others, start, end)
        count = end - start
        for k in range(count):
            sums[k + 1] = sums[k] + shares[start + k]
        starts[node + 1], totals[node] = end, sums[count]

        tie = first[node]  # the new ties take the places of the old
        for k in range(count):
            shares[start + k] /= sums[count]
            if k + 1 == count:
                break
            heavier = sums[count] - sums[k + 1]
            drawn = sums[k + 1] + heavier * (mix(node, k) & (2**53 - 1)) * 2.0**-53
            low, high = k + 1, count - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (low, middle) if drawn < sums[middle + 1] else (middle + 1, high)
            one, two, spare = others[start + k], others[start + low], chain[tie]
            one, two = (one, two) if one < two else (two, one)
            later[tie], weights[tie] = two, shares[start + k] * heavier
            chain[tie], first[one], tie = first[one], tie, spare
    return True


@inner
def solve(starts: Indices, others: Indices, shares: Floats, totals: Floats, x: Floats) -> None:
    """Solve a linear system by its Cholesky `Factor`, replacing the right side `x` in place."""
    for node in range(len(x)):
        for k in range(starts[node], starts[node + 1]):
            x[others[k]] += shares[k] * x[node]
    for node in range(len(x) - 1, -1, -1):
        move = x[node] / totals[node] if totals[node] else 0.0
        for k in range(starts[node], starts[node + 1]):
            move += shares[k] * x[others[k]]
        x[node] = move
