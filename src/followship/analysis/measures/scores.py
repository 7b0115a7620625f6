"""The performance of a group."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.record.runs.people import arrivals
from followship.record.runs.reader import RunRecord, messages_up_to, need_trace, played_round


def decay_of(half_life: float) -> float:
    """The share of a score that outlasts a round."""
    return float(0.5 ** (1 / half_life))


def ranks(values: NDArray[Any]) -> NDArray[np.float64]:
    """1 is the highest value, and equals share their ranks."""
    _, place, counts = np.unique(-values, return_inverse=True, return_counts=True)
    shared: NDArray[np.float64] = (counts.cumsum() - (counts - 1) / 2)[place]
    return shared


def improvement(scores: NDArray[np.float64], abilities: NDArray[np.float64]) -> float | None:
    """Mean score over mean ability, less 1. It is undefined where nobody has any ability."""
    return improvements(scores[None], abilities)[0]


def improvements(scores: NDArray[np.float64], abilities: NDArray[np.float64]) -> list[float | None]:
    """The improvement of each row of scores."""
    baseline, totals = float(np.add.reduce(abilities)), np.add.reduce(scores, 1).tolist()
    return [total / baseline - 1 if baseline else None for total in totals]


def scores_of(record: RunRecord, round: int | None) -> NDArray[np.float64]:
    round = played_round(record, round)
    if not record.traced and record.finished and round == record.last_round:
        return np.array(record.individuals["score"].to_numpy(), np.float64)
    need_trace(record, "scores, except those at the end of a finished run")
    answers = messages_up_to(record, round, pc.field("kind") == "answer", "sender")
    states = record.rounds["state"].to_numpy()[:round]
    since, abilities = arrivals(record, round)
    return replay(answers, states, abilities, record.scenario["half_life"], since)


def replay(
    answers: Iterable[pa.Table],
    states: NDArray[Any],
    abilities: NDArray[np.float64],
    half_life: float,
    since: NDArray[np.int32],
) -> NDArray[np.float64]:
    """The scores after the last of `states`; NaN for whoever gave no answer in that round.

    The moving average is written out as a sum, in which each right answer fades with its age.
    Each starts with its ability, `since` the round in which it came.
    """
    decay, last, size = decay_of(half_life), len(states), len(abilities)
    scores, present = abilities * decay ** (last - np.maximum(since - 1, 0)), np.zeros(size, bool)
    for table in answers:
        round, who, answer = (table[name].to_numpy() for name in ("round", "sender", "state"))
        worth = (1 - decay) * decay ** (last - round) * (answer == states[round - 1])
        scores += np.bincount(who, worth * (round >= since[who]), size)
        present[who[round == last]] = True
    return np.where(present, scores, np.nan)
