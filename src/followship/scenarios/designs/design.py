"""The interface of a design, which chooses a study's points, and the rules that all share."""

from collections.abc import Iterable, Iterator
from typing import Any, Protocol

from followship.model.number_types import read_number
from followship.model.parameters.key_errors import Mistake
from followship.scenarios.changes import split_key, value_at

DESIGN_KEYS = ("vary", "points", "sample")
STUDY_KEYS = ("trials", *DESIGN_KEYS, "every")
MAX_POINTS = 100_000

PointValues = dict[str, Any]
"""A point's values, by dotted key."""


class Design(Protocol):
    """A way to choose the points of a study."""

    def point_values(self) -> Iterable[PointValues]: ...

    def locate_mistake(self, mistake: Mistake, number: int) -> Mistake:
        """Move a mistake of point `number` to the key of the study that gave the wrong value."""

    def repeats(self, points: dict[int, PointValues]) -> Iterator[Mistake]:
        """A mistake for each point or value that repeats an earlier one."""


def cannot_vary(key: str) -> str | None:
    """The reason why a key cannot vary between points, if there is one."""
    fixed = key.partition(".")[0] in (*STUDY_KEYS, "name", "description", "measures")
    return "is the same for a whole study, and cannot vary" if fixed else None


def closest_key(mistake: Mistake, keys: Iterable[str]) -> tuple[str, bool]:
    """The varied key that is nearest to a mistake's key, and whether it is misspelt."""

    def common_length(key: str) -> int:
        pairs = list(zip(split_key(key), mistake.keys, strict=False))
        return next((i for i, (ours, its) in enumerate(pairs) if ours != its), len(pairs))

    key = max(keys, key=common_length)
    return key, mistake.is_unknown_key and common_length(key) == len(mistake.keys)


def standard_value(key: str, given: Any, resolved: dict[str, Any]) -> Any:
    """A varied value in its standard form, such as 0.2 for `20%`, for a sweep's tables."""
    if isinstance(given, dict | list) or given is None:
        return given
    keys = split_key(key)
    value = value_at(resolved, keys)
    if keys[0] == "noise" and keys[-1] != "from":
        return read_number(given)
    if not isinstance(value, dict | list | None):
        return value
    try:
        number = read_number(given)
    except ValueError:
        return given
    return int(number) if keys[-1] == "capacity" else number


def unchanged_value(key: str, resolved: dict[str, Any]) -> Any:
    """The value of a key that a point does not set, in its short form if it has one."""
    try:
        value = value_at(resolved, split_key(key))
    except (IndexError, TypeError):
        return None
    match value:
        case [{"from": 1, "level": level}]:
            return read_number(level)
        case {"low": low, "high": high} if low == high:
            return low
        case {"name": name, "parameters": parameters} if not parameters:
            return name
        case None if key == "environment.world":
            return "paper"
    return value
