"""Which point of a sweep is set against which."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from followship.analysis.sweep import Sweep, point_names, settings_texts
from followship.common.errors import InputError


class Pair(NamedTuple):
    """A point and its baseline, each with the name of what sets it apart from the other.

    In a factorial study, `levels` holds each of the other keys with its value as text.
    """

    point: int
    baseline: int
    ours: str
    theirs: str
    levels: tuple[tuple[str, str], ...] = ()

    @property
    def setting(self) -> str | None:
        """The values that the two points share, such as "size = 64", in a factorial study."""
        return ", ".join(text for _, text in self.levels) or None

    def change_from(self, other: "Pair") -> str:
        """How the setting differs from another pair's, as in "size = 64 against 32, noise = 0%"."""
        both = [(a, b) for (_, a), (_, b) in zip(self.levels, other.levels, strict=True)]
        changed = [
            f"{a} against {b.removeprefix(a.partition(' = ')[0] + ' = ')}"
            for a, b in both
            if a != b
        ]
        return ", ".join(changed + [a for a, b in both if a == b])


def factors(sweep: Sweep) -> list[str]:
    """The keys that take more than one value in a sweep, apart from the points' names."""
    first, *rows = (point.parameters for point in sweep._points)
    return [k for k in sweep.varied if k != "name" and any(row[k] != first[k] for row in rows)]


def against_point(sweep: Sweep, baseline: int) -> list[Pair]:
    """Pair every other point of a sweep with the point `baseline`."""
    names = point_names(sweep)
    return [Pair(n, baseline, x, names[baseline]) for n, x in enumerate(names) if n != baseline]


def against_partners(sweep: Sweep, baselines: Sequence[int], keys: Sequence[str]) -> list[Pair]:
    """Pair each other point with the one of `baselines` that agrees with it outside `keys`.

    A point with no such partner is in no pair. The keys below one of `keys`, such as a behaviour's
    parameters, count as part of that key.
    """
    rows, varied = [point.parameters for point in sweep._points], factors(sweep)
    inside = tuple(f"{key}." for key in keys)
    named = [key for key in varied if f"{key}.".startswith(inside)]
    others = [key for key in varied if key not in named]
    columns = [[(key, text) for text in _value_texts(sweep, [key])] for key in others]
    levels = [tuple(column[number] for column in columns) for number in range(len(rows))]
    partners: dict[tuple[tuple[str, str], ...], int] = {}
    for number in baselines:
        if (twin := partners.setdefault(levels[number], number)) != number:
            raise InputError(
                f"Points {twin} and {number} both match the baseline, and agree in all other keys. "
                "Give the baseline's number."
            )
    names = _value_texts(sweep, named)
    if len(named) == 1 and all(isinstance(row[named[0]], str) for row in rows):
        names = [row[named[0]] for row in rows]
    return [
        Pair(number, partners[level], names[number], names[partners[level]], level)
        for number, level in enumerate(levels)
        if partners.get(level, number) != number
    ]


def _value_texts(sweep: Sweep, keys: list[str]) -> list[str]:
    """Each point's values of `keys` as text. Only equal values read alike."""
    rows = [point.parameters for point in sweep._points]
    values = [json.dumps([row[key] for key in keys], sort_keys=True) for row in rows]
    distinct = dict(zip(values, rows, strict=True))
    texts = dict(zip(distinct, settings_texts(sweep, keys, [*distinct.values()]), strict=True))
    return [texts[value] for value in values]


def crossed(pairs: Sequence[Pair]) -> Iterator[tuple[Pair, Pair]]:
    """Yield each pair of a factorial study with the pairs from which it differs in one other key.

    The second pair has that key's first value. Where the other keys only change together, the
    second pair is the first one that compares the same two things.
    """
    first: dict[object, Pair] = {}
    for pair in (pair for pair in pairs if pair.levels):
        rests = (pair.levels[:at] + pair.levels[at + 1 :] for at in range(len(pair.levels)))
        references = [first.setdefault((pair.ours, pair.theirs, rest), pair) for rest in rests]
        overall = first.setdefault((pair.ours, pair.theirs), pair)
        for reference in [one for one in references if one != pair] or [overall]:
            if reference != pair:
                yield pair, reference
