"""Describe a row of a comparison in words."""

import math
from typing import Any

from followship.analysis.measures.labels import LABELS, label

Row = dict[str, Any]


def format_amount(row: Row, value: float, sign: str = "") -> str:
    """A value as text, rounded to suit the confidence interval in a comparison's `row`."""
    scale = 100 if label(row["measure"]).is_share else 1
    half_width = scale * (row["high"] is not None and row["high"] - row["low"]) / 2
    if not 1e-7 < half_width < 1e9:
        return f"{scale * value:{sign},.4g}" if value else "0"
    return f"{scale * value:{sign}z,.{max(0, 1 - math.floor(math.log10(half_width)))}f}"


def unit(row: Row) -> str:
    """The unit of a comparison's difference: " points" for shares, " places" for ranks, or ""."""
    return " points" if label(row["measure"]).is_share else " places" * _is_rank(row)


def _is_rank(row: Row) -> bool:
    """Whether a comparison's row is about a group's rank, where a lower number is better."""
    return bool(row["measure"] == "rank" if row["group"] else row["measure"].startswith("rank."))


def measure_in_words(measure: str) -> str:
    """A measure's name as it is written in the middle of a sentence."""
    name = label(measure).name
    built_in = measure in LABELS or "." in measure
    return name[0].lower() + name[1:] if built_in and not name.isupper() else name


def sentence(row: Row) -> str:
    """A sentence that states the difference in one row of a comparison, and how sure it is."""
    measure, point, baseline = row["measure"], row["point_name"], row["baseline_name"]
    name, grouped = measure_in_words(measure), row["group"] is not None
    ours, theirs = (row["group"], row["baseline_group"]) if grouped else (point, baseline)
    between = f"in {name} between {ours} and {theirs}" + f" with {point}" * grouped
    if row["low"] is None:
        return f"Too few trials are defined to tell a difference {between}."
    if not (row["low"] or row["high"]):
        return f"No difference at all {between}, in any trial."
    if not row["clear"]:
        size = format_amount(row, row["detectable"]) + unit(row)
        return f"No clear difference {between}. One of {size} would show four times in five."
    sizes = sorted([abs(row["low"]), abs(row["high"])])
    ends = " to ".join(format_amount(row, size) for size in sizes)
    size, up = format_amount(row, abs(row["difference"])) + unit(row), row["difference"] > 0
    way = (("nearer the top", "further down") if _is_rank(row) else ("lower", "higher"))[up]
    if grouped:
        claim = f"With {point}, the {name} of {ours} is {size} {way} than that of {theirs}"
    elif _is_rank(row):
        claim = f"Against {baseline}, {point} puts the {name} {size} {way}"
    else:
        claim = f"Against {baseline}, {point} {'raises' if up else 'lowers'} {name} by {size}"
    return f"{claim} (95% interval {ends})."
