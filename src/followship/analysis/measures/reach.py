"""Reaching centrality, of Mones, Vicsek and Vicsek (2012), PLoS ONE 7(3) e33799."""

import os
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from followship.analysis.networks import graphtool
from followship.analysis.networks.algorithms.adjacency import Adjacency, adjacency
from followship.analysis.networks.algorithms.condensation import Condensation, condense
from followship.analysis.networks.presence import among_present, presence
from followship.common.errors import InputError
from followship.common.network import Indices, Network

Backend = Literal["auto", "graph-tool", "compiled"]


def reach(network: Network, backend: Backend = "auto") -> Indices:
    """The number of other nodes that each node reaches along arcs."""
    return condensation(network, adjacency(network), backend).reach()


def local_reaching_centrality(network: Network, backend: Backend = "auto") -> NDArray[np.float64]:
    """The share of the other nodes that each node reaches; 0 for the node of a network of one.

    The empty seats of a run's network have 0, and do not count among the other nodes.
    """
    return reach(network, backend) / np.float64(max(1, presence(network).sum() - 1))


def global_reaching_centrality(network: Network, backend: Backend = "auto") -> float | None:
    """How unequal the nodes' reach is (GRC), from 0 if flat to 1 for a star. None for one node.

    GRC = Σ (max r − rᵢ) / (n − 1)², where rᵢ is the number of other nodes that node i reaches.

    >>> global_reaching_centrality(Network.from_arcs(5, [(0, 1), (1, 2), (2, 3), (3, 4)]))
    0.625
    """
    reached = reach(among_present(network), backend)
    return grc(len(reached), int(reached.max()), int(reached.sum(dtype=np.int64)))


def grc(nodes: int, largest_reach: int, total_reach: int) -> float | None:
    """The global reaching centrality, from the largest and the total reach of the nodes."""
    return (nodes * largest_reach - total_reach) / (nodes - 1) ** 2 if nodes > 1 else None


def choose_backend(backend: str = "auto") -> Literal["graph-tool", "compiled"]:
    """The graph library to use. "auto" is FOLLOWSHIP_BACKEND, or else graph-tool if it loads.

    A graph-tool that gives a wrong answer is not used, even if it was asked for.
    """
    origin = "The back end"
    if backend == "auto":
        origin, backend = "FOLLOWSHIP_BACKEND", os.environ.get("FOLLOWSHIP_BACKEND") or "auto"
    if backend not in get_args(Backend):
        raise InputError(f"{origin} is {backend!r}. Use auto, graph-tool or compiled.")
    if backend == "graph-tool" and not graphtool.installed():
        graphtool.require()
    return "graph-tool" if backend != "compiled" and graphtool.available() else "compiled"


def condensation(network: Network, lists: Adjacency, backend: Backend) -> Condensation:
    """The acyclic graph of a network's strong components, found by the chosen back end."""
    if choose_backend(backend) == "compiled":
        return condense(lists)
    return graphtool.condense(network)
