"""A scenario's keys and values, as text for a table."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from followship.analysis.pictures.style import printable
from followship.analysis.report.page import MAX_ROWS, PageSection, PageTable

_NOISE_KEY = re.compile(r"(sample\.ranges\.)?noise(\.\d+)?(\.level)?")


def settings_section(heading: str, settings: Mapping[str, Any]) -> PageSection:
    """A report section with a table of a scenario's or a study's keys and values."""
    return PageSection(
        heading, table=PageTable(["Key", "Value"], list(flat_settings(settings))[:MAX_ROWS])
    )


def flat_settings(settings: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Flatten nested settings into pairs of a dotted key and its value as text."""
    for name, value in settings.items():
        key = f"{prefix}{name}"
        if isinstance(value, list) and dict in map(type, value):
            value = dict(enumerate(value))
        if isinstance(value, dict):
            yield from flat_settings(value, f"{key}.")
        elif value not in (None, "", []):
            yield key, printable(value_text(key, value), 400)


def value_text(key: str, value: Any, nested: bool = False) -> str:
    """A scenario key's value as a person would write it. Only a `nested` list has brackets."""
    if isinstance(value, dict):
        items = ", ".join(f"{k}: {value_text(f'{key}.{k}', v, True)}" for k, v in value.items())
        return f"{{{items}}}"
    if isinstance(value, list):
        items = ", ".join(value_text(key, item, True) for item in value)
        return f"[{items}]" if nested else items
    if type(value) in (int, float) and _NOISE_KEY.fullmatch(key):
        return f"{100 * value:.8g}%"
    if isinstance(value, float):
        return f"{value:.8g}"
    return value if isinstance(value, str) else json.dumps(value)
