import base64
import json
import sys

import pytest

from followship.actors import Behaviour, BehaviourError, World
from followship.analysis import diff, open_run, verify
from followship.protocol import FollowshipError, InputError
from followship.scenarios import Simulation, load_scenario, run
from followship.studies import replay

both = pytest.mark.parametrize("engine", ["actors", "compiled"])


class Counting(Behaviour):
    step: float = 1.0
    _count: float = 0

    def weigh(self, me, source):
        self._count += self.step
        return me.trust(source) + me.random.random() * (self._count % 3)


class Clock(World):
    length: int = 3
    _ticks: int = 0

    def next_state(self, group):
        self._ticks += group.random.random() < 0.9
        return self._ticks // self.length % group.states


SMALL = {"rounds": 12, "noise": 0.3, "population": {"size": 10, "behaviour": Counting}}
SMALL |= {"environment": {"world": Clock}, "events": [{"round": 7, "remove_leaders": 1}]}
CHANGES = {
    "noise": "300%",
    "environment.flip_probability": 0.5,
    "delivery.loss": 0.3,
    "environment.world.parameters.length": 1,
    "population.behaviour.parameters.step": 0.5,
}


@both
def test_any_pieces_give_one_run(engine, tmp_path):
    whole, simulation = run(SMALL, tmp_path), Simulation(SMALL, engine=engine)
    assert simulation.fingerprint is None and simulation.group.round == 0
    for rounds in 1, 0, 5, 2, 4:
        ours, theirs = simulation.step(rounds).summary(), whole.summary(simulation.round)
        assert ours.fingerprint == simulation.fingerprint == theirs.fingerprint
        assert (ours.influence, ours.mean_improvement) == (
            theirs.influence,
            theirs.mean_improvement,
        )
    assert simulation.step(3).scenario.rounds == 15


@both
def test_a_fork_is_a_deep_copy(engine):
    one = Simulation(SMALL, engine=engine).step(4)
    same, reseeded, edited = one.fork(), one.fork(seed=2), one.fork()
    edited.group.behaviours[0]._count += 1
    edited.group.world._ticks += 4
    copy = edited.fork()
    assert reseeded.fingerprint == one.fingerprint
    ends = [each.step(8).fingerprint for each in (same, reseeded, edited, copy, one)]
    assert ends[0] == ends[4] and ends[2] == ends[3] and len(set(ends)) == 3


@pytest.mark.parametrize("key", [key for key in CHANGES if "flip" not in key])
def test_each_change_matters_from_the_next_round_and_memory_stays(key):
    one = Simulation(SMALL).step(4)
    other = one.fork().set({key: CHANGES[key]})
    assert other.group.behaviours[3]._count == one.group.behaviours[3]._count > 0
    assert other.step(8).fingerprint != one.step(8).fingerprint
    assert Simulation(other.scenario, engine="actors").step(12).fingerprint == other.fingerprint


@both
def test_the_record_keeps_each_change_and_plays_again(engine, followship):
    simulation = Simulation(SMALL, "first", engine=engine).step(3)
    early = open_run("first")
    simulation.set(CHANGES).step(3)
    fork = simulation.fork(seed=5, out="fork").step(20)
    assert early.summary().round == 3 and simulation.fork().record is None
    for one in simulation, fork:
        record = open_run(one.record.folder)
        assert (verify(record).problem, record.finished) == (None, True)
        assert (record.last_round, record.fingerprint) == (one.round, one.fingerprint)
        again = replay(record.folder)
        assert diff(record, again).same and again.scenario == record.scenario
    assert "delivery.loss set to 0.3" in " ".join(followship("analyse", "fork").out.split())


def test_a_new_flip_probability_holds_from_the_next_round():
    simulation = Simulation({"environment": {"flip_probability": 0}, "population": {"size": 2}})
    states = [simulation.step().group.state for _ in range(3)]
    simulation.set({"environment.flip_probability": 1})
    assert len(set(states)) == 1 and simulation.step().group.state != states[0]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"population.size": 5}, "population.size cannot be set"),
        ({"nosie": 0}, "Did you mean noise?"),
        ({"seed": 2}, r"use fork\(seed=\)"),
        ({"noise": 0, "delivery.loss": 2}, "delivery.loss: 2 is more than 1"),
        ({"population.behaviour.parameters.stepp": 1}, "Did you mean step?"),
    ],
)
def test_a_refused_change_changes_nothing(changes, said):
    simulation = Simulation(SMALL).step(2)
    with pytest.raises(InputError, match=said):
        simulation.set(changes)
    assert simulation.scenario == load_scenario(SMALL)


def test_only_a_world_changes_the_group_and_a_broken_round_is_final(tmp_path):
    class Failing(World):
        def announce(self, group):
            assert group.round < 3

    simulation = Simulation(SMALL | {"environment": {"world": Failing}}, tmp_path)
    with pytest.raises(FollowshipError, match="only a world"):
        simulation.group.remove(0)
    with pytest.raises(BehaviourError, match="round 3"):
        simulation.step(5)
    with pytest.raises(FollowshipError, match="middle of round 3"):
        simulation.step()
    assert (verify(tmp_path).intact, simulation.record.last_round) == (True, 2)


def test_a_record_that_another_run_has_replaced_is_left_alone(tmp_path):
    simulation = Simulation(SMALL, tmp_path).step(2)
    other = run(SMALL, tmp_path, force=True)
    with pytest.raises(InputError, match="no longer"):
        simulation.step()
    assert verify(other).intact and simulation.fork().step().round == 3


@pytest.mark.slow
def test_a_real_kernel_shows_summary_and_tree(tmp_path, monkeypatch):
    from jupyter_client.manager import KernelManager

    (tmp_path / "people.csv").write_text("name,ability\n<i>Ann</i>,1\nBo,0\nCy,0\n")
    spec = tmp_path / "kernels" / "here"
    spec.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (spec / "kernel.json").write_text(json.dumps({"argv": argv, "display_name": "here"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = [
        "from followship.actors import World\nfrom followship.scenarios import Simulation, run\n"
        "class Still(World):\n def next_state(self, group): return 0\n"
        "keys = {'rounds': 30, 'population': {'table': 'people.csv'}}\n"
        "keys |= {'environment': {'world': Still}, 'measures': {'mine': lambda group: 0.125}}\n"
        "Simulation(keys).step(30)",
        "run(keys)",
    ]
    manager, shown = KernelManager(kernel_name="here", ip="127.0.0.1"), []
    manager.start_kernel(cwd=str(tmp_path))
    try:
        client = manager.client()
        client.start_channels()
        client.wait_for_ready(120)
        for cell in cells:
            reply = client.execute_interactive(cell, output_hook=shown.append, timeout=300)
            assert reply["content"]["status"] == "ok", reply["content"]
        client.stop_channels()
    finally:
        manager.shutdown_kernel(now=True)
    first, second = (
        one["content"]["data"]["text/html"] for one in shown if "data" in one["content"]
    )
    assert first == second and "&lt;i&gt;Ann&lt;/i&gt; leads" in first and "0.125" in first
    assert base64.b64decode(first.split("base64,")[1].split('"')[0]).startswith(b"\x89PNG")
