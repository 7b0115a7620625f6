"""Choose one point of a study by its number, and describe points to the user."""

import json
from collections.abc import Iterable

from followship.common.arguments import as_index
from followship.common.notices import warn
from followship.scenarios.changes import copy_data
from followship.scenarios.designs.design import PointValues, unchanged_value
from followship.scenarios.schema import Scenario, Study

_MOST_LISTED = 12


def choose_point(study: Scenario, number: int) -> tuple[PointValues, Scenario]:
    """The varied values and the scenario of a study's point. A plain scenario is its point 0."""
    if not isinstance(study, Study):
        as_index(number, "point", 1)
        return {}, study
    point = study._points[as_index(number, "point", len(study._points))]
    return copy_data(point.values), point.scenario


def describe_point(number: int, values: PointValues) -> str:
    """A point's number and varied values, as in "Point 2: noise = 0.2, rules = fitted"."""

    def shown(value: object) -> str:
        if isinstance(value, float):
            return f"{value:g}"
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    settings = ", ".join(f"{key} = {shown(value)}" for key, value in values.items())
    return f"Point {number}: {settings or 'nothing varies'}"


def list_points(study: Study) -> str:
    """A line for each of a study's first points, and a line that counts the others."""
    points = study._points
    lines = [describe_point(n, point.values) for n, point in enumerate(points[:_MOST_LISTED])]
    return "\n".join(
        lines + [f"and so on, to point {len(points) - 1}."] * (len(points) > len(lines))
    )


def warn_if_renumbered(written: Scenario, changed: Scenario) -> None:
    """Warn if changes to a study gave other varied values to the numbers of its points."""
    if not (isinstance(written, Study) and isinstance(changed, Study)):
        return
    if [point.values for point in written._points] != [point.values for point in changed._points]:
        warn(
            "Warning: the changes alter what the study varies, so the points are numbered as in "
            "a sweep with the same changes, and not as in the unchanged study."
        )


def warn_if_overridden(study: Scenario, changed_keys: Iterable[str]) -> None:
    """Warn of each changed key that is lost because the study varies the section that holds it."""
    if not isinstance(study, Study):
        return
    for key in changed_keys:
        for section in (one for one in study._points[0].values if key.startswith(f"{one}.")):
            wanted = unchanged_value(key, study.resolved())
            if any(unchanged_value(key, point.resolved) != wanted for point in study._points):
                warn(
                    f"Warning: the study varies {section} as a whole, which undoes the change to "
                    f"{key}. Set {section} too, or change the values that the study gives it."
                )
