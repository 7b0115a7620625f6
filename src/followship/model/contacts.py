"""Who may ask whom: a network from a file, or a graph that is drawn for each trial."""

from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.model.parameters.population import Population
from followship.model.streams import CONTACTS, key_for

Edges = list[tuple[int, int]]
Draw = Callable[[], float]


class Contacts(NamedTuple):
    """The peers whom each individual may ask: i has `peers[first[i] : first[i + 1]]`, sorted."""

    first: NDArray[np.int64]
    peers: NDArray[np.int32]

    def of(self, i: int) -> list[int]:
        """The peers whom individual i may ask."""
        peers: list[int] = self.peers[self.first[i] : self.first[i + 1]].tolist()
        return peers

    def askers(self) -> NDArray[np.int32]:
        """For each entry of `peers`, the individual who may ask that peer."""
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.int32), np.diff(self.first))


def draw_contacts(population: Population, stream: int) -> Contacts | None:
    """The contacts of one trial, or None if anyone may ask anyone."""
    if not (given := population.contacts):
        return None
    size = population.size
    if (arcs := population.arcs) is None:
        # `random` is the one method whose results Python promises to keep.
        draw = Random(key_for(stream, 0, -1, CONTACTS) % 2**64).random
        if given.graph == "random":
            edges = _random_graph(size, size * given.degree // 2, draw)
        elif given.graph == "scale_free":
            edges = _scale_free(size, given.degree // 2, draw)
        else:
            rewiring = given.rewiring if given.graph == "small_world" else 0.0
            edges = _small_world(size, given.degree // 2, rewiring, draw)
        arcs = np.array(edges, np.int32).reshape(-1, 2).T
    if given.graph or given.both_ways:
        arcs = np.hstack([arcs, arcs[::-1]])
    askers, peers = np.divmod(np.unique(arcs[1].astype(np.int64) * size + arcs[0]), size)
    return Contacts(np.searchsorted(askers, np.arange(size + 1)), peers.astype(np.int32))


def _small_world(size: int, each_side: int, rewiring: float, draw: Draw) -> Edges:
    """The edges of a ring lattice, some of which are rewired (Watts and Strogatz, 1998)."""
    edges = [(i, (i + step) % size) for step in range(1, each_side + 1) for i in range(size)]
    taken, degrees = {_edge_code(i, j, size) for i, j in edges}, [2 * each_side] * size
    for place, (i, old) in enumerate(edges):
        if draw() < rewiring and degrees[i] < size - 1:
            while (new := int(draw() * size)) == i or _edge_code(i, new, size) in taken:
                pass
            taken ^= {_edge_code(i, old, size), _edge_code(i, new, size)}
            edges[place], degrees[old], degrees[new] = (i, new), degrees[old] - 1, degrees[new] + 1
    return edges


def _random_graph(size: int, count: int, draw: Draw) -> Edges:
    """The edges of a random graph with `count` edges (Erdős and Rényi, 1959)."""
    taken = set[int]()
    while len(taken) < count:
        if (i := int(draw() * size)) != (j := int(draw() * size)):
            taken.add(_edge_code(i, j, size))
    return [divmod(code, size) for code in taken]


def _scale_free(size: int, each: int, draw: Draw) -> Edges:
    """The edges of a graph grown by preferential attachment (Barabási and Albert, 1999)."""
    edges = [(i, j) for i in range(each + 1) for j in range(i)]
    for i in range(each + 1, size):
        chosen = dict[int, None]()
        while len(chosen) < each:
            end = int(draw() * 2 * len(edges))
            chosen[edges[end // 2][end % 2]] = None
        edges += [(i, j) for j in chosen]
    # Groups are numbered in order, and the first must not get all the hubs.
    seats = sorted(range(size), key=lambda _: draw())
    return [(seats[i], seats[j]) for i, j in edges]


def _edge_code(i: int, j: int, size: int) -> int:
    """A number that identifies the undirected edge between nodes i and j."""
    return i * size + j if i < j else j * size + i
