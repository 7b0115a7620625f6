"""Put decisions to methods in Python, and report their errors just as the actors would."""

from collections.abc import Callable
from typing import cast

from followship.compiled.decisions import IllegalMove
from followship.compiled.methods.seats import Hall, Seat
from followship.compiled.minds import Minds
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import BehaviourError, blame
from followship.model.behaviours.moves import Moves
from followship.model.behaviours.view import View
from followship.model.behaviours.vote import new_vote
from followship.model.mind import Mind
from followship.model.ranking import NOBODY
from followship.protocol.messages import (
    ENVIRONMENT,
    Accept,
    Answer,
    Message,
    Nominate,
    Opinion,
    Remove,
)
from followship.protocol.referee import ProtocolError, Referee
from followship.protocol.table import Phase


class Callbacks:
    """Each takes an individual and two numbers, as `decisions.py` gives them."""

    def __init__(
        self, me: Minds, removed: set[int], makers: dict[int, Callable[[], Behaviour]]
    ) -> None:
        self._me, self.hall = me, Hall(me, removed)
        self._moves = {
            i: Moves(make(), View(cast(Mind, Seat(self.hall, i)))) for i, make in makers.items()
        }
        self._listed = self.hall.views["listed"]
        self._nominees: dict[int, list[int]] = {}
        self._chosen: dict[int, tuple[list[int], list[int]]] = {}
        self._illegal: dict[int, Message] = {}

    def nominate(self, i: int, most: int, _: int) -> int:
        nominees = self._nominees[i] = self._moves[i].nominate()
        return self._list(nominees[:most])

    def accept(self, i: int, count: int, room: int) -> int:
        askers = self._listed[:count].tolist()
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
        views, mine = self.hall.views, slice(first, first + count)
        votes = zip(self._listed, views["told"][mine], views["weights"][mine])  # noqa: B905
        if 0 <= (state := self._moves[i].decide([*map(new_vote, votes)])) < self._me.states:
            return state
        self._illegal[i] = Answer(self._me.round, i, ENVIRONMENT, state)
        return NOBODY

    def learn(self, i: int, adviser: int, right: int) -> float:
        return self._moves[i].learn(adviser, right == 1)

    def blame(self, error: BaseException, i: int, phase: Phase, seed: int) -> BehaviourError:
        if isinstance(error, IllegalMove):
            try:
                self._show_the_referee(i, phase)
            except ProtocolError as objection:
                error = objection
        return blame(error, self._moves[i].move_in(phase), self._me.round, i, phase, seed)

    def _list(self, peers: list[int]) -> int:
        listed, size = self._listed, self._me.size
        for place, peer in enumerate(peers):
            listed[place] = peer if 0 <= peer < size else NOBODY
        return len(peers)

    def _show_the_referee(self, i: int, phase: Phase) -> None:
        """Send the messages of an illegal move, after those that it answers."""
        me, views, round = self._me, self.hall.views, self._me.round
        referee = Referee(views["capacity"], views["quota"], me.states)
        referee.start(round)
        referee.check(
            Phase.SIGNAL, [Remove(round, ENVIRONMENT, i, subject=j) for j in self.hall.removed]
        )
        if phase in (Phase.NOMINATION, Phase.BACKUP_NOMINATION):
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
