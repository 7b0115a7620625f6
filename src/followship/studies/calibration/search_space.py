"""The parameters that a calibration searches, their ranges, and the scenario that they make."""

import math
from typing import NamedTuple

from followship.scenarios.schema import Scenario

ABILITY_RANGE = (0.15, 0.85)
MAX_NOISE = 2.0
GRC_TOLERANCE = 0.02


class Target(NamedTuple):
    """The size, mean degree and GRC that a calibration tries to match."""

    nodes: int
    mean_degree: float
    grc: float

    @property
    def tolerance(self) -> dict[str, float]:
        """How far the model's mean degree and GRC may be from the target, by measure."""
        return {"mean_degree": max(0.05, self.mean_degree / 100), "grc": GRC_TOLERANCE}


class SearchPoint(NamedTuple):
    """Values for the five parameters that a calibration searches."""

    mean_ability: float
    capacity_low: int
    capacity_high: int
    max_peers: int
    noise: float

    def scenario(self, base: Scenario) -> Scenario:
        """A copy of the `base` scenario with these five parameters."""
        changes = {
            "population.ability.mean": self.mean_ability,
            "population.capacity": {"low": self.capacity_low, "high": self.capacity_high},
            "population.max_peers": self.max_peers,
            "noise": self.noise,
        }
        return base.changed(changes)

    def differs_clearly_from(self, other: "SearchPoint") -> bool:
        """Whether two points are so far apart that they describe different kinds of group."""
        capacities = sorted(point.capacity_low + point.capacity_high for point in (self, other))
        noises = sorted(point.noise for point in (self, other))
        return (
            abs(self.mean_ability - other.mean_ability) >= 0.1
            or abs(self.max_peers - other.max_peers) >= max(1, self.max_peers / 4)
            or capacities[1] > 1.5 * capacities[0]
            or noises[1] > 2 * noises[0] + 0.05
        )


def search_bounds(target: Target) -> list[tuple[int, int]]:
    """The range to search for scaled ability and noise, least capacity, its spread, and peers."""
    degree, others = math.ceil(target.mean_degree), target.nodes - 1
    return [
        (0, 1),
        (0, 1),
        (0, min(2 * degree, others)),
        (0, min(5 * degree, others)),
        (degree, 2 * degree + 1),
    ]


def point_at(ability: float, noise: float, low: float, width: float, peers: float) -> SearchPoint:
    """The parameters at the optimiser's coordinates, rounded as the scenario file will be."""
    return SearchPoint(
        round(ABILITY_RANGE[0] + float(ability) * (ABILITY_RANGE[1] - ABILITY_RANGE[0]), 3),
        round(low),
        round(low) + round(width),
        round(peers),
        round(MAX_NOISE * float(noise) ** 2, 3),  # a little noise matters most
    )
