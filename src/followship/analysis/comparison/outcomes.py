"""A sweep's measures as arrays, with a row for a point and a column for a trial."""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.analysis.sweep import Sweep
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.common.wording import did_you_mean
from followship.record.sweeps.layout import measured_rounds

Floats = NDArray[np.float64]
CONFIDENCE = 0.95


def outcomes(
    sweep: Sweep, measures: Sequence[str], rounds: Sequence[int] = ()
) -> dict[str, Floats]:
    """Each measure by point and trial. NaN is a failed, unplayed or undefined trial.

    The values are the final ones, or else the means over the measured `rounds`.
    """
    shape = len(sweep.points), sweep._manifest.trials
    if not sweep.finished:
        warn(f"Warning: {sweep.folder} is unfinished. Only the trials played so far are used.")
    final = {name: np.full(shape, np.nan) for name in measures if name in sweep.measures}
    if rounds and sweep.every:
        return _series_means(sweep, measures, rounds)
    for rows in sweep.scan("trials"):
        cells = rows["point"].to_numpy(), rows["trial"].to_numpy()
        for name, values in final.items():
            values[cells] = _floats(rows[name])
    rest = [name for name in measures if name not in final]
    return final | (_series_means(sweep, rest, ()) if rest else {})


def _series_means(
    sweep: Sweep, measures: Sequence[str], rounds: Sequence[int]
) -> dict[str, Floats]:
    """Each series' mean over `rounds`, or else its value in the last round, by point and trial."""
    sums, counts = np.zeros((2, len(measures), len(sweep.points), sweep._manifest.trials))
    last = np.array([point.scenario["rounds"] for point in sweep._points])
    for rows in sweep.scan("series"):
        numbers, points = rows["round"].to_numpy(), rows["point"].to_numpy()
        rows = rows.filter(np.isin(numbers, rounds) if rounds else numbers == last[points])
        cells = rows["point"].to_numpy(), rows["trial"].to_numpy()
        for name, total, count in zip(measures, sums, counts, strict=True):
            np.add.at(total, cells, np.nan_to_num(values := _floats(rows[name])))
            np.add.at(count, cells, ~np.isnan(values))
    in_part: Any = ((counts > 0) & (counts < len(rounds))).any(axis=(1, 2))
    if names := ", ".join(compress(measures, in_part)):
        warn(f"Warning: some trials lack {names} in some of these rounds. They use the others.")
    return dict(zip(measures, sums / np.where(counts, counts, np.nan), strict=True))


def series_of(sweep: Sweep, measure: str, points: Iterable[int]) -> dict[int, Floats]:
    """A measure at each of `points`, with a row for a measured round and a column for a trial."""
    rounds = {point: rounds_of(sweep, point) for point in points}
    arrays = {p: np.full((len(each), sweep._manifest.trials), np.nan) for p, each in rounds.items()}
    for rows in sweep.scan("series"):
        owners, numbers, trials = (rows[key].to_numpy() for key in ("point", "round", "trial"))
        values = _floats(rows[measure])
        for point in arrays.keys() & set(owners.tolist()):
            own = owners == point
            arrays[point][np.searchsorted(rounds[point], numbers[own]), trials[own]] = values[own]
    return arrays


def _floats(column: pa.ChunkedArray) -> Floats:
    """A column as an array, with NaN for each value that is missing or not finite."""
    values = column.cast("double").to_numpy()
    return np.where(np.isfinite(values), values, np.nan)


def rounds_of(sweep: Sweep, point: int) -> list[int]:
    """The rounds in which a point was measured. Without a series that is only the last round."""
    last = sweep._points[point].scenario["rounds"]
    return measured_rounds(last, sweep.every) or [last]


def shared_rounds(sweep: Sweep, point: int, other: int) -> tuple[NDArray[Any], ...]:
    """The rounds that two points both measured, and their places among each point's rounds."""
    return np.intersect1d(rounds_of(sweep, point), rounds_of(sweep, other), return_indices=True)


def chosen_rounds(sweep: Sweep, given: int | str | Sequence[int]) -> list[int]:
    """The measured rounds that are meant by one round, or by a span such as "200:300"."""
    ends: Any = given.split(":") if isinstance(given, str) else given
    ends = ends if isinstance(ends, list | tuple) else [ends]
    if len(ends) not in (1, 2) or not all(str(end).strip().isdecimal() for end in ends):
        raise InputError(f"--round {given}: give one round, as 200, or a span, as 200:300.")
    first, last = int(ends[0]), int(ends[-1])
    if first > last:
        raise InputError(f"--round {given}: give the earlier round first.")
    lengths = {point.scenario["rounds"]: number for number, point in enumerate(sweep._points)}
    known = sorted(set.intersection(*({*rounds_of(sweep, point)} for point in lengths.values())))
    chosen = [number for number in known if first <= number <= last]
    if chosen and last <= known[-1] and (sweep.every or first == last):
        return chosen
    shown: list[Any] = [*known[:4], "…", *known[-2:]] if len(known) > 8 else known
    listed = ", ".join(map(str, shown)) or "none"
    cure = "raise `rounds`" if last > min(lengths) else "set `every` so that it is measured"
    what = f"Round {first} was not" if first == last else f"Rounds {first} to {last} were not"
    raise InputError(
        f"{what} measured. The rounds measured at every point are: {listed}. "
        f"Choose among them, or {cure} (with --set) and play into a new folder."
    )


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
