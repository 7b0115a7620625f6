"""The arithmetic of the model's rules. Both engines call these functions, so the engines agree."""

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
_PRIORITY_MASK = 2**29 - 1


@inner
def keep_or_change(key: int, keep: float, state: int, states: int) -> int:
    """Return `state` with the probability `keep`, and otherwise any other state."""
    other = below(mix(key, 0), states - 1)
    return state if uniform(key) < keep else other + (other >= state)


@inner
def first_state(stream: int, states: int) -> int:
    """Draw the environment's true state at the start of a trial."""
    return below(key_for(stream, 0, -1, STATE), states)


@inner
def next_state(stream: int, round: int, state: int, states: int, flip_probability: float) -> int:
    """The true state in a round: `state` again, or with `flip_probability` any other state."""
    return keep_or_change(key_for(stream, round, -1, STATE), 1 - flip_probability, state, states)


@inner
def guess(stream: int, round: int, i: int, ability: float, state: int, states: int) -> int:
    """An individual's private signal: the true state, with the probability `ability`."""
    return keep_or_change(key_for(stream, round, i, GUESS), ability, state, states)


@inner
def first_answer(stream: int, round: int, i: int, ability: float, state: int, states: int) -> int:
    """A newcomer's guess at the state of the round before it came."""
    return keep_or_change(key_for(stream, round, i, NEWCOMER), ability, state, states)


@inner
def random_seed(stream: int, round: int, i: int) -> int:
    """The seed of `me.random`, for round 0 or for a round in which the generator starts again."""
    return key_for(stream, round, i, BEHAVIOUR)


@inner
def estimate(right: float, heard: int, prior: float) -> float:
    """The paper's trust t_ij, from how often a peer was right (s_ij) and was heard (n_ij)."""
    return (right + 1) / (heard + prior)


@inner
def earned(opinion: float, answer: float, needs_answer: bool) -> float:
    """What an opinion adds to s_ij, given its credit and the credit of one's own answer."""
    return answer if needs_answer and answer < opinion else opinion


@inner
def priority(key: int, asker: int, follower: bool) -> int:
    """An asker's priority with an adviser, from 0 to 2³⁰. Last round's followers come first.

    Each step is a permutation, so no two askers have the same priority.
    """
    x = (asker + (key & _PRIORITY_MASK)) & _PRIORITY_MASK
    for factor in 0x19E3779B, 0x01F0AAAD, 0x135A2D97:
        x = ((x ^ (x >> 14) ^ ((key >> 32) & _PRIORITY_MASK)) * factor) & _PRIORITY_MASK
    return (int(follower) << 29) | x


@inner
def heaviest(
    stream: int, round: int, i: int, states: Any, weights: Any, votes: range, tally: Any
) -> int:
    """The state with the greatest total weight. The first vote wins a tie that it is part of.

    `votes` are indices into `states` and `weights`. `tally` is overwritten with the states' totals.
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
        if tied and (state == own or (winner != own and _beats(stream, round, i, state, winner))):
            winner = state
    return winner


@inner
def _beats(stream: int, round: int, i: int, state: int, rival: int) -> bool:
    """Draw lots between two states that tie in i's vote. Return whether `state` wins."""
    key = key_for(stream, round, i, VOTE)
    return mix(key, state) > mix(key, rival)


@inner
def next_score(score: float, credit: float, decay: float) -> float:
    """Update a score, the moving average of the answers' credit, with one more answer."""
    return decay * score + (1 - decay) * credit


@inner
def fate(
    stream: int, round: int, step: int, sender: int, recipient: int,
    loss: float, delay: float, deadline: float,
) -> int:  # fmt: skip
    """Whether a message between peers ARRIVES, is LOST or is LATE. `step` is 0 for nominations."""
    key = mix(mix(key_for(stream, round, sender, DELIVERY), step), recipient)
    late = delay > 0 and -log(uniform(mix(key, 0))) * delay > deadline
    return LOST if uniform(key) < loss else LATE if late else ARRIVES
