"""Formats as other programs and archives bend them."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from followship.analysis.networks.writing import write_network
from followship.common.errors import InputError
from followship.common.network import Network
from followship.inputs.networks import read_network
from followship.inputs.objects import as_network

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

BANNER = "%%MatrixMarket matrix coordinate pattern general\n"


def weighted(network):
    weights = np.ones(network.arcs) if network.weights is None else network.weights
    arcs = zip(network.sources, network.targets, weights, strict=True)
    return {(network.names[u], network.names[v]): weight for u, v, weight in arcs}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("%MatrixMarket matrix coordinate pattern symmetric \n3 3 1\n2 1", "1>2 2>1"),
        (BANNER + "% 3 3 2\n1 2\n2 3", "1>2 2>3"),
        (BANNER.upper() + "%\n\n  3 3 3\n1 2 1\n2 3 .5\n3 1 0", "1>2 2>3"),
        ("# a\nb\nc\n# b\n# c\nb", "a>b a>c c>b"),
        ("# 1\n2 5\n# 2\n3 1", "1>2 2>3"),
        ("# first\n1 2\n# second\n2 3", "1>2 2>3"),
        ("a b 2\nb c\nc a -1e-2", "a>b b>c c>a"),
        ('*Vertices 3\nb b\n"a a" "a a"\nc\n*Arcs\n"a a" b\nb c 2', "a a>b b>c"),
        ('*Vertices 3\n1 "a"\n2 "&#34;b&#34;"\n3 "c"\n*Arcs\n1 2\nc a', 'a>"b" c>a'),
        ("*Vertices 3\n*Arcslist\n1 2 -3", "1>2 1>3"),
        ("dl n=3 format=el1\nlabels:\na,b,c\nlabels embedded:\ndata:\nA b\nB C", "a>b b>c"),
        ("dl n=3 format=nl1 labels embedded\ndata:\nAl Bo\nBO cy AL", "Al>Bo Bo>Al Bo>cy"),
        ("dl n=3\nlabels:\nData\nFormat\nEmbedded\ndata:\n0 1 0\n0 0 0\n0 0 0", "Data>Format"),
        ('dl n=3\nlabels:\n"n=2", N, 1\ndata:\n0 1 0\n0 0 0\n0 0 0', "n=2>N"),
        ("dl n=3\nlabels: a b c\nlabels embedded\ndata:\nC B A\nB 1 0 0\nA 0 0 0\nC 0 0 0", "b>c"),
    ],
    ids=lambda value: value[:30],
)
def test_three_nodes(read, text, expected):
    network = read(text).network
    assert network.nodes == 3
    assert " ".join(sorted(map(">".join, weighted(network)))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dl nr=2, nc=2\nrow labels:\na,b\ncol labels:\ngolf,tea\ndata:\n1 1\n0 1", "two-mode"),
        ("dl nr=2 nc=2 labels embedded\ndata:\ngolf tea\na 1 1\nb 0 1", "two-mode"),
        ("dl nr=2 nc=2 format=edgelist2\ndata:\n1 2", "two-mode"),
        ("*Vertices 3 1\n*Matrix\n1 0", "two-mode"),
        ("*Vertices 3 1\n*Edges\n1 2", "two-mode"),
        (BANNER + "2 3 1\n1 3", "two-mode"),
        (BANNER + "3 3 2\n1 3", "ends after 1 of 2"),
        (BANNER + "3 3 1\n1 3\n1 2", "line 4: The data goes on"),
        (BANNER + "3 3 1\n0 1", "line 3: .* from 1 to 3"),
        ("# 2019\n1 2\n# 2020\n2 3", "--format lgl or --format edgelist"),
        ("*Vertices 1\na a\n*Arcs\na b", "line 4: 'b' is not one of"),
        ("dl n=3\nlabels:\na b\ndata:\n", "line 2: There are 2 labels for 3"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize("sign", [0, 1, -1], ids=["general", "symmetric", "skew"])
def test_matrix_market_as_scipy_writes_it(tmp_path, layout, sign):
    half = np.array([[0, 2, 0, 0], [0, 0, 0.5, 3], [7, 0, 0, 0], [0, 0, 0, 0]])
    whole = half + sign * half.T
    scipy.io.mmwrite(tmp_path / "a.mtx", layout(whole))
    expected = {(str(u + 1), str(v + 1)): whole[u, v] for u, v in np.argwhere(whole)}
    assert weighted(read_network(tmp_path / "a.mtx").network) == expected


def test_weights_as_other_libraries_hold_and_write_them(tmp_path):
    expected = {("a", "b"): 2, ("a", "c"): 0.5, ("c", "b"): 3, ("b", "d"): 1}
    triples = [(*arc, weight) for arc, weight in expected.items()]
    theirs, graph = igraph.Graph.TupleList(triples, True, weights=True), nx.DiGraph()
    graph.add_weighted_edges_from(triples)
    sources = [theirs, graph, nx.to_pandas_adjacency(graph), nx.to_pandas_edgelist(graph)]
    for format in ("lgl", "ncol", "graphml", "gml", "pajek"):
        sources.append(tmp_path / format)
        theirs.write(str(sources[-1]), format=format)
    sources += [
        write_network(as_network(graph), tmp_path / name) for name in ("a.csv", "a.graphml")
    ]
    for source in sources:
        assert weighted(as_network(source)) == expected, source


def test_an_adjacency_list_as_networkx_writes_it(tmp_path):
    graph = nx.DiGraph({9: [], 1: [2, 3], 2: [3, 1], 3: [1, 2]})
    nx.write_adjlist(graph, tmp_path / "a")
    network = as_network(tmp_path / "a")
    assert network.nodes == 4
    assert {*weighted(network)} == {(str(u), str(v)) for u, v in graph.edges}


def test_graphml_with_gaps_and_infinities(tmp_path):
    names = ["R&D", 'a "b"', "<é>"]
    attributes = {
        "x": [np.nan, np.inf, -np.inf],
        "n": pd.array([None, 2, 3], "Int64"),
        "mixed": [1, 2.5, None],
        "text": ["a", np.nan, None],
    }
    path = write_network(Network.from_arcs(3, [(0, 1)], names), tmp_path / "a.graphml", attributes)
    assert all(f">{text}<" in path.read_text() for text in ("NaN", "INF", "-INF"))
    graph = nx.read_graphml(path)
    found = {key: [value for _, value in graph.nodes(data=key)] for key in attributes}
    np.testing.assert_equal(found, attributes | {"n": [None, 2, 3], "text": ["a", None, None]})
    theirs = igraph.Graph.Read_GraphML(str(path))
    assert theirs.vs["name"] == names
    np.testing.assert_equal(theirs.vs["x"], attributes["x"])
