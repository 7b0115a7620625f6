"""Take a network from another library, or from an array. None of the libraries is imported."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import InputError
from followship.common.network import Network
from followship.common.notices import warn
from followship.inputs.formats.draft import MAX_NODES, Draft, number, simplify
from followship.inputs.networks import UNDIRECTED, Reading, read_network
from followship.inputs.tables import frames
from followship.inputs.tables.options import Options

_EXPECTED = (
    "Give a path, a data frame, a NetworkX, igraph or graph-tool graph, a square adjacency "
    "matrix, or pairs of source and target."
)
_TWO_BY_TWO = (
    "A 2 × 2 array could be a matrix or two arcs. "
    "Give a matrix as booleans, and arcs as a list of tuples."
)


def as_network(source: Any, **options: Any) -> Network:
    """Make a `Network` of a file, a data frame, another library's graph, a matrix or pairs.

    Self-loops are dropped, and repeats add to an arc's weight. In a matrix, a row points to a
    column. A file or a data frame takes the `options` of `read_network`.
    """
    if isinstance(source, str | os.PathLike):
        reading = read_network(os.fspath(source), **options)
        for warning in reading.warnings:
            warn(warning)
        return reading.network
    if hasattr(source, "columns") and not isinstance(source, Reading):
        return _from_frame(source, Options.of(**options))
    if options:
        raise InputError(f"Only a file or a data frame takes {', '.join(options)}.")
    if isinstance(source, Network):
        return source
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
        raise InputError(_TWO_BY_TWO)
    if array.shape[1] == 2 and array.dtype.kind != "b":
        return _from_pairs(array.tolist())
    return _from_matrix(array)


def _from_frame(frame: Any, options: Options) -> Network:
    names, index = frames.names_of(frame)
    square = sorted(index) == sorted(names) and options == Options(options.reverse)
    if square and (array := np.asarray(frame)).dtype.kind in "biuf":
        if names == ["0", "1"] and array.dtype.kind != "b":
            raise InputError(_TWO_BY_TWO)
        array = array[np.argsort(index)[np.argsort(np.argsort(names))]]
        return _from_matrix(array.T if options.reverse else array, names)
    return frames.read(frame, options)


def _is_pair(item: object) -> bool:
    return isinstance(item, tuple) and len(item) == 2


def _from_graph(graph: Any) -> Network:
    if hasattr(graph, "get_edgelist"):  # igraph
        ids, pairs = list(range(graph.vcount())), graph.get_edgelist()
        names = graph.vs["name"] if "name" in graph.vs.attributes() else ids
        given = graph.es["weight"] if "weight" in graph.es.attributes() else [1] * len(pairs)
    elif hasattr(graph, "get_edges"):  # graph-tool, whose views leave gaps in the numbers
        weighted = "weight" in graph.ep and graph.ep["weight"].a is not None
        edges = graph.get_edges([graph.ep["weight"]] if weighted else [])
        ids, pairs = graph.get_vertices().tolist(), edges[:, :2].tolist()
        given = edges[:, 2].tolist() if weighted else [1] * len(pairs)
        names = [graph.vp["name"][v] for v in graph.vertices()] if "name" in graph.vp else ids
    else:  # NetworkX
        ids = names = list(graph.nodes)
        pairs = graph.edges()
        given = [weight for _, _, weight in graph.edges(data="weight")]
    index = {node: place for place, node in enumerate(ids)}
    weights = np.array([1 if (amount := number(str(w))) is None else amount for w in given], float)
    arcs = np.array([(index[u], index[v]) for u, v in pairs], np.int64).reshape(-1, 2)
    if not graph.is_directed():
        warn(UNDIRECTED)
        arcs, weights = np.concatenate([arcs, arcs[:, ::-1]]), np.tile(weights, 2)
    return simplify(len(index), arcs[:, 0], arcs[:, 1], [str(name) for name in names], weights)[0]


def _from_matrix(matrix: NDArray[Any], names: list[str] | None = None) -> Network:
    if len(set(matrix.shape)) != 1 or matrix.dtype.kind not in "biuf":
        raise InputError(f"This is a {matrix.shape} array of {matrix.dtype}. {_EXPECTED}")
    if matrix.shape[0] > MAX_NODES:
        raise InputError(f"There are more nodes than the limit of {MAX_NODES:,}.")
    if (matrix != matrix).sum():
        raise InputError("The matrix holds NaN. Write 0 where there is no arc.")
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        sources, targets, weights = (
            x[entries.data != 0] for x in (entries.row, entries.col, entries.data)
        )
    else:
        sources, targets = matrix.nonzero()
        weights = matrix[sources, targets]
    weights = np.where(np.isfinite(weights), weights, 1)
    return simplify(matrix.shape[0], sources, targets, names, weights)[0]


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
