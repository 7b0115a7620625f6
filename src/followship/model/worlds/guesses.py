"""Everyone's guesses at once, in the paper's world and in the bundled worlds."""

import math
from typing import NamedTuple

import numpy as np

from followship.common.compiling import kernel
from followship.common.hashing import mix
from followship.model.ranking import Floats, Ints
from followship.model.rules import keep_or_change
from followship.model.streams import ABILITY, GUESS, NEWCOMER, below, gaussian, key_for, uniform


class GuessDraws(NamedTuple):
    """The true state that is to be guessed, and what fixes the guesses' random numbers.

    `purpose` is NEWCOMER for the first answers of those who join in `round`, and otherwise GUESS.
    """

    stream: int
    round: int
    purpose: int
    state: int
    states: int


@kernel
def independent(
    stream: int, round: int, purpose: int, state: int, states: int, abilities: Floats
) -> Ints:
    """The paper's guesses: each is right with the chance of its ability."""
    guesses = np.empty(len(abilities), np.int32)
    for i in range(len(guesses)):
        guesses[i] = keep_or_change(key_for(stream, round, i, purpose), abilities[i], state, states)
    return guesses


@kernel
def partly_shared(
    stream: int, round: int, purpose: int, state: int, states: int, abilities: Floats,
    share: float, accuracy: float,
) -> Ints:  # fmt: skip
    """The paper's guesses, of which each is replaced by one common signal with chance `share`."""
    key = key_for(stream, round - (purpose == NEWCOMER), -1, GUESS)
    common = keep_or_change(key, accuracy, state, states)
    guesses = independent(stream, round, purpose, state, states, abilities)
    for i in range(len(guesses)):
        if uniform(mix(key_for(stream, round, i, purpose), 1)) < share:
            guesses[i] = common
    return guesses


@kernel
def on_a_scale(stream: int, round: int, purpose: int, state: int, states: int, sds: Floats) -> Ints:
    """The true state plus a normal error for each, rounded and kept on the scale of states."""
    guesses = np.empty(len(sds), np.int32)
    for i in range(len(guesses)):
        error = sds[i] * gaussian(key_for(stream, round, i, purpose) & 0xFFFFFFFF)
        guesses[i] = min(max(state + math.floor(error + 0.5), 0), states - 1)
    return guesses


@kernel
def abilities_for(
    stream: int, abilities: Floats, topic: int, topics: int, specialisation: float
) -> Floats:
    """Each seat's ability for a topic: higher if that is the seat's specialty, and else lower."""
    chances, others = np.empty(len(abilities)), topics - 1
    for i in range(len(abilities)):
        specialty = below(mix(key_for(stream, 0, i, ABILITY), -1), topics)
        gain = specialisation * min(1 - abilities[i], others * abilities[i])
        chances[i] = abilities[i] + (gain if specialty == topic else -gain / max(others, 1))
    return chances
