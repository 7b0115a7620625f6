"""The explanation of one individual's answer in one round, from the record alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import pyarrow as pa

from followship.analysis.run import Run, RunOrFolder, as_run
from followship.analysis.traces.credits import with_credit
from followship.analysis.traces.votes import blenders, heaviest, tally, votes_in, winners
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.protocol.outcome import source_of
from followship.protocol.table import TABLE, Fate, Phase
from followship.record.manifests import noise_level
from followship.record.runs.people import abilities_of, name_lookup, names_in, people_in, seat_of
from followship.record.runs.reader import DamagedRecord
from followship.record.runs.removals import removal_rounds
from followship.record.runs.round_reader import RoundReader, Row, involving, messages_of

Decision = Literal["heaviest", "own guess in a tie", "lot", "blend", "against the tally"]

_WHOLE, _REAL, _TEXT, _FLAG = pa.int32(), pa.float64(), pa.string(), pa.bool_()
_ASKED = pa.schema(
    {"adviser": _WHOLE, "backup": _FLAG, "trust": _REAL, "outcome": _TEXT, "opinion": _WHOLE}
    | {"adviser_answer": _WHOLE, "weight": _REAL, "trust_after": _REAL}
    | {"rank": _WHOLE, "reason": _TEXT, "adviser_capacity": _WHOLE, "note": _TEXT}
    | {"credit": _REAL, "earned": _REAL}
)
_ASKERS = pa.schema(
    {"asker": _WHOLE, "outcome": _TEXT, "opinion": _WHOLE, "reason": _TEXT, "note": _TEXT}
)
_TALLY = pa.schema({"state": _WHOLE, "weight": _REAL, "voters": pa.list_(_WHOLE)})
_LINEAGE = pa.schema(
    {"round": _WHOLE, "individual": _WHOLE, "how": _TEXT, "source": _WHOLE}
    | {"against_tally": _FLAG, "truth": _WHOLE, "name": _TEXT}
)
_ROLES = {kind.kind: rule.sender for kind, rule in TABLE.items()}
_OUTCOMES = {
    "nominate": "no reply",
    "accept": "accepted",
    "reject": "refused",
    "withdraw": "withdrawn",
    "opinion": "advised",
}


@dataclass(frozen=True)
class Explanation:
    """What one individual did in one round, and why.

    A value is `None` if the individual had been removed, or if the run stopped before that step.

    Attributes
    ----------
    asked, askers : pyarrow.Table
        A row for each peer whom the individual asked, by `rank`, and for each peer who asked the
        individual. A refusal's `reason` is `no room` or `declined`. An opinion has its own
        `credit`, and what it `earned` towards the individual's trust in the adviser.
    tally : pyarrow.Table
        A row for each state that got a vote.
    lineage : pyarrow.Table
        The heaviest vote for the answer, followed back in time. In each step an individual `heard`
        the answer from `source`, until one `guessed` it, `blended` it from its votes, `lied` or
        `invented` it.
    """

    round: int
    individual: int
    group: str
    ability: float
    removed_in: int | None
    asked: pa.Table
    askers: pa.Table
    guess: int | None
    guess_weight: float | None
    tally: pa.Table
    answer: int | None
    decision: Decision | None
    truth: int | None
    lineage: pa.Table
    noise_sd: float | None = None
    """The SD of the noise that was added to each trust in this round's ranking."""
    told: bool = True
    """Whether the `truth` was revealed to the individual."""
    news: str | None = None
    """The world's note, as JSON like those in `asked` and `askers`."""
    newcomer: bool = False
    names: list[str] | None = None
    graded: bool = False
    """Whether the world has its own credit. Otherwise the `truth` has credit 1, and the rest 0."""
    guess_credit: float | None = None
    answer_credit: float | None = None
    mean_vote: float | None = None
    """The weighted mean of the votes, if the answer is a blend of the votes."""


