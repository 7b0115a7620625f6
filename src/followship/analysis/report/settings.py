"""A scenario's keys and values, as a person would write them."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from followship.analysis.pictures.style import printable

_NOISE = re.compile(r"(vary\.)?noise(\.\d+)?(\.level)?")


def flattened(settings: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each key as `--set` takes it. A varied key's values stay together."""
    for name, value in settings.items():
        key = f"{prefix}{name}"
        if isinstance(value, list) and dict in map(type, value) and prefix != "vary.":
            value = dict(enumerate(value))
        if isinstance(value, dict):
            yield from flattened(value, f"{key}.")
        elif value not in (None, "", []):
            yield key, printable(written(key, value), 400)


def written(key: str, value: Any, inner: bool = False) -> str:
    if isinstance(value, dict):
        items = ", ".join(f"{k}: {written(f'{key}.{k}', v, True)}" for k, v in value.items())
        return f"{{{items}}}"
    if isinstance(value, list):
        items = ", ".join(written(key, item, True) for item in value)
        return f"[{items}]" if inner else items
    if type(value) in (int, float) and _NOISE.fullmatch(key):
        return f"{100 * value:.8g}%"
    if isinstance(value, float):
        return f"{value:.8g}"
    return value if isinstance(value, str) else json.dumps(value)
