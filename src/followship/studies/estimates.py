"""Means of trials, with their errors."""

import math

import numpy as np
from numpy.typing import NDArray

Sample = NDArray[np.float64]
"""One value for each trial, whose mean is the estimate. NaN is undefined."""


def statistics(sample: Sample) -> tuple[float | None, float | None, float | None, int]:
    """The mean, SD, standard error and number of the defined values."""
    values = sample[np.isfinite(sample)]
    if len(values) < 2:
        return float(values[0]) if len(values) else None, None, None, len(values)
    sd = float(values.std(ddof=1))
    return float(values.mean()), sd, sd / math.sqrt(len(values)), len(values)


def ratio(top: Sample, bottom: Sample) -> Sample:
    """A sample whose mean is the ratio of two paired means, with the delta method's error."""
    if not bottom.mean() > 0:
        return np.full(len(top), np.nan)
    value = top.mean() / bottom.mean()
    linearised: Sample = value + (top - value * bottom) / bottom.mean()
    return linearised


def plus_minus(value: float | None, error: float | None) -> str:
    if value is None:
        return "undefined"
    digits = 1 if abs(value) >= 10 else 3
    return f"{value:.{digits}f}" + ("" if error is None else f" ± {error:.{digits}f}")
