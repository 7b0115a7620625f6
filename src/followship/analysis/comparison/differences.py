"""Student's paired t, Welch's t and Holm's adjustment, for many points at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from followship.analysis.comparison.outcomes import CONFIDENCE, Floats, mean_and_variance

POWER = 0.8
_ROUNDING = 1e-13  # a smaller relative difference is only a rounding error


def subtract(ours: Floats, theirs: Floats) -> Floats:
    """The differences of two arrays, with 0 where they differ only by a rounding error."""
    return np.where(np.abs(ours - theirs) < _ROUNDING * np.abs(theirs), 0, ours - theirs)


def differences(ours: Floats, theirs: Floats, pairable: NDArray[np.bool_]) -> dict[str, Any]:
    """T-test each row of trials in `ours` against `theirs`, and return columns of statistics.

    The test is paired where `pairable`, and else Welch's. The p-values get Holm's adjustment.
    """
    theirs = np.broadcast_to(theirs, ours.shape)
    unpaired = np.isnan(ours - theirs)
    gap, variance, pairs = mean_and_variance(subtract(ours, theirs))
    (mean, a, m), (base, b, n) = mean_and_variance(ours), mean_and_variance(theirs)
    # Where no trial is defined at both points, the two samples are independent too.
    paired = pairable & ((pairs > 0) | (m == 0) | (n == 0))
    with np.errstate(all="ignore"):
        a, b = a / m, b / n
        error = np.sqrt(np.where(paired, variance / pairs, a + b))
        welch = np.nan_to_num((a + b) ** 2 / (a**2 / (m - 1) + b**2 / (n - 1)), nan=1)
        freedom = np.where(paired, pairs - 1, welch)
        gap = np.where(paired, gap, mean - base)
        t = np.where((gap == 0) & (error == 0), 0, np.abs(gap) / error)
    p = holm(2 * stdtr(freedom, -t))
    half_width = stdtrit(freedom, (1 + CONFIDENCE) / 2) * error
    strictest = (1 - CONFIDENCE) / 2 / max(1, int(np.count_nonzero(~np.isnan(p))))
    mean, base = (
        np.where(paired, mean_and_variance(np.where(unpaired, np.nan, values))[0], overall)
        for values, overall in ((ours, mean), (theirs, base))
    )
    trials = ours.shape[1]
    return {
        "difference": gap,
        "low": gap - half_width,
        "high": gap + half_width,
        "p": p,
        "pairs": np.where(paired, pairs, 0),
        "dropped": np.where(paired, trials - pairs, 2 * trials - m - n),
        "method": np.where(paired, "paired", "welch"),
        "clear": p < 1 - CONFIDENCE,
        "detectable": (stdtrit(freedom, 1 - strictest) + stdtrit(freedom, POWER)) * error,
        "mean": mean,
        "baseline_mean": base,
    }


def holm(p: Floats) -> Floats:
    """Adjust p-values by Holm's method. A NaN does not count as a test."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = p.copy()
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
