"""The view of the whole group that worlds, measures and simulations get."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.model.behaviours.behaviour import Behaviour

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
BehaviourLike = str | type[Behaviour] | Behaviour | dict[str, Any]


def _read_only(name: str, doc: str) -> Any:
    """A read-only property of `Group`, which fetches the value called `name`."""
    return property(lambda group: group._get(name), doc=doc)


class Group:
    """The group as it is now. Each array is a read-only copy, with an entry for each seat.

    Only a world can change the group, in `before_round`. A change to an empty seat does nothing,
    except for `replace`.
    """

    __slots__ = ("_change", "_get")

    round: int = _read_only("round", "The round about to be played, or else the one just played.")
    state: int = _read_only("state", "The latest true state. In `guess`, the one to guess.")
    states: int = _read_only("states", "The number of states, l.")
    size: int = _read_only("size", "The number of seats, full or empty.")
    world: Any = _read_only("world", "The world's object, with its memory.")
    network: Any = _read_only("network", "Who informed whom in the latest round, as a `Network`.")
    present: NDArray[np.bool_] = _read_only("present", "Whether each seat is full.")
    names: tuple[str, ...] = _read_only("names", "Each name, or else the seat's number.")
    groups: NDArray[np.object_] = _read_only("groups", "The name of each seat's group.")
    abilities: Floats = _read_only("abilities", "The chance that each one's guess is right.")
    capacities: Ints = _read_only("capacities", "The most askers that each can accept in a round.")
    scores: Floats = _read_only("scores", "The moving average of credit earned. NaN if empty.")
    answers: Ints = _read_only("answers", "The latest answers. -1 if empty.")
    asked: Ints = _read_only("requests", "The requests sent in the latest round, refused ones too.")
    influence: Floats = _read_only("influence", "The share of recent answers that began with each.")
    behaviours: Sequence[Any] = _read_only("behaviours", "Each one's object, with its memory.")
    random: Random = _read_only("random", "The world's own seeded random numbers.")

    def __init__(self, look: Callable[[str], Any], change: Callable[..., None]) -> None:
        self._get, self._change = look, change

    def __repr__(self) -> str:
        full = f"{self.present.sum()} of {self.size} present"
        return f"<Group: round={self.round}, state={self.state}, {full}>"

    def trust_matrix(self) -> Floats:
        """The matrix of each individual's (row) trust in each peer (column).

        The diagonal has the abilities, and the trust in a stranger is 1/prior.
        """
        matrix: Floats = self._get("trust")
        return matrix

    def set_ability(self, seat: int, ability: float) -> None:
        """Change an ability, and with it the quota and the baseline, but not the noise's SD."""
        self._change("set_ability", seat, ability=ability)

    def set_capacity(self, seat: int, capacity: int) -> None:
        """Change how many askers an individual can accept in a round."""
        self._change("set_capacity", seat, capacity=capacity)

    def set_behaviour(self, seat: int, behaviour: BehaviourLike) -> None:
        """Give an individual a new behaviour object, with no memory. Its trust is kept."""
        self._change("set_behaviour", seat, behaviour=behaviour)

    def remove(self, seat: int) -> None:
        """Remove the individual in a seat from the group, and leave the seat empty."""
        self._change("remove", seat)

    def replace(
        self,
        seat: int,
        ability: float | None = None,
        capacity: int | None = None,
        behaviour: BehaviourLike | None = None,
        name: str | None = None,
    ) -> None:
        """Put a newcomer in a seat. Everyone's trust in that seat starts again, as in a stranger.

        The newcomer keeps only the seat's contacts. A trait that is left out is drawn as for the
        seat's group.
        """
        traits = {"ability": ability, "capacity": capacity, "behaviour": behaviour, "name": name}
        given = {key: value for key, value in traits.items() if value is not None}
        self._change("replace", seat, **given)
