"""Everyone's methods in one trial, wired to the engine's arrays."""

import numpy as np

from followship.compiled.arrays import GroupState, Scratch, Setting
from followship.compiled.decisions import IllegalMove
from followship.compiled.methods.callbacks import Callbacks
from followship.compiled.methods.memory import Memory
from followship.compiled.methods.plans import Plan
from followship.compiled.minds import IN_PYTHON, Minds
from followship.compiled.runtime.draws import STATE
from followship.compiled.runtime.values import Untranslatable
from followship.compiled.translator.names import CHANCE
from followship.compiled.trust_tables import TrustTables
from followship.model.behaviours.behaviour import DECISIONS
from followship.model.ranking import NOBODY, Ints
from followship.protocol.table import Phase

_BEYOND = "it raises an exception, or meets a value outside the subset"


class Cast:
    """`plans` has one for each group that has members, by its number."""

    def __init__(
        self, plans: dict[int, Plan], groups: Ints, setting: Setting, group: GroupState,
        scratch: Scratch,
    ) -> None:  # fmt: skip
        self._plans, self._groups, self._removed = plans, groups, set[int]()
        self._called: list[object] = []
        size, entries, ballots = len(groups), len(group.sources), scratch.ballots
        zeros, unsigned = np.zeros, np.uint32
        self.me = me = Minds(
            offender=NOBODY, revealed=NOBODY, size=size, remaining=size, stream=setting.stream,
            states=setting.states, width=setting.width, prior=setting.prior,
            candidates=setting.candidates, ability=setting.ability, capacity=setting.capacity,
            quota=setting.quota, guesses=ballots.guesses, answers=group.answers,
            scores=group.scores, told=ballots.told, weights=ballots.weights, tally=ballots.tally,
            absent=zeros(size, np.int8), met=zeros(size, np.int32),
            methods=zeros((size, len(DECISIONS)), np.int64), listed=zeros(size + 1, np.int32),
            first_adviser=zeros(size + 1, unsigned), advisers=zeros(entries, unsigned),
            first_follower=zeros(size + 1, unsigned), followers=zeros(entries, unsigned),
            first_accepted=zeros(2 * size + 2, unsigned), accepted=zeros(entries, unsigned),
            line=zeros(entries, np.int64), asking=zeros(size, unsigned),
            opinions=zeros(entries, np.int32), ranked=zeros(2 * size, np.int32),
            ranked_values=zeros(size),
        )  # fmt: skip
        members = {number: np.flatnonzero(groups == number) for number in plans}
        for number, plan in plans.items():
            ways = dict.fromkeys(plan.refused, IN_PYTHON)
            ways |= {decision: made.address() for decision, made in plan.translated.items()}
            me.arrays["methods"][members[number]] = [ways.get(one, 0) for one in DECISIONS]
        if held := [(members[at], *plan.slots) for at, plan in plans.items() if plan.translated]:
            memory = Memory(me)
            me.enlarge, me.calculate = self._ids(memory, ("enlarge", "calculate"))
            memory.fill(held)
        if any(CHANCE in plan.uses[one] for plan in plans.values() for one in plan.translated):
            me.set(twisters=zeros(size * STATE, unsigned), spare_gaussians=np.full(size, np.nan))
        self._callbacks = None
        if any(plan.refused for plan in plans.values()):
            makers = {
                i: plans[at].choice.create
                for i, at in enumerate(groups.tolist())
                if plans[at].refused
            }
            self._callbacks = Callbacks(me, self._removed, makers)
            me.set(callbacks=np.array(self._ids(self._callbacks, DECISIONS), np.int64))

    def look_at(self, tables: TrustTables) -> None:
        names = "start", "peers", "trust", "learnt", "heard", "right"
        self.me.set(**{name: getattr(tables, name) for name in names})
        if self._callbacks:
            self._callbacks.hall.look()

    def remove(self, i: int) -> None:
        self._removed.add(i)
        self.me.arrays["absent"][i], self.me.arrays["methods"][i] = True, 0
        self.me.remaining -= 1

    def answer_for(self, error: BaseException, seed: int) -> None:
        """Raise a method's error. If it came from a translation, change the plan instead."""
        me, illegal = self.me, isinstance(error, IllegalMove)
        i, phase = me.offender if illegal else me.id, list(Phase)[me.phase]
        plan = self._plans[self._groups[i]]
        decision = DECISIONS[me.offence if illegal else me.decision]
        if self._callbacks and decision in plan.refused:
            raise self._callbacks.blame(error, i, phase, seed)
        if not (illegal or isinstance(error, Untranslatable)):
            raise error
        places = plan.translated[decision].places
        plan.refuse(decision, f"in round {me.round}, {_BEYOND}", places[0 if illegal else me.place])

    def _ids(self, owner: object, names: tuple[str, ...]) -> list[int]:
        """What `call_python` needs of some methods, which are then kept for the trial."""
        self._called += (methods := [getattr(owner, name) for name in names])
        return [*map(id, methods)]
