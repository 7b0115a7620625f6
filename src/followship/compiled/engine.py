"""The compiled engine: any scenario on arrays, with the actors' exact result."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.common.errors import FollowshipError
from followship.compiled.answer_sources import new_round_batch
from followship.compiled.methods.plans import Plan, compile_plans
from followship.compiled.translator.shared_state import SharedState
from followship.compiled.trial_state import PlayStep, SetupStep, TrialState
from followship.model.behaviours.behaviour import Behaviour
from followship.model.engine import Engine, Mode, Standing
from followship.model.parameters.scenario_keys import Parameters
from followship.model.seats import RoundSetup
from followship.protocol.outcome import Round, RoundBatch

_BATCH_CELLS = 2**15  # few enough to stay in the processor's cache
_PAPER_PLAN = -1  # the number of the plan for the paper's behaviour, which a world may give
_LOOKED_AT = "the behaviours' objects are looked at, or their parameters change"
_UNPLANNED = "the world gives a behaviour that does not start like any of the scenario's groups"
_STALE_PICKLE = (
    "This simulation cannot be unpickled: the code of its behaviours, or a global variable that "
    "they read, is not what it was when the simulation was pickled. Put that back first."
)


class CompiledEngine(Engine):
    """One trial on the compiled engine. If `python_reason` gives a reason, nothing is translated.

    A translation keeps its memory in arrays, so a method can move to Python only at the start of a
    trial. The steps so far are therefore kept in `_script`, to be played again without calling the
    world. `_script` becomes None once every behaviour is a Python object.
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
            at: Plan(group.behaviour.create, group.size, shared, python_reason)
            for at, group in enumerate(parameters.population.members())
            if group.size
        }
        if self.has_world:
            self._plans[_PAPER_PLAN] = Plan(Behaviour, 1, shared, python_reason)
        size = len(self.traits.ability)
        self._batch = new_round_batch(1 if self.has_world else max(1, _BATCH_CELLS // size), size)
        self._no_batch = new_round_batch(0, size)
        self._script: list[SetupStep | PlayStep] | None = []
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
        return "python" if self.reasons() else "translated" if self.translates else "native"

    @property
    def translates(self) -> bool:
        return any(plan.translated for plan in self._plans.values())

    def reasons(self) -> list[str]:
        return [*dict.fromkeys(text for plan in self._plans.values() for text in plan.reasons())]

    @property
    def state(self) -> int:
        return int(self._trial_state.group.clock[1])

    def play_to(self, last: int) -> Round:
        while (first := self.round + 1) <= last:
            end = first
            if self.has_world or first in self._turning_points:
                self._open(self.open_round())
            if not self.has_world:
                end = min([last, *(at - 1 for at in self._turning_points if at > first)])
            batch = self._batch if self.observer else self._no_batch
            if self.observer:
                batch.answers[0] = self._trial_state.group.answers
                end = min(end, first + len(batch.sources) - 1)
            self._play_step(PlayStep(end), batch)
            if self.withholds:
                self._play_step(PlayStep(end, np.packbits(self.world_runner.informed())), batch)
            self.round = end
            if self.observer:
                rows, (sources, answers, scores) = end - first + 1, batch
                whole = rows == len(sources)
                self.observer.see(
                    batch
                    if whole
                    else RoundBatch(sources[:rows], answers[: rows + 1], scores[:rows])
                )
        return self.latest()

    def latest(self) -> Round:
        return self._trial_state.report()

    def asked(self) -> NDArray[np.int32]:
        return self._trial_state.scratch.rankings.asked

    def trust_matrix(self) -> NDArray[np.float64]:
        return self._trial_state.trust_matrix()

    def behaviours(self) -> list[Behaviour]:
        self._leave_translations(_LOOKED_AT)
        assert self._trial_state.assignment
        return self._trial_state.assignment.behaviours()

    def unchanging_parts(self) -> list[object]:
        return [*super().unchanging_parts(), *(self._script or ())]

    def _leave_translations(self, reason: str) -> None:
        """Play every method in Python from now on, so that a behaviour may be of any class."""
        if (script := self._script) is None:
            return
        self._script, trial_state = None, self._trial_state
        again = self.translates or not (trial_state.assignment and trial_state.setting.lines_up)
        for plan in self._plans.values():
            for decision in [*plan.translated]:
                plan.refuse(decision, reason)
        if again:
            self._replay(script)

    def _check_shared_state(self) -> None:
        """A world, a measure or the user's script may have changed what a translation copied."""
        if self.translates and (name := self._shared_state.changed()):
            self._leave_translations(f"`{name}` was changed after round {self.round}")

    def _open(self, setup: RoundSetup) -> None:
        if setup.changes:
            self._check_shared_state()
        objects = {one.seat: one.behaviour for one in setup.changes if one.behaviour is not None}
        start = SetupStep(setup, {seat: self._plan_for(one) for seat, one in objects.items()})
        self._trial_state.open(start, objects if self._script is None else {})
        if self._script is not None:
            self._script.append(start)

    def _plan_for(self, behaviour: Behaviour) -> int:
        """The number of the plan for a behaviour that a seat has just been given."""
        for number, plan in self._plans.items():
            if type(plan.sample) is type(behaviour) and (
                self._script is None or plan.creates(behaviour)
            ):
                return number
        self._leave_translations(_UNPLANNED)
        number = min(self._plans) - 1
        self._plans[number] = Plan(lambda: behaviour, 1, self._shared_state, _UNPLANNED)
        return number

    def _play_step(self, play_step: PlayStep, batch: RoundBatch) -> None:
        """Play a step, starting the trial again whenever a translation gives up."""
        self._check_shared_state()
        while not self._try_step(play_step, batch):
            self._replay(self._script or [])
        if (script := self._script) is not None:
            if script and isinstance(script[-1], PlayStep) and not self.withholds:
                script.pop()
            script.append(play_step)

    def _replay(self, script: list[SetupStep | PlayStep]) -> None:
        """Start the trial again, and repeat these steps with the shared values that they had."""
        with self._shared_state.restored():
            while True:
                compile_plans([*self._plans.values()], self._shared_state)
                self._trial_state = TrialState(self, self._plans, ready=self._script is None)
                if all(self._try_step(step, self._no_batch) for step in script):
                    return

    def _try_step(self, step: SetupStep | PlayStep, batch: RoundBatch) -> bool:
        """Play a step, and return False if a translation gave up."""
        trial_state = self._trial_state
        if isinstance(step, SetupStep):
            trial_state.open(step, {})
            return True
        try:
            trial_state.play(step, batch)
        except (Exception, SystemExit) as error:
            if not (trial_state.assignment and trial_state.assignment.me.round):
                raise
            trial_state.assignment.answer_for(error, self.now.seed, self.seats.names)
            return False
        return True
