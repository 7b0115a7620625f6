"""An individual's mind for a method in Python, read from the compiled engine's arrays."""

from functools import cached_property
from operator import attrgetter
from random import Random
from typing import Any

from followship.common.compiling import inner, with_signature
from followship.compiled.minds import MindArrays, find_slot, minds_at, trust_in
from followship.model.mind import own_random
from followship.model.ranking import NOBODY, Ints, Singles
from followship.protocol.notes import Note


class ArrayReader:
    """The engine's arrays as memoryviews, which Python indexes faster. All minds share them."""

    def __init__(self, me: MindArrays, removed: set[int]) -> None:
        self.me, self.removed = me, removed
        self.news: Note | None = None
        self.refresh()

    @cached_property
    def numbers(self) -> dict[int, int]:
        """Each peer's number by itself, so that a user's 1.0 finds the peer 1, as in a dict."""
        return {peer: peer for peer in range(self.me.size)}

    @cached_property
    def slot(self) -> Any:
        """A compiled function that finds a peer's index in an individual's trust table."""
        return with_signature(_slot, "i8, i8, i8")

    @cached_property
    def trust(self) -> Any:
        """A compiled function that gives an individual's trust in a peer."""
        return with_signature(_trust, "i8, i8, i8")

    def __reduce__(self) -> tuple[Any, ...]:
        return ArrayReader, (self.me, self.removed), {"news": self.news}

    def refresh(self) -> None:
        """Make the memoryviews again. Call this when an array has been replaced."""
        self.views: dict[str, Any] = {
            name: memoryview(array) for name, array in self.me.arrays.items() if name != "heap"
        }


def _own_value(name: str) -> Any:
    """A property that reads an individual's own item of the engine's array with this name."""
    return property(lambda mind: mind._reader.views[name][mind.id])


def _peers_of_last_round(first: str, peers: str) -> Any:
    """A property that reads an individual's part of the array `peers`, as `first` bounds it."""

    def read(mind: "ArrayMind") -> tuple[int, ...]:
        views = mind._reader.views
        return tuple(views[peers][views[first][mind.id] : views[first][mind.id + 1]])

    return property(read)


class ArrayMind:
    """One individual's `MindState`, read from the compiled engine's arrays."""

    guess, answer, score = map(_own_value, ("guesses", "answers", "scores"))
    round, stream, noise_sd, news = (
        property(attrgetter(name)) for name in ("_me.round", "_me.stream", "_me.sd", "_reader.news")
    )
    advisers = _peers_of_last_round("first_adviser", "advisers")
    followers = _peers_of_last_round("first_follower", "followers")

    def __init__(self, reader: ArrayReader, i: int) -> None:
        me = reader.me
        self._reader, self._me, self.id, self.removed = reader, me, i, reader.removed
        self.size, self.states, self.prior = me.size, me.states, me.prior
        self.candidates, self.is_graded = me.candidates, bool(me.is_graded)
        self.refresh()

    def refresh(self) -> None:
        """Read the individual's traits again. Call this when they have changed."""
        views, i = self._reader.views, self.id
        self.ability, self.capacity, self.quota = (
            views[name][i] for name in ("ability", "capacity", "quota")
        )

    def reseed(self) -> None:
        """Drop the individual's random generator, so that the next use seeds a new one."""
        vars(self).pop("random", None)

    @property
    def revealed(self) -> int | None:
        """The true state that the latest feedback told this individual, or None."""
        state: int = self._reader.views["revealed"][self.id]
        return None if state == NOBODY else state

    @cached_property
    def random(self) -> Random:
        """The individual's own random generator, which a behaviour sees as `me.random`."""
        return own_random(self.stream, self._reader.views["seeded_in"][self.id], self.id)

    @property
    def contacts(self) -> list[int] | None:
        """The peers whom this individual may ask, or None if it may ask anyone."""
        if not self._me.closed:
            return None
        peers, _, known = self.acquaintances()
        contacts: list[int] = peers[:known].tolist()
        return contacts

    def trust(self, peer: int) -> float:
        me = self._me
        if peer == me.peer and self.id == me.id:
            return me.trusted
        reader = self._reader
        trust: float = reader.trust(me.address, self.id, reader.numbers.get(peer, NOBODY))
        return trust

    def counts(self, peer: int) -> tuple[float, int]:
        """How often a peer was right, and in how many rounds this individual has heard it."""
        reader, me = self._reader, self._me
        if peer == me.peer and self.id == me.id:
            slot = me.slot
        else:
            slot = int(reader.slot(me.address, self.id, reader.numbers.get(peer, NOBODY)))
        if slot == NOBODY:
            return 0, 0
        return reader.views["right"][slot], reader.views["heard"][slot]

    def acquaintances(self) -> tuple[Ints, Singles, int]:
        """Arrays that start with the peers met and the trust in each, and those peers' number."""
        arrays, views = self._me.arrays, self._reader.views
        start = views["start"][self.id]
        return arrays["peers"][start:], arrays["trust"][start:], views["met"][self.id]


@inner
def _slot(address: int, i: int, peer: int) -> float:
    """The index of a peer in i's trust table, given the address of the `MindArrays`."""
    return find_slot(minds_at(address), i, peer)


@inner
def _trust(address: int, i: int, peer: int) -> float:
    """The trust of i in a peer, given the address of the `MindArrays`."""
    return trust_in(minds_at(address), i, peer)
