"""The base class of behaviours, which make an individual's decisions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from followship.model.behaviours.declarations import Declaring, methods_of, overridden
from followship.model.behaviours.vote import Vote
from followship.protocol.notes import Note

if TYPE_CHECKING:
    from followship.model.behaviours.view import View


class Behaviour(Declaring):
    """The decisions of Nepusz and Vicsek (2013). Override only what differs.

    Annotated attributes are parameters, which a scenario sets. Each individual has an object of
    its own, so attributes that start with an underscore can serve as its memory.
    """

    def nominate(self, me: View) -> Sequence[int]:
        """Whom to ask, best first. The first `me.quota` are asked; as many more are backups."""
        return me.most_trusted()

    def accept(self, me: View, askers: Sequence[int], room: int) -> Sequence[int]:
        """Which askers to advise: at most `room` of them.

        The askers come in the paper's order: last round's followers first, otherwise at random.
        """
        return askers[:room]

    def tell(self, me: View, asker: int) -> int:
        """The state to tell an accepted asker."""
        return me.answer

    def weigh(self, me: View, source: int) -> float:
        """The weight of an adviser's opinion, or of one's own guess if `source` is `me.id`."""
        return me.trust(source)

    def decide(self, me: View, votes: Sequence[Vote]) -> int:
        """Choose this round's answer from the weighted votes. The first is one's own guess."""
        return me.heaviest(votes)

    def learn(self, me: View, adviser: int, right: Any) -> float:
        """The new trust in an adviser. `me.heard` and `me.right` already count this round.

        `right` is a bool. In a world that overrides `credit`, it is a float from 0 to 1.
        """
        return me.estimate(adviser)

    def attach_note(self, me: View, asker: int, accepted: bool) -> Note | None:
        """Extra data to send an asker with the opinion or the refusal: a NamedTuple, or None."""
        return None

    def read_note(self, me: View, sender: int, note: Any) -> None:
        """Read a note that has arrived. This comes before `weigh`, or before backups are asked."""

    def peer_replaced(self, me: View, peer: int) -> None:
        """React to a newcomer in a peer's seat. The trust in that seat is already reset."""


_PAPER_METHODS = methods_of(Behaviour)
METHODS = tuple(_PAPER_METHODS)


def overridden_by(behaviour: Behaviour) -> tuple[str, ...]:
    """The names of the methods of `Behaviour` that this behaviour overrides."""
    return overridden(behaviour, _PAPER_METHODS)
