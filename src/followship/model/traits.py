"""The traits that each individual starts with: ability, capacity and quota."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner, kernel
from followship.common.hashing import mix
from followship.model.parameters.population import Members
from followship.model.parameters.scenario_keys import Parameters
from followship.model.streams import ABILITY, CAPACITY, below, exp, gaussian, key_for, log, uniform

_DISTRIBUTIONS = ("normal", "lognormal", "pareto", "uniform")
_NORMAL, _LOGNORMAL, _PARETO, _UNIFORM = range(len(_DISTRIBUTIONS))


class Traits(NamedTuple):
    """Everyone's traits at the start of a trial, by seat."""

    ability: NDArray[np.float64]
    capacity: NDArray[np.int32]
    quota: NDArray[np.int32]
    group: NDArray[np.int32]
    """An index into `Population.members()`."""
    mean_ability: float


def draw_traits(parameters: Parameters, stream: int) -> Traits:
    """Draw everyone's starting ability, capacity and quota for a trial, unless they are listed."""
    population, people = parameters.population, parameters.population.people
    groups = population.groups_by_seat()
    ability, capacity = np.empty(len(groups)), np.empty(len(groups), np.int32)
    for number, group in enumerate(population.members()):
        seats = np.flatnonzero(groups == number)
        ability[seats] = group.ability.values or _abilities(group, parameters, stream, 0, seats)
        capacity[seats] = _capacities(stream, 0, seats, group.capacity.low, group.capacity.high)
    if people.ability:
        ability[:] = people.ability
    if people.capacity:
        capacity[:] = people.capacity
    mean = math.fsum(ability) / len(ability)
    return Traits(ability, capacity, quotas(ability, population.max_peers), groups, mean)


def draw_newcomer(
    parameters: Parameters, group: Members, traits: Traits, stream: int, round: int, seat: int
) -> dict[str, Any]:
    """A newcomer's ability and capacity. A listed trait is drawn from the group's first members."""
    people, seats = parameters.population.people, np.array([seat])

    def draw_from_list(values: Any, purpose: int) -> Any:
        first = values[traits.group == traits.group[seat]]
        return first[below(key_for(stream, round, seat, purpose), len(first))]

    if people.ability or group.ability.values:
        ability = draw_from_list(traits.ability, ABILITY)
    else:
        ability = _abilities(group, parameters, stream, round, seats)[0]
    if people.capacity:
        capacity = draw_from_list(traits.capacity, CAPACITY)
    else:
        capacity = _capacities(stream, round, seats, group.capacity.low, group.capacity.high)[0]
    return {"ability": float(ability), "capacity": int(capacity)}


@kernel
def quotas(ability: NDArray[np.float64], max_peers: int) -> NDArray[np.int32]:
    """For each ability, how many peers an individual with that ability asks in a round."""
    quota = np.empty(len(ability), np.int32)
    for i in range(len(ability)):
        quota[i] = quota_of(ability[i], max_peers)
    return quota


@inner
def quota_of(ability: float, max_peers: int) -> int:
    """How many peers an individual asks: the abler it is, the fewer."""
    # Without the rounding, 10 * (1 - 0.7) is slightly above 3.
    return max(1, math.ceil(np.rint(max_peers * (1 - ability) * 1e9) / 1e9))


def _abilities(
    group: Members, parameters: Parameters, stream: int, round: int, seats: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Draw an ability for each of these seats, from their group's distribution."""
    ability, rules = group.ability, parameters.rules
    if ability.distribution == "constant" or ability.variance == 0:
        return np.full(len(seats), ability.mean)
    shape, redraw = _DISTRIBUTIONS.index(ability.distribution), rules.ability_bounds == "redraw"
    return _draw_abilities(stream, round, seats, shape, ability.mean, ability.variance, redraw)


@kernel
def _draw_abilities(
    stream: int, round: int, seats: NDArray[np.intp], shape: int, mean: float, variance: float,
    redraw: bool,
) -> NDArray[np.float64]:  # fmt: skip
    """Draw an ability for each seat. One outside [0, 1] is clipped, or with `redraw` redrawn."""
    abilities = np.empty(len(seats))
    for i in range(len(seats)):
        key, attempt = key_for(stream, round, seats[i], ABILITY), 0
        ability = _draw_ability(mix(key, attempt), shape, mean, variance)
        while redraw and not 0 <= ability <= 1:
            attempt += 1
            ability = _draw_ability(mix(key, attempt), shape, mean, variance)
        abilities[i] = min(max(ability, 0.0), 1.0)
    return abilities


@inner
def _draw_ability(key: int, shape: int, mean: float, variance: float) -> float:
    """Draw one unbounded ability from the distribution whose index is `shape`."""
    if shape == _NORMAL:
        return mean + math.sqrt(variance) * gaussian(key & 0xFFFFFFFF)
    if shape == _LOGNORMAL:
        spread = log(1 + variance / mean / mean)
        return mean * exp(math.sqrt(spread) * gaussian(key & 0xFFFFFFFF) - spread / 2)
    if shape == _PARETO:
        alpha = 1 + math.sqrt(1 + mean * mean / variance)
        return mean * (1 - 1 / alpha) * exp(-log(uniform(key)) / alpha)
    return mean + math.sqrt(3 * variance) * (2 * uniform(key) - 1)


@kernel
def _capacities(
    stream: int, round: int, seats: NDArray[np.intp], low: int, high: int
) -> NDArray[np.int32]:
    """Draw for each seat how many askers it can advise, uniformly from `low` to `high`."""
    capacities = np.empty(len(seats), np.int32)
    for i in range(len(seats)):
        capacities[i] = low + below(key_for(stream, round, seats[i], CAPACITY), high - low + 1)
    return capacities
