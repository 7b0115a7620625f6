"""Rank the others by trust plus noise, without drawing a number for every stranger.

An individual's acquaintances have a slot each, in the order of meeting, in two arrays: `peers`
and single-precision `trust`. All others are strangers.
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
"""The slot of a peer who has none."""

# No noise is the limit of faint noise: it settles ties at random, and changes nothing else.
FAINT = 2.0**-34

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
    """The `wanted` best candidates whose noisy trust exceeds `above`, best first.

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
    key, count = key_for(stream, round, me, RANKING), 0
    floor = max(strictly(above), own_floor(candidates, key, ability, sd))
    for slot in range(known):
        count = offer(
            noisy(trust[slot], sd, slot_bits(key, slot)), slot, floor, values, slots, count
        )
    strangers, depth = size - 1 - known, 0.0
    for drawn in range(min(len(slots), strangers)):
        depth += deeper(key, drawn, strangers)
        count = offer(noisy_stranger(prior, sd, depth), STRANGER, floor, values, slots, count)
    for place in range(count):
        if slots[place] == STRANGER:
            chosen[place] = pick_stranger(key, me, size, peers[:known], chosen[:place])
        else:
            chosen[place] = peers[slots[place]]
    return count


@inner
def noisy(trust: float, sd: float, bits: int) -> float:
    return trust + max(sd, FAINT) * gaussian(bits)


@inner
def deeper(key: int, drawn: int, strangers: int) -> float:
    """The step in -log Φ(z) from one order statistic of the strangers' noise to the next."""
    return -log(uniform(mix(key, drawn))) / (strangers - drawn)


@inner
def noisy_stranger(prior: float, sd: float, depth: float) -> float:
    return float(np.float32(1 / prior) + max(sd, FAINT) * gaussian_at(depth))


@inner
def strictly(floor: float) -> float:
    """A floor that an equal trust does not exceed, whatever the faint noise."""
    return float(np.float32(floor) + 16 * FAINT)


@inner
def own_floor(candidates: int, key: int, ability: float, sd: float) -> float:
    """What a peer's noisy trust must exceed. To rank oneself is to add noise to t_ii too."""
    own = sd * gaussian(slot_bits(key, NOBODY)) if candidates == RANKED_ABOVE_SELF else 0.0
    return NO_FLOOR if candidates == ANYONE else strictly(ability) + own


@inner
def offer(value: float, slot: int, floor: float, values: Floats, slots: Ints, count: int) -> int:
    """Put a candidate among the `count` best so far, if it belongs, and return their new number."""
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
    """Any stranger who is not among those `ahead` in the ranking."""
    key, attempt = mix(key, -2 - len(ahead)), 0
    while True:
        peer = below(mix(key, attempt), size - 1)
        peer += peer >= me
        if not (among(acquaintances, peer) or among(ahead, peer)):
            return peer
        attempt += 1


@inner
def among(peers: NDArray[Any], peer: int) -> bool:
    found = False
    for place in range(len(peers)):
        found |= peers[place] == np.int32(peer)
    return found


@inner
def knows_most(known: int, size: int) -> bool:
    """Whether strangers have become so rare that they are quicker to list than to draw."""
    return size <= 2 * known and known < size - 1


@inner
def list_strangers(
    me: int, size: int, peers: Ints, trust: Singles, known: int, prior: float
) -> int:
    """Give every stranger a slot, and return the new `known`."""
    count = known
    for peer in range(size):
        if peer != me and not among(peers[:known], peer):
            peers[count], trust[count] = peer, 1 / prior
            count += 1
    return count
