"""The view of everyone that worlds, measures and simulations get."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.model.behaviours.behaviour import Behaviour

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Named = str | type[Behaviour] | Behaviour | dict[str, Any]


def _shown(name: str, doc: str) -> Any:
    return property(lambda group: group._look(name), doc=doc)


class Group:
    """The group as it is now. Each array is a read-only copy, with an entry for each seat.

    Only a world can change it, in `before_round`. A change to an empty seat does nothing, unless
    it is `replace`.
    """

    __slots__ = ("_change", "_look")

    round: int = _shown("round", "The round about to be played, or else the one just played.")
    state: int = _shown("state", "The latest true state.")
    states: int = _shown("states", "The number of states, l.")
    size: int = _shown("size", "The number of seats, full or empty.")
    world: Any = _shown("world", "The world's object, with its memory.")
    network: Any = _shown("network", "Who informed whom in the latest round, as a `Network`.")
    present: NDArray[np.bool_] = _shown("present", "Whether each seat is full.")
    names: tuple[str, ...] = _shown("names", "A seat's number, if its holder has no name.")
    groups: NDArray[np.object_] = _shown("groups", "The name of each seat's group.")
    abilities: Floats = _shown("abilities", "The chance that each one's guess is right.")
    capacities: Ints = _shown("capacities", "The most askers that each can accept in a round.")
    scores: Floats = _shown("scores", "The moving average of right answers. NaN if empty.")
    answers: Ints = _shown("answers", "The latest answers. -1 if empty.")
    asked: Ints = _shown("requests", "The requests sent in the latest round, refused ones too.")
    influence: Floats = _shown("influence", "The share of recent answers that began with each.")
    behaviours: Sequence[Any] = _shown("behaviours", "Each one's object, with its memory.")
    random: Random = _shown("random", "The world's own seeded random numbers.")

    def __init__(self, look: Callable[[str], Any], change: Callable[..., None]) -> None:
        self._look, self._change = look, change

    def __repr__(self) -> str:
        full = f"{self.present.sum()} of {self.size} present"
        return f"<Group: round={self.round}, state={self.state}, {full}>"

    def trust_matrix(self) -> Floats:
        """t[i, j], the trust of i in j. t[i, i] is a_i; a stranger has 1/prior."""
        matrix: Floats = self._look("trust")
        return matrix

    def set_ability(self, seat: int, ability: float) -> None:
        """The quota and the baseline of improvement follow. The SD of the noise does not."""
        self._change("set_ability", seat, ability=ability)

    def set_capacity(self, seat: int, capacity: int) -> None:
        self._change("set_capacity", seat, capacity=capacity)

    def set_behaviour(self, seat: int, behaviour: Named) -> None:
        """Give it a fresh object, with no memory. Its trust is kept."""
        self._change("set_behaviour", seat, behaviour=behaviour)

    def remove(self, seat: int) -> None:
        """Empty a seat."""
        self._change("remove", seat)

    def replace(
        self,
        seat: int,
        ability: float | None = None,
        capacity: int | None = None,
        behaviour: Named | None = None,
        name: str | None = None,
    ) -> None:
        """Seat a newcomer, who keeps only the seat's contacts, and in whom nobody has any trust.

        What is left out is drawn as for the seat's group.
        """
        traits = {"ability": ability, "capacity": capacity, "behaviour": behaviour, "name": name}
        given = {key: value for key, value in traits.items() if value is not None}
        self._change("replace", seat, **given)
