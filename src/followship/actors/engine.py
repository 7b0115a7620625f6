"""The actor engine: wire up the processes, and play them a round at a time."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
import pyarrow as pa
import simpy
from numpy.typing import NDArray

from followship.actors.barrier import Barrier
from followship.actors.decisions import Decisions
from followship.actors.environment import Environment
from followship.actors.individual import Individual
from followship.actors.mailbox import Mailbox
from followship.actors.trace_builder import TraceBuilder
from followship.actors.transport import Transport
from followship.common.hashing import digest
from followship.common.memory import collector_paused
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import blame
from followship.model.engine import Engine, Standing
from followship.model.mind import Mind
from followship.model.parameters.scenario_keys import Parameters
from followship.model.seats import RoundSetup
from followship.model.trust_table import TrustTable
from followship.protocol.outcome import Round, RoundBatch, source_of
from followship.protocol.referee import ProtocolError, Referee
from followship.protocol.table import Phase

# What `_wire` makes.
_WIRING = (
    "_clock", "_transport", "_trace_builder", "_barrier", "_individuals", "_lives", "_turning",
)  # fmt: skip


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
        members, groups = parameters.population.members(), self.traits.group.tolist()
        self._trace, self._started = trace, False
        self._minds = [self._new_mind(i) for i in range(len(groups))]
        self._behaviours = [members[group].behaviour.create() for group in groups]
        self._environment = Environment(self)
        self._wire()
        self._latest = self._report(0)

    def __getstate__(self) -> dict[str, Any]:
        """Processes cannot be copied, and between rounds they hold nothing."""
        return {k: v for k, v in vars(self).items() if k not in _WIRING} | {"_trace": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._wire()

    @property
    def state(self) -> int:
        return self._environment.state

    def play_to(self, last: int) -> Round:
        if not self._started:
            self._started = True
            self._step()
        while self.round < last:
            self._step()
            before, self._latest = self._latest, self._report(self._latest.digest)
            self.round += 1
            if self.observer:
                self.observer.see(self._batch(before, self._latest))
        return self._latest

    def latest(self) -> Round:
        return self._report(0) if self._is_revealing() else self._latest

    def asked(self) -> NDArray[np.int32]:
        return np.array([mind.asked for mind in self._minds], np.int32)

    def behaviours(self) -> list[Behaviour]:
        return self._behaviours

    def trust_matrix(self) -> NDArray[np.float64]:
        trust = np.full((len(self._minds),) * 2, 1 / self.now.prior)
        for row, mind in zip(trust, self._minds, strict=True):
            row[[*mind.table.entries]] = [entry.trust for entry in mind.table.entries.values()]
            row[mind.id] = mind.ability
        return trust

    def _is_revealing(self) -> bool:
        return self._transport.round > self.round and Phase.DECISION in self._transport.log

    def _new_mind(self, i: int) -> Mind:
        seats, parameters = self.seats, self.now
        size, prior, ability = len(seats.present), parameters.prior, float(seats.ability[i])
        contacts = self.contacts.of(i) if self.contacts else None
        return Mind(
            i, size, parameters.environment.states, prior, ability, int(seats.capacity[i]),
            int(seats.quota[i]),
            candidates=self.candidates,
            stream=self.stream,
            contacts=contacts,
            table=TrustTable(i, size, prior, contacts),
            score=ability,
            decay=self.decay,
            credit_needs_answer=parameters.rules.credit == "answer",
            noise_sd=self.setup.noise_sd,
        )  # fmt: skip

    def _wire(self) -> None:
        seats, minds = self.seats, self._minds
        referee = Referee(
            seats.capacity.tolist(), seats.quota.tolist(), self.now.environment.states,
            contacts=[{*(mind.contacts or ())} for mind in minds] if self.contacts else None,
            withholds=self.withholds, absent=np.flatnonzero(~seats.present).tolist(),
        )  # fmt: skip
        self._clock = clock = simpy.Environment()
        self._transport = Transport(referee, self.now.delivery, self.stream, len(minds))
        self._trace_builder = TraceBuilder(len(minds)) if self._trace else None
        self._barrier = barrier = Barrier(clock, self._transport)
        self._individuals = [Individual(*self._parts(i), self.now.rules) for i in range(len(minds))]
        clock.process(barrier.keep_time(self.round + self._started))
        self._turning = clock.process(
            self._environment.turn(barrier, self._transport, self._rearrange)
        )
        self._lives = [clock.process(one.live(barrier)) for one in self._individuals]

    def _parts(self, i: int) -> tuple[Mind, Decisions, Mailbox]:
        mind, trace_builder = self._minds[i], self._trace_builder
        decisions = Decisions(self._behaviours[i], mind, trace_builder)
        return mind, decisions, Mailbox(mind, self._transport, trace_builder)

    def _rearrange(self, setup: RoundSetup) -> None:
        """What befalls an individual itself. It hears of the others through messages."""
        transport, minds, newcomers = self._transport, self._minds, setup.newcomers
        if setup.stream != transport.stream:
            for mind in minds:
                mind.stream = setup.stream
                mind.reseed(setup.round)
        if setup.noise_sd != minds[0].noise_sd:
            for mind in minds:
                mind.noise_sd = setup.noise_sd
        transport.stream, transport.delivery = setup.stream, setup.delivery
        empty = {*np.flatnonzero(~self.seats.present).tolist()} - {*setup.leaving}
        for i, _, ability, capacity, quota, behaviour, answer in setup.changes:
            if answer is not None:
                minds[i] = self._new_mind(i)
                contacts = minds[i].contacts
                minds[i].forget(
                    *sorted(empty if contacts is None else empty.intersection(contacts))
                )
            minds[i].ability, minds[i].capacity, minds[i].quota = ability, capacity, quota
            transport.referee.limit(i, capacity, quota)
            if behaviour is not None:
                self._behaviours[i], one = behaviour, self._individuals[i]
                minds[i].reseed(setup.round)
                one.mind, one.decisions, one.mail = self._parts(i)
        for i, seat in ((i, seat) for seat in newcomers for i in empty):
            minds[i].table.reset(seat)

    def _blame(self, error: BaseException) -> BaseException:
        # SimPy raises a copy of a process's exception, without the user's frames.
        if not self._turning.is_alive:
            return cast(BaseException, self._turning.value)
        failed = [i for i, life in enumerate(self._lives) if not life.is_alive]
        if failed:
            i, cause = failed[0], cast(BaseException, self._lives[failed[0]].value)
        elif isinstance(error, ProtocolError) and error.individual >= 0:
            i, cause = error.individual, error
        else:
            raise error
        transport, seed = self._transport, self.now.seed
        move = self._individuals[i].decisions.move_in(transport.phase, cause)
        return blame(cause, move, transport.round, i, transport.phase, seed, self.seats.names)

    @collector_paused()
    def _step(self) -> None:
        failure = None
        try:
            self._clock.run(self._barrier.end_of_round)
        except (Exception, SystemExit) as error:
            failure = self._blame(error)
        if self._trace and self._trace_builder:
            transport = self._transport
            self._trace(
                self._trace_builder.write(
                    transport.round, [*transport.log.values(), transport.pending()]
                )
            )
        if failure:
            raise failure

    def _report(self, previous: int) -> Round:
        world = self._environment
        batch = self._transport.log.get(Phase.PROPAGATION)
        opinions = batch.delivered() if batch else []
        sources = np.array([opinion.sender for opinion in opinions], np.int32)
        targets = np.array([opinion.recipient for opinion in opinions], np.int32)
        hashed = digest(previous, world.state, world.answers, sources, targets) if batch else 0
        number = self._transport.round
        return Round(number, world.state, world.answers, world.scores, sources, targets, hashed)

    def _batch(self, before: Round, now: Round) -> RoundBatch:
        sources = []
        for i, answer in enumerate(now.answers.tolist()):
            if answer < 0:
                sources.append(i)
            else:
                voters, states, weights = zip(*self._individuals[i].decisions.votes)  # noqa: B905
                votes = range(len(voters))
                sources.append(source_of(now.number, i, answer, voters, states, weights, votes))
        answers = np.array([before.answers, now.answers])
        return RoundBatch(np.array([sources], np.int32), answers, now.scores[None])
