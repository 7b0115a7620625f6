"""The calls to a trial's world and to the user's measures."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import isfinite
from numbers import Real
from operator import index
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import FollowshipError
from followship.common.wording import short_repr
from followship.model import rules
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import new_variant
from followship.model.behaviours.errors import MEASURING, BehaviourError, error_for_call
from followship.model.group_snapshot import EngineView, GroupSnapshot
from followship.model.parameters.choices import BehaviourChoice
from followship.model.seats import RoundSetup
from followship.model.streams import GUESS, NEWCOMER
from followship.model.worlds.group import Group
from followship.model.worlds.guesses import GuessDraws, independent
from followship.model.worlds.variants import ArrayWorld, Estimates
from followship.model.worlds.world import World, overridden_in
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
        self.overridden = overridden_in(world)
        self.sets_task = bool({"guess", "credit"} & {*self.overridden})
        self._states = engine.current.environment.states
        self._choices: dict[str, BehaviourChoice] = {}

    def start_round(self, setup: RoundSetup) -> RoundSetup:
        """Call the world before a round. Return the setup with its state, news and guesses."""
        seats = self._engine.seats
        self.snapshot.flip_probability = setup.flip_probability
        if "before_round" in self.overridden:
            self._call_world("before_round", self._check_someone_stays)
        if "guess" in self.overridden and (newcomers := sorted(seats.newcomers)):
            answers = self.guesses(setup.round, self._engine.state, newcomers, NEWCOMER)
            seats.first_answers = {seat: int(answers[seat]) for seat in newcomers}
        state = news = guesses = None
        if "next_state" in self.overridden:
            state = self._call_world("next_state", self._as_state)
        if "announce" in self.overridden:
            news = self._call_world("announce", checked_note)
        if self.sets_task:
            if state is None:
                now, chance = self._engine.state, setup.flip_probability
                state = rules.next_state(setup.stream, setup.round, now, self._states, chance)
            guesses = self.guesses(setup.round, state)
        return setup._replace(state=state, news=news, guesses=guesses)

    def guesses(
        self, round: int, state: int, seats: list[int] | None = None, purpose: int = GUESS
    ) -> NDArray[np.int16]:
        """Ask the world for the guesses at `state` of some seats, by default all that are full."""
        engine, world = self._engine, self.world
        draws = GuessDraws(engine.stream, round, purpose, state, self._states)
        if "guess" not in self.overridden:
            return independent(*draws, engine.seats.ability).astype(np.int16)
        if isinstance(world, ArrayWorld) and type(world).guess is ArrayWorld.guess:
            drawn = self._call_user_code(
                "guess", world._all_guesses, np.asarray, Phase.SIGNAL, draws
            )
            return drawn.astype(np.int16)
        seats = seats or engine.seats.present.nonzero()[0].tolist()
        guesses = np.zeros(len(engine.seats.present), np.int16)
        guesses[seats] = self._call_for_each("guess", seats, self._as_state, draws)
        return guesses

    def credits(self, stated: NDArray[Any]) -> NDArray[np.float64]:
        """Ask the world for the credit of each state in `stated`. The other states get NaN."""
        credits = np.full(self._states, np.nan)
        distinct = np.bincount(stated).nonzero()[0]
        if isinstance(world := self.world, Estimates) and type(world).credit is Estimates.credit:
            at_once = partial(world._all_credits, stated=distinct)
            credits[distinct] = self._call_user_code("credit", at_once, np.asarray, Phase.FEEDBACK)
        else:
            credits[distinct] = self._call_for_each("credit", distinct.tolist(), _as_credit)
        return credits

    def informed(self) -> NDArray[np.bool_]:
        """Ask the world, for each seat, whether the individual is told the true state."""
        informed, seats = self._engine.seats.present.copy(), self._engine.seats.present.nonzero()[0]
        informed[seats] = self._call_for_each("reveals", seats.tolist(), _as_flag)
        return informed

    def measures(self, for_average: bool = False) -> dict[str, float | None]:
        """The value of each of the user's measures. None means undefined.

        In a round that is measured only `for_average`, a measure that fails is undefined, because
        a measure may be written for the last round alone.
        """
        values: dict[str, float | None] = dict.fromkeys(self._engine.current.measures)
        for name, choice in self._engine.current.measures.items():
            with suppress(*[BehaviourError] * for_average):
                values[name] = self._call_user_code(
                    MEASURING, choice.function, _as_measure, MEASURING
                )
        return values

    def _change(self, how: str, seat: int, **values: Any) -> None:
        """Make the change that a world asked for by calling the method `how` of its `Group`."""
        if self.snapshot.caller != "before_round":
            raise FollowshipError(f"only a world can call group.{how}, and only in before_round")
        self.snapshot.set_caller(self.snapshot.caller)
        self.change_seat(how, self._engine.seats.check_seat(seat), **values)

    def change_seat(self, how: str, seat: int, **values: Any) -> None:
        """Remove ("remove"), replace ("replace") or change the individual in a seat."""
        engine = self._engine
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
        if isinstance(given, BehaviourChoice):
            return given.create()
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

    def _call_for_each(
        self, name: str, numbers: Sequence[int], check: Callable[[Any], Result],
        draws: GuessDraws | None = None,
    ) -> list[Result]:  # fmt: skip
        """Call the world's method `name` for each seat or state, and `check` each result."""
        method, group, results, number = getattr(self.world, name), self.group, [], 0
        self.snapshot.set_caller(name, draws)
        try:
            for number in numbers:
                result = method(group, number)
                # Most calls are of `reveals`, and a flag needs no check.
                is_flag = type(result) is bool and check is _as_flag
                results.append(result if is_flag else check(result))
        except (Exception, SystemExit) as error:
            i = ENVIRONMENT if name == "credit" else number
            phase = Phase.SIGNAL if draws else Phase.FEEDBACK
            raise self._error(error, (method, group, number), i, phase) from error
        finally:
            self.snapshot.set_caller(None)
        return results

    def _call_user_code(
        self, name: str, method: Callable[[Group], Any], check: Callable[[Any], Result], phase: str,
        draws: GuessDraws | None = None,
    ) -> Result:  # fmt: skip
        """Call a world's method or a measure on the group, and return `check` of its result."""
        self.snapshot.set_caller(name, draws)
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
        explained._prepare_call = (
            self.snapshot.set_caller,
            self.snapshot.caller,
            self.snapshot.draws,
        )
        return explained

    def _check_someone_stays(self, _: object) -> None:
        if self._engine.seats.is_changing and not self._engine.seats.present.any():
            raise ValueError("nobody is left in the group")

    def _as_state(self, state: Any) -> int:
        """Check that the world returned a valid state, and return the state as an int."""
        if hasattr(state, "__index__") and 0 <= index(state) < self._states:
            return index(state)
        cure = ". Use round() to get a whole number" * isinstance(state, float)
        raise ValueError(f"the states are 0 to {self._states - 1}, not {short_repr(state)}{cure}")


def _as_credit(credit: Any) -> float:
    """Convert the result of a world's `credit` to a float, if it is a number from 0 to 1."""
    credit = credit[()] if isinstance(credit, np.ndarray) else credit  # as from `np.where`
    is_number = type(credit) is float or isinstance(credit, np.bool_ | Real)
    if is_number and 0 <= credit <= 1:
        return float(credit) + 0.0  # Adding 0 turns -0.0 into 0.0.
    raise ValueError(f"a credit is a number from 0 to 1, not {short_repr(credit)}")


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
