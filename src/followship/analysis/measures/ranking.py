"""The ranks of a network's nodes, and how well the arcs agree with those ranks.

Ranks are the SpringRank of De Bacco, Larremore and Moore (2018), Science Advances 4(7) eaar8260.
The trophic levels of MacKay, Johnson and Sansom (2020), Royal Society Open Science 7 201138,
solve the same equations, upside down.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from followship.analysis.networks.algorithms.adjacency import adjacency
from followship.analysis.networks.algorithms.ordering import places_in
from followship.analysis.networks.algorithms.springrank import gradients, star_mesh
from followship.common.errors import FollowshipError, InputError
from followship.common.network import Indices, Network

DECIMALS = 9  # ranks are rounded, so that ranks that should be equal are exactly equal
TOP = 5


class _Springs(NamedTuple):
    """The arcs of positive weight, which are the springs of SpringRank."""

    nodes: int
    sources: Indices
    targets: Indices
    weights: NDArray[np.float64]  # the greatest is 1


@dataclass(frozen=True, eq=False)
class Ranking:
    """A network's ranks and trophic incoherence. `undefined` says why either is None."""

    ranks: NDArray[np.float64] | None
    trophic_incoherence: float | None
    component: Indices  # of each node; the largest is 0
    weighted: bool
    undefined: dict[str, str]

    @property
    def components(self) -> int:
        """The number of weakly connected components."""
        return int(self.component.max()) + 1

    def known_ranks(self) -> NDArray[np.float64]:
        """Each node's rank, or an `InputError` that says why the network has no ranks."""
        if self.ranks is None:
            raise InputError(f"This network has no ranks: {self.undefined['ranks']}.")
        return self.ranks

    def explanation(self) -> str:
        """The sentences that explain a list of the highest ranks."""
        weights = ", by its weight" * self.weighted
        size = np.count_nonzero(self.component == 0)
        apart = (
            f" These are from the largest of {self.components:,} components ({size:,} nodes), as "
            "ranks compare only within one."
        )
        rule = f"SpringRank: each arc pulls its source to 1 above its target{weights}."
        return rule + apart * (self.components > 1)

    def top(self) -> list[int]:
        """The highest nodes of the largest component. Ranks compare only within a component."""
        members = np.flatnonzero(self.component == 0)
        if self.ranks is None or not self.ranks[members].any():
            return []
        return [*map(int, members[np.argsort(-self.ranks[members], kind="stable")[:TOP]])]


def ranks(network: Network) -> NDArray[np.float64]:
    """Each node's SpringRank: the heights s that minimise Σ weight (s[source] − s[target] − 1)².

    Each component has a mean of 0. Negative weights are refused.

    >>> ranks(Network.from_arcs(4, [(0, 1), (1, 2)]))
    array([ 1.,  0., -1.,  0.])
    """
    return ranking_of(network).known_ranks()


def trophic_incoherence(network: Network) -> float | None:
    """How far a network is from perfect layers: 0 if it has them, and 1 if all ranks are equal.

    It is None if no arc has weight, or one has a negative weight.
    """
    return ranking_of(network).trophic_incoherence


def ranking_of(network: Network) -> Ranking:
    """Compute a network's SpringRank ranks and trophic incoherence, or say why it has none."""
    adjacency(network)  # which refuses what is not a simple graph
    springs, weighted = _springs_of(network), network.weights is not None
    component = _components(springs)
    if negative := _count_negative(network):
        reason = f"{negative:,} arc{'s have' if negative > 1 else ' has'} a negative weight"
        undefined = dict.fromkeys(["ranks", "trophic_incoherence"], reason)
        return Ranking(None, None, component, weighted, undefined)
    if not len(springs.weights):
        reason = "no arc has any weight" if network.arcs else "there are no arcs"
        undefined = {"trophic_incoherence": reason}
        return Ranking(np.zeros(network.nodes), None, component, weighted, undefined)
    try:
        heights = _heights(springs)
    except FollowshipError as error:
        return Ranking(None, quick_incoherence(network), component, weighted, {"ranks": str(error)})
    heights -= (np.bincount(component, heights) / np.bincount(component))[component]
    # Adding 0 turns -0 into 0.
    rounded = heights.round(DECIMALS) + 0.0
    return Ranking(rounded, _energy(springs, heights), component, weighted, {})


def quick_incoherence(network: Network) -> float | None:
    """A network's trophic incoherence, found quickly from rough ranks, or None if undefined."""
    springs = _springs_of(network)
    if _count_negative(network) or not len(springs.weights):
        return None
    # Raising the very smallest weights does not change the rounded energy.
    springs = springs._replace(weights=np.maximum(springs.weights, 1 / gradients.MAX_RATIO))
    return _energy(springs, gradients.rough_heights(*springs))


def _count_negative(network: Network) -> int:
    """The number of arcs with a negative weight."""
    return 0 if network.weights is None else int(np.count_nonzero(network.weights < 0))


def _springs_of(network: Network) -> _Springs:
    """A network's arcs of positive weight, scaled so that the greatest weight is 1."""
    weights = np.ones(network.arcs) if network.weights is None else network.weights
    pulls = weights > 0
    scaled = weights[pulls] / weights.max(initial=0)
    return _Springs(network.nodes, network.sources[pulls], network.targets[pulls], scaled)


def _components(springs: _Springs) -> Indices:
    """Each node's weakly connected component. The largest component is 0."""
    nodes, sources, targets, _ = springs
    graph = coo_matrix((np.ones(len(sources)), (sources, targets)), (nodes, nodes))
    labels: Indices = connected_components(graph, directed=False)[1]
    return places_in(np.argsort(-np.bincount(labels), kind="stable"))[labels]


def _heights(springs: _Springs) -> NDArray[np.float64]:
    """The ranks up to a shift, by the solver that suits the range of the weights."""
    weakest = springs.weights.min()
    if weakest * gradients.MAX_RATIO >= 1:
        return gradients.exact_heights(*springs)
    limit = star_mesh.MAX_RATIO if springs.nodes <= star_mesh.MOST_NODES else gradients.MAX_RATIO
    if weakest * limit >= 1:
        return star_mesh.heights_by_elimination(*springs)
    raise InputError(f"its weights differ by a factor of over {limit:g}; drop the lightest arcs")


def _energy(springs: _Springs, heights: NDArray[np.float64]) -> float:
    """The weighted mean of the squared error in each arc's difference in height."""
    error = heights[springs.sources] - heights[springs.targets] - 1
    return round(float(np.average(error**2, weights=springs.weights)), DECIMALS)
