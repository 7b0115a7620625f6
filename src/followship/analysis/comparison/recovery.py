"""The dip, lasting change and recovery after an event, from many trials with and without it.

docs/findings.md gives the definitions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import bdtr, betaincinv, ndtr, stdtrit

from followship.analysis.comparison.outcomes import CONFIDENCE, Floats

MIN_ROUNDS = 4  # measured rounds from the event on
_TAIL = (1 - CONFIDENCE) / 2
_NOISE_SDS = 2  # a trial that is within this many SDs of chance is back
_MARGIN_RANGE = 0.1, 0.5  # the limits of that margin, as shares of a clear loss


class Interval(NamedTuple):
    """An estimate with its 95% interval. For a time, None means that it was not reached."""

    value: float | None
    low: float | None
    high: float | None


def event_effects(gaps: Floats, rounds: NDArray[Any], event: int) -> dict[str, Any]:
    """Estimate what the event of round `event` did.

    `gaps` holds the accuracy with the event minus the accuracy without it. It has a row for each
    of two trials or more, and a column for each of the measured `rounds` from the event on.
    """
    dip, means = _dip(gaps), gaps.mean(axis=0)
    clear = dip.high is not None and dip.high < 0
    last = gaps[:, -max(2, len(rounds) // 4) :]
    lasting, chance = _mean(last.mean(axis=1)), _chance_sd(last)
    margin = _NOISE_SDS * chance
    if losses := [-(one.value or 0) for one in (dip, lasting) if (one.high or 0) < 0]:
        margin = float(np.clip(margin, *np.multiply(max(losses), _MARGIN_RANGE)))
    # Recovery is looked for once the mean has fallen into the dip's interval, because the lowest
    # round of a flat dip is a matter of chance. The first measured round may be mostly from before
    # the event.
    start = max(1, int((means <= dip.high).argmax()) * clear)
    times = _recovery_times(gaps < -margin, rounds - event + 1, start)
    times[last.mean(axis=1) < -margin] = np.inf
    span = float(rounds[-1] - event + 1)
    mean, *ends = np.clip(np.array(_mean(np.minimum(times, span))), 0, span).tolist()
    return {
        "dip": dip,
        "dip_round": int(rounds[means.argmin()]) if clear else None,
        "lasting_change": lasting,
        "lasting_from": int(rounds[-last.shape[1]]),
        "margin": margin,
        "never_by_chance": float(ndtr(-margin / chance)) if chance else 0.0,
        "recovery_time": _median(times),
        "restricted_mean_time": Interval(mean, *ends),
        "never_recovered": _share(int(np.isinf(times).sum()), len(times)),
    }


def _dip(gaps: Floats) -> Interval:
    """The lowest value that the expected difference reaches.

    The lowest of many noisy means is too low. So each third of the trials is read in the round in
    which the others are lowest. The interval's upper end allows for the search, after Bonferroni.
    """
    trials, rounds = gaps.shape
    held = max(1, trials // 3)
    parts = uniform_filter1d(gaps, held, axis=0, mode="wrap")  # means of consecutive trials
    value = parts[np.arange(trials), (gaps.sum(axis=0) - held * parts).argmin(axis=1)].mean()
    means, errors = gaps.mean(axis=0), gaps.std(axis=0, ddof=1) / np.sqrt(trials)
    low = (means + stdtrit(trials - 1, _TAIL) * errors).min()
    high = (means - stdtrit(trials - 1, _TAIL / rounds) * errors).min()
    return Interval(float(value), float(min(low, value)), float(max(high, value)))


def _chance_sd(last: Floats) -> float:
    """The SD that chance gives a trial's mean over these rounds, judged from their two halves."""
    early, late = (half.mean(axis=1) for half in np.array_split(last, 2, axis=1))
    return float(np.std((early - late) / 2, ddof=1))


def _recovery_times(low: NDArray[np.bool_], elapsed: NDArray[Any], start: int) -> Floats:
    """For each trial, the time `elapsed` at its last `low` round before it is back, or infinity.

    A trial is back in its first round, from the index `start` on, that is not low.
    """
    back = np.logical_or.accumulate(~low & (np.arange(len(elapsed)) >= start), axis=1)
    return np.where(back[:, -1], (elapsed * (low & ~back)).max(axis=1), np.inf)


def _mean(values: Floats) -> Interval:
    """The mean, with Student's interval."""
    mean, count = float(values.mean()), len(values)
    half_width = float(stdtrit(count - 1, 1 - _TAIL) * values.std(ddof=1) / np.sqrt(count))
    return Interval(mean, mean - half_width, mean + half_width)


def _median(times: Floats) -> Interval:
    """The median time, with the sign test's interval. An infinite time is censored.

    All trials are censored in the same round, so this is the median of Kaplan and Meier.
    """
    count = len(times)
    ordered = np.concatenate([[0], np.sort(times), [np.inf]])
    outside = int((bdtr(np.arange(count), count, 0.5) <= _TAIL).sum())
    found = ordered[[(count + 1) // 2, outside, count + 1 - outside]]
    return Interval(*(float(time) if np.isfinite(time) else None for time in found))


def _share(some: int, count: int) -> Interval:
    """The share `some` of `count`, with the interval of Clopper and Pearson."""
    low = betaincinv(some, count - some + 1, _TAIL) if some else 0
    high = betaincinv(some + 1, count - some, 1 - _TAIL) if some < count else 1
    return Interval(some / count, float(low), float(high))
