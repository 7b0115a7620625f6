"""The position of each node in a picture of the levels."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.hierarchy import levels
from followship.analysis.measures.influence.tree import Floats
from followship.common.network import Indices, Network

SWEEPS = 24
LEVEL_GAP = 1.6  # between levels, in rows of a wrapped level


class NodeLayout(NamedTuple):
    """The positions of a network's nodes and of the stripes of its levels."""

    points: Floats  # a row (x, y) a node, inside the unit square, with the top level at the top
    level: Indices
    edges: Floats  # the heights at which the levels meet, from 1 down to 0


def row_length(nodes: int) -> int:
    """The most nodes in one row of a picture of a network with this many nodes."""
    return max(6, math.ceil(2.2 * math.sqrt(nodes)))


def arrange(network: Network, previous: NodeLayout | None = None) -> NodeLayout:
    """Place the nodes in levels, each near its neighbours, so that few arcs cross.

    Given the `previous` layout, nodes move little sideways.
    """
    level = levels(network)
    row, rows = _assign_rows(network, level)
    edges = np.concatenate([[0], np.cumsum(rows - 1 + LEVEL_GAP)])
    y = 1 - (row + (LEVEL_GAP - 1) * level + LEVEL_GAP / 2) / edges[-1]
    if previous is not None and np.array_equal(y, previous.points[:, 1]):
        return NodeLayout(previous.points, level, 1 - edges / edges[-1])

    if previous is None:
        x = spread(network, row, depth_first_order(network, level))
    else:
        x = spread(network, row, previous.points[:, 0], sweeps=2, inertia=3)
    return NodeLayout(np.column_stack([x, y]), level, 1 - edges / edges[-1])


def spread(
    network: Network, row: NDArray[np.intp], x: Floats, sweeps: int = SWEEPS, inertia: int = 1
) -> Floats:
    """New x positions that bring each node nearer its neighbours, by the barycentre heuristic."""
    nodes = network.nodes
    ends = np.concatenate([network.sources, network.targets])
    others = np.concatenate([network.targets, network.sources])
    degree = np.bincount(ends, minlength=nodes)
    for _ in range(sweeps):
        pulled = (np.bincount(ends, x[others], nodes) + inertia * x) / (degree + inertia)
        # Ranks keep the picture from shrinking to its middle.
        x = separate(_ranks(pulled), row)
    return x


def _ranks(values: Floats) -> Floats:
    """The rank of each value, scaled to lie evenly between 0 and 1."""
    return (np.argsort(np.argsort(values, kind="stable")) + 0.5) / len(values)


def _assign_rows(network: Network, level: Indices) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each node's row, and each level's number of rows. In a level, the most followed go on top."""
    counts = np.bincount(level)
    inner = level[network.sources][level[network.sources] == level[network.targets]]
    # In one row, the arcs of a closely knit level would lie on top of each other.
    knit = (np.bincount(inner, minlength=len(counts)) >= counts) & (counts > 4)
    rows = np.maximum(-(-counts // row_length(network.nodes)), 1 + knit)
    followers = np.bincount(network.sources, minlength=network.nodes)
    rank = np.argsort(np.lexsort((-followers, level))) - (np.cumsum(counts) - counts)[level]
    return (np.cumsum(rows) - rows)[level] + rank * rows[level] // counts[level], rows


def separate(wanted: Floats, row: NDArray[np.intp], fit: int | None = None) -> Floats:
    """X positions near those `wanted`, in the same order, but spaced as if `fit` filled a row."""
    x, fit = np.empty(len(row)), fit or row_length(len(row))
    for members in np.split(np.lexsort((wanted, row)), np.cumsum(np.bincount(row))[:-1]):
        gap = 1 / max(fit, len(members))
        steps = gap * np.arange(len(members))
        slack = wanted[members] - steps
        slack = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
        x[members] = np.clip(slack, gap / 2, 1 - gap / 2 - steps[-1]) + steps
    return x


def depth_first_order(network: Network, level: Indices) -> Floats:
    """Starting x positions, with each node amid those that a depth-first walk finds from it."""
    followers: list[list[int]] = [[] for _ in range(network.nodes)]
    for source, target in zip(network.sources.tolist(), network.targets.tolist(), strict=True):
        followers[source].append(target)
    x, seen, clock = np.zeros(network.nodes), set(), 0
    stack = [(node, False) for node in np.argsort(level, kind="stable")[::-1].tolist()]
    while stack:
        node, leaving = stack.pop()
        if leaving or node not in seen:
            x[node] += (clock := clock + 1)
        if node not in seen:
            seen.add(node)
            stack += [(node, True), *((follower, False) for follower in followers[node])]
    return _ranks(x)
