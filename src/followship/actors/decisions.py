"""The link between an individual and the behaviour that makes its decisions."""

from followship.actors.trace_builder import TraceBuilder
from followship.model.behaviours.behaviour import Behaviour, overridden_by
from followship.model.behaviours.caller import BehaviourCaller
from followship.model.behaviours.view import View
from followship.model.behaviours.vote import Vote, new_vote
from followship.model.mind import Mind


class Decisions(BehaviourCaller):
    """Calls one individual's behaviour, and keeps the results in its mind and for the trace."""

    def __init__(
        self, behaviour: Behaviour, mind: Mind, trace_builder: TraceBuilder | None
    ) -> None:
        super().__init__(behaviour, View(mind))
        self._mind, self._trace_builder = mind, trace_builder
        self.votes: list[Vote] = []
        self.note_writer = self.attach_note if "attach_note" in overridden_by(behaviour) else None

    def vote(self, opinions: dict[int, int]) -> int:
        """Weigh my own guess and each adviser's opinion, and return my answer."""
        mind, weigh = self._mind, self.weigh
        self.votes = votes = []
        for source, state in (mind.id, mind.guess), *opinions.items():
            votes.append(new_vote((source, state, weigh(source))))
        if self._trace_builder:
            traced_weights = self._trace_builder.weight[mind.id]
            for source, _, weight in votes:
                traced_weights[source] = weight
        return self.decide(votes)

    def update_trust(self, peer: int, right: float) -> None:
        """Add one round to a peer's counts, and store the trust that the behaviour then returns.

        An individual who was not told the state learns nothing, but the peer is no longer a
        stranger.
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
