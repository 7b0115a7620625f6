"""The worlds that come with Followship."""

import numpy as np
from pydantic import Field

from followship.model.number_types import Probability, Whole
from followship.model.worlds.group import Group
from followship.model.worlds.world import World


class Seasons(World):
    """A world in which the states come in turn, each for the same number of rounds."""

    length: Whole = Field(default=20, ge=1, description="The rounds in a season.")

    def next_state(self, group: Group) -> int:
        """This round's true state, which moves on to the next state every `length` rounds."""
        return group.round // self.length % group.states


class Turnover(World):
    """A world in which newcomers replace individuals at random."""

    rate: Probability = Field(default=0.002, description="The chance for each seat and round.")

    def before_round(self, group: Group) -> None:
        """Replace each individual with a newcomer, with the chance `rate`."""
        draws = np.frombuffer(group.random.randbytes(4 * group.size), "<u4")
        if len(seats := (draws < self.rate * 2**32).nonzero()[0]):
            for seat in seats[group.present[seats]].tolist():
                group.replace(seat)


class Reshuffle(World):
    """A world that shuffles the abilities at intervals. Each individual knows only its own."""

    every: Whole = Field(default=200, ge=1, description="The rounds between two shuffles.")

    def before_round(self, group: Group) -> None:
        """Shuffle the abilities among those present, once in `every` rounds."""
        if group.round % self.every == 0:
            seats = group.present.nonzero()[0]
            abilities = group.abilities[seats].tolist()
            group.random.shuffle(abilities)
            for seat, ability in zip(seats, abilities, strict=True):
                group.set_ability(seat, ability)


class SparseFeedback(World):
    """A world that tells each individual the true state only in some rounds, at random."""

    probability: Probability = Field(default=0.2, description="The chance of being told.")

    def reveals(self, group: Group, individual: int) -> bool:
        """Draw whether an individual is told the true state, with the chance `probability`."""
        return group.random.random() < self.probability


WORLDS: dict[str, type[World]] = {
    "seasons": Seasons,
    "turnover": Turnover,
    "reshuffle": Reshuffle,
    "sparse-feedback": SparseFeedback,
}
