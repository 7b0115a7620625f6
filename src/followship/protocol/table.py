"""Who may send what, in which phase, and in reply to what."""

from enum import StrEnum, auto
from typing import Literal, NamedTuple

from followship.protocol.messages import (
    Accept,
    Announce,
    Answer,
    Join,
    Message,
    Nominate,
    Opinion,
    Reject,
    Remove,
    Replace,
    Reveal,
    Signal,
    Withdraw,
)


class Phase(StrEnum):
    """The phases of a round, in order. A barrier closes each."""

    SIGNAL = auto()
    NOMINATION = auto()
    ACCEPTANCE = auto()
    BACKUP_NOMINATION = auto()
    BACKUP_ACCEPTANCE = auto()
    PROPAGATION = auto()
    DECISION = auto()
    FEEDBACK = auto()


class Fate(StrEnum):
    DELIVERED = auto()
    LOST = auto()
    LATE = auto()
    PENDING = auto()  # the run failed before the barrier


Role = Literal["environment", "individual", "asker", "adviser"]


class Rule(NamedTuple):
    """Within a round, a pair's messages form one conversation, which each message continues."""

    sender: Role
    recipient: Role
    phases: tuple[Phase, ...]
    follows: type[Message] | None = None
    limit: Literal["capacity", "twice the quota"] | None = None
    carries: Literal["state", "subject"] | None = None
    may_end: bool = False
    noted: bool = False
    """Whether it may carry a note too."""

    @property
    def is_notice(self) -> bool:
        """Whether it is part of no conversation."""
        return self.may_end and not self.follows


_ASKING = (Phase.NOMINATION, Phase.BACKUP_NOMINATION)
_REPLYING = (Phase.ACCEPTANCE, Phase.BACKUP_ACCEPTANCE)
_NOTICE = Rule("environment", "individual", (Phase.SIGNAL,), may_end=True)

TABLE: dict[type[Message], Rule] = {
    Join: _NOTICE._replace(carries="state"),
    Replace: _NOTICE._replace(carries="subject"),
    Remove: _NOTICE._replace(carries="subject"),
    Announce: _NOTICE._replace(noted=True),
    Signal: Rule("environment", "individual", (Phase.SIGNAL,), carries="state"),
    Nominate: Rule("asker", "adviser", _ASKING, limit="twice the quota"),
    Accept: Rule("adviser", "asker", _REPLYING, Nominate, limit="capacity"),
    Reject: Rule("adviser", "asker", _REPLYING, Nominate, may_end=True, noted=True),
    Withdraw: Rule("asker", "adviser", (Phase.BACKUP_NOMINATION,), Accept, may_end=True),
    Opinion: Rule(
        "adviser", "asker", (Phase.PROPAGATION,), Accept, carries="state", may_end=True, noted=True
    ),
    Answer: Rule("individual", "environment", (Phase.DECISION,), Signal, carries="state"),
    Reveal: Rule(
        "environment", "individual", (Phase.FEEDBACK,), Answer, carries="state", may_end=True
    ),
}

KINDS: dict[str, type[Message]] = {kind.kind: kind for kind in TABLE}
