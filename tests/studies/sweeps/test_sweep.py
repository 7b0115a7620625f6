import csv
import json
import subprocess
import sys

import numpy as np
import pyarrow.parquet as pq
import pytest

from followship.analysis.measures.hierarchy import measure
from followship.analysis.measures.moments import Moments
from followship.analysis.sweep import open_sweep
from followship.common import memory
from followship.common.errors import FollowshipError, InputError
from followship.record.sweeps.manifest import is_sweep
from followship.scenarios.running import run
from followship.studies.sweeps import batches, planning
from followship.studies.sweeps.replaying import replay
from followship.studies.sweeps.sweeping import sweep
from followship.studies.workers import Workers

STUDY = {
    "rounds": 25,
    "population": {"size": 12},
    "trials": 5,
    "every": 10,
    "vary": {"noise": [0, "20%"], "rules": ["printed", "fitted"]},
}
MOODY = """
import os
from followship.model.behaviours.behaviour import Behaviour

class Moody(Behaviour):
    mood: float = 0

    def nominate(self, *arguments):
        print("a stray line")
        if self.mood and os.path.exists("storm"):
            raise RuntimeError("bad weather")
        return super().nominate(*arguments)
"""


@pytest.fixture
def played(monkeypatch):
    """The trials that this process has played."""
    trials, play = [], batches.play_trial

    def counted(scenario, trial, *rest):
        trials.append(trial)
        return play(scenario, trial, *rest)

    monkeypatch.setattr(batches, "play_trial", counted)
    return trials


def same(one, other):
    return one.trials.equals(other.trials) and one.series.equals(other.series)


@pytest.mark.slow
def test_workers_and_engines_give_the_same_tables(tmp_path):
    alone = sweep(STUDY, tmp_path / "alone", workers=1)
    assert len(set(alone.trials["fingerprint"].to_pylist())) == 20
    assert alone.series["round"].to_pylist() == [1, 10, 20, 25] * 20
    with Workers(2) as pool:
        assert same(alone, sweep(STUDY, tmp_path / "two", workers=pool))
        assert same(alone, sweep(STUDY, tmp_path / "actors", workers=pool, engine="actors"))
        assert pool.map(abs, range(-9, 0)) == list(range(9, 0, -1))


def test_a_row_is_the_run_of_its_trial(tmp_path):
    results = sweep(STUDY, tmp_path / "s", workers=1)
    row = results.trials.to_pylist()[13]
    assert (row["point"], row["trial"], row["noise"], row["rules"]) == (2, 3, 0.2, "printed")
    record = run({"rounds": 25, "population": {"size": 12}, "noise": 0.2}, tmp_path / "r", trial=3)
    assert row["fingerprint"] == record.fingerprint
    assert row["grc"] == measure(record.network()).grc
    tenth = results.series.to_pylist()[13 * 4 + 1]
    assert tenth["improvement"] == record.rounds["improvement"][9].as_py()
    assert tenth["mean_degree"] == record.network(10).mean_degree


def test_summaries_agree_with_pandas(tmp_path):
    study = STUDY | {
        "rules": "fitted",
        "vary": {"population.max_peers": [1, 3], "rounds": [15, 30]},
    }
    results = sweep(study, tmp_path, workers=1)
    assert results.trials["forward_normalised"].null_count
    for rows, summary, keys in (
        (results.trials, results.summary(), ["point"]),
        (results.series, results.series_summary(), ["point", "round"]),
    ):
        for name in ("improvement", "forward_normalised", "leaders"):
            groups = rows.to_pandas().groupby(keys)[name]
            theirs = (groups.mean(), groups.std(), groups.sem(), groups.size() - groups.count())
            for statistic, values in zip(("mean", "sd", "sem", "undefined"), theirs, strict=True):
                ours = summary[f"{name}_{statistic}"].to_numpy()
                np.testing.assert_allclose(ours, values, atol=1e-12)


def test_a_small_spread_about_a_large_mean_survives():
    moments = Moments(1)
    for value in (1, 2, 3):
        moments.add(np.array([0]), np.array([1e9 + value]))
    assert moments.columns("x")["x_sd"].to_pylist() == [1]


