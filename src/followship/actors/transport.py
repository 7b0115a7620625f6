"""Carry messages: check them, lose or delay some, deliver the rest, and keep the round's log."""

from typing import Any, NamedTuple

from followship.common.compiling import with_signature
from followship.model import rules
from followship.model.parameters.scenario_keys import Delivery
from followship.protocol.messages import Message
from followship.protocol.referee import Referee
from followship.protocol.table import Fate, Phase

_BETWEEN_PEERS = list(Phase)[1:-2]
_FAILURES = {rules.LOST: Fate.LOST, rules.LATE: Fate.LATE}


class PhaseLog(NamedTuple):
    """The messages of one phase. `failed` has the fate of each undelivered one, by position."""

    phase: Phase
    messages: list[Message]
    failed: dict[int, Fate]

    def delivered(self) -> list[Message]:
        """The messages of this phase that were neither lost nor late."""
        if not self.failed:
            return self.messages
        return [message for at, message in enumerate(self.messages) if at not in self.failed]


class Transport:
    """Holds the messages of a phase until the barrier, and then puts them in the inboxes.

    Each actor reads and empties its own inbox. The environment's address is -1, so its inbox is the
    last.
    """

    def __init__(self, referee: Referee, delivery: Delivery, stream: int, size: int) -> None:
        self.referee, self.delivery, self.stream = referee, delivery, stream
        self._outbox: list[Message] = []
        # The kinds in an inbox depend on the phase, so each reader declares the type.
        self.inboxes: list[list[Any]] = [[] for _ in range(size + 1)]
        self.send = self._outbox.append
        self.start(0)

    def start(self, round: int) -> None:
        """Begin a round: reset the referee, and empty the log of messages."""
        self.referee.start(round)
        self.round = round
        self.log: dict[Phase, PhaseLog] = {}

    def deliver(self, phase: Phase) -> None:
        """Have the referee check a phase's messages, then log them and fill the inboxes."""
        log = PhaseLog(phase, self._outbox.copy(), self._failures(phase))
        self.referee.check(phase, log.messages, log.failed)
        if phase is Phase.FEEDBACK:
            self.referee.finish()
        self._outbox.clear()
        self.log[phase] = log
        inboxes = self.inboxes
        for message in log.delivered():
            inboxes[message.recipient].append(message)

    @property
    def phase(self) -> Phase:
        """The phase in which messages are now being sent."""
        return list(Phase)[min(len(self.log), len(Phase) - 1)]

    def pending(self) -> PhaseLog:
        """The messages sent since the last barrier, except those with numbers too big to store."""
        sent = [m for m in self._outbox if abs(m.recipient) < 2**31 and abs(m.state or 0) < 2**15]
        return PhaseLog(self.phase, sent, dict.fromkeys(range(len(sent)), Fate.PENDING))

    def _failures(self, phase: Phase) -> dict[int, Fate]:
        """Draw which messages in the outbox are lost or late. Return their fates by position."""
        delivery, failed = self.delivery, {}
        if delivery.perfect or phase not in _BETWEEN_PEERS:
            return {}
        step, fate = _BETWEEN_PEERS.index(phase), with_signature(rules.fate, "i8," * 5 + "f8," * 3)
        stream, round, chances = self.stream, self.round, delivery.chances
        for position, sent in enumerate(self._outbox):
            # The referee has not checked the recipient yet, so the number may be huge.
            if outcome := fate(stream, round, step, sent.sender, sent.recipient % 2**32, *chances):
                failed[position] = _FAILURES[outcome]
        return failed
