"""What users' methods can see of the compiled engine's arrays, as `me`."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import i64, inlined, operation
from followship.compiled.arrays import Indices, Longs
from followship.compiled.pointers import Shared, finder, shared
from followship.compiled.vectors import WIDTH, position
from followship.model import rules
from followship.model.behaviours.behaviour import METHODS
from followship.model.ranking import NOBODY, Floats, Ints, Singles

NOMINATE, ACCEPT, TELL, WEIGH, DECIDE, LEARN, ATTACH_NOTE, READ_NOTE, PEER_REPLACED = range(
    len(METHODS)
)
IN_PYTHON = 1
Flags = NDArray[np.int8]


@shared
class Minds(Shared):
    """What every individual knows, as numbers and as pointers to the engine's arrays."""

    addresses: ClassVar[tuple[str, ...]] = ("methods", "callbacks", "enlarge", "calculate")

    id: int
    """Who is being asked."""
    decision: int
    phase: int
    peer: int
    """Whom the question is about, if that saves looking for its `slot`."""
    slot: int
    trusted: float
    """The trust in that peer, for a method in Python."""
    offender: int
    """The first to make an illegal move in this phase, or NOBODY."""
    offence: int

    round: int
    sd: float
    stream: int
    size: int
    remaining: int
    states: int
    width: int
    prior: float
    candidates: int
    closed: int
    ability: Floats
    capacity: Ints
    quota: Ints
    guesses: Ints
    answers: Ints
    scores: Floats
    """As each knows its own, which stands still while it is not told the state."""
    absent: Flags
    informed: Flags
    revealed: Ints
    learns: Flags
    """Whether its trust is in `learnt`, and no longer follows from its counts."""
    seeded_in: Ints
    joined_in: Ints
    newcomers: Ints
    """This round's. A NOBODY ends the list."""

    start: Longs
    met: Ints
    """How many slots an actor would have: it meets this round's strangers only as it learns."""
    peers: Ints
    trust: Singles
    learnt: Floats
    heard: Ints
    right: Ints

    first_adviser: Indices
    advisers: Indices
    first_follower: Indices
    followers: Indices

    methods: Longs
    """By individual and decision: 0 for the paper's, IN_PYTHON, or a translation's address."""
    callbacks: Longs
    """By decision, the `id` of the function that asks in Python."""
    listed: Ints
    """The individuals in a question, and then those in its answer."""
    told: Ints
    weights: Floats

    line: Longs
    """The requests of a wave, adviser by adviser."""
    first_accepted: Indices
    accepted: Indices
    asking: Indices
    opinions: Ints

    # The rest is for translations. See `runtime/heap.py`.
    heap: Longs
    top: int
    limit: int
    kept: int
    crowded: int
    frozen: int
    enlarge: int
    selves: Longs
    calculate: int
    twisters: NDArray[np.uint32]
    spare_gaussians: Floats
    ranked: Ints
    ranked_values: Floats
    tally: Floats
    place: int
    steps: int


minds_at: Callable[[int], Minds] = finder(Minds)
_METHODS = len(METHODS)


@inlined
def method_of(me: Minds, i: int, decision: int) -> int:
    return i64(me.methods[i * _METHODS + decision])


@operation
def find_slot(me: Minds, i: int, peer: int) -> int:
    """Where i keeps a peer in the shared arrays, or NOBODY."""
    if not 0 <= peer < me.size:
        return NOBODY
    start = i64(me.start[i])
    for at in range(start, start + me.met[i], WIDTH):
        lane = position(me.peers, at, peer)
        if lane < WIDTH:
            return i64(at + lane)
    return NOBODY


@inlined
def slot_of(me: Minds, i: int, peer: int) -> int:
    return me.slot if (peer == me.peer) & (i == me.id) else find_slot(me, i, peer)


@inlined
def trust_in(me: Minds, i: int, peer: int) -> float:
    if peer == i:
        return float(me.ability[i])
    slot = slot_of(me, i, peer)
    if slot == NOBODY or not me.heard[slot]:
        return 1 / me.prior
    if me.learns[i]:
        return float(me.learnt[slot])
    return rules.estimate(me.right[slot], me.heard[slot], me.prior)
