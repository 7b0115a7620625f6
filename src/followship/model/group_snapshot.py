"""The values that a `Group` shows: the engine's state, with the world's latest changes."""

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
from followship.model.streams import GUESS, NEWCOMER, WORLD, key_for
from followship.model.traits import Traits
from followship.model.worlds.guesses import GuessDraws, independent
from followship.model.worlds.world import WORLD_METHODS, World
from followship.protocol.messages import ENVIRONMENT
from followship.protocol.outcome import RecentRounds, Round

Value = TypeVar("Value")


class Observer(Protocol):
    """An object that is shown every round, and traces the answers back to measure influence."""

    def see(self, batch: RecentRounds) -> None:
        """Take in the latest rounds. The engine reuses the arrays, so do not keep them."""

    def renew(self, seat: int) -> None: ...
    def influence(self) -> NDArray[np.float64]: ...
    def network(self, round: Round) -> Any: ...

    def seats_by_influence(self, round: Round) -> list[int]:
        """The seats, with the most influential first. Fail if influence is undefined."""

    def before_removals(self, round: Round) -> Callable[[list[tuple[int, int]]], None]:
        """A function that notes whom events remove after a round, by event's index and seat."""


class EngineView(Protocol):
    """What a `Group` reads from an engine.

    Between the answers and the feedback, `latest` has the new answers and the old scores.
    """

    round: int
    stream: int
    first_stream: int
    current: Parameters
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

    `handed_out` says whether the "world" or the "behaviours" were asked for between rounds. A user
    may have changed those objects by hand.
    """

    def __init__(self, engine: EngineView, world: World) -> None:
        self._engine, self.world, self.flip_probability = engine, world, 0.0
        self._cached_round, self.handed_out = 0, set[str]()
        self.set_caller(None)
        self.reseed(0)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": {}}

    def set_caller(self, caller: str | None, draws: GuessDraws | None = None) -> None:
        """Note who now reads the group (a world's method, MEASURING or None). Clear the cache.

        `draws` are given when the caller is the world's `guess`.
        """
        self.caller, self.draws, self._cache = caller, draws, dict[str, Any]()

    def reseed(self, round: int) -> None:
        """Start the world's random generator, `group.random`, again from this round's seed."""
        self._generator = Random(key_for(self._engine.stream, round, ENVIRONMENT, WORLD) % 2**64)

    def get(self, name: str) -> Any:
        """The value of the `Group` attribute `name`, worked out on first use and then cached."""
        if self._cached_round != self._engine.round:
            self._cached_round, self._cache = self._engine.round, {}
        if name not in self._cache:
            value = getattr(self, f"_{name}")()
            if self.caller is None and name in ("world", "behaviours"):
                self.handed_out.add(name)
            if name == "trust":  # The matrix is large and the caller may change it, so keep none.
                return value
            if isinstance(value, np.ndarray):
                value = value.astype(np.int64 if value.dtype.kind == "i" else value.dtype)
                value.flags.writeable = False
            self._cache[name] = value
        return self._cache[name]

    def _round(self) -> int:
        """The round being played while a world's method runs, or else the last one finished."""
        if self.draws:
            return self.draws.round - (self.draws.purpose == NEWCOMER)
        return self._engine.round + (self.caller in WORLD_METHODS)

    def _state(self) -> int:
        """The true state that is being guessed, or else the environment's latest."""
        return self.draws.state if self.draws else self._engine.state

    def _states(self) -> int:
        """The number of states that the environment can be in."""
        return self._engine.current.environment.states

    def _size(self) -> int:
        """The number of seats in the group, full or empty."""
        return len(self._engine.traits.group)

    def _paper_next_state(self) -> int:
        """The next true state by the paper's rule: it changes with the flip probability."""
        stream, chance = self._engine.stream, self.flip_probability
        return rules.next_state(stream, self._round(), self._state(), self._states(), chance)

    def _guess_draws(self) -> GuessDraws:
        """What fixes the guesses being drawn, or else the guesses at the latest state."""
        draws = self._engine.stream, self._round(), GUESS, self._state(), self._states()
        return self.draws or GuessDraws(*draws)

    def _paper_guesses(self) -> list[int]:
        """Each seat's guess by the paper's rule."""
        guesses: list[int] = independent(*self._guess_draws(), self._abilities()).tolist()
        return guesses

    def _guesses_by_world(self) -> dict[int, list[int]]:
        """A place for the guesses that an `ArrayWorld` has drawn, by the `id` of that world."""
        return {}

    def _first_stream(self) -> int:
        """The trial's random stream at the start, which a new seed does not change."""
        return self._engine.first_stream

    def _random(self) -> Random:
        """The world's random generator. Only a world's method may ask for it."""
        if self.caller not in WORLD_METHODS:
            raise FollowshipError("only a world has group.random: a draw would change the run")
        return self._generator

    def _world(self) -> World:
        """The trial's world object, or a copy of it while a user's measure runs."""
        return _copy_for_measure(self.world, self) if self.caller == MEASURING else self.world

    def _behaviours(self) -> Sequence[Behaviour]:
        """Each seat's behaviour object, or copies of them while a user's measure runs."""
        objects, changed = self._engine.behaviours(), self._engine.seats.changed
        behaviours = tuple(changed.get(i) or behaviour for i, behaviour in enumerate(objects))
        return _copy_for_measure(behaviours, self) if self.caller == MEASURING else behaviours

    def _latest(self) -> Round:
        """The outcome of the latest round in which everyone has answered."""
        return self._engine.latest()

    def _network(self) -> Any:
        """The network of who informed whom in the latest round."""
        assert self._engine.observer
        return self._engine.observer.network(self._engine.latest())

    def _influence(self) -> NDArray[np.float64]:
        """For each seat, the share of recent answers that began with its individual."""
        assert self._engine.observer
        return self._engine.observer.influence()

    def _present(self) -> NDArray[np.bool_]:
        """For each seat, whether somebody is in it."""
        return self._engine.seats.present

    def _abilities(self) -> NDArray[np.float64]:
        return self._engine.seats.ability

    def _capacities(self) -> NDArray[np.int32]:
        return self._engine.seats.capacity

    def _names(self) -> tuple[str, ...]:
        """Each individual's name, or its seat's number if it has no name."""
        names = self._engine.seats.names or [None] * self._size()
        return tuple(name or str(seat) for seat, name in enumerate(names))

    def _groups(self) -> NDArray[np.object_]:
        """For each seat, the name of its group in the population."""
        names = [members.name for members in self._engine.current.population.members()]
        return np.array(names, object)[self._engine.traits.group]

    def _scores(self) -> NDArray[np.float64]:
        """Each seat's score. A newcomer has its ability, and an empty seat has NaN."""
        seats = self._engine.seats
        return self._by_seat(self.get("latest").scores, seats.ability.__getitem__, np.nan)

    def _answers(self) -> NDArray[np.int32]:
        """Each seat's latest answer. A newcomer has its first answer, and an empty seat -1."""
        engine = self._engine
        facts = engine.round + 1, engine.state, self._states()
        answers = self.get("latest").answers
        return self._by_seat(answers, lambda i: engine.seats.first_answer(i, engine.stream, *facts))

    def _requests(self) -> NDArray[np.int32]:
        """How many requests for advice each seat sent in the latest round."""
        return self._by_seat(self._engine.asked(), lambda _: 0, 0)

    def _by_seat(
        self, old: NDArray[Any], new: Callable[[int], Any], empty: Any = -1
    ) -> NDArray[Any]:
        """A copy of `old`, with `new(seat)` for each newcomer and `empty` for each empty seat."""
        values, seats = old.copy(), self._engine.seats
        for seat in seats.newcomers:
            values[seat] = new(seat)
        return np.where(seats.present, values, empty)

    def _trust(self) -> NDArray[np.float64]:
        """The matrix of everyone's trust in everyone, in which newcomers are strangers."""
        size = self._size()
        require_memory(
            8 * size**2, "Use group.network.", f"The trust matrix of {size:,} individuals"
        )
        trust, seats = self._engine.trust_matrix(), self._engine.seats
        newcomers = [*seats.newcomers]
        trust[newcomers], trust[:, newcomers] = (1 / self._engine.current.prior,) * 2
        np.fill_diagonal(trust, seats.ability)
        return trust


def _copy_for_measure(value: Value, snapshot: GroupSnapshot) -> Value:
    """Copy a world or behaviours so that a user's measure cannot change them, if possible."""
    try:
        return copied(value, [snapshot, snapshot._engine])
    except Exception:
        return value
