"""Summaries measure those present, say who was removed, and label people as they are now."""

import json
import logging
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from matplotlib.text import Text

from followship.analysis import (
    Network,
    against_chance,
    animate,
    explain,
    global_reaching_centrality,
    leaders,
    levels,
    local_reaching_centrality,
    measure,
    open_run,
    open_sweep,
    plot,
    write_report,
)
from followship.analysis.measures.findings import FindingInputs, findings
from followship.analysis.measures.influence.tree import Tree
from followship.analysis.measures.influence.window import Influence
from followship.model.behaviours.variants import BEHAVIOURS
from followship.protocol import InputError
from followship.record.runs.labels import BUNDLED_NAMES, current_labels
from followship.record.runs.people import people_in
from followship.scenarios import Simulation, load_study, run
from followship.studies import compare, replay, sweep

WORLDS = """
    from typing import NamedTuple
    from followship.actors import World

    class News(NamedTuple):
        degree: float
        arcs: int

    class Leaving(World):
        def before_round(self, group):
            if group.round in (10, 24):
                group.remove(group.round // 4)
                group.remove(group.round // 4 + 1)

    class Refill(World):
        def before_round(self, group):
            for seat in (~group.present).nonzero()[0]:
                group.replace(seat)

    class Watching(World):
        def announce(self, group):
            return News(group.network.mean_degree, group.network.arcs)

    class Takeover(World):
        def before_round(self, group):
            if group.round == 5:
                for seat in range(group.size):
                    if group.groups[seat] == "loner":
                        group.replace(seat, behaviour="paper")
"""
BASE = {"seed": 1, "rounds": 30, "noise": 0.2, "population": {"size": 16}}
EVENTS = {"events": [{"round": 10, "remove_leaders": 2}, {"round": 24, "remove_leaders": 2}]}


def world(name):
    return {"environment": {"world": f"worlds.py:{name}"}}


@pytest.fixture(autouse=True)
def worlds(write):
    write("worlds.py", WORLDS)


def subgraph(network, present):
    graph = nx.empty_graph(np.flatnonzero(present).tolist(), nx.DiGraph)
    graph.add_edges_from(zip(network.sources.tolist(), network.targets.tolist(), strict=True))
    assert len(graph) == present.sum()
    return graph


def renumbered(graph):
    return Network.from_arcs(len(graph), [*nx.convert_node_labels_to_integers(graph).edges])


@pytest.mark.parametrize("removal", [EVENTS, world("Leaving")])
def test_every_route_measures_those_present(removal):
    scenario = BASE | removal
    traced, bare = run(scenario, "traced"), run(scenario, "bare", engine="compiled")
    swept = sweep(scenario | {"trials": 1, "every": 15}, "sweep", workers=1)
    simulation = Simulation(scenario)
    for round, size in (15, 14), (30, 12):
        present = ~np.isnan(traced.scores(round))
        network, tree = traced.network(round), subgraph(traced.tree(round), present)
        graph = subgraph(network, present)
        plain = measure(renumbered(graph)).as_dict()
        assert (network.nodes, plain["nodes"]) == (16, size)
        assert plain["grc"] == pytest.approx(nx.global_reaching_centrality(graph))
        simulation.step(15)
        for one in network, bare.network(round), simulation.group.network:
            assert measure(one).as_dict() == plain
        for summary in traced.summary(round), bare.summary(round), simulation.summary():
            assert {name: getattr(summary, name) for name in plain} == plain
            assert summary.tree_grc == pytest.approx(nx.global_reaching_centrality(tree))
            assert summary.tree_levels == nx.dag_longest_path_length(tree) + 1
            assert all(len(nx.descendants(graph, i)) == reach for i, reach, *_ in summary.top)
        for table in swept.series, traced.series(2), bare.series(2):
            row = next(row for row in table.to_pylist() if row["round"] == round)
            assert all(row[name] == plain[name] for name in row.keys() & plain.keys())
    final = swept.trials.to_pylist()[0]
    assert all(final[name] == getattr(summary, name) for name in swept.measures)
    assert global_reaching_centrality(bare.tree()) == summary.tree_grc
    assert all(present[one.individual] for one in leaders(network))
    assert levels(network)[present].tolist() == levels(renumbered(graph)).tolist()
    shares = [nx.local_reaching_centrality(graph, node) for node in graph]
    assert local_reaching_centrality(network)[present] == pytest.approx(shares)
    assert against_chance(network, 5) == against_chance(renumbered(graph), 5)
    trusted = traced.trust_network()
    assert measure(trusted) == measure(renumbered(subgraph(trusted, present)))


def test_analyse_ranks_and_exports_only_those_present(followship):
    record = run(BASE | EVENTS, "r")
    graph = subgraph(record.network(15), ~np.isnan(record.scores(15)))
    found = followship("analyse", "r", "--round", 15, "--export", "r.graphml", "--json").json
    exported = nx.read_graphml("r.graphml", node_type=int)
    assert [*exported] == [*graph] == [*map(int, found["ranks"])]
    assert {*exported.edges} == {*graph.edges}
    assert found["components"] == nx.number_weakly_connected_components(graph)
    assert all({"score", "influence"} <= data.keys() for _, data in exported.nodes(data=True))
    assert "14 present" in followship("analyse", "r", "--round", 15).out


