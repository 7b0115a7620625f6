"""The compiled engine: any scenario on arrays, with the actors' exact result."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import interpreted
from followship.compiled.arrays import Setting, new_group, new_scratch
from followship.compiled.methods.cast import Cast
from followship.compiled.methods.plans import Plan, settle
from followship.compiled.phases import play
from followship.compiled.trail import new_trail
from followship.compiled.translator.names import FOLLOWERS
from followship.compiled.trust_tables import (
    TrustTables,
    empty_tables,
    repack,
    slots_wanted,
    strike_out,
)
from followship.model.behaviours.behaviour import DECISIONS
from followship.model.engine import Engine, Mode, Standing
from followship.model.parameters.setting import Parameters
from followship.model.rules import estimate
from followship.protocol.outcome import Round, Trail

_TRAIL_CELLS = 2**15  # few enough to stay in the processor's cache
_estimate: Callable[..., NDArray[np.float64]] = interpreted(estimate)  # type: ignore[assignment]


class CompiledEngine(Engine):
    """With a reason to `distrust` translations, users' methods are all played in Python."""

    def __init__(
        self, parameters: Parameters, trial: int, standing: Standing, distrust: str | None = None
    ) -> None:
        super().__init__(parameters, trial, standing)
        groups = enumerate(parameters.population.members())
        self._plans = {
            at: Plan(group.behaviour, group.size, distrust) for at, group in groups if group.size
        }
        self._changes = sorted(
            {step.start for step in parameters.noise} | {event.round for event in parameters.events}
        )
        size = len(self.traits.ability)
        self._trail, self._no_trail = (
            new_trail(max(1, _TRAIL_CELLS // size), size),
            new_trail(0, size),
        )
        self._start()

    @property
    def mode(self) -> Mode:
        return "python" if self.reasons() else "translated" if self.translates else "native"

    @property
    def translates(self) -> bool:
        return any(plan.translated for plan in self._plans.values())

    def reasons(self) -> list[str]:
        return [*dict.fromkeys(text for plan in self._plans.values() for text in plan.reasons())]

    def play_to(self, last: int) -> Round:
        self._play_to(last, self.observer)
        return self._report()

    def trust_matrix(self) -> NDArray[np.float64]:
        tables, ability, prior = self._tables, self.traits.ability, self.parameters.prior
        trust = np.full((len(ability), len(ability)), 1 / prior)
        rows = zip(trust, tables.start, tables.known, self._overriding("learn"), strict=True)
        for row, start, known, learns in rows:
            slots = start + np.flatnonzero(tables.heard[start : start + known])
            estimates = _estimate(tables.right[slots], tables.heard[slots], prior)
            row[tables.peers[slots]] = tables.learnt[slots] if learns else estimates
        np.fill_diagonal(trust, ability)
        return trust

    def _start(self) -> None:
        settle([*self._plans.values()])
        self._setting = setting = self._new_setting()
        state = self.first_state()
        self._group = new_group(setting, state, self.guesses(0, state))
        self._scratch, self._cast = new_scratch(setting), None
        if setting.overridden:
            self._cast = Cast(self._plans, self.traits.group, setting, self._group, self._scratch)
        self._use(empty_tables(len(setting.ability)))

    def _new_setting(self) -> Setting:
        parameters, traits, plans = self.parameters, self.traits, self._plans.values()
        rules, size = parameters.rules, len(traits.ability)
        overridden = {decision for plan in plans for decision in plan.overridden}
        curious = any(
            plan.refused or FOLLOWERS in set().union(*plan.uses.values()) for plan in plans
        )
        return Setting(
            stream=self.stream,
            states=parameters.environment.states,
            flip_probability=parameters.environment.flip_probability,
            prior=parameters.prior,
            decay=self.decay,
            candidates=self.candidates,
            backups=rules.backups == "shortfall",
            at_once=rules.backups == "at_once",
            refusals_count=rules.refusals == "counted",
            credit_needs_answer=rules.credit == "answer",
            width=min(2 * int(traits.quota.max()), size),
            lossy=not parameters.delivery.perfect,
            chances=parameters.delivery.chances,
            overridden=sum(1 << DECISIONS.index(decision) for decision in overridden),
            lines_up=curious or not overridden.isdisjoint(("accept", "tell")),
            ability=traits.ability,
            capacity=traits.capacity,
            quota=traits.quota,
            wanted=np.minimum(2 * traits.quota, size - 1) * ~self._overriding("nominate"),
            votes=~self._overriding("decide"),
        )

    def _overriding(self, decision: str) -> NDArray[np.bool_]:
        found = np.zeros(len(self.traits.group), bool)
        for number, plan in self._plans.items():
            if decision in plan.overridden:
                found |= self.traits.group == number
        return found

    def _play_to(self, last: int, observer: Callable[[Trail], None] | None) -> None:
        while (first := int(self._group.clock[0]) + 1) <= last:
            end = min(last, next((at - 1 for at in self._changes if at > first), last))
            trail = self._trail if observer else self._no_trail
            if observer:
                trail.answers[0] = self._group.answers
                end = min(end, first + len(trail.sources) - 1)
            if first in self._changes:
                self._hold_events(first)
            if not self._play(first, end, trail):
                self._start()
                self._play_to(first - 1, None)
            elif observer:
                rows, (sources, answers, scores) = int(self._group.clock[0]) - first + 1, trail
                observer(Trail(sources[:rows], answers[: rows + 1], scores[:rows]))

    def _play(self, first: int, last: int, trail: Trail) -> bool:
        """Play at least one round. False means that a translation has given up."""
        group, cast, sd = self._group, self._cast, self.noise_sd(first)
        minds = cast.me.address if cast else 0
        while group.clock[0] < first:
            try:
                done = play(
                    self._setting, group, self._tables, self._scratch, trail, minds, last, sd
                )
            except (Exception, SystemExit) as error:
                if not (cast and cast.me.round):
                    raise
                cast.answer_for(error, self.parameters.seed)
                return False
            if not done:
                self._grow()
        return True

    def _hold_events(self, round: int) -> None:
        probability = self.parameters.flip_probability_at(round)
        self._setting = self._setting._replace(flip_probability=probability)
        for leader in self.leaders_removed(self._report()):
            while not strike_out(self._tables, leader, self.parameters.prior):
                self._grow()
            self._group.answers[leader] = -1
            self._setting.wanted[leader], self._setting.votes[leader] = 0, False
            if self._cast:
                self._cast.remove(leader)

    def _report(self) -> Round:
        group = self._group
        (number, state, digest), arcs = group.clock.tolist(), slice(group.first_arc[-1])
        sources, targets = (ends[arcs].astype(np.int32) for ends in (group.sources, group.targets))
        answers, scores = group.answers.copy(), group.scores.copy()
        return Round(number, state, answers, scores, sources, targets, digest)

    def _grow(self) -> None:
        size, more = len(self.traits.ability), self._setting.width
        learning = any("learn" in plan.overridden for plan in self._plans.values())
        larger = empty_tables(size, slots_wanted(self._tables, more), learning)
        repack(self._tables, larger, more)
        self._use(larger)

    def _use(self, tables: TrustTables) -> None:
        self._tables = tables
        if self._cast:
            self._cast.look_at(tables)
