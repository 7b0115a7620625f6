"""Take a network from another library, or from an array. None of the libraries is imported."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.analysis.networks.formats.draft import MAX_NODES, Draft, simplify
from followship.analysis.networks.network import Network
from followship.analysis.networks.reading import UNDIRECTED, Reading, read_network
from followship.common.errors import InputError
from followship.common.notices import warn

_EXPECTED = (
    "Give a path, a NetworkX, igraph or graph-tool graph, a square adjacency matrix, "
    "or pairs of source and target."
)


def as_network(source: Any) -> Network:
    """Make a `Network` of a file, another library's graph, an adjacency matrix or pairs of nodes.

    Self-loops and repeats are dropped, and weights ignored. In a matrix, a row points to a column.
    """
    if isinstance(source, Network):
        return source
    if isinstance(source, str | os.PathLike):
        source = read_network(os.fspath(source))
        for warning in source.warnings:
            warn(warning)
    if isinstance(source, Reading):
        return source.network
    if hasattr(source, "is_directed"):
        return _from_graph(source)
    if hasattr(source, "tocoo"):  # SciPy
        return _from_matrix(source)
    if isinstance(source, list | tuple | set) and all(_is_pair(item) for item in source):
        return _from_pairs(source)
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError(f"The rows differ in length. {_EXPECTED}") from None
    if array.ndim != 2:
        raise InputError(f"This {type(source).__name__} is not a network. {_EXPECTED}")
    if array.shape == (2, 2) and array.dtype.kind in "iuf":
        raise InputError(
            "A 2 × 2 array could be a matrix or two arcs. "
            "Give a matrix as booleans, and arcs as a list of tuples."
        )
    if array.shape[1] == 2 and array.dtype.kind != "b":
        return _from_pairs(array.tolist())
    if not hasattr(source, "columns"):
        return _from_matrix(array)
    # A data frame. Its rows and columns are matched by name where they have the same names.
    names, rows = (
        [str(name) for name in source.columns],
        list(map(str, getattr(source, "index", []))),
    )
    if sorted(rows) == sorted(names):
        array = array[np.argsort(rows)[np.argsort(np.argsort(names))]]
    return _from_matrix(array, names)


def _is_pair(item: object) -> bool:
    return isinstance(item, tuple) and len(item) == 2


def _from_graph(graph: Any) -> Network:
    if hasattr(graph, "get_edgelist"):  # igraph
        ids, pairs = list(range(graph.vcount())), graph.get_edgelist()
        names = graph.vs["name"] if "name" in graph.vs.attributes() else ids
    elif hasattr(graph, "get_edges"):  # graph-tool, whose views leave gaps in the numbers
        ids, pairs = graph.get_vertices().tolist(), graph.get_edges().tolist()
        names = [graph.vp["name"][v] for v in graph.vertices()] if "name" in graph.vp else ids
    else:  # NetworkX
        ids = names = list(graph.nodes)
        pairs = graph.edges()
    index = {node: number for number, node in enumerate(ids)}
    arcs = np.array([(index[u], index[v]) for u, v in pairs], np.int64).reshape(-1, 2)
    if not graph.is_directed():
        warn(UNDIRECTED)
        arcs = np.concatenate([arcs, arcs[:, ::-1]])
    return simplify(len(index), arcs[:, 0], arcs[:, 1], [str(name) for name in names])[0]


def _from_matrix(matrix: NDArray[Any], names: list[str] | None = None) -> Network:
    if len(set(matrix.shape)) != 1 or matrix.dtype.kind not in "biuf":
        raise InputError(f"This is a {matrix.shape} array of {matrix.dtype}. {_EXPECTED}")
    if matrix.shape[0] > MAX_NODES:
        raise InputError(f"There are more nodes than the limit of {MAX_NODES:,}.")
    if (matrix != matrix).sum():
        raise InputError("The matrix holds NaN. Write 0 where there is no arc.")
    sources, targets = matrix.nonzero()
    return simplify(matrix.shape[0], sources, targets, names)[0]


def _from_pairs(pairs: Any) -> Network:
    draft = Draft()
    draft.sort_by_number = True
    # A set has no order of its own, and results must not depend on hashing.
    for row, pair in enumerate(sorted(pairs, key=repr) if isinstance(pairs, set) else pairs, 1):
        if any(end is None or end != end for end in pair):
            raise InputError(f"Pair {row} lacks a node. Fill it in, or drop the pair.")
        source, target = (draft.node(_name(end), row) for end in pair)
        draft.arc(source, target, row)
    return draft.finish(reverse=False)[0]


def _name(node: object) -> str:
    return str(int(node) if isinstance(node, float) and node.is_integer() else node)
