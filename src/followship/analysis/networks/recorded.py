"""The networks in a run's record."""

from collections.abc import Iterable, Iterator

from followship.analysis.networks.presence import with_presence
from followship.common.network import Network
from followship.record.runs import layout
from followship.record.runs.people import name_lookup, names_of, present_in
from followship.record.runs.reader import DamagedRecord, RunRecord, arcs, network_round


def networks_of(record: RunRecord, rounds: Iterable[int]) -> Iterator[Network]:
    """The networks of some rounds of a record. Rising rounds take one pass over the log."""
    wanted = [network_round(record, round) for round in rounds]
    name = "messages" if record.traced else "arcs"
    parts, loaded = layout.parts(record.folder, name), None
    names, has_names = names_of(record), name_lookup(record)
    for round in wanted:
        names = names_of(record, round) if has_names and record._has_changes else names
        if not (loaded and loaded.first <= round <= loaded.last):
            loaded = next((part for part in parts if part.first <= round <= part.last), None)
            if not loaded and (record.traced or record.rounds["arcs"][round - 1].as_py()):
                raise DamagedRecord(record.folder, f"round {round} is missing from {name}")
            first, last = loaded[:2] if loaded else (round, round)
            numbers, sources, targets = arcs(record, first, last)
        network = Network(record.size, sources[numbers == round], targets[numbers == round], names)
        yield with_presence(network, present_in(record, round))
