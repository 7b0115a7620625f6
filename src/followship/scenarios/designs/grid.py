"""`vary`: every combination of some keys' values."""

import json
import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from followship.common.wording import brief
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.scenarios.changes import split
from followship.scenarios.designs.design import Setting, cannot_vary, closest_key

MAX_GRID = 10_000


def check_grid(vary: dict[str, Any]) -> None:
    found = []
    for key, values in vary.items():
        if isinstance(values, dict):
            inner = next(iter(values), "key")
            found.append(Mistake((key,), f"give a list under a dotted key: {key}.{inner}"))
        elif not (isinstance(values, list) and values):
            found.append(Mistake((key,), "give a list of one value or more, in [ ]"))
        elif text := cannot_vary(key):
            found.append(Mistake((key,), text))
    if found:
        raise Mistakes(*found)
    if (size := math.prod(map(len, vary.values()))) > MAX_GRID:
        raise ValueError(
            f"{size:,} points are more than {MAX_GRID:,}. Split the study, or take a `sample`"
        )


class Grid:
    """The `Design` of a study with `vary`. The last key changes fastest."""

    def __init__(self, vary: dict[str, list[Any]]) -> None:
        places = product(*(range(len(values)) for values in vary.values()))
        self._vary, self._at = vary, [dict(zip(vary, one, strict=True)) for one in places]

    def settings(self) -> Iterator[Setting]:
        return ({key: self._vary[key][index] for key, index in at.items()} for at in self._at)

    def blamed(self, mistake: Mistake, number: int) -> Mistake:
        key, misspelt = closest_key(mistake, self._vary)
        if misspelt:
            return Mistake(("vary", key), mistake.text)
        text = mistake.text if split(key) == mistake.keys else str(mistake)
        return Mistake(("vary", key, self._at[number][key]), text)

    def repeats(self, points: dict[int, Setting]) -> Iterator[Mistake]:
        seen = {at: points[n][at[0]] for n in points for at in self._at[n].items()}
        first: dict[tuple[str, str], int] = {}
        for (key, index), value in seen.items():
            text = json.dumps(value, sort_keys=True, default=str)
            if first.setdefault((key, text), index) != index:
                cure = f"{brief(value)} is already in this list. Give each once"
                yield Mistake(("vary", key, index), cure)
