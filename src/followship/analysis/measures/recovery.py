"""How far a group's accuracy falls after an event, and how soon it is back.

Accuracy collapses at every flip, because advice is a round old. So each round is compared with the
rounds before the event in which the state had the same age. docs/record.md gives the method.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.record.runs.manifest import Person, Removal

BASELINE = 200  # rounds on either side of an event
WINDOW = 10  # rounds in a moving mean
LASTING = 50  # rounds for which a recovery must hold, on average
OLDEST = 10  # states older than this count as equally old
CLEAR = 3  # SDs beyond which a dip is not noise
CLEAR_AND_LASTING = 2  # the same, for a mean over LASTING rounds


@dataclass(frozen=True)
class Recovery:
    """An event, and how the share of right answers changed after it.

    `note` says why `rounds_to_recover` is None, or what else must be known to read that number.
    `removed` lists those who went, and `most_influential` is from the round before the event.
    Both are None where the record does not tell.
    """

    round: int
    remove_leaders: int
    flip_probability: float | None
    before: float | None = None
    after: float | None = None
    dip: float | None = None
    rounds_to_recover: int | None = None
    note: str | None = None
    set: dict[str, Any] = field(default_factory=dict, hash=False)
    removed: tuple[Person, ...] | None = ()
    most_influential: Person | None = None
    most_influential_stayed: bool | None = None
    relapse_round: int | None = None
    _ended_low: bool = field(default=False, repr=False)

    def as_dict(self) -> dict[str, Any]:
        plain = {key: value for key, value in asdict(self).items() if not key.startswith("_")}
        return plain | {"removed": None if self.removed is None else [*plain["removed"]]}


def recoveries(
    rounds: pa.Table,
    events: Sequence[Mapping[str, Any]],
    removals: Mapping[int, Removal] | None = None,
) -> tuple[Recovery, ...]:
    """One for each event within `rounds`, judged between the events on either side of it."""
    held = sorted((one for one in events if one["round"] <= len(rounds)), key=itemgetter("round"))
    if not held:
        return ()
    accuracy = rounds["right"].to_numpy() / np.maximum(1, rounds["present"].to_numpy())
    ages, starts = _ages(rounds["state"].to_numpy()), [event["round"] - 1 for event in held]
    found: list[Recovery] = []
    for event, at in zip(held, starts, strict=True):
        first = max([0, at - BASELINE, *(start for start in starts if start < at)])
        stop = min([len(rounds), *(start for start in starts if start > at)])
        keys = event["round"], event["remove_leaders"], event["flip_probability"]
        one = Recovery(*keys, set=event.get("set", {}))
        if one.remove_leaders:
            one = _with_removal(one, (removals or {}).get(one.round), found)
        end = f"the next event, in round {stop + 1:,}" if stop < len(rounds) else f"round {stop:,}"
        one = _judge(one, accuracy[first:stop], ages[first:stop], at - first, end)
        if earlier := _unrecovered(found, one):
            caveat = f"the level before it was still lowered by the event of round {earlier:,}"
            one = replace(one, note=f"{one.note or _back_after(one)}, but {caveat}")
        found.append(one)
    return tuple(found)


def outcome(event: Recovery) -> str:
    """What came of an event, in a few words."""
    return event.note or _back_after(event)


def _back_after(event: Recovery) -> str:
    return f"back after {event.rounds_to_recover:,} round{'s' * (event.rounds_to_recover != 1)}"


def _with_removal(event: Recovery, removal: Removal | None, earlier: list[Recovery]) -> Recovery:
    """Add who went. The events of one round share that round's removal, in their order."""
    if removal is None:
        return replace(event, removed=None)
    taken = sum(other.remove_leaders for other in earlier if other.round == event.round)
    top = removal.most_influential
    return replace(
        event,
        removed=removal.removed[taken : taken + event.remove_leaders],
        most_influential=top,
        most_influential_stayed=None if top is None else top not in removal.removed,
    )


def _unrecovered(earlier: list[Recovery], event: Recovery) -> int | None:
    """If an event is followed by a recovery only to a lowered level, the round of the cause."""
    before = [other for other in earlier if other.round < event.round]
    recovered = event.rounds_to_recover is not None
    return before[-1].round if recovered and before and before[-1]._ended_low else None


def _ages(states: NDArray[Any]) -> NDArray[Any]:
    index = np.arange(len(states))
    flipped = np.diff(states, prepend=-1) != 0
    ages: NDArray[Any] = np.minimum(index - np.maximum.accumulate(index * flipped), OLDEST)
    return ages


def _judge(
    event: Recovery, accuracy: NDArray[Any], ages: NDArray[Any], at: int, end: str
) -> Recovery:
    """Add the dip and the recovery. The event is at index `at`, and `end` names the last index."""
    before = float(accuracy[:at].mean()) if at else None
    event = replace(event, before=before, after=float(accuracy[at : at + BASELINE].mean()))
    if min(at, len(accuracy) - at) < LASTING:
        return replace(event, note="too few rounds around it to judge")
    seen = np.unique(ages[:at])
    usual = [accuracy[:at][ages[:at] == age].mean() for age in seen]
    shortfall = np.interp(ages, seen, usual) - accuracy
    noise = float(_means(shortfall[:at], WINDOW).std()) + 1e-9
    moving, lasting = (_means(shortfall[at:], rounds) / noise for rounds in (WINDOW, LASTING))
    deepest = int(moving[: 2 * WINDOW].argmax())
    event = replace(event, dip=max(0.0, float(moving[deepest] * noise)))
    normal = np.maximum(moving[: len(lasting)], lasting) <= 1
    if moving[deepest] <= CLEAR:
        back, event = 0, replace(event, note="one run cannot tell that from its usual noise")
    elif normal[deepest:].any():
        back = deepest + int(normal[deepest:].argmax())
        event = replace(event, rounds_to_recover=back)
    elif max(moving[-WINDOW:]) <= 1:
        return replace(event, note=f"back only just before {end}, too late to tell if that lasts")
    else:
        return replace(event, note=f"not back by {end}", _ended_low=True)
    if (fall := _later_fall(moving, lasting, back)) is None:
        return event
    event = replace(event, relapse_round=event.round + fall)
    note = f"{outcome(event)}, but right answers fell from about round {event.relapse_round:,}"
    if lasting[-1] <= 1 and moving[-1] <= CLEAR:
        return replace(event, note=f"{note}, and were back by {end}")
    note = f"{note}, and were not back by {end}"
    return replace(event, rounds_to_recover=None, note=note, _ended_low=True)


def _later_fall(moving: NDArray[Any], lasting: NDArray[Any], start: int) -> int | None:
    """The index, from `start` on, at which a lasting or a final fall begins. Means are in SDs."""
    if len(low := np.flatnonzero(lasting[start:] > CLEAR_AND_LASTING)):
        first = start + int(low[0])
        worst = first + int(moving[first : first + LASTING].argmax())
    elif moving[-1] > CLEAR or min(lasting[-1], moving[start:].mean()) > 1:
        worst = len(lasting) - 1 + int(moving[len(lasting) - 1 :].argmax())
    else:
        return None
    # The fall begins just after the last moving mean that was within the noise.
    within = np.flatnonzero(moving[start:worst] <= 1)
    return start + (int(within[-1]) + WINDOW if len(within) else 0)


def _means(values: NDArray[Any], rounds: int) -> NDArray[Any]:
    """The mean of each stretch of so many rounds."""
    return np.convolve(values, np.full(rounds, 1 / rounds), "valid")
