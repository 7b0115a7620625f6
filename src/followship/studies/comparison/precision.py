"""Find how many trials a comparison needs for intervals of a given width."""

import math
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from followship.analysis.comparison.sentences import measure_in_words
from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.model.number_types import read_number

MIN_TRIALS = 10  # with fewer, a narrow interval is too often luck
DEFAULT_MAX_TRIALS = 1000
_GROWTH_RANGE = 1.1, 4  # the least and the most by which one step multiplies the trials


def read_widths(precision: Mapping[str, Any]) -> dict[str, float]:
    """Parse --precision into the widest interval allowed for each measure, which must be over 0."""
    widths = {}
    for measure, given in precision.items():
        try:
            widths[measure] = read_number(given)
            if widths[measure] <= 0:
                raise ValueError("a width is more than 0")
        except ValueError as error:
            raise InputError(f"--precision {measure}: {error}.") from None
    return widths


def widest_interval(table: pa.Table, measure: str) -> float | None:
    """The width of a measure's widest interval, or None if it has no interval."""
    rows = table.select(["measure", "low", "high"]).to_pylist()
    spans = (r["high"] - r["low"] for r in rows if r["measure"] == measure and r["low"] is not None)
    return max(spans, default=None)


def next_trials(table: pa.Table, widths: dict[str, float], trials: int, cap: int) -> int | None:
    """How many trials a point needs next to narrow its intervals to `widths`, or None to stop."""
    widest = {measure: widest_interval(table, measure) for measure in widths}
    excess = {m: width / widths[m] for m, width in widest.items() if width and width > widths[m]}
    # An interval narrows with the root of the trials.
    needed = {measure: trials * min(ratio, 1e6) ** 2 for measure, ratio in excess.items()}
    if needed and trials < cap:
        least, most = (factor * trials for factor in _GROWTH_RANGE)
        return min(cap, math.ceil(min(max(least, *needed.values()), most)))
    for measure, width in widest.items():
        if width is None:
            warn(f"Warning: {measure_in_words(measure)} is too seldom defined to have an interval.")
            continue
        state = f"the widest interval of {measure_in_words(measure)} is {width:.3g} wide"
        if measure in needed:
            warn(
                f"Stopped at the cap of {cap:,} trials a point: {state}, not {widths[measure]:g}. "
                f"About {needed[measure]:,.0f} would do. Raise --max-trials to go on."
            )
        else:
            notice(f"With {trials:,} trials a point, {state}, within {widths[measure]:g}.")
    return None
