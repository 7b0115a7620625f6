"""The measures of a network: how hierarchical it is, who leads it, and its levels."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.baseline import Baseline, expected_forward_arcs
from followship.analysis.measures.declarations import measures_for
from followship.analysis.measures.reach import Backend, choose_backend, condensation, grc, reach
from followship.analysis.networks.algorithms.adjacency import Adjacency, adjacency
from followship.analysis.networks.algorithms.ordering import eades
from followship.analysis.networks.presence import Flags, among_present, presence
from followship.common.compiling import kernel
from followship.common.network import Indices, Network

LEVEL_SPREAD = 0.1  # the SD of reach within a level, as a share of its SD over the whole network
_NETWORK_MEASURES = measures_for(None, "network")


@dataclass(frozen=True)
class Hierarchy:
    """The measures of one network. An undefined one is None, with the reason in `undefined`."""

    nodes: int
    arcs: int
    mean_degree: float
    grc: float | None
    forward_arcs: int
    forward_share: float | None
    forward_normalised: float | None
    forward_expected: float  # the mean forward arcs of random graphs of this size
    forward_expected_error: float  # its standard error
    forward_samples: int  # the number of those graphs
    leaders: int
    largest_following: float | None  # as a share of the other nodes
    backend: str
    undefined: dict[str, str] = field(hash=False)
    _network: Network = field(repr=False, compare=False, kw_only=True)  # with any empty seats
    # These two have only those who are present, numbered from 0.
    _lists: Adjacency = field(repr=False, compare=False)
    _reach: Indices = field(repr=False, compare=False)

    if not TYPE_CHECKING:  # or else mypy would accept any attribute

        def __getattr__(self, name: str) -> Any:
            """A declared measure of the network that has no field of its own."""
            if name not in _NETWORK_MEASURES:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return _NETWORK_MEASURES[name].function(self)

    @property
    def _present(self) -> Flags:
        """For each node of the network as given, whether somebody is in that seat."""
        return presence(self._network)

    @cached_property
    def levels(self) -> int:
        """The number of layers of nodes with a similar reach."""
        return int(_levels(self._reach).max()) + 1

    @cached_property
    def reciprocity(self) -> float | None:
        """The share of arcs whose reverse is an arc too."""
        out, followers, into, advisers = self._lists
        rows = np.arange(self.nodes, dtype=np.int64) * self.nodes
        informs, hears = rows.repeat(np.diff(out)), rows.repeat(np.diff(into))
        mutual = np.intersect1d(informs + followers, hears + advisers, assume_unique=True)
        return len(mutual) / self.arcs if self.arcs else None

    def as_dict(self) -> dict[str, Any]:
        """Every measure as a plain value, ready for JSON."""
        names = [*self.__dataclass_fields__, *_NETWORK_MEASURES]
        return {name: getattr(self, name) for name in names if not name.startswith("_")}


class Leader(NamedTuple):
    """A node, with the number of nodes that it reaches and the number that it informs directly."""

    individual: int
    following: int
    followers: int


def measure(network: Network, backend: Backend = "auto") -> Hierarchy:
    """Measure the hierarchy of a network. The empty seats of a run's network are left out.

    Parameters
    ----------
    network : Network
    backend : {"auto", "graph-tool", "compiled"}
        What works out reach. The results are the same.

    Returns
    -------
    Hierarchy
        Its `levels` and `reciprocity` are worked out when first read.
    """
    return hierarchy_of(network, backend, normalised=True)


def hierarchy_of(network: Network, backend: Backend, normalised: bool) -> Hierarchy:
    """Measure a network as `measure` does. Random graphs are drawn only if `normalised`."""
    given, network = network, among_present(network)
    nodes, arcs, backend = network.nodes, network.arcs, choose_backend(backend)
    lists = adjacency(network)
    dag = condensation(network, lists, backend)
    reached = dag.reach()
    heads, largest, total = _top_nodes(dag.component, dag.starts, lists.out, reached)
    forward = eades(*lists)[1]
    expected = expected_forward_arcs(nodes, arcs) if normalised else Baseline(np.nan, np.nan, 0)

    undefined: dict[str, str] = {}
    if nodes == 1:
        undefined |= dict.fromkeys(["grc", "largest_following"], "there is only one node")
    if arcs == 0:
        shares = ["forward_share", "forward_normalised", "reciprocity"]
        undefined |= dict.fromkeys(shares, "there are no arcs")
    elif not normalised:
        undefined["forward_normalised"] = "no random graphs were drawn"
    elif arcs - expected.mean < 1:
        undefined["forward_normalised"] = "random graphs this sparse have almost no feedback arcs"

    return Hierarchy(
        nodes=nodes,
        arcs=arcs,
        mean_degree=network.mean_degree,
        grc=grc(nodes, largest, total),
        forward_arcs=forward,
        forward_share=forward / arcs if arcs else None,
        forward_normalised=None
        if "forward_normalised" in undefined
        else (forward - expected.mean) / (arcs - expected.mean),
        forward_expected=expected.mean,
        forward_expected_error=expected.standard_error,
        forward_samples=expected.samples,
        leaders=len(heads),
        largest_following=largest / (nodes - 1) if nodes > 1 else None,
        backend=backend,
        undefined=undefined,
        _network=given,
        _lists=lists,
        _reach=reached,
    )


def leaders(network: Network, backend: Backend = "auto") -> list[Leader]:
    """The most followed member of each top circle of a network.

    The members are ordered by following, then by direct followers, then by lowest number.

    A top circle is a strong component that hears nobody outside itself and informs somebody. It
    may be one node. Its most followed member has the most direct followers, then the lowest number.
    """
    lists = adjacency(network)
    dag = condensation(network, lists, backend)
    reached = dag.reach()
    heads = _top_nodes(dag.component, dag.starts, lists.out, reached)[0]
    tops = map(Leader, heads.tolist(), reached[heads].tolist(), np.diff(lists.out)[heads].tolist())
    return sorted(tops, key=lambda top: (-top.following, -top.followers, top.individual))


def levels(network: Network, backend: Backend = "compiled") -> NDArray[np.int32]:
    """Each node's level, 0 at the top, in the manner of Mones, Vicsek and Vicsek (2012).

    Nodes join a level in rising order of reach, equals together. A new level starts where they
    would lift the SD of reach within the level to a tenth of the whole network's. The empty
    seats of a run's network play no part, and are given the bottom level.
    """
    of_present = _levels(reach(among_present(network), backend))
    by_seat = np.full(network.nodes, of_present.max(), np.int32)
    by_seat[presence(network)] = of_present
    return by_seat


def _levels(reached: Indices) -> NDArray[np.int32]:
    """Each node's level, 0 at the top, from each node's reach."""
    tally = np.bincount(reached)
    values = tally.nonzero()[0]
    counts, limit = tally[values], LEVEL_SPREAD**2 * float(reached.var())
    heights = []
    height = size = total = squares = 0
    for value, count in zip(values.tolist(), counts.tolist(), strict=True):
        size, total, squares = size + count, total + count * value, squares + count * value**2
        if size > count and size * squares - total**2 >= limit * size**2:
            height, size, total, squares = height + 1, count, count * value, count * value**2
        heights.append(height)
    tally[values] = [height - below for below in heights]
    return tally[reached].astype(np.int32)


@kernel
def _top_nodes(
    component: Indices, starts: Indices, out: Indices, reached: Indices
) -> tuple[Indices, int, int]:
    """The nodes that `leaders` lists, in any order, with the largest reach and the total reach."""
    head = np.empty(len(starts) - 1, np.int32)
    most = np.zeros(len(starts) - 1, np.int32)
    largest = total = count = 0
    for node in range(len(component)):
        largest, total = max(largest, reached[node]), total + reached[node]
        c, followers = component[node], out[node + 1] - out[node]
        if starts[c] == starts[c + 1] and followers > most[c]:
            head[c], most[c] = node, followers
    for c in range(len(head)):
        if most[c]:
            head[count], count = head[c], count + 1
    return head[:count], largest, total
