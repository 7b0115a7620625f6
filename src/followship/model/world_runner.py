"""Put a round's questions to the world, make its changes, and take users' measures."""

from collections.abc import Callable
from math import isfinite
from numbers import Real
from operator import index
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import FollowshipError
from followship.common.wording import brief
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import afresh, overridden
from followship.model.behaviours.errors import MEASURING, blame
from followship.model.group_snapshot import EngineView, GroupSnapshot
from followship.model.parameters.choices import BehaviourChoice
from followship.model.seats import RoundSetup
from followship.model.worlds.group import Group
from followship.model.worlds.world import TURNS, World
from followship.protocol.messages import ENVIRONMENT
from followship.protocol.notes import sealed
from followship.protocol.table import Phase

Result = TypeVar("Result")


class WorldRunner:
    def __init__(self, engine: EngineView) -> None:
        self._engine, choice = engine, engine.now.environment.world
        self.world = world = choice.create() if choice else World()
        self.snapshot = GroupSnapshot(engine, world)
        self.group = Group(self.snapshot.look, self._change)
        self.overridden = overridden(world, {turn: getattr(World, turn) for turn in TURNS})
        self._named: dict[str, BehaviourChoice] = {}

    def open(self, setup: RoundSetup) -> RoundSetup:
        """Let the world have its say."""
        self.snapshot.flip_probability = setup.flip_probability
        if "before_round" in self.overridden:
            self._call("before_round", self._someone_stays)
        if "next_state" in self.overridden:
            setup = setup._replace(state=self._call("next_state", self._as_state))
        if "announce" in self.overridden:
            setup = setup._replace(news=self._call("announce", sealed))
        return setup

    def informed(self) -> NDArray[np.bool_]:
        """Who is told the state."""
        told, seats = self._engine.seats.present.copy(), self._engine.seats.present.nonzero()[0]
        reveals, group, flags, i = self.world.reveals, self.group, [], 0
        self.snapshot.begin("reveals")
        try:
            for i in seats.tolist():
                flag = reveals(group, i)
                flags.append(flag if type(flag) is bool else _as_flag(flag))
        except (Exception, SystemExit) as error:
            raise self._blamed(error, (reveals, group, i), i, Phase.FEEDBACK) from error
        finally:
            self.snapshot.begin(None)
        told[seats] = flags
        return told

    def measures(self) -> dict[str, float | None]:
        """The user's own. None means undefined."""
        return {
            name: self._asked(MEASURING, choice.function, _as_measure, MEASURING)
            for name, choice in self._engine.now.measures.items()
        }

    def _change(self, how: str, seat: int, **values: Any) -> None:
        if self.snapshot.turn != "before_round":
            raise FollowshipError(f"only a world can call group.{how}, and only in before_round")
        engine = self._engine
        self.snapshot.begin(self.snapshot.turn)
        seat = engine.seats.number(seat)
        if "behaviour" in values:
            values["behaviour"] = self._behaviour(values["behaviour"])
        if how == "remove":
            engine.seats.remove(seat)
        elif how == "replace":
            engine.seats.replace(seat, engine.now, engine.stream, engine.round + 1, **values)
            if engine.observer:
                engine.observer.renew(seat)
        else:
            engine.seats.change(seat, **values)

    def _behaviour(self, given: Any) -> Behaviour:
        if isinstance(given, str | dict):
            if (key := repr(given)) not in self._named:
                self._named = {} if len(self._named) > 100 else self._named
                self._named[key] = self._engine.now.behaviour_named(given)
            return self._named[key].create()
        if not isinstance(made := afresh(given), Behaviour):
            raise ValueError(f"give a behaviour's name, class or object, not {brief(given)}")
        return made

    def _call(self, turn: str, check: Callable[[Any], Result]) -> Result:
        return self._asked(turn, getattr(self.world, turn), check, Phase.SIGNAL)

    def _asked(
        self, turn: str, method: Callable[[Group], Any], check: Callable[[Any], Result], phase: str
    ) -> Result:
        self.snapshot.begin(turn)
        try:
            return check(method(self.group))
        except (Exception, SystemExit) as error:
            raise self._blamed(error, (method, self.group), ENVIRONMENT, phase) from error
        finally:
            self.snapshot.begin(None)

    def _blamed(self, error: BaseException, move: tuple[Any, ...], i: int, phase: str) -> Exception:
        engine = self._engine
        found = blame(error, move, self.group.round, i, phase, engine.now.seed, engine.seats.names)
        found._enter = (self.snapshot.begin, self.snapshot.turn)
        return found

    def _someone_stays(self, _: object) -> None:
        if self._engine.seats.is_changing and not self._engine.seats.present.any():
            raise ValueError("nobody is left in the group")

    def _as_state(self, state: Any) -> int:
        if not (hasattr(state, "__index__") and 0 <= index(state) < self.group.states):
            raise ValueError(f"the states are 0 to {self.group.states - 1}, not {brief(state)}")
        return index(state)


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
