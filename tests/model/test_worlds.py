"""What each call of a world does, and where notes go, in cases that can be solved by eye."""

from typing import NamedTuple

import numpy as np
import pytest

from followship.actors import Behaviour, BehaviourError, Loner, Seasons, Stubborn, World
from followship.analysis import explain, trace
from followship.model.worlds.variants import WORLDS
from followship.protocol import InputError
from followship.scenarios import Simulation, check_behaviour, load_scenario, load_study, run

both = pytest.mark.parametrize("engine", ["actors", "compiled"])
# The first always knows the state, and the others never do.
TRIO = {"ability": [1, 0, 0], "capacity": 2, "max_peers": 2}


def acting(round, act):
    class Once(World):
        def before_round(self, group):
            if group.round == round:
                act(group)

    return Once


def trio(world, engine="compiled", behaviour="paper", **keys):
    environment = {"flip_probability": 0, "world": world}
    population = TRIO | {"behaviour": behaviour}
    return Simulation({"environment": environment, "population": population} | keys, engine=engine)


class Sure(NamedTuple):
    confidence: float
    word: str = "=1+1 \x1b[2J<b>"


class Diary(Behaviour):
    _seen: list = []  # noqa: RUF012

    def nominate(self, me):
        self._seen.append(("nominate", me.news, me.revealed))
        return me.others

    def attach_note(self, me, asker, accepted):
        return Sure(np.float32(accepted))

    def read_note(self, me, sender, note):
        self._seen.append((sender, note.confidence))

    def weigh(self, me, source):
        self._seen.append("weigh")
        return me.trust(source)

    def learn(self, me, adviser, right):
        self._seen.append("learn")
        return me.estimate(adviser)

    def peer_replaced(self, me, peer):
        self._seen.append(("replaced", peer, me.trust(peer), me.heard(peer)))


@both
def test_a_round_asks_the_world_in_order(engine):
    class Log(World):
        _calls: list = []  # noqa: RUF012

        def before_round(self, group):
            self._calls.append(("before", group.round))

        def next_state(self, group):
            self._calls.append(("state", group.round))
            return group.round

        def announce(self, group):
            self._calls.append(("announce", group.round, group.round == 1 or group.state))

        def reveals(self, group, individual):
            self._calls.append((individual, group.round, group.state, group.answers[0]))
            return True

    calls = trio(Log, engine).step(2).group.world._calls
    assert calls[6:] == [
        *[("before", 2), ("state", 2), ("announce", 2, 1)],
        *[(i, 2, 2, 2) for i in range(3)],
    ]


@both
def test_a_world_that_does_nothing_changes_nothing(engine):
    class Idle(World):
        def next_state(self, group):
            return super().next_state(group)

        def reveals(self, group, individual):
            return group.random.random() < 2

    plain = load_scenario({"population": {"size": 20}, "noise": 0.2})
    worlds = Idle, World, "paper", None
    played = [Simulation(plain.changed({"environment.world": w}), engine=engine) for w in worlds]
    assert len({one.step(15).fingerprint for one in played}) == 1
    assert played[2].scenario.resolved() == plain.resolved()


@both
def test_who_is_not_told_learns_nothing_and_is_still_scored(engine):
    class Hush(World):
        def reveals(self, group, individual):
            return individual != 1

    class Scored(Diary):
        def accept(self, me, askers, room):
            self._seen.append(("score", me.score))
            return askers

    group = trio(Hush, engine, Scored).step(10).group
    told, untold = (group.behaviours[i]._seen for i in (2, 1))
    assert "learn" in told and "learn" not in untold
    assert {one for one in untold if one[0] in ("score", "nominate")} == {
        ("score", 0),
        ("nominate", None, None),
    }
    assert group.scores[1] > 0 and group.trust_matrix()[1].tolist() == [0.2, 0, 0.2]


