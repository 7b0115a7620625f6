"""Networks as graph-tool graphs. No other module imports graph-tool."""

import io
import warnings
from contextlib import redirect_stderr
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from followship.analysis.networks.algorithms.adjacency import grouped
from followship.analysis.networks.algorithms.condensation import Condensation
from followship.analysis.networks.algorithms.ordering import is_forward
from followship.analysis.networks.network import Network
from followship.common.errors import InputError

Graph: TypeAlias = Any  # graph_tool.Graph, which has no type annotations and may be absent


def available() -> bool:
    return _import() is not None


def require() -> Any:
    """The graph_tool module, or an error that says how to get it."""
    if not available():
        raise InputError(
            "graph-tool is not installed for this Python, or does not load. It is not on PyPI: "
            "get it from apt (python3-graph-tool), conda-forge or Homebrew (graph-tool). "
            "The compiled back end gives the same measures without it."
        )
    return _import()


@cache
def _import() -> Any:
    # A build for another NumPy prints a traceback, and may raise almost anything.
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            import graph_tool.generation
            import graph_tool.topology
    except Exception:
        return None
    return graph_tool


def to_graph(network: Network) -> Graph:
    """A `Graph` with vertex properties `reach` and `name` (if named), and edge property `forward`.

    Edge k is arc k, and `forward` says whether it points forward in the Eades ordering.
    """
    forward = is_forward(network)
    graph = _graph(network.nodes, network.sources, network.targets)
    graph.vp["reach"] = graph.new_vp("int", vals=_condense(graph).reach())
    graph.ep["forward"] = graph.new_ep("bool")
    graph.ep["forward"].a[:] = forward
    if network.names is not None:
        graph.vp["name"] = graph.new_vp("string", vals=network.names)
    return graph


def from_graph(graph: Graph) -> Network:
    """The network of a `Graph` or a view, less self-loops and repeats.

    An undirected edge is two arcs. The vertices that a view keeps are numbered afresh from 0.
    """
    kept = graph.get_vertices()
    arcs = np.searchsorted(kept, graph.get_edges())
    if not graph.is_directed():
        arcs = np.concatenate([arcs, arcs[:, ::-1]])
    name = graph.vp.get("name")
    names = None if name is None else [str(name[vertex]) for vertex in graph.vertices()]
    return Network.from_arcs(len(kept), arcs, names)


def log_graph(nodes: int, rounds: ArrayLike, sources: ArrayLike, targets: ArrayLike) -> Graph:
    """One `Graph` for a whole log: an edge for each opinion, with edge property `round`."""
    graph = _graph(nodes, sources, targets)
    graph.ep["round"] = graph.new_ep("int")
    graph.ep["round"].a[:] = rounds
    return graph


def round_view(graph: Graph, round: int) -> Graph:
    """One round of a `log_graph`, as a `GraphView`."""
    return require().GraphView(graph, efilt=graph.ep["round"].a == round)


def condense(network: Network) -> Condensation:
    return _condense(_graph(network.nodes, network.sources, network.targets))


def _graph(nodes: int, sources: ArrayLike, targets: ArrayLike) -> Graph:
    graph = require().Graph(directed=True)
    graph.add_vertex(nodes)
    graph.add_edge_list(np.column_stack([np.asarray(sources), np.asarray(targets)]).astype(int))
    return graph


def _condense(graph: Graph) -> Condensation:
    graph_tool = require()
    labels, sizes = graph_tool.topology.label_components(graph)
    dag, label_of, *_ = graph_tool.generation.condensation_graph(graph, labels)
    number = np.empty(len(sizes), np.int32)  # of each vertex of the DAG, counting from its sinks
    number[graph_tool.topology.topological_sort(dag)[::-1]] = np.arange(len(sizes))
    by_label = np.empty_like(number)
    by_label[label_of.a] = number
    arcs = dag.get_edges()
    starts, parents = grouped(len(sizes), number[arcs[:, 1]], number[arcs[:, 0]])
    return Condensation(by_label[labels.a], starts, parents)
