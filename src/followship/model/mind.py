"""All that one individual knows, and how that changes under rules which no behaviour decides."""

from dataclasses import dataclass, field
from random import Random

from followship.common.compiling import interpreted, typed
from followship.model import rules
from followship.model.ranking import Ints, Singles
from followship.model.streams import ACCEPTANCE, key_for
from followship.model.trust_table import TrustTable
from followship.protocol.notes import Note

_credited, _next_score = interpreted(rules.credited), interpreted(rules.next_score)


def own_random(stream: int, round: int, i: int) -> Random:
    return Random(rules.random_seed(stream, round, i) % 2**64)


@dataclass(slots=True)
class Mind:
    id: int
    size: int
    states: int
    prior: float
    ability: float
    capacity: int
    quota: int
    candidates: int
    stream: int
    contacts: list[int] | None
    table: TrustTable
    score: float
    decay: float
    credit_needs_answer: bool
    round: int = 0
    noise_sd: float = 0.0
    news: Note | None = None
    asked: int = 0
    guess: int = 0
    answer: int = 0
    revealed: int | None = None
    advisers: tuple[int, ...] = ()
    followers: tuple[int, ...] = ()
    removed: set[int] = field(default_factory=set)
    _seeded_in: int = 0
    _random: Random | None = None

    @property
    def random(self) -> Random:
        if self._random is None:  # made late, because each takes 2.5 kB
            self._random = own_random(self.stream, self._seeded_in, self.id)
        return self._random

    def reseed(self, round: int) -> None:
        self._seeded_in, self._random = round, None

    def trust(self, peer: int) -> float:
        table = self.table
        return self.ability if peer == self.id else table.entries.get(peer, table.stranger).trust

    def counts(self, peer: int) -> tuple[int, int]:
        """s_ij and n_ij."""
        entry = self.table.entries.get(peer, self.table.stranger)
        return entry.right, entry.heard

    def acquaintances(self) -> tuple[Ints, Singles, int]:
        """What ranking reads: who has each slot, the trust in them, and how many there are."""
        return self.table.peers, self.table.trust, len(self.table.entries)

    def forget(self, *peers: int) -> None:
        self.removed.update(peers)
        self.table.strike_out(*peers)

    def welcome(self, peer: int) -> None:
        """A newcomer has that seat."""
        self.removed.discard(peer)
        self.table.reset(peer)
        self.advisers = tuple(other for other in self.advisers if other != peer)
        self.followers = tuple(other for other in self.followers if other != peer)

    def line_up(self, askers: list[int]) -> list[int]:
        """Put last round's followers first, and otherwise go by lot."""
        if len(askers) > 1:
            key = typed(key_for, "i8, i8, i8, i8")(self.stream, self.round, self.id, ACCEPTANCE)
            priority, followers = typed(rules.priority, "i8, i8, b1"), self.followers
            askers.sort(key=lambda j: priority(key, j, j in followers), reverse=True)
        return askers

    def credits(self, opinion: int | None) -> bool:
        """Whether an opinion counts in s_ij."""
        return _credited(opinion, self.answer, self.revealed, self.credit_needs_answer)

    def end_round(self, advisers: tuple[int, ...], followers: tuple[int, ...]) -> None:
        if self.table.has_grown:
            self.table.list_last_strangers()
        self.advisers, self.followers = advisers, followers
        if self.revealed is not None:
            self.score = _next_score(self.score, self.answer == self.revealed, self.decay)
