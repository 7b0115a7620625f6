"""The label of each individual: its group's name, or its new behaviour if it has changed."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

BUNDLED_NAMES = {
    "Behaviour": "paper",
    "TrustBlind": "trust-blind",
    "ByTopic": "by-topic",
    "Averaging": "averaging",
    **{
        name.title(): name
        for name in ("forgetful", "stubborn", "liar", "loner", "reciprocal", "aspiring")
    },
}
"""The bundled behaviours' names, by the class name that a record stores. `record` cannot import
`model`, so a test keeps this equal to the model's list."""
SHARE = "share."
"""The start of the name of a column that has a behaviour's share of the group."""


def current_labels(
    groups: Sequence[str], first: Sequence[str], latest: Mapping[int, str], names: Iterable[str]
) -> list[str]:
    """Each seat's label, after a world or an event has given some seats another behaviour.

    `groups` has each seat's group, and `first` the class of its first behaviour. `latest` has the
    class that a seat was last given. `names` are the behaviours as the scenario writes them.
    """
    class_of = dict(zip(groups, first, strict=True))
    words = {name.rpartition(":")[2] for name in names}
    # These groups are named after a behaviour, as "loner", "loner 2" and "the loners" are.
    named_after = [
        group
        for group, kind in class_of.items()
        for word in (*words, BUNDLED_NAMES.get(kind, kind))
        if re.search(rf"\b{re.escape(word)}s?\b", group, re.IGNORECASE)
    ]
    # A convert joins the group that has just the name of its new behaviour, if there is one.
    name_of = BUNDLED_NAMES | {class_of[group]: group for group in class_of if group in words}
    labels, by_behaviour = [*groups], {"others", *named_after}
    for seat, kind in latest.items():
        if kind != first[seat] and groups[seat] in by_behaviour:
            labels[seat] = name_of.get(kind, kind)
    return labels


def behaviour_names(scenario: Mapping[str, Any]) -> list[str]:
    """The behaviours that a stored scenario names, for its population, groups and events."""
    population = scenario["population"]
    by_events = (e.get(key, ()) for e in scenario["events"] for key in ("replace", "change"))
    holders = population, *population["groups"], *chain.from_iterable(by_events)
    return [holder["behaviour"]["name"] for holder in holders if holder.get("behaviour")]


def behaviour_shares(classes: Mapping[str, int]) -> dict[str, float]:
    """Each behaviour's share of the group by its name, given how many have each class."""
    counts, total = Counter[str](), sum(classes.values())
    for kind, count in classes.items():
        counts[BUNDLED_NAMES.get(kind, kind)] += count
    return {name: count / total for name, count in counts.items()}


def share_columns(shares: Mapping[str, float]) -> dict[str, float]:
    """The behaviours' shares under the names of their columns, such as `share.liar`."""
    return {SHARE + name: share for name, share in shares.items()}
