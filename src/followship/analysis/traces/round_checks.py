"""The checks of a record's rounds, against the protocol, the rules and each other."""

import math
from collections import Counter
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.influence.recorded import knows_influence, window_of
from followship.analysis.measures.scores import decay_of, improvement
from followship.analysis.run import Run
from followship.analysis.traces.first_difference import PHASE_ORDER
from followship.analysis.traces.votes import votes_in, winners
from followship.common.hashing import digest, fingerprint
from followship.protocol.messages import Message
from followship.protocol.notes import note_from_json
from followship.protocol.referee import Referee
from followship.protocol.table import KINDS, Fate, Phase
from followship.record.manifests import noise_level
from followship.record.runs.people import contacts_of, individuals_of
from followship.record.runs.round_reader import RoundReader, Row

_FIELDS = itemgetter("round", "sender", "recipient", "state", "subject")


class FailedCheck(Exception):
    """A check of the record has failed. The message says how."""


class RoundChecker:
    """Checks a record's rounds in order, and recomputes the scores from round to round."""

    def __init__(self, run: Run) -> None:
        self.run, self.messages, self.level = run, 0, 0.0
        scenario, table = run.scenario, individuals_of(run, 0)
        self.sets_task, self.graded = run._manifest.sets_task, run._manifest.graded
        self.has_credit = run._manifest.format_version >= 3
        self.abilities = table["ability"].to_numpy().copy()
        self.capacities = table["capacity"].to_pylist()
        self.states = range(scenario["environment"]["states"])
        self.contacts, quotas = _contact_sets(run), table["quota"].to_pylist()
        self.referee = Referee(
            self.capacities, quotas, len(self.states), self.contacts, run.has_world
        )
        self.changes = {
            round: [*rows] for round, rows in groupby(run.changes.to_pylist(), itemgetter("round"))
        }
        self.decay = decay_of(scenario["half_life"])
        self.noise = {step["from"]: noise_level(step) for step in scenario["noise"]}
        causes = {Fate.LOST: "loss", Fate.LATE: "delay"}
        set_later = any(
            key.startswith("delivery") for e in scenario["events"] for key in e.get("set", ())
        )
        self.bad_fates = {
            fate for fate, key in causes.items() if set_later or scenario["delivery"][key]
        }
        # A bundled world gives nobody another behaviour.
        world = (scenario["environment"].get("world") or {}).get("name")
        harmless = {*scenario.get("measures", {}).values()} | ({world} - {*run._manifest.programs})
        self.only_paper = {*run._manifest.behaviours} - harmless == {"paper"}
        self.snapshots = set(run._manifest.snapshots)
        tables = ["rounds", "messages", "arcs", "influence", *["credits"] * self.graded]
        self.readers = {name: RoundReader(run, name) for name in tables}
        self.scores, self.digest = self.abilities.copy(), 0
        self.baselines = self.abilities.copy() if self.sets_task else self.abilities

    def check_first_answers(self) -> None:
        """Check the messages of round 0 in a traced run."""
        self.answers = self._states(self._check_protocol(0), "signal", "recipient")
        expect("The number of signals", np.sum(self.answers >= 0), self.run.size, "the group")

    def check_round(self, number: int) -> Row:
        """Check the next round, and return its row in `rounds`."""
        rows: list[Row] = self.readers["rounds"].round(number).to_pylist()
        expect("The number of rows in rounds", len(rows), 1, "the format")
        row, self.level = rows[0], self.noise.get(number, self.level)
        expect("`noise` in rounds", row["noise"], self.level, "the scenario")
        self._apply_changes(self.changes.get(number, []))
        if self.run.traced:
            self._check_traced_round(row)
        else:
            self._check_untraced_round(row, self.run.size)
        return row

    def _apply_changes(self, rows: list[Row]) -> None:
        """Apply the recorded changes of traits and the newcomers with which this round began."""
        self.newcomers = [row["individual"] for row in rows if row["change"] == "replaced"]
        for row in rows:
            i = row["individual"]
            self.abilities[i], self.capacities[i] = row["ability"], row["capacity"]
            self.referee.limit(i, row["capacity"], row["quota"])
        for moving_credit in self.scores, self.baselines:
            moving_credit[self.newcomers] = self.abilities[self.newcomers]

    def _check_protocol(self, number: int) -> list[Row]:
        """Check a round's messages against the protocol, and return them."""
        rows: list[Row] = self.readers["messages"].round(number).to_pylist()
        self.referee.start(number)
        reached = -1
        for phase, group in groupby(rows, itemgetter("phase")):
            if PHASE_ORDER[phase] <= reached or (number == 0 and phase != Phase.SIGNAL):
                raise FailedCheck(f"A message of the {phase} phase is out of order.")
            reached, batch = PHASE_ORDER[phase], list(group)
            failed = {at: row for at, row in enumerate(batch) if row["fate"] != "delivered"}
            for row in failed.values():
                if row["fate"] not in self.bad_fates or min(row["sender"], row["recipient"]) < 0:
                    raise FailedCheck(f"In this scenario no {row['kind']} can be {row['fate']}.")
            messages = [_message_of(row) for row in batch]
            self.referee.check(Phase(phase), messages, failed)
        if number:
            self.referee.finish()
        else:
            self.messages += len(rows)
        return rows

    def _check_traced_round(self, summary: Row) -> None:
        """Check a row of `rounds` against the messages of that round."""
        rows, state = self._check_protocol(summary["round"]), summary["state"]
        revealed = {row["state"] for row in rows if row["kind"] == "reveal"}
        expect("The state revealed", sorted(revealed or [state]), [state], "rounds")
        first = self._states(rows, "join", "recipient")
        joined = np.flatnonzero(first >= 0).tolist()
        expect("The list of newcomers", joined, self.newcomers, "changes")
        self.answers = np.where(first >= 0, first, self.answers)
        answers = self._states(rows, "answer", "sender")
        opinions = [row for row in rows if row["kind"] == "opinion"]
        heard = [row for row in opinions if row["fate"] == "delivered"]
        ends = (np.array([row[end] for row in heard], np.int32) for end in ("sender", "recipient"))
        self.digest = digest(self.digest, state, answers, *ends)
        guesses, here = self._states(rows, "signal", "recipient"), answers >= 0
        said = {*guesses[here].tolist(), *answers[here].tolist(), *(row["state"] for row in heard)}
        credits = self._credits(summary, said)
        self.scores = self.decay * self.scores + (1 - self.decay) * credits[answers]
        if self.sets_task:
            self.baselines = self.decay * self.baselines + (1 - self.decay) * credits[guesses]
        recomputed = {
            "fingerprint": fingerprint(self.digest),
            "present": np.sum(here),
            "right": np.sum(answers == state),
            "arcs": len(heard),
            "improvement": improvement(self.scores[here], self.baselines[here]),
        }
        if self.has_credit:
            recomputed["credit"] = float(credits[answers[here]].sum())
        for name, value in recomputed.items():
            expect(f"`{name}` in rounds", summary[name], value, "the messages")
        if self.only_paper:
            self._check_paper_rules(rows, opinions, answers.tolist())
        self.answers = answers
        self.messages += len(rows)

    def _check_paper_rules(self, rows: list[Row], opinions: list[Row], answers: list[int]) -> None:
        """Check that the opinions and the answers are those of the paper's behaviour."""
        before, votes = self.answers.tolist(), votes_in(rows)
        for row in opinions:
            if row["state"] != before[row["sender"]]:
                raise FailedCheck(f"Individual {row['sender']}'s opinion is not its last answer.")
        for i, answer in enumerate(answers):
            if answer >= 0 and answer not in winners(votes.get(i, [])):
                raise FailedCheck(f"Individual {i}'s answer does not win its tally.")

    def _check_untraced_round(self, row: Row, size: int) -> None:
        """Check a row of `rounds`, and any snapshot of that round, without messages."""
        counts = row["right"], row["present"], row["arcs"], row["fingerprint"]
        if None in counts or row["state"] not in self.states:
            raise FailedCheck("Its row in rounds lacks a value or has an impossible state.")
        if not 0 <= row["right"] <= row["present"] <= size:
            raise FailedCheck("Its row in rounds has impossible counts.")
        if self.graded and not (row["credit"] is not None and 0 <= row["credit"] <= row["present"]):
            raise FailedCheck("Its row in rounds has an impossible credit.")
        if self.has_credit and not self.graded:
            expect("`credit` in rounds", row["credit"], row["right"], "`right`")
        if row["round"] in self.snapshots:
            table = self.readers["arcs"].rows(row["round"], row["round"])
            expect("The number of arcs in its snapshot", len(table), row["arcs"], "rounds")
            sources, targets = table["source"].to_pylist(), table["target"].to_pylist()
            arcs = {(j, i) for j, i in zip(sources, targets, strict=True) if j != i}
            if len(arcs) < len(table) or not {*sources, *targets} <= set(range(size)):
                raise FailedCheck(
                    "Its snapshot has a loop, a repeated arc or an unknown individual."
                )
            if any(count > self.capacities[j] for j, count in Counter(sources).items()):
                raise FailedCheck("In its snapshot an adviser exceeds its capacity.")
            if self.contacts and any(j not in self.contacts[i] for j, i in arcs):
                raise FailedCheck(
                    "In its snapshot an adviser is not among its follower's contacts."
                )
            if knows_influence(self.run):
                influence = window_of(self.run, row["round"]).influence()
                if not 0 <= influence.blended_share <= 1:
                    raise FailedCheck("Its snapshot has an impossible share of blended answers.")
                total = float(influence.shares.sum())
                # Those who were replaced have no seat.
                whole = min(total, 1.0) if self.run._has_changes else 1.0
                expect("The sum of influence", total, whole, "its definition")

    def _credits(self, summary: Row, said: set[int]) -> NDArray[np.float64]:
        """The credit of each state in a round. A graded world credits just the states `said`."""
        if not self.graded:
            return np.array(np.arange(len(self.states)) == summary["state"], np.float64)
        rows = self.readers["credits"].round(summary["round"])
        states, values = rows["state"].to_pylist(), rows["credit"].to_numpy()
        if Counter(states) != Counter(said):
            raise FailedCheck(
                "Its credits do not list each state that was said, and only those, once."
            )
        if not np.all((values >= 0) & (values <= 1)):
            raise FailedCheck("One of its credits is not a number from 0 to 1.")
        credits = np.full(len(self.states), np.nan)
        credits[states] = values
        return credits

    def _states(self, rows: list[Row], kind: str, whose: str) -> NDArray[np.int32]:
        """The state in messages of one `kind`, by the individual in column `whose`, or -1."""
        states = np.full(len(self.abilities), -1, np.int32)
        for row in rows:
            if row["kind"] == kind:
                states[row[whose]] = row["state"]
        return states


def _message_of(row: Row) -> Message:
    """Rebuild a protocol message from its row in a record."""
    fields: Any = (*_FIELDS(row), row["note"] and note_from_json(row["note"]))
    return KINDS[row["kind"]](*fields)


def _contact_sets(run: Run) -> list[set[int]] | None:
    """For each individual, the set of peers whom it may ask, or None if anyone may be asked."""
    if (table := contacts_of(run)) is None:
        return None
    contacts = [set[int]() for _ in range(run.size)]
    for source, target in zip(*table.to_pydict().values(), strict=True):
        contacts[target].add(source)
    return contacts


def expect(what: str, actual: Any, expected: Any, authority: str) -> None:
    """Fail unless the value `actual` equals the value `expected`, which comes from `authority`."""
    reals = isinstance(actual, float) and isinstance(expected, float)
    if not (math.isclose(actual, expected, abs_tol=1e-9) if reals else actual == expected):
        raise FailedCheck(
            f"{what} is {actual}, but according to {authority} it should be {expected}."
        )
