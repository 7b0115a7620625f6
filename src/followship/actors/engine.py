"""The actor engine, which creates the SimPy processes and plays them one round at a time."""

from collections.abc import Callable
from itertools import product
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
from followship.model.behaviours.errors import error_for_call
from followship.model.engine import Engine, Standing
from followship.model.mind import Mind
from followship.model.parameters.scenario_keys import Parameters
from followship.model.seats import RoundSetup
from followship.model.trust_table import TrustTable
from followship.protocol.outcome import RecentRounds, Round, place_among, source_of
from followship.protocol.referee import ProtocolError, Referee
from followship.protocol.table import Phase

_MADE_WITH_PROCESSES = (
    "_clock", "_transport", "_trace_builder", "_barrier", "_individuals", "_processes",
    "_environment_process",
)  # fmt: skip


class ActorEngine(Engine):
    """One trial, played by SimPy processes. `trace` is called with each round's messages."""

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
        self._start_processes()
        self._latest = self._outcome(0)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the processes, which cannot be copied and hold nothing between rounds."""
        state = {k: v for k, v in vars(self).items() if k not in _MADE_WITH_PROCESSES}
        return state | {"_trace": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_processes()

    @property
    def state(self) -> int:
        return self._environment.state

    def play_to(self, last: int) -> Round:
        """Play on to the end of round `last`, and return that round's outcome."""
        if not self._started:
            self._started = True
            self._play_round()
        while self.round < last:
            self._play_round()
            before, self._latest = self._latest, self._outcome(self._latest.digest)
            self.round += 1
            if self.observer:
                self.observer.see(self._for_observer(before, self._latest))
        return self._latest

    def latest(self) -> Round:
        """The outcome of the latest round in which everyone has answered."""
        return self._outcome(0) if self._is_revealing() else self._latest

    def asked(self) -> NDArray[np.int32]:
        """How many requests for advice each individual sent in the latest round."""
        return np.array([mind.requests_sent for mind in self._minds], np.int32)

    def behaviours(self) -> list[Behaviour]:
        return self._behaviours

    def trust_matrix(self) -> NDArray[np.float64]:
        """The trust of each individual (row) in each peer. The diagonal has the abilities."""
        trust = np.full((len(self._minds),) * 2, 1 / self.current.prior)
        for row, mind in zip(trust, self._minds, strict=True):
            row[[*mind.table.entries]] = [entry.trust for entry in mind.table.entries.values()]
            row[mind.id] = mind.ability
        return trust

    def _is_revealing(self) -> bool:
        """Whether everyone has answered in a round that is not over yet."""
        return self._transport.round > self.round and Phase.DECISION in self._transport.log

    def _new_mind(self, i: int) -> Mind:
        """The starting knowledge of the individual in seat i, who has met nobody yet."""
        seats, parameters = self.seats, self.current
        size, prior, ability = len(seats.present), parameters.prior, float(seats.ability[i])
        contacts = self.contacts.of(i) if self.contacts else None
        return Mind(
            i, size, parameters.environment.states, prior, ability, int(seats.capacity[i]),
            int(seats.quota[i]),
            candidates=self.rules.candidates,
            stream=self.stream,
            contacts=contacts,
            table=TrustTable(i, size, prior, contacts),
            score=ability,
            decay=self.decay,
            is_graded=self.is_graded,
            noise_sd=self.setup.noise_sd,
        )  # fmt: skip

    def _start_processes(self) -> None:
        """Make the clock, the transport and the SimPy processes, at the start or in a copy."""
        seats, minds, size = self.seats, self._minds, len(self._minds)
        referee = Referee(
            seats.capacity.tolist(), seats.quota.tolist(), self.current.environment.states,
            contacts=[{*(mind.contacts or ())} for mind in minds] if self.contacts else None,
            withholds=self.withholds, absent=np.flatnonzero(~seats.present).tolist(),
        )  # fmt: skip
        self._clock = clock = simpy.Environment()
        self._transport = Transport(referee, self.current.delivery, self.stream, size)
        self._trace_builder = TraceBuilder(size) if self._trace else None
        self._barrier = barrier = Barrier(clock, self._transport)
        self._individuals = [self._new_individual(i) for i in range(size)]
        clock.process(barrier.run(self.round + self._started))
        environment = self._environment.run(barrier, self._transport, self._apply)
        self._environment_process = clock.process(environment)
        self._processes = [clock.process(actor.run(barrier)) for actor in self._individuals]

    def _new_individual(self, i: int) -> Individual:
        """The actor for seat i, made from that seat's present mind and behaviour."""
        mind, trace_builder = self._minds[i], self._trace_builder
        decisions = Decisions(self._behaviours[i], mind, trace_builder)
        mail = Mailbox(mind, self._transport, trace_builder)
        return Individual(mind, decisions, mail, self.rules)

    def _apply(self, setup: RoundSetup) -> None:
        """Apply a round's changes of seed, noise, delivery, traits and seats to the actors."""
        transport, minds = self._transport, self._minds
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
            if answer is not None:  # Only a newcomer has a first answer.
                minds[i] = self._new_mind(i)
                contacts = minds[i].contacts
                minds[i].remove_peers(*sorted(empty if contacts is None else empty & {*contacts}))
            minds[i].ability, minds[i].capacity, minds[i].quota = ability, capacity, quota
            transport.referee.limit(i, capacity, quota)
            if behaviour is not None:
                self._behaviours[i] = behaviour
                minds[i].reseed(setup.round)
                # The seat's process goes on, with the new mind and behaviour.
                old, new = self._individuals[i], self._new_individual(i)
                old.mind, old.decisions, old.mail = new.mind, new.decisions, new.mail
        for seat, i in product(setup.newcomers, empty):  # An empty seat gets no messages.
            minds[i].table.reset(seat)

    def _explain(self, error: BaseException) -> BaseException:
        """The error to report for a failed round. It names the method and the individual."""
        # SimPy raises a copy of a process's exception, without the user's frames.
        if not self._environment_process.is_alive:
            return cast(BaseException, self._environment_process.value)
        failed = [i for i, process in enumerate(self._processes) if not process.is_alive]
        if failed:
            i, cause = failed[0], cast(BaseException, self._processes[failed[0]].value)
        elif isinstance(error, ProtocolError) and error.individual >= 0:
            i, cause = error.individual, error
        else:
            raise error
        transport, seed, names = self._transport, self.current.seed, self.seats.names
        call = self._individuals[i].decisions.failed_call(transport.phase, cause)
        return error_for_call(cause, call, transport.round, i, transport.phase, seed, names)

    @collector_paused()
    def _play_round(self) -> None:
        """Run the SimPy clock for one round, and trace its messages even if the round fails."""
        failure = None
        try:
            self._clock.run(self._barrier.end_of_round)
        except (Exception, SystemExit) as error:
            failure = self._explain(error)
        if self._trace and self._trace_builder:
            logs = [*self._transport.log.values(), self._transport.pending()]
            self._trace(self._trace_builder.take_rows(self._transport.round, logs))
        if failure:
            raise failure

    def _outcome(self, previous: int) -> Round:
        """The outcome of the latest round. `previous` is the digest of the round before."""
        state, answers, scores = self.state, self._environment.answers, self._environment.scores
        log = self._transport.log.get(Phase.PROPAGATION)
        opinions = log.delivered() if log else []
        sources = np.array([opinion.sender for opinion in opinions], np.int32)
        targets = np.array([opinion.recipient for opinion in opinions], np.int32)
        hashed = digest(previous, state, answers, sources, targets) if log else 0
        number = self._transport.round
        return Round(number, state, answers, scores, sources, targets, hashed, self.credits)

    def _for_observer(self, before: Round, latest: Round) -> RecentRounds:
        """The latest round, with each answer's source, for the observer that measures influence."""
        sources = []
        for i, answer in enumerate(latest.answers.tolist()):
            if answer < 0:
                sources.append(i)
            else:
                voters, states, weights = zip(*self._individuals[i].decisions.votes)  # noqa: B905
                votes = range(len(voters))
                source = source_of(latest.number, i, answer, voters, states, weights, votes)
                sources.append(source if answer in states else place_among(answer, states, votes))
        answers, credit = np.array([before.answers, latest.answers]), np.array([latest.credit])
        return RecentRounds(np.array([sources], np.int32), answers, latest.scores[None], credit)
