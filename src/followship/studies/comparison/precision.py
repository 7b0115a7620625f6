"""How many trials an interval of a given width needs."""

import math
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.model.number_types import read_number
from followship.studies.comparison.sentences import in_words

FEWEST_TRIALS = 10  # from fewer, a narrow interval is too often luck
MOST_TRIALS = 1000
_GROWTH = 1.1, 4


def read_widths(precision: Mapping[str, Any]) -> dict[str, float]:
    widths = {}
    for measure, given in precision.items():
        try:
            widths[measure] = read_number(given)
            if widths[measure] <= 0:
                raise ValueError("a width is more than 0")
        except ValueError as error:
            raise InputError(f"--precision {measure}: {error}.") from None
    return widths


def widest(table: pa.Table, measure: str) -> float | None:
    """None if the measure has no interval anywhere."""
    rows = table.select(["measure", "low", "high"]).to_pylist()
    found = (r["high"] - r["low"] for r in rows if r["measure"] == measure and r["low"] is not None)
    return max(found, default=None)


def next_trials(table: pa.Table, widths: dict[str, float], trials: int, cap: int) -> int | None:
    """The trials to have played next, or None, with the reason told, if no more are to be."""
    found = {measure: widest(table, measure) for measure in widths}
    excess = {m: width / widths[m] for m, width in found.items() if width and width > widths[m]}
    # An interval narrows with the root of the trials.
    needed = {measure: trials * min(ratio, 1e6) ** 2 for measure, ratio in excess.items()}
    if needed and trials < cap:
        least, most = (factor * trials for factor in _GROWTH)
        return min(cap, math.ceil(min(max(least, *needed.values()), most)))
    for measure, width in found.items():
        if width is None:
            warn(f"Warning: {in_words(measure)} is too seldom defined to have an interval.")
            continue
        state = f"the widest interval of {in_words(measure)} is {width:.3g} wide"
        if measure in needed:
            warn(
                f"Stopped at the cap of {cap:,} trials a point: {state}, not {widths[measure]:g}. "
                f"About {needed[measure]:,.0f} would do. Raise --max-trials to go on."
            )
        else:
            notice(f"With {trials:,} trials a point, {state}, within {widths[measure]:g}.")
    return None
