from typing import NamedTuple

from followship.actors import Behaviour


class Sure(NamedTuple):
    confidence: float


class Confident(Behaviour):
    """Says how sure it is, and weighs each vote by trust times confidence."""

    overconfident: float = 0  # this share of the group takes every vote to be certain
    _own: float = 1
    _sure: dict[int, float] = {}

    def attach_note(self, me, asker, accepted):
        return Sure(self._own) if accepted else None

    def read_note(self, me, sender, note):
        self._sure[sender] = note.confidence

    def weigh(self, me, source):
        if me.id < self.overconfident * me.size:
            self._sure[source] = 1
        elif source == me.id:
            self._sure[source] = me.ability
        return me.trust(source) * self._sure[source]

    def decide(self, me, votes):
        """It is as sure as the surest vote for its answer."""
        answer = me.heaviest(votes)
        self._own = max(self._sure[vote.source] for vote in votes if vote.state == answer)
        return answer
