import igraph
import networkx as nx
import numpy as np
import pytest
import sample_graphs as sample
from hypothesis import given
from sample_graphs import digraph, networks, on_both_backends, pairs, random_network

from followship.analysis.measures.reach import (
    global_reaching_centrality,
    local_reaching_centrality,
    reach,
)
from followship.analysis.networks.algorithms import condensation
from followship.common.errors import InputError
from followship.common.network import Network


@on_both_backends
def test_graphs_solved_by_eye(backend):
    graphs = [sample.OUT_STAR, sample.CHAIN, sample.IN_STAR, sample.CYCLE, sample.EMPTY]
    assert [global_reaching_centrality(g, backend) for g in graphs] == [1, 0.625, 0.0625, 0, 0]
    assert local_reaching_centrality(sample.CHAIN, backend).tolist() == [1, 0.75, 0.5, 0.25, 0]
    assert global_reaching_centrality(Network.from_arcs(1, []), backend) is None


@on_both_backends
@given(networks(30))
def test_agrees_with_networkx(backend, network):
    graph = digraph(network)
    assert reach(network, backend).tolist() == [len(nx.descendants(graph, v)) for v in graph]
    if network.arcs:
        expected = nx.global_reaching_centrality(graph)
        assert global_reaching_centrality(network, backend) == pytest.approx(expected)


@on_both_backends
@pytest.mark.parametrize("words", [1, 3, 64])
@pytest.mark.parametrize("backward", [0, 0.02, 0.1, 0.5])
@pytest.mark.parametrize("span", [15, 1500])
def test_agrees_with_igraph_over_many_blocks(backend, words, backward, span, monkeypatch):
    monkeypatch.setattr(condensation, "WORDS", words)
    random, nodes = np.random.default_rng(span), 1500
    sources = random.integers(nodes, size=4000)
    arcs = np.sort([sources, (sources + random.integers(span, size=4000)) % nodes], axis=0).T
    arcs = np.where(random.random((4000, 1)) < backward, arcs[:, ::-1], arcs)
    network = Network.from_arcs(nodes, random.permutation(nodes)[arcs])
    graph = igraph.Graph(nodes, pairs(network), directed=True)
    assert reach(network, backend).tolist() == graph.neighborhood_size(None, nodes, "out", 1)


@on_both_backends
def test_a_long_chain_overflows_neither_stack_nor_sum(backend):
    nodes = 70_000
    chain = Network(nodes, np.arange(nodes - 1), np.arange(1, nodes))
    assert global_reaching_centrality(chain, backend) == nodes / (2 * (nodes - 1))


@pytest.mark.parametrize(
    ("sources", "targets"),
    [([0], [3]), ([-1], [0]), ([1], [1]), ([0, 0, 0], [1, 2, 1]), ([0, 1], [2])],
)
def test_a_malformed_network_is_refused(sources, targets):
    with pytest.raises(InputError, match="from_arcs"):
        reach(Network(3, sources, targets), "compiled")


def test_from_arcs_cleans_and_checks():
    assert pairs(Network.from_arcs(3, [(2, 1), (0, 0), (0, 1), (2, 1)])) == [(0, 1), (2, 1)]
    for arcs in ([(0, 3)], [(0.5, 1)], [0, 1], [(0, 1, 2)]):
        with pytest.raises(InputError):
            Network.from_arcs(3, arcs)
    with pytest.raises(InputError, match="no nodes"):
        reach(Network.from_arcs(0, []), "compiled")


def test_read_only_and_strided_arrays_are_taken():
    network = random_network(20, 30)
    both = np.column_stack([network.sources, network.targets])
    both.flags.writeable = False
    assert reach(Network(20, *both.T), "compiled").tolist() == reach(network, "compiled").tolist()
