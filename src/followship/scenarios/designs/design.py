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
    """A way to choose a study's points, which are the combinations of settings to play."""

    def point_values(self) -> Iterable[PointValues]: ...

    def locate_mistake(self, mistake: Mistake, number: int) -> Mistake:
        """Restate a mistake in point `number` under the study's key that gave the value."""

    def repeats(self, points: dict[int, PointValues]) -> Iterator[Mistake]:
        """A mistake for each point or value that repeats an earlier one."""


def cannot_vary(key: str) -> str | None:
    """The reason why a key cannot vary between points, if there is one."""
    fixed = key.partition(".")[0] in (*STUDY_KEYS, "name", "description", "measures")
    return "is the same for a whole study, and cannot vary" if fixed else None


def closest_key(mistake: Mistake, keys: Iterable[str]) -> tuple[str, bool]:
    """Which of the dotted `keys` best matches a mistake's path, and whether it is misspelt."""

    def common_length(key: str) -> int:
        pairs = list(zip(split_key(key), mistake.keys, strict=False))
        return next((i for i, (ours, its) in enumerate(pairs) if ours != its), len(pairs))

    key = max(keys, key=common_length)
    return key, mistake.is_unknown_key and common_length(key) == len(mistake.keys)


def standard_value(key: str, given: Any, resolved: dict[str, Any]) -> Any:
    """The value `given` for a varied key, as a sweep's tables show it: 0.2 for `20%`."""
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
    return (
        int(number)
        if keys[-1] in ("capacity", "remove", "replace", "remove_most_influential")
        else number
    )


def unchanged_value(key: str, resolved: dict[str, Any]) -> Any:
    """The value of a dotted key in a scenario's `resolved` data, as a shorthand if possible."""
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
