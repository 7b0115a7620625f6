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
    """`leaving` lists those whom this round's events remove."""

    def __init__(self, engine: Engine, post: Post, leaving: Callable[[], list[int]]) -> None:
        self._engine, self._post, self._leaving = engine, post, leaving
        self._present = list(range(engine.parameters.population.size))
        self.state = engine.first_state()
        self.answers: NDArray[np.int32] = engine.guesses(0, self.state)

    def turn(self, barrier: Barrier) -> Process:
        yield barrier.start_of_round
        self.signal(0)
        while True:
            yield barrier.start_of_round
            round = self._post.round
            self.remove(round)
            self.flip(round)
            self.signal(round)
            yield barrier.end_of[Phase.DECISION]
            self.reveal(round)

    def remove(self, round: int) -> None:
        for leader in self._leaving():
            for i in self._present:
                self._post.send(Remove(round, ENVIRONMENT, i, subject=leader))
            self._present.remove(leader)

    def flip(self, round: int) -> None:
        stream, parameters = self._engine.stream, self._engine.parameters
        states, probability = parameters.environment.states, parameters.flip_probability_at(round)
        self.state = rules.next_state(stream, round, self.state, states, probability)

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
