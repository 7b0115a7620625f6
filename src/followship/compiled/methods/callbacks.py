"""Put decisions to methods in Python, and report their errors just as the actors would."""

from collections.abc import Sequence

from followship.compiled.decisions import IllegalMove
from followship.compiled.methods.array_minds import ArrayMind, MindArrays
from followship.compiled.minds import Minds
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import BehaviourError, blame
from followship.model.behaviours.moves import Moves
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
    """Each takes an individual and two numbers, as `decisions.py` gives them."""

    def __init__(self, me: Minds, removed: set[int]) -> None:
        self._me, self.mind_arrays = me, MindArrays(me, removed)
        self.seats: dict[int, ArrayMind] = {}
        self._moves: dict[int, Moves] = {}
        self._nominees: dict[int, list[int]] = {}
        self._chosen: dict[int, tuple[list[int], list[int]]] = {}
        self._illegal: dict[int, Message] = {}
        self._notes: dict[tuple[int, int], Note | None] = {}
        self._notes_of = 0

    def seat(self, i: int, behaviour: Behaviour) -> None:
        if i not in self.seats:
            self.seats[i] = ArrayMind(self.mind_arrays, i)
        self._moves[i] = Moves(behaviour, View(self.seats[i]))

    def nominate(self, i: int, most: int, _: int) -> int:
        nominees = self._nominees[i] = self._moves[i].nominate()
        return self._list(nominees[:most])

    def accept(self, i: int, count: int, room: int) -> int:
        askers = self.mind_arrays.views["listed"][:count].tolist()
        _, chosen = self._chosen[i] = askers, self._moves[i].accept(askers, room)
        return self._list(chosen[: count + 1])

    def tell(self, i: int, asker: int, _: int) -> int:
        if 0 <= (state := self._moves[i].tell(asker)) < self._me.states:
            return state
        self._illegal.setdefault(i, Opinion(self._me.round, i, asker, state))
        return NOBODY

    def weigh(self, i: int, source: int, _: int) -> float:
        return self._moves[i].weigh(source)

    def decide(self, i: int, first: int, count: int) -> int:
        views, mine = self.mind_arrays.views, slice(first, first + count)
        votes = zip(views["listed"], views["told"][mine], views["weights"][mine])  # noqa: B905
        if 0 <= (state := self._moves[i].decide([*map(new_vote, votes)])) < self._me.states:
            return state
        self._illegal[i] = Answer(self._me.round, i, ENVIRONMENT, state)
        return NOBODY

    def learn(self, i: int, adviser: int, right: int) -> float:
        return self._moves[i].learn(adviser, right == 1)

    def attach_note(self, i: int, asker: int, accepted: int) -> int:
        if self._notes_of != self._me.round:  # what is left was lost, or never read
            self._notes_of, self._notes = self._me.round, {}
        self._notes[i, asker] = self._moves[i].attach_note(asker, accepted == 1)
        return 0

    def read_note(self, i: int, sender: int, _: int) -> int:
        note = self._notes.pop((sender, i), None)
        if note is not None and self._notes_of == self._me.round:
            self._moves[i].read_note(sender, note)
        return 0

    def peer_replaced(self, i: int, peer: int, _: int) -> int:
        self._moves[i].peer_replaced(peer)
        return 0

    def blame(
        self, error: BaseException, i: int, phase: Phase, seed: int,
        names: Sequence[str | None] | None,
    ) -> BehaviourError:  # fmt: skip
        if isinstance(error, IllegalMove):
            try:
                self._show_the_referee(i, phase)
            except ProtocolError as objection:
                error = objection
        move = self._moves[i].move_in(phase, error)
        return blame(error, move, self._me.round, i, phase, seed, names)

    def _list(self, peers: list[int]) -> int:
        listed, size = self.mind_arrays.views["listed"], self._me.size
        for place, peer in enumerate(peers):
            listed[place] = peer if 0 <= peer < size else NOBODY
        return len(peers)

    def _show_the_referee(self, i: int, phase: Phase) -> None:
        """Send the messages of an illegal move, after those that it answers."""
        me, views, round = self._me, self.mind_arrays.views, self._me.round
        own = self.seats[i].contacts
        asking = phase in (Phase.NOMINATION, Phase.BACKUP_NOMINATION)
        contacts = [own] * me.size if own is not None and asking else None
        referee = Referee(
            views["capacity"], views["quota"], me.states, contacts, absent=self.mind_arrays.removed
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
            referee.check(phase, [self._illegal[i]])
