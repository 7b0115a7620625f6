"""The calls to a trial's world and to the user's measures."""

from collections.abc import Callable
from math import isfinite
from numbers import Real
from operator import index
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import FollowshipError
from followship.common.wording import short_repr
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import methods_of, new_variant, overridden
from followship.model.behaviours.errors import MEASURING, error_for_call
from followship.model.group_snapshot import EngineView, GroupSnapshot
from followship.model.parameters.choices import BehaviourChoice
from followship.model.seats import RoundSetup
from followship.model.worlds.group import Group
from followship.model.worlds.world import World
from followship.protocol.messages import ENVIRONMENT
from followship.protocol.notes import checked_note
from followship.protocol.table import Phase

Result = TypeVar("Result")


class WorldRunner:
    """Calls the world's methods and the user's measures, and checks what they return."""

    def __init__(self, engine: EngineView) -> None:
        self._engine, choice = engine, engine.current.environment.world
        self.world = world = choice.create() if choice else World()
        self.snapshot = GroupSnapshot(engine, world)
        self.group = Group(self.snapshot.get, self._change)
        self.overridden = overridden(world, methods_of(World))
        self._choices: dict[str, BehaviourChoice] = {}

    def start_round(self, setup: RoundSetup) -> RoundSetup:
        """Call the world before a round, and return the setup with the world's state and news."""
        self.snapshot.flip_probability = setup.flip_probability
        if "before_round" in self.overridden:
            self._call_world("before_round", self._check_someone_stays)
        if "next_state" in self.overridden:
            setup = setup._replace(state=self._call_world("next_state", self._as_state))
        if "announce" in self.overridden:
            setup = setup._replace(news=self._call_world("announce", checked_note))
        return setup

    def informed(self) -> NDArray[np.bool_]:
        """Ask the world, for each seat, whether the individual is told the true state."""
        informed, seats = self._engine.seats.present.copy(), self._engine.seats.present.nonzero()[0]
        reveals, group, flags, i = self.world.reveals, self.group, [], 0
        self.snapshot.set_caller("reveals")
        try:
            for i in seats.tolist():
                flag = reveals(group, i)
                flags.append(flag if type(flag) is bool else _as_flag(flag))
        except (Exception, SystemExit) as error:
            raise self._error(error, (reveals, group, i), i, Phase.FEEDBACK) from error
        finally:
            self.snapshot.set_caller(None)
        informed[seats] = flags
        return informed

    def measures(self) -> dict[str, float | None]:
        """The value of each of the user's measures. None means undefined."""
        return {
            name: self._call_user_code(MEASURING, choice.function, _as_measure, MEASURING)
            for name, choice in self._engine.current.measures.items()
        }

    def _change(self, how: str, seat: int, **values: Any) -> None:
        """Make the change that a world asked for by calling the method `how` of its `Group`."""
        if self.snapshot.caller != "before_round":
            raise FollowshipError(f"only a world can call group.{how}, and only in before_round")
        engine = self._engine
        self.snapshot.set_caller(self.snapshot.caller)
        seat = engine.seats.check_seat(seat)
        if "behaviour" in values:
            values["behaviour"] = self._new_behaviour(values["behaviour"])
        if how == "remove":
            engine.seats.remove(seat)
        elif how == "replace":
            engine.seats.replace(seat, engine.current, engine.stream, engine.round + 1, **values)
            if engine.observer:
                engine.observer.renew(seat)
        else:
            engine.seats.change(seat, **values)

    def _new_behaviour(self, given: Any) -> Behaviour:
        """A new behaviour object, from the name, class or object that a world gave."""
        if isinstance(given, str | dict):
            if (key := repr(given)) not in self._choices:
                self._choices = {} if len(self._choices) > 100 else self._choices
                self._choices[key] = self._engine.current.behaviour_named(given)
            return self._choices[key].create()
        if not isinstance(behaviour := new_variant(given), Behaviour):
            raise ValueError(f"give a behaviour's name, class or object, not {short_repr(given)}")
        return behaviour

    def _call_world(self, name: str, check: Callable[[Any], Result]) -> Result:
        """Call the world's method `name` before a round, and return `check` of its result."""
        return self._call_user_code(name, getattr(self.world, name), check, Phase.SIGNAL)

    def _call_user_code(
        self, name: str, method: Callable[[Group], Any], check: Callable[[Any], Result], phase: str
    ) -> Result:
        """Call a world's method or a measure on the group, and return `check` of its result."""
        self.snapshot.set_caller(name)
        try:
            return check(method(self.group))
        except (Exception, SystemExit) as error:
            raise self._error(error, (method, self.group), ENVIRONMENT, phase) from error
        finally:
            self.snapshot.set_caller(None)

    def _error(self, error: BaseException, call: tuple[Any, ...], i: int, phase: str) -> Exception:
        """Make the `BehaviourError` for a failed call to the user's world or measure."""
        seed, names = self._engine.current.seed, self._engine.seats.names
        explained = error_for_call(error, call, self.group.round, i, phase, seed, names)
        explained._prepare_call = (self.snapshot.set_caller, self.snapshot.caller)
        return explained

    def _check_someone_stays(self, _: object) -> None:
        if self._engine.seats.is_changing and not self._engine.seats.present.any():
            raise ValueError("nobody is left in the group")

    def _as_state(self, state: Any) -> int:
        """Check that the world's `next_state` returned a valid state, and return it as an int."""
        if not (hasattr(state, "__index__") and 0 <= index(state) < self.group.states):
            raise ValueError(
                f"the states are 0 to {self.group.states - 1}, not {short_repr(state)}"
            )
        return index(state)


def _as_flag(flag: Any) -> bool:
    """Convert True, False, 1 or 0 to a bool, and raise a `ValueError` for any other value."""
    if not (isinstance(flag, np.bool_ | Real) and flag in (0, 1)):
        raise ValueError(f"expected True or False, not {short_repr(flag)}")
    return bool(flag)


def _as_measure(value: Any) -> float | None:
    """Convert the result of a user's measure to a float, or to None if it is not finite."""
    value = value.item() if getattr(value, "shape", None) == () else value
    if not isinstance(value, Real | None):
        kind = type(value).__name__
        raise ValueError(f"a measure is one number, or None where it is undefined, not a {kind}")
    return None if value is None or not isfinite(value) else float(value)
