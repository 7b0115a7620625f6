"""The fall in a group's accuracy after an event, and the time that the group takes to recover.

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
from followship.record.runs.reader import credit_by_round

BASELINE_SPAN = 200  # rounds on either side of an event
SHORT_SPAN = 10  # rounds in a moving mean
LONG_SPAN = 50  # rounds for which a recovery must hold, on average
MAX_STATE_AGE = 10  # states older than this count as equally old
DIP_SDS = 3  # SDs beyond which a dip is not noise
RELAPSE_SDS = 2  # the same, for a mean over LONG_SPAN rounds


@dataclass(frozen=True)
class Recovery:
    """An event, and how the group's accuracy, the mean credit of its answers, changed after it.

    `note` says why `rounds_to_recover` is None, or what else must be known to read that number.
    `removed` lists those who went, and `most_influential` is from the round before the event.
    Both are None where the record does not tell. `remove`, `remove_most_influential`, `replace`
    and `change` are the event's keys, as the scenario has them.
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
    remove: tuple[int | str, ...] = ()
    remove_most_influential: int = 0
    replace: tuple[dict[str, Any], ...] = field(default=(), hash=False)
    change: tuple[dict[str, Any], ...] = field(default=(), hash=False)
    _ended_low: bool = field(default=False, repr=False)

    @property
    def asks_removal(self) -> bool:
        """Whether the event asks for anybody to be removed."""
        return bool(self.remove_leaders or self.remove or self.remove_most_influential)

    def as_dict(self) -> dict[str, Any]:
        plain = {key: value for key, value in asdict(self).items() if not key.startswith("_")}
        return plain | {key: [*value] for key, value in plain.items() if isinstance(value, tuple)}


def recoveries(
    rounds: pa.Table,
    events: Sequence[Mapping[str, Any]],
    removals: Mapping[int, Removal] | None = None,
) -> tuple[Recovery, ...]:
    """For each event so far, how far the group's accuracy fell and how soon it recovered."""
    past = [
        {**event, "index": index}
        for index, event in enumerate(events)
        if event["round"] <= len(rounds)
    ]
    past.sort(key=itemgetter("round"))
    if not past:
        return ()
    accuracy = credit_by_round(rounds) / np.maximum(1, rounds["present"].to_numpy())
    ages, starts = _ages(rounds["state"].to_numpy()), [event["round"] - 1 for event in past]
    results: list[Recovery] = []
    for event, at in zip(past, starts, strict=True):
        first = max([0, at - BASELINE_SPAN, *(start for start in starts if start < at)])
        stop = min([len(rounds), *(start for start in starts if start > at)])
        keys = event["round"], event["remove_leaders"], event["flip_probability"]
        result = Recovery(
            *keys,
            set=event.get("set", {}),
            remove=tuple(event.get("remove", ())),
            remove_most_influential=event.get("remove_most_influential", 0),
            replace=tuple(event.get("replace", ())),
            change=tuple(event.get("change", ())),
        )
        if result.asks_removal:
            same_round = (other for other in past if other["round"] == result.round)
            replaced = {
                str(new["seat"]) for other in same_round for new in other.get("replace", ())
            }
            removal = (removals or {}).get(result.round)
            result = _with_removal(result, removal, event["index"], replaced)
        end = f"the next event, in round {stop + 1:,}" if stop < len(rounds) else f"round {stop:,}"
        result = _with_dip(result, accuracy[first:stop], ages[first:stop], at - first, end)
        if earlier := _lowered_by(results, result):
            caveat = f"the level before it was still lowered by the event of round {earlier:,}"
            result = replace(result, note=f"{recovery_text(result)}, but {caveat}")
        results.append(result)
    return tuple(results)


def recovery_text(event: Recovery) -> str:
    """A few words that say whether and when the group recovered from an event."""
    rounds = event.rounds_to_recover
    return event.note or f"back after {rounds:,} round{'s' * (rounds != 1)}"


def _with_removal(
    event: Recovery, removal: Removal | None, index: int, replaced: set[str]
) -> Recovery:
    """A copy of `event` that names whom it removed.

    Events of one round share its `removal`, and the seats or names of those who were `replaced`.
    """
    if removal is None:
        return replace(event, removed=None)
    top, stayed = removal.most_influential, None
    if top:
        stayed = top not in removal.removed and not replaced & {str(top.individual), top.name}
    return replace(
        event,
        removed=removal.by_event(index),
        most_influential=top,
        most_influential_stayed=stayed,
    )


