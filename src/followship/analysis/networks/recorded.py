"""The networks in a run's record."""

from collections.abc import Iterable, Iterator

from followship.analysis.networks.presence import with_presence
from followship.common.network import Network
from followship.record.runs import layout
from followship.record.runs.people import namer, names_of, present_in
from followship.record.runs.reader import DamagedRecord, RunRecord, arcs, network_round


def networks_of(record: RunRecord, rounds: Iterable[int]) -> Iterator[Network]:
    """In rising order, the rounds take one pass over the log."""
    wanted = [network_round(record, round) for round in rounds]
    name = "messages" if record.traced else "arcs"
    parts, held = layout.parts(record.folder, name), None
    names, anyone = names_of(record), namer(record)
    for round in wanted:
        names = names_of(record, round) if anyone and record.has_world else names
        if not (held and held.first <= round <= held.last):
            held = next((part for part in parts if part.first <= round <= part.last), None)
            if not held and (record.traced or record.rounds["arcs"][round - 1].as_py()):
                raise DamagedRecord(record.folder, f"round {round} is missing from {name}")
            first, last = held[:2] if held else (round, round)
            numbers, sources, targets = arcs(record, first, last)
        network = Network(record.size, sources[numbers == round], targets[numbers == round], names)
        yield with_presence(network, present_in(record, round))
