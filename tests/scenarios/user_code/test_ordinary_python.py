"""Users' files import, read and print as they would anywhere, and individuals share nothing."""

import json
from collections import Counter
from typing import Any

import pytest

from followship.actors import Behaviour, Stubborn
from followship.analysis import diff, open_run
from followship.scenarios import Scenario, load_scenario, run
from followship.studies import replay, sweep

WEIGHS = "\nclass Mine(Behaviour):\n  def weigh(self, me, j): return {} if j == me.id else 0.3\n"


def small(behaviour, **more):
    return {"rounds": 15, "population": {"size": 10, "behaviour": behaviour}, **more}


def played_with(own):
    class Mine(Behaviour):
        def weigh(self, me, j):
            return own if j == me.id else 0.3

    return run(small(Mine)).fingerprint


def test_two_folders_each_have_their_own_helpers(write):
    for folder, own in ("a", 0.0), ("b", 9.0):
        write(f"{folder}/helpers.py", f"OWN = {own}")
        write(f"{folder}/mine.py", "import helpers" + WEIGHS.format("helpers.OWN"))
    study = small(
        "paper", trials=1, vary={"population.behaviour": ["a/mine.py:Mine", "b/mine.py:Mine"]}
    )
    fingerprints = sweep(study, "s", workers=1).trials["fingerprint"].to_pylist()
    assert fingerprints == [played_with(0.0), played_with(9.0)]
    assert len(set(fingerprints)) == 2


@pytest.mark.slow
def test_a_neighbour_that_the_user_has_imported_is_the_same_module(write, python):
    write("helpers.py", "OWN = 0.0")
    write("mine.py", "import helpers" + WEIGHS.format("helpers.OWN"))
    script = f"""
        import helpers
        from followship.scenarios import run
        helpers.OWN = 9.0
        print(run({small("mine.py:Mine")}).fingerprint)
    """
    assert python(write("script.py", script)).out.strip() == played_with(9.0)


@pytest.mark.parametrize("file", ["random.py", "my variant-2.py", "a:b/mine.py", "numpy.py"])
def test_a_file_may_have_any_name_and_hides_no_library(write, file):
    write(f"in/{file}", "import random, numpy" + WEIGHS.format("numpy.sqrt(81 * random.BPF / 53)"))
    assert run(small(f"in/{file}:Mine")).fingerprint == played_with(9.0)


@pytest.mark.slow
def test_a_file_beside_it_is_found_by_workers_and_by_a_replay(write, tmp_path, monkeypatch):
    write("project/own.txt", "9.0")
    write(
        "project/reader.py", "from pathlib import Path\nDATA = Path(__file__).with_name('own.txt')"
    )
    reads = "from reader import DATA\nOWN = float(DATA.read_text())"
    write("project/mine.py", reads + WEIGHS.format("OWN / 2 + float(DATA.read_text()) / 2"))
    write("project/study.yaml", json.dumps(small("mine.py:Mine", trials=2)))
    results = sweep("project/study.yaml", tmp_path / "s", workers=2)
    assert results.trials["fingerprint"][0].as_py() == played_with(9.0)
    for file in "mine.py", "reader.py":
        (tmp_path / "project" / file).unlink()
    monkeypatch.chdir(write("elsewhere/x", "").parent)
    assert replay(results, "one", trial=1).fingerprint == results.trials["fingerprint"][1].as_py()


def test_a_run_keeps_its_sources_and_diff_names_the_edit(write):
    write("mine.py", "from helpers import OWN" + WEIGHS.format("OWN"))
    for own in 0.0, 9.0:
        write("helpers.py", f"OWN = {own}")
        run(small("mine.py:Mine"), f"run-{own}")
    sources = open_run("run-0.0").manifest["sources"]
    assert sources == {
        "mine.py": write("x", "").with_name("mine.py").read_text(),
        "helpers.py": "OWN = 0.0",
    }
    assert diff("run-0.0", "run-9.0").keys.to_pylist() == [
        {"key": "mine.py:Mine.mine.OWN", "a": '"0.0"', "b": '"9.0"'}
    ]


