"""Every way of copying a simulation gives an independent one with the same future."""

import copy
import pickle

import cloudpickle
import pytest

from followship.actors import Behaviour
from followship.analysis import open_run, verify
from followship.protocol import FollowshipError
from followship.scenarios import Simulation, run
from followship.studies import Workers

WAYS = {
    "fork": Simulation.fork,
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda one: pickle.loads(pickle.dumps(one)),
    "cloudpickle": lambda one: pickle.loads(cloudpickle.dumps(one)),
}
both = pytest.mark.parametrize("engine", ["actors", "compiled"])

# For each kind of memory: how it is made, and an expression that uses it and changes it.
COPIED = {
    "lambda": ("defaultdict(lambda: self.initial + self._calls)", "self._it[me.round % 7]"),
    "closures": ("counter()", "self._it[0]() + self._it[1]()"),
    "method": ("self.count", "self._it()"),
    "partial": ("partial(Mine.count, self)", "self._it()"),
    "iterator": ("iter([*range(999)])", "next(self._it)"),
    "me": ("me", "self._it.round"),
    "me.random": ("me.random.random", "self._it() + me.random.random()"),
    "rng": ("np.random.default_rng(me.id).random", "self._it()"),
    "view": ("(table := np.zeros(4), table[1:])", "self._it[0].fill(me.round) or self._it[1][0]"),
    "lock": ("threading.RLock()", "self._it.acquire()"),
    "marker": ("UNSET", "self._it is UNSET"),
    "global": ("lambda: len(SEEN) * (SEEN is globals()['SEEN'])", "self._it()"),
}
PLAYED_AGAIN = {
    "generator": ("(me.random.random() for _ in range(999))", "next(self._it)"),
    "cache": ("lru_cache(lambda _: me.random.random())", "self._it(source)"),
    "keys": ("(known := {}, known.keys())", "self._it[0].setdefault(source, len(self._it[1]))"),
    "set": ("{*range(40)}", "self._it.pop() + (self._it.add(self._calls * 64) or 0)"),
}
FILE = """
import threading
from collections import defaultdict
from functools import lru_cache, partial
import numpy as np
UNSET, SEEN = object(), [1]

def counter():
    count = 0
    def add():
        nonlocal count
        count += 1
        return count
    return add, lambda: count

class Mine(Behaviour):
    initial: float = 0.1
    _it: object = None
    _calls: int = 0
    def count(self):
        self._calls += 1
        return self._calls
    def weigh(self, me, source):
        if getattr(self, "_it") is None:  # which keeps the method in Python
            self._it = {}
        return (0.37 * self.count() * ({})) % 1
"""


def remembering(write, kind):
    write(f"{kind}.py", FILE.format(*(COPIED | PLAYED_AGAIN)[kind]))
    return {"rounds": 12, "population": {"size": 8, "behaviour": f"{kind}.py:Mine"}}


@both
@pytest.mark.parametrize("kind", [*COPIED, *PLAYED_AGAIN])
def test_any_memory_has_the_same_future(write, kind, engine):
    keys = remembering(write, kind)
    original = Simulation(keys, engine=engine).step(5)
    copies = [way(original) for way in WAYS.values()]
    ends = {one.step(7).fingerprint for one in (*copies, original)}
    assert ends == {Simulation(keys, engine=engine).step(12).fingerprint}


@pytest.mark.parametrize("kind", COPIED)
def test_a_change_by_hand_is_copied(write, kind):
    original = Simulation(remembering(write, kind)).step(5)
    untouched = original.fork()
    original.group.behaviours[0]._calls += 1
    copies = [way(original) for way in WAYS.values()]
    assert {one.group.behaviours[0]._calls for one in copies} == {
        untouched.group.behaviours[0]._calls + 1
    }
    assert len({one.step(7).fingerprint for one in (*copies, original)}) == 1


@pytest.mark.parametrize("way", WAYS)
def test_a_change_by_hand_that_cannot_be_copied_is_refused(write, way):
    original = Simulation(remembering(write, "generator")).step(5)
    first = original.group.behaviours[0]
    assert WAYS[way](original).round == 5  # looking is no change
    first._calls += 1
    with pytest.raises(FollowshipError, match=r"generator.*same group\.behaviours.*by hand"):
        WAYS[way](original)


def test_a_recorded_fork_does_not_drop_a_change_by_hand(write):
    original = Simulation(remembering(write, "method")).step(5)
    original.group.behaviours[0]._calls += 1
    with pytest.raises(FollowshipError, match="by hand"):
        original.fork(out="fork")


