"""The compiled engine: the paper's behaviour on arrays, with the actors' exact result."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import interpreted
from followship.compiled.arrays import GroupState, Setting, new_scratch
from followship.compiled.phases import play
from followship.compiled.trail import new_trail
from followship.compiled.trust_tables import empty_tables, repack, slots_wanted
from followship.model.engine import Engine
from followship.model.parameters.setting import Parameters
from followship.model.rules import estimate
from followship.protocol.outcome import Round, Trail

_TRAIL_CELLS = 2**15  # few enough to stay in the processor's cache
_estimate: Callable[..., NDArray[np.float64]] = interpreted(estimate)  # type: ignore[assignment]


class CompiledEngine(Engine):
    def __init__(self, parameters: Parameters, trial: int = 0) -> None:
        super().__init__(parameters, trial)
        traits, rules, environment = self.traits, parameters.rules, parameters.environment
        size, state = len(traits.ability), self.first_state()
        width = min(2 * int(traits.quota.max()), size)
        self._setting = Setting(
            stream=self.stream,
            states=environment.states,
            flip_probability=environment.flip_probability,
            prior=parameters.prior,
            decay=self.decay,
            candidates=self.candidates,
            backups=rules.backups == "shortfall",
            at_once=rules.backups == "at_once",
            refusals_count=rules.refusals == "counted",
            credit_needs_answer=rules.credit == "answer",
            width=width,
            ability=traits.ability,
            capacity=traits.capacity,
            quota=traits.quota,
        )
        self._group = GroupState(
            clock=np.array([0, state, 0], np.int64),
            answers=self.guesses(0, state),
            scores=traits.ability.copy(),
            first_arc=np.zeros(size + 1, np.uint32),
            sources=np.empty(size * width + 1, np.uint32),
            targets=np.empty(size * width + 1, np.uint32),
        )
        self._scratch = new_scratch(self._setting)
        self._tables, self._trail = empty_tables(size), new_trail(0, size)

    def play_to(self, last: int) -> Round:
        group = self._group
        while (round := int(group.clock[0]) + 1) <= last:
            changes = (step.start - 1 for step in self.parameters.noise if step.start > round)
            self._play(round, min(last, next(changes, last)))
        (number, state, digest), arcs = group.clock.tolist(), slice(group.first_arc[-1])
        sources, targets = (
            group.sources[arcs].astype(np.int32),
            group.targets[arcs].astype(np.int32),
        )
        answers, scores = group.answers.copy(), group.scores.copy()
        return Round(number, state, answers, scores, sources, targets, digest)

    def trust_matrix(self) -> NDArray[np.float64]:
        tables, ability, prior = self._tables, self.traits.ability, self.parameters.prior
        trust = np.full((len(ability), len(ability)), 1 / prior)
        for row, start, known in zip(trust, tables.start, tables.known, strict=True):
            slots = slice(start, start + known)
            row[tables.peers[slots]] = _estimate(tables.right[slots], tables.heard[slots], prior)
        np.fill_diagonal(trust, ability)
        return trust

    def _play(self, first: int, last: int) -> None:
        """Play rounds that have one level of noise, or as many as there is room for."""
        group, size = self._group, len(self.traits.ability)
        if self.observer and not len(self._trail.sources):
            self._trail = new_trail(max(1, _TRAIL_CELLS // size), size)
        trail, sd = self._trail, self.noise_sd(first)
        if self.observer:
            trail.answers[0], last = group.answers, min(last, first + len(trail.sources) - 1)
        if not play(self._setting, group, self._tables, self._scratch, trail, last, sd):
            self._grow()
        if self.observer and (rows := int(group.clock[0]) - first + 1):
            self.observer(
                Trail(trail.sources[:rows], trail.answers[: rows + 1], trail.scores[:rows])
            )

    def _grow(self) -> None:
        size, more = len(self.traits.ability), self._setting.width
        larger = empty_tables(size, slots_wanted(self._tables, more))
        repack(self._tables, larger, more)
        self._tables = larger
