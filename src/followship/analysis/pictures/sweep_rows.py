"""The rows of a sweep's summary, sorted into the axes, lines, panels and bands of a figure."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import stdtrit

from followship.analysis.measures.influence.tree import Floats
from followship.analysis.pictures import style
from followship.analysis.pictures.lettering import note_omission
from followship.analysis.sweep import Sweep, settings_texts, short_keys

MAX_PANELS = 12
BANDS = {
    "se": " ± standard error",
    "95": " and 95% confidence interval (Student's t)",
    "none": "",
}
"""Each kind of band, with the words that follow "Mean" under the figure."""

Rows = list[dict[str, Any]]


def keys_of(sweep: Sweep) -> list[str]:
    """The scenario keys that a sweep varies, with the best one for an x axis first."""
    values = varied_values(sweep)
    if not is_grid(sweep):
        return ["name" if "name" in values else "point"]
    return sorted(values, key=lambda key: (not is_numeric(values[key]), -len(values[key])))


def varied_values(sweep: Sweep) -> dict[str, list[Any]]:
    """The values of each key that has more than one."""
    values = {key: sweep.points[key].unique().to_pylist() for key in sweep.varied}
    return {key: taken for key, taken in values.items() if len(taken) > 1}


def is_grid(sweep: Sweep) -> bool:
    """Whether the points are every combination of the keys' values, however they were given."""
    combinations = math.prod(map(len, varied_values(sweep).values()))
    study = sweep._manifest.study
    return "sample" not in study and ("points" not in study or combinations == len(sweep.points))


def panels_of(figure: Figure, sweep: Sweep, rows: Rows, keys: Sequence[str]) -> dict[str, Rows]:
    """Group the rows into labelled panels by their values of `keys`, up to MAX_PANELS."""
    panels = split(sweep, rows, keys)
    if len(panels) > MAX_PANELS:
        note_omission(figure, f"Drawing the first {MAX_PANELS} of {len(panels)} panels.")
    return dict(list(panels.items())[:MAX_PANELS])


def split(sweep: Sweep, rows: Rows, keys: Sequence[str]) -> dict[str, Rows]:
    """The rows for each combination of some keys' values, under a label of its own."""
    groups: dict[tuple[Any, ...], Rows] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    texts = settings_texts(sweep, [*keys], [group[0] for group in groups.values()])
    labelled: dict[str, Rows] = {}
    for label, group in zip(style.distinct_labels(texts, 70), groups.values(), strict=True):
        labelled[f"{label} ({len(labelled) + 1})" if label in labelled else label] = group
    return labelled


def axis_label(sweep: Sweep, key: str) -> str:
    """The short axis label for a scenario key that the sweep varies, or for the round."""
    short = short_keys(sweep.varied)
    labels = dict(zip(short, style.distinct_labels(short.values(), 40), strict=True))
    return "Round" if key == "round" else labels.get(key, key)


def distinct(rows: Rows, key: str) -> list[Any]:
    """The distinct values under `key` in the rows, in order of first appearance."""
    return list(dict.fromkeys(row[key] for row in rows))


def is_numeric(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def column(rows: Rows, name: str) -> Floats:
    """The rows' values under `name` as an array of floats, with NaN for a missing value."""
    return np.array([row.get(name) for row in rows], float)


def counts(rows: Rows, measure: str) -> Floats:
    """For each row, the number of trials in which a measure is defined."""
    return column(rows, "trials") - column(rows, f"{measure}_undefined")


def mean_and_error(rows: Rows, measure: str, band: str) -> tuple[Floats, Floats | None]:
    """A measure's mean in each row, and half the height of its `band`."""
    error = column(rows, f"{measure}_sem")
    if band == "95":
        error *= stdtrit(np.maximum(counts(rows, measure) - 1, 1), 0.975)
    return column(rows, f"{measure}_mean"), None if band == "none" else error
