"""The people whom events removed, and whether the most influential individual was one."""

from collections.abc import Sequence

import numpy as np

from followship.analysis.measures.influence.recorded import knows_influence, windows_of
from followship.analysis.measures.influence.window import Influence
from followship.analysis.measures.reach import reach
from followship.analysis.networks.presence import presence
from followship.analysis.networks.recorded import networks_of
from followship.common.network import Network
from followship.record.runs.manifest import Person, Removal
from followship.record.runs.people import individuals_of
from followship.record.runs.reader import RunRecord
from followship.record.runs.removals import seats_emptied_in, stored_removals


def seats_by_following(network: Network) -> list[int]:
    """All nodes, sorted by how many they reach, then by direct followers, then by number."""
    followers = np.bincount(network.sources, minlength=network.nodes)
    order: list[int] = np.lexsort((-followers, -reach(network, "compiled"))).tolist()
    return order


def removal_from(
    network: Network,
    removed: Sequence[tuple[int, int]],
    names: Sequence[str | None] | None,
    influence: Influence | None,
) -> Removal:
    """Describe who was `removed`, by event and seat, from the round before the removal."""
    shares = None if influence is None or influence.why_undefined else influence.shares

    def person(seat: int) -> Person:
        return Person(
            seat, names[seat] if names else None, None if shares is None else float(shares[seat])
        )

    events, seats = tuple(event for event, _ in removed), [seat for _, seat in removed]
    present = presence(network)
    if shares is None or not shares[present].any():
        return Removal(tuple(map(person, seats)), None, events)
    # The removed come first among the candidates, so a tie does not count as having stayed.
    candidates = [seat for seat in (*seats, *seats_by_following(network)) if present[seat]]
    top = candidates[int(shares[candidates].argmax())]
    return Removal(tuple(map(person, seats)), person(top), events)


def recorded_removals(run: RunRecord, last: int) -> dict[int, Removal]:
    """Whom events removed from a run, by round, as far as the record tells up to round `last`."""
    if (stored := stored_removals(run)) is not None:
        return stored
    # Only the event `remove_leaders` leaves no removals in the manifest.
    places: dict[int, list[int]] = {}  # by round, an event's index for each whom it removes
    for index, event in enumerate(run.scenario["events"]):
        if event["remove_leaders"] and event["round"] <= last:
            places.setdefault(event["round"], []).extend([index] * event["remove_leaders"])
    kept = [round - 1 for round in sorted(places) if round - 1 in run.network_rounds]
    networks, removals = networks_of(run, kept), {}
    windows = windows_of(run, kept) if kept and knows_influence(run) else None
    for round, events in sorted(places.items()):
        names = individuals_of(run, round - 1)["name"].to_pylist()
        if round - 1 in kept:
            network, influence = next(networks), next(windows).influence() if windows else None
            present = presence(network)
            seats = [seat for seat in seats_by_following(network) if present[seat]][:-1]
            removed = [*zip(events, seats, strict=False)]
            removals[round] = removal_from(network, removed, names, influence)
        elif seats := seats_emptied_in(run, round)[: len(events)]:
            people = tuple(Person(seat, names[seat], None) for seat in seats)
            removals[round] = Removal(people, None, tuple(events[: len(seats)]))
    return removals
