from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest

from followship.actors import World
from followship.analysis.traces.explaining import explain
from followship.analysis.traces.tracing import trace
from followship.record.runs.people import names_of
from followship.scenarios import run


def stories(run):
    for round, i in product(range(1, run.last_round + 1), range(run.size)):
        yield explain(run, round=round, individual=i)


def states(run, kind, whose):
    return {(row["round"], row[whose]): row["state"] for row in trace(run, kind=kind).to_pylist()}


@pytest.mark.parametrize("name", ["plain", "lossy", "at_once", "ties"])
@pytest.mark.slow
def test_the_tally_gives_every_answer_and_the_lineage_ends_in_a_guess(runs, name):
    run, seen = runs[name], Counter()
    answers, guesses = states(run, "answer", "sender"), states(run, "signal", "recipient")
    opinions = {
        (row["round"], row["sender"], row["recipient"]): row["state"]
        for row in trace(run, kind="opinion").to_pylist()
        if row["fate"] == "delivered"
    }
    for story in stories(run):
        answer = answers[story.round, story.individual]
        tally = {row["state"]: row["weight"] for row in story.tally.to_pylist()}
        tied = [state for state in tally if tally[state] == pytest.approx(max(tally.values()))]
        assert story.answer == answer
        assert answer in ([story.guess] if story.guess in tied else tied)
        advice = [row for row in story.asked.to_pylist() if row["outcome"] == "advised"]
        total = story.ability + sum(row["trust"] for row in advice)
        assert sum(tally.values()) == pytest.approx(total)
        steps = story.lineage.to_pylist()
        for step, earlier in pairwise(steps):
            assert opinions[step["round"], earlier["individual"], step["individual"]] == answer
            assert earlier["round"] == step["round"] - 1
        assert steps[-1]["how"] == "guessed"
        assert guesses[steps[-1]["round"], steps[-1]["individual"]] == answer
        seen.update([story.decision, *story.asked["outcome"].to_pylist()])
    expected = {
        "plain": {"heaviest", "refused"},
        "lossy": {"nominate lost", "opinion late"},
        "at_once": {"withdrawn"},
        "ties": {"own guess in a tie"},
    }
    assert expected[name] <= set(seen)
    assert "against the tally" not in seen


def told(followship, run, story):
    asked = ("--round", story.round, "--individual", story.individual)
    status, out, _ = followship("explain", run.folder, *asked)
    assert status == 0
    assert followship("explain", run.folder, *asked, "--json").json["answer"] == story.answer
    return " ".join(out.split())


def test_a_lie_is_followed_back_to_the_liar(runs, followship):
    run = runs["liars"]
    groups, fooled = run.individuals["group"].to_pylist(), []
    for story in stories(run):
        *heard, end = story.lineage.to_pylist()
        lied = bool(heard) and groups[heard[-1]["source"]] == "odd"
        assert end["how"] == ("lied" if lied else "guessed")
        assert all(groups[step["source"]] == "rest" for step in heard[:-1])
        fooled += [story] * lied
    text = told(followship, run, fooled[0])
    assert "told what was not its answer" in text
    assert "but its last answer was" in text


def test_a_decision_against_the_tally_is_called_so(runs, followship):
    run, inventors = runs["contrary"], []
    for story in stories(run):
        if story.group == "rest":
            assert story.decision != "against the tally"
        elif story.answer not in story.tally["state"].to_pylist():
            assert story.lineage["how"].to_pylist() == ["invented"]
            inventors.append(story)
    assert "against the tally" in told(followship, run, inventors[0])


def test_a_removed_individual_has_no_story(runs, followship):
    run = runs["removal"]
    gone = trace(run, kind="remove")["subject"][0].as_py()
    assert explain(run, round=11, individual=gone).removed_in is None
    for round in 12, 20:
        story = explain(run, round=round, individual=gone)
        assert (story.removed_in, story.answer) == (12, None)
        assert "removed as round 12 began" in told(followship, run, story)


def test_a_failed_round_is_told_as_far_as_it_went(runs, followship):
    story = explain(runs["failed"], round=9, individual=5)
    assert (story.answer, story.truth, len(story.lineage)) == (None, None, 0)
    assert story.tally
    assert "The run stopped" in told(followship, runs["failed"], story)


def test_no_part_is_read_twice(runs, opened):
    for round in range(1, 21):
        opened.clear()
        explain(runs["plain"], round=round, individual=3)
        assert len(opened) == len(set(opened)) > 0


def test_a_refusal_has_its_reason_and_the_asked_their_ranks(runs, followship):
    reasons = Counter()
    for round, i in product(range(1, 6), range(10)):
        story = explain(runs["aloof"], round=round, individual=i)
        sent = trace(runs["aloof"], round=round, kind="nominate").to_pylist()
        order = [row["recipient"] for row in sent if row["sender"] == i]
        for row in story.asked.to_pylist():
            assert order[row["rank"] - 1] == row["adviser"]
            wanted = "declined" if row["adviser"] < 4 else "no room"
            assert row["reason"] == (wanted if row["outcome"] == "refused" else None)
            if row["reason"] and not reasons[wanted]:
                assert f"refused ({wanted})" in told(followship, runs["aloof"], story)
            reasons[row["reason"]] += 1
        assert set(story.askers["reason"].drop_null().to_pylist()) <= {
            "declined" if i < 4 else "no room"
        }
    assert reasons["declined"] and reasons["no room"]


class LiarsLeave(World):
    def before_round(self, group):
        seat = np.flatnonzero(group.groups == "liar")[group.round % 4]
        group.replace(seat, name=f"From {group.round}")


def test_a_liar_keeps_its_name_when_it_is_replaced_in_the_next_round(tmp_path):
    population = {"size": 12, "groups": [{"count": 4, "behaviour": "liar"}]}
    scenario = {"rounds": 12, "population": population, "environment": {"world": LiarsLeave}}
    record, replaced_since = run(scenario, tmp_path), 0
    for story in stories(record):
        last = story.lineage.to_pylist()[-1]
        if last["how"] == "lied":
            assert last["name"] == names_of(record, last["round"])[last["individual"]]
            replaced_since += last["name"] != story.names[last["individual"]]
    assert replaced_since
