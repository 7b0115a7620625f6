"""The messages. They are immutable, and two are equal only if their kinds are."""

from typing import ClassVar

from msgspec import Struct

from followship.protocol.notes import Note

ENVIRONMENT = -1
"""The environment's address. Individuals count from 0."""


class Message(Struct, frozen=True, gc=False):
    """A run makes millions, and msgspec makes them several times faster than a NamedTuple."""

    kind: ClassVar[str]

    round: int
    sender: int
    recipient: int
    state: int | None = None
    subject: int | None = None
    note: Note | None = None

    def __init_subclass__(cls) -> None:
        cls.kind = cls.__name__.lower()


class Signal(Message, frozen=True):
    """The private signal: `state` is the recipient's own guess."""


class Remove(Message, frozen=True):
    """`subject` has been removed from the group."""


class Join(Message, frozen=True):
    """The recipient is a newcomer, and `state` is its first answer."""


class Replace(Message, frozen=True):
    """A newcomer has taken the seat `subject`."""


class Announce(Message, frozen=True):
    """The world's `note` for everyone."""


class Nominate(Message, frozen=True):
    """Will you advise me?"""


class Accept(Message, frozen=True):
    """I will advise you."""


class Reject(Message, frozen=True):
    """I will not advise you."""


class Withdraw(Message, frozen=True):
    """I have advisers enough. Sent only under `backups: at_once`."""


class Opinion(Message, frozen=True):
    """The advice: `state` is what the adviser tells."""


class Answer(Message, frozen=True):
    """The outcome of the sender's vote is `state`."""


class Reveal(Message, frozen=True):
    """The environment was in `state`."""
