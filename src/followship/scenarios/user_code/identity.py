"""Decide whether two loaded programs are the same program, and say how they differ if not."""

import sys
from collections.abc import Mapping
from typing import NamedTuple

from followship.scenarios.user_code.bytecode import short_hash
from followship.scenarios.user_code.reachable_code import ReachableCode

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"

ChangedValues = dict[tuple[str, str], str]
"""For the label and the new hash of each value that has changed, the old hash."""
_CHANGED_IN_PLAY: ChangedValues = {}


class Identity(NamedTuple):
    """The hashes of a user's functions and classes, and of the values that they use."""

    code: Mapping[str, str]
    values: Mapping[str, str]

    @property
    def digest(self) -> str:
        """One hash of all the code and all the values."""
        return short_hash(sorted(self.code.items()), sorted(self.values.items()))[1:]


def identity_of(reachable: ReachableCode) -> Identity:
    """The hashes that identify a user's code. A value changed by playing keeps its old hash."""
    values = {
        label: _CHANGED_IN_PLAY.get((label, now), now) for label, now in reachable.values.items()
    }
    return Identity(reachable.code, values)


def changed_values(before: Mapping[str, str], after: Mapping[str, str]) -> ChangedValues:
    """Compare two dicts of hashes by label, as `{(label, new hash): old hash}` for each change."""
    return {
        (label, now): before[label] for label, now in after.items() if before.get(label, now) != now
    }


def ignore_in_identity(changed_in_play: ChangedValues) -> None:
    """Remember values that playing changed, so that the user's code still counts as the same."""
    _CHANGED_IN_PLAY.update(changed_in_play)


def differences(old: Identity, new: Identity) -> list[str]:
    """Describe in phrases how two versions of a user's code differ, the likeliest edit first."""
    values = [
        f"{label} has changed" if "#" in was + now else f"{label} was {was} and is now {now}"
        for (label, now), was in changed_values(old.values, new.values).items()
    ]
    code = [f"{label} has changed" for label, _ in reversed(changed_values(old.code, new.code))]
    labels = ({*old.code, *old.values}) ^ ({*new.code, *new.values})
    return [*values, *code, *(f"only one has {label}" for label in sorted(labels))]
