"""Strong components, and how many nodes each of them reaches."""

from typing import NamedTuple

import numpy as np

from followship.analysis.networks.algorithms.adjacency import Adjacency, grouped
from followship.common.compiling import inner, kernel
from followship.common.network import Indices

WORDS = 64  # the widest bitset, in words of 64 bits
ALL_WORDS = 2**25  # all bitsets together: 256 MiB


class Condensation(NamedTuple):
    """The acyclic graph of strong components, in which arcs run from higher numbers to lower.

    Node v is in `component[v]`. Component c hears `parents[starts[c]:starts[c + 1]]`.
    """

    component: Indices
    starts: Indices
    parents: Indices

    def reach(self) -> Indices:
        """The number of other nodes that each node reaches."""
        words = max(1, min(WORDS, ALL_WORDS // len(self.starts), len(self.component) // 64 + 1))
        return _reach(*self, words)


def condense(lists: Adjacency) -> Condensation:
    """Merge each strong component of a network into one node, which leaves an acyclic graph."""
    return Condensation(*_condense(lists.out, lists.followers))


@kernel
def _condense(out: Indices, followers: Indices) -> tuple[Indices, Indices, Indices]:
    """The arrays of a `Condensation`: each node's strong component, and the arcs between those."""
    component, components = _strong_components(out, followers)
    parents = np.empty(len(followers), np.int32)
    children = np.empty(len(followers), np.int32)
    arcs = 0
    for node in range(len(component)):
        for k in range(out[node], out[node + 1]):
            parents[arcs], children[arcs] = component[node], component[followers[k]]
            arcs += parents[arcs] != children[arcs]
    starts, parents = grouped(components, children[:arcs], parents[:arcs])
    return component, starts, parents


@kernel
def _strong_components(out: Indices, followers: Indices) -> tuple[Indices, int]:
    """Each node's strong component, and their count, by Tarjan's algorithm without recursion.

    A component is numbered after all the components that it reaches.
    """
    nodes = len(out) - 1
    component = np.empty(nodes, np.int32)
    low = np.zeros(nodes, np.int32)  # 0 if unseen, else the lowest place in `pending` it reaches
    pending = np.empty(nodes + 1, np.int32)  # seen and not yet in a component, from place 1
    path = np.empty(nodes, np.int32)  # the search's stack, as places in `pending`
    cursor = np.empty(nodes, np.int32)  # the next arc of each node on the path
    components = 0
    for root in range(nodes):
        if low[root]:
            continue
        depth, last = 0, 1
        pending[last], low[root], path[depth], cursor[depth] = root, last, last, out[root]
        while depth >= 0:
            node = pending[path[depth]]
            if cursor[depth] < out[node + 1]:
                other = followers[cursor[depth]]
                if low[other]:  # a new node's arc comes here too, once the search is back
                    low[node] = min(low[node], low[other])
                    cursor[depth] += 1
                else:
                    depth, last = depth + 1, last + 1
                    pending[last], low[other] = other, last
                    path[depth], cursor[depth] = last, out[other]
                continue
            if low[node] == path[depth]:
                while last >= path[depth]:
                    component[pending[last]], low[pending[last]] = components, nodes + 1
                    last -= 1
                components += 1
            depth -= 1
    return component, components


@kernel
def _reach(component: Indices, starts: Indices, parents: Indices, words: int) -> Indices:
    """The number of other nodes that each node reaches.

    Each node of a block gets one bit. The bits are passed up to the ancestors and counted, and then
    the next block follows. An ancestor holds a row of bits only until it has passed the row on, so
    the rows in use tend to stay in the processor's cache.
    """
    components = len(starts) - 1
    size = np.zeros(components, np.int32)
    for c in component:
        size[c] += 1
    reached = np.zeros(components, np.int32)
    rows = np.empty((components + 1, words), np.uint64)
    row_of = np.zeros(components, np.int32)  # 0 for none
    free = np.empty(components, np.int32)  # row numbers: `free[used:]` are not in use
    for c in range(components):
        free[c] = c + 1

    end = 0
    while end < components:
        first, bits = end, 0
        while end < components and bits + size[end] <= 64 * words:
            bits, end = bits + size[end], end + 1
        weight = 1
        if end == first:  # too large for a block: one bit stands for all of it
            bits, weight, end = 1, size[first], first + 1
        width, bit, used = (bits + 63) // 64, 0, 0

        for c in range(first, components):
            if c >= end and not row_of[c]:
                if used:
                    continue
                break
            if not row_of[c]:
                row_of[c], used = free[used], used + 1
                for w in range(width):
                    rows[row_of[c], w] = 0
            row = row_of[c]
            for _ in range(size[c] // weight if c < end else 0):
                rows[row, bit >> 6] |= np.uint64(1) << np.uint64(bit & 63)
                bit += 1
            count = 0
            for w in range(width):
                count += _count_bits(rows[row, w])
            reached[c] += count * weight
            for k in range(starts[c], starts[c + 1]):
                above = row_of[parents[k]]
                if above:
                    for w in range(width):
                        rows[above, w] |= rows[row, w]
                else:
                    above, used = free[used], used + 1
                    row_of[parents[k]] = above
                    for w in range(width):
                        rows[above, w] = rows[row, w]
            used -= 1
            free[used], row_of[c] = row, 0

    reach = np.empty(len(component), np.int32)
    for node in range(len(component)):
        reach[node] = reached[component[node]] - 1
    return reach


@inner
def _count_bits(word: np.uint64) -> int:
    """Count the set bits. LLVM knows this idiom, and uses the processor's own instruction."""
    pairs, nibbles = np.uint64(0x3333333333333333), np.uint64(0x0F0F0F0F0F0F0F0F)
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & nibbles
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))  # type: ignore[return-value]