@both
def test_a_newcomer_starts_from_nothing(engine):
    world = acting(31, lambda group: group.replace(0, ability=0.5, name="New"))
    simulation = trio(world, engine, Diary).step(30)
    before = simulation.group.influence[0]
    group = simulation.step().group
    assert before > 0.9 and group.influence[0] <= 3 / 93
    assert group.names == ("New", "1", "2") and group.abilities[0] == 0.5
    assert group.scores[0] == pytest.approx(0.5, abs=0.01)
    assert group.behaviours[1]._seen.count(("replaced", 0, 0.2, 0)) == 1
    assert group.behaviours[0]._seen[0] == ("nominate", None, None)
    assert set(group.trust_matrix()[[0, 0, 1, 2], [1, 2, 0, 0]]) <= {1 / 6, 2 / 6, 0.2}
    # The one who has gone still started most of the window's answers.
    summary = simulation.summary()
    assert summary.top_influence > 0.9 and summary.effective_leaders < 1.2


@both
def test_a_new_ability_moves_quota_and_baseline_and_a_new_behaviour_keeps_trust(engine):
    def act(group):
        group.set_ability(1, 0.5)
        group.set_behaviour(2, Loner)
        assert group.abilities[1] == 0.5 and type(group.behaviours[2]) is Loner

    simulation = trio(acting(11, act), engine).step(10)
    assert simulation.group.asked.tolist() == [1, 2, 2]
    trust = simulation.group.trust_matrix()[2].tolist()
    group = simulation.step().group
    assert group.asked.tolist() == [1, 1, 0] and group.trust_matrix()[2].tolist() == trust
    assert simulation.summary().improvement == pytest.approx(group.scores.sum() / 1.5 - 1)


@pytest.mark.parametrize(
    ("given", "factor"),
    [("stubborn", 3), (Stubborn, 3), (Stubborn(factor=2), 2), ({"name": "stubborn"}, 3)],
)
def test_a_behaviour_is_given_as_in_a_scenario(given, factor):
    group = trio(acting(2, lambda group: group.set_behaviour(1, given))).step(2).group
    assert group.behaviours[1].factor == factor and group.behaviours[1] is not given


def test_bundled_worlds():
    def group(name, rounds, **parameters):
        world = {"name": name, "parameters": parameters}
        scenario = {"population": {"size": 400}, "environment": {"world": world}}
        return Simulation(scenario).step(rounds).group

    first = group("seasons", 0).abilities
    assert [group("seasons", round, length=3).state for round in (2, 3, 15)] == [0, 1, 0]
    assert 60 < np.sum(group("turnover", 2, rate=0.1).abilities != first) < 100
    dealt = group("reshuffle", 2, every=2).abilities
    assert sorted(dealt) == sorted(first) and np.mean(dealt != first) > 0.9
    learners = (group("sparse-feedback", 1).trust_matrix() != 0.2).sum(axis=1) > 1
    assert 50 < learners.sum() < 110


@both
def test_notes_arrive_in_order_and_are_lost_with_their_messages(engine):
    class News(World):
        def announce(self, group):
            return Sure(group.round) if group.round == 2 else None

    scenario = {"environment": {"world": News}}
    groups = [{"count": 1, "capacity": 0}, {"count": 1, "capacity": 9}]
    scenario["population"] = {"size": 3, "ability": 0, "behaviour": Diary, "groups": groups}
    seen = Simulation(scenario, engine=engine).step(3).group.behaviours[2]._seen
    assert seen[1:6] == [(0, 0.0), (1, 1.0), "weigh", "weigh", "learn"]
    assert [one[1] for one in seen if one[0] == "nominate"] == [None, Sure(2), None]
    lossy = Simulation(scenario | {"delivery": {"loss": 0.4}}, engine=engine).step(20)
    seen = lossy.group.behaviours[2]._seen
    assert 0 < seen.count((1, 1.0)) == seen.count("learn") < 20


def test_notes_are_recorded_and_shown_as_text(followship):
    record = run({"rounds": 2, "population": TRIO | {"behaviour": Diary}}, "r")
    note = '{"Sure": {"confidence": 1.0, "word": "=1+1 \\u001b[2J<b>"}}'
    assert set(trace(record, kind="opinion")["note"].to_pylist()) == {note}
    assert explain(record, round=2, individual=1).asked["note"][0].as_py() == note
    for command in ["trace"], ["explain", "--round", 2], ["trace", "--diagram"]:
        shown = " ".join(followship(*command, "r", "--individual", 1).out.split())
        assert "Sure(confidence=1, word='=1+1 \\x1b[2J<b>')" in shown


