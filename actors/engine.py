"""The actor engine: wire up the processes, and play them a round at a time."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import cast

import numpy as np
import pyarrow as pa
import simpy

from followship.actors.barrier import Barrier
from followship.actors.decisions import Decisions
from followship.actors.environment import Environment
from followship.actors.individual import Individual
from followship.actors.journal import Journal
from followship.actors.mailbox import Mailbox
from followship.actors.post import Post
from followship.common.hashing import digest
from followship.model.behaviours.errors import BehaviourError, blame
from followship.model.engine import Engine, Standing
from followship.model.mind import Mind
from followship.model.parameters.setting import Parameters
from followship.model.trust_table import TrustTable
from followship.protocol.outcome import Round, Trail, source_of
from followship.protocol.referee import ProtocolError, Referee
from followship.protocol.table import Phase


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A round's lists all die with it. Looking for cycles among them took a fifth of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class ActorEngine(Engine):
    """`trace` is given each round's rows."""

    def __init__(
        self,
        parameters: Parameters,
        trial: int,
        standing: Standing,
        trace: Callable[[pa.Table], None] | None = None,
    ) -> None:
        super().__init__(parameters, trial, standing)
        traits, self._trace = self.traits, trace
        states = parameters.environment.states
        referee = Referee(traits.capacity.tolist(), traits.quota.tolist(), states)
        self._clock = simpy.Environment()
        self._post = Post(referee, parameters.delivery, self.stream, len(traits.group))
        self._journal = Journal(len(traits.group)) if trace else None
        self._barrier = Barrier(self._clock, self._post)
        self._environment = Environment(
            self, self._post, lambda: self.leaders_removed(self._latest)
        )
        self._individuals = self._populate()
        self._clock.process(self._barrier.keep_time())
        self._clock.process(self._environment.turn(self._barrier))
        self._lives = [self._clock.process(i.live(self._barrier)) for i in self._individuals]
        self._latest = self._report(0)
        self._started = False

    def play_to(self, last: int) -> Round:
        if not self._started:
            self._started = True
            self._step()
        while self._latest.number < last:
            self._step()
            before, self._latest = self._latest, self._report(self._latest.digest)
            if self.observer:
                self.observer(self._trail(before, self._latest))
        return self._latest

    def _populate(self) -> list[Individual]:
        parameters, traits, individuals = self.parameters, self.traits, []
        size, states, prior = len(traits.group), parameters.environment.states, parameters.prior
        members, noise_sd = parameters.population.members(), lru_cache(1)(self.noise_sd)
        rows = zip(*(column.tolist() for column in traits[:4]), strict=True)
        for i, (ability, capacity, quota, group) in enumerate(rows):
            mind = Mind(
                i, size, states, prior, ability, capacity, quota,
                candidates=self.candidates,
                stream=self.stream,
                noise_sd=noise_sd,
                table=TrustTable(i, size, prior),
                score=ability,
                decay=self.decay,
                credit_needs_answer=parameters.rules.credit == "answer",
            )  # fmt: skip
            decisions = Decisions(members[group].behaviour.create(), mind, self._journal)
            mail = Mailbox(mind, self._post, self._journal)
            individuals.append(Individual(mind, decisions, mail, parameters.rules))
        return individuals

    def _blame(self, error: BaseException) -> BehaviourError:
        # SimPy raises a copy of a process's exception, without the user's frames.
        failed = [i for i, life in enumerate(self._lives) if not (life.is_alive or life.ok)]
        if failed:
            i, cause = failed[0], cast(BaseException, self._lives[failed[0]].value)
        elif isinstance(error, ProtocolError) and error.individual >= 0:
            i, cause = error.individual, error
        else:
            raise error
        post, seed = self._post, self.parameters.seed
        move = self._individuals[i].decisions.move_in(post.phase)
        return blame(cause, move, post.round, i, post.phase, seed)

    @_collector_paused()
    def _step(self) -> None:
        failure = None
        try:
            self._clock.run(self._barrier.end_of_round)
        except (Exception, SystemExit) as error:
            failure = self._blame(error)
        if self._trace and self._journal:
            post = self._post
            self._trace(self._journal.write(post.round, [*post.log.values(), post.pending()]))
        if failure:
            raise failure

    def _report(self, previous: int) -> Round:
        state, answers = self._environment.state, self._environment.answers
        batch = self._post.log.get(Phase.PROPAGATION)
        opinions = batch.delivered() if batch else []
        sources = np.array([opinion.sender for opinion in opinions], np.int32)
        targets = np.array([opinion.recipient for opinion in opinions], np.int32)
        scores = np.array([individual.mind.score for individual in self._individuals])
        hashed = digest(previous, state, answers, sources, targets) if batch else 0
        return Round(self._post.round, state, answers, scores, sources, targets, hashed)

    def _trail(self, before: Round, now: Round) -> Trail:
        sources = []
        for i, answer in enumerate(now.answers.tolist()):
            if answer < 0:
                sources.append(i)
            else:
                voters, states, weights = zip(*self._individuals[i].decisions.votes)  # noqa: B905
                votes = range(len(voters))
                sources.append(source_of(now.number, i, answer, voters, states, weights, votes))
        answers = np.array([before.answers, now.answers])
        return Trail(np.array([sources], np.int32), answers, now.scores[None])
