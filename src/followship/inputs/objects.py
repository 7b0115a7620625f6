"""Make a network from an array or from another library's object, without importing that library."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import InputError
from followship.common.input_warnings import warn_in_python
from followship.common.network import Network
from followship.inputs import headings
from followship.inputs.builder import NetworkBuilder, check_nodes, simplify
from followship.inputs.cells.frames import frame_rows, frame_table, is_frame
from followship.inputs.messages import collecting_remarks
from followship.inputs.networks import UNDIRECTED, Reading, build_from_table, read_network
from followship.inputs.options import Options
from followship.inputs.spec import Dialect
from followship.inputs.values import as_cell, is_whole, number

_EXPECTED = (
    "Give a path, a data frame, a NetworkX, igraph or graph-tool graph, a square adjacency "
    "matrix, or pairs of source and target."
)
_TWO_BY_TWO = (
    "A 2 × 2 array could be a matrix or two arcs. "
    "Give a matrix as booleans, and arcs as a list of tuples."
)


def as_network(source: Any, **options: Any) -> Network:
    """Make a `Network` from a file, a data frame, another library's graph, a matrix or pairs.

    Self-loops are dropped, and repeats add to an arc's weight.

    Parameters
    ----------
    source
        A path, a data frame, a NetworkX, igraph or graph-tool graph, a square matrix in which a
        row points to a column, or pairs of source and target. Every row of a data frame is data.
    **options
        For a file or a data frame, the options of `read_network`.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If the source is not a network, or if its meaning is not clear.
    """
    if isinstance(source, str | os.PathLike):
        return read_network(os.fspath(source), **options).network
    if is_frame(source):
        with collecting_remarks(style="keyword") as remarks:
            network = _from_frame(source, Options.parse(**options))
        for text in (*remarks.skipped, *remarks.warnings.values()):
            warn_in_python(text)
        return network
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
    is_collection = isinstance(source, list | tuple | set)
    if is_collection and all(isinstance(item, tuple) and len(item) == 2 for item in source):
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
        return _from_pairs(np.asarray(source, object).tolist())  # which keeps long integers
    return _from_matrix(array)


def _from_frame(frame: Any, options: Options) -> Network:
    """Make a network from a data frame that holds an edge list, adjacency list or matrix."""
    if options.sheet is not None or options.format not in (None, "edgelist", "adjlist", "matrix"):
        raise InputError("A data frame has no sheets, and is an edgelist, an adjlist or a matrix.")
    is_pandas = hasattr(frame, "iloc") and options == Options(options.reverse)
    names = [*map(as_cell, frame.columns)] if is_pandas else []
    index = [*map(as_cell, frame.index)] if names and len(frame) == len(names) else []
    is_square = index and sorted(index) == sorted(names) and not headings.is_total(names[-1])
    if is_square and (array := np.asarray(frame)).dtype.kind in "biuf":
        if names == ["0", "1"] and array.dtype.kind != "b":
            raise InputError(_TWO_BY_TWO)
        array = array[np.argsort(index)[np.argsort(np.argsort(names))]]
        return _from_matrix(array.T if options.reverse else array, names)
    table = frame_table(network_frame_rows(frame, options), Dialect(skip=options.skip))
    return build_from_table(table, options)[0].finish(options.reverse)[0]


def network_frame_rows(frame: Any, options: Options) -> list[Sequence[str]]:
    """A network's data frame as rows of text, with its index only if that seems to hold data."""

    def keeps_index(label: str, index: list[str], names: list[str]) -> bool:
        is_named = bool(label) and headings.bare(label) in map(headings.bare, options.named_columns)
        if is_named or options.columns:
            return is_named
        if len(names) == 2:
            ends = headings.arc_headings([label, *names])
            is_chooser = ends and headings.is_choice(ends[0]) and (label or index[:1] != ["0"])
            return bool(is_chooser) or label in ends or {*index} == {*names}
        return bool(label) or not all(map(is_whole, index))

    return frame_rows(frame, keeps_index)


def _from_graph(graph: Any) -> Network:
    """Make a network from a graph of NetworkX, igraph or graph-tool."""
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
        warn_in_python(UNDIRECTED)
        arcs, weights = np.concatenate([arcs, arcs[:, ::-1]]), np.tile(weights, 2)
    return simplify(len(index), arcs[:, 0], arcs[:, 1], [str(name) for name in names], weights)[0]


def _from_matrix(matrix: NDArray[Any], names: list[str] | None = None) -> Network:
    """Make a network from a dense or sparse square matrix, in which rows point to columns."""
    if len(set(matrix.shape)) != 1 or matrix.dtype.kind not in "biuf":
        raise InputError(f"This is a {matrix.shape} array of {matrix.dtype}. {_EXPECTED}")
    check_nodes(matrix.shape[0], line=0)
    if (matrix != matrix).sum():
        raise InputError("The matrix holds NaN. Write 0 where there is no arc.")
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        kept = entries.data != 0
        sources, targets, weights = entries.row[kept], entries.col[kept], entries.data[kept]
    else:
        sources, targets = matrix.nonzero()
        weights = matrix[sources, targets]
    weights = np.where(np.isfinite(weights), weights, 1)
    return simplify(matrix.shape[0], sources, targets, names, weights)[0]


def _from_pairs(pairs: Any) -> Network:
    """Make a network from pairs of source and target."""
    builder = NetworkBuilder()
    builder.sort_by_number = True
    # A set has no order of its own, and results must not depend on hashing.
    for row, pair in enumerate(sorted(pairs, key=repr) if isinstance(pairs, set) else pairs, 1):
        if not all(isinstance(end, str) or as_cell(end) for end in pair):
            raise InputError(f"Pair {row} lacks a node. Fill it in, or drop the pair.")
        source, target = (builder.node(as_cell(end), row) for end in pair)
        builder.add_arc(source, target, row)
    return builder.finish(reverse=False)[0]
