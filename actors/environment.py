"""The environment: a SimPy process that flips the state, signals it and reveals it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from followship.actors.barrier import Barrier, Process
from followship.actors.post import Post
from followship.model import rules
from followship.model.engine import Engine
from followship.protocol.messages import ENVIRONMENT, Remove, Reveal, Signal
from followship.protocol.table import Phase


class Environment:
    """`standing` lists the individuals by their following in the last round, largest first."""

    def __init__(self, engine: Engine, post: Post, standing: Callable[[], list[int]]) -> None:
        self._engine, self._post, self._standing = engine, post, standing
        self._flip_probability = engine.parameters.environment.flip_probability
        self._present = list(range(engine.parameters.population.size))
        self.state = engine.first_state()
        self.answers: NDArray[np.int32] = engine.guesses(0, self.state)

    def turn(self, barrier: Barrier) -> Process:
        yield barrier.start_of_round
        self.signal(0)
        while True:
            yield barrier.start_of_round
            round = self._post.round
            self.apply_events(round)
            self.flip(round)
            self.signal(round)
            yield barrier.end_of[Phase.DECISION]
            self.reveal(round)

    def apply_events(self, round: int) -> None:
        for event in self._engine.parameters.events:
            if event.round == round:
                if event.flip_probability is not None:
                    self._flip_probability = event.flip_probability
                if event.remove_leaders:
                    self._remove(round, event.remove_leaders)

    def flip(self, round: int) -> None:
        stream, states = self._engine.stream, self._engine.parameters.environment.states
        self.state = rules.next_state(stream, round, self.state, states, self._flip_probability)

    def signal(self, round: int) -> None:
        guesses, send = self._engine.guesses(round, self.state).tolist(), self._post.send
        for i in self._present:
            send(Signal(round, ENVIRONMENT, i, guesses[i]))

    def reveal(self, round: int) -> None:
        answers: list[int | None] = [-1] * len(self.answers)
        inbox, send = self._post.inboxes[ENVIRONMENT], self._post.send
        for answer in inbox:
            answers[answer.sender] = answer.state
            send(Reveal(round, ENVIRONMENT, answer.sender, self.state))
        inbox.clear()
        self.answers = np.array(answers, np.int32)

    def _remove(self, round: int, count: int) -> None:
        present = set(self._present)
        for leader in [i for i in self._standing() if i in present][:count]:
            for i in self._present:
                self._post.send(Remove(round, ENVIRONMENT, i, subject=leader))
            self._present.remove(leader)
