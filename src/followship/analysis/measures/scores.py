"""The scores of individuals, and the improvement of a group."""

from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.record.runs.people import arrivals
from followship.record.runs.reader import RunRecord, messages_up_to, played_round, require_trace


def decay_of(half_life: float) -> float:
    """The factor by which a score is multiplied in each round."""
    return float(0.5 ** (1 / half_life))


def mean_ranks(values: NDArray[Any]) -> NDArray[np.float64]:
    """The rank of each value. The highest has rank 1, and equal values share their mean rank."""
    _, place, counts = np.unique(-values, return_inverse=True, return_counts=True)
    shared: NDArray[np.float64] = (counts.cumsum() - (counts - 1) / 2)[place]
    return shared


def improvement(scores: NDArray[np.float64], abilities: NDArray[np.float64]) -> float | None:
    """How much better a group scores than its members alone: mean score / mean ability − 1."""
    return improvements(scores[None], abilities)[0]


def improvements(scores: NDArray[np.float64], abilities: NDArray[np.float64]) -> list[float | None]:
    """Mean score / mean ability − 1 for each row of scores, or None if nobody has ability."""
    baseline, totals = float(np.add.reduce(abilities)), np.add.reduce(scores, 1).tolist()
    return [total / baseline - 1 if baseline else None for total in totals]


def scores_of(record: RunRecord, round: int | None) -> NDArray[np.float64]:
    """Everyone's score after a round of a record, with NaN for the removed."""
    round = played_round(record, round)
    if not record.traced and record.finished and round == record.last_round:
        return np.array(record.individuals["score"].to_numpy(), np.float64)
    require_trace(record, "scores, except those at the end of a finished run")
    answers = messages_up_to(record, round, pc.field("kind") == "answer", "sender")
    states = record.rounds["state"].to_numpy()[:round]
    since, abilities = arrivals(record, round)
    # The moving average is written as a sum, in which each right answer decays with its age.
    # A score starts at the ability, in the round of arrival that `since` gives.
    decay, size = decay_of(record.scenario["half_life"]), record.size
    scores, present = abilities * decay ** (round - np.maximum(since - 1, 0)), np.zeros(size, bool)
    for table in answers:
        when, who, answer = (table[name].to_numpy() for name in ("round", "sender", "state"))
        worth = (1 - decay) * decay ** (round - when) * (answer == states[when - 1])
        scores += np.bincount(who, worth * (when >= since[who]), size)
        present[who[when == round]] = True
    return np.where(present, scores, np.nan)
