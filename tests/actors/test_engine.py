import itertools
import math
from collections import Counter

import pytest

from followship.analysis.measures.reach import reach
from followship.scenarios.engines import network_of, start_engine
from followship.scenarios.loading import load_scenario


def play(scenario, rounds):
    tables = []
    last = start_engine(scenario, 0, "actors", tables.append).play_to(rounds)
    return last, [table.to_pylist() for table in tables]


def test_a_sage_and_a_dunce_by_eye():
    scenario = load_scenario(
        {
            "environment": {"states": 2, "flip_probability": 0},
            "population": {
                "max_peers": 1,
                "groups": [
                    {"count": 1, "ability": 1, "capacity": 1},
                    {"count": 1, "ability": 0, "capacity": 0},
                ],
            },
        }
    )
    last, log = play(scenario, 2)
    right, wrong = last.state, 1 - last.state
    shown = "kind", "sender", "recipient", "state", "trust", "weight", "trust_after"
    assert [tuple(row[name] for name in shown) for row in log[2]] == [
        ("signal", -1, 0, right, None, 1.0, None),
        ("signal", -1, 1, wrong, None, 0.0, None),
        ("nominate", 0, 1, None, 1 / 2, None, None),
        ("nominate", 1, 0, None, 2 / 3, None, None),
        ("accept", 0, 1, None, None, None, None),
        ("reject", 1, 0, None, None, None, None),
        ("opinion", 0, 1, right, None, 2 / 3, 3 / 4),
        ("answer", 0, -1, right, None, None, None),
        ("answer", 1, -1, right, None, None, None),
        ("reveal", -1, 0, right, None, None, None),
        ("reveal", -1, 1, right, None, None, None),
    ]
    assert last.scores.tolist() == pytest.approx([1, 1 - 0.5 ** (2 / 50)])


def rows(log, kind, phase=None):
    return [row for row in log if row["kind"] == kind and phase in (None, row["phase"])]


def test_followers_keep_their_places_and_each_rejection_brings_one_backup():
    _, log = play(load_scenario("liskaland"), 30)
    for before, now in itertools.pairwise(log):
        advised = {(row["sender"], row["recipient"]) for row in rows(before, "opinion")}
        refusals = [(row["sender"], row["recipient"]) for row in rows(now, "reject", "acceptance")]
        assert refusals and not advised & set(refusals)
        backups = Counter(row["sender"] for row in rows(now, "nominate", "backup_nomination"))
        assert backups == Counter(asker for _, asker in refusals)


def test_an_opinion_is_the_last_rounds_answer():
    _, log = play(load_scenario("prison"), 3)
    for before, now in itertools.pairwise(log):
        answers = {row["sender"]: row["state"] for row in rows(before, "answer")}
        answers = answers or {row["recipient"]: row["state"] for row in before}
        assert {row["state"] == answers[row["sender"]] for row in rows(now, "opinion")} == {True}


def test_loss_and_lateness_come_at_their_rates_and_spare_the_environment():
    delivery = {"loss": 0.2, "delay": 0.5, "deadline": 0.75}
    last, log = play(load_scenario("prison", {"delivery": delivery}), 60)
    everything = [row for round in log for row in round]
    peers = Counter(row["fate"] for row in everything if min(row["sender"], row["recipient"]) >= 0)
    assert peers["lost"] / peers.total() == pytest.approx(0.2, abs=0.01)
    assert peers["late"] / peers.total() == pytest.approx(0.8 * math.exp(-1.5), abs=0.01)
    assert {row["fate"] for row in everything if -1 in (row["sender"], row["recipient"])} == {
        "delivered"
    }
    assert len(last.sources) == sum(row["fate"] == "delivered" for row in rows(log[-1], "opinion"))


def test_harmless_delays_and_distant_events_leave_the_fingerprint_alone():
    quiet = {"delivery": {"delay": 1e-3}, "events": [{"round": 900, "remove_leaders": 1}]}
    plain = start_engine(load_scenario("prison"), 0, "compiled").play_to(20)
    assert play(load_scenario("prison", quiet), 20)[0].digest == plain.digest


def test_removed_leaders_had_the_largest_following_and_fall_silent():
    scenario = load_scenario("converge", {"events": [{"round": 51, "remove_leaders": 2}]})
    following = reach(network_of(play(scenario, 50)[0]), "compiled")
    last, log = play(scenario, 70)
    gone = {row["subject"] for row in rows(log[51], "remove")}
    assert sorted(following[i] for i in gone) == sorted(following)[-2:]
    assert {i for i, answer in enumerate(last.answers) if answer < 0} == gone
    assert not any(gone & {row["sender"], row["recipient"]} for round in log[52:] for row in round)


def test_an_event_changes_the_flip_probability():
    events = [{"round": 11, "flip_probability": 1}]
    scenario = load_scenario("anneal", {"environment.flip_probability": 0, "events": events})
    engine = start_engine(scenario, 0, "actors")
    states = [engine.play_to(round).state for round in range(1, 21)]
    assert [a != b for a, b in itertools.pairwise(states)] == [False] * 9 + [True] * 10
