"""The small rules of the model. Both engines call these, and that is why they agree."""

from typing import Any

from followship.common.compiling import inner
from followship.common.hashing import mix
from followship.model.streams import (
    BEHAVIOUR,
    DELIVERY,
    GUESS,
    NEWCOMER,
    STATE,
    VOTE,
    below,
    key_for,
    log,
    uniform,
)
from followship.protocol.outcome import TIE

ARRIVES, LOST, LATE = range(3)
_PLACES = 2**29 - 1


@inner
def _keep_or_change(key: int, keep: float, state: int, states: int) -> int:
    other = below(mix(key, 0), states - 1)
    return state if uniform(key) < keep else other + (other >= state)


@inner
def first_state(stream: int, states: int) -> int:
    return below(key_for(stream, 0, -1, STATE), states)


@inner
def next_state(stream: int, round: int, state: int, states: int, flip_probability: float) -> int:
    return _keep_or_change(key_for(stream, round, -1, STATE), 1 - flip_probability, state, states)


@inner
def guess(stream: int, round: int, i: int, ability: float, state: int, states: int) -> int:
    return _keep_or_change(key_for(stream, round, i, GUESS), ability, state, states)


@inner
def first_answer(stream: int, round: int, i: int, ability: float, state: int, states: int) -> int:
    """A newcomer's guess at the state of the round before it came."""
    return _keep_or_change(key_for(stream, round, i, NEWCOMER), ability, state, states)


@inner
def random_seed(stream: int, round: int, i: int) -> int:
    """The 64 bits that start `me.random`, in round 0 or whenever it starts afresh."""
    return key_for(stream, round, i, BEHAVIOUR)


@inner
def estimate(right: int, heard: int, prior: float) -> float:
    """The paper's t_ij, from s_ij and n_ij."""
    return (right + 1) / (heard + prior)


@inner
def credited(opinion: int | None, answer: int, state: int | None, needs_answer: bool) -> bool:
    """Whether an opinion counts in s_ij."""
    return (opinion == state) & ((answer == state) | (not needs_answer))


@inner
def priority(key: int, asker: int, follower: bool) -> int:
    """An asker's place in an adviser's queue, highest first, from 0 to 2³⁰.

    Each step is a permutation, so no two askers have the same.
    """
    x = (asker + (key & _PLACES)) & _PLACES
    for factor in 0x19E3779B, 0x01F0AAAD, 0x135A2D97:
        x = ((x ^ (x >> 14) ^ ((key >> 32) & _PLACES)) * factor) & _PLACES
    return (int(follower) << 29) | x


@inner
def heaviest(
    stream: int, round: int, i: int, states: Any, weights: Any, votes: range, tally: Any
) -> int:
    """The outcome of some votes. The first is one's own, and wins a tie that it is part of.

    `tally` is room to count in, by state.
    """
    for vote in votes:
        tally[states[vote]] = 0.0
    own: int = states[votes.start]
    winner, most = own, 0.0
    for vote in votes:
        state = states[vote]
        total = tally[state] = tally[state] + weights[vote]
        winner, most = (state, total) if total > most else (winner, most)
    enough = most * (1 - TIE)
    for vote in votes:
        state = states[vote]
        tied = (tally[state] >= enough) & (state != winner)
        if tied and (state == own or (winner != own and _lot(stream, round, i, state, winner))):
            winner = state
    return winner


@inner
def _lot(stream: int, round: int, i: int, state: int, rival: int) -> bool:
    key = key_for(stream, round, i, VOTE)
    return mix(key, state) > mix(key, rival)


@inner
def next_score(score: float, right: bool, decay: float) -> float:
    return decay * score + (1 - decay) * right


@inner
def fate(
    stream: int, round: int, step: int, sender: int, recipient: int,
    loss: float, delay: float, deadline: float,
) -> int:  # fmt: skip
    """What becomes of a message between two individuals. `step` counts phases from nomination."""
    key = mix(mix(key_for(stream, round, sender, DELIVERY), step), recipient)
    late = delay > 0 and -log(uniform(mix(key, 0))) * delay > deadline
    return LOST if uniform(key) < loss else LATE if late else ARRIVES
