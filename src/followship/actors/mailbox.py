"""One individual's end of the post: it makes the messages, and reads them."""

from collections.abc import Callable

from followship.actors.trace_builder import TraceBuilder
from followship.actors.transport import Transport
from followship.model.mind import Mind
from followship.protocol.messages import (
    ENVIRONMENT,
    Accept,
    Announce,
    Answer,
    Join,
    Nominate,
    Opinion,
    Reject,
    Remove,
    Replace,
    Signal,
    Withdraw,
)
from followship.protocol.notes import Note

Attach = Callable[[int, bool], Note | None] | None


class Mailbox:
    """It keeps this round's `followers`, whom I accepted, and `refusers`, who rejected me."""

    def __init__(
        self, mind: Mind, transport: Transport, trace_builder: TraceBuilder | None
    ) -> None:
        self._mind, self._send, self._inbox = mind, transport.send, transport.inboxes[mind.id]
        self._noted = trace_builder.trust[mind.id] if trace_builder else None
        self.followers: list[int] = []
        self.refusers: list[int] = []
        self.notes: dict[int, Note] = {}
        """Those that have arrived and are still unread, by sender."""

    def ask(self, peers: list[int]) -> None:
        mind, send = self._mind, self._send
        for peer in peers:
            send(Nominate(mind.round, mind.id, peer))
        if self._noted is not None:
            for peer in peers:
                self._noted[peer] = mind.trust(peer)

    def withdraw(self, advisers: list[int]) -> None:
        for adviser in advisers:
            self._send(Withdraw(self._mind.round, self._mind.id, adviser))

    def reply(self, askers: list[int], chosen: list[int], attach: Attach) -> None:
        round, me, send = self._mind.round, self._mind.id, self._send
        self.followers += chosen
        for asker in chosen:
            send(Accept(round, me, asker))
        for asker in askers:
            if asker not in chosen:
                send(Reject(round, me, asker, None, None, attach(asker, False) if attach else None))

    def advise(self, tell: Callable[[int], int], attach: Attach) -> None:
        round, me, send = self._mind.round, self._mind.id, self._send
        for follower in self.followers:
            state = tell(follower)
            send(
                Opinion(
                    round, me, follower, state, None, attach(follower, True) if attach else None
                )
            )

    def answer(self) -> None:
        mind = self._mind
        self._send(Answer(mind.round, mind.id, ENVIRONMENT, mind.answer))

    def read_signal(self, peer_replaced: Callable[[int], None]) -> bool:
        """Start a round. False means that I do not play in it: it is round 0, or I have left."""
        mind, signalled, replaced = self._mind, False, []
        mind.news = None
        for message in self._inbox:
            kind, value = type(message), message.subject if message.state is None else message.state
            mind.round = message.round
            if kind is Announce or value is None:
                mind.news = message.note
            elif kind is Signal:
                mind.guess, signalled = value, True
            elif kind is Join:
                mind.answer = value
            elif kind is Replace:
                mind.welcome(value)
                replaced.append(value)
            elif kind is Remove and value != mind.id:
                mind.forget(value)
        self._inbox.clear()
        self.followers, self.refusers = [], []
        if not mind.round:
            mind.answer = mind.guess
            return False
        for peer in replaced if signalled else ():
            peer_replaced(peer)
        return signalled

    def read_requests(self) -> list[int]:
        """Let go of those who withdraw, and return those who ask."""
        if not self._inbox:
            return []
        askers = []
        for message in self._inbox:
            if type(message) is Withdraw:
                self.followers.remove(message.sender)
            else:
                askers.append(message.sender)
        self._inbox.clear()
        return askers

    def read_replies(self) -> list[int]:
        """Note who refused, and return who accepted."""
        if not self._inbox:
            return []
        willing: list[int] = []
        for reply in self._inbox:
            (willing if type(reply) is Accept else self.refusers).append(reply.sender)
            if reply.note is not None:
                self.notes[reply.sender] = reply.note
        self._inbox.clear()
        return willing

    def read_opinions(self, asked: list[int]) -> dict[int, int | None]:
        """By adviser, in the order of asking."""
        heard: dict[int, int | None] = dict.fromkeys(asked)
        for opinion in self._inbox:
            heard[opinion.sender] = opinion.state
            if opinion.note is not None:
                self.notes[opinion.sender] = opinion.note
        if len(heard) > len(self._inbox):
            heard = {peer: state for peer, state in heard.items() if state is not None}
        self._inbox.clear()
        return heard

    def read_state(self) -> None:
        self._mind.revealed = self._inbox.pop().state if self._inbox else None
