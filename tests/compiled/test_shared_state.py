"""A translation copies global variables and the like. Other code may change them at any time."""

import pickle

import pytest
from modes import agreed, small, written

from followship.scenarios import Simulation

pytestmark = pytest.mark.slow

WEIGH = "def weigh(self, me, source): return me.trust(source) * ({} if source == me.id else 1)"
PLACES = """
import sys
from typing import ClassVar
from followship.actors import World

BOOST, TABLE, CHOSEN, HERE = 0.1, {"boost": [0.1]}, {1}, sys.modules[__name__]

class Settings:
    boost = 0.1

class Base(Mine):
    level: ClassVar[float] = 0.1
    def method(self): return 0.1

def helper(boost=0.1, row=[0.1], *, named=0.1): return boost + row[0] + named

def make():
    boost = 0.1
    def get(): return boost
    def put(value):
        nonlocal boost
        boost = value
    return get, put

get, put = make()

class Mine(Base): pass

def change(value):
    global BOOST, helper
    CHANGE

class Crisis(World):
    def before_round(self, group):
        if group.round in (4, 7):
            change(9.0 if group.round == 4 else 0.2)

class Secretive(World):
    def reveals(self, group, individual):
        if group.round == 4:
            change(9.0)
        return True
"""
# What the behaviour reads, and how that is changed.
CHANGES = [
    ("BOOST", "BOOST = value"),
    ("BOOST", "globals()['BOOST'] = value"),
    ("HERE.BOOST", "setattr(HERE, 'BOOST', value)"),
    ("TABLE['boost'][0]", "TABLE['boost'].insert(0, value)"),
    ("9 * (2 in CHOSEN)", "CHOSEN.symmetric_difference_update([2])"),
    ("Settings.boost", "Settings.boost = value"),
    ("self.level", "Base.level = value"),
    ("type(self).level", "Mine.level = value"),
    ("self.method()", "Mine.method = lambda self: value"),
    ("get()", "put(value)"),
    ("helper()", "helper = lambda: value"),
    ("helper()", "helper.__defaults__[1][0] = value"),
    ("helper()", "helper.__kwdefaults__['named'] = value"),
    ("abs(0.1)", "globals()['abs'] = lambda _: value"),
]


def both_engines(folder, body, after, world=None, **changes):
    """A scenario for each engine, from files of their own so that they share no variable."""
    for engine in "actors", "compiled":
        name = written(folder, body, after)
        chosen = {"environment.world": name.replace(":Mine", f":{world}")} if world else {}
        scenario = small(name, rounds=10, **chosen, **changes)
        variables = scenario.population.behaviour.kind.weigh.__globals__
        yield Simulation(scenario, engine=engine), variables


@pytest.mark.parametrize(("read", "change"), CHANGES)
def test_a_world_changes_what_a_behaviour_reads(read, change, tmp_path):
    after = PLACES.replace("CHANGE", change)
    (actors, _), (compiled, _) = both_engines(tmp_path, WEIGH.format(read), after, "Crisis")
    assert compiled.step(3)._engine.mode == "translated"
    assert compiled.step(7).fingerprint == actors.step(10).fingerprint
    assert "was changed after round 3" in compiled._engine.reasons()[0]


def test_a_world_changes_it_in_the_middle_of_a_round(tmp_path):
    body = "def learn(self, me, adviser, right): return me.estimate(adviser) / (1 + BOOST)"
    pair = both_engines(tmp_path, body, PLACES.replace("CHANGE", "BOOST = value"), "Secretive")
    assert len({simulation.step(10).fingerprint for simulation, _ in pair}) == 1


