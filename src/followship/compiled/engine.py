"""The compiled engine: any scenario on arrays, with the actors' exact result."""

import numpy as np
from numpy.typing import NDArray

from followship.compiled.board import Board, Start, Stretch
from followship.compiled.methods.plans import Plan, settle
from followship.compiled.trail import new_trail
from followship.model.behaviours.behaviour import Behaviour
from followship.model.engine import Engine, Mode, Standing
from followship.model.parameters.setting import Parameters
from followship.model.seats import Opening
from followship.protocol.outcome import Round, Trail

_TRAIL_CELLS = 2**15  # few enough to stay in the processor's cache
_PAPERS = -1  # the number of a plan that a world may turn to in any scenario
_LOOKED_AT = "the behaviours' objects are looked at, or their parameters change"
_UNLISTED = "the world gives a behaviour that none of the scenario's groups has"


class CompiledEngine(Engine):
    """With a reason to `distrust` translations, users' methods are all played in Python.

    A method can leave its translation only at the start of a trial. So the steps are kept in
    `_script`, and played again without calling the world, until nothing is left to change.
    """

    def __init__(
        self, parameters: Parameters, trial: int, standing: Standing, distrust: str | None = None
    ) -> None:
        super().__init__(parameters, trial, standing)
        self._plans = {
            at: Plan(group.behaviour.create, group.size, distrust)
            for at, group in enumerate(parameters.population.members())
            if group.size
        }
        if self.has_world:
            self._plans[_PAPERS] = Plan(Behaviour, 1, distrust)
        size = len(self.traits.ability)
        self._trail = new_trail(1 if self.has_world else max(1, _TRAIL_CELLS // size), size)
        self._no_trail = new_trail(0, size)
        self._script: list[Start | Stretch] | None = []
        self._replay([])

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
        return int(self._board.group.clock[1])

    def play_to(self, last: int) -> Round:
        while (first := self.round + 1) <= last:
            end = first
            if self.has_world or first in self._turning_points:
                self._open(self.open_round())
            if not self.has_world:
                end = min([last, *(at - 1 for at in self._turning_points if at > first)])
            trail = self._trail if self.observer else self._no_trail
            if self.observer:
                trail.answers[0] = self._board.group.answers
                end = min(end, first + len(trail.sources) - 1)
            self._do(Stretch(end), trail)
            if self.withholds:
                self._do(Stretch(end, np.packbits(self.stage.informed())), trail)
            self.round = end
            if self.observer:
                rows, (sources, answers, scores) = end - first + 1, trail
                whole = rows == len(sources)
                self.observer.see(
                    trail if whole else Trail(sources[:rows], answers[: rows + 1], scores[:rows])
                )
        return self.latest()

    def latest(self) -> Round:
        return self._board.report()

    def asked(self) -> NDArray[np.int32]:
        return self._board.scratch.rankings.asked

    def trust_matrix(self) -> NDArray[np.float64]:
        return self._board.trust_matrix()

    def behaviours(self) -> list[Behaviour]:
        self._leave_translations(_LOOKED_AT)
        assert self._board.cast
        return self._board.cast.behaviours()

    def _shared(self) -> list[object]:
        return [*super()._shared(), *(self._script or ())]

    def _leave_translations(self, reason: str) -> None:
        """From here on, every behaviour is an object in Python, and may be of any class."""
        if (script := self._script) is None:
            return
        self._script, board = None, self._board
        again = self.translates or not (board.cast and board.setting.lines_up)
        for plan in self._plans.values():
            for decision in [*plan.translated]:
                plan.refuse(decision, reason)
        if again:
            self._replay(script)

    def _open(self, opening: Opening) -> None:
        objects = {one.seat: one.behaviour for one in opening.changes if one.behaviour is not None}
        start = Start(opening, {seat: self._plan_for(one) for seat, one in objects.items()})
        self._board.open(start, objects if self._script is None else {})
        if self._script is not None:
            self._script.append(start)

    def _plan_for(self, behaviour: Behaviour) -> int:
        for number, plan in self._plans.items():
            if type(plan.sample) is type(behaviour) and (
                self._script is None or vars(plan.sample) == vars(behaviour)
            ):
                return number
        self._leave_translations(_UNLISTED)
        self._plans[number := min(self._plans) - 1] = Plan(lambda: behaviour, 1, _UNLISTED)
        return number

    def _do(self, stretch: Stretch, trail: Trail) -> None:
        while not self._played(stretch, trail):
            self._replay(self._script or [])
        if (script := self._script) is not None:
            if script and isinstance(script[-1], Stretch) and not self.withholds:
                script.pop()
            script.append(stretch)

    def _replay(self, script: list[Start | Stretch]) -> None:
        while True:
            settle([*self._plans.values()])
            self._board = Board(self, self._plans, ready=self._script is None)
            if all(self._played(step, self._no_trail) for step in script):
                return

    def _played(self, step: Start | Stretch, trail: Trail) -> bool:
        """False means that a translation has given up."""
        board = self._board
        if isinstance(step, Start):
            board.open(step, {})
            return True
        try:
            board.play(step, trail)
        except (Exception, SystemExit) as error:
            if not (board.cast and board.cast.me.round):
                raise
            board.cast.answer_for(error, self.now.seed, self.seats.names)
            return False
        return True
