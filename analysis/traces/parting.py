"""The first individual and value in which two runs differ."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow as pa

from followship.analysis.run import Run
from followship.protocol.table import Fate, Phase
from followship.record.runs.round_reader import Row, individuals_of

_SENT = {
    Phase.SIGNAL: "guess",
    Phase.NOMINATION: "peers asked",
    Phase.ACCEPTANCE: "replies",
    Phase.BACKUP_NOMINATION: "backups asked",
    Phase.BACKUP_ACCEPTANCE: "replies to backups",
    Phase.PROPAGATION: "opinions told",
    Phase.DECISION: "answer",
    Phase.FEEDBACK: "state revealed",
}
_ORDER = {phase: place for place, phase in enumerate(Phase)}


class Parting(NamedTuple):
    """An individual's `value` is `a` in one run and `b` in the other. Traits have round 0."""

    round: int
    individual: int
    value: str
    a: Any
    b: Any


Values = dict[tuple[float, int, str], Any]
"""By when in the round, whose, and what."""


def in_traits(a: Run, b: Run) -> Parting | None:
    return _first(0, _traits(a), _traits(b))


def in_messages(round: int, ours: pa.Table, theirs: pa.Table) -> Parting | None:
    values = [_sent(table.to_pylist()) for table in (ours, theirs)]
    notes = [dict(_notes(table.to_pylist())) for table in (ours, theirs)]
    # A note that only one run has goes with a message that only it has.
    both = notes[0].keys() & notes[1].keys()
    one, other = (v | {key: n[key] for key in both} for v, n in zip(values, notes, strict=True))
    return _first(round, one, other)


def in_snapshots(a: Run, b: Run, since: int, last: int) -> Parting | None:
    """Without a trace: whose advisers first differ in the networks that both runs kept."""
    rounds = [r for r in a.network_rounds if since <= r <= last and r in b.network_rounds]
    for round, *networks in zip(rounds, a.networks(rounds), b.networks(rounds), strict=True):
        heard: list[Values] = [{}, {}]
        for advisers, network in zip(heard, networks, strict=True):
            for j, i in sorted(
                zip(network.sources.tolist(), network.targets.tolist(), strict=True)
            ):
                advisers.setdefault((0, i, "advisers"), []).append(j)
        if found := _first(round, *heard):
            return found
    return None


def _first(round: int, ours: Values, theirs: Values) -> Parting | None:
    key = min((key for key in ours | theirs if ours.get(key) != theirs.get(key)), default=None)
    return key and Parting(round, *key[1:], ours.get(key), theirs.get(key))


def _traits(run: Run) -> Values:
    table = individuals_of(run)
    return {
        (place, i, name): value
        for place, name in enumerate(("ability", "capacity", "quota"))
        for i, value in enumerate(table[name].to_pylist())
    }


def _sent(rows: list[Row]) -> Values:
    values: Values = {}
    for row in rows:
        when, what = _ORDER[row["phase"]], _SENT[row["phase"]]
        if row["kind"] == "remove":
            values[-1, row["subject"], "removal"] = True
        elif min(row["sender"], row["recipient"]) < 0:
            values[when, max(row["sender"], row["recipient"]), what] = row["state"]
        else:
            verb = {"accept": "accepts ", "reject": "rejects ", "withdraw": "withdraws from "}
            text = verb.get(row["kind"], "" if row["state"] is None else f"{row['state']} to ")
            text += str(row["recipient"]) + f" ({row['fate']})" * (row["fate"] != Fate.DELIVERED)
            key = when, row["sender"], what
            values[key] = f"{values[key]}, {text}" if key in values else text
    return values


def _notes(rows: list[Row]) -> Iterator[tuple[tuple[float, int, str], float]]:
    """Trust comes before asking, weights before the decision, and new trust after the feedback."""
    for row in rows:
        sender, recipient = row["sender"], row["recipient"]
        if row["trust"] is not None:
            yield (_ORDER[row["phase"]] - 0.5, sender, f"trust in {recipient}"), row["trust"]
        if row["weight"] is not None:
            whose = "its own guess" if sender < 0 else f"the opinion of {sender}"
            yield (_ORDER[Phase.DECISION] - 0.5, recipient, f"weight for {whose}"), row["weight"]
        if row["trust_after"] is not None:
            yield (len(Phase), recipient, f"new trust in {sender}"), row["trust_after"]
