"""The link between a trial's arrays and the behaviour that each seat has."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from followship.compiled.arrays import GroupState, TrialConstants, VoteArrays
from followship.compiled.decisions import IllegalMove
from followship.compiled.methods.callbacks import Callbacks
from followship.compiled.methods.memory import Memory, news_words
from followship.compiled.methods.plans import TranslationPlan
from followship.compiled.minds import IN_PYTHON, MindArrays
from followship.compiled.runtime.draws import TWISTER_LENGTH
from followship.compiled.runtime.values import Untranslatable
from followship.compiled.translator.names import NEWS, USES_RANDOM
from followship.compiled.trust_tables import TrustTables
from followship.compiled.vectors import WIDTH
from followship.model.behaviours.behaviour import METHODS, Behaviour
from followship.model.ranking import NOBODY, Ints
from followship.model.seats import RoundSetup
from followship.protocol.table import Phase


class BehaviourAssignment:
    """The behaviour of each seat, and the addresses by which the kernels call its methods.

    `plan_numbers` has, for each seat, the key of its plan in `plans`.
    """

    def __init__(
        self, plans: dict[int, TranslationPlan], plan_numbers: Ints, trial: TrialConstants,
        group: GroupState, votes: VoteArrays, is_graded: bool,
    ) -> None:  # fmt: skip
        self._plans, self._plan_numbers, self._removed = plans, plan_numbers, set[int]()
        size, entries = len(plan_numbers), len(group.sources)
        zeros, signed, unsigned = np.zeros, np.int32, np.uint32
        self.me = me = MindArrays(
            offender=NOBODY, size=size, remaining=size, stream=trial.stream,
            states=trial.states, width=trial.width, prior=trial.prior, closed=trial.has_contacts,
            candidates=trial.rules.candidates, ability=trial.ability, capacity=trial.capacity,
            quota=trial.quota, guesses=votes.guesses, answers=group.answers,
            scores=group.scores.copy(), told=votes.states, weights=votes.weights,
            tally=votes.tally, absent=zeros(size, np.int8), informed=np.ones(size, np.int8),
            revealed=np.full(size, NOBODY, signed), learns=zeros(size, np.int8),
            seeded_in=zeros(size, signed), joined_in=zeros(size, signed),
            newcomers=np.full(size + 1, NOBODY, signed), met=zeros(size, signed),
            first_adviser=zeros(size + 1, unsigned), advisers=zeros(entries, unsigned),
            first_follower=zeros(size + 1, unsigned), followers=zeros(entries, unsigned),
            first_accepted=zeros(2 * size + 2, unsigned), accepted=zeros(entries, unsigned),
            queue=zeros(entries, np.int64), asking=zeros(size, unsigned),
            opinions=zeros(entries, signed), ranked=zeros(2 * size, signed),
            ranked_values=zeros(size), listed=zeros(size + 1, signed), is_graded=is_graded,
            keys=np.full(size, 1 / trial.prior, np.float32), keyed_peers=zeros(size, signed),
            keyed_trust=zeros(size + WIDTH, np.float32), rough=zeros(size + WIDTH + 1, np.float32),
            shortlisted=zeros(size + WIDTH, unsigned), news=np.array(news_words(None), np.int64),
        )  # fmt: skip
        self._memory, self._callbacks = Memory(me), Callbacks(me, self._removed)
        self._objects: dict[int, Behaviour] = {}
        self._set_addresses()
        members = {number: np.flatnonzero(plan_numbers == number) for number in plans}
        for number, plan in plans.items():
            me.arrays["learns"][members[number]] = "learn" in plan.overridden
        if translated := [number for number, plan in plans.items() if plan.translated]:
            self._memory.fill({at: (members[at], *plans[at].slots) for at in translated})
        uses = {
            use for plan in plans.values() for name in plan.translated for use in plan.uses[name]
        }
        self._translates_news = NEWS in uses
        if USES_RANDOM in uses:
            me.set(
                twisters=zeros(size * TWISTER_LENGTH, unsigned),
                spare_gaussians=np.full(size, np.nan),
            )
        if any(plan.python_methods for plan in plans.values()):
            for i, number in enumerate(plan_numbers.tolist()):
                if plans[number].python_methods:
                    self._use_object(i, plans[number].create())

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._set_addresses()

    def behaviours(self) -> list[Behaviour]:
        """Everyone's behaviour object. Call this only when no method is translated."""
        for i in range(self.me.size) if len(self._objects) < self.me.size else ():
            if i not in self._objects:
                self._objects[i] = self._plans[self._plan_numbers[i]].create()
        return [*map(self._objects.__getitem__, range(self.me.size))]

    def use_tables(self, tables: TrustTables) -> None:
        """Point `me`, which users' methods read, at the arrays of these trust tables."""
        names = "start", "peers", "trust", "learnt", "heard", "right"
        self.me.set(**{name: getattr(tables, name) for name in names})
        self._callbacks.reader.refresh()

    def start_round(self, setup: RoundSetup, objects: dict[int, Behaviour]) -> None:
        """Apply a round's changes to `me`. `objects` has any ready-made behaviours, by seat."""
        me, arrays, minds = self.me, self.me.arrays, self._callbacks.minds
        self._callbacks.reader.news = setup.news
        if self._translates_news:
            if len(words := news_words(setup.news)) > len(arrays["news"]):
                me.set(news=np.empty(len(words), np.int64))
            arrays["news"][: len(words)] = words
        if setup.stream != me.stream:
            me.stream = setup.stream
            for i in range(me.size):
                self._reseed(i, setup.round)
        if newcomers := setup.newcomers:
            arrays["newcomers"][: len(newcomers) + 1] = *newcomers, NOBODY
        for i, _, ability, _, _, behaviour, answer in setup.changes:
            if answer is not None:
                self._removed.discard(i)
                arrays["absent"][i], arrays["revealed"][i], arrays["learns"][i] = 0, NOBODY, 0
                arrays["scores"][i], arrays["joined_in"][i] = ability, setup.round
            if behaviour is not None:
                self._change_behaviour(i, objects.get(i))
                self._reseed(i, setup.round)
            if i in minds:
                minds[i].refresh()
        for i in setup.leaving:
            self._removed.add(i)
            arrays["absent"][i], arrays["methods"][i] = True, 0
        me.remaining = me.size - len(self._removed)

    def handle_error(
        self, error: BaseException, seed: int, names: Sequence[str | None] | None
    ) -> None:
        """Raise a method's error. If a translation gave up, move the method to Python instead."""
        me, illegal = self.me, isinstance(error, IllegalMove)
        i, phase = me.offender if illegal else me.id, list(Phase)[me.phase]
        plan = self._plans[self._plan_numbers[i]]
        decision = METHODS[me.offence if illegal else me.decision]
        if decision in plan.python_methods:
            raise self._callbacks.explain(error, i, phase, seed, names)
        if not (illegal or isinstance(error, Untranslatable)):
            raise error
        reason = f"in round {me.round}, it raises an exception, or meets a value outside the subset"
        places = plan.translated[decision].places
        plan.leave_to_python(decision, reason, places[0 if illegal else me.place])

    def _change_behaviour(self, i: int, behaviour: Behaviour | None) -> None:
        """Give seat i the methods and fresh memory of its plan, and any given behaviour object."""
        plan = self._plans[number := int(self._plan_numbers[i])]
        self.me.arrays["methods"][i] = _addresses(plan)
        self._objects.pop(i, None)
        if plan.translated:
            self._memory.renew(number, np.array([i]))
        if behaviour is not None or plan.python_methods:
            self._use_object(i, plan.create() if behaviour is None else behaviour)

    def _use_object(self, i: int, behaviour: Behaviour) -> None:
        """Make this the behaviour object whose methods are called in Python for seat i."""
        self._objects[i] = behaviour
        self._callbacks.set_behaviour(i, behaviour)

    def _reseed(self, i: int, round: int) -> None:
        """Restart i's `me.random`, so that its next draw uses a seed made from this round."""
        arrays = self.me.arrays
        arrays["seeded_in"][i] = round
        if "twisters" in arrays:
            arrays["twisters"][(i + 1) * TWISTER_LENGTH - 1], arrays["spare_gaussians"][i] = (
                0,
                np.nan,
            )
        if mind := self._callbacks.minds.get(i):
            mind.reseed()

    def _set_addresses(self) -> None:
        """Give the kernels the addresses that the methods have in this process."""
        methods = np.zeros((self.me.size, len(METHODS)), np.int64)
        for number, plan in self._plans.items():
            methods[self._plan_numbers == number] = _addresses(plan)
        methods[[*self._removed]] = 0
        # `call_python` knows a function by its `id`, so the functions are kept for the trial.
        self._python_functions = [self._memory.enlarge, self._memory.calculate]
        self._python_functions += map(self._callbacks.callback_for, METHODS)
        self.me.enlarge, self.me.calculate, *others = map(id, self._python_functions)
        self.me.set(methods=methods, callbacks=np.array(others, np.int64))


def _addresses(plan: TranslationPlan) -> list[int]:
    """For each method of a behaviour: 0 (the paper's), IN_PYTHON, or its translation's address."""
    addresses = dict.fromkeys(plan.python_methods, IN_PYTHON)
    addresses |= {name: translation.address() for name, translation in plan.translated.items()}
    return [addresses.get(name, 0) for name in METHODS]
