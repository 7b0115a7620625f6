"""An asker (0) and an adviser (1) talk through a round, and break each rule once."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from followship.protocol import diagram
from followship.protocol.messages import (
    ENVIRONMENT,
    Accept,
    Answer,
    Nominate,
    Opinion,
    Reject,
    Remove,
    Reveal,
    Signal,
    Withdraw,
)
from followship.protocol.referee import ProtocolError, Referee
from followship.protocol.table import KINDS, TABLE, Phase

R, ENV = 7, ENVIRONMENT
SIGNAL, ASK, REPLY, ASK_AGAIN, REPLY_AGAIN, TELL, DECIDE, FEEDBACK = Phase
ROUND = {
    SIGNAL: [Signal(R, ENV, 0, 2), Signal(R, ENV, 1, 1)],
    ASK: [Nominate(R, 0, 1)],
    REPLY: [Accept(R, 1, 0)],
    TELL: [Opinion(R, 1, 0, 1)],
    DECIDE: [Answer(R, 0, ENV, 1), Answer(R, 1, ENV, 1)],
    FEEDBACK: [Reveal(R, ENV, 0, 1), Reveal(R, ENV, 1, 1)],
}


def play(changes, lost=()):
    referee = Referee(capacities=[1] * 4, quotas=[1] * 4, states=3)
    referee.start(R)
    for phase in Phase:
        messages = (ROUND | changes).get(phase, [])
        referee.check(phase, messages, [at for at, sent in enumerate(messages) if sent in lost])
    referee.finish()


def also(phase, *messages):
    return {phase: [*ROUND.get(phase, []), *messages]}


def refusal(changes, lost=()):
    with pytest.raises(ProtocolError) as caught:
        play(changes, lost)
    error = caught.value
    who = "the environment" if error.individual == ENV else f"individual {error.individual}"
    assert all(part in str(error) for part in (f"round {R}", who, error.rule))
    return error


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({}, []),
        ({REPLY: [Reject(R, 1, 0)], TELL: []}, []),
        ({ASK: [], REPLY: [], ASK_AGAIN: ROUND[ASK], REPLY_AGAIN: ROUND[REPLY]}, []),
        ({ASK_AGAIN: [Withdraw(R, 0, 1)], TELL: []}, []),
        ({ASK_AGAIN: [Withdraw(R, 0, 1)]}, [Withdraw(R, 0, 1)]),
        ({REPLY: [], TELL: []}, ROUND[ASK]),
        ({}, ROUND[REPLY]),
        (also(SIGNAL, Remove(R, ENV, 0, subject=3)), []),
    ],
)
def test_a_legal_round_passes_and_no_reply_can_be_left_out(changes, lost):
    play(changes, lost)
    assert "followed by reveal" in refusal(changes | {FEEDBACK: []}, lost).rule


@pytest.mark.parametrize(
    ("changes", "culprit", "rule"),
    [
        (also(ASK, Nominate(R, 0, 2), Nominate(R, 0, 3)), 0, "exceeds twice the quota (2)"),
        (
            also(ASK, Nominate(R, 2, 1)) | also(REPLY_AGAIN, Accept(R, 1, 2)),
            1,
            "exceeds capacity (1)",
        ),
        (also(ASK, Nominate(R, 0, 1)), 0, "once a round"),
        (also(SIGNAL, Signal(R, ENV, 0, 1)), ENV, "once a round"),
        (also(ASK, Nominate(R, 2, 2)), 2, "to another individual"),
        (also(ASK, Nominate(R, 2, 4)), 2, "in the group"),
        (also(ASK, Nominate(R, 2, ENV)), 2, "to another individual"),
        (also(ASK, Nominate(R + 1, 2, 3)), 2, "of its round"),
        (also(SIGNAL, Signal(R, 2, 3, 1)), 2, "from the environment"),
        (also(DECIDE, Answer(R, 0, 1, 1)), 0, "to the environment"),
        (also(REPLY, Accept(R, 2, 0)), 2, "must follow nominate"),
        (also(REPLY, Reject(R, 1, 0)), 1, "must follow nominate, and only once"),
        (also(ASK_AGAIN, Withdraw(R, 0, 2)), 0, "must follow accept"),
        (also(TELL, Opinion(R, 1, 2, 1)), 1, "must follow accept"),
        ({REPLY: [Reject(R, 1, 0)]}, 1, "must follow accept"),
        (also(ASK_AGAIN, Withdraw(R, 0, 1)), 1, "must follow accept"),
        (also(DECIDE, Answer(R, 2, ENV, 1)), 2, "must follow signal"),
        (also(FEEDBACK, Reveal(R, ENV, 2, 1)), ENV, "must follow answer"),
        ({TELL: [Opinion(R, 1, 0, 3)]}, 1, "cannot carry the state 3"),
        ({TELL: [Opinion(R, 1, 0)]}, 1, "cannot carry the state None"),
        ({ASK: [Nominate(R, 0, 1, 2)]}, 0, "cannot carry the state 2"),
        ({ASK: [Nominate(R, 0, 1, subject=2)]}, 0, "cannot carry the subject 2"),
        (also(SIGNAL, Remove(R, ENV, 2)), ENV, "cannot carry the subject None"),
        (also(SIGNAL, Remove(R, ENV, 2, subject=4)), ENV, "cannot carry the subject 4"),
        (also(SIGNAL, Remove(R, ENV, 0, subject=1)), 0, "in the group"),
        ({REPLY: [], TELL: []}, 1, "must be followed by accept or reject"),
        ({TELL: []}, 1, "must be followed by withdraw or opinion"),
        (also(SIGNAL, Signal(R, ENV, 2, 0)), 2, "must be followed by answer"),
        ({FEEDBACK: []}, ENV, "must be followed by reveal"),
    ],
)
def test_a_broken_rule_names_round_individual_and_rule(changes, culprit, rule):
    error = refusal(changes)
    assert (error.round, error.individual) == (R, culprit)
    assert rule in error.rule


def test_a_nomination_that_never_came_takes_no_reply():
    assert "must follow nominate" in refusal({}, lost=ROUND[ASK]).rule


@pytest.mark.parametrize("kind", TABLE)
def test_each_kind_is_refused_outside_its_phases(kind):
    for phase in set(Phase) - set(TABLE[kind].phases):
        error = refusal(also(phase, kind(R, 2, 3)))
        assert (error.phase, error.individual) == (phase, 2)
        assert "may be sent only in" in error.rule


@pytest.mark.parametrize("kind", TABLE)
def test_messages_are_immutable_and_typed(kind):
    message = kind(R, 0, 1)
    for name in "sender", "anything":
        with pytest.raises(AttributeError):
            setattr(message, name, 2)
    assert KINDS[message.kind] is kind
    assert [other for other in TABLE if other(R, 0, 1) == message] == [kind]


def test_the_manual_shows_the_table_as_it_is():
    page = (Path(__file__).parents[2] / "docs" / "traces.md").read_text(encoding="utf-8")
    assert diagram.diagram() in page
    assert diagram.table() in page


@pytest.mark.parametrize("kind", TABLE)
def test_the_released_constructors_and_attributes_still_work(kind):
    message = kind(R, 0, 1, 2, 3, ("note",))
    assert (message.state, message.subject, message.note) == (2, 3, ("note",))
    assert (kind(R, 0, 1).state, kind(R, 0, 1).subject, kind(R, 0, 1).note) == (None,) * 3


@pytest.mark.slow
def test_mypy_holds_each_kind_to_its_own_fields(tmp_path):
    right = ["Opinion(1, 0, 1, 2).state + 1", "Remove(1, -1, 0, subject=3).subject + 1"]
    wrong = [
        "Opinion(1, 0, 1)",
        "Nominate(1, 0, 1, 2)",
        "Remove(1, -1, 0, 3)",
        "Announce(1, -1, 0)",
    ]
    lines = ["from followship.protocol.messages import *", *right, *wrong]
    (tmp_path / "mine.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "mine.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert {lines[int(n) - 1] for n in re.findall(r"mine.py:(\d+): error", said)} == {*wrong}
