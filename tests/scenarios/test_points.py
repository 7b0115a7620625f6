"""`run` and `check` on one point of a study."""

import json

import pytest

from followship.common.errors import InputError
from followship.scenarios import check_scenario, load_scenario, load_study, run
from followship.studies import sweep

SMALL = {"rounds": 12, "population": {"size": 8}}
GRID = {"trials": 2, "vary": {"noise": [0, "40%"], "population.max_peers": [1, 2]}}
DESIGNS = {
    "grid": GRID,
    "points": {"trials": 2, "points": [{"seed": 5}, {"name": "two", "rules": "fitted"}]},
    "sample": {"trials": 2, "sample": {"size": 3, "ranges": {"population.size": [5, 30]}}},
}


@pytest.fixture
def study(write):
    return lambda keys=GRID: write("s.yaml", json.dumps(SMALL | keys)).name


@pytest.mark.parametrize(
    ("design", "changes"),
    [*((name, {}) for name in DESIGNS), ("grid", {"noise": 0.1}), ("sample", {"seed": 4})],
)
@pytest.mark.slow
def test_a_run_is_that_trial_of_the_sweep(followship, study, design, changes):
    file, flags = study(DESIGNS[design]), [f"--set={k}={v}" for k, v in changes.items()]
    loaded = load_study(file, changes)
    rows = sweep(loaded, "sweep", workers=1).trials.to_pylist()
    assert len({row["fingerprint"] for row in rows}) == len(rows)
    for row in rows:
        point, trial = row["point"], row["trial"]
        done = followship("run", file, "--point", point, "--trial", trial, *flags, "--json")
        assert (done.json["point"], done.json["fingerprint"]) == (point, row["fingerprint"])
        assert ("numbered as in a sweep with the same changes" in done.err) == bool(changes)
    assert run(loaded, point=point, trial=trial).fingerprint == row["fingerprint"]
    assert followship("replay", done.json["record"], "--json").json["trial"] == trial


def test_without_a_point_run_lists_them(followship, study):
    status, _, said = followship("run", study())
    assert status == 2 and "--point N" in said
    assert "Point 2: noise = 0.4, population.max_peers = 1" in said
    with pytest.raises(InputError, match="point=N"):
        run("s.yaml")
    assert "to point 19." in followship("run", study({"vary": {"seed": [*range(20)]}})).err


def test_a_study_with_one_point_needs_no_choice(study):
    noisy = run(SMALL | {"noise": "40%"}).fingerprint
    assert run(study({"vary": {"noise": ["40%"]}})).fingerprint == noisy != run(SMALL).fingerprint


def test_a_loaded_study_still_runs_without_its_varied_values(study, caplog):
    assert run(load_study(study())).fingerprint == run(SMALL).fingerprint
    assert "run(study, point=N)" in caplog.text


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize(
    ("keys", "point", "cure"), [(GRID, 4, "0 to 3"), (GRID, -1, "0 to 3"), ({}, 1, "only point")]
)
def test_an_absent_point_is_refused(followship, study, command, keys, point, cure):
    status, _, said = followship(command, study(keys), "--point", point)
    assert status == 2 and cure in said


def test_check_takes_changes_and_a_point(followship, study):
    file = study({"events": [{"round": 10, "remove_leaders": 1}], "vary": {"rounds": [9, 12]}})
    late = [followship("check", file, "--point", n, "--json").json["warnings"] for n in (0, 1)]
    assert "round 10 never comes" in late[0][0] and late[1] == []
    done = followship("check", file, "--point", 1, "--set", "population.size=9", "--json")
    assert (done.json["size"], done.json["parameters"], done.err) == (9, {"rounds": 12}, "")
    checked = check_scenario(file, {"population.size": 9}, point=1).scenario
    assert checked == load_scenario(file, {"population.size": 9}, point=1)
    assert checked.resolved() == done.json["resolved"]
    assert followship("check", file, "--set", "rounds=20", "--json").json["points"] == 1
    assert "Did you mean rounds?" in followship("check", "prison", "--set", "rouns=3").err
    assert "run prison --set rounds=3\n" in followship("check", "prison", "--set", "rounds=3").out


def test_a_change_that_the_points_undo_is_pointed_out(followship, study):
    file = study({"vary": {"rules": ["printed", "fitted"]}})
    assert (
        "undoes the change to rules.prior" in followship("check", file, "--set=rules.prior=3").err
    )
    file = study({"vary": {"rules.prior": [2, 3]}})
    assert followship("check", file, "--set", "rules=fitted").err == ""
