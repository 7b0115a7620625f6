"""A sweep's measures as arrays, with a row for a point and a column for a trial."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from followship.analysis.sweep import Sweep
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.common.wording import did_you_mean

Floats = NDArray[np.float64]
CONFIDENCE = 0.95


def outcomes(sweep: Sweep, measures: Sequence[str]) -> dict[str, Floats]:
    """Each measure by point and trial. NaN is a failed, unplayed or undefined trial."""
    shape = len(sweep.points), sweep._manifest.trials
    arrays = {name: np.full(shape, np.nan) for name in measures}
    if not sweep.finished:
        warn(f"Warning: {sweep.folder} is unfinished. Only the trials played so far are used.")
    for rows in sweep.scan("trials"):
        cells = rows["point"].to_numpy(), rows["trial"].to_numpy()
        for name, values in arrays.items():
            values[cells] = rows[name].cast("double").to_numpy()
    return {name: np.where(np.isfinite(array), array, np.nan) for name, array in arrays.items()}


def chosen_measures(wanted: str | Sequence[str] | None, known: Sequence[str]) -> list[str]:
    """The `wanted` measures as a list, by default all the `known`. An unknown one is refused."""
    names = [wanted] if isinstance(wanted, str) else [*dict.fromkeys(wanted or known)]
    for name in (name for name in names if name not in known):
        raise InputError(
            f"There is no measure called {name!r}. {did_you_mean(name, known)}"
            f"Choose from {', '.join(known)}."
        )
    return names


def mean_and_variance(values: Floats) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """The mean, variance and number of each row's defined values. Too few values give NaN."""
    count = np.count_nonzero(~np.isnan(values), axis=-1)
    least = np.fmin.reduce(values, axis=-1)  # so that equal values have no variance at all
    with np.errstate(all="ignore"):
        mean = least + np.nansum(values - least[..., None], axis=-1) / count
        squares = np.nansum((values - mean[..., None]) ** 2, axis=-1)
        return mean, np.where(count > 1, squares / (count - 1), np.nan), count
