"""Which mode is used, as the commands tell it."""

import json
import os

import pytest

from followship.compiled.translator import translation
from followship.model.engine import Engine
from followship.studies import sweep

pytestmark = pytest.mark.slow

CLASSES = """
class Quick(Behaviour):
    power: float = 2

    def weigh(self, me, source):
        return me.trust(source) ** self.power

class Slow(Behaviour):
    def weigh(self, me, source):
        return len(f"[bold]{source}")
"""
SMALL = ["--set", "rounds=12", "--set", "population.size=12"]
NAMED = 'mine.py", line 11\n    return len(f"[bold]{source}")'


def study(behaviour):
    return {"rounds": 12, "trials": 3, "population": {"size": 12, "behaviour": behaviour}}


def fingerprints(played):
    return played.trials["fingerprint"].to_pylist()


@pytest.mark.parametrize(
    ("behaviour", "mode"),
    [("paper", "native"), ("mine.py:Quick", "translated"), ("mine.py:Slow", "python")],
)
def test_run_and_contract_say_the_mode_and_the_line(behaviour, mode, followship, write):
    write("mine.py", CLASSES)
    command = ["run", "prison", *SMALL, "--set", f"population.behaviour={behaviour}", "--json"]
    compiled, actors = followship(*command, "--engine", "compiled"), followship(*command).json
    assert (compiled.json["mode"], actors["mode"]) == (mode, "python")
    assert compiled.json["fingerprint"] == actors["fingerprint"]
    assert f"{mode} mode" in followship("analyse", compiled.json["record"]).out
    checked = followship("contract", behaviour, "--json").json
    assert checked["mode"] == mode and "both engines" in checked["checks"][-1]["name"]
    for text in compiled.err, followship("contract", behaviour).out, "".join(checked["reasons"]):
        assert text.count(NAMED) == (mode == "python")


def test_a_sweep_takes_the_compiled_engine_and_replays_on_the_actors(followship, write):
    write("mine.py", CLASSES)
    vary = {"population.behaviour": ["mine.py:Quick", "mine.py:Slow"], "delivery.loss": [0, 0.1]}
    write("study.yaml", json.dumps(study("paper") | {"vary": vary}))
    said = followship("sweep", "study.yaml", "--out", "s", "--workers", 2).err
    assert "12 trials on the compiled engine" in said and said.count(NAMED) == 1
    for point in 1, 3:
        replayed = followship("replay", "s", "--point", point, "--trial", 2, "--json")
        assert "fingerprint matches" in replayed.err and replayed.json["mode"] == "python"


def test_a_sweep_does_not_use_a_translation_that_is_wrong(write, monkeypatch, caplog):
    write("mine.py", CLASSES)
    monkeypatch.setitem(
        translation._ARGUMENTS_AND_RESULT, "weigh", (["me.id"], "view.as_weight(me, {})")
    )
    played = sweep(study("mine.py:Quick"), "compiled", workers=1)
    assert "did not give the same result both ways" in caplog.text
    actors = sweep(study("mine.py:Quick"), "actors", workers=1, engine="actors")
    assert fingerprints(played) == fingerprints(actors)


LATE = """
from followship.actors import World

class Late(Behaviour):
    def weigh(self, me, source):
        return 9 ** (source % 4) if me.round > 25 and me.revealed is None else 1

class Silent(World):
    def reveals(self, group, individual):
        return group.round < 10

class Open(World):
    pass
"""


@pytest.mark.parametrize(("trials", "caught"), [(9, False), (10, True)])
def test_a_large_sweep_checks_a_whole_trial_with_each_world(
    trials, caught, write, monkeypatch, caplog
):
    """The planted fault shows only after round 25, and only in the second world."""
    write("late.py", LATE)
    monkeypatch.setitem(
        translation._ARGUMENTS_AND_RESULT, "weigh", (["me.id"], "view.as_weight(me, {})")
    )
    vary = {"environment.world": ["late.py:Open", "late.py:Silent"]}
    late = study("late.py:Late") | {"rounds": 40, "trials": trials, "vary": vary}
    played = sweep(late, "compiled", workers=1)
    actors = sweep(late, "actors", workers=1, engine="actors")
    assert ("did not give the same result both ways" in caplog.text) == caught
    assert (fingerprints(played) == fingerprints(actors)) == caught

    started = []
    monkeypatch.setattr(Engine, "__init__", lambda *arguments: started.append(arguments))
    assert fingerprints(sweep(late, "compiled", workers=1)) == fingerprints(played)
    assert not started


NOTEBOOK = """
import ast, linecache, logging
from followship.studies import sweep

logging.basicConfig(level="INFO")
CELL = '''
import math
from followship.actors import Behaviour

class Mine(Behaviour):
    def weigh(self, me, source):
        return math.sqrt(me.trust(source))

    def tell(self, me, asker):
        return int(str(me.answer))
'''
linecache.cache["<cell>"] = (len(CELL), None, CELL.splitlines(True), "<cell>")
for statement in ast.parse(CELL).body:
    exec(compile(ast.Module([statement], []), "<cell>", "exec"))
sweep({"rounds": 5, "trials": 2, "population": {"size": 9, "behaviour": Mine}}, "s", workers=2)
"""


def test_a_notebooks_class_is_translated_on_workers(python):
    said = python("-c", NOTEBOOK).err
    assert "Mine.tell is played in Python: this call of `str`" in said and "Mine.weigh" not in said


def test_a_translation_is_compiled_once_whatever_its_parameters(write, python, tmp_path):
    write("mine.py", CLASSES)
    script = write(
        "play.py",
        """
        import sys
        from followship.scenarios import run

        behaviour = {"name": "mine.py:Quick", "parameters": {"power": sys.argv[1]}}
        run({"rounds": 3, "population": {"size": 9, "behaviour": behaviour}}, engine="compiled")
        (module,) = (one for name, one in sys.modules.items() if name.startswith("followship_"))
        print(len(module.method.stats.cache_hits))
        """,
    )
    cache = {"FOLLOWSHIP_CACHE": str(tmp_path / "cache")}
    assert [python(script, power, **cache).out for power in (2, 3)] == ["0\n", "1\n"]
    assert python(script, 2, FOLLOWSHIP_CACHE=f"{os.devnull}/cache").out == "0\n"
