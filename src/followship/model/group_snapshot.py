"""What a `Group` shows of an engine, with the changes that a world has just made."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import FollowshipError
from followship.common.memory import require_memory
from followship.model import rules
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import MEASURING
from followship.model.copying import copied
from followship.model.parameters.scenario_keys import Parameters
from followship.model.seats import Seats
from followship.model.streams import WORLD, key_for
from followship.model.traits import Traits
from followship.model.worlds.world import TURNS, World
from followship.protocol.messages import ENVIRONMENT
from followship.protocol.outcome import Round, RoundBatch

Shown = TypeVar("Shown")


class Observer(Protocol):
    """What follows answers to their origins."""

    def see(self, batch: RoundBatch) -> None:
        """Every round comes here, a few at a time, in arrays that must not be kept."""

    def renew(self, seat: int) -> None: ...
    def influence(self) -> NDArray[np.float64]: ...
    def network(self, round: Round) -> Any: ...


class EngineView(Protocol):
    """An engine. Once everyone has answered in a round, it reports that round with old scores."""

    round: int
    stream: int
    now: Parameters
    traits: Traits
    seats: Seats
    observer: Observer | None

    @property
    def state(self) -> int: ...
    def latest(self) -> Round: ...
    def asked(self) -> NDArray[np.int32]: ...
    def behaviours(self) -> list[Behaviour]: ...
    def trust_matrix(self) -> NDArray[np.float64]: ...


class GroupSnapshot:
    """The values behind a `Group`, each worked out when it is first asked for.

    `turn` is the world's method that is being called, or MEASURING, or None between rounds.
    `handed_out` names the live objects that were asked for between rounds, "world" and
    "behaviours". A user may have changed those by hand.
    """

    def __init__(self, engine: EngineView, world: World) -> None:
        self._engine, self.world, self.flip_probability = engine, world, 0.0
        self._seen_in, self.handed_out = 0, set[str]()
        self.begin(None)
        self.reseed(0)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_seen": {}}

    def begin(self, turn: str | None) -> None:
        """Also call this when anything has changed."""
        self.turn, self._seen = turn, dict[str, Any]()

    def reseed(self, round: int) -> None:
        self._generator = Random(key_for(self._engine.stream, round, ENVIRONMENT, WORLD) % 2**64)

    def look(self, name: str) -> Any:
        if self._seen_in != self._engine.round:
            self._seen_in, self._seen = self._engine.round, {}
        if name not in self._seen:
            value = getattr(self, f"_{name}")()
            if self.turn is None and name in ("world", "behaviours"):
                self.handed_out.add(name)
            if name == "trust":  # the caller's own
                return value
            if isinstance(value, np.ndarray):
                value = value.astype(np.int64 if value.dtype.kind == "i" else value.dtype)
                value.flags.writeable = False
            self._seen[name] = value
        return self._seen[name]

    def _round(self) -> int:
        return self._engine.round + (self.turn in TURNS)

    def _state(self) -> int:
        return self._engine.state

    def _states(self) -> int:
        return self._engine.now.environment.states

    def _size(self) -> int:
        return len(self._engine.traits.group)

    def _flipped(self) -> int:
        stream, chance = self._engine.stream, self.flip_probability
        return rules.next_state(stream, self._round(), self._state(), self._states(), chance)

    def _random(self) -> Random:
        if self.turn not in TURNS:
            raise FollowshipError("only a world has group.random: a draw would change the run")
        return self._generator

    def _world(self) -> World:
        return _copied(self.world, self) if self.turn == MEASURING else self.world

    def _behaviours(self) -> Sequence[Behaviour]:
        live, changed = self._engine.behaviours(), self._engine.seats.changed
        found = tuple(changed.get(i) or behaviour for i, behaviour in enumerate(live))
        return _copied(found, self) if self.turn == MEASURING else found

    def _latest(self) -> Round:
        return self._engine.latest()

    def _network(self) -> Any:
        assert self._engine.observer
        return self._engine.observer.network(self._engine.latest())

    def _influence(self) -> NDArray[np.float64]:
        assert self._engine.observer
        return self._engine.observer.influence()

    def _present(self) -> NDArray[np.bool_]:
        return self._engine.seats.present

    def _abilities(self) -> NDArray[np.float64]:
        return self._engine.seats.ability

    def _capacities(self) -> NDArray[np.int32]:
        return self._engine.seats.capacity

    def _names(self) -> tuple[str, ...]:
        names = self._engine.seats.names or [None] * self._size()
        return tuple(name or str(seat) for seat, name in enumerate(names))

    def _groups(self) -> NDArray[np.object_]:
        names = [members.name for members in self._engine.now.population.members()]
        return np.array(names, object)[self._engine.traits.group]

    def _scores(self) -> NDArray[np.float64]:
        seats = self._engine.seats
        return self._by_seat(self.look("latest").scores, seats.ability.__getitem__, np.nan)

    def _answers(self) -> NDArray[np.int32]:
        engine, facts = self._engine, (self._round(), self._state(), self._states())
        answers = self.look("latest").answers
        return self._by_seat(answers, lambda i: engine.seats.first_answer(i, engine.stream, *facts))

    def _requests(self) -> NDArray[np.int32]:
        return self._by_seat(self._engine.asked(), lambda _: 0, 0)

    def _by_seat(
        self, old: NDArray[Any], new: Callable[[int], Any], empty: Any = -1
    ) -> NDArray[Any]:
        values, seats = old.copy(), self._engine.seats
        for seat in seats.newcomers:
            values[seat] = new(seat)
        return np.where(seats.present, values, empty)

    def _trust(self) -> NDArray[np.float64]:
        size = self._size()
        require_memory(
            8 * size**2, "Use group.network.", f"The trust matrix of {size:,} individuals"
        )
        trust, seats = self._engine.trust_matrix(), self._engine.seats
        newcomers = [*seats.newcomers]
        trust[newcomers], trust[:, newcomers] = (1 / self._engine.now.prior,) * 2
        np.fill_diagonal(trust, seats.ability)
        return trust


def _copied(value: Shown, snapshot: GroupSnapshot) -> Shown:
    """So that a measure cannot change the run. What cannot be copied is shown as it is."""
    try:
        return copied(value, [snapshot, snapshot._engine])
    except Exception:
        return value