def _lowered_by(earlier: list[Recovery], event: Recovery) -> int | None:
    """The previous event's round, if `event` recovered only to a level that was still lowered."""
    before = [other for other in earlier if other.round < event.round]
    recovered = event.rounds_to_recover is not None
    return before[-1].round if recovered and before and before[-1]._ended_low else None


def _ages(states: NDArray[Any]) -> NDArray[Any]:
    """For each round, the number of rounds since the true state changed, up to MAX_STATE_AGE."""
    index = np.arange(len(states))
    flipped = np.diff(states, prepend=-1) != 0
    ages: NDArray[Any] = np.minimum(index - np.maximum.accumulate(index * flipped), MAX_STATE_AGE)
    return ages


def _with_dip(
    event: Recovery, accuracy: NDArray[Any], ages: NDArray[Any], at: int, end: str
) -> Recovery:
    """A copy of `event` with the fall in accuracy after it, and the time taken to recover.

    The event is at index `at` of `accuracy`. `end` names the last round judged, in words.
    """
    before = float(accuracy[:at].mean()) if at else None
    event = replace(event, before=before, after=float(accuracy[at : at + BASELINE_SPAN].mean()))
    if min(at, len(accuracy) - at) < LONG_SPAN:
        return replace(event, note="too few rounds around it to judge")
    seen = np.unique(ages[:at])
    usual = [accuracy[:at][ages[:at] == age].mean() for age in seen]
    shortfall = np.interp(ages, seen, usual) - accuracy
    noise = float(_moving_mean(shortfall[:at], SHORT_SPAN).std()) + 1e-9
    moving = _moving_mean(shortfall[at:], SHORT_SPAN) / noise
    lasting = _moving_mean(shortfall[at:], LONG_SPAN) / noise
    deepest = int(moving[: 2 * SHORT_SPAN].argmax())
    event = replace(event, dip=max(0.0, float(moving[deepest] * noise)))
    normal = np.maximum(moving[: len(lasting)], lasting) <= 1
    if moving[deepest] <= DIP_SDS:
        back, event = 0, replace(event, note="one run cannot tell that from its usual noise")
    elif normal[deepest:].any():
        back = deepest + int(normal[deepest:].argmax())
        event = replace(event, rounds_to_recover=back)
    elif max(moving[-SHORT_SPAN:]) <= 1:
        return replace(event, note=f"back only just before {end}, too late to tell if that lasts")
    else:
        return replace(event, note=f"not back by {end}", _ended_low=True)
    if (fall := _relapse_index(moving, lasting, back)) is None:
        return event
    event = replace(event, relapse_round=event.round + fall)
    fell = f"the answers got worse from about round {event.relapse_round:,}"
    note = f"{recovery_text(event)}, but {fell}"
    if lasting[-1] <= 1 and moving[-1] <= DIP_SDS:
        return replace(event, note=f"{note}, and were back by {end}")
    note = f"{note}, and were not back by {end}"
    return replace(event, rounds_to_recover=None, note=note, _ended_low=True)


def _relapse_index(moving: NDArray[Any], lasting: NDArray[Any], start: int) -> int | None:
    """The index, from `start` on, at which accuracy falls again after an event, or None.

    `moving` and `lasting` are short and long moving means of the shortfall in accuracy, in SDs.
    """
    if len(low := np.flatnonzero(lasting[start:] > RELAPSE_SDS)):
        first = start + int(low[0])
        worst = first + int(moving[first : first + LONG_SPAN].argmax())
    elif moving[-1] > DIP_SDS or min(lasting[-1], moving[start:].mean()) > 1:
        worst = len(lasting) - 1 + int(moving[len(lasting) - 1 :].argmax())
    else:
        return None
    # The fall begins just after the last moving mean that was within the noise.
    within = np.flatnonzero(moving[start:worst] <= 1)
    return start + (int(within[-1]) + SHORT_SPAN if len(within) else 0)


def _moving_mean(values: NDArray[Any], rounds: int) -> NDArray[Any]:
    return np.convolve(values, np.full(rounds, 1 / rounds), "valid")
