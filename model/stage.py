"""Put a round's questions to the world, take users' measures, and show them the group."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from math import isfinite
from numbers import Real
from operator import index
from random import Random
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import FollowshipError
from followship.common.wording import brief
from followship.model import rules
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import afresh
from followship.model.behaviours.errors import MEASURING, blame
from followship.model.parameters.choices import BehaviourChoice
from followship.model.parameters.setting import Parameters
from followship.model.seats import Opening, Seats
from followship.model.streams import WORLD, key_for
from followship.model.traits import Traits
from followship.model.worlds.group import Group
from followship.model.worlds.world import TURNS, World
from followship.protocol.messages import ENVIRONMENT
from followship.protocol.notes import sealed
from followship.protocol.outcome import Round, Trail
from followship.protocol.table import Phase

Result = TypeVar("Result")


class Observer(Protocol):
    """What follows answers to their origins."""

    def see(self, trail: Trail) -> None:
        """Every round comes here, a few at a time, in arrays that must not be kept."""

    def renew(self, seat: int) -> None: ...
    def influence(self) -> NDArray[np.float64]: ...
    def network(self, round: Round) -> Any: ...


class Player(Protocol):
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


class Stage:
    """`_turn` is the world's method that is being called, or MEASURING, or None."""

    def __init__(self, player: Player) -> None:
        self._player, self.group, choice = player, Group(self), player.now.environment.world
        self.world = world = choice.create() if choice else World()
        self.overridden = {
            turn
            for turn in TURNS
            if getattr(getattr(world, turn), "__func__", None) is not getattr(World, turn)
        }
        self._turn: str | None = None
        self._seen: dict[str, Any] = {}
        self._named: dict[str, BehaviourChoice] = {}
        self._seen_in, self._flip_probability = 0, 0.0
        self.reseed(0)

    def reseed(self, round: int) -> None:
        self._generator = Random(key_for(self._player.stream, round, ENVIRONMENT, WORLD) % 2**64)

    def open(self, opening: Opening) -> Opening:
        """Let the world have its say."""
        self._flip_probability = opening.flip_probability
        if "before_round" in self.overridden:
            self._call("before_round", self._someone_stays)
        if "next_state" in self.overridden:
            opening = opening._replace(state=self._call("next_state", self._as_state))
        if "announce" in self.overridden:
            opening = opening._replace(news=self._call("announce", sealed))
        return opening

    def informed(self) -> NDArray[np.bool_]:
        """Who is told the state."""
        told, seats = self._player.seats.present.copy(), self._player.seats.present.nonzero()[0]
        reveals, group, flags, i = self.world.reveals, self.group, [], 0
        self._begin("reveals")
        try:
            for i in seats.tolist():
                flag = reveals(group, i)
                flags.append(flag if type(flag) is bool else _as_flag(flag))
        except (Exception, SystemExit) as error:
            raise self._blamed(error, (reveals, group, i), i, Phase.FEEDBACK) from error
        finally:
            self._begin(None)
        told[seats] = flags
        return told

    def measures(self) -> dict[str, float | None]:
        """The user's own. None means undefined."""
        return {
            name: self._asked(MEASURING, choice.function, _as_measure, MEASURING)
            for name, choice in self._player.now.measures.items()
        }

    def look(self, name: str) -> Any:
        if self._seen_in != self._player.round:
            self._seen_in, self._seen = self._player.round, {}
        if name not in self._seen:
            value = getattr(self, f"_{name}")()
            if name == "trust":  # the caller's own
                return value
            if isinstance(value, np.ndarray):
                value = value.astype(np.int64 if value.dtype.kind == "i" else value.dtype)
                value.flags.writeable = False
            self._seen[name] = value
        return self._seen[name]

    def change(self, how: str, seat: int, **values: Any) -> None:
        if self._turn != "before_round":
            raise FollowshipError(f"only a world can call group.{how}, and only in before_round")
        player, self._seen = self._player, {}
        seat = player.seats.number(seat)
        if "behaviour" in values:
            values["behaviour"] = self._behaviour(values["behaviour"])
        if how == "remove":
            player.seats.remove(seat)
        elif how == "replace":
            player.seats.replace(seat, player.now, player.stream, player.round + 1, **values)
            if player.observer:
                player.observer.renew(seat)
        else:
            player.seats.change(seat, **values)

    def _behaviour(self, given: Any) -> Behaviour:
        if isinstance(given, str | dict):
            if (key := repr(given)) not in self._named:
                self._named = {} if len(self._named) > 100 else self._named
                self._named[key] = self._player.now.behaviour_named(given)
            return self._named[key].create()
        if not isinstance(made := afresh(given), Behaviour):
            raise ValueError(f"give a behaviour's name, class or object, not {brief(given)}")
        return made

    def _call(self, turn: str, check: Callable[[Any], Result]) -> Result:
        return self._asked(turn, getattr(self.world, turn), check, Phase.SIGNAL)

    def _asked(
        self, turn: str, method: Callable[[Group], Any], check: Callable[[Any], Result], phase: str
    ) -> Result:
        self._begin(turn)
        try:
            return check(method(self.group))
        except (Exception, SystemExit) as error:
            raise self._blamed(error, (method, self.group), ENVIRONMENT, phase) from error
        finally:
            self._begin(None)

    def _begin(self, turn: str | None) -> None:
        self._turn, self._seen = turn, {}

    def _blamed(self, error: BaseException, move: tuple[Any, ...], i: int, phase: str) -> Exception:
        player = self._player
        found = blame(error, move, self._round(), i, phase, player.now.seed, player.seats.names)
        found._enter = (self._begin, self._turn)
        return found

    def _someone_stays(self, _: object) -> None:
        if self._player.seats.is_changing and not self._player.seats.present.any():
            raise ValueError("nobody is left in the group")

    def _as_state(self, state: Any) -> int:
        if not (hasattr(state, "__index__") and 0 <= index(state) < self._states()):
            raise ValueError(f"the states are 0 to {self._states() - 1}, not {brief(state)}")
        return index(state)

    # What `look` shows.

    def _round(self) -> int:
        return self._player.round + (self._turn in TURNS)

    def _state(self) -> int:
        return self._player.state

    def _states(self) -> int:
        return self._player.now.environment.states

    def _size(self) -> int:
        return len(self._player.traits.group)

    def _flipped(self) -> int:
        stream, chance = self._player.stream, self._flip_probability
        return rules.next_state(stream, self._round(), self._state(), self._states(), chance)

    def _random(self) -> Random:
        if self._turn not in TURNS:
            raise FollowshipError("only a world has group.random: a draw would change the run")
        return self._generator

    def _world(self) -> World:
        return _copied(self.world, self) if self._turn == MEASURING else self.world

    def _behaviours(self) -> Sequence[Behaviour]:
        live, changed = self._player.behaviours(), self._player.seats.changed
        found = tuple(changed.get(i) or behaviour for i, behaviour in enumerate(live))
        return _copied(found, self) if self._turn == MEASURING else found

    def _latest(self) -> Round:
        return self._player.latest()

    def _network(self) -> Any:
        assert self._player.observer
        return self._player.observer.network(self._player.latest())

    def _influence(self) -> NDArray[np.float64]:
        assert self._player.observer
        return self._player.observer.influence()

    def _present(self) -> NDArray[np.bool_]:
        return self._player.seats.present

    def _abilities(self) -> NDArray[np.float64]:
        return self._player.seats.ability

    def _capacities(self) -> NDArray[np.int32]:
        return self._player.seats.capacity

    def _names(self) -> tuple[str, ...]:
        names = self._player.seats.names or [None] * self._size()
        return tuple(name or str(seat) for seat, name in enumerate(names))

    def _groups(self) -> NDArray[np.object_]:
        names = [members.name for members in self._player.now.population.members()]
        return np.array(names, object)[self._player.traits.group]

    def _scores(self) -> NDArray[np.float64]:
        seats = self._player.seats
        return self._by_seat(self.look("latest").scores, seats.ability.__getitem__, np.nan)

    def _answers(self) -> NDArray[np.int32]:
        player, facts = self._player, (self._round(), self._state(), self._states())
        answers = self.look("latest").answers
        return self._by_seat(answers, lambda i: player.seats.first_answer(i, player.stream, *facts))

    def _requests(self) -> NDArray[np.int32]:
        return self._by_seat(self._player.asked(), lambda _: 0, 0)

    def _by_seat(
        self, old: NDArray[Any], new: Callable[[int], Any], empty: Any = -1
    ) -> NDArray[Any]:
        values, seats = old.copy(), self._player.seats
        for seat in seats.newcomers:
            values[seat] = new(seat)
        return np.where(seats.present, values, empty)

    def _trust(self) -> NDArray[np.float64]:
        trust, seats = self._player.trust_matrix(), self._player.seats
        newcomers = [*seats.newcomers]
        trust[newcomers], trust[:, newcomers] = (1 / self._player.now.prior,) * 2
        np.fill_diagonal(trust, seats.ability)
        return trust


def _copied(value: Result, stage: Stage) -> Result:
    """So that a measure cannot change the run. What cannot be copied is shown as it is."""
    try:
        return deepcopy(value, {id(stage): stage, id(stage.group): stage.group})
    except Exception:
        return value


def _as_flag(flag: Any) -> bool:
    if not (isinstance(flag, np.bool_ | Real) and flag in (0, 1)):
        raise ValueError(f"expected True or False, not {brief(flag)}")
    return bool(flag)


def _as_measure(value: Any) -> float | None:
    value = value.item() if getattr(value, "shape", None) == () else value
    if not isinstance(value, Real | None):
        kind = type(value).__name__
        raise ValueError(f"a measure is one number, or None where it is undefined, not a {kind}")
    return None if value is None or not isfinite(value) else float(value)
