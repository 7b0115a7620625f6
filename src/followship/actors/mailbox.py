"""An individual's mailbox, which makes its messages and reads those that arrive."""

from collections.abc import Callable
from typing import assert_never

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
    Reply,
    Request,
    Reveal,
    RoundStart,
    Signal,
    Withdraw,
)
from followship.protocol.notes import Note

NoteWriter = Callable[[int, bool], Note | None] | None


class Mailbox:
    """One individual's messages, and the peers whom this round's messages have named.

    Each `read_` method is called after its own phase, so the inbox then holds only the kinds that
    `SENT_IN` allows in that phase.
    """

    def __init__(
        self, mind: Mind, transport: Transport, trace_builder: TraceBuilder | None
    ) -> None:
        self._mind, self._send, self._inbox = mind, transport.send, transport.inboxes[mind.id]
        self._traced_trust = trace_builder.trust[mind.id] if trace_builder else None
        self.followers: list[int] = []
        self.refusers: list[int] = []
        self.newcomers: list[int] = []
        self.notes: dict[int, Note] = {}
        """The notes that have arrived and are still unread, by sender."""

    def ask(self, peers: list[int]) -> None:
        """Send a request for advice to each of these peers."""
        mind, send = self._mind, self._send
        for peer in peers:
            send(Nominate(mind.round, mind.id, peer))
        if self._traced_trust is not None:
            for peer in peers:
                self._traced_trust[peer] = mind.trust(peer)

    def withdraw(self, advisers: list[int]) -> None:
        """Tell these advisers, who accepted me, that I no longer need their advice."""
        for adviser in advisers:
            self._send(Withdraw(self._mind.round, self._mind.id, adviser))

    def reply(self, askers: list[int], chosen: list[int], attach: NoteWriter) -> None:
        """Accept the `chosen` askers, and reject the others with any note from `attach`."""
        round, me, send = self._mind.round, self._mind.id, self._send
        self.followers += chosen
        for asker in chosen:
            send(Accept(round, me, asker))
        for asker in askers:
            if asker not in chosen:
                send(Reject(round, me, asker, note=attach(asker, False) if attach else None))

    def advise(self, tell: Callable[[int], int], attach: NoteWriter) -> None:
        """Send each follower the opinion that `tell` returns, and any note from `attach`."""
        round, me, send = self._mind.round, self._mind.id, self._send
        for follower in self.followers:
            state = tell(follower)
            note = attach(follower, True) if attach else None
            send(Opinion(round, me, follower, state, note=note))

    def answer(self) -> None:
        """Send my answer for this round to the environment."""
        mind = self._mind
        self._send(Answer(mind.round, mind.id, ENVIRONMENT, mind.answer))

    def read_signal(self) -> bool:
        """Read my guess and the news that open a round. Return whether I play the round."""
        mind, signalled = self._mind, False
        mind.news, self.followers, self.refusers, self.newcomers = None, [], [], []
        inbox: list[RoundStart] = self._inbox
        for message in inbox:
            mind.round = message.round
            match message:
                case Signal():
                    mind.guess, signalled = message.state, True
                case Announce():
                    mind.news = message.note
                case Join():
                    mind.answer = message.state
                case Replace():
                    mind.reset_peer(message.subject)
                    self.newcomers.append(message.subject)
                case Remove():
                    if message.subject != mind.id:
                        mind.remove_peers(message.subject)
                case _:
                    assert_never(message)
        inbox.clear()
        if not mind.round:
            mind.answer = mind.guess
            return False
        return signalled

    def read_requests(self) -> list[int]:
        """Drop the followers who withdraw, and return the peers who ask for my advice."""
        inbox: list[Request] = self._inbox
        askers = []
        for message in inbox:
            match message:
                case Nominate():
                    askers.append(message.sender)
                case Withdraw():
                    self.followers.remove(message.sender)
                case _:
                    assert_never(message)
        inbox.clear()
        return askers

    def read_replies(self) -> list[int]:
        """Note the peers who rejected me, and return the peers who accepted me."""
        inbox: list[Reply] = self._inbox
        willing = []
        for message in inbox:
            match message:
                case Accept():
                    willing.append(message.sender)
                case Reject():
                    self.refusers.append(message.sender)
                    if message.note is not None:
                        self.notes[message.sender] = message.note
                case _:
                    assert_never(message)
        inbox.clear()
        return willing

    def read_opinions(self, asked: list[int]) -> dict[int, int]:
        """Return each adviser's opinion, in the order in which I asked the advisers."""
        inbox: list[Opinion] = self._inbox
        opinions = {}
        for message in inbox:
            opinions[message.sender] = message.state
            if message.note is not None:
                self.notes[message.sender] = message.note
        inbox.clear()
        return {peer: opinions[peer] for peer in asked if peer in opinions}

    def read_state(self) -> None:
        """Learn the true state and any credits, unless the world withheld them from me."""
        inbox: list[Reveal] = self._inbox
        mind = self._mind
        mind.revealed, mind.credits = (inbox[0].state, inbox[0].credits) if inbox else (None, None)
        inbox.clear()
