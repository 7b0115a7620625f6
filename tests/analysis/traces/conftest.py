import pytest

from followship.analysis.run import open_run
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import BehaviourError
from followship.record.runs import writer
from followship.scenarios.running import run


class Contrary(Behaviour):
    def decide(self, me, votes):
        return (me.heaviest(votes) + 1) % me.states


class Aloof(Behaviour):
    def accept(self, me, askers, room):
        return []


class Faulty(Behaviour):
    def decide(self, me, votes):
        if (me.round, me.id) == (9, 5):
            raise RuntimeError("no idea")
        return me.heaviest(votes)


def some(behaviour):
    groups = [{"name": "odd", "count": 4, "behaviour": behaviour}, {"name": "rest", "count": 6}]
    return {"population": {"size": 10, "groups": groups}}


SMALL = {"rounds": 20, "noise": 0.2, "population": {"size": 10, "capacity": 2}}
CHANGES = {
    "plain": {},
    "untraced": {},
    "lossy": {"delivery": {"loss": 0.15, "delay": 0.4}},
    "at_once": {"rules": {"backups": "at_once"}, "delivery": {"loss": 0.1}},
    "removal": {"events": [{"round": 12, "remove_leaders": 2}]},
    "ties": {"population": {"size": 10, "ability": {"distribution": "constant", "mean": 0.2}}},
    "shorter": {"rounds": 15},
    "liars": some("liar"),
    "aloof": {"population": some(Aloof)["population"] | {"capacity": 2}},
    "contrary": some(Contrary),
    "failed": {"population": SMALL["population"] | {"behaviour": Faulty}},
}


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    """Small records by name, each in several parts."""
    folder = tmp_path_factory.mktemp("runs")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "FLUSH_ROWS", 400)
        for name, changes in CHANGES.items():
            try:
                run(SMALL | changes, folder / name, trace=name != "untraced")
            except BehaviourError:
                assert name == "failed"
    return {name: open_run(folder / name) for name in CHANGES}


@pytest.fixture
def opened(monkeypatch):
    """The parts that are read, in order."""
    from followship.record.runs import round_reader as rounds

    paths, read = [], rounds.read_part
    monkeypatch.setattr(rounds, "read_part", lambda *part: paths.append(part[-1]) or read(*part))
    return paths
