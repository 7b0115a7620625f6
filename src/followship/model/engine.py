"""The base class of the two engines: a trial's first draws, and the start of each round."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import interpreted
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.model import rules
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import copy_parameters
from followship.model.contacts import draw_contacts
from followship.model.group_snapshot import Observer
from followship.model.parameters.events import Event, find_seat
from followship.model.parameters.scenario_keys import Parameters, rule_flags
from followship.model.seats import RoundSetup, Seats
from followship.model.streams import GUESS, exp, log, trial_stream
from followship.model.traits import draw_traits
from followship.model.world_runner import WorldRunner
from followship.model.worlds.guesses import independent
from followship.protocol.outcome import Round

Mode = Literal["native", "translated", "python"]
Standing = Callable[[Round], list[int]]
"""A function that orders a round's individuals by their following, largest first."""
_next_scores: Callable[..., Any] = interpreted(rules.next_score)


class Engine(ABC):
    """One trial of a scenario, which is played round by round.

    `parameters` is the scenario as written, and `current` includes what its events have set so far.
    `traits` are those at the start, and `seats` has the present ones. `withholds` says whether the
    world may keep the true state from an individual. `sets_task` says whether the world has its own
    guesses or credit, and `is_graded` whether it has its own credit.
    """

    observer: Observer | None = None

    def __init__(self, parameters: Parameters, trial: int, standing: Standing) -> None:
        self.current, self.trial, self._standing, self.round = parameters, trial, standing, 0
        self._use_scenario(parameters)
        self.stream = self.first_stream = trial_stream(parameters.seed, trial)
        self.traits = draw_traits(parameters, self.stream)
        self.contacts = draw_contacts(parameters.population, self.stream)
        self.seats = Seats(parameters, self.traits)
        self.rules = rule_flags(parameters.rules)
        self.decay = exp(-log(2.0) / max(parameters.half_life, 1e-3))
        self.has_world = parameters.environment.world is not None
        self.withholds = self.has_world and "reveals" in self.world_runner.overridden
        self.is_graded = self.has_world and "credit" in self.world_runner.overridden
        self.sets_task = self.has_world and self.world_runner.sets_task
        self.setup = self._scheduled_setup(0)
        self.first_answers = self.guesses(self.stream, 0, self.traits.ability, self.first_state())
        self.credits: NDArray[np.float64] | None = None
        """In a graded world, each state's credit in the latest round. NaN if nobody said it."""
        self.baselines = self.seats.ability.copy() if self.sets_task else self.seats.ability
        """What each would score alone: its ability, or the moving credit of its own guesses."""

    @cached_property
    def world_runner(self) -> WorldRunner:
        return WorldRunner(self)

    @property
    def mode(self) -> Mode:
        """How the behaviours have run so far: natively, translated, or in Python."""
        return "python"

    @property
    def translates(self) -> bool:
        """Whether at least one method of a behaviour is translated to machine code."""
        return False

    def reasons(self) -> list[str]:
        """For each method that is played in Python, a message that says why."""
        return []

    @abstractmethod
    def play_to(self, last: int) -> Round:
        """Play on to the end of round `last`, and return that round's outcome."""

    @property
    @abstractmethod
    def state(self) -> int: ...

    @abstractmethod
    def latest(self) -> Round: ...

    @abstractmethod
    def asked(self) -> NDArray[np.int32]:
        """How many requests each individual sent in the latest round."""

    @abstractmethod
    def behaviours(self) -> list[Behaviour]:
        """Each individual's behaviour object. A change to an object affects the rounds to come."""

    @abstractmethod
    def trust_matrix(self) -> NDArray[np.float64]: ...

    def revise(self, parameters: Parameters) -> None:
        """Continue with a scenario that differs only in rounds that are not yet played."""
        self._use_scenario(parameters)

    def _use_scenario(self, parameters: Parameters) -> None:
        """Keep a scenario, and note in which rounds and how its events change the trial."""
        self.parameters = parameters
        self.changes_people = parameters.environment.world is not None or any(
            event.changes_people for event in parameters.events
        )
        """Whether more may happen to the individuals than the removals of `remove_leaders`."""
        starts = {step.start for step in parameters.noise}
        self._rounds_with_changes = starts | {1, *(event.round for event in parameters.events)}

    def unchanging_objects(self) -> list[object]:
        """The objects that never change, and which a copy of the engine can therefore share."""
        return [self.parameters, self.current, self.traits, self.contacts, self.setup]

    def ask_first_answers(self) -> None:
        """Let the world's `guess` give the first answers. Call this once, before round 1."""
        if self.sets_task:
            self.first_answers[:] = self.world_runner.guesses(0, self.first_state())

    def open_round(self) -> RoundSetup:
        """Apply the next round's events, call the world, and return all that they have changed."""
        round = self.round + 1
        if round in self._rounds_with_changes:
            self._apply_events(round)
            setup = self._scheduled_setup(round)
        else:
            setup = RoundSetup(round, *self.setup[1:5])
        if self.has_world:
            setup = self.world_runner.start_round(setup)
        if self.seats.is_changing:
            states = self.current.environment.states
            changes, leaving = self.seats.take_changes(self.stream, round, self.state, states)
            setup = setup._replace(changes=changes, leaving=leaving)
        self.setup = setup
        if setup.guesses is not None and not self.is_graded:
            self._update_baselines(setup.guesses == setup.state)
        return setup

    def grade(self, answers: NDArray[np.int32], opinions: NDArray[np.int32]) -> NDArray[np.float64]:
        """Ask a graded world for the credit of all that was said in a round, by state."""
        guesses, present = self.setup.guesses, self.seats.present
        assert guesses is not None
        stated = np.concatenate([guesses[present], answers[present], opinions])
        self.credits = self.world_runner.credits(stated)
        self._update_baselines(self.credits[guesses])
        return self.credits

    def _update_baselines(self, credits: NDArray[Any]) -> None:
        """Add the credit of everyone's guess in this round to the baselines, as to a score."""
        if newcomers := self.setup.newcomers:
            self.baselines[newcomers] = self.seats.ability[newcomers]
        self.baselines = _next_scores(self.baselines, credits, self.decay)

    def _scheduled_setup(self, round: int) -> RoundSetup:
        """A round's setup as the scenario gives it, before the world is called."""
        sd = self.parameters.noise_at(round) * self.traits.mean_ability
        probability = self.parameters.flip_probability_at(round)
        return RoundSetup(round, self.stream, sd, probability, self.current.delivery)

    def _apply_events(self, round: int) -> None:
        """Apply the scenario's events of a round: set their keys, and then change people."""
        if revised := self.parameters.revised_in(round):
            self._adopt(revised, round)
        events = [pair for pair in enumerate(self.parameters.events) if pair[1].round == round]
        if not any(event.changes_people or event.remove_leaders for _, event in events):
            return
        note = self.observer.before_removals(self.latest()) if self.observer else None
        removed = [(index, seat) for index, event in events for seat in self._change_people(event)]
        if note:
            note(removed)

    def _change_people(self, event: Event) -> list[int]:
        """Make an event's changes to people. Return the seats of those whom it has removed."""
        seats, removed = self.seats, []
        for keys, who, traits in event.seat_changes():
            if (seat := self._seat_for(event, str(keys[0]), who)) is not None:
                self.world_runner.change_seat(str(keys[0]), seat, **traits)
                removed += [seat] * (keys[0] == "remove")
        if not seats.present.any():
            raise InputError(f"The event of round {event.round} leaves nobody in the group.")
        if event.remove_most_influential:
            assert self.observer
            order = self.observer.seats_by_influence(self.latest())
            removed += self._remove_first(order, event.remove_most_influential)
        if event.remove_leaders:
            removed += self._remove_first(self._standing(self.latest()), event.remove_leaders)
        return removed

    def _seat_for(self, event: Event, how: str, who: int | str) -> int | None:
        """The seat that an event names, or None with a warning if its holder has already left."""
        seats, what = self.seats, f"The event of round {event.round} cannot {how} {who!r}"
        if not seats.was_replaced(who):
            try:
                seat = find_seat(who, seats.names, len(seats.present))
            except ValueError as error:
                raise InputError(f"{what}: {error}.") from None
            if how == "replace" or seats.present[seat]:
                return seat
        warn(f"Warning: {what}, who has already left the group in trial {self.trial}.")
        return None

    def _remove_first(self, order: list[int], count: int) -> list[int]:
        """Remove the first `count` of some seats, but no newcomer and not the last individual."""
        seats = self.seats
        candidates = [i for i in order if seats.present[i] and i not in seats.newcomers]
        removed = candidates[: min(count, int(seats.present.sum()) - 1)]
        for seat in removed:
            seats.remove(seat)
        return removed

    def _adopt(self, new: Parameters, round: int) -> None:
        """Adopt the seed and the parameters that an event has set."""
        old, self.current = self.current, new
        if new.seed != old.seed:
            self.stream = trial_stream(new.seed, self.trial)
            self.world_runner.snapshot.reseed(round)
        if (world := new.environment.world) and world != old.environment.world:
            copy_parameters(self.world_runner.world, world.create())
        pairs = zip(old.population.members(), new.population.members(), strict=True)
        for number, (before, group) in enumerate(pairs):
            if group.behaviour != before.behaviour:
                behaviours = self.behaviours()
                for i in np.flatnonzero(self.traits.group == number).tolist():
                    if i not in self.seats.reassigned:
                        copy_parameters(behaviours[i], group.behaviour.create())

    def first_state(self) -> int:
        """The environment's true state at the start of this trial."""
        return rules.first_state(self.first_stream, self.parameters.environment.states)

    def guesses(
        self, stream: int, round: int, ability: NDArray[np.float64], state: int
    ) -> NDArray[np.int32]:
        """Draw everyone's private guess at `state`, each right with the chance of its ability."""
        return independent(stream, round, GUESS, state, self.parameters.environment.states, ability)