def test_no_text_that_was_not_in_a_source_is_stored(write, monkeypatch):
    monkeypatch.setenv("TOKEN", "hunter2")
    write("mine.py", "import os\nKEY = os.environ['TOKEN']" + WEIGHS.format("len(KEY)"))
    assert "hunter2" not in json.dumps(run(small("mine.py:Mine")).manifest)


NOISY = """
import atexit, os, sys
print("loaded")
atexit.register(print, "leaving")
class Mine(Behaviour):
    def model_post_init(self, context):
        print("made")
    def weigh(self, me, source):
        if me.round == 1:
            os.write(1, b"below Python")
            print("past the redirection", file=sys.__stdout__)
        return 1.0
"""


@pytest.mark.slow
def test_whatever_is_printed_stays_out_of_the_json(write, python, followship):
    write("mine.py", NOISY.replace("atexit.register", "").replace("os.write", ""))
    write("s.yaml", json.dumps(small("mine.py:Mine", trials=2)))
    sweeping = ["sweep", "s.yaml", "--out", "s", "--workers", "1"]
    for words in (
        [*sweeping, "--dry-run"],
        sweeping,
        ["replay", "s"],
        ["check", "s.yaml"],
        ["contract", "mine.py:Mine"],
    ):
        outcome = followship(*words, "--json")
        assert outcome.json and "made" in outcome.err
    write("mine.py", NOISY)
    outcome = python(
        "-m", "followship.cli", "sweep", "s.yaml", "--out", "t", "--workers", 2, "--json"
    )
    assert outcome.json["failed"] == 0
    assert all(text in outcome.err for text in ("leaving", "below Python", "past the redirection"))


class Remembering:
    _met = Counter()  # noqa: RUF012


class Hoarder(Remembering, Behaviour):
    table: dict[str, Any] = {"inner": {"seen": []}}  # noqa: RUF012


def test_each_individual_has_its_own_parameters_and_memory():
    choice = load_scenario(small(Hoarder)).population.behaviour
    one, other = choice.create(), choice.create()
    one.table["inner"]["seen"].append(1)
    one._met[3] += 1
    assert other.table == choice.parameters["table"] == {"inner": {"seen": []}}
    assert not other._met and not Remembering._met


def test_a_scenario_can_be_built_as_any_pydantic_model_is(write):
    write("mine.py", WEIGHS.format(9.0))
    assert run(Scenario(**small("mine.py:Mine"))).fingerprint == played_with(9.0)
    assert Scenario(**small(Stubborn(factor=2))).population.behaviour.parameters == {"factor": 2}


def test_sections_of_two_scenarios_keep_their_own_classes(write):
    groups = []
    for own in 0.0, 9.0:
        write("mine.py", WEIGHS.format(own))
        choice = load_scenario(small("mine.py:Mine")).population.behaviour
        groups.append({"count": 5, "behaviour": choice})
    members = load_scenario({"population": {"groups": groups}}).population.members()
    me = type("Me", (), {"id": 0})
    assert [group.behaviour.create().weigh(me, 0) for group in members] == [0.0, 9.0]


@pytest.mark.slow
def test_numba_finds_its_cache_in_a_later_process(write, python):
    compiled = "import numba\n@numba.njit(cache=True)\ndef own(): return 9.0"
    write("mine.py", compiled + WEIGHS.format("own()"))
    script = (
        f"from followship.scenarios import run; print(run({small('mine.py:Mine')}).fingerprint)"
    )
    assert python("-c", script).out.strip() == python("-c", script).out.strip() == played_with(9.0)


def test_a_files_ending_may_be_in_capitals(write, followship):
    write("ODD.PY", "class Odd(Behaviour):\n    def weigh(self, me, source): return 1.0")
    scenario = {"rounds": 3, "population": {"size": 4, "behaviour": "ODD.PY:Odd"}}
    assert list(run(scenario, "r").manifest["sources"]) == ["ODD.PY"]
