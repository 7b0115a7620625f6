"""What the events and the world changed in a run, as sentences for the console and the report."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow.compute as pc

from followship.analysis.measures.labels import BLENDS
from followship.analysis.measures.marks import Mark, event_text
from followship.analysis.measures.recovery import Recovery, recovery_text
from followship.record.runs.labels import BUNDLED_NAMES
from followship.record.runs.manifest import Person
from followship.record.runs.people import people_in
from followship.record.runs.reader import RunRecord
from followship.record.runs.round_reader import Row

MAX_PEOPLE = 10  # who are listed in one sentence
MAX_WORLD_ROUNDS = 5  # whose changes are listed one by one


def event_heading(event: Recovery) -> str:
    """An event's round, and a few words on what the event asks for."""
    parts = [event_text(event.as_dict() | {"flip_probability": None, "set": {}})]
    if event.flip_probability is not None:
        parts.append(f"flip probability set to {event.flip_probability:g}")
    parts += (f"{key} set to {json.dumps(value)}" for key, value in event.set.items())
    words = ", ".join(filter(None, parts)) or "an event that changes nothing"
    return f"Round {event.round:,}: {words}"


def event_sentences(run: RunRecord, event: Recovery) -> list[str]:
    """The sentences that say who went, who came, what changed, and how accuracy responded."""
    what, form = ("Mean credit", ".3f") if run._manifest.graded else ("Right answers", ".1%")
    before, after = ("-" if x is None else format(x, form) for x in (event.before, event.after))
    dip = "No dip is given"
    if event.dip is not None:
        size = f"{event.dip:.3f}" if run._manifest.graded else f"{100 * event.dip:.1f} points"
        dip = f"Allowing for flips, a dip of {size}"
    return [
        *removal_sentences(event, run.traced or run._manifest.removals is not None),
        *_seat_sentences(run, event),
        f"{what}: {before} before, {after} after.",
        f"{dip}: {recovery_text(event)}.",
    ]


def world_sentences(marks: Sequence[Mark], last: int) -> list[str]:
    """A sentence on the rounds, up to `last`, in which the world changed people, if it did."""
    texts = [f"round {mark.round:,} ({mark.text})" for mark in marks if mark.by_world]
    if len(texts) <= MAX_WORLD_ROUNDS:
        return [f"The world changed people in {', '.join(texts)}."] * bool(texts)
    often = f"{len(texts):,} of the {last:,} rounds"
    return [f"The world changed people in {often}, first in {texts[0]} and last in {texts[-1]}."]


def removal_sentences(event: Recovery, measured: bool = False) -> list[str]:
    """Sentences that say whom an event removed, and whether the most influential stayed.

    `measured` says that the record has the influence of the round before the event.
    """
    if event.removed is None:
        return ["This record does not tell who was removed. `followship replay` will."]
    if not event.removed:
        return ["Nobody was removed."] * event.asks_removal
    sentences = [f"Removed: {_listed([*map(_with_influence, event.removed)])}."]
    if (top := event.most_influential) and event.most_influential_stayed:
        sentences.append(f"The most influential stayed: {_with_influence(top)}.")
        if event.remove_leaders:
            sentences[-1] += (
                " `remove_leaders` takes those with the largest following, which is not the same "
                "as influence."
            )
    elif event.removed[0].influence is None and event.round > 1:
        sentences.append(
            f"Influence was then undefined, because many {BLENDS}."
            if measured
            else "This record does not tell whether the most influential stayed."
        )
    return sentences


def _with_influence(person: Person) -> str:
    """A person's name, followed by its share of influence if that is known."""
    name = person.name or f"individual {person.individual}"
    return name if person.influence is None else f"{name} (influence {person.influence:.0%})"


def _seat_sentences(run: RunRecord, event: Recovery) -> list[str]:
    """Sentences on each individual whom an event replaced or changed, as the record has it."""
    if not (event.replace or event.change):
        return []
    before = people_in(run, event.round - 1).to_pylist()
    rows = run.changes.filter(
        (pc.field("round") == event.round) & (pc.field("change") != "removed")
    )
    after = {row["individual"]: row for row in rows.to_pylist()}
    seats: dict[int | str, int] = {key: seat for seat in after for key in (seat, str(seat))}
    for holders in after.values(), before:
        seats |= {row["name"]: row["individual"] for row in holders if row["name"]}
    sentences = []
    for heading, items, describe in (
        ("Replaced", event.replace, _newcomer_text),
        ("Changed", event.change, _change_text),
    ):
        texts = [
            describe(before[seat], after[seat], item)
            if (seat := seats.get(item["seat"], -1)) in after
            else f"{_name(item['seat'])} had already left"
            for item in items
        ]
        sentences += [f"{heading}: {_listed(texts, '; ')}."] * bool(texts)
    return sentences


def _newcomer_text(before: Row, after: Row, _: Mapping[str, Any]) -> str:
    """Who left a seat and who took the seat, with their traits."""
    seat, went = after["individual"], _name(before["name"] or before["individual"])
    went = (
        f"{went} (ability {before['ability']:.2f})" if before["present"] else f"empty seat {seat}"
    )
    traits = f"ability {after['ability']:.2f}, capacity {after['capacity']:,}"
    behaviour = BUNDLED_NAMES.get(after["behaviour"], after["behaviour"])
    return f"{went} by {after['name'] or 'a newcomer'} ({traits}, behaviour {behaviour})"


def _change_text(before: Row, after: Row, item: Mapping[str, Any]) -> str:
    """The traits that an event's `item` gave to an individual, with their earlier values."""
    traits = [
        f"{key} {item[key]:{form}}"
        + f" (was {before[key]:{form}})" * (after["change"] == "changed")
        for key, form in (("ability", ".2f"), ("capacity", ","))
        if key in item
    ]
    if behaviour := item.get("behaviour"):
        traits.append(f"behaviour {behaviour['name'].rpartition(':')[2]}")
    return f"{_name(after['name'] or after['individual'])} now has {' and '.join(traits)}"


def _name(who: int | str) -> str:
    """A name as it is, or the words for the holder of a seat."""
    return who if isinstance(who, str) else f"individual {who}"


def _listed(texts: Sequence[str], separator: str = ", ") -> str:
    """The first few of some texts on people, and the number of the others."""
    more = len(texts) - MAX_PEOPLE
    return separator.join(
        [*texts[:MAX_PEOPLE], *[f"and {more:,} more that --json lists"] * (more > 0)]
    )
