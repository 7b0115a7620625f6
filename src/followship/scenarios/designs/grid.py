"""The design `vary`: every combination of some keys' values."""

import json
import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from followship.common.wording import short_repr
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.scenarios.changes import split_key
from followship.scenarios.designs.design import PointValues, cannot_vary, closest_key

MAX_GRID = 10_000


def check_grid(vary: dict[str, Any]) -> None:
    """Raise an error unless `vary` gives each key a list of values, with few enough points."""
    mistakes = []
    for key, values in vary.items():
        if isinstance(values, dict):
            inner = next(iter(values), "key")
            mistakes.append(Mistake((key,), f"give a list under a dotted key: {key}.{inner}"))
        elif not (isinstance(values, list) and values):
            mistakes.append(Mistake((key,), "give a list of one value or more, in [ ]"))
        elif text := cannot_vary(key):
            mistakes.append(Mistake((key,), text))
    if mistakes:
        raise Mistakes(*mistakes)
    if (size := math.prod(map(len, vary.values()))) > MAX_GRID:
        raise ValueError(
            f"{size:,} points are more than {MAX_GRID:,}. Split the study, or take a `sample`"
        )


class GridDesign:
    """Makes a study's points from every combination of the values under its key `vary`."""

    def __init__(self, vary: dict[str, list[Any]]) -> None:
        places = product(*(range(len(values)) for values in vary.values()))
        self._vary, self._indices = vary, [dict(zip(vary, place, strict=True)) for place in places]

    def point_values(self) -> Iterator[PointValues]:
        return ({key: self._vary[key][index] for key, index in at.items()} for at in self._indices)

    def locate_mistake(self, mistake: Mistake, number: int) -> Mistake:
        key, misspelt = closest_key(mistake, self._vary)
        if misspelt:
            return Mistake(("vary", key), mistake.text)
        text = mistake.text if split_key(key) == mistake.keys else str(mistake)
        return Mistake(("vary", key, self._indices[number][key]), text)

    def repeats(self, points: dict[int, PointValues]) -> Iterator[Mistake]:
        seen = {at: points[n][at[0]] for n in points for at in self._indices[n].items()}
        first: dict[tuple[str, str], int] = {}
        for (key, index), value in seen.items():
            text = json.dumps(value, sort_keys=True, default=str)
            if first.setdefault((key, text), index) != index:
                cure = f"{short_repr(value)} is already in this list. Give each once"
                yield Mistake(("vary", key, index), cure)
