"""Accuracy, time averages and behaviours' shares: in runs, simulations, sweeps and exports."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
import pytest

from followship.actors import World
from followship.analysis import open_sweep
from followship.protocol import InputError
from followship.scenarios import Simulation, load_scenario, load_study, run
from followship.studies import replay, sweep


class Converting(World):
    """Makes one more liar in every tenth round."""

    def before_round(self, group):
        if group.round % 10 == 0:
            group.set_behaviour(group.round // 10, "liar")


def the_round(group):
    return group.round


def only_at_the_end(group):
    return 1 / (group.round == 100)


def degree(group):
    return 77


KEYS = {"rounds": 100, "population": {"size": 20}, "environment": {"world": Converting}}
KEYS |= {"measures": {"clock": the_round}, "events": [{"round": 31, "remove": [1, 19]}]}


def test_runs_simulations_and_sweeps_agree_with_the_messages(tmp_path):
    traced, untraced = run(KEYS, tmp_path / "a"), run(KEYS, tmp_path / "b", engine="compiled")
    study = KEYS | {"trials": 1, "every": 25}
    swept = sweep(study, tmp_path / "sweep", workers=1)
    answers = traced.table("messages", 1, 100, pc.field("kind") == "answer")
    rounds = answers["round"].to_numpy()
    right = answers["state"].to_numpy() == traced.rounds["state"].to_numpy()[rounds - 1]

    def accuracy(after, last):
        return pytest.approx(right[(rounds > after) & (rounds <= last)].mean())

    series, trial = swept.series.to_pydict(), swept.trials.to_pylist()[0]
    assert series["accuracy"] == [*map(accuracy, [0, 1, 25, 50, 75], [1, 25, 50, 75, 100])]
    assert series["share.liar"] == [0, 2 / 20, 4 / 18, 6 / 18, 9 / 18]
    assert traced.series(4)["accuracy"].to_pylist()[1:] == series["accuracy"][2:]
    assert traced.series(4)["share.paper"].to_pylist() == series["share.paper"][1:]
    assert untraced.series(2)["accuracy"].to_pylist() == [accuracy(0, 50), accuracy(50, 100)]
    clock = np.mean([50 + -(-50 * step // 20) for step in range(1, 21)])
    assert (trial["mean_accuracy"], trial["mean_clock"]) == (accuracy(50, 100), clock)
    for one in traced, untraced, Simulation(KEYS).step(70).fork().step(30):
        summary = one.summary()
        assert (summary.mean_accuracy, summary.mean_clock) == (trial["mean_accuracy"], clock)
        assert summary.as_dict()["mean_clock"] == clock
        assert summary.behaviour_shares == {"paper": 0.5, "liar": trial["share.liar"]}
        assert [mark.round for mark in summary.marks[2:5]] == [30, 31, 40]
    assert sorted(swept._world_marks[0]) == [mark for mark in summary.marks if mark.by_world]
    assert replay(swept, tmp_path / "again").fingerprint == traced.fingerprint
    assert "not taken" in untraced.summary(78).undefined["mean_clock"]


def test_a_behaviour_that_a_point_lacks_has_a_share_of_zero(tmp_path):
    population = {"size": 8, "groups": [{"share": 0.5, "behaviour": "loner"}]}
    study = {"rounds": 4, "population": population, "trials": 1, "every": 2}
    swept = sweep(
        study | {"vary": {"population.groups.0.share": [0, 0.25, 1]}}, tmp_path, workers=1
    )
    assert swept.trials["share.loner"].to_pylist() == [0, 0.25, 1]
    assert swept.series["share.paper"].to_pylist()[::3] == [1, 0.75, 0]


def test_users_names_win_and_a_measure_for_the_last_round_still_works(tmp_path, caplog):
    measures = {"accuracy": the_round, "degree": degree, "late": only_at_the_end}
    study = load_study(
        {"rounds": 100, "population": {"size": 8}, "measures": measures, "trials": 1}
    )
    trial = sweep(study, tmp_path, workers=1).trials.to_pylist()[0]
    assert "accuracy takes the place" in caplog.text and "degree has no time average" in caplog.text
    assert (trial["accuracy"], trial["late"], trial["mean_late"]) == (100, 1, None)
    assert trial["mean_degree"] < 4 and trial["mean_accuracy"] < 1


@pytest.mark.parametrize("more", [{}, {"environment": {"states": 5}, "rules": "printed"}])
def test_influence_is_undefined_where_answers_are_means(tmp_path, more):
    keys = load_scenario("averaging").changed({"rounds": 20, "population.size": 20} | more)
    record = run(keys, tmp_path / "run", engine="compiled")
    summary = record.summary()
    assert (summary.influence, summary.depth, summary.tree_grc) == (None, None, None)
    assert "as a mean does" in summary.undefined["top_influence"]
    assert record.series(4)["effective_leaders"].null_count == 4
    swept = sweep(keys.resolved() | {"trials": 2}, tmp_path / "sweep", workers=1)
    assert swept.trials["own_share"].null_count == 2
    assert (
        "as a mean does" in swept.undefined["depth"] and "mean_improvement" not in swept.undefined
    )


def test_every_exported_column_is_in_the_codebook(followship, tmp_path):
    groups = [{"share": 0.5, "name": "=1+1", "behaviour": "liar"}]
    study = KEYS | {"population": {"size": 20, "groups": groups}, "trials": 2, "every": 50}
    swept = sweep(study | {"vary": {"noise": [0, 0.2]}}, tmp_path / "sweep", workers=1)
    files = followship("export", swept.folder, "--out", tmp_path / "csv", "--json").json["files"]
    tables = {
        Path(f).stem: [*csv.DictReader(Path(f).read_text("utf-8").splitlines())] for f in files
    }
    book = tables.pop("codebook")
    assert book == swept.codebook().to_pylist()
    assert [(row["table"], row["column"]) for row in book] == [
        (name, column) for name, rows in tables.items() for column in rows[0]
    ]
    assert {name: len(rows) for name, rows in tables.items()} == {
        "points": 2, "trials": 4, "summary": 2, "series": 12, "series_summary": 6,
    }  # fmt: skip
    assert [float(row["accuracy"]) for row in tables["series"]] == swept.series[
        "accuracy"
    ].to_pylist()
    Path(files[0]).unlink()
    with pytest.raises(InputError, match="already exists"):
        swept.export(tmp_path / "csv")
    assert not Path(files[0]).exists()


def test_a_released_sweep_goes_on_with_nulls_for_its_old_trials(tmp_path, monkeypatch):
    stored = Path(__file__).parents[2] / "stored" / "shared-series"
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "copy"))
    before = open_sweep("sweep").series
    after = sweep(load_study("study.yaml", {"trials": 2}), "sweep", workers=1)
    old, new = (after.series.filter(pc.field("trial") == trial) for trial in (0, 1))
    assert old.select(before.column_names) == before
    assert (old["accuracy"].null_count, old["share.paper"].null_count) == (len(old), len(old))
    assert (new["accuracy"].null_count, {*new["share.paper"].to_pylist()}) == (0, {1})
    assert after.undefined["accuracy"].startswith("8 of the trials were played before")
