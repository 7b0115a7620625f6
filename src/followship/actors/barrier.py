"""The barrier: nobody starts a phase before the messages of the last phase are delivered."""

from collections.abc import Generator
from itertools import count

import simpy

from followship.actors.transport import Transport
from followship.protocol.table import Phase

Process = Generator[simpy.Event, object, None]


class Barrier:
    """The SimPy events that mark the start and end of a round, and the end of each phase."""

    def __init__(self, clock: simpy.Environment, transport: Transport) -> None:
        self._clock, self._transport = clock, transport
        self.end_of = {phase: clock.event() for phase in Phase}
        self.start_of_round, self.end_of_round = clock.event(), clock.event()

    def run(self, first_round: int) -> Process:
        """Deliver each phase's messages after one unit of time, and wake the waiting actors."""
        clock = self._clock
        for round in count(first_round):
            yield clock.timeout(0)
            self._transport.start(round)
            self.start_of_round.succeed()
            self.start_of_round = clock.event()
            # Round 0 only hands out the guesses that serve as first answers.
            for phase in Phase if round else [Phase.SIGNAL]:
                yield clock.timeout(1)
                self._transport.deliver(phase)
                self.end_of[phase].succeed()
                self.end_of[phase] = clock.event()
            yield clock.timeout(0)  # Everyone learns before the round ends.
            self.end_of_round.succeed()
            self.end_of_round = clock.event()
