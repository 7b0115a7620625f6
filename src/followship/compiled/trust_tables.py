"""Everyone's trust on the compiled engine, in arrays that grow with the pairs who have met."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner, kernel, u32, u64
from followship.compiled.vectors import WIDTH
from followship.model.contacts import Contacts
from followship.model.ranking import NOBODY, Floats, Ints, Singles, knows_most, list_strangers
from followship.model.rules import estimate


class TrustTables(NamedTuple):
    """All individuals' trust tables, one after another in the same arrays.

    Individual i has `room[i]` slots from `start[i]`, and `known[i]` of those slots are in use.
    """

    start: NDArray[np.int64]
    room: Ints
    known: Ints
    end: NDArray[np.int64]
    """One number: the first slot that belongs to nobody."""
    peers: Ints
    trust: Singles
    heard: Ints
    right: Floats
    learnt: Floats
    """The trust that users' `learn` returned, in full precision. Empty if nobody overrides it."""


def empty_tables(size: int, slots: int = 0, learning: bool = False) -> TrustTables:
    """Trust tables for `size` individuals who know nobody, with `slots` entries to share."""
    return TrustTables(
        np.zeros(size, np.int64),
        np.zeros(size, np.int32),
        np.zeros(size, np.int32),
        np.zeros(1, np.int64),
        np.empty(slots, np.int32),
        np.empty(slots, np.float32),
        np.empty(slots, np.int32),
        np.empty(slots),
        np.empty(slots * learning),
    )


def tables_of_contacts(contacts: Contacts, prior: float, learning: bool) -> TrustTables:
    """Trust tables that list each individual's contacts, and never grow."""
    known = np.diff(contacts.first)
    room = (known + WIDTH - 1) & -WIDTH
    tables = empty_tables(len(known), int(room.sum()) + WIDTH, learning)
    tables.start[:], tables.room[:], tables.known[:] = room.cumsum() - room, room, known
    tables.peers[:], tables.trust[:], tables.heard[:], tables.right[:] = NOBODY, -np.inf, 0, 0
    slots = np.arange(len(contacts.peers)) + np.repeat(tables.start - contacts.first[:-1], known)
    tables.peers[slots], tables.trust[slots] = contacts.peers, 1 / prior
    return tables


@inner
def slots_for(known: int, size: int) -> int:
    """The length of a trust table for `known` peers, or for all once half the group is known."""
    return ((size - 1 if 2 * known >= size else known) + WIDTH - 1) & -WIDTH


@inner
def _slots_with_spare(known: int, size: int) -> int:
    """The length of a trust table for `known` peers, with room for about a quarter more."""
    return slots_for(known + known // 4 + 8, size)


@inner
def _move_table(old: TrustTables, new: TrustTables, i: int, room: int) -> None:
    """Move i's trust table to the end of `new`, which may be `old`, and give it `room` slots."""
    source, target, known = old.start[i], new.end[0], old.known[i]
    for slot in range(known):
        new.peers[target + slot] = old.peers[source + slot]
        new.trust[target + slot] = old.trust[source + slot]
        new.heard[target + slot] = old.heard[source + slot]
        new.right[target + slot] = old.right[source + slot]
    for slot in range(known if len(old.learnt) else 0):
        new.learnt[target + slot] = old.learnt[source + slot]
    for slot in range(target + known, target + room):
        new.peers[slot], new.trust[slot], new.heard[slot], new.right[slot] = NOBODY, -np.inf, 0, 0
    new.start[i], new.room[i], new.known[i] = target, room, known
    new.end[0] += room


@inner
def make_room(tables: TrustTables, more: int) -> bool:
    """Make room for everyone to meet `more` strangers. Return False if the arrays are full."""
    size = len(tables.known)
    for i in range(size):
        if slots_for(tables.known[i] + more, size) > tables.room[i]:
            room = _slots_with_spare(tables.known[i] + more, size)
            if tables.end[0] + room > len(tables.peers):
                return False
            _move_table(tables, tables, i, room)
    return True


@inner
def add_round(tables: TrustTables, slot: int, right: float, prior: float) -> None:
    """Count one more round with the peer in a slot, and update the trust as in the paper."""
    tables.heard[slot] += 1
    tables.right[slot] += right
    tables.trust[slot] = estimate(tables.right[slot], tables.heard[slot], prior)


@inner
def list_last_strangers(tables: TrustTables, prior: float) -> None:
    """Add all remaining strangers to the trust table of each who has met half of the group."""
    size = len(tables.known)
    for i in range(size):
        if knows_most(tables.known[i], size):
            peers, trust = tables.peers[tables.start[i] :], tables.trust[tables.start[i] :]
            tables.known[i] = list_strangers(i, size, peers, trust, tables.known[i], prior)


@kernel
def exclude(tables: TrustTables, peer: int, prior: float) -> bool:
    """Keep a peer out of everyone's later rankings. Return False if the arrays are full."""
    if not make_room(tables, 1):
        return False
    for i in range(len(tables.known)):
        if i != peer:
            slot, end = tables.start[i], tables.start[i] + tables.known[i]
            while slot < end and tables.peers[slot] != peer:
                slot += 1
            tables.peers[slot], tables.trust[slot] = peer, -np.inf
            tables.known[i] += slot == end
    list_last_strangers(tables, prior)
    return True


@kernel
def exclude_absent_contacts(tables: TrustTables, present: NDArray[np.bool_]) -> None:
    """Keep contacts who have left the group out of all rankings, by setting trust to -inf."""
    for slot in range(len(tables.peers)):
        if tables.peers[slot] != NOBODY and not present[tables.peers[slot]]:
            tables.trust[slot] = -np.inf


@kernel
def reset_newcomers(
    tables: TrustTables, new: NDArray[np.bool_], present: NDArray[np.bool_], prior: float,
    has_contacts: bool,
) -> None:  # fmt: skip
    """Reset the newcomers' trust, and everyone's trust in the newcomers.

    A newcomer's table lists only the empty seats, to exclude them. The table has room for those,
    because it excluded them before.
    """
    peers, trust, heard, right = tables.peers, tables.trust, tables.heard, tables.right
    for i in range(len(new)):
        start, end = tables.start[i], tables.start[i] + tables.known[i]
        if not new[i]:
            for slot in range(u64(start), u64(end)):
                if new[u32(peers[slot])]:
                    trust[slot], heard[slot], right[slot] = 1 / prior, 0, 0
            continue
        trust[start:end], heard[start:end], right[start:end] = -np.inf, 0, 0
        if has_contacts:
            for slot in range(start, end):
                trust[slot] = 1 / prior if present[peers[slot]] else -np.inf
        else:
            empty = np.flatnonzero(~present)
            peers[start:end], tables.known[i] = NOBODY, len(empty)
            for place in range(len(empty)):
                peers[start + place] = empty[place]
    if not has_contacts:
        list_last_strangers(tables, prior)


@kernel
def slots_wanted(tables: TrustTables, more: int) -> int:
    """The array length that lets every trust table take `more` peers, with room to spare."""
    size = len(tables.known)
    slots = 0
    for i in range(size):
        slots += _slots_with_spare(tables.known[i] + more, size)
    return slots + slots // 2


@kernel
def repack(old: TrustTables, new: TrustTables, more: int) -> None:
    """Copy every trust table into larger arrays, with room for `more` peers in each."""
    size = len(old.known)
    for i in range(size):
        _move_table(old, new, i, _slots_with_spare(old.known[i] + more, size))
