"""The compiled engine, which plays any scenario on arrays and gives exactly the actors' result."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import FollowshipError
from followship.compiled.answer_sources import new_recent_rounds
from followship.compiled.arrays import STATE
from followship.compiled.methods.plans import TranslationPlan, compile_plans
from followship.compiled.translator.shared_state import SharedState
from followship.compiled.trial_state import PlayStep, SetupStep, TrialState
from followship.model.behaviours.behaviour import Behaviour
from followship.model.engine import Engine, Mode, Standing
from followship.model.parameters.scenario_keys import Parameters
from followship.model.seats import RoundSetup
from followship.protocol.outcome import RecentRounds, Round

_RECENT_CELLS = 2**15  # few enough to stay in the processor's cache
_PAPER_PLAN = -1  # the number of the plan for the paper's behaviour, which a world may give
_OBJECTS_NEEDED = "the behaviours' objects are looked at, or their parameters change"
_NO_PLAN_FITS = "somebody gets a behaviour that does not start like any in the scenario"
_STALE_PICKLE = (
    "This simulation cannot be unpickled: the code of its behaviours, or a global variable that "
    "they read, is not what it was when the simulation was pickled. Put that back first."
)


class CompiledEngine(Engine):
    """One trial on the compiled engine. If `python_reason` gives a reason, nothing is translated.

    A translation keeps its memory in arrays, so a method can move to Python only at the start of a
    trial. The steps so far are therefore kept in `_steps`, to be played again without calling the
    world. `_steps` becomes None once every behaviour is a Python object.
    """

    def __init__(
        self,
        parameters: Parameters,
        trial: int,
        standing: Standing,
        python_reason: str | None = None,
    ) -> None:
        super().__init__(parameters, trial, standing)
        self._shared_state = shared = SharedState()
        self._plans = {
            number: TranslationPlan(group.behaviour.create, group.size, shared, python_reason)
            for number, group in enumerate(parameters.population.members())
            if group.size
        }
        if self.has_world:
            self._plans[_PAPER_PLAN] = TranslationPlan(Behaviour, 1, shared, python_reason)
        self._python_reason = python_reason
        self._plan_event_behaviours()
        size = len(self.traits.ability)
        rounds = 1 if self.has_world else max(1, _RECENT_CELLS // size)
        self._recent, self._no_rounds = new_recent_rounds(rounds, size), new_recent_rounds(0, size)
        self._steps: list[SetupStep | PlayStep] | None = []
        self._replay([])

    def __getstate__(self) -> dict[str, Any]:
        self._check_shared_state()
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """After unpickling, find this process's own copies of the values that must not change."""
        vars(self).update(state)
        if self.translates and not self._shared_state:
            plans = [*self._plans.values()]
            if not all(plan.is_current(self._shared_state) for plan in plans):
                raise FollowshipError(_STALE_PICKLE)
            compile_plans(plans, self._shared_state)

    @property
    def mode(self) -> Mode:
        """How users' methods are played: some in Python, all translated, or none ("native")."""
        return "python" if self.reasons() else "translated" if self.translates else "native"

    @property
    def translates(self) -> bool:
        """Whether any method of a user's behaviour is played as translated machine code."""
        return any(plan.translated for plan in self._plans.values())

    def reasons(self) -> list[str]:
        """A message for each user's method that is played in Python, which says why."""
        return [*dict.fromkeys(text for plan in self._plans.values() for text in plan.reasons())]

    @property
    def state(self) -> int:
        return int(self._trial_state.group.progress[STATE])

    def revise(self, parameters: Parameters) -> None:
        """Continue with new events. Play the trial again if its arrays do not allow for them."""
        changed_people = self.changes_people
        super().revise(parameters)
        self._check_shared_state()
        replayable = self._steps is not None and not self.reasons()
        if replayable and (self._plan_event_behaviours() or self.changes_people > changed_people):
            self._replay(self._steps or [])

    def ask_first_answers(self) -> None:
        super().ask_first_answers()
        self._trial_state.group.answers[:] = self.first_answers

    def play_to(self, last: int) -> Round:
        """Play up to and including round `last`, and return that round's outcome."""
        while (first := self.round + 1) <= last:
            end = first
            if self.has_world or first in self._rounds_with_changes:
                self._start_round(self.open_round())
            if not self.has_world:
                end = min([last, *(at - 1 for at in self._rounds_with_changes if at > first)])
            recent = self._recent if self.observer else self._no_rounds
            if self.observer:
                recent.answers[0] = self._trial_state.group.answers
                end = min(end, first + len(recent.sources) - 1)
            self._play_step(PlayStep(end), recent)
            if self._trial_state.constants.pauses:
                self._play_step(self._feedback(end), recent)
            self.round = end
            if self.observer:
                if unused := len(recent.sources) - (end - first + 1):
                    recent = RecentRounds._make(rows[:-unused] for rows in recent)
                self.observer.see(recent)
        return self.latest()

    def latest(self) -> Round:
        """The outcome of the last round played: its state, answers, scores and arcs."""
        return self._trial_state.outcome(self.credits)

    def asked(self) -> NDArray[np.int32]:
        """How many peers each individual asked for advice in the last round played."""
        return self._trial_state.arrays.rankings.asked

    def trust_matrix(self) -> NDArray[np.float64]:
        """Each individual's (row's) trust in each peer, with abilities on the diagonal."""
        return self._trial_state.trust_matrix()

    def behaviours(self) -> list[Behaviour]:
        """Everyone's behaviour object. From now on, all their methods are played in Python."""
        self._stop_translating(_OBJECTS_NEEDED)
        assert self._trial_state.assignment
        return self._trial_state.assignment.behaviours()

    def unchanging_objects(self) -> list[object]:
        """The objects that never change, which a copy of this engine may share with it."""
        return [*super().unchanging_objects(), *(self._steps or ())]

    def _plan_event_behaviours(self) -> bool:
        """Plan the translation of each behaviour that an event gives. Return whether any is new."""
        before = len(self._plans)
        for choice in self.parameters.event_behaviours():
            sample = choice.create()
            plans = (plan for plan in self._plans.values() if type(plan.sample) is type(sample))
            if not any(plan.starts_like(sample) for plan in plans):
                plan = TranslationPlan(choice.create, 1, self._shared_state, self._python_reason)
                self._plans[min(_PAPER_PLAN, *self._plans) - 1] = plan
        return len(self._plans) > before

    def _feedback(self, round: int) -> PlayStep:
        """Ask the world for a round's credits, and who is told, once everyone has answered."""
        trial_state, credits, informed = self._trial_state, None, None
        if self.is_graded:
            credits = self.grade(trial_state.group.answers, trial_state.opinions())
        if self.withholds:
            informed = np.packbits(self.world_runner.informed())
        return PlayStep(round, credits, informed)

    def _stop_translating(self, reason: str) -> None:
        """Play every method in Python from now on, so that a behaviour may be of any class."""
        if (steps := self._steps) is None:
            return
        self._steps, trial_state = None, self._trial_state
        can_continue = trial_state.assignment and trial_state.constants.sorts_askers
        must_replay = self.translates or not can_continue
        for plan in self._plans.values():
            for decision in [*plan.translated]:
                plan.leave_to_python(decision, reason)
        if must_replay:
            self._replay(steps)

    def _check_shared_state(self) -> None:
        """Move all methods to Python if a global value that they depend on has changed."""
        if (name := self._shared_state.changed()) and self.translates:
            self._stop_translating(f"`{name}` was changed after round {self.round}")

    def _start_round(self, setup: RoundSetup) -> None:
        """Apply the changes that come before a round, and keep them for any later replay."""
        if setup.changes:
            self._check_shared_state()
        objects = {new.seat: new.behaviour for new in setup.changes if new.behaviour is not None}
        start = SetupStep(setup, {seat: self._plan_for(new) for seat, new in objects.items()})
        self._trial_state.start_round(start, objects if self._steps is None else {})
        if self._steps is not None:
            self._steps.append(start)

    def _plan_for(self, behaviour: Behaviour) -> int:
        """The number of the `TranslationPlan` that fits a new behaviour, adding one if need be."""
        for number, plan in self._plans.items():
            if type(plan.sample) is type(behaviour) and (
                self._steps is None or plan.starts_like(behaviour)
            ):
                return number
        self._stop_translating(_NO_PLAN_FITS)
        number = min(self._plans) - 1
        self._plans[number] = TranslationPlan(
            lambda: behaviour, 1, self._shared_state, _NO_PLAN_FITS
        )
        return number

    def _play_step(self, play_step: PlayStep, recent: RecentRounds) -> None:
        """Play some rounds. If a translated method gives up, replay with it in Python."""
        self._check_shared_state()
        while not self._try_step(play_step, recent):
            self._replay(self._steps or [])
        if (steps := self._steps) is not None:
            if steps and isinstance(steps[-1], PlayStep) and not self._trial_state.constants.pauses:
                steps.pop()
            steps.append(play_step)

    def _replay(self, steps: list[SetupStep | PlayStep]) -> None:
        """Restart the trial and repeat its steps so far, with users' globals as they were then."""
        for_any_method = self._steps is None
        with self._shared_state.earlier_values():
            while True:
                compile_plans([*self._plans.values()], self._shared_state)
                self._trial_state = TrialState(self, self._plans, for_any_method)
                if all(self._try_step(step, self._no_rounds) for step in steps):
                    return

    def _try_step(self, step: SetupStep | PlayStep, recent: RecentRounds) -> bool:
        """Set up a round or play some rounds. Return False if a translated method gave up."""
        trial_state = self._trial_state
        if isinstance(step, SetupStep):
            trial_state.start_round(step, {})
            return True
        try:
            trial_state.play(step, recent)
        except (Exception, SystemExit) as error:
            if not (trial_state.assignment and trial_state.assignment.me.round):
                raise
            trial_state.assignment.handle_error(error, self.current.seed, self.seats.names)
            return False
        return True
