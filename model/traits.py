"""What each individual is born with: ability, capacity and quota."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner, kernel
from followship.common.hashing import mix
from followship.model.parameters.population import Members
from followship.model.parameters.setting import Parameters
from followship.model.streams import ABILITY, CAPACITY, below, exp, gaussian, key_for, log, uniform

_SHAPES = ("normal", "lognormal", "pareto", "uniform")
_NORMAL, _LOGNORMAL, _PARETO, _UNIFORM = range(len(_SHAPES))


class Traits(NamedTuple):
    ability: NDArray[np.float64]
    capacity: NDArray[np.int32]
    quota: NDArray[np.int32]
    group: NDArray[np.int32]
    """An index into `Population.members()`."""
    mean_ability: float


def draw_traits(parameters: Parameters, stream: int) -> Traits:
    population, first = parameters.population, 0
    abilities, capacities = [], []
    for group in (members := population.members()):
        low, high = group.capacity.low, group.capacity.high
        abilities.append(_abilities(group, parameters, stream, first))
        capacities.append(_draw_capacities(stream, first, group.size, low, high))
        first += group.size
    ability = np.concatenate(abilities)
    return Traits(
        ability,
        np.concatenate(capacities),
        quotas(ability, population.max_peers),
        np.repeat(np.arange(len(members), dtype=np.int32), [group.size for group in members]),
        math.fsum(ability) / len(ability),
    )


def quotas(ability: NDArray[np.float64], max_peers: int) -> NDArray[np.int32]:
    # Without the rounding, 10 * (1 - 0.7) is a hair above 3.
    return np.maximum(1, np.ceil(np.round(max_peers * (1 - ability), 9))).astype(np.int32)


def _abilities(
    group: Members, parameters: Parameters, stream: int, first: int
) -> NDArray[np.float64]:
    ability, rules = group.ability, parameters.rules
    if ability.values:
        return np.array(ability.values, np.float64)
    if ability.distribution == "constant" or ability.variance == 0:
        return np.full(group.size, ability.mean)
    shape, redraw = _SHAPES.index(ability.distribution), rules.ability_bounds == "redraw"
    return _draw_abilities(stream, first, group.size, shape, ability.mean, ability.variance, redraw)


@kernel
def _draw_abilities(
    stream: int, first: int, size: int, shape: int, mean: float, variance: float, redraw: bool
) -> NDArray[np.float64]:
    abilities = np.empty(size)
    for i in range(size):
        key, attempt = key_for(stream, 0, first + i, ABILITY), 0
        ability = _draw(mix(key, attempt), shape, mean, variance)
        while redraw and not 0 <= ability <= 1:
            attempt += 1
            ability = _draw(mix(key, attempt), shape, mean, variance)
        abilities[i] = min(max(ability, 0.0), 1.0)
    return abilities


@inner
def _draw(key: int, shape: int, mean: float, variance: float) -> float:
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
def _draw_capacities(stream: int, first: int, size: int, low: int, high: int) -> NDArray[np.int32]:
    capacities = np.empty(size, np.int32)
    for i in range(size):
        capacities[i] = low + below(key_for(stream, 0, first + i, CAPACITY), high - low + 1)
    return capacities
