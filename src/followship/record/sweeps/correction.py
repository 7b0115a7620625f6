"""Tell apart the trials that were measured before Followship stopped counting empty seats.

A point at which somebody may be removed now has a key that ends in `CORRECTED_SUFFIX`. So its old
trials stay in the folder under the old key, and never share a table with its new trials.
"""

import re
import sys
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from followship.common.errors import InputError
from followship.record.code import StoredCode
from followship.record.sweeps.manifest import SweepManifest

CORRECTED_SUFFIX = "-present"
UNCORRECTED_VERSION = "0.1.0"  # of all the releases that counted empty seats
_NEVER_REMOVING = {*sys.stdlib_module_names, "followship", "networkx", "numpy", "pydantic", "scipy"}


def may_remove(scenario: Mapping[str, Any], code: StoredCode) -> bool:
    """Whether an event or the world may remove somebody. No bundled world does."""
    if any(e["remove_leaders"] and e["round"] <= scenario["rounds"] for e in scenario["events"]):
        return True
    world = (scenario["environment"].get("world") or {}).get("name")
    if world not in code.programs:
        return False
    program = code.programs[world]
    sources = [code.sources.get(module.source) for module in program.modules.values()]
    if program.module not in program.modules or None in sources:
        return True  # its code is not all here to read
    return _code_may_remove(tuple(filter(None, sources)), tuple(program.modules))


@lru_cache(16)  # the many points of a study have few worlds
def _code_may_remove(sources: tuple[str, ...], modules: tuple[str, ...]) -> bool:
    """Whether a world's code has the word `remove`, or imports a library that might have it."""
    text = "\n".join(sources)
    imported = set(re.findall(r"^\s*(?:from|import)\s+(\w+)", text, re.MULTILINE))
    own = {part for name in modules for part in name.split(".")}
    return bool(re.search(r"\bremove\b", text) or imported - own - _NEVER_REMOVING)


def outdated_points(manifest: SweepManifest) -> list[int]:
    """The numbers of the points whose stored measures may count empty seats."""
    try:
        return [
            number
            for number, point in enumerate(manifest.points)
            if not point.key.endswith(CORRECTED_SUFFIX) and may_remove(point.scenario, manifest)
        ]
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"A point in the sweep's manifest is damaged: {error!r}.") from None
