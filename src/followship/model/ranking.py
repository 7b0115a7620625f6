"""The ranking of peers by trust plus noise, without a random draw for every stranger.

Each peer whom an individual has met has a slot, in the order of meeting. A slot is an index into
two arrays: `peers` and single-precision `trust`. All other peers are strangers.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner, kernel
from followship.common.hashing import mix
from followship.model.streams import (
    RANKING,
    below,
    gaussian,
    gaussian_at,
    key_for,
    log,
    slot_bits,
    uniform,
)

NOBODY = -1
STRANGER = -1
"""The value that stands for the slot of a stranger."""

# Zero noise is played with this tiny SD, which breaks ties at random and changes nothing else.
LEAST_NOISE = 2.0**-34

NO_FLOOR = -math.inf
ANYONE, BETTER_THAN_SELF, RANKED_ABOVE_SELF = range(3)  # in the order of `Candidates`

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]


@kernel
def ranking(
    stream: int, round: int, me: int, size: int, peers: Ints, trust: Singles, known: int,
    prior: float, sd: float, candidates: int, ability: float, above: float, wanted: int,
) -> Ints:  # fmt: skip
    """Rank the peers of `me` by trust plus noise, and return the `wanted` best over `above`.

    This is the definition. The compiled engine gets the same with less work.
    """
    chosen, slots, values = np.empty(wanted, np.int32), np.empty(wanted, np.int32), np.empty(wanted)
    count = rank_into(
        stream, round, me, size, peers, trust, known, prior, sd, candidates, ability, above,
        chosen, slots, values,
    )  # fmt: skip
    return chosen[:count]


@inner
def rank_into(
    stream: int, round: int, me: int, size: int, peers: Ints, trust: Singles, known: int,
    prior: float, sd: float, candidates: int, ability: float, above: float,
    chosen: Ints, slots: Ints, values: Floats,
) -> int:  # fmt: skip
    """Write the best peers by trust plus noise into `chosen`, and return how many there are.

    `slots` and `values` are working space.
    """
    key, count = key_for(stream, round, me, RANKING), 0
    floor = max(strict_floor(above), floor_for(candidates, key, ability, sd))
    for slot in range(known):
        value = noisy_trust(trust[slot], sd, slot_bits(key, slot))
        count = insert(value, slot, floor, values, slots, count)
    return add_strangers(
        key, me, size, peers[:known], prior, sd, floor, chosen, slots, values, count
    )


@inner
def add_strangers(
    key: int, me: int, size: int, peers: Ints, prior: float, sd: float, floor: float,
    chosen: Ints, slots: Ints, values: Floats, count: int,
) -> int:  # fmt: skip
    """Merge the best strangers into the `count` best acquaintances, and list all in `chosen`."""
    strangers, depth = size - 1 - len(peers), 0.0
    for drawn in range(min(len(slots), strangers)):
        depth += depth_step(key, drawn, strangers)
        value = noisy_stranger(prior, sd, depth)
        if count == len(slots) and value <= values[count - 1]:
            break  # The others are lower still.
        count = insert(value, STRANGER, floor, values, slots, count)
    for place in range(count):
        if slots[place] == STRANGER:
            chosen[place] = pick_stranger(key, me, size, peers, chosen[:place])
        else:
            chosen[place] = peers[slots[place]]
    return count


@inner
def keyed_table(
    me: int, peers: Ints, trust: Singles, known: int, prior: float, has_contacts: bool,
    values: Singles, unusual: int, new_peers: Ints, new_trust: Singles,
) -> int:  # fmt: skip
    """Write a trust table that has `values`, by seat, in place of trust. Return its length.

    Each acquaintance keeps its slot, and so its noise. A stranger gets a slot only if its value is
    not a stranger's trust, and `unusual` counts all such values. `new_peers` is written only if
    the table becomes longer.
    """
    stranger, gone, count = np.float32(1 / prior), np.float32(-math.inf), known
    for slot in range(known):
        value = values[np.uint32(peers[slot])]
        new_trust[slot] = gone if trust[slot] == gone else value
        unusual -= value != stranger
    if unusual and not has_contacts:
        for slot in range(known):
            new_peers[slot], values[peers[slot]] = peers[slot], stranger
        for peer in range(len(values)):
            if values[peer] != stranger and peer != me:
                new_peers[count], new_trust[count] = peer, values[peer]
                count += 1
    return count


@inner
def noisy_trust(trust: float, sd: float, bits: int) -> float:
    """A trust plus the Gaussian noise that 32 random bits give."""
    return trust + max(sd, LEAST_NOISE) * gaussian(bits)


@inner
def depth_step(key: int, drawn: int, strangers: int) -> float:
    """Draw the gap from one stranger's noise z to the next highest, measured in -log Φ(z)."""
    return -log(uniform(mix(key, drawn))) / (strangers - drawn)


@inner
def noisy_stranger(prior: float, sd: float, depth: float) -> float:
    """A stranger's trust plus the noise z for which Φ(z) = exp(-depth)."""
    return float(np.float32(1 / prior) + max(sd, LEAST_NOISE) * gaussian_at(depth))


@inner
def strict_floor(floor: float) -> float:
    """Raise a threshold just enough that an equal trust, with tie-breaking noise, stays below."""
    return float(np.float32(floor) + 16 * LEAST_NOISE)


@inner
def floor_for(candidates: int, key: int, ability: float, sd: float) -> float:
    """The value that a peer's noisy trust must exceed, under the scenario's `rules.candidates`."""
    own = sd * gaussian(slot_bits(key, NOBODY)) if candidates == RANKED_ABOVE_SELF else 0.0
    return NO_FLOOR if candidates == ANYONE else strict_floor(ability) + own


@inner
def insert(value: float, slot: int, floor: float, values: Floats, slots: Ints, count: int) -> int:
    """Insert a peer's noisy trust in the sorted best `count` so far, and return the new count.

    A value is left out if it does not exceed `floor`, or the last value of a full list.
    """
    if value <= (values[count - 1] if count == len(slots) else floor):
        return count
    count = min(count + 1, len(slots))
    place = count - 1
    while place > 0 and values[place - 1] < value:
        values[place], slots[place] = values[place - 1], slots[place - 1]
        place -= 1
    values[place], slots[place] = value, slot
    return count


@inner
def pick_stranger(key: int, me: int, size: int, acquaintances: Ints, ahead: NDArray[Any]) -> int:
    """Draw a stranger at random, from those who are not already `ahead` in the ranking."""
    key, attempt = mix(key, -2 - len(ahead)), 0
    while True:
        peer = below(mix(key, attempt), size - 1)
        peer += peer >= me
        if not (among(acquaintances, peer) or among(ahead, peer)):
            return peer
        attempt += 1


@inner
def among(peers: NDArray[Any], peer: int) -> bool:
    """Whether `peer` is in the array `peers`."""
    found = False
    for place in range(len(peers)):
        found |= peers[place] == np.int32(peer)
    return found


@inner
def knows_most(known: int, size: int) -> bool:
    """Whether the `known` peers are at least half of the group, though some strangers remain."""
    return size <= 2 * known and known < size - 1


@inner
def list_strangers(
    me: int, size: int, peers: Ints, trust: Singles, known: int, prior: float
) -> int:
    """Append every peer not yet met to `peers` and `trust`, and return the new number known."""
    count = known
    for peer in range(size):
        if peer != me and not among(peers[:known], peer):
            peers[count], trust[count] = peer, 1 / prior
            count += 1
    return count
