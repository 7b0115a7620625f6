"""Put each decision to a behaviour, check what comes back, and note it for the trace."""

from collections.abc import Callable
from math import inf
from operator import index
from typing import Any

from followship.actors.journal import Journal
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.view import View
from followship.model.behaviours.vote import Vote
from followship.model.mind import Mind

_new = tuple.__new__  # makes a Vote in a third of the time


class Decisions:
    def __init__(self, behaviour: Behaviour, mind: Mind, journal: Journal | None) -> None:
        self._mind, self.me, self._journal = mind, View(mind), journal
        # Looking a method up on a pydantic model is slow.
        self._nominate, self._accept = behaviour.nominate, behaviour.accept
        self._tell, self._weigh = behaviour.tell, behaviour.weigh
        self._decide, self._learn = behaviour.decide, behaviour.learn
        self.move: tuple[Callable[..., Any], *tuple[Any, ...]] = (behaviour.nominate, self.me)
        """The latest call to the behaviour, kept for the report if it goes wrong."""
        self.votes: list[Vote] = []

    def nominate(self) -> list[int]:
        self.move = (self._nominate, self.me)
        return [*map(index, self._nominate(self.me))][: 2 * self._mind.quota]

    def accept(self, askers: list[int], room: int) -> list[int]:
        self.move = (self._accept, self.me, askers, room)
        return [*map(index, self._accept(self.me, askers.copy(), room))]

    def tell(self, asker: int) -> int:
        tell, me, _ = self.move = (self._tell, self.me, asker)
        return index(tell(me, asker))

    def decide(self, heard: dict[int, Any]) -> int:
        """Weigh one's own guess and each opinion that was heard, and answer."""
        mind, me, weigh, votes = self._mind, self.me, self._weigh, []
        for source, state in (mind.id, mind.guess), *heard.items():
            self.move = (weigh, me, source)
            weight = float(weigh(me, source))
            if not 0.0 <= weight < inf:
                raise ValueError(f"a weight must be finite and not negative, not {weight}")
            votes.append(_new(Vote, (source, state, weight)))
        if self._journal:
            noted = self._journal.weight[mind.id]
            for source, _, weight in votes:
                noted[source] = weight
        self.move, self.votes = (self._decide, me, votes), votes
        return index(self._decide(me, votes.copy()))

    def learn(self, peer: int, right: bool) -> None:
        """Count a round with a peer, and keep the trust that the behaviour then has in it."""
        me, learn, table = self.me, self._learn, self._mind.table
        entry = table.entries.get(peer) or table.meet(peer)
        entry.heard += 1
        entry.right += right
        self.move = (learn, me, peer, right)
        trust = float(learn(me, peer, right))
        if not 0.0 <= trust <= 1.0:
            raise ValueError(f"trust must lie between 0 and 1, not {trust}")
        table.trust[entry.slot] = entry.trust = trust
        if self._journal:
            self._journal.trust_after[self._mind.id][peer] = trust
