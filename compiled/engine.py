"""The compiled engine: the paper's behaviour on arrays, with the actors' exact result."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import interpreted
from followship.compiled.arrays import Group, Setting, clear_desk
from followship.compiled.phases import play
from followship.compiled.trust_tables import empty_books, repack, slots_wanted
from followship.model.engine import Engine
from followship.model.parameters.setting import Parameters
from followship.model.rules import estimate
from followship.record.runs.layout import Round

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
        self._group = Group(
            clock=np.array([0, state, 0], np.int64),
            answers=self.guesses(0, state),
            scores=traits.ability.copy(),
            first_arc=np.zeros(size + 1, np.uint32),
            sources=np.empty(size * width + 1, np.uint32),
            targets=np.empty(size * width + 1, np.uint32),
        )
        self._desk = clear_desk(self._setting)
        self._books = empty_books(size)

    def play_to(self, last: int) -> Round:
        group = self._group
        while (round := int(group.clock[0]) + 1) <= last:
            changes = (step.start - 1 for step in self.parameters.noise if step.start > round)
            stop = min(last, next(changes, last))
            if not play(self._setting, group, self._books, self._desk, stop, self.noise_sd(round)):
                self._grow()
        (number, state, digest), arcs = group.clock.tolist(), slice(group.first_arc[-1])
        sources, targets = (
            group.sources[arcs].astype(np.int32),
            group.targets[arcs].astype(np.int32),
        )
        answers, scores = group.answers.copy(), group.scores.copy()
        return Round(number, state, answers, scores, sources, targets, digest)

    def trust_matrix(self) -> NDArray[np.float64]:
        books, ability, prior = self._books, self.traits.ability, self.parameters.prior
        trust = np.full((len(ability), len(ability)), 1 / prior)
        for row, start, known in zip(trust, books.start, books.known, strict=True):
            slots = slice(start, start + known)
            row[books.peers[slots]] = _estimate(books.right[slots], books.heard[slots], prior)
        np.fill_diagonal(trust, ability)
        return trust

    def _grow(self) -> None:
        size, more = len(self.traits.ability), self._setting.width
        larger = empty_books(size, slots_wanted(self._books, more))
        repack(self._books, larger, more)
        self._books = larger
