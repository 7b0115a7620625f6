"""The compiled engine's arrays as users' methods see them, through `me`."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import i64, inlined, operation
from followship.compiled.arrays import Indices, Longs
from followship.compiled.pointers import SharedStructure, address_reader, with_fields
from followship.compiled.vectors import WIDTH, position
from followship.model import rules
from followship.model.behaviours.behaviour import METHODS
from followship.model.ranking import NOBODY, Floats, Ints, Singles

IN_PYTHON = 1
NO_NEWS, UNREADABLE_NEWS = -1, -2
Flags = NDArray[np.int8]


@with_fields
class MindArrays(SharedStructure):
    """What every individual knows, as one structure of numbers and pointers to the arrays."""

    addresses: ClassVar[tuple[str, ...]] = ("methods", "callbacks", "enlarge", "calculate")

    id: int
    """The individual whose method is being called."""
    decision: int
    phase: int
    peer: int
    """The peer whom the call is about. Its `slot` is kept too, to save a search."""
    slot: int
    trusted: float
    """The trust in that peer, for a method in Python."""
    earned: float
    """The credit of that peer's opinion, for `learn`."""
    offender: int
    """The first to make an illegal move in this phase, or NOBODY."""
    offence: int
    """The number of the method that made the illegal move."""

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
    """Whether everyone may ask only its contacts."""
    is_graded: int
    news: Longs
    """The number of the news' fields, then their values and then their names, as words.

    The number is NO_NEWS, or UNREADABLE_NEWS if a translation cannot hold this round's news.
    """
    ability: Floats
    capacity: Ints
    quota: Ints
    guesses: Ints
    answers: Ints
    scores: Floats
    """Each score as the individual knows it: it stays the same if the state is not revealed."""
    absent: Flags
    informed: Flags
    revealed: Ints
    learns: Flags
    """Whether an individual's trust is in `learnt`, and no longer follows from its counts."""
    seeded_in: Ints
    joined_in: Ints
    newcomers: Ints
    """The seats that have a newcomer in this round. NOBODY ends the list."""

    start: Longs
    met: Ints
    """How many peers each has met. As on the actors, a stranger is added only in the feedback."""
    peers: Ints
    trust: Singles
    learnt: Floats
    heard: Ints
    right: Floats

    first_adviser: Indices
    advisers: Indices
    first_follower: Indices
    followers: Indices

    methods: Longs
    """By individual and decision: 0 for the paper's, IN_PYTHON, or a translation's address."""
    callbacks: Longs
    """By method, the `id` of the function that calls the method in Python."""
    listed: Ints
    """The individuals who are passed to a method, and afterwards those whom it returned."""
    told: Ints
    weights: Floats

    queue: Longs
    """The requests of a wave, sorted by adviser and then by priority."""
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
    keys: Singles
    """The values of `most_trusted(key=...)` by seat. Between calls, each is a stranger's trust."""
    keyed_peers: Ints
    keyed_trust: Singles
    rough: Singles
    shortlisted: Indices
    tally: Floats
    place: int
    steps: int


minds_at: Callable[[int], MindArrays] = address_reader(MindArrays)
_METHOD_COUNT = len(METHODS)


@inlined
def method_of(me: MindArrays, i: int, decision: int) -> int:
    """How i plays method number `decision`: 0 (the paper's), IN_PYTHON, or a code address."""
    return i64(me.methods[i * _METHOD_COUNT + decision])


@operation
def find_slot(me: MindArrays, i: int, peer: int) -> int:
    """The index at which i keeps a peer in the trust tables, or NOBODY."""
    if not 0 <= peer < me.size:
        return NOBODY
    start = i64(me.start[i])
    for at in range(start, start + me.met[i], WIDTH):
        lane = position(me.peers, at, peer)
        if lane < WIDTH:
            return i64(at + lane)
    return NOBODY


@inlined
def slot_of(me: MindArrays, i: int, peer: int) -> int:
    """The index at which i keeps a peer in the trust tables, or NOBODY. Often needs no search."""
    return me.slot if (peer == me.peer) & (i == me.id) else find_slot(me, i, peer)


@inlined
def trust_in(me: MindArrays, i: int, peer: int) -> float:
    """The trust that individual i has in a peer. Its trust in itself is its ability."""
    if peer == i:
        return float(me.ability[i])
    slot = slot_of(me, i, peer)
    if slot == NOBODY or not me.heard[slot]:
        return 1 / me.prior
    if me.learns[i]:
        return float(me.learnt[slot])
    return rules.estimate(me.right[slot], me.heard[slot], me.prior)
