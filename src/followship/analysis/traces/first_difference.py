"""The first individual and value in which two runs differ."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from followship.analysis.run import Run
from followship.protocol.notes import format_note
from followship.protocol.table import Fate, Phase
from followship.record.runs.people import individuals_of
from followship.record.runs.round_reader import Row

_VALUE_NAMES = {
    Phase.SIGNAL: "guess",
    Phase.NOMINATION: "peers asked",
    Phase.ACCEPTANCE: "replies",
    Phase.BACKUP_NOMINATION: "backups asked",
    Phase.BACKUP_ACCEPTANCE: "replies to backups",
    Phase.PROPAGATION: "opinions told",
    Phase.DECISION: "answer",
    Phase.FEEDBACK: "state revealed",
}
PHASE_ORDER = {phase: place for place, phase in enumerate(Phase)}


class FirstDifference(NamedTuple):
    """The first individual whose `value` differs: it is `a` in one run and `b` in the other.

    A difference in ability, capacity or quota at the start has round 0.
    """

    round: int
    individual: int
    value: str
    a: Any
    b: Any


Values = dict[tuple[float, int, str], Any]
"""Values by their time within the round, their individual and their description."""


def in_traits(a: Run, b: Run) -> FirstDifference | None:
    """The first difference in the abilities, capacities or quotas with which two runs start."""
    tables = individuals_of(a, 0), individuals_of(b, 0)
    differences = (_in_column(0, name, *tables) for name in ("ability", "capacity", "quota"))
    return next(filter(None, differences), None)


def in_messages(round: int, ours: pa.Table, theirs: pa.Table) -> FirstDifference | None:
    """The first difference between two runs' messages of one round."""
    values = [_message_values(table.to_pylist()) for table in (ours, theirs)]
    notes = [dict(_trust_values(table.to_pylist())) for table in (ours, theirs)]
    # A note that only one run has goes with a message that only it has.
    both = notes[0].keys() & notes[1].keys()
    a, b = (v | {key: n[key] for key in both} for v, n in zip(values, notes, strict=True))
    key = min((key for key in a | b if a.get(key) != b.get(key)), default=None)
    return key and FirstDifference(round, *key[1:], a.get(key), b.get(key))


def in_snapshots(a: Run, b: Run, since: int, last: int) -> FirstDifference | None:
    """The first difference in the networks that both runs kept, or else in their final scores."""
    rounds = [r for r in a.network_rounds if since <= r <= last and r in b.network_rounds]
    for round, *networks in zip(rounds, a.networks(rounds), b.networks(rounds), strict=True):
        ours, theirs = (n.targets.astype(np.int64) << 32 | n.sources for n in networks)
        if len(unlike := np.setxor1d(ours, theirs)):
            i = int(unlike[0] >> 32)
            heard = (sorted(n.sources[n.targets == i].tolist()) for n in networks)
            texts = (", ".join(map(str, advisers)) or None for advisers in heard)
            return FirstDifference(round, i, "advisers", *texts)
    if a.finished and b.finished and a.last_round == b.last_round:
        return _in_column(last, "score", individuals_of(a), individuals_of(b))
    return None


def _in_column(round: int, name: str, ours: pa.Table, theirs: pa.Table) -> FirstDifference | None:
    """The first individual whose value in column `name` differs between two tables, or None."""
    pairs = enumerate(zip_longest(ours[name].to_pylist(), theirs[name].to_pylist()))
    return next((FirstDifference(round, i, name, a, b) for i, (a, b) in pairs if a != b), None)


def _message_values(rows: list[Row]) -> Values:
    """What each individual sent or received in a round, as values that can be compared."""
    values: Values = {}
    for row in rows:
        when, what = PHASE_ORDER[row["phase"]], _VALUE_NAMES[row["phase"]]
        if row["kind"] == "remove":
            values[-1, row["subject"], "removal"] = True
        elif row["kind"] == "replace":
            values[-1, row["subject"], "replacement"] = True
        elif row["kind"] == "join":
            values[-0.9, row["recipient"], "first answer"] = row["state"]
        elif row["kind"] == "announce":
            values[-0.8, row["recipient"], "news"] = format_note(row["note"] or "")
        elif min(row["sender"], row["recipient"]) < 0:
            values[when, max(row["sender"], row["recipient"]), what] = row["state"]
        else:
            verb = {"accept": "accepts ", "reject": "rejects ", "withdraw": "withdraws from "}
            text = verb.get(row["kind"], "" if row["state"] is None else f"{row['state']} to ")
            text += str(row["recipient"]) + f" ({row['fate']})" * (row["fate"] != Fate.DELIVERED)
            text += f" with {format_note(row['note'])}" if row["note"] else ""
            key = when, row["sender"], what
            values[key] = f"{values[key]}, {text}" if key in values else text
    return values


def _trust_values(rows: list[Row]) -> Iterator[tuple[tuple[float, int, str], float]]:
    """The trusts, weights and credits in a round's messages, each at the time when it was set."""
    for row in rows:
        sender, recipient = row["sender"], row["recipient"]
        if row["trust"] is not None:
            yield (PHASE_ORDER[row["phase"]] - 0.5, sender, f"trust in {recipient}"), row["trust"]
        whose = "its own guess" if sender < 0 else f"the opinion of {sender}"
        if row.get("credit") is not None:
            who, what = (sender, "its answer") if recipient < 0 else (recipient, whose)
            yield (len(Phase) - 0.5, who, f"credit for {what}"), row["credit"]
        if row["weight"] is not None:
            when = PHASE_ORDER[Phase.DECISION] - 0.5
            yield (when, recipient, f"weight for {whose}"), row["weight"]
        if row["trust_after"] is not None:
            yield (len(Phase), recipient, f"new trust in {sender}"), row["trust_after"]
