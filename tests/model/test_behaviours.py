import itertools
import random
from collections import Counter
from typing import ClassVar

import numpy as np
import pytest

from followship.analysis.run import open_run
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import BehaviourError
from followship.model.behaviours.variants import BEHAVIOURS
from followship.scenarios.contract import check_behaviour
from followship.scenarios.engines import improvement_of, start_engine
from followship.scenarios.loading import load_scenario
from followship.scenarios.running import run


def scenario(behaviour, **changes):
    return load_scenario("prison", {"population.behaviour": behaviour, **changes})


def last(behaviour, rounds=60):
    return start_engine(scenario(behaviour), 0, "actors").play_to(rounds)


def messages(behaviour, rounds=60, **changes):
    tables = []
    start_engine(scenario(behaviour, **changes), 0, "actors", tables.append).play_to(rounds)
    return [table.to_pylist() for table in tables]


def pairs(rows, kind):
    return {(row["sender"], row["recipient"]) for row in rows if row["kind"] == kind}


def failed(behaviour):
    return [check.name for check in check_behaviour(behaviour) if check.failure]


@pytest.mark.parametrize("name", BEHAVIOURS)
def test_bundled_behaviours_keep_the_contract(name):
    assert failed(name) == []


def test_the_contract_catches_outside_randomness_and_shared_memory():
    class Dicey(Behaviour):
        def tell(self, me, asker):
            return random.randrange(me.states)

    class Telepathic(Behaviour):
        calls: ClassVar = Counter()

        def tell(self, me, asker):
            self.calls["all"] += 1
            return self.calls["all"] % 10007 % me.states

    assert failed(Dicey) == failed(Telepathic) == ["gives the same run for the same seed"]


def test_the_contract_catches_a_neighbour_who_is_not_there():
    class Neighbourly(Behaviour):
        def nominate(self, me):
            return [(me.id + 1) % me.size]

    assert failed(Neighbourly) == [
        "plays by the rules alone",
        "plays by the rules when the most followed are removed",
    ]


def test_the_contract_command(followship, tmp_path):
    assert followship("contract", "stubborn", "--set", "factor=2", "--json").json["passed"]
    (tmp_path / "greedy.py").write_text(
        "from followship.actors import Behaviour\n"
        "class Greedy(Behaviour):\n"
        "    def accept(self, me, askers, room):\n"
        "        return askers\n"
    )
    status, printed, _ = followship("contract", "greedy.py:Greedy")
    assert status == 1
    assert "pass  plays by the rules with unlimited capacity" in printed
    assert "exceeds capacity" in printed


def test_overriding_nothing_gives_the_papers_fingerprint():
    class Same(Behaviour):
        pass

    assert last(Same).digest == start_engine(scenario("paper"), 0, "compiled").play_to(60).digest


@pytest.mark.parametrize(
    "neutral",
    [
        {"name": "stubborn", "parameters": {"factor": 1}},
        {"name": "liar", "parameters": {"probability": 0}},
        {"name": "forgetful", "parameters": {"memory": 1000}},
    ],
)
def test_a_variant_with_neutral_parameters_is_the_paper(neutral):
    assert last(neutral).digest == last("paper").digest != last(neutral["name"]).digest


def test_loners_have_no_arcs_and_no_improvement():
    engine = start_engine(scenario("loner", **{"population.size": 400}), 0, "actors")
    rounds = [engine.play_to(round) for round in range(1, 201)]
    assert not any(len(round.sources) for round in rounds)
    # A score's SD is about 0.035, so the improvement's is 0.007.
    assert abs(improvement_of(rounds[-1], engine)) < 0.03


def test_liars_never_tell_their_answer():
    before, now = messages("liar", 5)[-2:]
    answers = {row["sender"]: row["state"] for row in before if row["kind"] == "answer"}
    told = [row["state"] == answers[row["sender"]] for row in now if row["kind"] == "opinion"]
    assert told and not any(told)


def test_the_trust_blind_change_advisers_at_every_round():
    before, now = (pairs(rows, "nominate") for rows in messages("trust-blind")[-2:])
    assert len(before & now) < 0.15 * len(now)


def test_the_reciprocal_never_refuse_an_adviser_for_someone_else():
    crowded = {"population.size": 8, "population.capacity": 1}

    def slights(behaviour):
        log, count = messages(behaviour, **crowded), 0
        for before, now in itertools.pairwise(log):
            advised = pairs(before, "opinion")
            first = [row for row in now if row["phase"] == "acceptance"]
            ungrateful = {j for j, i in pairs(first, "accept") if (i, j) not in advised}
            count += sum((i, j) in advised and j in ungrateful for j, i in pairs(first, "reject"))
        return count

    assert slights("reciprocal") == 0 < slights("paper")


