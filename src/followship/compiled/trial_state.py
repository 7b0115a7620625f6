"""The state of one trial on the compiled engine, and the two kinds of step that change it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import interpreted, kernel, with_first_types
from followship.compiled import trust_tables
from followship.compiled.arrays import (
    IMPOSED,
    ROUND,
    Indices,
    TrialConstants,
    new_group_state,
    new_round_arrays,
)
from followship.compiled.decisions import LEARN
from followship.compiled.methods.assignment import BehaviourAssignment
from followship.compiled.methods.plans import TranslationPlan
from followship.compiled.phases import play
from followship.compiled.translator.names import FOLLOWERS
from followship.compiled.trust_tables import TrustTables
from followship.model.behaviours.behaviour import METHODS, Behaviour
from followship.model.engine import Engine
from followship.model.rules import estimate
from followship.model.seats import RoundSetup
from followship.protocol.outcome import RecentRounds, Round

_estimate: Callable[..., NDArray[np.float64]] = interpreted(estimate)  # type: ignore[assignment]
_play = with_first_types(play)
_ANY_METHOD = 1 << len(METHODS)  # A bit of `overridden` that belongs to no method.


class SetupStep(NamedTuple):
    """The changes that come before a round, with the plan number of each new behaviour."""

    setup: RoundSetup
    plan_numbers: dict[int, int]


class PlayStep(NamedTuple):
    """An order to play to round `last`. After a pause, the order has the world's feedback.

    `credits` has the credit of each state, and `informed` has a bit for each who is told them.
    """

    last: int
    credits: NDArray[np.float64] | None = None
    informed: NDArray[np.uint8] | None = None


class TrialState:
    """The arrays of one trial on the compiled engine.

    With `for_any_method`, the arrays keep all that a user's method could read, even if no method is
    overridden yet.
    """

    def __init__(
        self, engine: Engine, plans: dict[int, TranslationPlan], for_any_method: bool
    ) -> None:
        self._plans, self._plan_numbers = plans, engine.traits.group.copy()
        self.constants = trial = self._new_constants(engine, for_any_method)
        size, state = len(self._plan_numbers), engine.first_state()
        self.group = new_group_state(trial, state, engine.first_answers.copy())
        self.arrays = new_round_arrays(trial)
        self._present, self._sd, self.assignment = np.ones(size, bool), 0.0, None
        if trial.overridden:
            self.assignment = BehaviourAssignment(
                plans, self._plan_numbers, trial, self.group, self.arrays.votes, engine.is_graded
            )
        self._learning = any("learn" in plan.overridden for plan in plans.values())
        if contacts := engine.contacts:
            self._use_tables(trust_tables.tables_of_contacts(contacts, trial.prior, self._learning))
        else:
            self._use_tables(trust_tables.empty_tables(size))

    def _new_constants(self, engine: Engine, for_any_method: bool) -> TrialConstants:
        """Collect an engine's parameters and traits in the form that the kernels read."""
        parameters, traits, plans = engine.parameters, engine.traits, self._plans.values()
        size = len(traits.ability)
        overridden = {decision for plan in plans for decision in plan.overridden}
        bits = _method_bits(*overridden) | engine.withholds << LEARN | for_any_method * _ANY_METHOD
        reads_followers = any(
            plan.python_methods or FOLLOWERS in set().union(*plan.uses.values()) for plan in plans
        )
        # A trial with methods in Python is not played again, so it must allow for any later event.
        may_change = engine.changes_people or for_any_method or any(p.python_methods for p in plans)
        quota = parameters.population.max_peers if may_change else int(traits.quota.max())
        return TrialConstants(
            stream=engine.first_stream,
            states=parameters.environment.states,
            flip_probability=parameters.environment.flip_probability,
            prior=parameters.prior,
            decay=engine.decay,
            rules=engine.rules,
            width=min(2 * quota, size),
            lossy=not parameters.delivery.perfect,
            delivery=parameters.delivery.chances,
            has_contacts=engine.contacts is not None,
            pauses=engine.withholds or engine.is_graded,
            sets_task=engine.sets_task,
            overridden=bits,
            sorts_askers=for_any_method or reads_followers or bool(overridden & {"accept", "tell"}),
            ability=traits.ability.copy(),
            capacity=traits.capacity.copy(),
            quota=traits.quota.copy(),
            wanted=np.minimum(2 * traits.quota, size - 1) * ~self._overriding("nominate"),
            paper_decides=~self._overriding("decide"),
        )

    def _overriding(self, decision: str) -> NDArray[np.bool_]:
        """For each seat, whether its behaviour overrides a method."""
        overriding = np.zeros(len(self._plan_numbers), bool)
        for number, plan in self._plans.items():
            if decision in plan.overridden:
                overriding |= self._plan_numbers == number
        return overriding

    def play(self, play_step: PlayStep, recent: RecentRounds) -> None:
        """Play the rounds of `play_step`, and write them into `recent` if that has rows."""
        group, assignment, (last, credits, informed) = self.group, self.assignment, play_step
        minds, first = assignment.me.address if assignment else 0, int(group.progress[ROUND]) + 1
        if assignment and informed is not None:
            assignment.me.arrays["informed"][:] = np.unpackbits(informed, count=len(group.answers))
        trial, arrays = self.constants, self.arrays
        if credits is not None:
            arrays.votes.credits[:] = credits
        while not _play(trial, group, self._tables, arrays, recent, minds, first, last, self._sd):
            self._enlarge_tables()

    def start_round(self, start: SetupStep, objects: dict[int, Behaviour]) -> None:
        """Apply the changes before a round. `objects` has any ready-made behaviours, by seat."""
        setup, plan_numbers = start
        self._sd = setup.noise_sd
        self.group.progress[IMPOSED] = -1 if setup.state is None else setup.state
        if setup.guesses is not None:
            self.arrays.votes.guesses[:] = setup.guesses
        self._update_constants(setup)
        trial, group = self.constants, self.group
        for i, _, ability, capacity, quota, _, answer in setup.changes:
            trial.ability[i], trial.capacity[i], trial.quota[i] = ability, capacity, quota
            self._plan_numbers[i] = plan_numbers.get(i, self._plan_numbers[i])
            overridden = self._plans[self._plan_numbers[i]].overridden
            wanted = min(2 * quota, len(self._plan_numbers) - 1) * ("nominate" not in overridden)
            trial.wanted[i], trial.paper_decides[i] = wanted, "decide" not in overridden
            if answer is not None:
                group.answers[i], group.scores[i], self._present[i] = answer, ability, True
        if newcomers := setup.newcomers:
            self._add_newcomers(newcomers)
        if setup.leaving:
            self._remove(setup.leaving)
        if self.assignment:
            self.assignment.start_round(setup, objects)
            for i, number in plan_numbers.items():
                self._prepare_for(i, self._plans[number], self.assignment)

    def opinions(self) -> NDArray[np.int32]:
        """The state of each opinion that was heard in the latest round."""
        return _opinions(self.group.targets[: self.group.first_arc[-1]], self.arrays.votes.states)

    def outcome(self, credits: NDArray[np.float64] | None) -> Round:
        """A copy of the last round's state, answers, scores and arcs, with its `credits`."""
        group = self.group
        (number, state, digest, *_), arcs = group.progress.tolist(), slice(group.first_arc[-1])
        sources, targets = (ends[arcs].astype(np.int32) for ends in (group.sources, group.targets))
        answers, scores = group.answers.copy(), group.scores.copy()
        return Round(number, state, answers, scores, sources, targets, digest, credits)

    def trust_matrix(self) -> NDArray[np.float64]:
        """Each individual's (row's) trust in each peer, with abilities on the diagonal."""
        tables, ability, prior = self._tables, self.constants.ability, self.constants.prior
        trust = np.full((len(ability), len(ability)), 1 / prior)
        for i, (start, known) in enumerate(zip(tables.start, tables.known, strict=True)):
            slots = start + np.flatnonzero(tables.heard[start : start + known])
            estimates = _estimate(tables.right[slots], tables.heard[slots], prior)
            learns = self.assignment and self.assignment.me.arrays["learns"][i]
            trust[i, tables.peers[slots]] = tables.learnt[slots] if learns else estimates
        np.fill_diagonal(trust, ability)
        return trust

    def _update_constants(self, setup: RoundSetup) -> None:
        """Take over a round's random stream, flip probability, and message loss and delay."""
        trial, group, delivery = self.constants, self.group, setup.delivery
        stream, probability, chances = setup.stream, setup.flip_probability, delivery.chances
        if (stream, probability, chances) == (trial.stream, trial.flip_probability, trial.delivery):
            return
        lossy = trial.lossy or not delivery.perfect
        if lossy and not trial.lossy:
            first_sender, senders = group.first_sender.copy(), group.senders.copy()
            self.group = group._replace(first_sender=first_sender, senders=senders)
        self.constants = trial._replace(
            stream=stream, flip_probability=probability, lossy=lossy, delivery=chances
        )

    def _add_newcomers(self, newcomers: list[int]) -> None:
        """Clear all trust and all arcs to and from the seats that have a new individual."""
        new, trial, tables = np.zeros(len(self._present), bool), self.constants, self._tables
        new[newcomers] = True
        trust_tables.reset_newcomers(tables, new, self._present, trial.prior, trial.has_contacts)
        _drop_newcomers(self.group.first_sender, self.group.senders, new)
        if self.assignment:
            arrays = self.assignment.me.arrays
            _drop_newcomers(arrays["first_adviser"], arrays["advisers"], new)
            _drop_newcomers(arrays["first_follower"], arrays["followers"], new)

    def _remove(self, leaving: tuple[int, ...]) -> None:
        """Empty the seats of those who leave the group, and keep them out of all rankings."""
        trial = self.constants
        for i in leaving:
            while not (trial.has_contacts or trust_tables.exclude(self._tables, i, trial.prior)):
                self._enlarge_tables()
            self.group.answers[i], self._present[i] = -1, False
            trial.wanted[i], trial.paper_decides[i] = 0, False
        if trial.has_contacts:
            trust_tables.exclude_absent_contacts(self._tables, self._present)

    def _prepare_for(self, i: int, plan: TranslationPlan, assignment: BehaviourAssignment) -> None:
        """Prepare the arrays for the methods of a behaviour that a seat has just been given."""
        trial, tables, learns = self.constants, self._tables, assignment.me.arrays["learns"]
        if (bits := trial.overridden | _method_bits(*plan.overridden)) != trial.overridden:
            self.constants = trial._replace(overridden=bits)
        if "learn" in plan.overridden and not learns[i]:
            if not self._learning:
                self._learning = True
                self._use_tables(tables := tables._replace(learnt=np.empty(len(tables.peers))))
            own, learns[i] = slice(tables.start[i], tables.start[i] + tables.known[i]), True
            tables.learnt[own] = _estimate(tables.right[own], tables.heard[own], trial.prior)

    def _enlarge_tables(self) -> None:
        """Move the trust tables into larger arrays."""
        more = self.constants.width
        slots = trust_tables.slots_wanted(self._tables, more)
        larger = trust_tables.empty_tables(len(self._plan_numbers), slots, self._learning)
        trust_tables.repack(self._tables, larger, more)
        self._use_tables(larger)

    def _use_tables(self, tables: TrustTables) -> None:
        """Switch to these trust tables, both for the kernels and for users' methods."""
        self._tables = tables
        if self.assignment:
            self.assignment.use_tables(tables)


def _method_bits(*methods: str) -> int:
    """A bit mask with one bit set for each named method of `Behaviour`."""
    return sum(1 << METHODS.index(name) for name in methods)


@kernel
def _opinions(targets: Indices, votes: NDArray[np.int32]) -> NDArray[np.int32]:
    """The states of the votes that are opinions, which follow each individual's own guess."""
    opinions = np.empty(len(targets), np.int32)
    for arc in range(len(targets)):
        opinions[arc] = votes[arc + targets[arc] + 1]
    return opinions


@kernel
def _drop_newcomers(first: Indices, peers: Indices, new: NDArray[np.bool_]) -> None:
    """Take the newcomers out of everyone's list of peers, and empty the newcomers' own lists."""
    kept = start = 0
    for i in range(len(new)):
        for place in range(start, first[i + 1]):
            peers[kept] = peers[place]
            kept += not (new[i] or new[peers[place]])
        start, first[i + 1] = int(first[i + 1]), kept