class Bad(World):
    how: str

    def before_round(self, group):
        if group.round == 2:
            exec(self.how) if self.how.startswith(("group", "[")) else None

    def next_state(self, group):
        return {"state": 5, "float": 1.0}.get(self.how, 0)

    def announce(self, group):
        if self.how == "late":
            group.remove(0)
        return {"dict": {}, "list": Sure([1]), "long": Sure(1, "x" * 201)}.get(self.how)

    def reveals(self, group, individual):
        return None if self.how == "none" else 1 / (self.how != "raise")


@pytest.mark.parametrize(
    ("how", "said"),
    [
        ("group.set_ability(0, 2)", "an ability lies between 0 and 1, and cannot be 2"),
        ("group.set_capacity(0, 1.5)", "a capacity is a whole number"),
        ("group.remove(-1)", "the seats are 0 to 2, not -1"),
        ("group.set_behaviour(0, 'lonr')", "Did you mean loner?"),
        ("group.set_behaviour(0, World)", "give a behaviour's name, class or object"),
        ("group.replace(0, name='')", "a name is text"),
        ("group.scores[0] = 1", "read-only"),
        ("[*map(group.remove, range(3))]", "nobody is left in the group"),
        ("state", "Bad.next_state made an illegal move in round 1, signal phase, seed 1"),
        ("float", "the states are 0 to 4, not 1.0"),
        ("late", "only in before_round"),
        ("dict", "a note is a NamedTuple"),
        ("list", "confidence is a list"),
        ("long", "word is longer than 200"),
        ("none", "expected True or False, not nothing"),
        ("raise", "Bad.reveals raised an exception in round 1, individual 0, feedback phase"),
    ],
)
def test_a_worlds_error_reads_the_same_on_both_engines(how, said):
    texts = []
    for engine in "actors", "compiled":
        with pytest.raises(BehaviourError) as caught:
            trio(Bad(how=how), engine).step(2)
        texts.append(str(caught.value))
    assert texts[0] == texts[1] and said in texts[0] and __file__ in texts[0]


@pytest.mark.parametrize("method", ["attach_note", "read_note", "peer_replaced"])
def test_an_error_with_a_note_or_a_newcomer_names_its_method(method):
    def fail(self, me, *_):
        return 1 / 0

    fail.__name__ = method
    kind, texts = type(Diary)("Failing", (Diary,), {method: fail, "__module__": __name__}), []
    for engine in "actors", "compiled":
        with pytest.raises(BehaviourError, match=f"Failing.{method} raised") as caught:
            trio(acting(2, lambda group: group.replace(0)), engine, kind).step(2)
        texts.append(str(caught.value))
    assert texts[0] == texts[1]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"environment": {"world": "season"}}, "no world is called 'season'. Did you mean seasons"),
        ({"environment": {"world": "liar"}}, "It belongs under population.behaviour"),
        ({"population": {"behaviour": Seasons}}, "It belongs under environment.world"),
        ({"environment": {"world": {"name": "seasons", "parameters": {"lenght": 1}}}}, "length?"),
        ({"environment": {"world": {"parameters": {"length": 1}}}}, "Name a world too"),
        ({"events": [{"round": 2, "set": {"rounds": 3}}]}, "cannot change during a run"),
        ({"events": [{"round": 2, "set": {"delivery.loss": 7}}]}, "Did you mean 7%"),
    ],
)
def test_mistakes_in_naming_a_world(keys, said):
    with pytest.raises(InputError) as caught:
        load_scenario(keys)
    assert said in str(caught.value)


def test_worlds_can_be_varied():
    study = load_study(
        {"vary": {"environment.world": ["paper", None, "seasons", Seasons(length=3)]}}
    )
    worlds = [point.environment.world for _, point in study.points()]
    assert [one and one.parameters["length"] for one in worlds] == [None, None, 20, 3]


@pytest.mark.slow
def test_the_contract_takes_worlds():
    class Unseeded(World):
        def next_state(self, group):
            return int(np.random.randint(2))

        def reveal(self, group, individual):
            return False

    for name in WORLDS:
        assert [check for check in check_behaviour(name) if check.failure] == []
    failures = " ".join(check.failure or "" for check in check_behaviour(Unseeded))
    assert "global numpy.random" in failures and "Did you mean reveals?" in failures
