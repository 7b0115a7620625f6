"""The round barrier: nobody starts a phase before the last one's messages are delivered."""

from collections.abc import Generator
from itertools import count

import simpy

from followship.actors.transport import Transport
from followship.protocol.table import Phase

Process = Generator[simpy.Event, object, None]


class Barrier:
    """Each phase lasts one unit of simulated time. Actors wait on the events that it holds."""

    def __init__(self, clock: simpy.Environment, transport: Transport) -> None:
        self._clock, self._transport = clock, transport
        self.end_of = {phase: clock.event() for phase in Phase}
        self.start_of_round, self.end_of_round = clock.event(), clock.event()

    def keep_time(self, first: int) -> Process:
        clock = self._clock
        for round in count(first):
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
            yield clock.timeout(0)  # lets everyone learn first
            self.end_of_round.succeed()
            self.end_of_round = clock.event()
