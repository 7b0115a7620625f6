"""An individual's mind as a method in Python sees it: read from the compiled engine's arrays."""

from functools import cached_property
from operator import attrgetter
from random import Random
from typing import Any

from followship.common.compiling import inner, typed
from followship.compiled.minds import Minds, find_slot, minds_at, trust_in
from followship.model.mind import own_random
from followship.model.ranking import NOBODY, Ints, Singles
from followship.protocol.notes import Note


class MindArrays:
    """What all seats share. A memoryview is quicker to index than an array."""

    def __init__(self, me: Minds, removed: set[int]) -> None:
        self.me, self.removed = me, removed
        self.news: Note | None = None
        self.look()

    @cached_property
    def numbers(self) -> dict[int, int]:
        """So that 1.0 is found as 1 is."""
        return {peer: peer for peer in range(self.me.size)}

    @cached_property
    def slot(self) -> Any:
        return typed(_slot, "i8, i8, i8")

    @cached_property
    def trust(self) -> Any:
        return typed(_trust, "i8, i8, i8")

    def __reduce__(self) -> tuple[Any, ...]:
        return MindArrays, (self.me, self.removed), {"news": self.news}

    def look(self) -> None:
        """Call this when an array has been replaced."""
        self.views: dict[str, Any] = {
            name: memoryview(one) for name, one in self.me.arrays.items() if name != "heap"
        }


def _own(name: str) -> Any:
    return property(lambda seat: seat._mind_arrays.views[name][seat.id])


def _last_round(first: str, peers: str) -> Any:
    def read(seat: "ArrayMind") -> tuple[int, ...]:
        views = seat._mind_arrays.views
        return tuple(views[peers][views[first][seat.id] : views[first][seat.id + 1]])

    return property(read)


class ArrayMind:
    """One individual's `MindState`, read from the compiled engine's arrays."""

    guess, answer, score = map(_own, ("guesses", "answers", "scores"))
    round, stream, noise_sd, news = (
        property(attrgetter(name))
        for name in ("_me.round", "_me.stream", "_me.sd", "_mind_arrays.news")
    )
    advisers = _last_round("first_adviser", "advisers")
    followers = _last_round("first_follower", "followers")

    def __init__(self, mind_arrays: MindArrays, i: int) -> None:
        me = mind_arrays.me
        self._mind_arrays, self._me, self.id, self.removed = mind_arrays, me, i, mind_arrays.removed
        self.size, self.states, self.prior = me.size, me.states, me.prior
        self.candidates = me.candidates
        self.look()

    def look(self) -> None:
        """Call this when its traits have changed."""
        views, i = self._mind_arrays.views, self.id
        self.ability, self.capacity, self.quota = (
            views[name][i] for name in ("ability", "capacity", "quota")
        )

    def reseed(self) -> None:
        vars(self).pop("random", None)

    @property
    def revealed(self) -> int | None:
        state: int = self._mind_arrays.views["revealed"][self.id]
        return None if state == NOBODY else state

    @cached_property
    def random(self) -> Random:
        return own_random(self.stream, self._mind_arrays.views["seeded_in"][self.id], self.id)

    @property
    def contacts(self) -> list[int] | None:
        peers, _, known = self.acquaintances() if self._me.closed else (None, None, 0)
        return None if peers is None else peers[:known].tolist()

    def trust(self, peer: int) -> float:
        me = self._me
        if peer == me.peer and self.id == me.id:
            return me.trusted
        trust: float = self._mind_arrays.trust(
            me.address, self.id, self._mind_arrays.numbers.get(peer, NOBODY)
        )
        return trust

    def counts(self, peer: int) -> tuple[int, int]:
        mind_arrays, me = self._mind_arrays, self._me
        if peer == me.peer and self.id == me.id:
            slot = me.slot
        else:
            slot = int(mind_arrays.slot(me.address, self.id, mind_arrays.numbers.get(peer, NOBODY)))
        return (
            (0, 0)
            if slot == NOBODY
            else (mind_arrays.views["right"][slot], mind_arrays.views["heard"][slot])
        )

    def acquaintances(self) -> tuple[Ints, Singles, int]:
        arrays, views = self._me.arrays, self._mind_arrays.views
        start = views["start"][self.id]
        return arrays["peers"][start:], arrays["trust"][start:], views["met"][self.id]


@inner
def _slot(address: int, i: int, peer: int) -> float:
    return find_slot(minds_at(address), i, peer)


@inner
def _trust(address: int, i: int, peer: int) -> float:
    return trust_in(minds_at(address), i, peer)
