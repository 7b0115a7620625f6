"""The base class of worlds, which decide what the environment does."""

from followship.model.behaviours.declarations import Declaring, methods_of
from followship.model.worlds.group import Group
from followship.protocol.notes import Note


class World(Declaring):
    """What the environment decides: the state, the news, the feedback and changes to the group.

    This base class is the world of Nepusz and Vicsek (2013). Override only what differs.
    Annotated attributes are parameters, which a scenario sets. Each trial has an object of its
    own, so attributes that start with an underscore can serve as its memory. In the first three
    methods, `group.round` is the round about to be played.
    """

    def before_round(self, group: Group) -> None:
        """Change the group before a round, if need be. No other method may change the group."""

    def next_state(self, group: Group) -> int:
        """This round's state. In the paper, the state changes at random with probability p."""
        state: int = group._get("paper_next_state")
        return state

    def announce(self, group: Group) -> Note | None:
        """A note for everyone, which they find in `me.news`."""
        return None

    def reveals(self, group: Group, individual: int) -> bool:
        """Whether an individual is told the state after answering. If not, it learns nothing."""
        return True


WORLD_METHODS = tuple(methods_of(World))
