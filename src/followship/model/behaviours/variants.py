"""The behaviours that come with Followship."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydantic import Field

from followship.model.behaviours.behaviour import Behaviour
from followship.model.number_types import Number, Probability

if TYPE_CHECKING:
    from followship.model.behaviours.view import View


class Forgetful(Behaviour):
    """A behaviour whose trust is a moving average of an adviser's recent opinions."""

    memory: Number = Field(default=20.0, ge=1, description="About how many opinions it recalls.")

    def learn(self, me: View, adviser: int, right: bool) -> float:
        """The new trust in an adviser: a moving average of how often it was right."""
        # Until its memory is full, this step gives the paper's estimate.
        evidence = min(me.heard(adviser) + me.prior, self.memory)
        return me.trust(adviser) + (right - me.trust(adviser)) / evidence


class Stubborn(Behaviour):
    """A behaviour that gives its own guess more weight than its ability earns."""

    factor: Number = Field(default=3.0, ge=0, description="Multiplies the weight of its guess.")

    def weigh(self, me: View, source: int) -> float:
        """Weigh each vote by trust, and multiply the weight of my own guess by `factor`."""
        return me.trust(source) * (self.factor if source == me.id else 1)


class Liar(Behaviour):
    """A behaviour that tells its followers a state that it does not believe."""

    probability: Probability = Field(default=1.0, description="The chance of each lie.")

    def tell(self, me: View, asker: int) -> int:
        """Tell an asker a random state other than my answer, with the chance `probability`."""
        if me.random.random() >= self.probability:
            return me.answer
        return (me.answer + me.random.randrange(1, me.states)) % me.states


class Loner(Behaviour):
    """A behaviour that asks nobody for advice."""

    def nominate(self, me: View) -> Sequence[int]:
        """Ask nobody for advice."""
        return []


class TrustBlind(Behaviour):
    """A behaviour that asks peers at random, but still weighs their opinions by trust."""

    def nominate(self, me: View) -> Sequence[int]:
        """Choose the peers to ask, and the backups, at random."""
        return me.random.sample(me.others, min(2 * me.quota, len(me.others)))


class Reciprocal(Behaviour):
    """A behaviour that accepts first the askers who advised it in the last round."""

    def accept(self, me: View, askers: Sequence[int], room: int) -> Sequence[int]:
        """Accept up to `room` askers, starting with those who advised me in the last round."""
        return sorted(askers, key=lambda j: j not in me.advisers)[:room]


class Aspiring(Behaviour):
    """A behaviour that asks only peers whom it trusts more than its own recent score."""

    def nominate(self, me: View) -> Sequence[int]:
        """Ask the most trusted peers, but only those whose noisy trust exceeds my score."""
        return me.most_trusted(above=me.score)


BEHAVIOURS: dict[str, type[Behaviour]] = {
    "paper": Behaviour,
    "forgetful": Forgetful,
    "stubborn": Stubborn,
    "liar": Liar,
    "loner": Loner,
    "trust-blind": TrustBlind,
    "reciprocal": Reciprocal,
    "aspiring": Aspiring,
}
