"""The referee, which checks messages against the protocol table, in a run and in `verify`."""

from collections.abc import Container, Iterable, Sequence
from itertools import chain
from typing import NoReturn

from followship.common.errors import FollowshipError
from followship.protocol.messages import ENVIRONMENT, Answer, Join, Message, Nominate, Remove
from followship.protocol.notes import checked_note
from followship.protocol.table import TABLE, Phase

_FINAL_KINDS = {kind for kind, rule in TABLE.items() if rule.may_end} | {Message}
_ASKING_ROLES = ("asker", "individual")


class ProtocolError(FollowshipError):
    """A message broke the protocol table. `individual` is -1 for the environment."""

    def __init__(self, round: int, phase: str, individual: int, rule: str) -> None:
        super().__init__(round, phase, individual, rule)
        self.round, self.phase, self.individual, self.rule = round, phase, individual, rule

    def __str__(self) -> str:
        who = "the environment" if self.individual == -1 else f"individual {self.individual}"
        return f"In round {self.round}, {self.phase} phase, {who} broke a rule: {self.rule}."


class Referee:
    """Checks the messages of each round against the protocol table.

    Call `start`, then `check` for each phase in order, then `finish`. Round 0 has only the signals
    that give everyone a first answer, and is not finished. With `contacts`, an individual may ask
    only its own contacts. An environment that `withholds` need not reveal the state.
    """

    def __init__(
        self,
        capacities: Sequence[int],
        quotas: Sequence[int],
        states: int,
        contacts: Sequence[Container[int]] | None = None,
        withholds: bool = False,
        absent: Iterable[int] = (),
    ) -> None:
        self._limits = {"capacity": [*capacities], "twice the quota": [2 * q for q in quotas]}
        self._states, self._contacts = frozenset(range(states)), contacts
        self._final_kinds = _FINAL_KINDS | {Answer} if withholds else _FINAL_KINDS
        self._size = len(capacities)
        self._present = set(range(len(capacities))).difference(absent)
        self.start(0)

    def limit(self, i: int, capacity: int, quota: int) -> None:
        """Set individual i's capacity and quota, from the round that has just started."""
        for limits in self._limits, self._left:
            limits["capacity"][i], limits["twice the quota"][i] = capacity, 2 * quota

    def start(self, round: int) -> None:
        """Begin to check a new round: forget the last round's messages, and reset the limits."""
        self._round = round
        self._left = {name: list(limits) for name, limits in self._limits.items()}
        # By asker and then by the other party, the last kind of message in their conversation.
        self._last: list[dict[int, type[Message]]] = [{} for _ in range(self._size)]

    def check(self, phase: Phase, messages: Iterable[Message], failed: Container[int] = ()) -> None:
        """Check one phase's messages. `failed` holds the positions of the lost and the late."""
        last, now, outside = self._last, self._round, {ENVIRONMENT}
        allowed = {
            kind: (
                outside if rule.sender == "environment" else self._present,
                outside if rule.recipient == "environment" else self._present,
                rule.sender in _ASKING_ROLES,
                rule.follows,
                self._left[rule.limit] if rule.limit else None,
                self._states if "state" in rule.carries else (None,),
            )
            for kind, rule in TABLE.items()
            if phase in rule.phases
        }
        removed = set[int | None]()
        kind: type[Message] | None = None
        for position, message in enumerate(messages):
            if type(message) is not kind or message.round != now:
                kind = type(message)
                if kind not in allowed or message.round != now:
                    self._refuse(phase, message, _phases_text(kind))
                senders, recipients, asking, follows, left, states = allowed[kind]
                notice = TABLE[kind].is_notice
                contacts = self._contacts if kind is Nominate else None
            sender, recipient = message.sender, message.recipient
            if notice and kind is Join and 0 <= recipient < self._size:
                self._present.add(recipient)
            if sender not in senders or recipient not in recipients or sender == recipient:
                self._refuse(phase, message, f"must go {_direction_text(kind)} in the group")
            if message.state not in states:
                self._refuse(phase, message, f"cannot carry the state {message.state!r}")
            if notice or message.subject is not None or message.note is not None:
                self._check_subject_and_note(phase, message)
                if notice:
                    removed.add(message.subject if kind is Remove else None)
                    continue
            if contacts and recipient not in contacts[sender]:
                self._refuse(phase, message, "must go to one of the sender's contacts")
            if asking:
                conversations, other = last[sender], recipient
            else:
                conversations, other = last[recipient], sender
            if conversations.get(other) is not follows:
                self._refuse(phase, message, _order_text(kind))
            # The base class marks a nomination that did not arrive: nothing may follow it.
            conversations[other] = (
                (follows or Message) if failed and asking and position in failed else kind
            )
            if left is not None:
                left[sender] = room = left[sender] - 1
                if room < 0:
                    limit = TABLE[kind].limit or ""
                    self._refuse(phase, message, f"exceeds {limit} ({self._limits[limit][sender]})")
        self._present -= removed

    def finish(self) -> None:
        """Check that every message that needs a reply has had one."""
        if self._final_kinds.issuperset(chain.from_iterable(map(dict.values, self._last))):
            return
        asker, other, kind = next(
            (asker, other, kind)
            for asker, conversations in enumerate(self._last)
            for other, kind in conversations.items()
            if kind not in self._final_kinds
        )
        wanted = " or ".join(reply.kind for reply, rule in TABLE.items() if rule.follows is kind)
        rule = f"{kind.kind} between {asker} and {_name(other)} must be followed by {wanted}"
        due = [rule for rule in TABLE.values() if rule.follows is kind][-1]
        culprit = asker if due.sender in _ASKING_ROLES else other
        raise ProtocolError(self._round, due.phases[-1], culprit, rule)

    def _check_subject_and_note(self, phase: Phase, message: Message) -> None:
        """Refuse a message whose `subject` or `note` is invalid, or not allowed for its kind."""
        rule, subject = TABLE[type(message)], message.subject
        if subject not in (self._present if "subject" in rule.carries else {None}):
            self._refuse(phase, message, f"cannot carry the subject {subject!r}")
        try:
            if checked_note(message.note) is not None and "note" not in rule.carries:
                self._refuse(phase, message, "cannot carry a note")
        except ValueError as error:
            self._refuse(phase, message, f"cannot carry its note: {error}")

    def _refuse(self, phase: Phase, message: Message, reason: str) -> NoReturn:
        """Raise a `ProtocolError` that blames a message's sender, and gives the reason."""
        rule = f"{message.kind} to {_name(message.recipient)} {reason}"
        raise ProtocolError(self._round, phase, message.sender, rule)


def _name(address: int) -> str:
    """An individual's number as text, or "the environment", for an error message."""
    return "the environment" if address == ENVIRONMENT else repr(address)


def _phases_text(kind: type[Message]) -> str:
    """Words for an error, which say in which phases a kind of message may be sent."""
    return f"may be sent only in the {' or '.join(TABLE[kind].phases)} phase of its round"


def _direction_text(kind: type[Message]) -> str:
    """Words for an error, which say between whom a kind of message must go."""
    rule = TABLE[kind]
    if "environment" in (rule.sender, rule.recipient):
        return f"from the {rule.sender} to the {rule.recipient}"
    return "to another individual"


def _order_text(kind: type[Message]) -> str:
    """Words for an error, which say what a kind of message must follow, and how often."""
    follows = TABLE[kind].follows
    return f"must follow {follows.kind}, and only once" if follows else "may be sent once a round"
