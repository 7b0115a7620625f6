"""The read-only view of an individual's mind that its behaviour gets, as `me`."""

from collections.abc import Callable, Sequence
from math import nan
from operator import attrgetter
from random import Random
from typing import Any, Protocol

import numpy as np

from followship.common.compiling import interpreted, with_signature
from followship.common.wording import short_repr
from followship.model import rules
from followship.model.behaviours.vote import Vote
from followship.model.ranking import NO_FLOOR, Ints, Singles, keyed_table, ranking
from followship.protocol.notes import Note

_estimate, _heaviest = interpreted(rules.estimate), interpreted(rules.heaviest)
_RANKING_SIGNATURE = "i8, i8, i8, i8, i4[::1], f4[::1], i8, f8, f8, i8, f8, f8, i8"
_KEYED_SIGNATURE = "i8, i4[::1], f4[::1], i8, f8, b1, f4[::1], i8, i4[::1], f4[::1]"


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
    is_graded: bool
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
    def counts(self, peer: int) -> tuple[float, int]: ...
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
    score: float = _read_only("score", "The moving average of my answers' credit.")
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

    def right(self, peer: int) -> Any:
        """s_ij: the number of rounds in which I heard this peer and the peer was right.

        In a world that overrides `credit`, this is a float: the total credit of its opinions.
        """
        right = self._mind.counts(peer)[0]
        return float(right) if self._mind.is_graded else int(right)

    def estimate(self, peer: int) -> float:
        """The paper's estimate of a peer's ability, (s_ij + 1) / (n_ij + prior)."""
        right, heard = self._mind.counts(peer)
        return _estimate(right, heard, self._mind.prior)

    def most_trusted(
        self,
        count: int | None = None,
        above: float = NO_FLOOR,
        *,
        key: Callable[[int], float] | dict[int, float] | None = None,
    ) -> list[int]:
        """The best candidates by trust plus this round's noise, best first.

        Parameters
        ----------
        count
            How many peers to return at most. The default is twice my quota.
        above
            Return only the peers whose noisy trust exceeds this number.
        key
            What to rank by, in place of trust. A function is called for each of `me.others`. A dict
            of values by peer is quicker. A peer who is not in the dict has a stranger's trust.
        """
        mind = self._mind
        table = mind.acquaintances() if key is None else self._table_for(key)
        wanted = min(2 * mind.quota if count is None else count, mind.size - 1)
        if wanted < 1:
            return []
        size = mind.size if mind.contacts is None else len(mind.contacts) + 1
        chosen: list[int] = with_signature(ranking, _RANKING_SIGNATURE)(
            mind.stream, mind.round, mind.id, size, *table, mind.prior,
            mind.noise_sd, mind.candidates, mind.ability, float(above), wanted,
        ).tolist()  # fmt: skip
        return chosen

    def _table_for(self, key: Any) -> tuple[Ints, Singles, int]:
        """My trust table, in the form that `ranking` reads, with the values of `key` as trust."""
        mind = self._mind
        if not (isinstance(key, dict) or callable(key)):
            raise TypeError(f"key is a function or a dict by peer, not {short_repr(key)}")
        values = np.full(mind.size, 1 / mind.prior, np.float32)
        by_peer = key if isinstance(key, dict) else {peer: key(peer) for peer in self.others}
        for peer, value in by_peer.items():
            if not (isinstance(peer, int | np.integer) and 0 <= peer < mind.size):
                raise ValueError(f"key has {short_repr(peer)}, which is not a peer's number")
            number = float(value) if hasattr(value, "__float__") else nan
            if number != number:
                raise ValueError(f"key gives {short_repr(value)} for {peer}, and not a number")
            values[int(peer)] = number
        peers, trust = np.empty(mind.size, np.int32), np.empty(mind.size, np.float32)
        own = mind.acquaintances()
        unusual = np.count_nonzero(values != np.float32(1 / mind.prior))
        known = with_signature(keyed_table, _KEYED_SIGNATURE)(
            mind.id, *own, mind.prior, mind.contacts is not None, values,
            unusual, peers, trust,
        )  # fmt: skip
        return peers if known > own[2] else own[0], trust, known

    def heaviest(self, votes: Sequence[Vote]) -> int:
        """The state with the most weight. The first vote wins a tie that it is part of."""
        mind = self._mind
        _, states, weights = zip(*votes)  # noqa: B905, as the keyword is slow
        return _heaviest(mind.stream, mind.round, mind.id, states, weights, range(len(votes)), {})
