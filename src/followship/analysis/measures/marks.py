"""The rounds in which an event or a world changed a run, with a few words on each change."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from followship.record.runs.reader import RunRecord

_MAX_NAMED = 3


class Mark(NamedTuple):
    """A change that took effect as a round started. `by_world` is False for an event."""

    round: int
    text: str
    by_world: bool = False


def event_text(event: Mapping[str, Any]) -> str:
    """What a stored event does, as in "Ana removed, p = 0.3". Empty if it does nothing."""
    parts = []
    if removed := event.get("remove"):
        parts.append(f"{_people(removed)} removed")
    if replaced := event.get("replace"):
        parts.append(f"{_people([item['seat'] for item in replaced])} replaced")
    if len(changed := _changes_by_seat(event)) > _MAX_NAMED:
        parts.append(f"{len(changed):,} changed")
    else:
        parts += map(_change_text, changed.values())
    for key, who in (
        ("remove_most_influential", "most influential"),
        ("remove_leaders", "most followed"),
    ):
        if count := event.get(key):
            parts.append(f"{'the' if count == 1 else f'{count:,}'} {who} removed")
    if (chance := event.get("flip_probability")) is not None:
        parts.append(f"p = {chance:g}")
    parts += (f"{key.rpartition('.')[2]} = {value}" for key, value in event.get("set", {}).items())
    return ", ".join(parts)


def event_marks(scenario: Mapping[str, Any]) -> list[Mark]:
    """A mark for each round in which the events of a stored scenario change something."""
    marks = (Mark(event["round"], event_text(event)) for event in _one_per_round(scenario))
    return [mark for mark in marks if mark.text and mark.round <= scenario["rounds"]]


def world_marks(scenario: Mapping[str, Any], changes: Counter[tuple[int, str]]) -> list[Mark]:
    """A mark for each round in which a world changed people, given the `changes` by round and kind.

    In a round with events, the world is given only the changes beyond those that they ask for.
    """
    if not scenario["environment"].get("world"):
        return []
    counts = changes.copy()
    for event in _one_per_round(scenario):
        # A seat that is refilled counts only as replaced, whatever else happens to the seat.
        replaced = {item["seat"] for item in event["replace"]}
        by_rank = event["remove_leaders"] + event["remove_most_influential"]
        counts[event["round"], "removed"] -= by_rank + len({*event["remove"]} - replaced)
        counts[event["round"], "replaced"] -= len(replaced)
        counts[event["round"], "changed"] -= len(_changes_by_seat(event).keys() - replaced)
    texts: dict[int, list[str]] = {}
    for (round, change), count in sorted((+counts).items()):
        texts.setdefault(round, []).append(f"{count:,} {change}")
    return [Mark(round, ", ".join(parts), by_world=True) for round, parts in texts.items()]


def all_marks(
    scenario: Mapping[str, Any], changes: Counter[tuple[int, str]], last: int
) -> list[Mark]:
    """The marks of a run's events and of its world up to round `last`, in order of round."""
    marks = [*event_marks(scenario), *world_marks(scenario, changes)]
    return sorted((mark for mark in marks if 0 < mark.round <= last), key=lambda mark: mark.round)


def marks_of(run: RunRecord, last: int | None = None) -> list[Mark]:
    """The marks of a recorded run up to round `last`, by default all of them."""
    changes = Counter(
        zip(*run.changes.select(["round", "change"]).to_pydict().values(), strict=True)
    )
    return all_marks(run.scenario, changes, last or run.last_round)


def common_marks(trials: Sequence[Mapping[str, str]]) -> set[Mark]:
    """A world's marks in the rounds that all of some trials mark. Each has its texts by round.

    If most changes are not in those rounds, the trials may agree by chance, and there are no marks.
    """
    rounds = set.intersection(*map(set, trials))
    if 2 * len(rounds) < max(map(len, trials)):
        return set()
    texts = {int(round): {trial[round] for trial in trials} for round in rounds}
    return {
        Mark(at, min(text) if len(text) == 1 else "changes", True) for at, text in texts.items()
    }


def _one_per_round(scenario: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The events of a stored scenario in order of round, with those of one round joined."""
    joined: dict[int, dict[str, Any]] = {}
    for event in scenario["events"]:
        whole = joined.setdefault(event["round"], {"round": event["round"], "set": {}})
        for key in "remove", "replace", "change":
            whole.setdefault(key, []).extend(event.get(key, ()))
        for key in "remove_leaders", "remove_most_influential":
            whole[key] = whole.get(key, 0) + event.get(key, 0)
        whole["set"] |= event.get("set", {})
        if (chance := event.get("flip_probability")) is not None:
            whole["flip_probability"] = chance
    return [joined[round] for round in sorted(joined)]


def _changes_by_seat(event: Mapping[str, Any]) -> dict[int | str, dict[str, Any]]:
    """All the traits that an event gives to each seat or name under `change`."""
    changes: dict[int | str, dict[str, Any]] = {}
    for change in event.get("change", ()):
        changes.setdefault(change["seat"], {}).update(change)
    return changes


def _people(people: Sequence[int | str]) -> str:
    """A few seats or names in words, or else their number."""
    if len(people) > _MAX_NAMED:
        return f"{len(people):,}"
    *others, last = (who if isinstance(who, str) else f"individual {who}" for who in people)
    return f"{', '.join(others)} and {last}" if others else last


def _change_text(change: Mapping[str, Any]) -> str:
    """One individual's new traits in words, as in "Ana gets ability 0.8"."""
    formats = {"ability": "g", "capacity": ","}
    traits = [f"{key} {change[key]:{form}}" for key, form in formats.items() if key in change]
    if behaviour := change.get("behaviour"):
        traits.append(f"behaviour {behaviour['name'].rpartition(':')[2]}")
    return f"{_people([change['seat']])} gets {' and '.join(traits)}"