def test_a_world_counts_every_seat_so_that_its_fingerprint_stays():
    record = run(BASE | EVENTS | world("Watching"), "r")
    news = json.loads(explain(record, round=30, individual=record.summary().top[0].individual).news)
    assert news["News"]["degree"] == news["News"]["arcs"] / 16 > 0


@pytest.mark.parametrize("more", [{}, world("Refill")])
def test_a_removal_says_who_went_and_whether_the_most_influential_stayed(more):
    events = [{"round": number, "remove_leaders": 1} for number in (1, 20, 20, 40)]
    scenario = BASE | more | {"rounds": 150, "events": events}
    traced, bare = run(scenario, "traced"), run(scenario, "bare", engine="compiled")
    told = traced.summary().events
    assert told[1:] == bare.summary().events[1:]
    assert bare.summary().events == Simulation(scenario).step(150).summary().events
    for event in told[1:]:
        shares, (gone,) = traced.influence(event.round - 1), event.removed
        went = traced.table("messages", event.round, event.round)["subject"].to_pylist()
        assert gone.individual in went and gone.influence == shares[gone.individual]
    assert told[1].removed != told[2].removed
    most = shares[~np.isnan(traced.scores(event.round - 1))].max()
    assert event.most_influential.influence == most
    assert event.most_influential_stayed == (gone.influence < most)
    assert json.loads(json.dumps(event.as_dict()))["removed"] == [vars(gone)]


def test_one_who_was_removed_does_not_lead():
    population = {"ability": [0.95] + [0.25] * 11, "capacity": 11}
    events = [{"round": 100, "remove_leaders": 11}]
    summary = Simulation({"population": population, "events": events}).step(102).summary()
    assert len(summary.events[0].removed) == 11 and summary.nodes == 1
    assert "since been removed" in findings(FindingInputs.of(summary))[-1]
    assert "Individual 0 leads" not in " ".join(findings(FindingInputs.of(summary)))


EMPTY_SEATS = Path(__file__).parents[1] / "stored" / "empty-seats"


def assert_same_but_for_old_nulls(resumed, fresh, name):
    """The kept trials of point 0 lack the measures that came later, and differ in nothing else."""
    stored = pq.read_schema(EMPTY_SEATS / "sweep" / f"{name}.parquet").names
    later = dict.fromkeys(set(fresh.column_names) - set(stored))
    assert later.keys() == ({"mean_accuracy"} if name == "trials" else {"accuracy", "share.paper"})
    assert resumed.to_pylist() == [
        row | later if row["point"] == 0 and row["trial"] < 2 else row for row in fresh.to_pylist()
    ]


class TestStoredWithEmptySeats:
    """The release that stored these counted empty seats as isolated nodes."""

    @pytest.fixture(autouse=True)
    def there(self, tmp_path, worlds):
        shutil.copytree(EMPTY_SEATS, tmp_path, dirs_exist_ok=True)

    def test_an_untraced_run_is_measured_anew(self):
        old, new = open_run("untraced"), run("scenario.yaml", "again")
        for round in 27, 30, 60, 63, 150:
            ours, theirs = old.summary(round), new.summary(round)
            assert (ours.grc, ours.tree_grc, ours.top[0][:3]) == (
                theirs.grc, theirs.tree_grc, theirs.top[0][:3]
            )  # fmt: skip
        assert ours.events[1] == theirs.events[1]  # the round before it is a snapshot
        went = [{one.individual for one in s.events[0].removed} for s in (ours, theirs)]
        assert went[0] == went[1] and ours.events[0].most_influential_stayed is None

    def test_a_sweep_opens_with_a_notice_and_replays(self, caplog):
        with caplog.at_level(logging.WARNING, "followship"):
            stored = open_sweep("sweep")
        assert "at point 1," in caplog.text and "at point 1," in stored.as_dict()["correction"]
        row, again = stored.trials.to_pylist()[2], replay(stored, "one", point=1).summary()
        assert (row["mean_degree"], again.mean_degree) == (again.arcs / 10, again.arcs / 7)

    def test_resuming_plays_only_the_affected_point_again(self):
        old_parts = {path: path.read_bytes() for path in Path("sweep/parts").rglob("*.parquet")}
        fresh, steps = sweep("study.yaml", "fresh", workers=1), []

        def stop_early(done, total):
            steps.append(done)
            if done == 3:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            sweep("study.yaml", "sweep", workers=1, progress=stop_early)
        assert_same_but_for_old_nulls(open_sweep("sweep").trials, fresh.trials[:3], "trials")
        resumed = sweep("study.yaml", "sweep", workers=1, progress=lambda n, _: steps.append(n))
        assert steps == [2, 3, 3, 4] and resumed.as_dict()["correction"] is None
        assert_same_but_for_old_nulls(resumed.trials, fresh.trials, "trials")
        assert_same_but_for_old_nulls(resumed.series, fresh.series, "series")
        assert all(path.read_bytes() == content for path, content in old_parts.items())

    def test_the_columns_are_those_of_the_release(self):
        fresh = sweep("study.yaml", "fresh", workers=1)
        for name in "trials", "series":
            stored = pq.read_schema(f"sweep/{name}.parquet")
            assert [field for field in fresh.schema(name) if field.name in stored.names] == [
                *stored
            ]

    def test_a_point_that_was_set_aside_does_not_come_back_with_old_values(self):
        sweep(load_study("study.yaml", {"vary.events": [[]]}), "sweep", workers=1)
        tables = (sweep("study.yaml", out, workers=1).trials for out in ("sweep", "fresh"))
        assert_same_but_for_old_nulls(*tables, "trials")

    def test_compare_adds_trials_of_one_definition(self):
        compare("sweep", precision={"grc": 1e-9}, max_trials=3, workers=1)
        fresh = sweep(load_study("study.yaml", {"trials": 3}), "fresh", workers=1)
        assert_same_but_for_old_nulls(open_sweep("sweep").trials, fresh.trials, "trials")