def explain(run: RunOrFolder, *, round: int, individual: int | str) -> Explanation:
    """Tell whom an individual asked in a round, what it heard, and where its answer came from."""
    run = as_run(run)
    messages = messages_of(run)
    round = as_whole_number(round, "round")
    individual = seat_of(run, individual, max(0, round))
    if not 1 <= round <= messages.last:
        played = f"rounds 1 to {messages.last}" if messages.last else "none"
        raise InputError(f"There is no round {round} to explain: the record holds {played}.")
    turn, everyone = _Turn(messages, round, individual), people_in(run, round)
    traits, capacities = everyone.slice(individual, 1), everyone["capacity"].to_pylist()
    removed_in = int(removal_rounds(run, round)[individual]) or None
    if turn.answer is None and removed_in is None and round <= run.last_round:
        raise DamagedRecord(run.folder, f"it lacks {individual}'s answer in round {round}")
    credited = with_credit(run, turn.messages).to_pylist()
    credit = {row["kind"]: row["credit"] for row in credited}
    opinions = {row["sender"]: row for row in credited if row["kind"] == "opinion"}
    asked = [
        _request_row(exchange)
        | {key: opinions.get(j, {}).get(key) for key in ("credit", "earned")}
        | {"adviser": j, "adviser_answer": _previous_turn(messages, round, j).answer, "rank": rank}
        | {"reason": _Turn(messages, round, j).reason(exchange, capacities[j])}
        | {"adviser_capacity": capacities[j]}
        for rank, (j, exchange) in enumerate(turn.conversations("asker").items(), 1)
    ]
    askers = [
        _request_row(exchange)
        | {"asker": i, "reason": turn.reason(exchange, capacities[individual])}
        for i, exchange in turn.conversations("adviser").items()
    ]
    noise = [noise_level(step) for step in run.scenario["noise"] if step["from"] <= round]
    counted = [
        {"state": state, "weight": weight}
        | {"voters": [vote.source for vote in turn.votes if vote.state == state]}
        for state, weight in tally(turn.votes).items()
    ]
    name = name_lookup(run)
    truths = dict(enumerate(run.rounds["state"].to_pylist(), 1)) if run.has_world else {}
    # An adviser has the name under which it was heard, in the round of the step listed before it.
    steps = list(_lineage(run, messages, turn))
    lineage = [
        step
        | {"name": name and name(heard_in, step["individual"])}
        | {"truth": truths.get(step["round"], step["truth"])}
        for step, heard_in in zip(steps, [round, *(step["round"] for step in steps)], strict=False)
    ]
    return Explanation(
        round=round,
        individual=individual,
        group=traits["label"][0].as_py(),
        ability=traits["ability"][0].as_py(),
        removed_in=removed_in,
        asked=pa.Table.from_pylist(asked, _ASKED),
        askers=pa.Table.from_pylist(askers, _ASKERS),
        guess=turn.guess,
        guess_weight=turn.votes[0].weight if turn.votes else None,
        tally=pa.Table.from_pylist(counted, _TALLY),
        answer=turn.answer,
        decision=(decision := turn.decision(run)),
        truth=truths.get(round, turn.truth) if turn.answer is not None else None,
        lineage=pa.Table.from_pylist(lineage, _LINEAGE),
        noise_sd=float(noise[-1] * abilities_of(run, 0).mean()) if noise else 0.0,
        told=turn.truth is not None,
        news=next((row["note"] for row in turn.rows if row["kind"] == "announce"), None),
        newcomer=turn.first_answer is not None,
        names=names_in(everyone),
        graded=run._manifest.graded,
        guess_credit=credit.get("signal"),
        answer_credit=credit.get("answer"),
        mean_vote=turn.mean_vote() if decision == "blend" else None,
    )


