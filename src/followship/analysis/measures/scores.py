"""The scores of individuals, and the improvement of a group."""

from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.record.runs.people import abilities_of, arrivals
from followship.record.runs.reader import (
    DamagedRecord,
    RunRecord,
    credits_of,
    messages_up_to,
    played_round,
    require_trace,
)


def decay_of(half_life: float) -> float:
    """The factor by which a score is multiplied in each round."""
    return float(0.5 ** (1 / half_life))


def mean_ranks(values: NDArray[Any]) -> NDArray[np.float64]:
    """The rank of each value. The highest has rank 1, and equal values share their mean rank."""
    _, place, counts = np.unique(-values, return_inverse=True, return_counts=True)
    shared: NDArray[np.float64] = (counts.cumsum() - (counts - 1) / 2)[place]
    return shared


def improvement(scores: NDArray[np.float64], baselines: NDArray[np.float64]) -> float | None:
    """How much better a group scores than its members alone: mean score / mean baseline − 1.

    A baseline is an ability, unless the world has its own guesses or credit.
    """
    return improvements(scores[None], baselines)[0]


def improvements(scores: NDArray[np.float64], baselines: NDArray[np.float64]) -> list[float | None]:
    """Mean score / mean baseline − 1 for each row of scores, or None if all baselines are 0."""
    baseline, totals = float(np.add.reduce(baselines)), np.add.reduce(scores, 1).tolist()
    return [total / baseline - 1 if baseline else None for total in totals]


def scores_of(record: RunRecord, round: int | None) -> NDArray[np.float64]:
    """Everyone's score after a round of a record, with NaN for the removed."""
    return _moving_credit(record, round, "score", "answer", "sender")


def baselines_of(record: RunRecord, round: int | None) -> NDArray[np.float64]:
    """What everyone would score alone after a round: its ability, or its guesses' moving credit."""
    if not record._manifest.sets_task:
        return abilities_of(record, round)
    return _moving_credit(record, round, "baseline", "signal", "recipient")


def _moving_credit(
    record: RunRecord, round: int | None, column: str, kind: str, whose: str
) -> NDArray[np.float64]:
    """For each seat, the moving average of the credit of its messages of a `kind`.

    An untraced record has only the last round's values, in a `column` of its individuals.
    """
    round = played_round(record, round)
    if not record.traced and record.finished and round == record.last_round:
        return np.array(record.individuals[column].to_numpy(), np.float64)
    require_trace(record, f"{column}s, except those at the end of a finished run")
    since, abilities = arrivals(record, round)
    # The moving average is written as a sum, in which each credit decays with its age.
    # The average starts at the ability, in the round of arrival that `since` gives.
    decay, size = decay_of(record.scenario["half_life"]), record.size
    means, present = abilities * decay ** (round - np.maximum(since - 1, 0)), np.zeros(size, bool)
    for table in filter(len, messages_up_to(record, round, pc.field("kind") == kind, whose)):
        when, who, stated = (table[name].to_numpy() for name in ("round", whose, "state"))
        credits = credits_of(record, first := int(when.min()), int(when.max()))
        if not np.all((stated >= 0) & (stated < credits.shape[1])):
            raise DamagedRecord(record.folder, f"a message of the kind {kind} has no valid state")
        worth = (1 - decay) * decay ** (round - when) * credits[when - first, stated]
        means += np.bincount(who, worth * (when >= since[who]), size)
        present[who[when == round]] = True
    return np.where(present, means, np.nan)
