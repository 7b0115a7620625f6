"""The protocol table: who may send each kind of message, and in reply to what."""

from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from inspect import get_annotations
from typing import Any, Literal, get_args

from followship.protocol import messages
from followship.protocol.messages import Phase as Phase


class Fate(StrEnum):
    """What became of a message that was sent."""

    DELIVERED = auto()
    LOST = auto()
    LATE = auto()
    PENDING = auto()  # the run failed before the barrier


Role = Literal["environment", "individual", "asker", "adviser"]


@dataclass(frozen=True)
class MessageRule:
    """One row of the protocol table: who may send a kind of message to whom, and after what.

    Within a round, the messages between two parties form one conversation. A message continues a
    conversation whose last message was of the kind `follows`, and `may_end` that conversation.
    """

    kind: type[messages.Message]
    sender: Role
    recipient: Role
    follows: type[messages.Message] | None = None
    limit: Literal["capacity", "twice the quota"] | None = None
    may_end: bool = False

    @cached_property
    def phases(self) -> list[Phase]:
        """The phases in which this kind may be sent."""
        return [
            at for at, kinds in messages.SENT_IN.items() if self.kind in (kinds, *get_args(kinds))
        ]

    @cached_property
    def carries(self) -> dict[str, Any]:
        """The fields that this kind declares, with their types."""
        return get_annotations(self.kind)

    @cached_property
    def is_notice(self) -> bool:
        """Whether this kind stands alone: it follows no message, and needs no reply."""
        return self.may_end and not self.follows


TABLE = {
    rule.kind: rule
    for rule in [
        MessageRule(messages.Join, "environment", "individual", may_end=True),
        MessageRule(messages.Replace, "environment", "individual", may_end=True),
        MessageRule(messages.Remove, "environment", "individual", may_end=True),
        MessageRule(messages.Announce, "environment", "individual", may_end=True),
        MessageRule(messages.Signal, "environment", "individual"),
        MessageRule(messages.Nominate, "asker", "adviser", limit="twice the quota"),
        MessageRule(messages.Accept, "adviser", "asker", messages.Nominate, limit="capacity"),
        MessageRule(messages.Reject, "adviser", "asker", messages.Nominate, may_end=True),
        MessageRule(messages.Withdraw, "asker", "adviser", messages.Accept, may_end=True),
        MessageRule(messages.Opinion, "adviser", "asker", messages.Accept, may_end=True),
        MessageRule(messages.Answer, "individual", "environment", messages.Signal),
        MessageRule(messages.Reveal, "environment", "individual", messages.Answer, may_end=True),
    ]
}

KINDS = {kind.kind: kind for kind in TABLE}
