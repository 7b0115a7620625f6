"""The limits of the engines: which scenarios are too large, and how much memory a trial needs."""

from typing import Literal

from followship.model.behaviours.behaviour import Behaviour
from followship.model.parameters.scenario_keys import Parameters
from followship.model.worlds.world import World

EngineName = Literal["actors", "compiled"]

# Bytes for each individual, each nominee in a round, and each pair that has met.
_BYTES = {"actors": (5200, 1200, 190), "compiled": (2000, 65, 56)}
_BYTES_PER_BEHAVIOUR = 3000  # for an individual's object, or for its random numbers
_BYTES_PER_ROUND = 500  # for what a world has changed in one round
_BYTES_AT_START = 300 * 2**20
_MAX_NOMINEES = 10**9  # the compiled engine counts them in 32 bits


def too_large_for_compiled(parameters: Parameters) -> str | None:
    """What in a scenario is too large for the compiled engine, or None if nothing is."""
    size, peers = parameters.population.size, parameters.population.max_peers
    too_many = size * min(2 * peers, size) > _MAX_NOMINEES
    return f"more than {_MAX_NOMINEES:,} nominees in a round" if too_many else None


def variants_in(parameters: Parameters) -> set[str]:
    """The names of the behaviours in a scenario, other than the paper's."""
    names = {group.behaviour.name for group in parameters.population.members() if group.size}
    return names.union(choice.name for choice in parameters.event_behaviours()) - {"paper"}


def memory_needed(parameters: Parameters, engine: EngineName) -> int:
    """An estimate, in bytes, for one process that plays one trial."""
    size, peers = parameters.population.size, parameters.population.max_peers
    met = min(size, peers * parameters.rounds)  # the peers whom each individual has met
    kinds = {group.behaviour.kind for group in parameters.population.members() if group.size}
    default_methods = Behaviour.nominate, Behaviour.tell
    may_explore = any((kind.nominate, kind.tell) != default_methods for kind in kinds)
    if parameters.prior >= parameters.environment.states and not may_explore:
        # A stranger looks no better than chance, so most settle on a few advisers.
        met = min(met, 35 * peers)
    if contacts := parameters.population.contacts:
        arcs = parameters.population.arcs
        met = contacts.degree if arcs is None else (1 + contacts.both_ways) * arcs.shape[1] // size
        met = 2 * met + 8  # with the graph itself, and the padding of a table
    each, nominee, pair = _BYTES[engine]
    each += _BYTES_PER_BEHAVIOUR * (engine == "compiled" and kinds != {Behaviour})
    history = 0
    if world := parameters.environment.world:
        guesses = 2 * size + 8 * parameters.environment.states  # and credits
        sets_task = (world.kind.guess, world.kind.credit) != (World.guess, World.credit)
        history = parameters.rounds * (_BYTES_PER_ROUND + guesses * sets_task)
    return _BYTES_AT_START + history + size * (each + nominee * min(2 * peers, size) + pair * met)
