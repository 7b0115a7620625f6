"""The people whom a `remove_leaders` event removed, and whether the most influential was one."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.influence.recorded import knows_influence, windows_of
from followship.analysis.measures.reach import reach
from followship.analysis.networks.presence import presence
from followship.analysis.networks.recorded import networks_of
from followship.common.network import Network
from followship.record.runs.manifest import Person, Removal
from followship.record.runs.people import individuals_of
from followship.record.runs.reader import RunRecord
from followship.record.runs.removals import seats_emptied_in, stored_removals


def removal_counts(events: Iterable[Mapping[str, Any]]) -> Counter[int]:
    """By round, how many individuals the events ask to remove."""
    counts = Counter[int]()
    for event in events:
        counts[event["round"]] += event["remove_leaders"]
    return +counts


def seats_by_following(network: Network) -> list[int]:
    """All nodes, sorted by how many they reach, then by direct followers, then by number."""
    followers = np.bincount(network.sources, minlength=network.nodes)
    order: list[int] = np.lexsort((-followers, -reach(network, "compiled"))).tolist()
    return order


def removal_from(
    network: Network,
    count: int,
    names: Sequence[str | None] | None,
    influence: NDArray[np.float64] | None,
) -> Removal:
    """Who goes when `count` leaders are removed, by the previous round's network and influence."""
    present = presence(network)
    candidates = [seat for seat in seats_by_following(network) if present[seat]]
    if influence is not None and not influence.any():  # before the first round
        influence = None

    def person(seat: int) -> Person:
        share = None if influence is None else float(influence[seat])
        return Person(seat, names[seat] if names else None, share)

    removed = tuple(map(person, candidates[:-1][:count]))  # somebody always stays
    if influence is None or not influence[present].any():
        return Removal(removed)
    # The removed come first among the candidates, so a tie does not count as having stayed.
    return Removal(removed, person(candidates[int(influence[candidates].argmax())]))


def recorded_removals(run: RunRecord, last: int) -> dict[int, Removal]:
    """Whom events removed from a run, by round, as far as the record tells up to round `last`."""
    if (stored := stored_removals(run)) is not None:
        return stored
    counts, removals = removal_counts(run.scenario["events"]), {}
    rounds = sorted(round for round in counts if round <= last)
    kept = [round - 1 for round in rounds if round - 1 in run.network_rounds]
    networks = networks_of(run, kept)
    windows = windows_of(run, kept) if kept and knows_influence(run) else None
    for round in rounds:
        names = individuals_of(run, round - 1)["name"].to_pylist()
        if round - 1 in kept:
            influence = next(windows).influence().shares if windows else None
            removals[round] = removal_from(next(networks), counts[round], names, influence)
        elif seats := seats_emptied_in(run, round)[: counts[round]]:
            removals[round] = Removal(tuple(Person(seat, names[seat], None) for seat in seats))
    return removals
