"""Influence, against a plain reading of the definitions in docs/measures.md."""

import shutil
from collections import Counter, defaultdict
from statistics import mean, median

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from followship.actors import Behaviour
from followship.analysis import explain, open_run, verify
from followship.analysis.measures.declarations import measures_for
from followship.analysis.measures.findings import FindingInputs, findings
from followship.analysis.measures.influence.tree import NOBODY, Tree, build_tree
from followship.analysis.measures.influence.window import InfluenceWindow
from followship.protocol import InputError
from followship.protocol.outcome import source_of
from followship.record.runs import writer
from followship.scenarios import load_scenario, load_study, run
from followship.studies import sweep


class Democrat(Behaviour):
    def weigh(self, me, source):
        return 0.0 if source == me.id else 1.0


class Wayward(Behaviour):
    def decide(self, me, votes):
        return me.random.randrange(me.states) if me.round % 3 else me.heaviest(votes)


INFLUENCE_MEASURES = [*measures_for(None, "influence")]
LATER_MEASURES = [*measures_for(None, "influence", "tree"), "mean_improvement"]


def some(behaviour):
    return {"population.groups": [{"name": "odd", "count": 5, "behaviour": behaviour}]}


BASE = {"rounds": 130, "noise": 0.3, "population": {"size": 14}}
CHANGES = {
    "printed": {},
    "fitted": {"rules": "fitted"},
    "equals": {"population.ability": {"distribution": "constant", "mean": 0.2}},
    "fixed": {"environment.flip_probability": 0},
    "ties": {"population.behaviour": Democrat},
    "liars": some("liar"),
    "wayward": some(Wayward),
    "lossy": {"delivery": {"loss": 0.2, "delay": 0.4}},
    "removal": {"events": [{"round": 10, "remove_leaders": 2}, {"round": 90, "remove_leaders": 2}]},
}


def read_plainly(folder):
    """(source, origin, depth) by round and individual."""
    answers, votes, found = {}, defaultdict(list), {}
    for m in pq.read_table(folder / "messages").to_pylist():
        round, to = m["round"], m["recipient"]
        if m["kind"] == "signal" and not round:
            answers[0, to], found[0, to] = m["state"], (to, to, 0)
        elif m["kind"] in ("signal", "opinion") and m["fate"] == "delivered":
            votes[round, to].append(
                (to if m["sender"] < 0 else m["sender"], m["state"], m["weight"])
            )
        elif m["kind"] == "answer":
            answers[round, m["sender"]] = m["state"]
    for round, i in sorted(answers.keys() - found.keys()):
        backing = {j: w for j, state, w in votes[round, i] if state == answers[round, i]}
        tied = sorted(j for j in backing if backing[j] == max(backing.values()))
        if not tied or i in tied:
            found[round, i] = i, i, 0
            continue
        j = tied[(round + i) % len(tied)]
        _, origin, depth = found[round - 1, j]
        honest = answers[round - 1, j] == answers[round, i]
        found[round, i] = (j, origin, depth + 1) if honest else (j, j, 1)
    return found


@pytest.fixture(scope="module", params=CHANGES)
def case(request, tmp_path_factory):
    scenario, folder = load_scenario(BASE, CHANGES[request.param]), tmp_path_factory.mktemp("case")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "FLUSH_ROWS", 5000)
        record = run(scenario, folder)
    return request.param, scenario, record, read_plainly(folder)