def test_a_study_grows_and_shrinks_without_playing_anything_twice(tmp_path, played):
    first = sweep(STUDY, tmp_path / "s", workers=1).trials
    vary = {"rules": ["fitted", "printed"], "noise": ["10%", 0.2, 0]}
    larger = STUDY | {"trials": 7, "vary": vary, "name": "other", "description": "New.", "noise": 1}
    grown = sweep(larger, tmp_path / "s", workers=1)
    assert len(played) == len(grown.trials) == 42
    assert sweep(STUDY, tmp_path / "s", workers=1).trials.equals(first)
    fewer = sweep(STUDY | {"trials": 1}, tmp_path / "s", workers=1)
    assert (len(fewer.trials), len(fewer.series)) == (4, 16)
    again = sweep(larger, tmp_path / "s", workers=1)
    assert len(played) == 42
    assert same(again, sweep(larger, tmp_path / "fresh", workers=1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"every": 5}, "every was 10"),
        ({"vary": {"noise": [0]}}, "it varies noise, rules"),
        ({"rounds": 9, "vary": {"noise": [0.5], "rules": ["fitted"]}}, "rounds was 25"),
    ],
)
def test_a_different_study_is_refused(tmp_path, change, cause):
    sweep(STUDY, tmp_path, workers=1)
    before = (tmp_path / "manifest.json").read_bytes()
    with pytest.raises(InputError, match=cause):
        sweep(STUDY | change, tmp_path, workers=1)
    assert (tmp_path / "manifest.json").read_bytes() == before


def test_another_random_stream_is_refused(tmp_path, monkeypatch):
    sweep(STUDY, tmp_path, workers=1)
    monkeypatch.setattr(planning, "STREAM_VERSION", -1)
    with pytest.raises(InputError, match="other random numbers"):
        sweep(STUDY, tmp_path, workers=1)


def test_a_damaged_part_is_played_again(tmp_path, played):
    whole = sweep(STUDY, tmp_path, workers=1).trials
    part = next(tmp_path.glob("parts/*/*.parquet"))
    lost = pq.read_metadata(part).num_rows
    part.write_bytes(part.read_bytes()[:100])
    assert sweep(STUDY, tmp_path, workers=1).trials.equals(whole)
    assert len(played) == 20 + lost


@pytest.mark.parametrize("lost", ["study", "points", "behaviours", "sources", "format_version"])
def test_a_damaged_manifest_is_a_clear_error(tmp_path, lost):
    manifest = sweep(STUDY | {"trials": 1}, tmp_path, workers=1).manifest
    del manifest[lost]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="damaged"):
        open_sweep(tmp_path)


def test_groups_have_a_score_and_a_rank(tmp_path):
    groups = [{"name": "able", "count": 4, "ability": {"distribution": "constant", "mean": 0.9}}]
    study = {"rounds": 60, "population": {"size": 12, "groups": groups}, "trials": 4}
    for row in sweep(study, tmp_path, workers=1).trials.to_pylist():
        assert 4 * row["rank.able"] + 8 * row["rank.others"] == pytest.approx(sum(range(1, 13)))
        assert row["score.able"] > row["score.others"]


def test_failures_are_recorded_and_tried_again(followship, tmp_path, played):
    (tmp_path / "moody.py").write_text(MOODY)
    study = {"rounds": 5, "population": {"size": 6, "behaviour": "moody.py:Moody"}, "trials": 2}
    study["vary"] = {"population.behaviour.parameters.mood": [0, 1]}
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    (tmp_path / "storm").touch()
    command = ("sweep", "study.yaml", "--out", "s", "--workers", 1, "--json")
    failed = followship(*command)
    assert failed.status == 1
    assert "is played in Python" in failed.err and "--point 1 --trial 0" in failed.err
    assert [(p["trials"], p["failed"]) for p in json.loads(failed.out)["points"]] == [
        (2, 0),
        (0, 2),
    ]
    assert "bad weather" in open_sweep("s").trials["error"][3].as_py()

    (tmp_path / "storm").unlink()
    assert followship(*command).json["failed"] == 0
    assert len(played) == 6

    (tmp_path / "moody.py").write_text(MOODY.replace("storm", "gale"))
    assert "the code of moody.py:Moody has changed" in followship(*command).err

    (tmp_path / "moody.py").unlink()
    moved = (tmp_path / "s").rename(tmp_path / "moved")
    record = replay(moved, "r", point=1, trial=1)
    assert record.traced
    assert record.fingerprint == open_sweep(moved).trials["fingerprint"][3].as_py()


