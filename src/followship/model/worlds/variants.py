"""The worlds that come with Followship."""

import numpy as np
from pydantic import Field

from followship.model.number_types import Probability, Whole
from followship.model.worlds.group import Group
from followship.model.worlds.world import World


class Seasons(World):
    """The states come in turn, each for the same number of rounds."""

    length: Whole = Field(default=20, ge=1, description="The rounds in a season.")

    def next_state(self, group: Group) -> int:
        return group.round // self.length % group.states


class Turnover(World):
    """Now and then, a newcomer takes someone's place."""

    rate: Probability = Field(default=0.002, description="Each one's chance of that in a round.")

    def before_round(self, group: Group) -> None:
        draws = np.frombuffer(group.random.randbytes(4 * group.size), "<u4")
        if len(seats := (draws < self.rate * 2**32).nonzero()[0]):
            for seat in seats[group.present[seats]].tolist():
                group.replace(seat)


class Reshuffle(World):
    """At intervals, the abilities are dealt out anew. Nobody is told of the others'."""

    every: Whole = Field(default=200, ge=1, description="The rounds from one deal to the next.")

    def before_round(self, group: Group) -> None:
        if group.round % self.every == 0:
            seats = group.present.nonzero()[0]
            abilities = group.abilities[seats].tolist()
            group.random.shuffle(abilities)
            for seat, ability in zip(seats, abilities, strict=True):
                group.set_ability(seat, ability)


class SparseFeedback(World):
    """Each is told the state only now and then."""

    probability: Probability = Field(default=0.2, description="The chance of being told.")

    def reveals(self, group: Group, individual: int) -> bool:
        return group.random.random() < self.probability


WORLDS: dict[str, type[World]] = {
    "seasons": Seasons,
    "turnover": Turnover,
    "reshuffle": Reshuffle,
    "sparse-feedback": SparseFeedback,
}
