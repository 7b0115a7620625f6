import json
import subprocess
import sys
from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from followship.analysis.measures import trust
from followship.analysis.measures.recovery import recoveries
from followship.analysis.networks import graphtool
from followship.analysis.run import open_run
from followship.common.errors import InputError
from followship.record.runs import writer
from followship.scenarios.engines import start_engine
from followship.scenarios.loading import load_scenario
from followship.scenarios.running import run

SMALL = {"rounds": 40, "population.size": 20}
CASES = [
    ("prison", {}),
    ("prison", {"rules": "fitted", "delivery.loss": 0.2}),
    ("forgetful", {}),
    ("liar", {"events": [{"round": 10, "remove_leaders": 2}]}),
]


@pytest.fixture
def small(tmp_path):
    return run(load_scenario("prison", SMALL), tmp_path / "small")


@pytest.mark.parametrize(("name", "changes"), CASES)
def test_the_log_gives_what_the_engine_holds(name, changes, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FLUSH_ROWS", 1500)
    scenario = load_scenario(name, SMALL | changes)
    record, engine = run(scenario, tmp_path / "run"), start_engine(scenario, 0, "actors")
    for number, network in zip([1, 17, 40], record.networks([1, 17, 40]), strict=True):
        round = engine.play_to(number)
        here = round.answers >= 0
        np.testing.assert_allclose(record.scores(number), np.where(here, round.scores, np.nan))
        held = [[one.decisions.me.trust(j) for j in range(20)] for one in engine._individuals]
        assert record.trust_matrix(number).tolist() == held
        assert network.sources.tolist() == round.sources.tolist()
        assert network.targets.tolist() == round.targets.tolist()
        gain = round.scores[here].mean() / engine.traits.ability[here].mean() - 1
        assert record.summary(number, "compiled").improvement == pytest.approx(gain)


def test_the_strongest_ties_run_from_trusted_to_truster():
    ties = trust.Ties(np.array([0, 0, 1]), np.array([1, 2, 2]), np.array([0.3, 0.9, 0.4]))

    def arcs(most, threshold, present=(True, True, True)):
        found = trust.strongest_ties(ties, np.array(present), np.full(3, most), threshold)
        return list(zip(found.sources.tolist(), found.targets.tolist(), strict=True))

    assert arcs(1, 0) == [(2, 0), (2, 1)]
    assert arcs(3, 0.5) == [(2, 0)]
    assert arcs(1, 0, (True, True, False)) == [(1, 0)]
    with pytest.raises(InputError, match="GiB"):
        trust.trust_matrix_of(SimpleNamespace(size=10**7), None)


def test_an_untraced_record_agrees_and_says_what_it_lacks(tmp_path):
    scenario = load_scenario("prison", SMALL | {"rounds": 100})
    traced, bare = run(scenario, tmp_path / "a"), run(scenario, tmp_path / "b", engine="compiled")
    np.testing.assert_allclose(bare.scores(), traced.scores())
    assert bare.series(5) == traced.series(5)
    assert bare.series(5)["round"].to_pylist() == [20, 40, 60, 80, 100]
    for ask, words in [
        (lambda: bare.scores(50), "not traced"),
        (bare.trust_matrix, "not traced"),
        (lambda: bare.network(3), "2 and 4"),
        (lambda: traced.summary(101), "rounds 1 to 100"),
    ]:
        with pytest.raises(InputError, match=words):
            ask()


@pytest.mark.skipif(not graphtool.available(), reason="graph-tool is not installed")
def test_a_round_is_a_view_of_the_log(small):
    log = small.log_graph()
    view = graphtool.require().GraphView(log, efilt=log.ep["round"].a == 7)
    assert sorted(view.get_edges().tolist()) == sorted(small.graph(7).get_edges().tolist())


def test_pandas_and_duckdb_read_a_record_as_it_is(small):
    messages = pd.read_parquet(small.folder / "messages")
    arcs = duckdb.sql(f"select sum(arcs) from '{small.folder}/rounds/*.parquet'").fetchall()[0][0]
    assert (messages.kind == "opinion").sum() == arcs > 0


@pytest.mark.slow
def test_no_edit_of_the_manifest_gives_a_traceback(small, followship):
    path = small.folder / "manifest.json"
    edits = [{key: value} for key in small.manifest for value in (None, "x", -1, [[]])]
    edits += [{"scenario": small.scenario | {key: "x"}} for key in small.scenario]
    for edit in edits:
        path.write_text(json.dumps(small.manifest | edit))
        assert followship("analyse", small.folder, "--backend", "compiled").status in (0, 2)
    path.write_text(json.dumps(small.manifest | {"rounds": 0}))
    with pytest.raises(InputError, match="holds no rounds"):
        open_run(small.folder).summary()


def test_reading_imports_nothing_of_the_model(small):
    code = (
        "import sys; from followship.analysis.run import open_run; r = open_run(sys.argv[1]);"
        "r.summary(backend='compiled'), r.trust_matrix();"
        "sys.exit(any(f'followship.{p}' in sys.modules for p in ('model', 'actors', 'compiled')))"
    )
    subprocess.run([sys.executable, "-c", code, small.folder], check=True)


@pytest.mark.parametrize(
    ("bad", "later", "back", "note"),
    [
        ([], None, None, "usual noise"),
        ([(200, 260)], None, 60, None),
        ([(200, 220), (235, 400)], None, None, "not back by round 400"),
        ([(200, 210), (300, 400)], None, None, "from about round 301, and were not back by round"),
        ([(200, 210), (392, 400)], None, None, "from about round 393, and were not back"),
        ([(200, 210), (280, 320)], None, 10, "from about round 281, and were back by round 400"),
        ([(200, 370)], None, None, "too late to tell"),
        ([(200, 210), (300, 400)], 301, 10, None),
        ([(200, 400)], 301, None, "not back by the next event, in round 301"),
        ([(200, 210)], 231, None, "too few rounds"),
    ],
)
def test_recovery_sees_through_flips_respites_and_relapses(bad, later, back, note):
    found = judged(bad, [201, *filter(None, [later])])[0]
    assert found.dip == (None if later == 231 else pytest.approx(0.25 if bad else 0, abs=1e-9))
    assert found.rounds_to_recover == back
    assert note in found.note if note else found.note is None


def test_a_collapse_without_a_dip_is_told():
    (found,) = judged([(300, 400)], [201])
    assert found.relapse_round == 301 and "not back" in found.note


def test_a_recovery_to_a_lowered_level_is_told():
    second = judged([(100, 400), (200, 210)], [101, 201])[1]
    assert second.rounds_to_recover == 10 and "lowered by the event of round 101" in second.note


def judged(bad, event_rounds):
    states = np.cumsum(np.random.default_rng(1).random(400) < 0.1)
    right = np.where(np.diff(states, prepend=-1) != 0, 50, 90)
    for start, stop in bad:
        right[start:stop] -= 25
    rounds = pa.table({"state": states, "right": right, "present": np.full(400, 100)})
    rounds = rounds.append_column("credit", pa.nulls(400, pa.float64()))
    event = {"remove_leaders": 1, "flip_probability": None}
    return recoveries(rounds, [event | {"round": round} for round in event_rounds])
