from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sample_graphs as sample
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_graphs import digraph, networks, pairs, random_network, shuffled

from followship.analysis import Network, against_chance, ranks, read_network, trophic_incoherence
from followship.analysis.measures import chance
from followship.analysis.measures.ranking import quick_incoherence, ranking_of
from followship.analysis.networks.algorithms.springrank import cholesky, gradients, star_mesh
from followship.common.errors import InputError


def in_fractions(network):
    """The paper's equations, by Gauss and Jordan with no rounding, then centred."""
    rows = np.full((network.nodes, network.nodes + 1), Fraction(0))
    for (u, v), weight in zip(pairs(network), map(Fraction, network.weights), strict=True):
        rows[u, [u, v, -1]] += [weight, -weight, weight]
        rows[v, [u, v, -1]] -= [weight, -weight, weight]
    for k in range(network.nodes):
        if rows[k, k]:
            pivot = rows[k] / rows[k, k]
            rows -= np.outer(rows[:, k], pivot)
            rows[k] = pivot
    heights = rows[:, -1].astype(float)
    for members in map(list, nx.weakly_connected_components(digraph(network))):
        heights[members] -= heights[members].mean()
    return heights


def test_graphs_solved_by_eye():
    assert ranks(sample.CHAIN).tolist() == [2, 1, 0, -1, -2]
    assert ranks(sample.OUT_STAR).tolist() == [0.8, -0.2, -0.2, -0.2, -0.2]
    assert not ranks(sample.CYCLE).any() and not ranks(sample.EMPTY).any()
    shapes = sample.CHAIN, sample.IN_STAR, sample.CYCLE, sample.EMPTY
    assert [*map(trophic_incoherence, shapes)] == [0, 0, 1, None]
    shortcut = Network.from_arcs(3, [(0, 1), (1, 2), (0, 2)])
    assert ranks(shortcut) == pytest.approx([2 / 3, 0, -2 / 3])
    assert trophic_incoherence(shortcut) == pytest.approx(1 / 9)


def test_weights_count_and_a_weight_of_0_is_no_tie():
    arcs = [(0, 1), (1, 0), (1, 2), (2, 3), (3, 4)]
    ranking = ranking_of(Network.from_arcs(6, arcs, weights=[3, 1, 0, 5, 7]))
    assert ranking.ranks.tolist() == [0.25, -0.25, 1, 0, -1, 0]
    assert (ranking.component.tolist(), ranking.top()) == ([1, 1, 0, 0, 0, 2], [2, 3, 4])
    assert ranking.trophic_incoherence == 3 / 16


@settings(max_examples=40)
@given(networks(8), st.sampled_from([0, 3, 17, 30, 200]), st.integers(0, 2**32))
def test_agrees_with_exact_arithmetic_however_far_weights_differ(network, digits, seed):
    exponents = digits * np.random.default_rng(seed).choice([-0.5, 0, 0.4, 0.5], network.arcs)
    network = replace(network, weights=10.0**exponents)
    assert ranks(network) == pytest.approx(in_fractions(network), abs=1e-8)
    assert quick_incoherence(network) == pytest.approx(trophic_incoherence(network), abs=1e-8)


def test_agrees_with_least_squares_even_if_the_factor_outgrows_its_room(monkeypatch):
    monkeypatch.setattr(cholesky, "ENTRIES_AN_ARC", 0)
    network = random_network(120, 200)
    incidence = -nx.incidence_matrix(digraph(network), oriented=True).toarray().T
    expected = np.linalg.lstsq(incidence, np.ones(network.arcs), rcond=1e-10)[0]
    assert ranks(shuffled(network)) == pytest.approx(expected, abs=1e-8)
    assert trophic_incoherence(network) == pytest.approx(np.mean((incidence @ expected - 1) ** 2))


def test_a_long_tail_hangs_straight_whatever_its_weights():
    core, tail = random_network(300, 1500), np.arange(299, 20_000)
    arcs = np.vstack([pairs(core), np.column_stack([tail, tail + 1])])
    weights = np.concatenate([np.ones(core.arcs), 1e-12 ** np.random.default_rng(0).random(19_701)])
    found = ranks(Network.from_arcs(20_001, arcs, weights=weights))
    assert np.abs(np.diff(found[299:]) + 1).max() < 1e-6
    assert np.ptp(found[:300] - ranks(core)) < 1e-6


def test_the_authors_ranks_of_computer_science_departments(shared):
    network = read_network(shared / "networks/US_CS_adjacency.dat").network
    theirs = dict(np.loadtxt(shared / "networks/US_CS_springrank.dat"))
    apart = ranks(network) - [theirs[int(name)] for name in network.names]
    assert np.abs(apart - apart.mean()).max() < 0.005


def test_what_cannot_be_ranked_is_refused_with_its_cause(monkeypatch):
    negative = replace(sample.CHAIN, weights=[1, -1, 1, 1])
    with pytest.raises(InputError, match="1 arc has a negative weight"):
        ranks(negative)
    assert trophic_incoherence(negative) is None
    assert against_chance(negative, 2).trophic_incoherence == ()
    with pytest.raises(InputError, match="self-loop"):
        ranks(Network(2, [0], [0]))

    monkeypatch.setattr(star_mesh, "MOST_NODES", 4)
    uneven = replace(sample.CHAIN, weights=[1, 1e-30, 1, 1])
    with pytest.raises(InputError, match=r"factor of over 1e\+18"):
        ranks(uneven)
    assert trophic_incoherence(uneven) == 0

    monkeypatch.setattr(gradients, "MAX_RESTARTS", 1)
    with pytest.raises(InputError, match="did not converge"):
        ranks(random_network(30, 90))


def test_layers_are_less_incoherent_than_chance(monkeypatch):
    arcs = [(a, b) for a in range(16) for b in range(20) if b // 4 == a // 4 + 1]
    network = Network.from_arcs(20, arcs, weights=np.arange(1, 65))
    found = against_chance(network, 19)
    assert [(row.null, row.observed, row.p) for row in found.trophic_incoherence] == [
        ("uniform", 0, 0.05),
        ("rewired", 0, 0.05),
    ]
    assert all(row.z < -3 for row in found.trophic_incoherence)
    assert found.comparisons == against_chance(replace(network, weights=None), 19).comparisons
    backwards = Network(
        20, network.sources[::-1], network.targets[::-1], None, np.arange(64, 0, -1)
    )
    assert found == against_chance(backwards, 19)

    monkeypatch.setattr(chance, "BUDGET", 84 * 19)
    monkeypatch.setattr(chance, "INCOHERENCE_BUDGET", 84 * 9)
    fewer = against_chance(network)
    assert (fewer.samples, fewer.incoherence_samples) == (19, 9)
    assert fewer.trophic_incoherence[0].p == 0.1
