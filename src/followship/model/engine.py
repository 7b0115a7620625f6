"""The base class of the two engines: a trial's first draws, and the start of each round."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import kernel
from followship.model import rules
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import copy_parameters
from followship.model.contacts import draw_contacts
from followship.model.group_snapshot import Observer
from followship.model.parameters.scenario_keys import Parameters, rule_flags
from followship.model.seats import RoundSetup, Seats
from followship.model.streams import exp, log, trial_stream
from followship.model.traits import draw_traits
from followship.model.world_runner import WorldRunner
from followship.protocol.outcome import Round

Mode = Literal["native", "translated", "python"]
Standing = Callable[[Round], list[int]]
"""A function that orders a round's individuals by their following, largest first."""


class Engine(ABC):
    """One trial of a scenario, which is played round by round.

    `parameters` is the scenario as written, and `current` includes what its events have set so far.
    `traits` are those at the start, and `seats` has the present ones. `withholds` says whether the
    world may keep the true state from an individual.
    """

    observer: Observer | None = None

    def __init__(self, parameters: Parameters, trial: int, standing: Standing) -> None:
        self.current, self.trial, self._standing, self.round = parameters, trial, standing, 0
        self.revise(parameters)
        self.stream = self.first_stream = trial_stream(parameters.seed, trial)
        self.traits = draw_traits(parameters, self.stream)
        self.contacts = draw_contacts(parameters.population, self.stream)
        self.seats = Seats(parameters, self.traits)
        self.rules = rule_flags(parameters.rules)
        self.decay = exp(-log(2.0) / max(parameters.half_life, 1e-3))
        self.has_world = parameters.environment.world is not None
        self.withholds = self.has_world and "reveals" in self.world_runner.overridden
        self.setup = self._scheduled_setup(0)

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
        self.parameters = parameters
        starts = {step.start for step in parameters.noise}
        self._rounds_with_changes = starts | {1, *(event.round for event in parameters.events)}

    def unchanging_objects(self) -> list[object]:
        """The objects that never change, and which a copy of the engine can therefore share."""
        return [self.parameters, self.current, self.traits, self.contacts, self.setup]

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
        return setup

    def _scheduled_setup(self, round: int) -> RoundSetup:
        """A round's setup as the scenario gives it, before the world is called."""
        sd = self.parameters.noise_at(round) * self.traits.mean_ability
        probability = self.parameters.flip_probability_at(round)
        return RoundSetup(round, self.stream, sd, probability, self.current.delivery)

    def _apply_events(self, round: int) -> None:
        """Apply the scenario's events of a round: set their keys, and remove leaders."""
        if revised := self.parameters.revised_in(round):
            self._adopt(revised, round)
        events = (event for event in self.parameters.events if event.round == round)
        if count := sum(event.remove_leaders for event in events):
            leaders = [i for i in self._standing(self.latest()) if self.seats.present[i]]
            for leader in leaders[:-1][:count]:
                self.seats.remove(leader)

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
                    if i not in self.seats.assigned_by_world:
                        copy_parameters(behaviours[i], group.behaviour.create())

    def first_state(self) -> int:
        """The environment's true state at the start of this trial."""
        return rules.first_state(self.first_stream, self.parameters.environment.states)

    def guesses(
        self, stream: int, round: int, ability: NDArray[np.float64], state: int
    ) -> NDArray[np.int32]:
        """Draw everyone's private guess at `state`, each right with the chance of its ability."""
        return _guesses(stream, round, ability, state, self.parameters.environment.states)


@kernel
def _guesses(
    stream: int, round: int, ability: NDArray[np.float64], state: int, states: int
) -> NDArray[np.int32]:
    """Draw everyone's private guess at `state`, each right with the chance of its ability."""
    guesses = np.empty(len(ability), np.int32)
    for i in range(len(ability)):
        guesses[i] = rules.guess(stream, round, i, ability[i], state, states)
    return guesses
