"""The worlds that come with Followship."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from followship.model.number_types import Number, Probability, Whole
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
            for seat, ability in zip(seats.tolist(), abilities, strict=True):
                group.set_ability(seat, ability)


class SparseFeedback(World):
    """A world that tells each individual the true state only in some rounds, at random."""

    probability: Probability = Field(default=0.2, description="The chance of being told.")

    def reveals(self, group: Group, individual: int) -> bool:
        """Draw whether an individual is told the true state, with the chance `probability`."""
        return group.random.random() < self.probability


class ArrayWorld(World):
    """A world that draws everyone's guesses in one array, which is quicker than one at a time."""

    def guess(self, group: Group, individual: int) -> int:
        """An individual's private signal in this round."""
        drawn: dict[int, list[int]] = group._get("guesses_by_world")
        if id(self) not in drawn:
            drawn[id(self)] = self._all_guesses(group).tolist()
        return drawn[id(self)][individual]

    def _all_guesses(self, group: Group) -> NDArray[np.int32]:
        """The guess of each seat, full or empty."""
        raise NotImplementedError


@cache
def _kernels() -> Any:
    """The module that draws guesses. It is loaded late, so that `check` does without numba."""
    from followship.model.worlds import guesses

    return guesses


class SharedNews(ArrayWorld):
    """A world in which many guesses are one common signal, so that their errors are shared."""

    share: Probability = Field(default=0.5, description="The chance of getting the common signal.")
    accuracy: Probability = Field(default=0.25, description="The chance that it is right.")

    def _all_guesses(self, group: Group) -> NDArray[np.int32]:
        """The common signal with the chance `share`, and otherwise the paper's guess."""
        draws = group._get("guess_draws")
        guesses: NDArray[np.int32] = _kernels().partly_shared(
            *draws, group.abilities, self.share, self.accuracy
        )
        return guesses


class Topic(NamedTuple):
    """The news of the world `topics`: the round's topic, counted from 0."""

    topic: int


class Topics(ArrayWorld):
    """A world in which topics take turns, and each individual knows one topic best.

    An individual's ability is the mean of its abilities for the topics.
    """

    count: Whole = Field(default=4, ge=1, le=1000, description="The number of topics.")
    length: Whole = Field(default=20, ge=1, description="The rounds for which a topic lasts.")
    specialisation: Probability = Field(
        default=0.5, description="0: equally able at all topics. 1: as unequal as can be."
    )

    def announce(self, group: Group) -> Topic:
        """Tell everyone this round's topic, as `me.news.topic`."""
        return Topic(self.topic_in(group.round))

    def topic_in(self, round: int) -> int:
        """The topic of a round."""
        return round // self.length % self.count

    def abilities_for(self, group: Group, topic: int) -> NDArray[np.float64]:
        """For each seat, the chance that its guess is right in a round with this topic."""
        abilities: NDArray[np.float64] = _kernels().abilities_for(
            group._get("first_stream"), group.abilities, topic, self.count, self.specialisation
        )
        return abilities

    def _all_guesses(self, group: Group) -> NDArray[np.int32]:
        """The paper's guesses, with the abilities for this round's topic."""
        abilities = self.abilities_for(group, self.topic_in(group.round))
        guesses: NDArray[np.int32] = _kernels().independent(*group._get("guess_draws"), abilities)
        return guesses


class Estimates(ArrayWorld):
    """A world whose states are a scale, so that a near miss is better than a far one.

    Both parameters are shares of the scale's width, which is the number of states less one.
    """

    error: Number = Field(
        default=0.3, ge=0, le=1e6, description="The SD of a guess at ability 0. Ability 1 has none."
    )
    tolerance: Number = Field(
        default=0.5, gt=0, description="The distance from the truth at which credit reaches 0."
    )

    def _all_guesses(self, group: Group) -> NDArray[np.int32]:
        """The true state plus a normal error, whose SD falls in a straight line with ability."""
        sds = self.error * (group.states - 1) * (1 - group.abilities)
        guesses: NDArray[np.int32] = _kernels().on_a_scale(*group._get("guess_draws"), sds)
        return guesses

    def credit(self, group: Group, stated: int) -> float:
        """The credit of a state, which falls in a straight line as its error grows."""
        return float(self._all_credits(group, stated))

    def _all_credits(self, group: Group, stated: Any) -> Any:
        """The credit of a state, or of each state in an array."""
        return np.maximum(
            0.0, 1 - abs(stated - group.state) / (self.tolerance * (group.states - 1))
        )


WORLDS: dict[str, type[World]] = {
    "seasons": Seasons,
    "turnover": Turnover,
    "reshuffle": Reshuffle,
    "sparse-feedback": SparseFeedback,
    "shared-news": SharedNews,
    "topics": Topics,
    "estimates": Estimates,
}
