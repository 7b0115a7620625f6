"""The environment: a SimPy process that starts each round, signals the state and reveals it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.actors.barrier import Barrier, Process
from followship.actors.transport import Transport
from followship.common.compiling import interpreted
from followship.model import rules
from followship.model.engine import Engine
from followship.model.seats import RoundSetup
from followship.protocol.messages import (
    ENVIRONMENT,
    Announce,
    Answer,
    Join,
    Remove,
    Replace,
    Reveal,
    Signal,
)
from followship.protocol.table import Phase

_next_score = interpreted(rules.next_score)


class Environment:
    """The true state, and everyone's latest answer and score.

    The environment scores every answer, even if the individual is not told the state.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, self._present = engine, list(range(len(engine.traits.group)))
        self.state, self.scores = engine.first_state(), engine.traits.ability.copy()
        self.answers = engine.first_answers

    def run(
        self, barrier: Barrier, transport: Transport, apply_setup: Callable[[RoundSetup], None]
    ) -> Process:
        """Play round after round. `apply_setup` lets the engine make the changes of a round."""
        while True:
            yield barrier.start_of_round
            if not transport.round:
                self.signal(transport, self.answers)
                continue
            apply_setup(setup := self._engine.open_round())
            self.introduce(transport, setup)
            self.remove(transport, setup)
            self.announce(transport, setup)
            self.flip(setup)
            self.signal(transport, self._guesses(setup))
            yield barrier.end_of[Phase.DECISION]
            self.reveal(transport)

    def introduce(self, transport: Transport, setup: RoundSetup) -> None:
        """Give each newcomer its first answer, and tell its peers that the seat has changed."""
        if not (newcomers := setup.newcomers):
            return
        self._present, self.scores = sorted({*self._present, *newcomers}), self.scores.copy()
        for seat, _, ability, _, _, _, answer in setup.changes:
            if answer is not None:
                self.scores[seat] = ability
                transport.send(Join(transport.round, ENVIRONMENT, seat, answer))
        others = {*self._present} - {*newcomers}
        for seat in newcomers:
            for i in self._possible_askers(seat, others):
                transport.send(Replace(transport.round, ENVIRONMENT, i, subject=seat))

    def remove(self, transport: Transport, setup: RoundSetup) -> None:
        """Tell each individual who leaves, and its peers, that the seat is now empty."""
        if not setup.leaving:
            return
        present = {*self._present}
        for seat in setup.leaving:
            for i in sorted({seat, *self._possible_askers(seat, present)}):
                transport.send(Remove(transport.round, ENVIRONMENT, i, subject=seat))
            present.remove(seat)
        self._present = sorted(present)

    def announce(self, transport: Transport, setup: RoundSetup) -> None:
        """Send the world's news for this round, if it has any, to everyone in the group."""
        if setup.news is not None:
            for i in self._present:
                transport.send(Announce(transport.round, ENVIRONMENT, i, note=setup.news))

    def flip(self, setup: RoundSetup) -> None:
        """Change the state by chance, as in the paper, unless the world has chosen the state."""
        states, chance = self._engine.current.environment.states, setup.flip_probability
        flipped = rules.next_state(setup.stream, setup.round, self.state, states, chance)
        self.state = flipped if setup.state is None else setup.state

    def signal(self, transport: Transport, guesses: NDArray[Any]) -> None:
        """Send everyone a private guess at the state."""
        round, send, states = transport.round, transport.send, guesses.tolist()
        for i in self._present:
            send(Signal(round, ENVIRONMENT, i, states[i]))

    def reveal(self, transport: Transport) -> None:
        """Read and score the answers, and tell the individuals what the state was."""
        inbox: list[Answer] = transport.inboxes[ENVIRONMENT]
        answers = [-1] * len(self.answers)
        for answer in inbox:
            answers[answer.sender] = answer.state
        inbox.clear()
        self.answers, informed = np.array(answers, np.int32), self._present
        engine, earned, credits = self._engine, self.answers == self.state, None
        if engine.is_graded:
            heard = [opinion.state for opinion in transport.log[Phase.PROPAGATION].delivered()]
            by_state = engine.grade(self.answers, np.array(heard, np.int32))
            earned, credits = by_state[self.answers], tuple(by_state.tolist())
        if engine.withholds:
            informed = engine.world_runner.informed().nonzero()[0].tolist()
        round, send = transport.round, transport.send
        for i in informed:
            send(Reveal(round, ENVIRONMENT, i, self.state, credits=credits))
        scores = _next_score(self.scores, earned, engine.decay)  # type: ignore[arg-type]
        self.scores = np.where(self.answers < 0, self.scores, scores)

    def _guesses(self, setup: RoundSetup) -> NDArray[Any]:
        """Everyone's guess in this round: the world's, or else drawn as in the paper."""
        if setup.guesses is not None:
            return setup.guesses
        engine = self._engine
        return engine.guesses(setup.stream, setup.round, engine.seats.ability, self.state)

    def _possible_askers(self, seat: int, among: set[int]) -> list[int]:
        """The individuals `among` a set who may ask a seat for advice, in order."""
        return sorted(among.intersection(self._askers[seat]) if self._askers else among)

    @cached_property
    def _askers(self) -> list[list[int]]:
        """For each seat, who has the seat as a contact. Empty if anyone may ask anyone."""
        if not (contacts := self._engine.contacts):
            return []
        askers: list[list[int]] = [[] for _ in self.answers]
        for i in range(len(askers)):
            for peer in contacts.of(i):
                askers[peer].append(i)
        return askers
