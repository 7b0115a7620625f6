import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from sample_graphs import CYCLE, random_network

from followship.analysis import Network, open_run, plot, ranks
from followship.analysis.measures.ranking import ranking_of
from followship.analysis.pictures.hierarchies.ranks import arrange_by_rank
from followship.analysis.report import player
from followship.cli.measures import ranks_and_feedback

STORED = Path(__file__).parents[1] / "stored/1/run"
FIGHTS = "source,target\nann,bob\nann,bob\nann,bob\nbob,ann\nx,y\ny,z\nz,x\n"


def test_a_file_is_ranked_proven_and_exported(followship, write):
    write("f.csv", FIGHTS)
    flags = "--exact", "--samples", 5
    done = followship("analyse", "f.csv", *flags, "--json", "--export", "f.graphml")
    found, graph = done.json, nx.read_graphml("f.graphml")
    assert found["ranks"] == {"ann": 0.25, "bob": -0.25, "x": 0, "y": 0, "z": 0}
    assert found["trophic_incoherence"] == pytest.approx(6 / 7)
    assert found["chance"]["trophic_incoherence"][0]["observed"] == pytest.approx(6 / 7)
    assert (found["feedback_arcs_low"], found["feedback_arcs_high"]) == (2, 2)
    assert "Fewest feedback arcs: 2" in done.err
    assert dict(graph.nodes(data="rank")) == found["ranks"]
    graph.remove_edges_from([(a, b) for a, b, back in graph.edges(data="feedback") if back])
    assert graph.number_of_edges() == 3 and nx.is_directed_acyclic_graph(graph)
    shown = " ".join(followship("analyse", "f.csv", *flags).out.split())
    assert "Fewest feedback arcs 2 proven" in shown
    assert "Trophic incoherence 0.857" in shown


def test_a_negative_weight_leaves_the_other_measures(followship, write):
    write("f.net", "*Vertices 3\n*Arcs\n1 2 -1\n2 3 2\n")
    found = followship("analyse", "f.net", "--samples", 2, "--json", "--export", "f.csv").json
    assert (found["ranks"], found["trophic_incoherence"], found["grc"]) == (None, None, 0.75)
    assert "negative weight" in found["undefined"]["ranks"]
    assert "feedback_arcs_low" not in found
    assert "negative weight" in followship("analyse", "f.net", "--no-chance").out
    assert plot("f.net").axes[0].get_ylabel() != "Rank"
    assert followship("plot", "f.net", "--kind", "ranks").status == 2


@pytest.mark.parametrize("flags", [["--seconds", 5], ["--exact", "--seconds", 0]])
def test_bad_seconds_are_refused(followship, write, flags):
    done = followship("analyse", write("f.csv", FIGHTS), *flags)
    assert (done.status, done.out) == (2, "") and "--seconds" in done.err


def test_ctrl_c_leaves_the_bounds_behind(followship, write, monkeypatch):
    def interrupted(network, seconds, progress):
        signal.raise_signal(signal.SIGINT)
        progress(1, 3)

    monkeypatch.setattr(ranks_and_feedback, "minimum_feedback_arcs", interrupted)
    done = followship("analyse", write("f.csv", FIGHTS), "--exact", "--json")
    assert (done.status, done.out) == (130, "")
    assert "Stopped. The fewest feedback arcs are 1 to 3." in done.err


def test_a_run_has_ranks(followship):
    run = open_run(STORED)
    found = followship("analyse", STORED, "--round", 5, "--exact", "--json").json
    assert [*found["ranks"].values()] == run.ranks(5).tolist() == ranks(run.network(5)).tolist()
    assert found["feedback_arcs_high"] <= found["arcs"] - found["forward_arcs"]
    assert plot(run, kind="ranks", round=5).axes[0].get_ylabel() == "Rank"


def test_a_network_is_drawn_with_height_by_rank():
    network = random_network(60, 150)
    ax = plot(network).axes[0]
    heights, ticks = ax.collections[-1].get_offsets()[:, 1], ax.get_yticks()
    marks = [float(text.get_text().replace("−", "-")) for text in ax.get_yticklabels()]
    assert np.polyval(np.polyfit(ticks, marks, 1), heights) == pytest.approx(ranks(network))
    assert str(ranks(network).argmax()) in [text.get_text() for text in ax.texts]
    assert "rank_y" in player.of_network(network, ranking_of(network))["columns"]


@pytest.mark.parametrize("network", [CYCLE, Network.from_arcs(1, []), Network.from_arcs(99, [])])
def test_equals_stand_side_by_side(network):
    x, y = arrange_by_rank(network, ranking_of(network)).layout.points.T
    assert len({*x}) == network.nodes and 0 < x.min() <= x.max() < 1 and {*y} == {0.5}


@pytest.mark.slow
def test_ctrl_c_ends_the_command_while_the_solver_makes_no_callbacks(write):
    network = random_network(60, 400)
    write("p.csv", "".join(map("{},{}\n".format, network.sources, network.targets)))
    script = write("stuck.py", """
        import os, signal, threading, highspy
        from followship.cli.main import main

        def run(highs):
            os.kill(os.getpid(), signal.SIGINT)
            threading.Event().wait()

        highspy.Highs.run = run
        main()
    """)  # fmt: skip
    command = [sys.executable, script, "analyse", "p.csv", "--exact", "--no-chance"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 130 and "Stopped. The fewest feedback arcs are" in done.stderr
