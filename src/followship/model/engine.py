"""What the two engines have in common: the trial's draws, and how a round is opened."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import kernel
from followship.model import rules
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.declarations import retune
from followship.model.contacts import draw_contacts
from followship.model.group_snapshot import Observer
from followship.model.parameters.scenario_keys import Candidates, Parameters
from followship.model.seats import RoundSetup, Seats
from followship.model.streams import exp, log, trial_stream
from followship.model.traits import draw_traits
from followship.model.world_runner import WorldRunner
from followship.protocol.outcome import Round

Mode = Literal["native", "translated", "python"]
Standing = Callable[[Round], list[int]]
"""Orders a round's individuals by their following, largest first."""


class Engine(ABC):
    """One trial of a scenario. `traits` are those at the start, and `seats` has the present ones.

    `now` is the scenario with all that its events have set so far.
    """

    observer: Observer | None = None

    def __init__(self, parameters: Parameters, trial: int, standing: Standing) -> None:
        self.now, self.trial, self._standing, self.round = parameters, trial, standing, 0
        self.revise(parameters)
        self.stream = self.first_stream = trial_stream(parameters.seed, trial)
        self.traits = draw_traits(parameters, self.stream)
        self.contacts = draw_contacts(parameters.population, self.stream)
        self.seats = Seats(parameters, self.traits)
        self.candidates = get_args(Candidates).index(parameters.rules.candidates)
        self.decay = exp(-log(2.0) / max(parameters.half_life, 1e-3))
        self.has_world = parameters.environment.world is not None
        self.withholds = self.has_world and "reveals" in self.world_runner.overridden
        self.setup = self._as_planned(0)

    @cached_property
    def world_runner(self) -> WorldRunner:
        return WorldRunner(self)

    @property
    def mode(self) -> Mode:
        """How the behaviours have been played so far."""
        return "python"

    @property
    def translates(self) -> bool:
        """Whether any method is translated, though others may not be."""
        return False

    def reasons(self) -> list[str]:
        """Why each method that is not translated is not."""
        return []

    @abstractmethod
    def play_to(self, last: int) -> Round:
        """Play on to the end of round `last`, and report that round."""

    @property
    @abstractmethod
    def state(self) -> int: ...

    @abstractmethod
    def latest(self) -> Round: ...

    @abstractmethod
    def asked(self) -> NDArray[np.int32]:
        """How many requests each sent in the latest round."""

    @abstractmethod
    def behaviours(self) -> list[Behaviour]:
        """The objects that play, from now on."""

    @abstractmethod
    def trust_matrix(self) -> NDArray[np.float64]: ...

    def revise(self, parameters: Parameters) -> None:
        """Go on with a scenario that has the same past, and another future."""
        self.parameters = parameters
        starts = {step.start for step in parameters.noise}
        self._turning_points = starts | {1, *(event.round for event in parameters.events)}

    def unchanging_parts(self) -> list[object]:
        """What never changes, so that a copy in this process needs none of its own."""
        return [self.parameters, self.now, self.traits, self.contacts, self.setup]

    def open_round(self) -> RoundSetup:
        """Hold the next round's events, and then let the world have its say."""
        round = self.round + 1
        if round in self._turning_points:
            self._hold_events(round)
            setup = self._as_planned(round)
        else:
            setup = RoundSetup(round, *self.setup[1:5])
        if self.has_world:
            setup = self.world_runner.open(setup)
        if self.seats.is_changing:
            states = self.now.environment.states
            changes, leaving = self.seats.take(self.stream, round, self.state, states)
            setup = setup._replace(changes=changes, leaving=leaving)
        self.setup = setup
        return setup

    def _as_planned(self, round: int) -> RoundSetup:
        sd = self.parameters.noise_at(round) * self.traits.mean_ability
        probability = self.parameters.flip_probability_at(round)
        return RoundSetup(round, self.stream, sd, probability, self.now.delivery)

    def _hold_events(self, round: int) -> None:
        if revised := self.parameters.revised_in(round):
            self._take_up(revised, round)
        events = (event for event in self.parameters.events if event.round == round)
        if count := sum(event.remove_leaders for event in events):
            leaders = [i for i in self._standing(self.latest()) if self.seats.present[i]]
            for leader in leaders[:-1][:count]:
                self.seats.remove(leader)

    def _take_up(self, new: Parameters, round: int) -> None:
        old, self.now = self.now, new
        if new.seed != old.seed:
            self.stream = trial_stream(new.seed, self.trial)
            self.world_runner.snapshot.reseed(round)
        if (world := new.environment.world) and world != old.environment.world:
            retune(self.world_runner.world, world.create())
        pairs = zip(old.population.members(), new.population.members(), strict=True)
        for number, (before, group) in enumerate(pairs):
            if group.behaviour != before.behaviour:
                live = self.behaviours()
                for i in np.flatnonzero(self.traits.group == number).tolist():
                    if i not in self.seats.chosen:
                        retune(live[i], group.behaviour.create())

    def first_state(self) -> int:
        return rules.first_state(self.first_stream, self.parameters.environment.states)

    def guesses(
        self, stream: int, round: int, ability: NDArray[np.float64], state: int
    ) -> NDArray[np.int32]:
        return _guesses(stream, round, ability, state, self.parameters.environment.states)


@kernel
def _guesses(
    stream: int, round: int, ability: NDArray[np.float64], state: int, states: int
) -> NDArray[np.int32]:
    guesses = np.empty(len(ability), np.int32)
    for i in range(len(ability)):
        guesses[i] = rules.guess(stream, round, i, ability[i], state, states)
    return guesses
