"""The functions through which the compiled engine calls users' methods in Python."""

from collections.abc import Callable, Sequence

from followship.compiled.decisions import IllegalMove
from followship.compiled.methods.array_minds import ArrayMind, ArrayReader
from followship.compiled.minds import MindArrays
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.caller import BehaviourCaller
from followship.model.behaviours.errors import BehaviourError, error_for_call
from followship.model.behaviours.view import View
from followship.model.behaviours.vote import new_vote
from followship.model.ranking import NOBODY
from followship.protocol.messages import (
    ENVIRONMENT,
    Accept,
    Answer,
    Message,
    Nominate,
    Opinion,
)
from followship.protocol.notes import Note
from followship.protocol.referee import ProtocolError, Referee
from followship.protocol.table import Phase


class Callbacks:
    """The Python functions that the kernels call, one for each method of a behaviour.

    Each takes an individual and two numbers from `decisions.py`, and returns a number.
    """

    def __init__(self, me: MindArrays, removed: set[int]) -> None:
        self._me, self.reader = me, ArrayReader(me, removed)
        self.minds: dict[int, ArrayMind] = {}
        self._callers: dict[int, BehaviourCaller] = {}
        self._nominees: dict[int, list[int]] = {}
        self._chosen: dict[int, tuple[list[int], list[int]]] = {}
        self._illegal_messages: dict[int, Message] = {}
        self._notes: dict[tuple[int, int], Note | None] = {}
        self._notes_round = 0

    def set_behaviour(self, i: int, behaviour: Behaviour) -> None:
        """Use this behaviour object for all later calls of individual i's methods."""
        if i not in self.minds:
            self.minds[i] = ArrayMind(self.reader, i)
        self._callers[i] = BehaviourCaller(behaviour, View(self.minds[i]))

    def nominate(self, i: int, most: int, _: int) -> int:
        """Call i's `nominate`, put up to `most` nominees in `me.listed`, and return how many."""
        nominees = self._nominees[i] = self._callers[i].nominate()
        return self._return_peers(nominees[:most])

    def accept(self, i: int, count: int, room: int) -> int:
        """Call i's `accept` on `count` askers in `me.listed`. List and count those it chose."""
        askers = self.reader.views["listed"][:count].tolist()
        _, chosen = self._chosen[i] = askers, self._callers[i].accept(askers, room)
        return self._return_peers(chosen[: count + 1])

    def tell(self, i: int, asker: int, _: int) -> int:
        """Call i's `tell` for an asker, and return the state told, or NOBODY if it is illegal."""
        if 0 <= (state := self._callers[i].tell(asker)) < self._me.states:
            return state
        self._illegal_messages.setdefault(i, Opinion(self._me.round, i, asker, state))
        return NOBODY

    def weigh(self, i: int, source: int, _: int) -> float:
        """Call i's `weigh`, and return the weight that it gives to the vote of `source`."""
        return self._callers[i].weigh(source)

    def decide(self, i: int, first: int, count: int) -> int:
        """Call i's `decide` on `count` votes from index `first`. Return its answer, or NOBODY."""
        views, mine = self.reader.views, slice(first, first + count)
        votes = zip(views["listed"], views["told"][mine], views["weights"][mine])  # noqa: B905
        if 0 <= (state := self._callers[i].decide([*map(new_vote, votes)])) < self._me.states:
            return state
        self._illegal_messages[i] = Answer(self._me.round, i, ENVIRONMENT, state)
        return NOBODY

    def learn(self, i: int, adviser: int, right: int) -> float:
        """Call i's `learn`, and return its new trust in an adviser. `right` is 1 or 0."""
        return self._callers[i].learn(
            adviser, self._me.earned if self._me.is_graded else right == 1
        )

    def attach_note(self, i: int, asker: int, accepted: int) -> int:
        """Call i's `attach_note`, and keep the note for the asker to read. Return 0."""
        if self._notes_round != self._me.round:  # Older notes were lost, or never read.
            self._notes_round, self._notes = self._me.round, {}
        self._notes[i, asker] = self._callers[i].attach_note(asker, accepted == 1)
        return 0

    def read_note(self, i: int, sender: int, _: int) -> int:
        """Call i's `read_note`, if the sender has attached a note in this round. Return 0."""
        note = self._notes.pop((sender, i), None)
        if note is not None and self._notes_round == self._me.round:
            self._callers[i].notify("read_note", sender, note)
        return 0

    def callback_for(self, name: str) -> Callable[[int, int, int], float]:
        """The function through which a kernel calls the behaviour's method with this name."""
        count = getattr(Behaviour, name).__code__.co_argcount - 2  # without `self` and `me`

        def notify(i: int, *numbers: int) -> float:
            self._callers[i].notify(name, *numbers[:count])
            return 0

        return getattr(self, name, notify)

    def explain(
        self, error: BaseException, i: int, phase: Phase, seed: int,
        names: Sequence[str | None] | None,
    ) -> BehaviourError:  # fmt: skip
        """The error that the actors would report for the same exception or illegal move."""
        if isinstance(error, IllegalMove):
            try:
                self._show_the_referee(i, phase)
            except ProtocolError as objection:
                error = objection
        call = self._callers[i].failed_call(phase, error)
        return error_for_call(error, call, self._me.round, i, phase, seed, names)

    def _return_peers(self, peers: list[int]) -> int:
        """Write peers into `me.listed`, where the kernel reads them, and return their number."""
        listed, size = self.reader.views["listed"], self._me.size
        for place, peer in enumerate(peers):
            listed[place] = peer if 0 <= peer < size else NOBODY
        return len(peers)

    def _show_the_referee(self, i: int, phase: Phase) -> None:
        """Show a referee the messages of an illegal move, so that it raises its objection."""
        me, views, round = self._me, self.reader.views, self._me.round
        own = self.minds[i].contacts
        asking = phase in (Phase.NOMINATION, Phase.BACKUP_NOMINATION)
        contacts = [own] * me.size if own is not None and asking else None
        referee = Referee(
            views["capacity"], views["quota"], me.states, contacts, absent=self.reader.removed
        )
        referee.start(round)
        if asking:
            referee.check(phase, [Nominate(round, i, peer) for peer in self._nominees[i]])
        elif phase in (Phase.ACCEPTANCE, Phase.BACKUP_ACCEPTANCE):
            (askers, chosen), firsts = self._chosen[i], views["first_accepted"]
            entries = (
                views["accepted"][firsts[i] : firsts[i + 1]] if phase != Phase.ACCEPTANCE else []
            )
            earlier = [entry // me.width for entry in entries]
            referee.check(Phase.NOMINATION, [Nominate(round, j, i) for j in earlier + askers])
            referee.check(phase, [Accept(round, i, j) for j in earlier + chosen])
        else:
            referee.check(phase, [self._illegal_messages[i]])
