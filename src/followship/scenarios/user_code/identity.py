"""When two loaded behaviours are the same program, and how they differ if not."""

import sys
from collections.abc import Mapping
from typing import NamedTuple

from followship.scenarios.user_code.bytecode import short_hash
from followship.scenarios.user_code.reachable_code import ReachableCode

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"

Drift = dict[tuple[str, str], str]
_DRIFT: Drift = {}
"""By a value's label and hash, the hash that it had before a behaviour changed it in play."""


class Identity(NamedTuple):
    code: Mapping[str, str]
    values: Mapping[str, str]

    @property
    def digest(self) -> str:
        return short_hash(sorted(self.code.items()), sorted(self.values.items()))[1:]


def identity_of(reachable: ReachableCode) -> Identity:
    """A cache or a tally that playing has filled does not make it another program."""
    values = {label: _DRIFT.get((label, now), now) for label, now in reachable.values.items()}
    return Identity(reachable.code, values)


def drift(before: Mapping[str, str], after: Mapping[str, str]) -> Drift:
    return {
        (label, now): before[label] for label, now in after.items() if before.get(label, now) != now
    }


def allow(changes: Drift) -> None:
    _DRIFT.update(changes)


def differences(old: Identity, new: Identity) -> list[str]:
    """What was edited comes before what merely uses it, or came or went with it."""
    values = [
        f"{label} has changed" if "#" in was + now else f"{label} was {was} and is now {now}"
        for (label, now), was in drift(old.values, new.values).items()
    ]
    code = [f"{label} has changed" for label, _ in reversed(drift(old.code, new.code))]
    labels = ({*old.code, *old.values}) ^ ({*new.code, *new.values})
    return [*values, *code, *(f"only one has {label}" for label in sorted(labels))]