@pytest.mark.parametrize("round", [1, 2, 99, 100, 101, 130])
def test_the_measures_follow_their_definitions(case, round):
    _, _, record, found = case
    window = {key: one for key, one in found.items() if max(0, round - 100) < key[0] <= round}
    origins, depths = Counter(one[1] for one in window.values()), [d for *_, d in window.values()]
    shares = [origins[i] / len(window) for i in range(14)]
    summary = record.summary(round)
    assert list(summary.influence) == record.influence(round).tolist() == shares
    assert (summary.top_influence, summary.depth) == (max(shares), median(depths))
    assert summary.effective_leaders == pytest.approx(1 / sum(share**2 for share in shares))
    assert summary.own_share == depths.count(0) / len(depths)
    present = [i for i in range(14) if (round, i) in found]
    highest = sorted((shares[i] for i in present), reverse=True)[:5]
    assert [shares[one.individual] for one in summary.top] == highest
    gains = record.rounds["improvement"].to_pylist()[:round]
    assert summary.mean_improvement == pytest.approx(mean(gains[round // 2 :]))

    network = record.tree(round)
    tree = nx.DiGraph(zip(network.sources.tolist(), network.targets.tolist(), strict=True))
    tree.add_nodes_from(present)
    assert len(tree) == len(present) and nx.is_branching(tree)
    assert summary.tree_levels == nx.dag_longest_path_length(tree) + 1
    assert summary.tree_grc == pytest.approx(
        nx.global_reaching_centrality(tree) if tree.edges else 0
    )
    own = [[one for (_, who), one in window.items() if who == i] for i in range(14)]
    for i in present:
        times = Counter(source for source, _, _ in own[i])
        usual = {source for source in times if times[source] == max(times.values())}
        if parents := [*tree.predecessors(i)]:
            assert parents[0] in usual and i not in usual
        elif i not in usual and usual <= {*present}:  # a cycle was cut here
            cycles = [nx.shortest_path(tree, i, j) for j in usual & nx.descendants(tree, i)]
            depth = {j: mean(one[2] for one in own[j]) for cycle in cycles for j in cycle}
            assert any(depth[i] == min(map(depth.get, cycle)) for cycle in cycles)


def test_explain_goes_the_same_way(case):
    _, _, record, found = case
    for round, i in [key for key in found if key[0] == 12]:
        steps = explain(record, round=round, individual=i).lineage.to_pylist()
        source = i if steps[0]["source"] is None else steps[0]["source"]
        assert (source, steps[-1]["individual"], len(steps) - 1) == found[round, i]


def test_every_way_of_playing_gives_the_same_values(case, tmp_path):
    name, scenario, record, _ = case
    engines = ["actors", "compiled"][: 1 + (name in ("printed", "fitted", "equals", "fixed"))]
    expected = record.summary()
    for engine in engines:
        untraced = run(scenario, tmp_path / engine, engine=engine, trace=False)
        assert verify(untraced).intact
        for round in untraced.network_rounds[::7]:
            ours, theirs = untraced.summary(round), record.summary(round)
            for measure in "influence", *LATER_MEASURES:
                assert getattr(ours, measure) == getattr(theirs, measure)
            assert np.array_equal(untraced.tree(round).sources, record.tree(round).sources)
        study = BASE | {"trials": 1, "every": 13}
        swept = sweep(
            load_study(study, CHANGES[name]), tmp_path / f"s{engine}", engine=engine, workers=1
        )
        (trial,) = swept.trials.to_pylist()
        assert [trial[m] for m in LATER_MEASURES] == [getattr(expected, m) for m in LATER_MEASURES]
        columns = ["round", "improvement", *INFLUENCE_MEASURES]
        assert swept.series.select(columns).slice(1).equals(record.series(10).select(columns))


def test_tied_advisers_take_turns_and_ones_own_guess_wins():
    def source(round, own_weight, answer=1):
        weights = [own_weight, 0.5, 0.5, 0.9, 0.5]
        return source_of(round, 4, answer, [4, 9, 2, 1, 7], [1, 1, 1, 0, 1], weights, range(5))

    assert [source(round, 0.2) for round in (2, 3, 4, 5)] == [2, 7, 9, 2]
    assert (source(2, 0.5), source(2, 0.2, answer=0), source(2, 0.2, answer=3)) == (4, 1, 4)


def test_a_chain_by_eye():
    """0 guesses anew each round, 1 repeats 0 a round later, and 2 repeats 1."""
    window = InfluenceWindow(3)
    answers = np.array([[r % 5, (r - 1) % 5, (r - 2) % 5] for r in range(201)], np.int32)
    window.add_rounds(np.array([[0, 0, 1]] * 200, np.int32), answers)
    influence, tree = window.influence(), window.tree()
    assert (influence.shares.tolist(), influence.depth, influence.own_share) == (
        [1, 0, 0],
        1,
        1 / 3,
    )
    assert (tree.parents.tolist(), tree.mean_depths.tolist()) == ([NOBODY, 0, 1], [0, 1, 2])
    assert (tree.tree_levels, tree.tree_grc, tree.below.tolist()) == (3, 0.75, [2, 1, 0])


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 3)), min_size=12, max_size=12))
def test_each_cycle_is_cut_once_at_its_least_depth(row):
    sources, depths = np.array(row, np.int32).T.copy()[:, None]
    tree = Tree(*build_tree(sources, depths, np.array([0]), np.zeros_like(sources[0])))
    cycles = nx.simple_cycles(nx.DiGraph(enumerate(sources[0].tolist())))
    tops = {min(cycle, key=lambda i: (depths[0, i], i)) for cycle in cycles}
    assert tree.parents.tolist() == [NOBODY if i in tops else j for i, j in enumerate(sources[0])]


@pytest.mark.parametrize(
    ("population", "flips", "said"),
    [
        ({"ability": [1] + [0.2] * 11}, 0.1, "Individual 0 leads"),
        ({"ability": [1, 0.2, 0.2, 0.2] * 30, "capacity": 3}, 0.1, "The lead is shared"),
        ({"size": 12, "capacity": 0}, 0.1, "Nobody leads"),
        ({"ability": [0.3] * 12}, 0, "an echo, not a leader"),
    ],
)
def test_the_summary_tells_a_leader_from_nobody_and_from_an_echo(population, flips, said, tmp_path):
    scenario = {"rounds": 600, "population": population, "environment": {"flip_probability": flips}}
    summary = run(scenario, tmp_path, engine="compiled").summary()
    assert said in " ".join(findings(FindingInputs.of(summary)))


def test_prison_has_a_leader_that_reach_does_not_see(followship):
    found = followship("run", "prison", "--engine", "compiled", "--out", "r", "--json").json
    assert (round(found["improvement"], 2), round(found["mean_improvement"], 2)) == (0.52, 0.91)
    assert {one["following"] for one in found["top"]} == {66}
    assert found["top"][0]["influence"] == found["top_influence"] == max(found["influence"])
    shown = followship("analyse", "r").out
    leader = found["top"][0]["individual"]
    assert (
        shown.index("91% better") < shown.index(f"Individual {leader} leads") < shown.index("── ")
    )
    followship("analyse", "r", "--export", "r.graphml")
    exported = nx.read_graphml("r.graphml").nodes(data="influence")
    assert [share for _, share in exported] == found["influence"]


@pytest.mark.parametrize("parents", [None, [1, 0, 0], [None, 0, 3]])
def test_a_damaged_snapshot_is_refused(parents, tmp_path):
    run({"rounds": 1, "population": {"size": 3}}, tmp_path, engine="compiled")
    (path,) = (tmp_path / "influence").iterdir()
    if parents:
        pq.write_table(pq.read_table(path).set_column(3, "parent", pa.array(parents)), path)
    else:
        shutil.rmtree(path.parent)
    with pytest.raises(InputError, match="damaged"):
        open_run(tmp_path).tree()
    assert not verify(tmp_path).intact
