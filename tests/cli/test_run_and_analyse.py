import shlex
from pathlib import Path

import networkx as nx
import pytest

from followship.analysis import open_run, plot
from followship.analysis.measures.change_text import removal_sentences
from followship.analysis.measures.recovery import Recovery
from followship.cli.measures.tables import sparkline
from followship.record.runs.manifest import Person

SMALL = ["run", "prison", "--set", "rounds=20", "--set", "population.size=12"]
EDGES = [
    "population.size=1",
    "population.size=2",
    "rounds=1",
    "population.capacity=0",
    "population.ability={distribution: constant, mean: 0}",
    "population.ability={distribution: constant, mean: 1}",
    "environment.flip_probability=0",
    "environment.flip_probability=1",
    "population.max_peers=50",
    "events=[{round: 1, remove_leaders: 11}]",
]


@pytest.mark.parametrize("setting", EDGES)
def test_edge_cases_run_and_explain_what_is_undefined(followship, setting):
    document = followship(*SMALL, "--set", setting, "--json").json
    shown = followship(*SMALL, "--set", setting)
    assert shown.status == 0
    assert max(map(len, shown.out.splitlines())) <= 80
    for name in ("improvement", "grc", "forward_share", "forward_normalised"):
        assert (document[name] is None) == (name in document["undefined"])
    assert ("undefined" in shown.out) == bool(document["undefined"])


def test_force_replaces_the_record_and_nothing_else(followship):
    followship(*SMALL, "--out", "r")
    mine = [Path("r/notes.txt"), Path("r/messages/notes.txt"), Path("r/rounds/notes.txt")]
    for path in mine:
        path.write_text("mine")
    assert followship(*SMALL, "--out", "r").status == 2
    followship(*SMALL, "--set", "rounds=5", "--no-trace", "--out", "r", "--force")
    assert followship("analyse", "r", "--json").json["round"] == 5
    assert all(path.exists() for path in mine)
    assert not list(Path("r/messages").glob("*.parquet"))


def test_names_stay_text_and_commands_can_be_pasted(followship):
    shown = followship(*SMALL, "--set", r'name="[red]a\e[2J"', "--out", "it's here").out
    assert r"[red]a\x1b[2J" in shown
    assert "\x1b" not in shown
    assert followship(*shlex.split(shown.splitlines()[-1])[1:]).status == 0
    graph, measures = (
        nx.read_graphml("network.graphml"),
        followship("analyse", "it's here", "--json"),
    )
    assert graph.number_of_edges() == measures.json["arcs"]
    assert all(len(nx.descendants(graph, i)) == n for i, n in graph.nodes(data="following"))


def test_groups_and_trust(followship):
    groups = followship("run", "liar", "--set", "rounds=20", "--out", "r", "--json").json["groups"]
    assert [(one["name"], one["size"]) for one in groups] == [("liars", 20), ("honest", 80)]
    for rank in ("score_rank", "following_rank"):
        assert sum(one["size"] * one[rank] for one in groups) == pytest.approx(5050)
    assert "honest" in followship("analyse", "r").out
    assert followship("analyse", "r", "--trust", 1, "--json").json["arcs"] == 100
    assert followship("analyse", "r", "--trust", 0).status == 2
    assert "holds records" in followship("analyse", ".").err


def test_a_file_is_measured_and_tested_against_chance(followship):
    Path("star.csv").write_text("source,target\n[b]a,b\n[b]a,c\n[b]a,c\nc,c\n")
    found = followship("analyse", "star.csv", "--samples", 20, "--json").json
    assert [found[key] for key in ("grc", "self_loops", "duplicates")] == [1, 1, 1]
    assert found["chance"]["samples"] == 20
    assert "[b]a" in followship("analyse", "star.csv", "--samples", 20).out
    assert followship("analyse", "star.csv", "--no-chance", "--json").json["chance"] is None
    assert followship("analyse", "star.csv", "--export", "star.csv", "--force").status == 2


def test_sparklines():
    assert sparkline([0, None, 1]) == "▁ █"
    assert sparkline([0, 1], ascii_only=True) == "_@"


@pytest.mark.slow
def test_a_sweeps_table_and_plot_show_the_same_measures_in_the_same_units(followship):
    Path("s.yaml").write_text("rounds: 30\npopulation: {size: 12}\nvary: {noise: [0, 0.2]}")
    shown = followship("sweep", "s.yaml", "--trials", 3, "--out", "s", "--workers", 1).out
    cells = next(line for line in shown.splitlines() if "±" in line).replace(" ±", "±").split()[3:7]
    for ax, cell in zip(plot("s").axes, cells, strict=True):
        assert all(word in shown for word in ax.get_ylabel().split())
        value, percent = ax.lines[0].get_ydata()[0], "%" in cell
        assert float(cell.split("±")[0].rstrip("%")) == pytest.approx(
            value * 100**percent, abs=0.05
        )
        assert ("%" in ax.yaxis.get_major_formatter().format_ticks([value])[0]) == percent


@pytest.mark.slow
def test_noise_above_200_percent_is_read_back(followship):
    schedule = "noise=[{from: 1, level: 0}, {from: 2, level: 250%}]"
    followship("run", "prison", "--set", "rounds=3", "--set", schedule, "--out", "r")
    story = followship("explain", "r", "--round", 2, "--individual", 0, "--json").json
    assert story["noise_sd"] == pytest.approx(2.5 * open_run("r").abilities.mean())
    assert [followship(verb, "r").status for verb in ("verify", "plot", "report")] == [0] * 3


@pytest.mark.parametrize(("influence", "is_unknown"), [(None, True), (0.0, False)])
def test_a_removal_blames_the_record_only_if_influence_is_unknown(influence, is_unknown):
    """In an echo of a removed leader's guess, nobody who is present has any influence."""
    event = Recovery(200, 1, None, removed=(Person(3, None, influence),))
    assert ("does not tell" in " ".join(removal_sentences(event))) == is_unknown
