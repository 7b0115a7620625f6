"""An actor's decisions, as its behaviour makes them, kept in its mind and noted for the trace."""

from followship.actors.trace_builder import TraceBuilder
from followship.model.behaviours.behaviour import Behaviour, overridden_by
from followship.model.behaviours.moves import Moves
from followship.model.behaviours.view import View
from followship.model.behaviours.vote import Vote, new_vote
from followship.model.mind import Mind


class Decisions(Moves):
    def __init__(
        self, behaviour: Behaviour, mind: Mind, trace_builder: TraceBuilder | None
    ) -> None:
        super().__init__(behaviour, View(mind))
        self._mind, self._trace_builder = mind, trace_builder
        self.votes: list[Vote] = []
        self.attaches = self.attach_note if "attach_note" in overridden_by(behaviour) else None

    def vote(self, heard: dict[int, int]) -> int:
        """Weigh one's own guess and each opinion that was heard, and answer."""
        mind, weigh = self._mind, self.weigh
        self.votes = votes = []
        for source, state in (mind.id, mind.guess), *heard.items():
            votes.append(new_vote((source, state, weigh(source))))
        if self._trace_builder:
            noted = self._trace_builder.weight[mind.id]
            for source, _, weight in votes:
                noted[source] = weight
        return self.decide(votes)

    def count(self, peer: int, right: bool) -> None:
        """Count a round with a peer, and keep the trust that the behaviour then has in it.

        One who has not been told the state only makes the peer's acquaintance.
        """
        table = self._mind.table
        entry = table.entries.get(peer) or table.meet(peer)
        if self._mind.revealed is None:
            return
        entry.heard += 1
        entry.right += right
        table.trust[entry.slot] = entry.trust = self.learn(peer, right)
        if self._trace_builder:
            self._trace_builder.trust_after[self._mind.id][peer] = entry.trust
