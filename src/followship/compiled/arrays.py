"""The arrays that the compiled engine plays on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.compiled.vectors import WIDTH
from followship.model.parameters.scenario_keys import RuleFlags
from followship.model.ranking import Floats, Ints, Singles

Indices = NDArray[np.uint32]
Longs = NDArray[np.int64]

UNASKED, REJECTED, ACCEPTED, UNHEARD = range(4)
"""The values of `Rankings.replies`. UNHEARD means that the adviser's opinion did not arrive."""
NAMED = -2
"""The value that stands for the slot of a nominee from a user's `nominate`, until it is asked."""
ROUND, STATE, DIGEST, IMPOSED, PAUSED = range(5)
"""The indices of `GroupState.progress`.

IMPOSED has the state that the world chose, or -1. PAUSED has 0, or in a round that waits for its
feedback, the index at which the refusals start.
"""
BLOCK = 128
"""How many individuals are ranked together, a step at a time."""


class TrialConstants(NamedTuple):
    """A trial's parameters and traits, which only an event or a world changes, between rounds."""

    stream: int
    states: int
    flip_probability: float
    prior: float
    decay: float
    rules: RuleFlags
    width: int
    """The longest ranking. The arrays of a round have a row of this length for each individual."""
    lossy: bool
    delivery: tuple[float, float, float]
    has_contacts: bool
    """Whether everyone may ask only its contacts, and so has no strangers."""
    pauses: bool
    """Whether `play` returns before the feedback, so that the world can grade or withhold it."""
    sets_task: bool
    """Whether the world has given each round's state and guesses before the round is played."""
    overridden: int
    """A bit for each method that anyone overrides. If no bit is set, `me` is never read."""
    sorts_askers: bool
    """Whether each adviser's askers are sorted, because a user's method may see their order."""
    ability: Floats
    capacity: Ints
    quota: Ints
    wanted: Ints
    """How many peers the engine ranks for each seat: 0 if it is empty or overrides `nominate`."""
    paper_decides: NDArray[np.bool_]
    """For each seat, whether it is full and leaves `decide` as in the paper."""


class GroupState(NamedTuple):
    """The answers, scores and arcs of the latest round, which the next round needs."""

    progress: Longs
    answers: Ints
    scores: Floats
    first_arc: Indices
    """Individual i's advisers are the sources from `first_arc[i]` to `first_arc[i + 1]`."""
    sources: Indices
    targets: Indices
    first_sender: Indices
    senders: Indices
    """In the same form, all who sent i an opinion. If none can be lost, this is `sources`."""


class Rankings(NamedTuple):
    """Everyone's nominees in a round, best first, and what became of each request.

    `length` and `asked` are by individual. The others are by entry, which is `i * width + rank`.
    """

    length: Ints
    asked: Ints
    slots: Ints
    peers: Indices
    replies: NDArray[np.int8]
    lost: NDArray[np.int8]


class StrangerDraws(NamedTuple):
    """The individuals of a block who are still drawing the noise of their best strangers."""

    who: Indices
    keys: Longs
    strangers: Ints
    depths: Floats
    values: Floats


class RankingArrays(NamedTuple):
    """The working arrays for ranking one block of individuals."""

    keys: Longs
    floors: Floats
    first: Indices
    rough: Singles
    slots: Indices
    bits: Indices
    trust: Singles
    values: Floats
    bars: Singles
    draws: StrangerDraws
    strangers: Floats
    best: Floats
    order: Indices
    places: Longs


class Requests(NamedTuple):
    """The requests for advice of one wave (first choices or backups), and advisers' queues."""

    askers: Indices
    entries: Indices
    """The index of each request in the `Rankings`."""
    priorities: Ints
    room: Ints
    demand: Ints
    keys: Longs
    queue_start: Indices
    queues: Ints


class VoteArrays(NamedTuple):
    """The votes of a round: each individual's own guess, and then its advisers' opinions."""

    guesses: Ints
    slots: Longs
    states: Ints
    weights: Floats
    tally: Floats
    credits: Floats
    """The credit of each state in this round."""
    keys: Longs
    """This array and the next two are the working arrays of `record_sources`."""
    near_ties: Ints
    voters: Ints


class RoundArrays(NamedTuple):
    """The compiled engine's working arrays, which each round overwrites."""

    rankings: Rankings
    ranking_work: RankingArrays
    requests: Requests
    votes: VoteArrays


def new_group_state(trial: TrialConstants, state: int, answers: Ints) -> GroupState:
    """The group's arrays before round 1, given the true state and everyone's first answers."""
    first_arc = np.zeros(len(answers) + 1, np.uint32)
    sources = np.empty(len(answers) * trial.width + 1, np.uint32)
    return GroupState(
        progress=np.array([0, state, 0, -1, 0], np.int64),
        answers=answers,
        scores=trial.ability.copy(),
        first_arc=first_arc,
        sources=sources,
        targets=np.empty_like(sources),
        first_sender=first_arc.copy() if trial.lossy else first_arc,
        senders=np.empty_like(sources) if trial.lossy else sources,
    )


def new_round_arrays(trial: TrialConstants) -> RoundArrays:
    """Allocate the working arrays that each round of a trial overwrites."""
    size, width = len(trial.ability), trial.width
    entries, shortlisted = size * width + 1, size + (BLOCK + 2) * WIDTH
    signed, unsigned, long = np.int32, np.uint32, np.int64
    zeros = np.zeros
    return RoundArrays(
        Rankings(
            zeros(size, signed), zeros(size, signed), zeros(entries, signed),
            zeros(entries, unsigned), zeros(entries, np.int8), zeros(entries, np.int8),
        ),
        RankingArrays(
            zeros(BLOCK, long), zeros(BLOCK), zeros(BLOCK + 1, unsigned),
            zeros(size + WIDTH, np.float32), zeros(shortlisted, unsigned),
            zeros(shortlisted, unsigned), zeros(shortlisted, np.float32), zeros(shortlisted),
            zeros(BLOCK, np.float32),
            StrangerDraws(*(zeros(BLOCK, kind) for kind in (unsigned, long, signed, float, float))),
            zeros(BLOCK * width), zeros(width + WIDTH), zeros(WIDTH, unsigned),
            zeros(WIDTH, long),
        ),
        Requests(
            zeros(entries, unsigned), zeros(entries, unsigned), zeros(entries, signed),
            zeros(size, signed), zeros(size, signed), zeros(size, long), zeros(size, unsigned),
            zeros(entries + (size + 1) * WIDTH, signed),
        ),
        VoteArrays(
            zeros(size, signed), zeros(entries, long), zeros(entries + size, signed),
            zeros(entries + size), zeros(trial.states), zeros(trial.states), zeros(size, long),
            zeros(entries, signed), zeros(width + 1, signed),
        ),
    )  # fmt: skip
