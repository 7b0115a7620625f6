import json
import pickle

import networkx as nx
import numpy as np
import pytest
import sample_graphs as sample
from hypothesis import given
from sample_graphs import cache as cache
from sample_graphs import complete, digraph, networks, on_both_backends, random_network

from followship.analysis.measures import baseline
from followship.analysis.measures.baseline import expected_forward_arcs
from followship.analysis.measures.hierarchy import Leader, leaders, levels, measure
from followship.analysis.measures.reach import reach
from followship.analysis.networks.algorithms.ordering import is_forward
from followship.common.network import Network

pytestmark = pytest.mark.usefixtures("cache")


@on_both_backends
def test_two_circles_and_a_loner(backend):
    network = Network.from_arcs(8, [(0, 1), (1, 0), (1, 2), (2, 3), (4, 5), (5, 6), (6, 4)])
    assert leaders(network, backend) == [Leader(1, 3, 2), Leader(4, 2, 1)]
    found = measure(network, backend)
    assert (found.leaders, found.largest_following, found.backend) == (2, 3 / 7, backend)
    assert (found.forward_arcs, found.forward_share, found.reciprocity) == (5, 5 / 7, 2 / 7)
    assert (found.grc, found.mean_degree, found.levels) == (11 / 49, 7 / 8, 4)
    assert pickle.loads(pickle.dumps(found)) == found


@on_both_backends
@given(network=networks())
def test_agrees_with_networkx_and_explains_every_gap(backend, network):
    graph, found = digraph(network), measure(network, backend)
    dag = nx.condensation(graph)
    tops = [sorted(dag.nodes[c]["members"]) for c in dag if not dag.in_degree(c)]
    heads = {max(top, key=graph.out_degree) for top in tops} - set(nx.isolates(graph))
    expected = {Leader(v, len(nx.descendants(graph, v)), graph.out_degree(v)) for v in heads}
    assert set(leaders(network, backend)) == expected
    assert found.leaders == len(expected)
    if network.arcs:
        assert found.reciprocity == nx.overall_reciprocity(graph)
    data = json.loads(json.dumps(found.as_dict(), allow_nan=False))
    assert {name for name in data if data[name] is None} == set(found.undefined)


@on_both_backends
def test_a_single_node(backend):
    found = measure(complete(1), backend)
    assert (found.grc, found.largest_following, found.leaders, found.levels) == (None, None, 0, 1)


@pytest.mark.parametrize(
    ("network", "undefined"),
    [
        (sample.EMPTY, {"forward_share", "forward_normalised", "reciprocity"}),
        (Network.from_arcs(2, [(0, 1)]), {"forward_normalised"}),
        (sample.CHAIN, {"forward_normalised"}),
        (complete(2), set()),
    ],
)
def test_undefined_measures(network, undefined):
    assert set(measure(network, "compiled").undefined) == undefined


def test_the_normalised_scale():
    assert measure(complete(12), "compiled").forward_normalised == 0
    tournament = Network(12, *np.triu_indices(12, 1))
    assert measure(tournament, "compiled").forward_normalised == 1
    mutual = measure(Network.from_arcs(20, [(v, v ^ k) for v in range(20) for k in (1, 2)]))
    expected = mutual.forward_expected
    assert mutual.forward_normalised == (20 - expected) / (40 - expected) < -1


def test_levels_by_eye():
    assert levels(sample.OUT_STAR).tolist() == [0, 1, 1, 1, 1]
    assert levels(sample.CHAIN).tolist() == [0, 1, 2, 3, 4]
    assert levels(sample.CYCLE).tolist() == [0] * 5
    tree = Network.from_arcs(15, [((child - 1) // 2, child) for child in range(1, 15)])
    assert levels(tree).tolist() == [0] + [1] * 2 + [2] * 4 + [3] * 8


@given(networks(200))
def test_levels_are_narrow_and_no_arc_climbs(network):
    level, reached = levels(network), reach(network, "compiled")
    assert (level[network.sources] <= level[network.targets]).all()
    assert all(reached[level == k].std() <= 0.1 * reached.std() for k in range(level.max() + 1))


def test_the_baseline_agrees_with_networkx_graphs():
    graphs = (nx.gnm_random_graph(30, 90, seed, directed=True) for seed in range(1000))
    counts = [is_forward(Network.from_arcs(30, list(graph.edges))).sum() for graph in graphs]
    ours, error = expected_forward_arcs(30, 90), np.std(counts) / 1000**0.5
    assert ours.samples == 1000
    assert abs(ours.mean - np.mean(counts)) < 4 * np.hypot(error, ours.standard_error)
    assert ours.standard_error == pytest.approx(error, rel=0.15)


def test_the_baseline_is_the_same_everywhere():
    """A change here changes published results, and needs a new `baseline.CACHE_VERSION`."""
    assert expected_forward_arcs(67, 182).mean == 154.15


def test_the_baseline_is_read_from_disk(monkeypatch):
    first = expected_forward_arcs(20, 50)
    expected_forward_arcs.cache_clear()
    monkeypatch.delattr(baseline, "_sample_forward_arcs")
    assert expected_forward_arcs(20, 50) == first


@pytest.mark.parametrize("damage", [b"", b"\xff\x00", b"1 2", b"41000 1690000 7\n"])
def test_a_corrupt_cache_is_mended(cache, damage):
    first = expected_forward_arcs(20, 50)
    (path,) = cache.glob("*/*")
    sound = path.read_bytes()
    path.write_bytes(damage)
    expected_forward_arcs.cache_clear()
    assert expected_forward_arcs(20, 50) == first
    assert path.read_bytes() == sound


def test_an_unwritable_cache_is_no_error(cache):
    cache.write_text("a file where the folder should be")
    assert expected_forward_arcs(3, 6) == (3, 0, 1000)


def test_a_large_network_states_its_fewer_samples(monkeypatch):
    monkeypatch.setattr(baseline, "BUDGET", 10_000)
    network = random_network(100, 300)
    found = measure(network, "compiled")
    expected_forward_arcs.cache_clear()
    assert found.forward_samples == 10_000 // (100 + network.arcs)
    assert found.forward_expected_error > 0
