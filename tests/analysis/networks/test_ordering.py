import csv

import networkx as nx
import numpy as np
import sample_graphs as sample
from hypothesis import example, given
from sample_graphs import complete, digraph, networks, random_network, shuffled

from followship.analysis.networks.algorithms.adjacency import adjacency
from followship.analysis.networks.algorithms.ordering import eades, eades_ordering, is_forward
from followship.common.network import Network


def five_steps(graph):
    """The paper's steps as printed. `waiting` lists the nodes, longest waiting first."""
    front, back, waiting = [], [], sorted(graph)
    sources = [v for v in waiting if not graph.in_degree(v)]
    sinks = [v for v in waiting if not graph.out_degree(v)]

    def remove(node):
        followers, advisers = sorted(graph.successors(node)), sorted(graph.predecessors(node))
        graph.remove_node(node)
        for line in (waiting, sources, sinks):
            line[:] = [v for v in line if v != node]
        sources.extend(v for v in followers if not graph.in_degree(v))
        sinks.extend(v for v in advisers if not graph.out_degree(v))
        for other in followers + advisers:
            waiting.remove(other)
            waiting.append(other)
        return node

    while graph:
        while sources:
            front.append(remove(sources[0]))
        while sinks:
            back.insert(0, remove(sinks[0]))
        if graph:
            best = max(waiting, key=lambda v: graph.out_degree(v) - graph.in_degree(v))
            front.append(remove(best))
    return front + back


def forward_graph(network):
    forward = is_forward(network)
    return digraph(Network(network.nodes, network.sources[forward], network.targets[forward]))


def test_graphs_solved_by_eye():
    assert eades_ordering(sample.CHAIN).tolist() == [0, 1, 2, 3, 4]
    assert eades_ordering(sample.IN_STAR).tolist() == [1, 2, 3, 4, 0]
    assert is_forward(sample.CYCLE).tolist() == [True, True, True, True, False]
    assert is_forward(complete(9)).sum() == 36


@given(networks(40))
@example(random_network(150, 400))
@example(complete(6))
def test_follows_the_five_steps_however_the_arcs_are_listed(network):
    assert eades_ordering(shuffled(network)).tolist() == five_steps(digraph(network))


@given(networks(40))
def test_at_least_half_the_arcs_are_forward_and_they_have_no_cycle(network):
    forward = forward_graph(network)
    assert nx.is_directed_acyclic_graph(forward)
    assert eades(*adjacency(network))[1] == forward.number_of_edges() >= network.arcs / 2
    assert is_forward(Network.from_arcs(network.nodes, list(forward.edges))).all()


def test_de_bruijn_graphs_are_near_their_known_minimum(shared):
    folder = shared / "feedback-arcs"
    rows = list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))
    assert len(rows) == 12
    for row in rows:
        network = Network.from_arcs(int(row["nodes"]), np.loadtxt(folder / row["file"], dtype=int))
        forward = forward_graph(network)
        assert network.arcs == int(row["arcs"])
        assert nx.is_directed_acyclic_graph(forward)
        feedback = network.arcs - forward.number_of_edges()
        assert 1 <= feedback / int(row["minimum_feedback_arcs"]) <= 1.45, row["file"]
