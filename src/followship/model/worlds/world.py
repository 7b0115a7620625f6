"""The base class of worlds, which decide what the environment does."""

from collections.abc import Iterator
from inspect import signature, unwrap
from typing import Any

from followship.common.libraries import nested_code
from followship.model.behaviours.declarations import Declaring, methods_of, overridden
from followship.model.worlds.group import Group
from followship.protocol.notes import Note


class World(Declaring):
    """What the environment decides: the state, the task, the feedback and changes to the group.

    This base class is the world of Nepusz and Vicsek (2013). Override only what differs.
    Annotated attributes are parameters, which a scenario sets. Each trial has an object of its
    own, so attributes that start with an underscore can serve as its memory. In each round the
    methods are called in the order in which they are written here.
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

    def guess(self, group: Group, individual: int) -> int:
        """An individual's private signal, which is a state. `group.state` is the true state.

        In the paper, the guess is right with the chance of the individual's ability, and is
        otherwise any other state. This method also gives everyone's first answer. `group.round`
        is then the round before the individual's first, which is 0 at the start.
        """
        guess: int = group._get("paper_guesses")[individual]
        return guess

    def credit(self, group: Group, stated: int) -> float:
        """How good it is to have said the state `stated` in this round, from 0 to 1.

        In the paper, the true state earns 1 and any other state earns 0. This method is called
        once for each distinct state among a round's guesses, opinions and answers.
        """
        return float(stated == group.state)

    def reveals(self, group: Group, individual: int) -> bool:
        """Whether an individual is told the state after answering. If not, it learns nothing."""
        return True


_PAPER_METHODS = methods_of(World)
WORLD_METHODS = tuple(_PAPER_METHODS)
_TASK_METHODS = ("guess", "credit")  # a world that is older than these may use their names
_SEAT_WORDS = {"individual", "seat", "who", "person", "member", "peer", "agent"}


def overridden_in(world: World) -> tuple[str, ...]:
    """The names of the methods of `World` that this world overrides."""
    own = [*names_with_own_meaning(type(world))]
    return tuple(name for name in overridden(world, _PAPER_METHODS) if name not in own)


def names_with_own_meaning(kind: type[World]) -> Iterator[str]:
    """Yield "guess" or "credit" if a world's class uses that name for something of its own.

    That is a parameter, a value, a method with other arguments, or a helper. A helper is a method
    that the class calls itself, and whose arguments do not have the names that `World` gives them.
    Other arguments are too few, too many, optional, or a seat where `World` has none.
    """
    for name in _TASK_METHODS:
        member, paper = getattr(kind, name), _PAPER_METHODS[name]
        if name in kind.model_fields:
            yield name
        elif member is not paper:
            try:
                own = signature(getattr(object.__new__(kind), name))
                given = [*own.bind(0, 0).arguments]
            except Exception:  # It is a property or a value, or has other arguments.
                yield name
                continue
            usual = [*signature(paper).parameters][1:]
            is_optional = any(own.parameters[one].default is not own.empty for one in given)
            takes_seat = any(
                one in _SEAT_WORDS and other not in _SEAT_WORDS
                for one, other in zip(given, usual, strict=False)
            )
            if given != usual and (is_optional or takes_seat or _calls(kind, name)):
                yield name


def _calls(kind: type[World], name: str) -> bool:
    """Whether any other method that a world's class adds to `World` mentions this name."""
    members: list[Any] = [
        unwrap(getattr(member, "__func__", member))
        for base in kind.__mro__
        if base not in World.__mro__
        for key, member in vars(base).items()
        if key != name
    ]
    functions = (member.__code__ for member in members if hasattr(member, "__code__"))
    return any(name in code.co_names for outer in functions for code in nested_code(outer))
