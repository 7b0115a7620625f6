"""Carry messages: check them, lose or delay some, deliver the rest, and keep the round's log."""

from typing import Any, NamedTuple

from followship.common.compiling import typed
from followship.model import rules
from followship.model.parameters.scenario_keys import Delivery
from followship.protocol.messages import Message
from followship.protocol.referee import Referee
from followship.protocol.table import Fate, Phase

_BETWEEN_PEERS = list(Phase)[1:-2]
_FAILURES = {rules.LOST: Fate.LOST, rules.LATE: Fate.LATE}


class Batch(NamedTuple):
    """The messages of one phase, and the fates of those not delivered, by position."""

    phase: Phase
    messages: list[Message]
    failed: dict[int, Fate]

    def delivered(self) -> list[Message]:
        if not self.failed:
            return self.messages
        return [message for at, message in enumerate(self.messages) if at not in self.failed]


class Transport:
    """Each actor reads and empties its own inbox. The environment's, at address -1, is the last."""

    def __init__(self, referee: Referee, delivery: Delivery, stream: int, size: int) -> None:
        self.referee, self.delivery, self.stream = referee, delivery, stream
        self._outbox: list[Message] = []
        # The kinds in an inbox depend on the phase, so each reader declares the type.
        self.inboxes: list[list[Any]] = [[] for _ in range(size + 1)]
        self.send = self._outbox.append
        self.start(0)

    def start(self, round: int) -> None:
        self.referee.start(round)
        self.round = round
        self.log: dict[Phase, Batch] = {}

    def deliver(self, phase: Phase) -> None:
        batch = Batch(phase, self._outbox.copy(), self._failures(phase))
        self.referee.check(phase, batch.messages, batch.failed)
        if phase is Phase.FEEDBACK:
            self.referee.finish()
        self._outbox.clear()
        self.log[phase] = batch
        inboxes = self.inboxes
        for message in batch.delivered():
            inboxes[message.recipient].append(message)

    @property
    def phase(self) -> Phase:
        """The phase in which messages are now being sent."""
        return list(Phase)[min(len(self.log), len(Phase) - 1)]

    def pending(self) -> Batch:
        """What has been sent since the last barrier, less any too outlandish for a record."""
        sent = [m for m in self._outbox if abs(m.recipient) < 2**31 and abs(m.state or 0) < 2**15]
        return Batch(self.phase, sent, dict.fromkeys(range(len(sent)), Fate.PENDING))

    def _failures(self, phase: Phase) -> dict[int, Fate]:
        delivery, failed = self.delivery, {}
        if delivery.perfect or phase not in _BETWEEN_PEERS:
            return {}
        step, fate = _BETWEEN_PEERS.index(phase), typed(rules.fate, "i8," * 5 + "f8," * 3)
        stream, round, chances = self.stream, self.round, delivery.chances
        for position, sent in enumerate(self._outbox):
            # The referee has yet to refuse an outlandish address.
            if outcome := fate(stream, round, step, sent.sender, sent.recipient % 2**32, *chances):
                failed[position] = _FAILURES[outcome]
        return failed
