"""The kinds of message, the fields of each kind, and the phases in which each kind is sent."""

from enum import StrEnum, auto
from typing import Any, ClassVar, dataclass_transform

from msgspec import Struct

from followship.protocol.notes import Note

ENVIRONMENT = -1
"""The environment's address. Individuals count from 0."""


def _field(*, default: None = None, init: bool = True, kw_only: bool = False) -> Any:
    """Describe a field to mypy, as `dataclasses.field` does. Without `default`, it is required.

    At run time every field may be left out, and is then None. Released programs rely on that, and
    so does `verify`, which shows the referee the malformed messages of a damaged record.
    """


@dataclass_transform(field_specifiers=(_field,))
class _Struct(Struct, frozen=True, gc=False):
    """A frozen msgspec struct. A run makes millions, several times faster than NamedTuples."""


class Message(_Struct, frozen=True):
    """An immutable message. Two messages are equal only if they are of the same kind.

    Each kind declares which of `state`, `subject` and `note` it carries. The others read as None.

    Attributes
    ----------
    kind : str
        The name of the class in lower case, as a trace has it.
    round : int
        The round in which the message is sent.
    sender, recipient : int
        An individual's number, or `ENVIRONMENT`.
    """

    kind: ClassVar[str]

    round: int
    sender: int
    recipient: int
    state: int | None = _field(init=False)
    subject: int | None = _field(init=False)
    note: Note | None = _field(init=False)

    def __init_subclass__(cls) -> None:
        cls.kind = cls.__name__.lower()


class Signal(Message, frozen=True):
    """The private signal: `state` is the recipient's own guess."""

    state: int = _field()


class Remove(Message, frozen=True):
    """The news that the individual `subject` has been removed from the group."""

    subject: int = _field(kw_only=True)


class Join(Message, frozen=True):
    """The first message to a newcomer: `state` is the newcomer's first answer."""

    state: int = _field()


class Replace(Message, frozen=True):
    """The news that a newcomer has taken the seat `subject`."""

    subject: int = _field(kw_only=True)


class Announce(Message, frozen=True):
    """The world's `note` for everyone."""

    note: Note = _field(kw_only=True)


class Nominate(Message, frozen=True):
    """A request for the recipient's advice."""


class Accept(Message, frozen=True):
    """The reply that the sender will advise the recipient."""


class Reject(Message, frozen=True):
    """The reply that the sender will not advise the recipient, perhaps with a `note`."""

    note: Note | None = _field(default=None, kw_only=True)


class Withdraw(Message, frozen=True):
    """The news that the sender has enough advisers. It is sent only under `backups: at_once`."""


class Opinion(Message, frozen=True):
    """The advice: `state` is what the adviser tells, perhaps with a `note`."""

    state: int = _field()
    note: Note | None = _field(default=None, kw_only=True)


class Answer(Message, frozen=True):
    """The sender's answer: `state` is the outcome of the sender's vote."""

    state: int = _field()


class Reveal(Message, frozen=True):
    """The feedback: the environment was in `state`.

    In a world that grades what was said, `credits` has the credit of each state, by its number.
    """

    state: int = _field()
    credits: tuple[float, ...] | None = _field(default=None, kw_only=True)


class Phase(StrEnum):
    """The phases of a round, in order. A barrier closes each phase."""

    SIGNAL = auto()
    NOMINATION = auto()
    ACCEPTANCE = auto()
    BACKUP_NOMINATION = auto()
    BACKUP_ACCEPTANCE = auto()
    PROPAGATION = auto()
    DECISION = auto()
    FEEDBACK = auto()


# Receivers match on these unions, so mypy reports a new kind that a receiver does not handle.
RoundStart = Join | Replace | Remove | Announce | Signal
Request = Nominate | Withdraw
Reply = Accept | Reject

SENT_IN = {
    Phase.SIGNAL: RoundStart,
    Phase.NOMINATION: Nominate,
    Phase.ACCEPTANCE: Reply,
    Phase.BACKUP_NOMINATION: Request,
    Phase.BACKUP_ACCEPTANCE: Reply,
    Phase.PROPAGATION: Opinion,
    Phase.DECISION: Answer,
    Phase.FEEDBACK: Reveal,
}
"""The only kinds that the referee lets through in each phase."""