def test_damaged_removals_are_refused():
    manifest = run(BASE | EVENTS, "r", engine="compiled").manifest
    Path("r/manifest.json").write_text(json.dumps(manifest | {"removals": {"10": 3}}))
    with pytest.raises(InputError, match=r"removals\.10 cannot be 3"):
        open_run("r").summary()


TAKEOVER = BASE | world("Takeover")
TAKEOVER["population"] = {"size": 8, "groups": [{"count": 4, "behaviour": "loner"}]}


class TestLabels:
    def test_they_follow_the_behaviour(self, followship):
        record = run(TAKEOVER, "r")
        seat = record.individuals["group"].to_pylist().index("loner")
        assert [explain(record, round=n, individual=seat).group for n in (4, 5)] == [
            "loner",
            "paper",
        ]
        assert people_in(record, 4)["label"].equals(record.individuals["group"])
        for summary in record.summary(), Simulation(TAKEOVER).step(30).summary():
            sizes = {group.name: group.size for group in summary.groups}
            assert sizes == {"loner": 0, "others": 4, "paper": 4}
        assert "(loner)" not in followship("analyse", "r", "--export", "r.csv").out
        assert "loner" not in Path("r.csv").read_text()

    @pytest.mark.slow
    def test_pictures_follow_the_behaviour(self):
        record = run(TAKEOVER | EVENTS, "r")
        for kind in "tree", "network", "ranks":
            for round, label in (4, "loner"), (30, "paper"):
                legend = plot(record, kind=kind, round=round).axes[0].get_legend()
                assert {text.get_text() for text in legend.get_texts()} == {label, "others"}
        assert "4 nodes" in plot(record, kind="network").axes[0].get_title("left")
        assert animate(record, "r.gif", frames=5, width=320).exists()
        assert "Group: paper" in write_report(record, "r.html").read_text()

    def test_a_name_that_is_no_behaviour_stays(self):
        groups = ["experts", "the loners", "others", "liar", "Mine", "Mine"]
        first = ["Loner", "Loner", "Behaviour", "Liar", "Mine", "Mine"]
        latest = {0: "Liar", 1: "Mine", 2: "TrustBlind", 3: "Liar", 4: "Liar"}
        labels = current_labels(groups, first, latest, ["paper", "loner", "liar", "m.py:Mine"])
        assert labels == ["experts", "Mine", "trust-blind", "liar", "liar", "Mine"]
        assert {kind.__name__: name for name, kind in BEHAVIOURS.items()} == BUNDLED_NAMES


@pytest.mark.parametrize("engine", ["actors", "compiled"])
def test_a_chain_through_the_removed_is_no_echo(engine):
    events = [{"round": 60, "remove_leaders": 5}]
    scenario = {"rounds": 70, "seed": 1, "population": {"size": 6}, "events": events}
    record = run(scenario, "r", engine=engine)
    summary = record.summary()
    assert summary.nodes <= summary.depth < 6
    assert "echo" not in " ".join(findings(FindingInputs.of(summary)))
    figure = plot(record)
    assert not any("echo" in text.get_text() for text in figure.findobj(Text))
    (event,) = (text for text in figure.findobj(Text) if "most followed removed" in text.get_text())
    assert event.get_horizontalalignment() == "right"  # or the edge would cut it


def test_a_small_share_of_those_who_are_left_is_not_rounded_away():
    influence = Influence(np.array([0.998, 0.002]), 1, 0.1, 0.998, 1.0)
    tree = Tree(np.array([-1, -1], np.int32), np.zeros(2), np.ones(2))
    inputs = FindingInputs(100, None, None, np.array([False, True]), influence, tree)
    assert findings(inputs)[-1].startswith("Over 99% in all began with those")