@both
def test_a_lambda_in_a_fork_sees_the_forks_parameters(write, engine):
    original = Simulation(remembering(write, "lambda"), engine=engine).step(2)
    fork = original.fork().set({"population.behaviour.parameters.initial": 0.9}).step(10)
    assert fork.fingerprint == run(fork.scenario).fingerprint != original.step(10).fingerprint


def test_memory_that_holds_the_simulation_holds_the_copy():
    class Holding(Behaviour):
        _simulation: object = None

    original = Simulation({"population": {"size": 2, "behaviour": Holding}}).step(2)
    original.group.behaviours[0]._simulation = lambda: original
    for way in WAYS.values():
        other = way(original)
        assert other.group.behaviours[0]._simulation() is other


@both
@pytest.mark.parametrize("way", WAYS)
def test_a_copy_leaves_the_record_alone(tmp_path, way, engine):
    original = Simulation({"population": {"size": 6}}, tmp_path, engine=engine).step(4)
    other = WAYS[way](original).step(5)
    assert other.record is None and open_run(tmp_path).last_round == 4
    assert original.step(5).record.fingerprint == other.fingerprint
    assert verify(tmp_path).intact


@pytest.mark.slow
def test_a_simulation_that_comes_back_from_a_worker_leaves_the_class_alone():
    class Local(Behaviour):
        def weigh(self, me, source):
            return float(str(me.round % 3 + 1))

    original, method = (
        Simulation({"population": {"behaviour": Local}}, engine="actors"),
        Local.weigh,
    )
    with Workers(2) as workers:
        [back] = workers.map(Simulation.step, [original])
    assert Local.weigh is method
    assert back.step(2).fingerprint == original.step(3).fingerprint


@pytest.mark.slow
def test_a_saved_simulation_goes_on_in_a_new_process_without_its_files(write, python, tmp_path):
    for kind in COPIED | PLAYED_AGAIN:
        remembering(write, kind)
    write("people.csv", "name,ability\nAnn,0.9\nBo,0.2\nCy,0.4\nDi,0.6\n")
    save = """
        import pickle, sys
        from followship.actors import World
        from followship.scenarios import Simulation
        LEVEL = 0
        class Rising(World):
            _group: object = None
            def before_round(self, group):
                global LEVEL
                LEVEL, self._group = 0.1 * group.round, self._group or group
        class Scripted(Behaviour):
            _mood: object = None
            def weigh(self, me, j):
                self._mood = self._mood or (lambda: LEVEL)
                return self._mood() if j == me.id else 0.5
        def scripted(group): return sum(isinstance(one, Scripted) for one in group.behaviours)
        def keys(name, **more): return {"population": {"size": 8, "behaviour": name}} | more
        events = [{"round": 3, "remove_leaders": 1}, {"round": 8, "set": {"delivery.loss": 0.2}}]
        everything = [
            keys("paper", events=events, environment={"world": "turnover"}),
            keys("stubborn", events=events),
            keys(Scripted, environment={"world": Rising}, measures={"scripted": scripted}),
            {"population": {"table": "people.csv"}},
            *(keys(f"{kind}.py:Mine") for kind in sys.argv[1:]),
        ]
        saved = []
        for scenario in everything:
            for engine in "actors", "compiled":
                one = Simulation(scenario, engine=engine).step(5)
                data, mode = pickle.dumps(one), one._engine.mode
                saved.append((data, mode, one.step(7).fingerprint, one.summary().measures))
        pickle.dump(saved, open("saved.pickle", "wb"))
    """
    python(write("save.py", save), *COPIED, *PLAYED_AGAIN)
    for path in [*tmp_path.glob("*.py"), tmp_path / "people.csv"]:
        path.unlink()
    load = """
        import os, pickle
        saved = pickle.load(open("saved.pickle", "rb"))
        os.mkdir("elsewhere"), os.chdir("elsewhere")
        for number, (data, *wanted) in enumerate(saved):
            one = pickle.loads(data)
            mode, one = one._engine.mode, pickle.loads(pickle.dumps(one.step(3).fork())).step(4)
            assert [mode, one.fingerprint, one.summary().measures] == wanted, number
        recorded = pickle.loads(saved[8][0]).fork(out="x")
        print(*sorted({mode for _, mode, *_ in saved}), recorded.round)
    """
    assert python(write("load.py", load)).out.split() == ["native", "python", "translated", "5"]
