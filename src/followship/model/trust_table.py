"""What one actor has learnt of its peers."""

import math
from dataclasses import dataclass

import numpy as np

from followship.common.compiling import interpreted
from followship.model.ranking import NOBODY, knows_most, list_strangers

_knows_most = interpreted(knows_most)


@dataclass(slots=True)
class Entry:
    slot: int
    trust: float
    heard: int = 0
    right: int = 0


class TrustTable:
    """An entry for each acquaintance, with the trust copied to the arrays that ranking reads.

    One who has `contacts` starts with an entry for each, and has no strangers to meet.
    """

    def __init__(self, me: int, size: int, prior: float, contacts: list[int] | None = None) -> None:
        self.me, self.size, self.prior = me, size, prior
        self.stranger = Entry(NOBODY, 1 / prior)
        self.entries: dict[int, Entry] = {}
        self.has_grown = False
        self.peers, self.trust = np.empty(16, np.int32), np.empty(16, np.float32)
        if contacts is not None:
            self.size = len(contacts) + 1
            for peer in contacts:
                self.meet(peer)

    def meet(self, peer: int) -> Entry:
        slot, self.has_grown = len(self.entries), True
        if slot == len(self.peers):
            self._resize(2 * slot)
        self.peers[slot], self.trust[slot] = peer, self.stranger.trust
        entry = self.entries[peer] = Entry(slot, self.stranger.trust)
        return entry

    def strike_out(self, *peers: int) -> None:
        """Rank these peers no more."""
        for peer in peers:
            entry = self.entries.get(peer) or self.meet(peer)
            self.trust[entry.slot] = -math.inf
        self.list_last_strangers()

    def reset(self, peer: int) -> None:
        if entry := self.entries.get(peer):
            self.entries[peer] = Entry(entry.slot, self.stranger.trust)
            self.trust[entry.slot] = self.stranger.trust

    def list_last_strangers(self) -> None:
        known, self.has_grown = len(self.entries), False
        if _knows_most(known, self.size):
            self._resize(self.size)
            count = list_strangers(self.me, self.size, self.peers, self.trust, known, self.prior)
            for slot in range(known, count):
                self.entries[int(self.peers[slot])] = Entry(slot, self.stranger.trust)

    def _resize(self, slots: int) -> None:
        self.peers, self.trust = np.resize(self.peers, slots), np.resize(self.trust, slots)
