"""The shortest cycle through an arc."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from followship.analysis.networks.algorithms.adjacency import grouped
from followship.analysis.networks.presence import Flags
from followship.common.compiling import kernel
from followship.common.network import Indices, Network

STEPS = 2_000_000  # of the search, between looks at the clock


def shortest_cycles(
    network: Network, through: Flags, barred: Flags, disjoint: bool = False
) -> Iterator[tuple[Indices, Indices]]:
    """For each arc in `through`, a shortest cycle whose other arcs are not `barred`, if any.

    They come in batches, in which cycle c has the arcs `members[starts[c]:starts[c + 1]]`.
    If they are to be `disjoint`, each bars its arcs to those that follow.
    """
    # Node `nodes + v` is v with its arcs reversed, so one loop can search in both directions.
    nodes, sources, targets = network.nodes, network.sources, network.targets
    tails = np.concatenate([sources, targets + nodes])
    heads = np.concatenate([targets, sources + nodes])
    out, links = grouped(2 * nodes, tails, np.arange(len(tails), dtype=np.int32))
    waiting, barred = np.flatnonzero(through), np.tile(barred, 2)
    seen, via, queue = np.full((3, 2 * nodes), -1)
    starts, members = np.zeros(len(waiting) + 1, np.int32), np.empty(STEPS + 2 * nodes, np.int32)
    while len(waiting):
        ends = np.empty((2, 2), np.int64)
        done, found = _find_cycles(
            out, links, tails, heads, barred, disjoint, waiting, seen, via, queue, ends, starts,
            members,
        )  # fmt: skip
        waiting = waiting[done:]
        yield starts[: found + 1].copy(), members[: starts[found]].copy()


@kernel
def _find_cycles(
    out: Indices,
    links: Indices,
    tails: Indices,
    heads: Indices,
    barred: Flags,
    disjoint: bool,
    waiting: NDArray[np.intp],
    seen: NDArray[np.intp],
    via: NDArray[np.intp],
    queue: NDArray[np.intp],
    ends: NDArray[np.int64],
    starts: Indices,
    members: Indices,
) -> tuple[int, int]:
    """Find a shortest cycle through each `waiting` arc, until a limit of work is reached.

    Cycles go into `starts` and `members`. Return the numbers of arcs tried and of cycles found.
    """
    nodes, arcs = len(seen) // 2, len(links) // 2
    done = found = size = steps = 0
    while done < len(waiting) and steps + size < STEPS:
        arc, done = waiting[done], done + 1
        if disjoint and barred[arc]:
            continue
        for side in range(2):  # its front is queue[ends[side, 0]:ends[side, 1]]
            root = heads[arc + side * arcs]
            seen[root], via[root], queue[side * nodes] = arc, -1, root
            ends[side, 0], ends[side, 1] = side * nodes, side * nodes + 1
        met = -1
        while met < 0 and ends[0, 0] < ends[0, 1] and ends[1, 0] < ends[1, 1]:
            side = int(ends[1, 1] - ends[1, 0] < ends[0, 1] - ends[0, 0])
            at, last = ends[side, 0], ends[side, 1]
            ends[side, 0] = last
            while at < last and met < 0:
                node, at = queue[at], at + 1
                steps += 1 + out[node + 1] - out[node]
                for k in range(out[node], out[node + 1]):
                    other = heads[links[k]]
                    if seen[other] != arc and not barred[links[k]]:
                        seen[other], via[other], queue[ends[side, 1]] = arc, links[k], other
                        ends[side, 1] += 1
                        if seen[other + nodes - 2 * side * nodes] == arc:
                            met = other - side * nodes
                            break
        if met < 0:
            continue
        members[size], size = arc, size + 1
        for side in range(2):
            link = via[met + side * nodes]
            while link >= 0:
                members[size], size = link - side * arcs, size + 1
                link = via[tails[link]]
        if disjoint:
            for k in range(starts[found], size):
                barred[members[k]] = barred[members[k] + arcs] = True
        found += 1
        starts[found] = size
    return done, found
