"""An individual: a SimPy process that learns of others only through messages."""

import math
from collections.abc import Callable
from operator import index
from typing import Any

from followship.actors.barrier import Barrier, Process
from followship.actors.journal import Journal
from followship.actors.post import Post
from followship.common.compiling import interpreted
from followship.model import rules
from followship.model.behaviour import Behaviour, Vote
from followship.model.parameters.setting import Rules
from followship.model.streams import ACCEPTANCE, key_for
from followship.model.view import Mind, View
from followship.protocol.messages import (
    ENVIRONMENT,
    Accept,
    Answer,
    Nominate,
    Opinion,
    Reject,
    Withdraw,
)
from followship.protocol.table import Phase

_credited, _next_score = interpreted(rules.credited), interpreted(rules.next_score)
_new = tuple.__new__  # makes a Vote in a third of the time


class Individual:
    def __init__(
        self,
        mind: Mind,
        behaviour: Behaviour,
        reading: Rules,
        decay: float,
        post: Post,
        journal: Journal | None,
    ) -> None:
        self.mind, self.me = mind, View(mind)
        self._nominate, self._accept = behaviour.nominate, behaviour.accept
        self._tell, self._weigh = behaviour.tell, behaviour.weigh
        self._decide, self._learn = behaviour.decide, behaviour.learn
        self._backups, self._refusals_count = reading.backups, reading.refusals == "counted"
        self._credit_needs_answer = reading.credit == "answer"
        self._decay, self._journal = decay, journal
        self._send, self._inbox = post.send, post.inboxes[mind.id]
        self.move: tuple[Callable[..., Any], *tuple[Any, ...]] = (behaviour.nominate, self.me)
        """The latest call to the behaviour, kept for the report if it goes wrong."""

    def live(self, barrier: Barrier) -> Process:
        signal, nomination, acceptance, backups, backup_acceptance, propagation, _, feedback = Phase
        end_of = barrier.end_of
        yield end_of[signal]
        self.sense()
        self.mind.answer = self.mind.guess
        while True:
            yield end_of[signal]
            if not self.sense():
                return
            self.nominate()
            yield end_of[nomination]
            self.accept()
            yield end_of[acceptance]
            self.ask_backups()
            yield end_of[backups]
            self.accept()
            yield end_of[backup_acceptance]
            self.propagate()
            yield end_of[propagation]
            self.decide()
            yield end_of[feedback]
            self.learn()

    def sense(self) -> bool:
        """Take in the environment's signal. False means that I have been removed."""
        mind = self.mind
        for message in self._inbox:
            if message.state is not None:
                mind.round, mind.guess = message.round, message.state
            elif message.subject == mind.id:
                return False
            elif message.subject is not None:
                mind.removed.add(message.subject)
                mind.book.strike_out(message.subject)
        self._inbox.clear()
        self._asked: list[int] = []
        self._accepted: list[int] = []
        self._refused: list[int] = []
        return True

    def nominate(self) -> None:
        quota = self.mind.quota
        self.move = (self._nominate, self.me)
        self._nominees = [*map(index, self._nominate(self.me))][: 2 * quota]
        self._ask(self._nominees if self._backups == "at_once" else self._nominees[:quota])

    def ask_backups(self) -> None:
        mind, willing = self.mind, self._read_replies()
        if self._backups == "shortfall":
            # Silence, when messages are lost or late, counts as a rejection.
            if shortfall := len(self._asked) - len(willing):
                self._ask(self._nominees[mind.quota : mind.quota + shortfall])
        elif self._backups == "at_once":
            for adviser in [peer for peer in self._asked if peer in willing][mind.quota :]:
                self._send(Withdraw(mind.round, mind.id, adviser))

    def accept(self) -> None:
        if not self._inbox:
            return
        mind, send, askers = self.mind, self._send, []
        for message in self._inbox:
            if type(message) is Withdraw:
                self._accepted.remove(message.sender)
            else:
                askers.append(message.sender)
        self._inbox.clear()
        if not askers:
            return
        round, me = mind.round, mind.id
        if len(askers) > 1:
            key, followers = key_for(mind.stream, round, me, ACCEPTANCE), mind.followers
            askers.sort(key=lambda asker: -rules.priority(key, asker, asker in followers))
        room = mind.capacity - len(self._accepted)
        self.move = (self._accept, self.me, askers, room)
        chosen = [*map(index, self._accept(self.me, askers.copy(), room))]
        self._accepted += chosen
        for asker in chosen:
            send(Accept(round, me, asker))
        for asker in askers:
            if asker not in chosen:
                send(Reject(round, me, asker))

    def propagate(self) -> None:
        mind, me, tell, send = self.mind, self.me, self._tell, self._send
        if self._inbox:
            self._read_replies()
        for asker in self._accepted:
            self.move = (tell, me, asker)
            send(Opinion(mind.round, mind.id, asker, index(tell(me, asker))))

    def decide(self) -> None:
        mind, me, weigh, votes = self.mind, self.me, self._weigh, []
        heard: dict[int, int | None] = {mind.id: mind.guess}
        for opinion in self._inbox:
            heard[opinion.sender] = opinion.state
        self._inbox.clear()
        for source in mind.id, *self._asked:
            if source in heard:
                self.move = (weigh, me, source)
                weight = float(weigh(me, source))
                if not 0.0 <= weight < math.inf:
                    raise ValueError(f"a weight must be finite and not negative, not {weight}")
                votes.append(_new(Vote, (source, heard[source], weight)))
        if self._journal:
            noted = self._journal.weight[mind.id]
            for source, _, weight in votes:
                noted[source] = weight
        self._heard, self.move = heard, (self._decide, me, votes)
        mind.answer = index(self._decide(me, votes.copy()))
        self._send(Answer(mind.round, mind.id, ENVIRONMENT, mind.answer))

    def learn(self) -> None:
        mind, me, book, heard, learn = self.mind, self.me, self.mind.book, self._heard, self._learn
        mind.revealed = state = self._inbox.pop().state
        advisers = []
        for peer in self._asked:
            if peer in heard:
                advisers.append(peer)
                right = _credited(heard[peer], mind.answer, state, self._credit_needs_answer)
            elif self._refusals_count and peer in self._refused:
                right = False
            else:
                continue
            entry = book.entries.get(peer) or book.meet(peer)
            entry.heard += 1
            entry.right += right
            self.move = (learn, me, peer, right)
            trust = float(learn(me, peer, right))
            if not 0.0 <= trust <= 1.0:
                raise ValueError(f"trust must lie between 0 and 1, not {trust}")
            book.trust[entry.slot] = entry.trust = trust
            if self._journal:
                self._journal.trust_after[mind.id][peer] = trust
        book.list_last_strangers()
        mind.advisers, mind.followers = tuple(advisers), tuple(self._accepted)
        mind.score = _next_score(mind.score, mind.answer == state, self._decay)

    def _ask(self, peers: list[int]) -> None:
        mind, send = self.mind, self._send
        self._asked += peers
        for peer in peers:
            send(Nominate(mind.round, mind.id, peer))
        if self._journal:
            for peer in peers:
                self._journal.trust[mind.id][peer] = self.me.trust(peer)

    def _read_replies(self) -> list[int]:
        """Note who refused, and return who accepted."""
        willing: list[int] = []
        for reply in self._inbox:
            (willing if type(reply) is Accept else self._refused).append(reply.sender)
        self._inbox.clear()
        return willing