class _Turn:
    """What one individual sent and was sent in one round."""

    def __init__(self, messages: RoundReader, round: int, individual: int) -> None:
        self.round, self.individual = round, individual
        self.messages = involving(messages.round(round), individual)
        self.rows: list[Row] = self.messages.to_pylist()
        states: dict[str, int] = {row["kind"]: row["state"] for row in self.rows}
        self.guess, self.truth = states.get("signal"), states.get("reveal")
        self.answer = states.get("answer") if round else self.guess
        self.first_answer = states.get("join")
        self.votes = votes_in(self.rows).get(individual, [])

    def source(self) -> int:
        """The individual from whom the answer was taken, which may be this individual."""
        if self.answer is None or not self.votes:
            return self.individual
        voters, states, weights = zip(*self.votes, strict=True)
        votes = range(len(voters))
        return source_of(self.round, self.individual, self.answer, voters, states, weights, votes)

    def reason(self, exchange: list[Row], capacity: int) -> str | None:
        """Why this individual rejected the request in `exchange`, or None if it did not."""
        if exchange[-1]["kind"] != "reject":
            return None
        phases = [*takewhile(exchange[-1]["phase"].__ne__, Phase), exchange[-1]["phase"]]
        rows = (row for row in self.rows if row["phase"] in phases)
        taken = sum(row["kind"] == "accept" and row["sender"] == self.individual for row in rows)
        return "no room" if taken >= capacity else "declined"

    def mean_vote(self) -> float:
        """The weighted mean of the votes, of which some must have weight."""
        total = sum(vote.weight for vote in self.votes)
        return sum(vote.weight * vote.state for vote in self.votes) / total

    def decision(self, run: Run) -> Decision | None:
        """How the answer relates to the votes, such as "heaviest", or None with no answer."""
        if self.answer is None or not self.votes:
            return None
        if self.answer not in winners(self.votes):
            return "blend" if len(blenders(run, self.messages)) else "against the tally"
        if len(heaviest(self.votes)) == 1:
            return "heaviest"
        return "own guess in a tie" if self.answer == self.guess else "lot"

    def conversations(self, role: str) -> dict[int, list[Row]]:
        """The messages exchanged with each peer while this individual played `role`."""
        exchanges: dict[int, list[Row]] = {}
        for row in self.rows:
            sent = row["sender"] == self.individual
            if row["kind"] in _OUTCOMES and sent == (_ROLES[row["kind"]] == role):
                exchanges.setdefault(row["recipient" if sent else "sender"], []).append(row)
        return exchanges


def _previous_turn(messages: RoundReader, round: int, individual: int) -> _Turn:
    """What an individual did in the round before `round`. A newcomer has only a first guess."""
    turn = _Turn(messages, round - 1, individual)
    if (answer := _Turn(messages, round, individual).first_answer) is not None:
        turn.guess, turn.answer, turn.votes = answer, answer, []
    return turn


def _request_row(exchange: list[Row]) -> Row:
    """What came of one request for advice, given its messages, as a row of an `Explanation`."""
    request, last = exchange[0], exchange[-1]
    arrived = last["fate"] == Fate.DELIVERED
    return {
        "backup": request["phase"] == Phase.BACKUP_NOMINATION,
        "trust": request["trust"],
        "outcome": _OUTCOMES[last["kind"]] if arrived else f"{last['kind']} {last['fate']}",
        "opinion": last["state"],
        "weight": last["weight"],
        "trust_after": last["trust_after"],
        "note": last["note"],
    }


def _lineage(run: Run, messages: RoundReader, turn: _Turn) -> Iterator[Row]:
    """Follow an answer back to whoever started it, with a row for each individual on the way."""
    state = turn.answer
    while state is not None:
        overruled = (decision := turn.decision(run)) == "against the tally"
        when = {"round": turn.round, "truth": turn.truth}
        step = when | {"individual": turn.individual, "against_tally": overruled}
        if decision == "blend":
            yield step | {"how": "blended"}
            return
        if (source := turn.source()) == turn.individual:
            yield step | {"how": "guessed" if turn.guess == state else "invented"}
            return
        yield step | {"how": "heard", "source": source}
        turn = _previous_turn(messages, turn.round, source)
        if turn.answer != state:
            yield when | {"individual": source, "against_tally": False, "how": "lied"}
            return
