import csv
import math
import threading
from itertools import combinations, count

import igraph
import networkx as nx
import numpy as np
import pytest
import sample_graphs as sample
from hypothesis import given, settings
from sample_graphs import complete, digraph, networks, pairs, random_network, shuffled

from followship.analysis import Network, minimum_feedback_arcs
from followship.analysis.measures import feedback
from followship.analysis.networks.algorithms.feedback import covering, timer
from followship.analysis.networks.algorithms.feedback.component_search import (
    ComponentSearch,
    subgraph,
)
from followship.analysis.networks.algorithms.ordering import is_forward
from followship.common.errors import InputError
from followship.common.stopping import SOLVER_THREAD

# Each of 7 beats the 1st, 2nd and 4th after it.
PALEY = Network.from_arcs(7, [(a, (a + step) % 7) for a in range(7) for step in (1, 2, 4)])
# A Möbius ladder: half of each rung covers its five squares, but it takes three whole arcs.
LADDER = Network.from_arcs(
    10,
    [(a, (a + 5) % 10) for a in range(0, 10, 2)]
    + [(a, (a + step) % 10) for a in range(1, 10, 2) for step in (-1, 1)],
)


def by_igraph(network):
    graph = igraph.Graph(network.nodes, pairs(network), directed=True)
    return len(graph.feedback_arc_set(method="ip"))


def searched(network, minimum, seconds=math.inf):
    """The result, once it and all the bounds on the way are seen to be honest."""
    bounds = []
    found = minimum_feedback_arcs(network, seconds, lambda *both: bounds.append(both))
    assert all(low <= minimum <= high for low, high in bounds)
    assert bounds[-1] == (found.low, found.high)
    assert found.feedback.sum() == found.high <= found.eades == (~is_forward(network)).sum()
    place = {node: at for at, node in enumerate(found.ordering.tolist())}
    assert found.feedback.tolist() == [place[a] > place[b] for a, b in pairs(network)]
    assert nx.is_directed_acyclic_graph(digraph(subgraph(network, ~found.feedback)))
    return found


@pytest.fixture
def clock(monkeypatch):
    """A second passes at each look."""
    looks = count()
    monkeypatch.setattr(covering, "POLL_SECONDS", 0.001)
    for module in feedback, timer:
        monkeypatch.setattr(module, "monotonic", looks.__next__)


def test_graphs_solved_by_eye():
    shapes = {sample.EMPTY: 0, sample.CHAIN: 0, sample.CYCLE: 1, complete(1): 0, complete(6): 15}
    assert all(searched(network, minimum).proven for network, minimum in shapes.items())


@settings(max_examples=25)
@given(networks())
def test_agrees_with_igraph(network):
    assert searched(shuffled(network), by_igraph(network)).proven


def test_components_add_up():
    arcs = [*pairs(PALEY), *(np.array(pairs(LADDER)) + 7), (0, 7), (17, 0), (17, 18), (18, 17)]
    assert searched(Network.from_arcs(20, arcs), by_igraph(PALEY) + 3 + 1).proven


@pytest.mark.parametrize("seed", range(6))
def test_the_programmes_alone_find_and_prove_the_minimum(monkeypatch, seed):
    monkeypatch.setattr(
        feedback, "STEPS", ((ComponentSearch.relax, 1), (ComponentSearch.branch, 1))
    )
    monkeypatch.setattr(ComponentSearch, "_cool", lambda *_: None)
    games = np.random.default_rng(seed).permuted([*combinations(range(12), 2)], axis=1)
    tournament = Network.from_arcs(12, games)
    assert searched(tournament, by_igraph(tournament)).proven


def test_missed_cycles_are_added_until_a_cover_is_whole():
    search, endless = (
        ComponentSearch(PALEY, np.arange(7, dtype=np.int32)[::-1], 0),
        timer.Timer(math.inf, int),
    )
    # As if the fractions had been content with one triangle.
    triangle = np.array([pairs(PALEY).index(arc) for arc in [(0, 1), (1, 3), (3, 0)]], np.int32)
    search._cycles, search._fractions = {b"": triangle}, np.ones(21)
    search.branch(endless)
    assert search.low == search.high == by_igraph(PALEY)


def test_the_simplex_method_stands_in_if_the_interior_one_fails(monkeypatch):
    programme = covering._make_solver
    monkeypatch.setattr(
        covering, "_make_solver", lambda *a, **k: programme(*a, **k, ipm_iteration_limit=0)
    )
    cycles = np.array([[0, 1], [1, 2], [2, 0]], np.int32)
    low, cut = covering.cover_in_fractions(3, list(cycles), timer.Timer(math.inf, int))
    assert (low, cut.tolist()) == (2, [0.5] * 3)


def test_bounds_hold_the_known_minimum_whenever_time_is_up(shared, clock):
    folder = shared / "feedback-arcs"
    rows = [*csv.DictReader((folder / "optima.csv").read_text().splitlines())]
    assert len(rows) == 12
    for row, looks in zip(rows, [1, 30, 150] * 4, strict=True):
        network = Network.from_arcs(int(row["nodes"]), np.loadtxt(folder / row["file"], dtype=int))
        found = searched(network, int(row["minimum_feedback_arcs"]), looks)
        assert found.low > 0 and found.high < found.eades


def test_a_de_bruijn_graph_is_proven(shared):
    arcs = np.loadtxt(shared / "feedback-arcs/de_Bruijn_n_110_d_3.edges", dtype=int)
    assert searched(Network.from_arcs(110, arcs), 63).proven


def test_the_solver_stops_when_asked_and_does_not_disturb_the_next_one(monkeypatch):
    solvers, make_solver = [], covering._make_solver
    is_busy, may_go_on = threading.Event(), threading.Event()

    def pause(event):
        is_busy.set()
        may_go_on.wait()

    def paused_solver(*arguments, **options):
        solvers.append(make_solver(*arguments, **options))
        solvers[0].cbMipInterrupt.subscribe(pause)
        return solvers[0]

    def stop(low, covers):
        if is_busy.is_set():
            raise KeyboardInterrupt

    monkeypatch.setattr(covering, "_make_solver", paused_solver)
    hard = [np.array(arc, np.int32) for arc in pairs(random_network(300, 1500))]
    no_limit, bounds = timer.Timer(math.inf, int), []
    try:
        with pytest.raises(KeyboardInterrupt):
            covering.cover_in_whole_arcs(np.ones(300, bool), hard, no_limit, stop)
        monkeypatch.undo()
        ring = [np.array([i, (i + 1) % 5], np.int32) for i in range(5)]
        covering.cover_in_whole_arcs(
            np.ones(5, bool), ring, no_limit, lambda n, _: bounds.append(n)
        )
        assert bounds[-1] == 3
    finally:
        may_go_on.set()
    for thread in threading.enumerate():
        if thread.name.startswith(SOLVER_THREAD):
            thread.join()
    assert solvers[0].getModelStatus().name == "kInterrupt"


@pytest.mark.parametrize("seconds", [0, -1, math.nan, "60", None])
def test_bad_seconds(seconds):
    with pytest.raises(InputError, match="above 0"):
        minimum_feedback_arcs(sample.CYCLE, seconds)
