"""The parameters that a calibration may move, their ranges, and the scenario that they make."""

import math
from typing import NamedTuple

from followship.scenarios.schema import Scenario

ABILITY = (0.15, 0.85)
MOST_NOISE = 2.0
GRC_TOLERANCE = 0.02


class Target(NamedTuple):
    nodes: int
    mean_degree: float
    grc: float

    @property
    def tolerance(self) -> dict[str, float]:
        return {"mean_degree": max(0.05, self.mean_degree / 100), "grc": GRC_TOLERANCE}


class Setting(NamedTuple):
    mean_ability: float
    capacity_low: int
    capacity_high: int
    max_peers: int
    noise: float

    def scenario(self, base: Scenario) -> Scenario:
        changes = {
            "population.ability.mean": self.mean_ability,
            "population.capacity": {"low": self.capacity_low, "high": self.capacity_high},
            "population.max_peers": self.max_peers,
            "noise": self.noise,
        }
        return base.changed(changes)

    def unlike(self, other: "Setting") -> bool:
        """Whether a reader would tell another story about a group with these parameters."""
        capacities = sorted(one.capacity_low + one.capacity_high for one in (self, other))
        noises = sorted(one.noise for one in (self, other))
        return (
            abs(self.mean_ability - other.mean_ability) >= 0.1
            or abs(self.max_peers - other.max_peers) >= max(1, self.max_peers / 4)
            or capacities[1] > 1.5 * capacities[0]
            or noises[1] > 2 * noises[0] + 0.05
        )


def bounds(target: Target) -> list[tuple[int, int]]:
    """The box that the optimiser moves in: two dials from 0 to 1, then three whole numbers."""
    degree, others = math.ceil(target.mean_degree), target.nodes - 1
    return [
        (0, 1),
        (0, 1),
        (0, min(2 * degree, others)),
        (0, min(5 * degree, others)),
        (degree, 2 * degree + 1),
    ]


def setting_at(ability: float, noise: float, low: float, width: float, peers: float) -> Setting:
    """The values are rounded here, so that the search plays what the scenario file will say."""
    return Setting(
        round(ABILITY[0] + float(ability) * (ABILITY[1] - ABILITY[0]), 3),
        round(low),
        round(low) + round(width),
        round(peers),
        round(MOST_NOISE * float(noise) ** 2, 3),  # a little noise matters most
    )
