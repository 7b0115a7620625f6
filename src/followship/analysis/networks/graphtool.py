"""Networks as graph-tool graphs. No other module imports graph-tool."""

import io
import warnings
from contextlib import redirect_stderr
from functools import cache
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from followship.analysis.networks.algorithms.adjacency import grouped
from followship.analysis.networks.algorithms.condensation import Condensation
from followship.analysis.networks.algorithms.ordering import is_forward
from followship.common.errors import InputError
from followship.common.network import Network
from followship.common.notices import warn

Graph: TypeAlias = Any  # graph_tool.Graph, which has no type annotations and may be absent

_NOT_INSTALLED = (
    "graph-tool is not installed for this Python, or does not load. It is not on PyPI: get it "
    "from apt (python3-graph-tool), conda-forge or Homebrew (graph-tool)."
)
# A test graph with a cycle above a tree, two paths to one node, a mutual pair and an isolated node.
_KNOWN_SOURCES = [6, 2, 8, 2, 0, 0, 8, 9, 7, 3, 9]
_KNOWN_TARGETS = [2, 8, 6, 0, 4, 7, 7, 6, 3, 7, 1]
_KNOWN_REACH = [3, 0, 6, 1, 0, 0, 6, 1, 6, 8]


def available() -> bool:
    """Whether graph-tool loads and gives right answers."""
    return _load_and_test()[0] is not None


def installed() -> bool:
    """Whether graph-tool can be imported, even if it then gives wrong answers."""
    return _load_and_test()[1] != _NOT_INSTALLED


def require() -> Any:
    """The graph_tool module, or an error that says why there is none to use."""
    module, reason = _load_and_test()
    if module is None:
        raise InputError(f"{reason} The compiled back end gives the same measures without it.")
    return module


@cache
def _load_and_test() -> tuple[Any, str]:
    """The graph-tool module if it loads and is right on a known graph, or None and the reason."""
    # Importing graph-tool draws from NumPy's global generator, which belongs to the user.
    users_state = np.random.get_state()
    # A build for another NumPy prints a traceback, and may raise almost anything.
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            module, _ = import_module("graph_tool"), _algorithms()
    except Exception:
        return None, _NOT_INSTALLED
    finally:
        np.random.set_state(users_state)
    try:
        graph = _graph(module, len(_KNOWN_REACH), _KNOWN_SOURCES, _KNOWN_TARGETS)
        if _condense(module, graph).reach().tolist() == _KNOWN_REACH:
            return module, ""
        fault = "gives a wrong answer"
    except Exception as error:
        fault = f"fails with {error!r}"
    version = str(getattr(module, "__version__", "")).partition(" ")[0]
    reason = f"graph-tool {version} {fault} on a known graph, so it is not used."
    warn(f"Warning: {reason} The compiled back end takes its place.")
    return None, reason


@cache
def _algorithms() -> Any:
    """The module of graph algorithms: `structure` in graph-tool 3, and `topology` before."""
    try:
        return import_module("graph_tool.structure")
    except ImportError:
        return import_module("graph_tool.topology")


def to_graph(network: Network) -> Graph:
    """A `Graph` with vertex properties `reach` and `name` (if named), and edge property `forward`.

    Edge k is arc k, and `forward` says whether it points forward in the Eades ordering.
    """
    forward = is_forward(network)
    graph = _graph(require(), network.nodes, network.sources, network.targets)
    graph.vp["reach"] = graph.new_vp("int", vals=_condense(require(), graph).reach())
    graph.ep["forward"] = graph.new_ep("bool")
    graph.ep["forward"].a[:] = forward
    if network.names is not None:
        graph.vp["name"] = graph.new_vp("string", vals=network.names)
    return graph


def log_graph(nodes: int, rounds: ArrayLike, sources: ArrayLike, targets: ArrayLike) -> Graph:
    """One `Graph` for a whole log: an edge for each opinion, with edge property `round`."""
    graph = _graph(require(), nodes, sources, targets)
    graph.ep["round"] = graph.new_ep("int")
    graph.ep["round"].a[:] = rounds
    return graph


def condense(network: Network) -> Condensation:
    """The acyclic graph of a network's strong components, found with graph-tool."""
    return _condense(require(), _graph(require(), network.nodes, network.sources, network.targets))


def _graph(graph_tool: Any, nodes: int, sources: ArrayLike, targets: ArrayLike) -> Graph:
    """A directed graph-tool graph with these nodes and arcs."""
    graph = graph_tool.Graph(directed=True)
    graph.add_vertex(nodes)
    graph.add_edge_list(np.column_stack([np.asarray(sources), np.asarray(targets)]).astype(int))
    return graph


def _condense(graph_tool: Any, graph: Graph) -> Condensation:
    """The acyclic graph of a graph-tool graph's strong components.

    graph-tool's own `condensation_graph` differs between versions, so it is not used.
    """
    labels, sizes = _algorithms().label_components(graph)
    label, components = np.array(labels.a), len(sizes)
    arcs = label[graph.get_edges()]
    above, below = arcs[arcs[:, 0] != arcs[:, 1]].T
    order = _algorithms().topological_sort(_graph(graph_tool, components, above, below))
    number = np.empty(components, np.int32)  # of each component, counting from the sinks
    number[order[::-1]] = np.arange(components)
    return Condensation(number[label], *grouped(components, number[below], number[above]))
