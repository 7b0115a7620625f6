"""Everyone's acquaintances in shared arrays, which grow with the pairs that have met."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner, kernel
from followship.compiled.ranking.vectors import WIDTH
from followship.model.ranking import NOBODY, Ints, Singles


class Books(NamedTuple):
    """Individual i has `room[i]` slots from `start[i]`, and `known[i]` of them are in use."""

    start: NDArray[np.int64]
    room: Ints
    known: Ints
    end: NDArray[np.int64]
    """One number: the first slot that belongs to nobody."""
    peers: Ints
    trust: Singles
    heard: Ints
    right: Ints


def empty_books(size: int, slots: int = 0) -> Books:
    return Books(
        np.zeros(size, np.int64),
        np.zeros(size, np.int32),
        np.zeros(size, np.int32),
        np.zeros(1, np.int64),
        np.empty(slots, np.int32),
        np.empty(slots, np.float32),
        np.empty(slots, np.int32),
        np.empty(slots, np.int32),
    )


@inner
def slots_for(known: int, size: int) -> int:
    """Whole vectors that can hold `known` acquaintances, or everyone once that is most."""
    return ((size - 1 if 2 * known >= size else known) + WIDTH - 1) & -WIDTH


@inner
def _generous(known: int, size: int) -> int:
    return slots_for(known + known // 4 + 8, size)


@inner
def _copy(old: Books, new: Books, i: int, room: int) -> None:
    """Move a book to the end of `new`, which may be `old` itself."""
    source, target, known = old.start[i], new.end[0], old.known[i]
    for slot in range(known):
        new.peers[target + slot] = old.peers[source + slot]
        new.trust[target + slot] = old.trust[source + slot]
        new.heard[target + slot] = old.heard[source + slot]
        new.right[target + slot] = old.right[source + slot]
    for slot in range(target + known, target + room):
        new.peers[slot], new.trust[slot], new.heard[slot], new.right[slot] = NOBODY, -np.inf, 0, 0
    new.start[i], new.room[i], new.known[i] = target, room, known
    new.end[0] += room


@inner
def make_room(books: Books, more: int) -> bool:
    """Let everyone meet `more` strangers. False means that the arrays are full."""
    size = len(books.known)
    for i in range(size):
        if slots_for(books.known[i] + more, size) > books.room[i]:
            room = _generous(books.known[i] + more, size)
            if books.end[0] + room > len(books.peers):
                return False
            _copy(books, books, i, room)
    return True


@kernel
def slots_wanted(books: Books, more: int) -> int:
    """The length of new arrays: room for everyone, and some to move into."""
    size = len(books.known)
    slots = 0
    for i in range(size):
        slots += _generous(books.known[i] + more, size)
    return slots + slots // 2


@kernel
def repack(old: Books, new: Books, more: int) -> None:
    size = len(old.known)
    for i in range(size):
        _copy(old, new, i, _generous(old.known[i] + more, size))
