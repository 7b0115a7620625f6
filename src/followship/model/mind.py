"""What one individual knows, and the changes to that knowledge which no behaviour decides."""

from dataclasses import dataclass, field
from random import Random

from followship.common.compiling import interpreted, with_signature
from followship.model import rules
from followship.model.ranking import Ints, Singles
from followship.model.streams import ACCEPTANCE, key_for
from followship.model.trust_table import TrustTable
from followship.protocol.notes import Note

_next_score = interpreted(rules.next_score)


def own_random(stream: int, round: int, i: int) -> Random:
    """The random generator `me.random` of individual i, seeded from the trial and a round."""
    return Random(rules.random_seed(stream, round, i) % 2**64)


@dataclass(slots=True)
class Mind:
    """The state of one individual on the actor engine. A behaviour sees the state as `me`."""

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
    is_graded: bool
    round: int = 0
    noise_sd: float = 0.0
    news: Note | None = None
    requests_sent: int = 0
    guess: int = 0
    answer: int = 0
    revealed: int | None = None
    credits: tuple[float, ...] | None = None
    advisers: tuple[int, ...] = ()
    followers: tuple[int, ...] = ()
    removed: set[int] = field(default_factory=set)
    _seeded_in: int = 0
    _random: Random | None = None

    @property
    def random(self) -> Random:
        """The individual's own seeded random generator, which a behaviour sees as `me.random`."""
        if self._random is None:  # It is made on first use, because each takes 2.5 kB.
            self._random = own_random(self.stream, self._seeded_in, self.id)
        return self._random

    def reseed(self, round: int) -> None:
        """Start the individual's random generator again, from the seed for this round."""
        self._seeded_in, self._random = round, None

    def trust(self, peer: int) -> float:
        """My trust in a peer. My trust in myself is my ability."""
        table = self.table
        return self.ability if peer == self.id else table.entries.get(peer, table.stranger).trust

    def credit(self, stated: int) -> float:
        """The credit of a state, by the latest feedback. It is a bool unless the world grades."""
        return self.credits[stated] if self.credits else stated == self.revealed

    def counts(self, peer: int) -> tuple[float, int]:
        """How often a peer was right, s_ij, and how often it was heard, n_ij."""
        entry = self.table.entries.get(peer, self.table.stranger)
        return entry.right, entry.heard

    def acquaintances(self) -> tuple[Ints, Singles, int]:
        """The peers whom I have met, my trust in each, and their number, for `ranking`."""
        return self.table.peers, self.table.trust, len(self.table.entries)

    def remove_peers(self, *peers: int) -> None:
        """Note that these peers have left the group, so that I no longer rank them."""
        self.removed.update(peers)
        self.table.exclude(*peers)

    def reset_peer(self, peer: int) -> None:
        """Forget all about a seat, because a newcomer has taken it."""
        self.removed.discard(peer)
        self.table.reset(peer)
        self.advisers = tuple(other for other in self.advisers if other != peer)
        self.followers = tuple(other for other in self.followers if other != peer)

    def order_askers(self, askers: list[int]) -> list[int]:
        """Sort the askers: last round's followers first, and otherwise at random."""
        if len(askers) > 1:
            key = with_signature(key_for, "i8, i8, i8, i8")(
                self.stream, self.round, self.id, ACCEPTANCE
            )
            priority, followers = with_signature(rules.priority, "i8, i8, b1"), self.followers
            askers.sort(key=lambda j: priority(key, j, j in followers), reverse=True)
        return askers

    def end_round(self, advisers: tuple[int, ...], followers: tuple[int, ...]) -> None:
        """Remember this round's advisers and followers. Update my score if I know the state."""
        if self.table.has_grown:
            self.table.list_last_strangers()
        self.advisers, self.followers = advisers, followers
        if self.revealed is not None:
            self.score = _next_score(self.score, self.credit(self.answer), self.decay)
