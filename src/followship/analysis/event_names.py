"""Words for the values of a sweep's keys that hold whole events."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from followship.analysis.measures.marks import event_text
from followship.record.sweeps.manifest import StoredPoint

_EVENTS_KEY = re.compile(r"events(?:\.(\d+))?")


def event_names(points: Sequence[StoredPoint], varied: Iterable[str]) -> dict[str, dict[str, str]]:
    """For each varied key that holds events, the words for each value, by the value's JSON text.

    A value is left out if its words would fit another value too, or would not fit all its points.
    """
    names = {}
    for match in filter(None, map(_EVENTS_KEY.fullmatch, varied)):
        key, index = match[0], match[1]
        which = slice(int(index), int(index) + 1) if index else slice(None)
        found = {(json.dumps(point.parameters[key]), _words(point, which)) for point in points}
        uses = Counter(text for both in found for text in both)
        names[key] = {value: words for value, words in found if uses[value] == uses[words] == 1}
    return names


def _words(point: StoredPoint, which: slice) -> str:
    """Some of a point's events in words, as in "Ana removed in round 100"."""
    texts = ((event_text(event), event["round"]) for event in point.scenario["events"][which])
    return " and ".join(f"{text} in round {at:,}" for text, at in texts if text) or "no event"
