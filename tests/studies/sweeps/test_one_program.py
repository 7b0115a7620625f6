"""One table never holds trials of two programs, and an unchanged study always goes on."""

import importlib
import json
import sys

import numpy as np
import pytest

from followship.actors import Behaviour
from followship.analysis import open_sweep
from followship.protocol import FollowshipError, InputError
from followship.studies import Workers, replay, sweep

WEIGHS = "\nclass Mine(Behaviour):\n  def weigh(self, me, j): return {} if j == me.id else 0.3\n"


def study(behaviour, trials=2):
    return {"rounds": 15, "population": {"size": 10, "behaviour": behaviour}, "trials": trials}


def played(behaviour, out, trials=2, workers=1, **more):
    results = sweep(study(behaviour, trials), out, workers=workers, **more)
    assert not results.failed, results.trials["error"]
    return results.trials["fingerprint"].to_pylist()


def weighing(own):
    class Mine(Behaviour):
        def weigh(self, me, j):
            return own if j == me.id else 0.3

    return Mine


@pytest.fixture(scope="module")
def pool():
    with Workers(2) as workers:
        yield workers


@pytest.fixture
def imported(write, tmp_path, monkeypatch):
    """Import a module as a notebook would. Workers that are already running cannot."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def module(text):
        write("own_module.py", text)
        importlib.invalidate_caches()
        return importlib.import_module("own_module")

    yield module
    sys.modules.pop("own_module", None)


def test_an_edited_helper_is_refused_by_name_and_nothing_is_lost(write, tmp_path):
    write("mine.py", "from helpers import OWN" + WEIGHS.format("OWN"))
    write("helpers.py", "OWN = 0.0")
    played("mine.py:Mine", "s")
    before = (tmp_path / "s/manifest.json").read_bytes()
    write("helpers.py", "OWN = 9.0")
    with pytest.raises(InputError, match=r"changed \(mine.OWN was 0.0 and is now 9.0\)"):
        played("mine.py:Mine", "s", 4)
    assert (tmp_path / "s/manifest.json").read_bytes() == before
    write("helpers.py", "OWN = 0.0  # as it was")
    assert played("mine.py:Mine", "s", 4) == played(weighing(0.0), "fresh", 4)


def test_a_behaviour_that_leaves_a_study_is_remembered(write):
    write("mine.py", WEIGHS.format(0.0))
    for names in ["mine.py:Mine"], ["paper"]:
        sweep(study("paper") | {"vary": {"population.behaviour": names}}, "s", workers=1)
    write("mine.py", WEIGHS.format(9.0))
    with pytest.raises(InputError, match=r"the code of mine\.py:Mine has changed"):
        sweep(study("paper") | {"vary": {"population.behaviour": ["mine.py:Mine"]}}, "s")


@pytest.mark.slow
def test_workers_play_what_was_loaded_and_not_what_is_on_disk(imported, write, caplog):
    module = imported("OWN = 0.0" + WEIGHS.format("OWN"))
    write("own_module.py", "OWN = 9.0" + WEIGHS.format("OWN"))
    assert played(module.Mine, "s", workers=2) == played(weighing(0.0), "fresh")
    assert "has changed since it was loaded" in caplog.text
    assert "9.0" not in json.dumps(open_sweep("s").manifest["sources"])
    assert replay("s", "one").finished


@pytest.mark.slow
def test_workers_that_last_play_each_setting_of_a_constant(imported, pool):
    module = imported("OWN = abs(1.0)" + WEIGHS.format("OWN"))
    for module.OWN in 0.0, 9.0:
        own = module.OWN
        assert played(module.Mine, f"{own}", workers=pool) == played(weighing(own), f"fresh-{own}")


def test_a_module_replays_from_its_stored_text(imported, write):
    fingerprints = played(imported(WEIGHS.format(0.0)).Mine, "s")
    importlib.reload(imported(WEIGHS.format(9.0)))
    assert replay("s", "one", trial=1).fingerprint == fingerprints[1]


@pytest.mark.slow
def test_files_that_are_edited_during_a_sweep_change_nothing(write, pool):
    lazy = "def own():\n  from helpers import OWN\n  return OWN"
    write("mine.py", f"LOG = open('log', 'a')\n{lazy}" + WEIGHS.format("LOG and own()"))
    write("helpers.py", "OWN = 0.0")

    def edit(*_):
        write("helpers.py", "OWN = 9.0"), write("mine.py", "1 / 0")

    fingerprints = played("mine.py:Mine", "s", 8, pool, progress=edit)
    assert fingerprints == played(weighing(0.0), "fresh", 8)


def test_a_constant_that_is_changed_during_a_sweep_stops_it(imported):
    module = imported("OWN = 0.0" + WEIGHS.format("OWN"))
    with pytest.raises(FollowshipError, match=r"changed during the sweep: own_module\.OWN was 0"):
        played(module.Mine, "s", 8, progress=lambda done, _: setattr(module, "OWN", done * 9.0))
    module.OWN = 0.0
    assert played(module.Mine, "s", 8) == played(weighing(0.0), "fresh", 8)


@pytest.mark.slow
def test_a_cache_that_playing_fills_is_no_other_program(imported, pool):
    module = imported("CACHE = {}" + WEIGHS.format("CACHE.setdefault(me.round, 9.0)"))
    played(module.Mine, "s")
    assert module.CACHE
    played(module.Mine, "s", 4)
    assert played(module.Mine, "s", 6, pool) == played(weighing(9.0), "fresh", 6)


@pytest.mark.parametrize("many", [False, True])
@pytest.mark.parametrize("cached", ["", "@functools.cache"])
@pytest.mark.slow
def test_a_file_that_is_read_in_play_counts(write, tmp_path, cached, many, pool):
    reads = f"import functools\n{cached}\ndef own(): return float(open('{tmp_path}/own').read())"
    write("mine.py", reads + WEIGHS.format("own()"))
    workers = pool if many else 1
    write("own", "9.0")
    played("mine.py:Mine", "s", workers=workers)
    played("mine.py:Mine", "s", 3, workers)
    write("own", "9.000001")
    with pytest.raises(InputError, match=r"own, which mine\.py:Mine reads, has changed"):
        played("mine.py:Mine", "s", 4, workers)


def test_a_file_that_is_edited_during_a_sweep_stops_it(write):
    write("mine.py", WEIGHS.format("float(open('own').read())"))
    write("own", "0")
    with pytest.raises(FollowshipError, match="is not what it was for the earlier trials"):
        played("mine.py:Mine", "s", 8, progress=lambda done, _: write("own", str(9 * done)))
    write("own", "0")
    assert played("mine.py:Mine", "s", 8) == played(weighing(0.0), "fresh", 8)


def test_a_log_that_it_keeps_does_not(write):
    logs = "def own():\n  open('log', 'a').write('x')\n  return len(open('log').read(1))"
    write("mine.py", logs + WEIGHS.format("own()"))
    played("mine.py:Mine", "s")
    assert played("mine.py:Mine", "s", 3) == played(weighing(1), "fresh", 3)


def test_a_variable_of_the_environment_counts_if_it_changes_the_play(write, monkeypatch):
    write("mine.py", "import os" + WEIGHS.format("float(os.environ['OWN'])"))
    for trials, own in (2, "9"), (3, "9.0"):
        monkeypatch.setenv("OWN", own)
        played("mine.py:Mine", "s", trials)
    monkeypatch.setenv("OWN", "0")
    with pytest.raises(InputError, match="plays otherwise than it did"):
        played("mine.py:Mine", "s", 3)


@pytest.mark.slow
def test_a_script_goes_on_with_any_workers_and_any_order_of_sets(write, python, followship):
    script = """
        import functools, sys
        import helpers
        from followship.studies import replay, sweep
        trials = int(sys.argv[1])
        @functools.cache
        def own(): return helpers.OWN + eval("MORE")
        MORE = 1
        class Mine(Behaviour):
            tags: set[str] = set("abcdefgh")
            @functools.cached_property
            def count(self): return len(self.tags)
            def weigh(self, me, j): return own() + self.count if j == me.id else 0.3
        study = {"rounds": 15, "population": {"size": 10, "behaviour": Mine()}, "trials": trials}
        results = sweep(study, "s", workers=trials - 1)
        replay(results)
        print(*results.trials["fingerprint"].to_pylist())
    """
    write("helpers.py", "OWN = 0.0")
    python(write("script.py", script), 2, PYTHONHASHSEED="1")
    outcome = python("script.py", 3, PYTHONHASHSEED="2")
    assert (outcome.out.split(), outcome.err) == (played(weighing(9.0), "fresh", 3), "")
    assert set(open_sweep("s").manifest["sources"]) == {"script.py", "helpers.py"}
    outcome = followship("replay", "s")
    assert outcome.status == 2 and "made in a script, a notebook" in outcome.err


@pytest.mark.slow
def test_a_notebook_goes_on_after_its_cell_is_run_again(write, python):
    """Cells are compiled one by one, each under a new name, with their text in linecache."""
    kernel = """
        import linecache
        from followship.protocol import InputError
        from followship.studies import sweep
        def cell(own, trials, workers):
            text = f"OWN = {own}\\nclass Mine(Behaviour):\\n  def weigh(s, me, j): return OWN\\n"
            name = f"<cell {len(linecache.cache)}>"
            linecache.cache[name] = len(text), None, text.splitlines(True), name
            exec(compile(text, name, "exec"), globals())
            study = {"rounds": 9, "population": {"size": 6, "behaviour": Mine}, "trials": trials}
            try: print(len(sweep(study, "s", workers=workers).trials))
            except InputError as error: print(error)
        cell(1, 2, 1), cell(1, 3, 2), cell(2, 4, 1)
    """
    lines = python("-c", write("kernel", kernel).read_text()).out.splitlines()
    assert lines[:2] == ["2", "3"] and "OWN was 1 and is now 2" in lines[2]
    assert "return OWN" in open_sweep("s").manifest["sources"]["cell 1"]


def test_of_two_classes_with_one_name_the_one_that_was_played_is_replayed(write):
    classes = weighing(0.0), weighing(9.0)
    fingerprints = played(classes[0], "s")
    assert replay("s", "one").fingerprint == fingerprints[0]


def test_another_python_compares_sources(write, tmp_path):
    write("mine.py", WEIGHS.format(0.0))
    manifest = sweep(study("mine.py:Mine"), "s", workers=1).manifest
    program = manifest["programs"]["mine.py:Mine"]
    program |= {"python": "3.10", "code": dict.fromkeys(program["code"], "#other")}
    (tmp_path / "s/manifest.json").write_text(json.dumps(manifest))
    write("mine.py", WEIGHS.format(9.0))
    with pytest.raises(InputError, match=r"played by Python 3\.10"):
        played("mine.py:Mine", "s", 3)
    write("mine.py", WEIGHS.format(0.0))
    steps = []
    played("mine.py:Mine", "s", 3, progress=lambda *at: steps.append(at))
    assert steps == [(2, 3), (3, 3)]


class Tabled(Behaviour):
    table: dict[str, float] = {}  # noqa: RUF012

    def weigh(self, me, j):
        return next(iter(self.table.values()))


def test_parameters_have_one_form(write):
    played(Tabled(table={"a": 1, "b": 2}), "s")
    same = {"name": Tabled, "parameters": {"table": {np.str_("a"): np.float32(1), "b": "2"}}}
    played(same, "s", 3)
    with pytest.raises(InputError, match="table are in another order"):
        played(Tabled(table={"b": 2, "a": 1}), "s", 4)


def test_an_opened_sweep_keeps_its_own_points_when_the_folder_grows(write):
    first = sweep(study("paper") | {"vary": {"noise": [0.5]}}, "s", workers=1)
    means = open_sweep("s").summary()
    sweep(study("paper", 3) | {"vary": {"noise": [0, 0.5]}}, "s", workers=1)
    assert first.summary().equals(means)
