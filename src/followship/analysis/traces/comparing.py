"""The comparison of two runs: their settings, and the first round in which they differ."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.run import Run, RunOrFolder, as_run
from followship.analysis.traces import first_difference
from followship.analysis.traces.credits import CREDIT_COLUMNS, with_credit
from followship.analysis.traces.first_difference import FirstDifference
from followship.record.runs.layout import SCHEMAS
from followship.record.runs.people import name_lookup
from followship.record.runs.reader import credit_by_round
from followship.record.runs.round_reader import RoundReader, Row

_NOTES = {"trust", "weight", "trust_after", *CREDIT_COLUMNS.names}
_KEYS = pa.schema({"key": pa.string(), "a": pa.string(), "b": pa.string()})
_MESSAGES = SCHEMAS["messages"].insert(0, pa.field("run", pa.string()))


@dataclass(frozen=True)
class Difference:
    """How runs `a` and `b` compare over the `rounds` that both completed.

    `keys` holds the settings that differ, with their values as JSON. `round` is the first round
    that differs: in its `messages` if both runs are `traced`, and otherwise in its fingerprint.
    States, answers or arcs first differ in `fingerprint_round`. `notes_round` is set where trust,
    weights or credits differ while the messages still agree. `first` names the earliest individual
    and value that differ, as far as the records can tell.
    """

    same: bool
    traced: bool
    rounds: int
    last_rounds: tuple[int, int]
    keys: pa.Table
    round: int | None
    fingerprint_round: int | None
    notes_round: int | None
    messages: pa.Table
    first: FirstDifference | None = None
    name: str | None = None
    """The name of the individual of `first`, in run `a`."""


def diff(a: RunOrFolder, b: RunOrFolder) -> Difference:
    """Compare two runs' scenarios, and find the first message in which the runs differ."""
    a, b = as_run(a), as_run(b)
    traced, rounds = a.traced and b.traced, min(a.last_round, b.last_round)
    round = fingerprint_round = _first_unlike_round(a, b, rounds)
    notes_round, messages, first = None, [], first_difference.in_traits(a, b)
    graded = a._manifest.graded or b._manifest.graded
    if traced and rounds:
        for number, (ours, theirs) in _side_by_side(a, b, range((round or rounds) + 1)):
            if graded:
                ours, theirs = with_credit(a, ours), with_credit(b, theirs)
            if ours.equals(theirs):
                continue
            first = first or first_difference.in_messages(number, ours, theirs)
            if not _as_sent(ours).equals(_as_sent(theirs)):
                round, messages = number, _first_unlike_messages(ours, theirs)
                break
            notes_round = notes_round or number
    else:
        if graded:
            notes_round = _first_unlike_credit(a, b, round - 1 if round else rounds)
        if round and not first:
            first = first_difference.in_snapshots(a, b, round, rounds)
    return Difference(
        same=round is None and notes_round is None and a.last_round == b.last_round,
        traced=traced,
        rounds=rounds,
        last_rounds=(a.last_round, b.last_round),
        keys=pa.Table.from_pylist(list(_unlike_keys("", _settings(a, b), _settings(b, a))), _KEYS),
        round=round,
        fingerprint_round=fingerprint_round,
        notes_round=notes_round,
        messages=pa.Table.from_pylist(
            messages, pa.schema([*_MESSAGES, *[*CREDIT_COLUMNS] * graded])
        ),
        first=first,
        name=name(first.round, first.individual) if first and (name := name_lookup(a)) else None,
    )


def _first_unlike_round(a: Run, b: Run, last: int) -> int | None:
    """The first round, up to `last`, in which two runs' fingerprints differ, or None."""
    pairs = zip(_fingerprints(a, last), _fingerprints(b, last), strict=False)
    return next((number for number, (ours, theirs) in enumerate(pairs, 1) if ours != theirs), None)


def _first_unlike_credit(a: Run, b: Run, last: int) -> int | None:
    """The first round, up to `last`, in which the answers' total credits differ, or None."""
    unlike = np.flatnonzero(credit_by_round(a.rounds)[:last] != credit_by_round(b.rounds)[:last])
    return int(unlike[0]) + 1 if len(unlike) else None


def _as_sent(messages: pa.Table) -> pa.Table:
    """The messages without the trust, weights and credits that are noted beside them."""
    return messages.select([name for name in messages.column_names if name not in _NOTES])


def _fingerprints(run: Run, last: int) -> Iterator[str]:
    """The fingerprint (a hash of the run so far) of each round from 1 to `last`."""
    reader, number = RoundReader(run, "rounds"), 1
    while number <= last:
        rows = reader.round(number, last)
        yield from rows["fingerprint"].to_pylist()
        number += len(rows)


def _side_by_side(a: Run, b: Run, numbers: range) -> Iterator[tuple[int, list[pa.Table]]]:
    """Each of the round `numbers`, with the two runs' tables of messages in that round."""
    readers = RoundReader(a, "messages"), RoundReader(b, "messages")
    return ((number, [reader.round(number) for reader in readers]) for number in numbers)


def _first_unlike_messages(ours: pa.Table, theirs: pa.Table) -> list[Row]:
    """Each run's message at the first place where the runs differ. A run may have none there."""
    pairs = zip_longest(*(_as_sent(table).to_pylist() for table in (ours, theirs)))
    at = next(at for at, (one, other) in enumerate(pairs) if one != other)
    tables = {"a": ours, "b": theirs}
    return [{"run": run} | row for run in tables for row in tables[run].slice(at, 1).to_pylist()]


def _settings(run: Run, other: Run) -> dict[str, Any]:
    """The scenario, trial and code that decide a run, for comparison with the `other` run."""
    ours, theirs = run._manifest, other._manifest
    # The bundled behaviours' files change from release to release, but what they do does not.
    users = ours.programs.keys() | theirs.programs.keys() or {
        n for n in ours.behaviours if ":" in n
    }
    both = sorted(users & ours.behaviours.keys() & theirs.behaviours.keys())
    shared: dict[str, Any] = {f"source of {name}": ours.behaviours[name] for name in both}
    for name in sorted(ours.programs.keys() & theirs.programs.keys()):
        program = ours.programs[name]
        code = program.code if program.python == theirs.programs[name].python else None
        shared[name] = program.values | program.files | (code or {})
    return ours.scenario | shared | {"trial": ours.trial, "stream_version": ours.stream_version}


def _unlike_keys(key: str, a: Any, b: Any) -> Iterator[Row]:
    """A row for each dotted key under which two nested settings differ."""
    if isinstance(a, list) and isinstance(b, list) and len(a) == len(b):
        a, b = dict(enumerate(a)), dict(enumerate(b))
    if isinstance(a, dict) and isinstance(b, dict):
        for name in a | b:
            yield from _unlike_keys(f"{key}.{name}" if key else name, a.get(name), b.get(name))
    elif a != b:
        ours, theirs = (json.dumps(value, ensure_ascii=False) for value in (a, b))
        yield {"key": key, "a": ours, "b": theirs}