def test_the_aspiring_ask_only_those_trusted_above_their_score():
    tables = []
    setting = scenario("aspiring", noise=0)
    engine = start_engine(setting, 0, "actors", tables.append)
    scores = engine.play_to(30).scores
    engine.play_to(31)
    asked = [row for row in tables[-1].to_pylist() if row["kind"] == "nominate"]
    assert asked and all(row["trust"] > scores[row["sender"]] for row in asked)


def test_each_individual_has_its_own_memory_and_random_numbers():
    seen = {}

    class Diarist(Behaviour):
        _draws: list = []  # noqa: RUF012  (pydantic copies it)

        def nominate(self, me):
            self._draws.append(me.random.random())
            seen[me.id] = self._draws
            return []

    last(Diarist, 3)
    assert {len(draws) for draws in seen.values()} == {3}
    assert len({draw for draws in seen.values() for draw in draws}) == 3 * 67


def variant(**methods):
    return type("Variant", (Behaviour,), {"__module__": __name__, **methods})


ILLEGAL = [
    ("nominate", lambda self, me: [me.id], "nomination", "to another individual"),
    ("nominate", lambda self, me: [999], "nomination", "nominate to 999"),
    ("nominate", lambda self, me: [-1], "nomination", "to another individual"),
    ("nominate", lambda self, me: [2**70], "nomination", "to another individual"),
    ("nominate", lambda self, me: me.others[:1] * 2, "nomination", "once a round"),
    ("nominate", lambda self, me: None, "nomination", "NoneType"),
    ("accept", lambda self, me, askers, room: askers, "acceptance", "exceeds capacity"),
    ("accept", lambda self, me, askers, room: me.others[:1], "acceptance", "follow nominate"),
    ("tell", lambda self, me, asker: 5, "propagation", "cannot carry the state 5"),
    ("tell", lambda self, me, asker: 10**6, "propagation", "cannot carry the state"),
    ("tell", lambda self, me, asker: "red", "propagation", "'str'"),
    ("weigh", lambda self, me, source: np.nan, "decision", "weight must be finite"),
    ("decide", lambda self, me, votes: -1, "decision", "cannot carry the state -1"),
    ("decide", lambda self, me, votes: 1.5, "decision", "'float'. Use round()"),
    ("decide", lambda self, me, votes: np.float64(1), "decision", "a whole number from 0 to 4"),
    ("learn", lambda self, me, adviser, right: 1.5, "feedback", "between 0 and 1"),
]


@pytest.mark.parametrize(("method", "body", "phase", "reason"), ILLEGAL)
def test_an_illegal_move_is_reported_and_its_trace_kept(tmp_path, method, body, phase, reason):
    with pytest.raises(
        BehaviourError, match=r"illegal move in round \d+, individual \d+"
    ) as caught:
        run(scenario(variant(**{method: body}), seed=42), tmp_path / "run")
    error = caught.value
    assert reason in str(error) and __file__ in str(error)
    assert error.phase.endswith(phase) and error.seed == 42
    kept = open_run(tmp_path / "run")
    assert not kept.finished and kept.last_round == error.round - 1
    assert len(kept.table("messages", error.round, error.round)) >= 67


FAULTY = """\
from followship.actors import Behaviour

class Faulty(Behaviour):
    def tell(self, me, asker):
        return self.share(me) if me.round == 7 else me.answer

    def share(self, me):
        return 1 // (me.round - 7)
"""


def test_an_exception_shows_the_users_frames_alone(followship, tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    outcome = followship("run", "prison", "--set", "population.behaviour=faulty.py:Faulty")
    assert outcome.status == 1
    assert "Faulty.tell raised an exception in round 7, individual" in outcome.err
    assert "propagation phase, seed 1" in outcome.err
    assert "line 5, in tell" in outcome.err and "return 1 // (me.round - 7)" in outcome.err
    assert "simpy" not in outcome.err and "individual.py" not in outcome.err
    assert open_run(tmp_path / "runs" / "prison").last_round == 6


def test_the_view_cannot_be_changed():
    def cheat(self, me):
        me.ability = 1

    with pytest.raises(BehaviourError, match="AttributeError"):
        last(variant(nominate=cheat))


def test_me_shows_what_it_knows_in_a_debugger():
    shown = {}

    class Shown(Behaviour):
        def decide(self, me, votes):
            best = (
                max(me.trust(peer) for peer in me.others if me.heard(peer)) if me.round > 5 else 0
            )
            shown[me.id] = repr(me), f"guess={me.guess}", f"{best:.3f}"
            return me.heaviest(votes)

    last(Shown, 10)
    text, *parts = shown[2]
    assert text.startswith("<me: id=2, round=10, ability=")
    assert all(part in text for part in parts)
