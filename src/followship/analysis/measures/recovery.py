"""How far a group's accuracy falls after an event, and how soon it is back.

Accuracy collapses at every flip, because advice is a round old. So each round is compared with the
rounds before the event in which the state had the same age. docs/record.md gives the method.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

BASELINE = 200  # rounds on either side of an event
WINDOW = 10  # rounds in a moving mean
LASTING = 50  # rounds for which a recovery must hold, on average
OLDEST = 10  # states older than this count as equally old
CLEAR = 3  # SDs beyond which a dip is not noise


@dataclass(frozen=True)
class Recovery:
    """Accuracy is the share of right answers. Where a value is None, `note` says why."""

    round: int
    remove_leaders: int
    flip_probability: float | None
    before: float | None = None
    after: float | None = None
    dip: float | None = None
    rounds_to_recover: int | None = None
    note: str | None = None
    set: dict[str, Any] = field(default_factory=dict, hash=False)


def recoveries(rounds: pa.Table, events: Sequence[Mapping[str, Any]]) -> tuple[Recovery, ...]:
    """One for each event within `rounds`, judged between the events on either side of it."""
    if not events:
        return ()
    accuracy = rounds["right"].to_numpy() / np.maximum(1, rounds["present"].to_numpy())
    ages, found = _ages(rounds["state"].to_numpy()), []
    starts = [event["round"] - 1 for event in events if event["round"] <= len(rounds)]
    for event in sorted(events, key=lambda event: event["round"])[: len(starts)]:
        at = event["round"] - 1
        first = max([0, at - BASELINE, *(start for start in starts if start < at)])
        stop = min([len(rounds), *(start for start in starts if start > at)])
        blank = Recovery(
            event["round"],
            event["remove_leaders"],
            event["flip_probability"],
            set=event.get("set", {}),
        )
        found.append(_judge(blank, accuracy[first:stop], ages[first:stop], at - first))
    return tuple(found)


def _ages(states: NDArray[Any]) -> NDArray[Any]:
    index = np.arange(len(states))
    flipped = np.diff(states, prepend=-1) != 0
    ages: NDArray[Any] = np.minimum(index - np.maximum.accumulate(index * flipped), OLDEST)
    return ages


def _judge(event: Recovery, accuracy: NDArray[Any], ages: NDArray[Any], at: int) -> Recovery:
    before = float(accuracy[:at].mean()) if at else None
    event = replace(event, before=before, after=float(accuracy[at : at + BASELINE].mean()))
    if min(at, len(accuracy) - at) < LASTING:
        return replace(event, note="too few rounds around it to judge")
    seen = np.unique(ages[:at])
    usual = [accuracy[:at][ages[:at] == age].mean() for age in seen]
    shortfall = np.interp(ages, seen, usual) - accuracy
    mean = np.full(WINDOW, 1 / WINDOW)
    noise = float(np.convolve(shortfall[:at], mean, "valid").std()) + 1e-9
    moving = np.convolve(shortfall[at:], mean, "valid")
    deepest = int(moving[: 2 * WINDOW].argmax())
    event = replace(event, dip=max(0.0, float(moving[deepest])))
    if moving[deepest] <= CLEAR * noise:
        return replace(event, note="one run cannot tell that from its usual noise")
    lasting = np.convolve(shortfall[at:], np.full(LASTING, 1 / LASTING), "valid")
    worse = np.maximum(moving[: len(lasting)], lasting)
    if not len(back := np.flatnonzero(worse[deepest:] <= noise)):
        return replace(event, note=f"not back within {len(accuracy) - at:,} rounds")
    return replace(event, rounds_to_recover=deepest + int(back[0]))
