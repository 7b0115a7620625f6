"""The behaviours that come with Followship."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydantic import Field, PrivateAttr

from followship.model.behaviours.behaviour import Behaviour
from followship.model.number_types import Number, Probability

if TYPE_CHECKING:
    from followship.model.behaviours.view import View
    from followship.model.behaviours.vote import Vote


class Forgetful(Behaviour):
    """A behaviour whose trust is a moving average of an adviser's recent opinions."""

    memory: Number = Field(default=20.0, ge=1, description="About how many opinions it recalls.")

    def learn(self, me: View, adviser: int, right: float) -> float:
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


class Averaging(Behaviour):
    """A behaviour that answers the weighted mean of its votes, as in DeGroot (1974).

    It is meant for states that form a scale, as in the world `estimates`.
    """

    def decide(self, me: View, votes: Sequence[Vote]) -> int:
        """Answer the state nearest to the weighted mean, or my guess if no vote has weight."""
        total = weights = 0.0
        for vote in votes:  # `sum` rounds differently from Python 3.12 on.
            total, weights = total + vote.weight * vote.state, weights + vote.weight
        return round(total / weights) if weights else me.guess


class ByTopic(Behaviour):
    """A behaviour that keeps its trust by topic, and asks those whom it trusts on today's topic.

    The topic is `me.news.topic`, as in the world `topics`. Without such news there is one topic.
    """

    # Each of these is by topic, and then by peer.
    _trust: dict[int, dict[int, float]] = PrivateAttr({})
    _heard: dict[int, dict[int, int]] = PrivateAttr({})

    def _topic(self, me: View) -> int:
        """This round's topic. A topic that is new to me gets empty tables."""
        topic: int = getattr(me.news, "topic", 0)
        if topic not in self._trust:
            self._trust[topic], self._heard[topic] = {}, {}
        return topic

    def nominate(self, me: View) -> Sequence[int]:
        """Ask the peers whom I trust most on this topic."""
        return me.most_trusted(key=self._trust[self._topic(me)])

    def weigh(self, me: View, source: int) -> float:
        """Weigh an opinion by my trust on this topic, and my own guess by my ability."""
        if source == me.id:
            return me.ability
        return self._trust[self._topic(me)].get(source, 1 / me.prior)

    def learn(self, me: View, adviser: int, right: float) -> float:
        """Update my trust on this topic by the paper's rule. Return my trust over all topics."""
        topic = self._topic(me)
        trust, heard = self._trust[topic], self._heard[topic]
        heard[adviser] = count = heard.get(adviser, 0) + 1
        before = trust.get(adviser, 1 / me.prior)
        trust[adviser] = before + (right - before) / (count + me.prior)
        return me.estimate(adviser)

    def peer_replaced(self, me: View, peer: int) -> None:
        """Forget all about the newcomer's predecessor."""
        for topic in self._trust:
            self._trust[topic].pop(peer, None)
            self._heard[topic].pop(peer, None)


BEHAVIOURS: dict[str, type[Behaviour]] = {
    "paper": Behaviour,
    "forgetful": Forgetful,
    "stubborn": Stubborn,
    "liar": Liar,
    "loner": Loner,
    "trust-blind": TrustBlind,
    "reciprocal": Reciprocal,
    "aspiring": Aspiring,
    "averaging": Averaging,
    "by-topic": ByTopic,
}
