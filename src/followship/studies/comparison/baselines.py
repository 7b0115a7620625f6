"""Read --baseline, and pair each point of a sweep with its baseline."""

import json
import re
from contextlib import suppress
from typing import Any

from followship.analysis.comparison.pairs import Pair, against_partners, against_point, factors
from followship.analysis.sweep import Sweep, point_names, short_keys, varied_text
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.common.wording import did_you_mean
from followship.model.number_types import read_number

_COMMA = re.compile(r",(?![^\[{]*[\]}])")  # one that is not within brackets


def pairs_for(sweep: Sweep, given: int | str) -> list[Pair]:
    """The pairs to compare, for a baseline given by number, by name, or as values like `noise=0`.

    Where several points have those values, each is the baseline of the points that agree with it
    in all other keys.
    """
    names, matches = point_names(sweep), dict[int, list[str]]()
    if is_number := not isinstance(given, str) or given.isdecimal():
        number = int(given) if isinstance(given, str) else as_whole_number(given, "baseline")
        if 0 <= number < len(names):
            if str(number) in names and names[number] != str(number):
                warn(
                    f"Warning: the baseline is point {number}, which is called {names[number]}. "
                    f"For the point that is called {number}, give the baseline name={number}."
                )
            return against_point(sweep, number)
    if str(given) in names:
        return against_point(sweep, names.index(str(given)))
    if not is_number:
        matches = _matches(sweep, str(given))
    if len(matches) == 1:
        return against_point(sweep, *matches)
    cause = f"No point matches the baseline {given}. {did_you_mean(given, names[:1000])}"
    if matches:
        keys, *others = ({*factors(sweep)} & {*keys} for keys in matches.values())
        cause = f"{len(matches):,} points match the baseline {given}, "
        if any(other != keys for other in others) or len(keys) > len(_COMMA.split(str(given))):
            cause += "under different keys. Write KEY=VALUE with the whole key. "
        elif keys and (pairs := against_partners(sweep, [*matches], [*keys])):
            return pairs
        else:
            cause += "but no other point agrees with one of them in all other keys. "
    shown = "; ".join(f"{n} is {names[n]}" for n in [*(matches or range(len(names)))][:8])
    raise InputError(f"{cause}Give a number from 0 to {len(names) - 1}: {shown}.")


def _matches(sweep: Sweep, given: str) -> dict[int, list[str]]:
    """The points that have all the `given` values, each with the keys under which it has them."""
    wanted = [part.rpartition("=")[::2] for part in _COMMA.split(given)]
    found = (
        [_keys_holding(sweep, point.parameters, *one) for one in wanted] for point in sweep._points
    )
    return {n: [key for keys in each for key in keys] for n, each in enumerate(found) if all(each)}


def _keys_holding(sweep: Sweep, row: dict[str, Any], key: str, text: str) -> list[str]:
    """The keys under which a point has the value `text`. `key` may be shortened or empty."""
    keys = (k for k in row if key.strip() in ("", k, short_keys([k])[k], k.rpartition(".")[2]))
    text = text.strip()
    return [k for k in keys if _is_written(row[k], text) or text == varied_text(sweep, k, row[k])]


def _is_written(value: Any, text: str) -> bool:
    """Whether `text` is a way to write the value of a varied key."""
    with suppress(ValueError):
        return bool(read_number(text) == value)
    if value in (None, []):
        return text.lower() in ("none", "null", "[]")
    if isinstance(value, dict | list):  # as YAML or as JSON
        return re.sub(r"[\s\"']", "", text) == re.sub(r"[\s\"']", "", json.dumps(value))
    return text in (value, str(value).lower())
