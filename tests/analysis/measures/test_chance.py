import json
import logging
from collections import Counter
from itertools import combinations, permutations

import pytest
import sample_graphs as sample
from hypothesis import given
from sample_graphs import complete, networks, pairs, random_network, shuffled

from followship.analysis.measures import chance
from followship.analysis.measures.chance import against_chance
from followship.analysis.networks.algorithms.random_graphs import rewire, stream, uniform_arcs
from followship.common.errors import InputError
from followship.common.network import Network


def assert_uniform(draws, possible):
    counts = Counter(tuple(sorted(arcs)) for arcs in draws)
    assert set(counts) == set(possible)
    mean, freedom = len(draws) / len(possible), len(possible) - 1
    chi_squared = sum((count - mean) ** 2 / mean for count in counts.values())
    assert chi_squared < freedom + 5 * (2 * freedom) ** 0.5


def degrees(arcs):
    return [sorted(ends) for ends in zip(*arcs, strict=True)]


@pytest.mark.parametrize(("nodes", "arcs"), [(2, 1), (4, 3), (4, 10)])
def test_uniform_graphs_are_equally_likely(nodes, arcs):
    random = stream(0)
    draws = [pairs(Network(nodes, *uniform_arcs(nodes, arcs, random))) for _ in range(10_000)]
    assert_uniform(draws, list(combinations(permutations(range(nodes), 2), arcs)))


@pytest.mark.parametrize(
    "start",
    [[(0, 1), (1, 2), (2, 0)], [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 0)]],
    ids=["triangle", "five nodes"],
)
def test_rewirings_are_equally_likely(start):
    network, random, draws = Network.from_arcs(5, start), stream(0), []
    for _ in range(5000):
        rewire(5, network.sources, network.targets, 100, random)
        draws.append(pairs(network))
    graphs = combinations(permutations(range(5), 2), len(start))
    assert_uniform(draws, [arcs for arcs in graphs if degrees(arcs) == degrees(start)])


@given(networks())
def test_rewiring_keeps_degrees_and_simplicity(network):
    before = pairs(network)
    rewire(network.nodes, network.sources, network.targets, 20 * network.arcs, stream(0))
    assert degrees(pairs(network)) == degrees(before)
    assert len({(a, b) for a, b in pairs(network) if a != b}) == len(before)


def test_a_ladder_beats_chance():
    ladder = Network.from_arcs(40, [(a, b) for a, b in combinations(range(40), 2) if b - a < 4])
    results = {(one.measure, one.null): one for one in against_chance(ladder, 99).comparisons}
    assert len(results) == 4
    assert all(one.p == 0.01 and one.z > 3 for one in results.values())
    one = results["forward_arcs", "uniform"]
    assert (one.observed, one.z) == (114, (114 - one.mean) / one.sd)


def test_a_star_is_explained_by_its_degrees():
    uniform, rewired, *_ = against_chance(sample.OUT_STAR, 200).comparisons
    assert uniform.p < 0.05
    assert (rewired.mean, rewired.sd, rewired.z, rewired.p) == (1, 0, None, 1)


@pytest.mark.parametrize("network", [complete(1), complete(2), complete(7), sample.EMPTY])
def test_the_only_graph_of_its_size_is_no_surprise(network):
    data = json.loads(json.dumps(against_chance(network, 5).as_dict(), allow_nan=False))
    assert {(one["z"], one["p"]) for one in data["comparisons"]} == {(None, 1)}


def test_the_seed_alone_decides():
    network, calls = random_network(30, 60), []
    first = against_chance(network, 10, seed=1, progress=lambda *call: calls.append(call))
    assert first == against_chance(shuffled(network), 10, seed=1)
    assert first.comparisons != against_chance(network, 10, seed=2).comparisons
    assert calls == [(done, 20) for done in range(1, 21)]


def test_samples_shrink_with_a_notice(monkeypatch, caplog):
    monkeypatch.setattr(chance, "BUDGET", 90)
    monkeypatch.setattr(chance, "notice", logging.getLogger("test").warning)
    assert against_chance(sample.CHAIN).samples == 10
    assert "10 random graphs" in caplog.text
    with pytest.raises(InputError, match="at least 2"):
        against_chance(sample.CHAIN, 1)
