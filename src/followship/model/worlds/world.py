"""What the environment decides. The base class is the paper's world."""

from followship.model.behaviours.declarations import Declaring
from followship.model.worlds.group import Group
from followship.protocol.notes import Note

TURNS = ("before_round", "next_state", "announce", "reveals")


class World(Declaring):
    """The environment of Nepusz and Vicsek (2013). Override only what differs.

    Annotated attributes are parameters, which a scenario sets. Each trial has an object of its
    own, so attributes that start with an underscore can serve as its memory. In the first three
    methods, `group.round` is the round about to be played.
    """

    def before_round(self, group: Group) -> None:
        """The only place where the group can be changed."""

    def next_state(self, group: Group) -> int:
        """This round's state. The paper's is another with probability p."""
        state: int = group._look("flipped")
        return state

    def announce(self, group: Group) -> Note | None:
        """A note for everyone, which they find in `me.news`."""
        return None

    def reveals(self, group: Group, individual: int) -> bool:
        """Whether one who has answered is told the state. If not, it learns nothing."""
        return True
