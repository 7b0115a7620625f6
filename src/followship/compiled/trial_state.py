"""One trial's arrays, and the steps that change them: opening a round, and playing some."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import interpreted, kernel, pinned
from followship.compiled import trust_tables
from followship.compiled.arrays import IMPOSED, Indices, TrialConstants, new_group, new_scratch
from followship.compiled.methods.assignment import BehaviourAssignment
from followship.compiled.methods.plans import Plan
from followship.compiled.minds import LEARN
from followship.compiled.phases import play
from followship.compiled.translator.names import FOLLOWERS
from followship.compiled.trust_tables import TrustTables
from followship.model.behaviours.behaviour import METHODS, Behaviour
from followship.model.engine import Engine
from followship.model.rules import estimate
from followship.model.seats import RoundSetup
from followship.protocol.outcome import Round, RoundBatch

_estimate: Callable[..., NDArray[np.float64]] = interpreted(estimate)  # type: ignore[assignment]
_play = pinned(play)
_WATCHED = 1 << len(METHODS)


class SetupStep(NamedTuple):
    """The start of a round, with the number of the plan for each seat that gets a behaviour."""

    setup: RoundSetup
    parts: dict[int, int]


class PlayStep(NamedTuple):
    """Play on to round `last`, or to a pause. After one, `informed` has a bit for each seat."""

    last: int
    informed: NDArray[np.uint8] | None = None


class TrialState:
    """With `ready`, it keeps all that any method may ask for, though none does so far."""

    def __init__(self, engine: Engine, plans: dict[int, Plan], ready: bool) -> None:
        self._plans, self._parts = plans, engine.traits.group.copy()
        self.setting = setting = self._new_setting(engine, ready)
        size, state = len(self._parts), engine.first_state()
        answers = engine.guesses(setting.stream, 0, setting.ability, state)
        self.group, self.scratch = new_group(setting, state, answers), new_scratch(setting)
        self._present, self._sd, self.assignment = np.ones(size, bool), 0.0, None
        if setting.overridden:
            self.assignment = BehaviourAssignment(
                plans, self._parts, setting, self.group, self.scratch
            )
        self._learning = any("learn" in plan.overridden for plan in plans.values())
        if engine.contacts:
            self._use(trust_tables.tables_of(engine.contacts, setting.prior, self._learning))
        else:
            self._use(trust_tables.empty_tables(size))

    def _new_setting(self, engine: Engine, ready: bool) -> TrialConstants:
        parameters, traits, plans = engine.parameters, engine.traits, self._plans.values()
        rules, size = parameters.rules, len(traits.ability)
        overridden = {decision for plan in plans for decision in plan.overridden}
        curious = any(
            plan.refused or FOLLOWERS in set().union(*plan.uses.values()) for plan in plans
        )
        quota = parameters.population.max_peers if engine.has_world else int(traits.quota.max())
        return TrialConstants(
            stream=engine.first_stream,
            states=parameters.environment.states,
            flip_probability=parameters.environment.flip_probability,
            prior=parameters.prior,
            decay=engine.decay,
            candidates=engine.candidates,
            backups=rules.backups == "shortfall",
            at_once=rules.backups == "at_once",
            refusals_count=rules.refusals == "counted",
            credit_needs_answer=rules.credit == "answer",
            width=min(2 * quota, size),
            lossy=not parameters.delivery.perfect,
            chances=parameters.delivery.chances,
            closed=engine.contacts is not None,
            pauses=engine.withholds,
            overridden=_bits(*overridden) | engine.withholds << LEARN | ready * _WATCHED,
            lines_up=ready or curious or not overridden.isdisjoint(("accept", "tell")),
            ability=traits.ability.copy(),
            capacity=traits.capacity.copy(),
            quota=traits.quota.copy(),
            wanted=np.minimum(2 * traits.quota, size - 1) * ~self._overriding("nominate"),
            votes=~self._overriding("decide"),
        )

    def _overriding(self, decision: str) -> NDArray[np.bool_]:
        found = np.zeros(len(self._parts), bool)
        for number, plan in self._plans.items():
            if decision in plan.overridden:
                found |= self._parts == number
        return found

    def play(self, play_step: PlayStep, batch: RoundBatch) -> None:
        group, assignment, (last, informed) = self.group, self.assignment, play_step
        minds, first = assignment.me.address if assignment else 0, int(group.clock[0]) + 1
        if assignment and informed is not None:
            assignment.me.arrays["informed"][:] = np.unpackbits(informed, count=len(self._parts))
        while not _play(
            self.setting, group, self._tables, self.scratch, batch, minds, first, last, self._sd
        ):
            self._grow()

    def open(self, start: SetupStep, objects: dict[int, Behaviour]) -> None:
        """The seats that are not among the `objects` have theirs made by their plans."""
        setup, parts = start
        self._sd = setup.noise_sd
        self.group.clock[IMPOSED] = -1 if setup.state is None else setup.state
        self._set(setup)
        setting, group = self.setting, self.group
        for i, _, ability, capacity, quota, _, answer in setup.changes:
            setting.ability[i], setting.capacity[i], setting.quota[i] = ability, capacity, quota
            self._parts[i] = parts.get(i, self._parts[i])
            overridden = self._plans[self._parts[i]].overridden
            wanted = min(2 * quota, len(self._parts) - 1) * ("nominate" not in overridden)
            setting.wanted[i], setting.votes[i] = wanted, "decide" not in overridden
            if answer is not None:
                group.answers[i], group.scores[i], self._present[i] = answer, ability, True
        if newcomers := setup.newcomers:
            self._welcome(newcomers)
        if setup.leaving:
            self._remove(setup.leaving)
        if self.assignment:
            self.assignment.open(setup, objects)
            for i, number in parts.items():
                self._prepare(i, self._plans[number], self.assignment)

    def report(self) -> Round:
        group = self.group
        (number, state, digest, *_), arcs = group.clock.tolist(), slice(group.first_arc[-1])
        sources, targets = (ends[arcs].astype(np.int32) for ends in (group.sources, group.targets))
        answers, scores = group.answers.copy(), group.scores.copy()
        return Round(number, state, answers, scores, sources, targets, digest)

    def trust_matrix(self) -> NDArray[np.float64]:
        tables, ability, prior = self._tables, self.setting.ability, self.setting.prior
        trust = np.full((len(ability), len(ability)), 1 / prior)
        for i, (start, known) in enumerate(zip(tables.start, tables.known, strict=True)):
            slots = start + np.flatnonzero(tables.heard[start : start + known])
            estimates = _estimate(tables.right[slots], tables.heard[slots], prior)
            learns = self.assignment and self.assignment.me.arrays["learns"][i]
            trust[i, tables.peers[slots]] = tables.learnt[slots] if learns else estimates
        np.fill_diagonal(trust, ability)
        return trust

    def _set(self, setup: RoundSetup) -> None:
        setting, group, delivery = self.setting, self.group, setup.delivery
        values = setup.stream, setup.flip_probability, delivery.chances
        if values == (setting.stream, setting.flip_probability, setting.chances):
            return
        lossy = setting.lossy or not delivery.perfect
        if lossy and not setting.lossy:
            self.group = group._replace(first_tie=group.first_tie.copy(), ties=group.ties.copy())
        changed = dict(zip(("stream", "flip_probability", "chances"), values, strict=True))
        self.setting = setting._replace(lossy=lossy, **changed)  # type: ignore[arg-type]

    def _welcome(self, newcomers: list[int]) -> None:
        new, setting = np.zeros(len(self._parts), bool), self.setting
        new[newcomers] = True
        trust_tables.renew(self._tables, new, self._present, setting.prior, setting.closed)
        _drop(self.group.first_tie, self.group.ties, new)
        if self.assignment:
            arrays = self.assignment.me.arrays
            _drop(arrays["first_adviser"], arrays["advisers"], new)
            _drop(arrays["first_follower"], arrays["followers"], new)

    def _remove(self, leaving: tuple[int, ...]) -> None:
        setting = self.setting
        for i in leaving:
            while not (setting.closed or trust_tables.strike_out(self._tables, i, setting.prior)):
                self._grow()
            self.group.answers[i], self._present[i] = -1, False
            setting.wanted[i], setting.votes[i] = 0, False
        if setting.closed:
            trust_tables.strike_out_contacts(self._tables, self._present)

    def _prepare(self, i: int, plan: Plan, assignment: BehaviourAssignment) -> None:
        """Make ready for the methods of a behaviour that a seat has just been given."""
        setting, tables, learns = self.setting, self._tables, assignment.me.arrays["learns"]
        if (bits := setting.overridden | _bits(*plan.overridden)) != setting.overridden:
            self.setting = setting._replace(overridden=bits)
        if "learn" in plan.overridden and not learns[i]:
            if not self._learning:
                self._learning = True
                self._use(tables := tables._replace(learnt=np.empty(len(tables.peers))))
            own, learns[i] = slice(tables.start[i], tables.start[i] + tables.known[i]), True
            tables.learnt[own] = _estimate(tables.right[own], tables.heard[own], setting.prior)

    def _grow(self) -> None:
        more = self.setting.width
        slots = trust_tables.slots_wanted(self._tables, more)
        larger = trust_tables.empty_tables(len(self._parts), slots, self._learning)
        trust_tables.repack(self._tables, larger, more)
        self._use(larger)

    def _use(self, tables: TrustTables) -> None:
        self._tables = tables
        if self.assignment:
            self.assignment.look_at(tables)


def _bits(*methods: str) -> int:
    return sum(1 << METHODS.index(name) for name in methods)


@kernel
def _drop(first: Indices, peers: Indices, new: NDArray[np.bool_]) -> None:
    """Take newcomers' seats out of everyone's list, and empty their own."""
    kept = start = 0
    for i in range(len(new)):
        for place in range(start, first[i + 1]):
            peers[kept] = peers[place]
            kept += not (new[i] or new[peers[place]])
        start, first[i + 1] = int(first[i + 1]), kept
