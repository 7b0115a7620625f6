"""Graphs and fixtures for the tests of the measures."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st

from followship.analysis.measures.baseline import expected_forward_arcs
from followship.analysis.networks import graphtool
from followship.common.network import Network

needs_graph_tool = pytest.mark.skipif(not graphtool.available(), reason="graph-tool is absent")
on_both_backends = pytest.mark.parametrize(
    "backend", ["compiled", pytest.param("graph-tool", marks=needs_graph_tool)]
)

OUT_STAR = Network.from_arcs(5, [(0, 1), (0, 2), (0, 3), (0, 4)])
IN_STAR = Network.from_arcs(5, [(1, 0), (2, 0), (3, 0), (4, 0)])
CHAIN = Network.from_arcs(5, [(0, 1), (1, 2), (2, 3), (3, 4)])
CYCLE = Network.from_arcs(5, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)])
EMPTY = Network.from_arcs(5, [])


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache of baselines."""
    monkeypatch.setenv("FOLLOWSHIP_CACHE", str(tmp_path / "cache"))
    expected_forward_arcs.cache_clear()
    return tmp_path / "cache"


@st.composite
def networks(draw, largest=14):
    nodes = draw(st.integers(1, largest))
    arcs = draw(st.integers(0, 4 * nodes))
    return random_network(nodes, arcs, draw(st.integers(0, 2**32)))


def random_network(nodes, arcs, seed=0):
    return Network.from_arcs(nodes, np.random.default_rng(seed).integers(nodes, size=(arcs, 2)))


def complete(nodes):
    return Network.from_arcs(nodes, np.argwhere(np.ones((nodes, nodes))))


def shuffled(network):
    order = np.random.default_rng(0).permutation(network.arcs)
    return Network(network.nodes, network.sources[order], network.targets[order])


def pairs(network):
    return list(zip(network.sources.tolist(), network.targets.tolist(), strict=True))


def digraph(network):
    graph = nx.empty_graph(network.nodes, nx.DiGraph)
    graph.add_edges_from(pairs(network))
    return graph
