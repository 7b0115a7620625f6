"""Means over trials, with their standard errors."""

import math

import numpy as np
from numpy.typing import NDArray

TrialValues = NDArray[np.float64]
"""One value for each trial, whose mean is the estimate. NaN is undefined."""


def statistics(sample: TrialValues) -> tuple[float | None, float | None, float | None, int]:
    """The mean, SD, standard error and number of the defined values."""
    values = sample[np.isfinite(sample)]
    if len(values) < 2:
        return float(values[0]) if len(values) else None, None, None, len(values)
    sd = float(values.std(ddof=1))
    return float(values.mean()), sd, sd / math.sqrt(len(values)), len(values)


def ratio(numerator: TrialValues, denominator: TrialValues) -> TrialValues:
    """Values whose mean is the ratio of two paired means, with the delta method's error."""
    if not denominator.mean() > 0:
        return np.full(len(numerator), np.nan)
    value = numerator.mean() / denominator.mean()
    linearised: TrialValues = value + (numerator - value * denominator) / denominator.mean()
    return linearised


def plus_minus(value: float | None, error: float | None) -> str:
    """The text "value ± error", or "undefined" if there is no value."""
    if value is None:
        return "undefined"
    digits = 1 if abs(value) >= 10 else 3
    return f"{value:.{digits}f}" + ("" if error is None else f" ± {error:.{digits}f}")
