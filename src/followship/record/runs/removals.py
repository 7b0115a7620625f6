"""The people who were removed from a recorded run, and the rounds in which they left."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.record.runs.manifest import Removal
from followship.record.runs.reader import DamagedRecord, RunRecord, arcs, check_individuals


class _Departure(NamedTuple):
    """The seats that the events of a round emptied. Some old records leave them uncertain."""

    seats: list[int]
    certain: bool = True


def stored_removals(run: RunRecord) -> dict[int, Removal] | None:
    """By round, the removals in the manifest. Older records and some traced ones have none."""
    removals = run._manifest.removals
    removed = (person for each in (removals or {}).values() for person in each.removed)
    if any(person.individual >= run.size for person in removed):
        raise DamagedRecord(run.folder, "its manifest removes somebody who is not in the group")
    return removals


def seats_emptied_in(run: RunRecord, round: int) -> list[int]:
    """The seats whose individuals were removed as a round began. Empty if that is uncertain.

    Those that events removed come before those that the world removed.
    """
    if run._has_changes:
        rows = run.changes.filter((pc.field("change") == "removed") & (pc.field("round") == round))
        return list(rows["individual"].to_pylist())
    departure = _departures(run).get(round)
    return departure.seats if departure and departure.certain else []


def removal_rounds(run: RunRecord, round: int) -> NDArray[np.int32]:
    """For each seat that is empty in a round, the round in which it was emptied. Otherwise 0."""
    emptied_in = np.zeros(run.size, np.int32)
    if run._has_changes:
        rows = run.changes.filter(pc.field("round") <= round)
        emptied = rows["round"].to_numpy() * np.array(pc.equal(rows["change"], "removed"))
        seats, places = np.unique(rows["individual"].to_numpy()[::-1], return_index=True)
        emptied_in[seats] = emptied[::-1][places]
    else:
        for number, departure in _departures(run).items():
            emptied_in[departure.seats] = number * (number <= round)
    return emptied_in


@lru_cache(1)
def _departures(run: RunRecord) -> dict[int, _Departure]:
    """By round, the seats that were emptied in a run that has no table of changes."""
    rounds = {event["round"] for event in run.scenario["events"] if event["remove_leaders"]}
    if run.traced or not rounds:
        return {round: _Departure(_named_in_log(run, round)) for round in rounds}
    if (stored := stored_removals(run)) is not None:
        return {n: _Departure([one.individual for one in stored[n].removed]) for n in stored}
    return _inferred_departures(run)


def _named_in_log(run: RunRecord, round: int) -> list[int]:
    """The seats that the `remove` messages of a round name."""
    rows = run.table("messages", round, round, pc.field("kind") == "remove")
    check_individuals(run, rows, "subject")
    return list(rows["subject"].unique().to_pylist())


def _inferred_departures(run: RunRecord) -> dict[int, _Departure]:
    """Infer who left in each round of an old untraced record, from when their arcs stop.

    Anyone who could be mistaken for them has no arcs either, so the network's measures are exact.
    """
    last_seen = np.zeros(run.size, np.int32)
    rounds, *ends = arcs(run, 1, run.last_round)
    for end in ends:
        np.maximum.at(last_seen, end, rounds)
    if run.finished:
        last_seen[np.array(run.individuals["score"].is_valid())] = run.last_round
    order = np.argsort(last_seen, kind="stable").tolist()
    absent = [0, *(run.size - run.rounds["present"].to_numpy()).tolist()]
    departures, earlier_certain = {}, True
    for round in (np.flatnonzero(np.diff(absent) > 0) + 1).tolist():
        certain = np.count_nonzero(last_seen < round) == absent[round]
        seats = order[absent[round - 1] : absent[round]]
        departures[round], earlier_certain = _Departure(seats, certain and earlier_certain), certain
    return departures
