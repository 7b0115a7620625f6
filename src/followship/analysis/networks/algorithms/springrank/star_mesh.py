"""SpringRank by exact elimination, which takes cubic time but allows very unequal weights."""

import numpy as np

from followship.analysis.networks.algorithms.sorting import Floats
from followship.common.network import Indices

MOST_NODES = 1000
MAX_RATIO = 1e250  # of the weights; with more, their shares would underflow


def heights_by_elimination(
    nodes: int, sources: Indices, targets: Indices, weights: Floats
) -> Floats:
    """Each node's SpringRank, up to a shift, by the star-mesh transform of each node in turn.

    The forces on a node are never summed, so a stiff spring cannot round away a weak one.
    """
    arcs = np.zeros((nodes, nodes))
    arcs[sources, targets] = weights
    stiffness, lift = arcs + arcs.T, arcs - arcs.T  # lift is stiffness times length at rest
    stars = []
    for node in range(nodes):
        others = node + 1 + np.flatnonzero(stiffness[node, node + 1 :])
        if total := stiffness[node, others].sum():
            shares, lifts = stiffness[node, others] / total, lift[node, others]
            mesh = np.ix_(others, others)
            stiffness[mesh] += np.outer(stiffness[node, others], shares)
            lift[mesh] += np.outer(shares, lifts) - np.outer(lifts, shares)
            stars.append((node, others, shares, lifts.sum() / total))
    heights = np.zeros(nodes)
    for node, others, shares, above in reversed(stars):
        heights[node] = shares @ heights[others] + above
    return heights
