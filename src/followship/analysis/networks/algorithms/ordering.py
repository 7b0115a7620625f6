"""The ordering of Eades, Lin and Smyth (1993), which makes most arcs point forward."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.analysis.networks.algorithms.adjacency import adjacency
from followship.common.compiling import inner, kernel
from followship.common.network import Indices, Network


def eades_ordering(network: Network) -> Indices:
    """Order the nodes so that most arcs point forward, by the greedy heuristic of Eades et al.

    Until no node is left: move sources to the front, then sinks to the back, then the one node
    with the largest out-degree less in-degree to the front. Every tie goes to the node that has
    waited longest: since it became a source or a sink, or else since it last lost an arc. Nodes
    start in order of number. A removed node's followers lose their arcs in order of number, and
    then its advisers.
    """
    return eades(*adjacency(network))[0]


def eades_places(network: Network) -> Indices:
    """Each node's position in the Eades ordering, in which most arcs point forward."""
    return places_in(eades_ordering(network))


def places_in(ordering: NDArray[np.integer[Any]]) -> Indices:
    """Each node's position in an ordering of the nodes."""
    places = np.empty(len(ordering), np.int32)
    places[ordering] = np.arange(len(ordering))
    return places


def points_back(network: Network, places: Indices) -> NDArray[np.bool_]:
    """For each arc, whether its source has a later place than its target."""
    return places[network.sources] > places[network.targets]


def is_forward(network: Network) -> NDArray[np.bool_]:
    """For each arc, whether it points from earlier to later in the Eades ordering."""
    return ~points_back(network, eades_places(network))


@kernel
def eades(
    out: Indices, followers: Indices, into: Indices, advisers: Indices
) -> tuple[Indices, int]:
    """A greedy ordering of nodes in which most arcs point forward, and the count of those arcs."""
    nodes, arcs = len(out) - 1, len(followers)
    out_degree, in_degree = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    present = np.empty(nodes, np.bool_)
    order, sinks = np.empty(nodes + 1, np.int32), np.empty(nodes + 1, np.int32)
    front = queued = sunk = sinking = 0  # order[front:queued] and sinks[sunk:sinking] wait

    most_out = most_in = 0
    for node in range(nodes):
        out_degree[node], in_degree[node] = out[node + 1] - out[node], into[node + 1] - into[node]
        most_out, most_in = max(most_out, out_degree[node]), max(most_in, in_degree[node])
        present[node] = True
        order[queued], sinks[sinking] = node, node
        queued += in_degree[node] == 0
        sinking += out_degree[node] == 0

    # A queue for each difference d in degree: a ring linked through the spare entry `zero + d`.
    zero = nodes + most_in
    best = zero + most_out
    after, before = np.empty(best + 1, np.uint32), np.empty(best + 1, np.uint32)
    for entry in range(best + 1):
        after[entry] = before[entry] = entry
    for node in range(nodes):
        _requeue(after, before, node, zero + out_degree[node] - in_degree[node])

    back, forward = 0, arcs
    while front + back < nodes:
        if front < queued:
            node, front = order[front], front + 1
        elif sunk < sinking:
            node, sunk = sinks[sunk], sunk + 1
            if not present[node]:  # it was a source too
                continue
            sinks[back], back = node, back + 1
        else:
            while after[best] == best:
                best -= 1
            node = after[best]
            order[front], front, queued = node, front + 1, queued + 1
            forward -= in_degree[node]

        present[node] = False
        _unlink(after, before, node)
        for k in range(out[node], out[node + 1] if out_degree[node] else 0):
            other = followers[k]
            if present[other]:
                in_degree[other] -= 1
                order[queued] = other
                queued += in_degree[other] == 0
                queue = zero + out_degree[other] - in_degree[other]
                _requeue(after, before, other, queue)
                best = max(best, queue)
        for k in range(into[node], into[node + 1] if in_degree[node] else 0):
            other = advisers[k]
            if present[other]:
                out_degree[other] -= 1
                sinks[sinking] = other
                sinking += out_degree[other] == 0
                _requeue(after, before, other, zero + out_degree[other] - in_degree[other])

    for k in range(back):
        order[nodes - 1 - k] = sinks[k]
    return order[:nodes], forward


@inner
def _unlink(after: NDArray[np.uint32], before: NDArray[np.uint32], node: int) -> None:
    """Take a node out of the doubly linked list that `after` and `before` describe."""
    left, right = before[node], after[node]
    after[left], before[right] = right, left


@inner
def _requeue(after: NDArray[np.uint32], before: NDArray[np.uint32], node: int, queue: int) -> None:
    """Move a node to the end of a queue, which is a doubly linked ring."""
    _unlink(after, before, node)
    last = before[queue]
    after[last], before[node], after[node], before[queue] = node, last, queue, node
