import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from sample_graphs import CHAIN, needs_graph_tool, pairs, random_network, shuffled

from followship.analysis import as_network
from followship.analysis.measures.hierarchy import measure
from followship.analysis.measures.reach import choose_backend, reach
from followship.analysis.networks import graphtool
from followship.analysis.networks.algorithms.ordering import is_forward
from followship.common.errors import InputError
from followship.common.network import Network


@needs_graph_tool
def test_the_environment_overrides_only_auto(monkeypatch):
    monkeypatch.delenv("FOLLOWSHIP_BACKEND", raising=False)
    assert choose_backend() == "graph-tool"
    monkeypatch.setenv("FOLLOWSHIP_BACKEND", "compiled")
    assert (choose_backend(), choose_backend("graph-tool")) == ("compiled", "graph-tool")


def test_an_unknown_backend_is_refused(monkeypatch):
    monkeypatch.setenv("FOLLOWSHIP_BACKEND", "igraph")
    with pytest.raises(InputError, match="FOLLOWSHIP_BACKEND is 'igraph'"):
        reach(CHAIN)


def test_a_broken_install_counts_as_absent_and_compiled_never_imports_it(tmp_path):
    (tmp_path / "graph_tool.py").write_text(
        "import sys; sys.tried = True; print('noise', file=sys.stderr); raise SystemError"
    )
    script = """
import sys
from followship.analysis import as_network
from followship.analysis.measures.hierarchy import choose_backend
print(choose_backend("compiled"), hasattr(sys, "tried"), choose_backend(), hasattr(sys, "tried"))
try:
    choose_backend("graph-tool")
except ValueError as error:
    print(error)
"""
    env = os.environ | {"PYTHONPATH": str(tmp_path), "FOLLOWSHIP_BACKEND": ""}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert done.stdout.startswith("compiled False compiled True")
    assert "conda-forge" in done.stdout
    assert done.stderr == ""


@needs_graph_tool
@pytest.mark.parametrize(("nodes", "arcs"), [(1, 0), (4, 0), (40, 100)])
def test_a_graph_carries_the_measures_and_comes_back(nodes, arcs):
    from graph_tool import GraphView
    from graph_tool.topology import is_DAG

    plain = shuffled(random_network(nodes, arcs))
    network = Network(nodes, plain.sources, plain.targets, [f"é{v}" for v in range(nodes)])
    graph = graphtool.to_graph(network)
    assert graph.vp.reach.a.tolist() == reach(network, "compiled").tolist()
    marks = [graph.ep.forward[graph.edge(*arc)] for arc in pairs(network)]
    assert marks == is_forward(network).tolist()
    assert is_DAG(GraphView(graph, efilt=graph.ep.forward))
    back = as_network(graph)
    assert (back.nodes, pairs(back), back.names) == (nodes, sorted(pairs(network)), network.names)


@needs_graph_tool
def test_a_round_is_a_view_of_the_log():
    from graph_tool import GraphView

    log = graphtool.log_graph(4, [1, 1, 2, 2], [2, 0, 0, 1], [1, 1, 1, 0])
    rounds = [as_network(GraphView(log, efilt=log.ep["round"].a == r)) for r in (1, 2, 3)]
    assert [pairs(one) for one in rounds] == [[(0, 1), (2, 1)], [(0, 1), (1, 0)], []]
    assert {one.nodes for one in rounds} == {4}


@needs_graph_tool
def test_a_filtered_undirected_view():
    from graph_tool import GraphView

    view = GraphView(graphtool.to_graph(CHAIN), vfilt=lambda v: int(v) != 2, directed=False)
    with pytest.warns(UserWarning, match="both ways"):
        assert pairs(as_network(view)) == [(0, 1), (1, 0), (2, 3), (3, 2)]


@pytest.mark.parametrize(
    "backend", [pytest.param("graph-tool", marks=needs_graph_tool), "compiled"]
)
def test_a_tree_by_eye(backend):
    found = measure(Network.from_arcs(6, [(0, 1), (0, 2), (0, 3), (3, 4), (3, 5)]), backend)
    assert (found.grc, found.leaders, found.backend) == (0.92, 1, backend)


def test_the_known_graph_has_the_reach_that_networkx_finds():
    graph = nx.DiGraph([*zip(graphtool._KNOWN_SOURCES, graphtool._KNOWN_TARGETS, strict=True)])
    graph.add_nodes_from(nodes := range(len(graphtool._KNOWN_REACH)))
    assert [len(nx.descendants(graph, node)) for node in nodes] == graphtool._KNOWN_REACH


@pytest.fixture
def unchecked():
    graphtool._load_and_test.cache_clear()
    yield
    graphtool._load_and_test.cache_clear()


@needs_graph_tool
@pytest.mark.parametrize("backend", ["auto", "graph-tool"])
@pytest.mark.parametrize(
    ("call", "wrong"),
    [
        ("topological_sort", lambda order: order[::-1]),
        ("topological_sort", lambda order: None),
        ("label_components", lambda found: found[::-1]),
    ],
)
def test_a_graph_tool_that_answers_wrongly_gives_way(
    unchecked, monkeypatch, caplog, backend, call, wrong
):
    right = getattr(graphtool._algorithms(), call)
    monkeypatch.setattr(graphtool._algorithms(), call, lambda graph: wrong(right(graph)))
    found = measure(CHAIN, backend), measure(CHAIN, backend)
    assert {(one.grc, one.backend) for one in found} == {(0.625, "compiled")}
    assert caplog.text.count("on a known graph, so it is not used") == 1
    with pytest.raises(InputError, match="on a known graph"):
        graphtool.to_graph(CHAIN)


@needs_graph_tool
def test_it_still_loads_after_pyarrow(python):
    """In conda, pip's pyarrow would bring the system's older C++ runtime."""
    script = "from followship.analysis import open_run, measure, Network as N; "
    script += "print(measure(N.from_arcs(2, [(0, 1)])).backend)"
    assert python("-c", script, FOLLOWSHIP_BACKEND="").out == "graph-tool\n"


@pytest.mark.slow
def test_loading_graph_tool_leaves_the_users_random_numbers_alone(python):
    script = "import numpy as np; from followship.analysis.networks import graphtool; "
    script += "np.random.seed(1); graphtool.available(); print(np.random.random())"
    assert float(python("-c", script).out) == np.random.RandomState(1).random()
