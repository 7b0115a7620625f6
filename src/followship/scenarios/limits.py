"""What an engine cannot play, and how much memory it needs for what it can."""

from typing import Literal

from followship.model.behaviours.behaviour import Behaviour
from followship.model.parameters.scenario_keys import Parameters

EngineName = Literal["actors", "compiled"]

# Bytes for each individual, each nominee in a round, and each pair that has met.
_COSTS = {"actors": (5200, 1200, 190), "compiled": (2000, 65, 45)}
_VARIANT = 3000  # for each individual: its object, or its random numbers
_OPENING = 500  # for each round with a world
_START_UP = 300 * 2**20
_MOST_NOMINEES = 10**9  # the compiled engine counts them in 32 bits


def beyond_compiled(parameters: Parameters) -> str | None:
    size, peers = parameters.population.size, parameters.population.max_peers
    too_many = size * min(2 * peers, size) > _MOST_NOMINEES
    return f"more than {_MOST_NOMINEES:,} nominees in a round" if too_many else None


def variants_in(parameters: Parameters) -> set[str]:
    names = {group.behaviour.name for group in parameters.population.members() if group.size}
    return names - {"paper"}


def memory_needed(parameters: Parameters, engine: EngineName) -> int:
    """An estimate, in bytes, for one process that plays one trial."""
    size, peers = parameters.population.size, parameters.population.max_peers
    met = min(size, peers * parameters.rounds)
    kinds = {group.behaviour.kind for group in parameters.population.members() if group.size}
    papers = Behaviour.nominate, Behaviour.tell
    restless = any((kind.nominate, kind.tell) != papers for kind in kinds)
    if parameters.prior >= parameters.environment.states and not restless:
        # A stranger looks no better than chance, so most settle on a few advisers.
        met = min(met, 35 * peers)
    if contacts := parameters.population.contacts:
        arcs = parameters.population.arcs
        met = contacts.degree if arcs is None else (1 + contacts.both_ways) * arcs.shape[1] // size
        met = 2 * met + 8  # with the graph itself, and the padding of a table
    each, nominee, pair = _COSTS[engine]
    each += _VARIANT * (engine == "compiled" and kinds != {Behaviour})
    script = _OPENING * parameters.rounds * (parameters.environment.world is not None)
    return _START_UP + script + size * (each + nominee * min(2 * peers, size) + pair * met)