@pytest.mark.parametrize("look_first", [False, True])
@pytest.mark.parametrize("in_python", [False, True])
def test_a_script_changes_it_between_steps_and_a_fork_notices(look_first, in_python, tmp_path):
    """The earlier rounds are played again with the old value, also by a method in Python."""
    body = WEIGH.format("float(str(BOOST))" if in_python else "BOOST")
    body += "\ndef tell(self, me, asker): return me.guess"
    results = []
    for simulation, variables in both_engines(tmp_path, body, "BOOST = 0.1"):
        fork = simulation.step(5).fork()
        assert simulation._engine.translates == bool(results)
        variables["BOOST"] = 9.0
        if look_first:
            assert len(simulation.group.behaviours) == 12
        results.append([one.step(5).fingerprint for one in (simulation, fork)])
        assert variables["BOOST"] == 9.0
    assert results[0] == results[1]


def test_an_unpickled_simulation_notices_a_change(tmp_path):
    after = PLACES.replace("CHANGE", "BOOST = value")
    (actors, _), (compiled, _) = both_engines(tmp_path, WEIGH.format("BOOST"), after, "Crisis")
    copy = pickle.loads(pickle.dumps(compiled.step(2)))
    assert copy.step(1)._engine.mode == "translated"
    assert copy.step(7).fingerprint == actors.step(10).fingerprint


def test_a_pickle_still_loads_after_the_original_has_changed_the_global(tmp_path):
    after = PLACES.replace("CHANGE", "BOOST = value")
    (actors, _), (compiled, _) = both_engines(tmp_path, WEIGH.format("BOOST"), after, "Crisis")
    saved = pickle.dumps(compiled.step(3))
    compiled.step(7)
    assert pickle.loads(saved).step(7).fingerprint == actors.step(10).fingerprint


def test_a_container_that_is_rebuilt_alike_keeps_the_translation(tmp_path):
    after = PLACES.replace("CHANGE", "TABLE['boost'] = [0.1]")
    _, (compiled, _) = both_engines(tmp_path, WEIGH.format("TABLE['boost'][0]"), after, "Crisis")
    assert compiled.step(10)._engine.mode == "translated"


def test_a_keyword_default_that_changes_between_two_runs_is_followed(tmp_path):
    scenario = small(written(tmp_path, WEIGH.format("helper()"), PLACES.replace("CHANGE", "pass")))
    before = agreed(scenario)
    scenario.population.behaviour.kind.weigh.__globals__["helper"].__kwdefaults__["named"] = 9.0
    after = agreed(scenario)
    assert before.result != after.result and after.mode == "translated"


TURNOVER = """
from followship.actors import World
BOOST, ROW, CALLS, EVERYONE = 0.1, [0.1], [0], []

def count():
    CALLS[0] += 1
    return CALLS[0] % 7

class Turnover(World):
    def before_round(self, group):
        global BOOST
        if group.round == 4:
            BOOST = ROW[0] = 9.0
            for one in EVERYONE:
                one._boost = 9.0
            for seat in range(6):
                group.replace(seat)
"""
MEMORIES = {
    "set from a global": "def model_post_init(self, _): self._boost = BOOST",
    "changed through a register": "def model_post_init(self, _): EVERYONE.append(self)",
    "with a default from a global": "_table: dict = defaultdict(lambda: BOOST)",
    "with a default that counts": "_table: dict = defaultdict(lambda: count())",
}


@pytest.mark.parametrize("memory", MEMORIES)
def test_memory_that_depends_on_shared_state(memory, tmp_path):
    read = "self._table[me.round]" if "_table" in MEMORIES[memory] else "self._boost"
    body = f"_boost: float = 0.1\n{MEMORIES[memory]}\n{WEIGH.format(read)}"
    pair = both_engines(tmp_path, body, TURNOVER, "Turnover")
    assert len({simulation.step(10).fingerprint for simulation, _ in pair}) == 1


def test_a_method_that_changes_a_global_is_never_played_twice(tmp_path):
    """`tell` would leave its translation in round 6, and the trial would then start again."""
    body = WEIGH.format("count()") + "\ndef tell(self, me, asker): return 999**me.round % 2"
    after = TURNOVER.replace("    CALLS[0] += 1", "    CALLS[0] += len(str(1))")
    pair = [*both_engines(tmp_path, body, after)]
    assert len({(one.step(10).fingerprint, variables["CALLS"][0]) for one, variables in pair}) == 1
