"""The arrays that the compiled engine plays on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.compiled.vectors import WIDTH
from followship.model.ranking import Floats, Ints, Singles

Indices = NDArray[np.uint32]
Longs = NDArray[np.int64]

UNASKED, REJECTED, ACCEPTED, UNHEARD = range(4)
"""What became of a nominee. One who is UNHEARD did advise, but its opinion did not arrive."""
NAMED = -2
"""The slot of a nominee whom a user's method has named, until it is asked."""
IMPOSED, PAUSED = 3, 4
"""In the clock: the next state, or -1 to flip; and 0, or where a paused round's refusals start."""
BLOCK = 128
"""How many individuals are ranked together, a step at a time."""


class TrialConstants(NamedTuple):
    stream: int
    states: int
    flip_probability: float
    prior: float
    decay: float
    candidates: int
    backups: bool
    at_once: bool
    refusals_count: bool
    credit_needs_answer: bool
    width: int
    """The longest ranking. The arrays of a round have a row of this length for each individual."""
    lossy: bool
    chances: tuple[float, float, float]
    closed: bool
    """Whether each has its contacts in its table, and no strangers."""
    pauses: bool
    """Whether `play` returns before the feedback, so that the world can say who gets it."""
    overridden: int
    """A bit for each method that needs `Minds`, as it does where anyone overrides it."""
    lines_up: bool
    """Whether anyone can notice the order of its askers."""
    ability: Floats
    capacity: Ints
    quota: Ints
    wanted: Ints
    """How many peers the engine ranks for each: none for the removed, or for a user's method."""
    votes: NDArray[np.bool_]
    """Whether it is in the group, and decides as in the paper."""


class GroupState(NamedTuple):
    """What lasts from one round to the next."""

    clock: Longs
    """The round, the state, the digest, and the two below."""
    answers: Ints
    scores: Floats
    first_arc: Indices
    """Individual i's advisers are the sources from `first_arc[i]` to `first_arc[i + 1]`."""
    sources: Indices
    targets: Indices
    first_tie: Indices
    ties: Indices
    """Likewise, all who sent an opinion. These are the same arrays, unless some can be lost."""


class Rankings(NamedTuple):
    """A round's nominees, in rank order, and what became of each."""

    length: Ints
    asked: Ints
    slots: Ints
    peers: Indices
    replies: NDArray[np.int8]
    lost: NDArray[np.int8]


class Draws(NamedTuple):
    """Those in a block who are still drawing strangers."""

    who: Indices
    keys: Longs
    strangers: Ints
    depths: Floats
    values: Floats


class Sieve(NamedTuple):
    """Room for ranking a block of individuals."""

    keys: Longs
    floors: Floats
    first: Indices
    rough: Singles
    slots: Indices
    bits: Indices
    trust: Singles
    values: Floats
    bars: Singles
    draws: Draws
    strangers: Floats
    best: Floats
    order: Indices
    places: Longs


class Requests(NamedTuple):
    """One wave of requests, and the advisers' queues."""

    askers: Indices
    entries: Indices
    """Where each is in the rankings."""
    priorities: Ints
    room: Ints
    demand: Ints
    keys: Longs
    queue_start: Indices
    queues: Ints


class Ballots(NamedTuple):
    guesses: Ints
    slots: Longs
    told: Ints
    weights: Floats
    tally: Floats
    keys: Longs
    """This and the rest are room for finding the sources."""
    close: Ints
    voters: Ints


class Scratch(NamedTuple):
    """What each round fills anew."""

    rankings: Rankings
    sieve: Sieve
    requests: Requests
    ballots: Ballots


def new_group(setting: TrialConstants, state: int, answers: Ints) -> GroupState:
    first_arc = np.zeros(len(answers) + 1, np.uint32)
    sources = np.empty(len(answers) * setting.width + 1, np.uint32)
    return GroupState(
        clock=np.array([0, state, 0, -1, 0], np.int64),
        answers=answers,
        scores=setting.ability.copy(),
        first_arc=first_arc,
        sources=sources,
        targets=np.empty_like(sources),
        first_tie=first_arc.copy() if setting.lossy else first_arc,
        ties=np.empty_like(sources) if setting.lossy else sources,
    )


def new_scratch(setting: TrialConstants) -> Scratch:
    size, width = len(setting.ability), setting.width
    entries, shortlisted = size * width + 1, size + (BLOCK + 2) * WIDTH
    signed, unsigned, long = np.int32, np.uint32, np.int64
    zeros = np.zeros
    return Scratch(
        Rankings(
            zeros(size, signed), zeros(size, signed), zeros(entries, signed),
            zeros(entries, unsigned), zeros(entries, np.int8), zeros(entries, np.int8),
        ),
        Sieve(
            zeros(BLOCK, long), zeros(BLOCK), zeros(BLOCK + 1, unsigned),
            zeros(size + WIDTH, np.float32), zeros(shortlisted, unsigned),
            zeros(shortlisted, unsigned), zeros(shortlisted, np.float32), zeros(shortlisted),
            zeros(BLOCK, np.float32),
            Draws(*(zeros(BLOCK, kind) for kind in (unsigned, long, signed, float, float))),
            zeros(BLOCK * width), zeros(width + WIDTH), zeros(WIDTH, unsigned),
            zeros(WIDTH, long),
        ),
        Requests(
            zeros(entries, unsigned), zeros(entries, unsigned), zeros(entries, signed),
            zeros(size, signed), zeros(size, signed), zeros(size, long), zeros(size, unsigned),
            zeros(entries + (size + 1) * WIDTH, signed),
        ),
        Ballots(
            zeros(size, signed), zeros(entries, long), zeros(entries + size, signed),
            zeros(entries + size), zeros(setting.states), zeros(size, long),
            zeros(entries, signed), zeros(width + 1, signed),
        ),
    )  # fmt: skip
