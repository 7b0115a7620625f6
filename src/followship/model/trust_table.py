"""One individual's trust in its peers, on the actor engine."""

import math
from dataclasses import dataclass

import numpy as np

from followship.common.compiling import interpreted
from followship.model.ranking import NOBODY, knows_most, list_strangers

_knows_most = interpreted(knows_most)


@dataclass(slots=True)
class TrustEntry:
    """The trust in one peer, the counts behind that trust, and the peer's index in the arrays."""

    slot: int
    trust: float
    heard: int = 0
    right: float = 0


class TrustTable:
    """One individual's `TrustEntry` for each peer whom it has met. All other peers are strangers.

    The arrays `peers` and `trust` repeat the entries in the form that `ranking` reads. An
    individual with `contacts` starts with an entry for each contact, and has no strangers.
    """

    def __init__(self, me: int, size: int, prior: float, contacts: list[int] | None = None) -> None:
        self.me, self.size, self.prior = me, size, prior
        self.stranger = TrustEntry(NOBODY, 1 / prior)
        self.entries: dict[int, TrustEntry] = {}
        self.has_grown = False
        self.peers, self.trust = np.empty(16, np.int32), np.empty(16, np.float32)
        if contacts is not None:
            self.size = len(contacts) + 1
            for peer in contacts:
                self.meet(peer)

    def meet(self, peer: int) -> TrustEntry:
        """Add and return an entry for a new peer, with the trust that a stranger has."""
        slot, self.has_grown = len(self.entries), True
        if slot == len(self.peers):
            self._resize(2 * slot)
        self.peers[slot], self.trust[slot] = peer, self.stranger.trust
        entry = self.entries[peer] = TrustEntry(slot, self.stranger.trust)
        return entry

    def exclude(self, *peers: int) -> None:
        """Keep these peers out of every later ranking."""
        for peer in peers:
            entry = self.entries.get(peer) or self.meet(peer)
            self.trust[entry.slot] = -math.inf
        self.list_last_strangers()

    def reset(self, peer: int) -> None:
        """Forget a peer's counts, and set the trust in it back to that in a stranger."""
        if entry := self.entries.get(peer):
            self.entries[peer] = TrustEntry(entry.slot, self.stranger.trust)
            self.trust[entry.slot] = self.stranger.trust

    def list_last_strangers(self) -> None:
        """Give every stranger an entry, once half of the group has been met."""
        known, self.has_grown = len(self.entries), False
        if _knows_most(known, self.size):
            self._resize(self.size)
            count = list_strangers(self.me, self.size, self.peers, self.trust, known, self.prior)
            for slot in range(known, count):
                self.entries[int(self.peers[slot])] = TrustEntry(slot, self.stranger.trust)

    def _resize(self, slots: int) -> None:
        """Resize the arrays `peers` and `trust` to hold `slots` entries."""
        self.peers, self.trust = np.resize(self.peers, slots), np.resize(self.trust, slots)
