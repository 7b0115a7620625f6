"""The calls to a behaviour's methods in Python, on either engine."""

from collections.abc import Callable
from math import inf
from numbers import Real
from operator import index
from typing import Any

from followship.common.wording import short_repr
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.view import View
from followship.model.behaviours.vote import Vote
from followship.protocol.notes import Note, checked_note
from followship.protocol.referee import ProtocolError
from followship.protocol.table import Phase

Call = tuple[Callable[..., Any], *tuple[Any, ...]]
"""A method and its arguments."""


class BehaviourCaller:
    """Calls one individual's behaviour, and checks the type and the range of each result.

    It remembers the latest call, so that an error can name the call and a debugger can repeat it.
    """

    def __init__(self, behaviour: Behaviour, me: View) -> None:
        self.behaviour, self.me = behaviour, me
        # Looking a method up on a pydantic model is slow.
        self._nominate, self._accept = behaviour.nominate, behaviour.accept
        self._tell, self._weigh = behaviour.tell, behaviour.weigh
        self._decide, self._learn = behaviour.decide, behaviour.learn
        self._call: Call = (behaviour.nominate, me)
        self._refereed_call: Call = self._call

    def failed_call(self, phase: Phase, error: BaseException) -> Call:
        """The call that caused an error in a phase. The referee objects only as a phase ends."""
        if not isinstance(error, ProtocolError):
            return self._call
        asking = phase in (Phase.NOMINATION, Phase.BACKUP_NOMINATION)
        return (self._nominate, self.me) if asking else self._refereed_call

    def nominate(self) -> list[int]:
        """Ask the behaviour whom to ask for advice, and keep at most twice the quota."""
        self._call = (self._nominate, self.me)
        return [*map(index, self._nominate(self.me))][: 2 * self.me.quota]

    def accept(self, askers: list[int], room: int) -> list[int]:
        """Ask the behaviour which askers to advise, when there is `room` for so many more."""
        self._call = self._refereed_call = (self._accept, self.me, askers, room)
        return [*map(index, self._accept(self.me, askers.copy(), room))]

    def tell(self, asker: int) -> int:
        """Ask the behaviour which state to tell an accepted asker."""
        tell, me, _ = self._call = self._refereed_call = (self._tell, self.me, asker)
        state = tell(me, asker)
        return state if type(state) is int else as_state(state, me.states)

    def weigh(self, source: int) -> float:
        """Ask the behaviour for the weight of a vote by `source`, and check the weight."""
        weigh, me, _ = self._call = (self._weigh, self.me, source)
        weight = float(weigh(me, source))
        if not 0.0 <= weight < inf:
            raise ValueError(f"a weight must be finite and not negative, not {weight}")
        return weight

    def decide(self, votes: list[Vote]) -> int:
        """Ask the behaviour for this round's answer, given the weighted votes."""
        self._call = self._refereed_call = (self._decide, self.me, votes)
        state = self._decide(self.me, votes.copy())
        return state if type(state) is int else as_state(state, self.me.states)

    def learn(self, adviser: int, right: float) -> float:
        """Ask the behaviour for its new trust in an adviser, and check that it is in [0, 1]."""
        learn, me, _, _ = self._call = (self._learn, self.me, adviser, right)
        trust = float(learn(me, adviser, right))
        if not 0.0 <= trust <= 1.0:
            raise ValueError(f"trust must lie between 0 and 1, not {trust}")
        return trust

    def attach_note(self, asker: int, accepted: bool) -> Note | None:
        """Ask the behaviour for a note to send with an opinion or a refusal, and check it."""
        attach, me, _, _ = self._call = (self.behaviour.attach_note, self.me, asker, accepted)
        return checked_note(attach(me, asker, accepted))

    def notify(self, name: str, *arguments: Any) -> None:
        """Call the behaviour's method `name`, such as `read_note`, which returns nothing."""
        method, arguments = getattr(self.behaviour, name), (self.me, *arguments)
        self._call = (method, *arguments)
        method(*arguments)


def as_state(value: Any, states: int) -> int:
    """Convert the state that a behaviour returned to an int, or raise a helpful `TypeError`."""
    try:
        return index(value)
    except TypeError:
        raise TypeError(
            f"a state is a whole number from 0 to {states - 1}, and {short_repr(value)} is of the "
            f"type {type(value).__name__!r}." + " Use round() to get one." * isinstance(value, Real)
        ) from None
