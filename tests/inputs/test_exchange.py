"""Networks from other libraries, and files for them."""

import csv
import tempfile
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from followship.analysis.networks.writing import write_network
from followship.common.errors import InputError
from followship.common.network import Network
from followship.inputs.objects import as_network

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

PAIRS = [(0, 1), (0, 2), (2, 1), (2, 1), (3, 3)]


def arcs(network):
    names = network.names or [str(node) for node in range(network.nodes)]
    return {(names[u], names[v]) for u, v in zip(network.sources, network.targets, strict=True)}


def named(*names):
    return Network(4, np.array([0, 0, 2], np.int32), np.array([1, 2, 1], np.int32), names)


def from_graph_tool():
    graph = pytest.importorskip("graph_tool").Graph()
    graph.add_edge_list(PAIRS)
    return graph


@pytest.mark.parametrize(
    "make",
    [
        lambda: PAIRS,
        lambda: np.array(PAIRS, float),
        lambda: nx.MultiDiGraph(PAIRS),
        lambda: igraph.Graph(PAIRS, directed=True),
        from_graph_tool,
        lambda: nx.to_numpy_array(nx.DiGraph(PAIRS)),
        lambda: nx.to_scipy_sparse_array(nx.DiGraph(PAIRS)),
        lambda: nx.to_pandas_adjacency(nx.DiGraph(PAIRS)).loc[[2, 0, 3, 1]],
    ],
)
def test_other_libraries(make):
    network = as_network(make())
    assert (network.nodes, network.arcs) == (4, 3)
    assert arcs(network) == {("0", "1"), ("0", "2"), ("2", "1")}


def test_weights_from_graph_tool():
    graph = pytest.importorskip("graph_tool").Graph()
    graph.ep["weight"] = graph.new_edge_property("double")
    graph.add_edge_list([(1, 2, 0.5), (0, 1, 3)], eprops=[graph.ep["weight"]])
    assert as_network(graph).weights.tolist() == [3, 0.5]


def test_an_undirected_graph_has_arcs_both_ways():
    assert arcs(as_network(nx.Graph([("a", "b")]))) == {("a", "b"), ("b", "a")}


@pytest.mark.parametrize(
    "thing", [None, [], np.eye(2), np.ones((3, 4)), [[1], [1, 2]], np.full((3, 3), np.nan)]
)
def test_what_is_no_network_is_refused(thing):
    with pytest.raises(InputError):
        as_network(thing)


NAME = st.text("a1é '\"=-+@#%*,;|<&[{}\\/.", min_size=1, max_size=6).map(str.strip).filter(bool)


@given(st.lists(NAME, min_size=4, max_size=4, unique=True), st.sampled_from(["csv", "graphml"]))
def test_what_is_written_reads_back(names, suffix):
    with tempfile.TemporaryDirectory() as folder:
        path = write_network(named(*names), Path(folder, f"a.{suffix}"), {"x": [0.5, 1, 2, -3]})
        network = as_network(path)
    assert sorted(network.names) == sorted(names)
    assert arcs(network) == arcs(named(*names))


def test_networkx_reads_the_graphml(tmp_path):
    network = named("<b>", "007", "007", "\x1b")
    forward = {"forward": np.array([True, False, True])}
    path = write_network(
        network, tmp_path / "a.graphml", {"level": range(4)}, arc_attributes=forward
    )
    graph = nx.read_graphml(path)
    assert dict(graph.nodes(data="level")) == {"<b>": 0, "007": 1, "007 (2)": 2, "\\x1b": 3}
    assert list(graph.edges(data="forward")) == [
        ("<b>", "007", True),
        ("<b>", "007 (2)", False),
        ("007 (2)", "007", True),
    ]


def test_csv_holds_no_formulas_and_keeps_isolated_nodes(tmp_path):
    path = write_network(named("=1+1", "@a", "-5", "z"), tmp_path / "a.csv", {"x": [-1, 2, 3, 4]})
    assert list(csv.reader(path.read_text().splitlines())) == [
        ["source", "target", "source_x", "target_x"],
        ["'=1+1", "'@a", "-1", "2"],
        ["'=1+1", "-5", "-1", "3"],
        ["-5", "'@a", "3", "2"],
        ["z", "", "4", ""],
    ]


def test_nothing_is_overwritten_without_force(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        write_network(named(*"abcd"), path)
    assert path.read_text() == "mine"
    assert as_network(write_network(named(*"abcd"), path, force=True)).arcs == 3
