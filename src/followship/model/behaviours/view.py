"""The read-only view of an individual's mind that its behaviour gets, as `me`."""

from collections.abc import Sequence
from operator import attrgetter
from random import Random
from typing import Any, Protocol

from followship.common.compiling import interpreted, with_signature
from followship.model import rules
from followship.model.behaviours.vote import Vote
from followship.model.ranking import NO_FLOOR, Ints, Singles, ranking
from followship.protocol.notes import Note

_estimate, _heaviest = interpreted(rules.estimate), interpreted(rules.heaviest)
_RANKING_SIGNATURE = "i8, i8, i8, i8, i4[::1], f4[::1], i8, f8, f8, i8, f8, f8, i8"


class MindState(Protocol):
    """What an engine must know of an individual, to show it to a behaviour as a `View`.

    The actors have a `Mind`, and the compiled engine has an `ArrayMind`. A translated method reads
    the arrays itself, and a test holds its names of `me` to those of `View`.
    """

    id: int
    size: int
    states: int
    prior: float
    ability: float
    capacity: int
    quota: int
    candidates: int
    stream: int
    round: int
    noise_sd: float
    news: Note | None
    guess: int
    answer: int
    score: float
    advisers: tuple[int, ...]
    followers: tuple[int, ...]
    removed: set[int]

    @property
    def revealed(self) -> int | None: ...
    @property
    def contacts(self) -> list[int] | None: ...
    @property
    def random(self) -> Random: ...
    def trust(self, peer: int) -> float: ...
    def counts(self, peer: int) -> tuple[int, int]: ...
    def acquaintances(self) -> tuple[Ints, Singles, int]: ...


def _read_only(name: str, doc: str) -> Any:
    """A read-only property of `View`, which reads the attribute `name` of the mind."""
    return property(attrgetter(f"_mind.{name}"), doc=doc)


class View:
    """What one individual knows, as `me` in each method of a behaviour. It cannot be changed."""

    __slots__ = ("_mind",)

    id: int = _read_only("id", "My number.")
    size: int = _read_only("size", "The number of individuals at the start, n.")
    states: int = _read_only("states", "The number of states, l. They count from 0.")
    prior: float = _read_only("prior", "The constant in the denominator of trust.")
    ability: float = _read_only("ability", "The chance that my guess is right.")
    capacity: int = _read_only("capacity", "The most askers that I can accept in a round.")
    quota: int = _read_only("quota", "How many peers I ask in a round.")
    round: int = _read_only("round", "The current round.")
    guess: int = _read_only("guess", "My own guess at this round's state.")
    answer: int = _read_only("answer", "My latest answer: last round's, until I have decided.")
    score: float = _read_only("score", "The moving average of my right answers.")
    revealed: int | None = _read_only("revealed", "The latest state revealed, if I was told it.")
    news: Any = _read_only("news", "What the world has announced in this round, if anything.")
    advisers: tuple[int, ...] = _read_only("advisers", "Those whose opinions I heard last round.")
    followers: tuple[int, ...] = _read_only("followers", "Those whom I advised last round.")
    random: Random = _read_only("random", "My own seeded random numbers.")

    def __init__(self, mind: MindState) -> None:
        self._mind = mind

    def __repr__(self) -> str:
        mind = self._mind
        peers, _, known = mind.acquaintances()
        met = sorted(filter(self.heard, peers[:known].tolist()), key=self.trust)
        trusted = ", ".join(f"{peer}: {self.trust(peer):.3f}" for peer in met[:-4:-1])
        return (
            f"<me: id={mind.id}, round={mind.round}, ability={mind.ability:.3f}, "
            f"score={mind.score:.3f}, guess={mind.guess}, answer={mind.answer}, "
            f"revealed={mind.revealed}, quota={mind.quota}, capacity={mind.capacity}, "
            f"advisers={mind.advisers}, followers={mind.followers}, "
            f"trusts most={{{trusted}}}>"
        )

    @property
    def others(self) -> list[int]:
        """The other individuals who are still in the group. If I have contacts, only those."""
        contacts = self._mind.contacts
        others = (
            [*range(self.id), *range(self.id + 1, self.size)] if contacts is None else [*contacts]
        )
        removed = self._mind.removed
        return [peer for peer in others if peer not in removed] if removed else others

    def trust(self, peer: int) -> float:
        """My trust in a peer, t_ij. My trust in myself is my ability."""
        return self._mind.trust(peer)

    def heard(self, peer: int) -> int:
        """n_ij: the number of rounds in which I heard this peer."""
        return self._mind.counts(peer)[1]

    def right(self, peer: int) -> int:
        """s_ij: the number of rounds in which I heard this peer and the peer was right."""
        return self._mind.counts(peer)[0]

    def estimate(self, peer: int) -> float:
        """The paper's estimate of a peer's ability, (s_ij + 1) / (n_ij + prior)."""
        right, heard = self._mind.counts(peer)
        return _estimate(right, heard, self._mind.prior)

    def most_trusted(self, count: int | None = None, above: float = NO_FLOOR) -> list[int]:
        """The best candidates by trust plus this round's noise: twice my quota by default.

        With `above`, only those whose noisy trust exceeds it.
        """
        mind = self._mind
        wanted = min(2 * mind.quota if count is None else count, mind.size - 1)
        if wanted < 1:
            return []
        size = mind.size if mind.contacts is None else len(mind.contacts) + 1
        chosen: list[int] = with_signature(ranking, _RANKING_SIGNATURE)(
            mind.stream, mind.round, mind.id, size, *mind.acquaintances(), mind.prior,
            mind.noise_sd, mind.candidates, mind.ability, float(above), wanted,
        ).tolist()  # fmt: skip
        return chosen

    def heaviest(self, votes: Sequence[Vote]) -> int:
        """The state with the most weight. The first vote wins a tie that it is part of."""
        mind = self._mind
        _, states, weights = zip(*votes)  # noqa: B905, as the keyword is slow
        return _heaviest(mind.stream, mind.round, mind.id, states, weights, range(len(votes)), {})