def test_replay_checks_the_fingerprint(followship, tmp_path):
    results = sweep(STUDY, "s", workers=1)
    row = results.trials.to_pylist()[7]
    shown = followship("replay", "s", "--point", 1, "--trial", 2, "--out", "r", "--json").json
    for name in ("fingerprint", "improvement", "grc", "mean_degree", "forward_share"):
        assert shown[name] == row[name]
    assert "0 to 3" in followship("replay", "s", "--point", 4).err
    assert "0 to 4" in followship("replay", "s", "--trial", -1).err
    results.manifest["points"][0]["scenario"]["seed"] = 2
    with pytest.raises(FollowshipError, match="of the sweep has"):
        replay(results, "other")


def test_the_command_summarises_and_exports(followship, tmp_path):
    command = ("sweep", "noise-study", "--trials", 3, "--set", "rounds=50", "--workers", 1)
    assert followship(*command, "--dry-run", "--json").json["individual_rounds"] == 18 * 64 * 50
    assert not list(tmp_path.iterdir())
    points = followship(*command, "--out", "s", "--csv", "s/s.csv", "--json").json["points"]
    assert is_sweep("s") and not is_sweep(".")
    assert points[3]["parameters"] == {"noise": 0.2, "population.ability.distribution": "pareto"}
    with (tmp_path / "s/s.csv").open() as stream:
        means = [float(row["grc_mean"]) for row in csv.DictReader(stream)]
    assert means == [point["grc"]["mean"] for point in points]
    assert f"{means[0]:.3f}" in followship(*command, "--out", "s").out
    assert followship(*command, "--out", "s", "--dry-run", "--json").json["remaining"] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--out", "."], "not empty"),
        (["--out", "mine.txt"], "is a file"),
        (["--csv", "mine.txt"], "already exists"),
        (["--workers", 0], "workers must be"),
        (["--engine", "fast"], "auto, actors or compiled"),
        (["--trials", 0], "trials"),
        (["--workers", 2, "--scheduler", "tcp://127.0.0.1:1"], "not both"),
        (["--set", "population.size=1e6", "--set", "rounds=1e6", "--engine", "actors"], "GiB"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(followship, tmp_path, arguments, cause):
    (tmp_path / "mine.txt").write_text("mine")
    outcome = followship("sweep", "noise-study", "--out", "s", *arguments)
    assert outcome.status == 2 and cause in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


def test_workers_are_limited_by_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "cgroup_limits", lambda: [400 * 2**20])
    with pytest.raises(InputError, match="--workers 1"):
        sweep(STUDY, tmp_path, workers=2)
    assert sweep(STUDY, tmp_path).finished


@pytest.mark.slow
def test_a_script_needs_no_guard_and_may_define_a_behaviour(tmp_path):
    script = MOODY + (
        "from followship.studies.sweeps.sweeping import sweep\n"
        "study = {'rounds': 5, 'population': {'size': 6, 'behaviour': Moody}, 'trials': 3}\n"
        "results = sweep(study, 's', workers=2)\n"
        "print(len(results.trials), results.failed)\n"
    )
    for trials, workers in ((3, 2), (4, 1)):
        text = script.replace("3}", f"{trials}}}").replace("workers=2", f"workers={workers}")
        (tmp_path / "script.py").write_text(text)
        done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
        assert done.stdout.split() == [b"%d" % trials, b"0"], done.stderr
