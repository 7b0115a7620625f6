"""A run's manifest: make one, and read one or refuse it if analysis could not rely on it."""

import json
import math
import uuid
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from followship.common.errors import InputError
from followship.record.code import StoredCode
from followship.record.manifests import MANIFEST, glance, package_versions
from followship.record.runs import layout

_ORIGIN = ("created", "trial", "traced", "scenario", "behaviours")


def _whole(least: int) -> Callable[[Any], bool]:
    return lambda value: type(value) is int and least <= value < 2**63


def _positive(value: Any) -> bool:
    return type(value) in (int, float) and 0 < value < math.inf


def _each(check: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda values: isinstance(values, list) and all(map(check, values))


def _event(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and _whole(1)(value.get("round"))
        and _whole(0)(value.get("remove_leaders"))
        and isinstance(value.get("set", {}), dict)
        and type(value.get("flip_probability", "")) in (int, float, type(None))
    )


_NEEDED: dict[str, Callable[[Any], bool]] = {
    "finished": lambda value: isinstance(value, bool),
    "traced": lambda value: isinstance(value, bool),
    "fingerprint": lambda value: isinstance(value, str | None),
    "rounds": _whole(0),
    "seed": _whole(0),
    "trial": _whole(0),
    "engine": lambda value: isinstance(value, str),
    "snapshots": _each(_whole(1)),
    "scenario.name": lambda value: isinstance(value, str),
    "scenario.rounds": _whole(1),
    "scenario.measures": lambda value: value is ... or isinstance(value, dict),
    "scenario.half_life": _positive,
    "scenario.events": _each(_event),
    "scenario.environment.states": _whole(2),
    "scenario.population.size": _whole(1),
    "scenario.population.max_peers": _whole(1),
    "scenario.rules.prior": lambda value: value in ("states", "max_peers") or _positive(value),
}


def new_manifest(
    scenario: Mapping[str, Any],
    *,
    trial: int,
    engine: str,
    stream_version: int,
    snapshots: list[int],
    window: int,
    code: StoredCode,
) -> dict[str, Any]:
    """A run with no `snapshots` is traced. The first records of format 1 have no `window`."""
    return {
        "format": layout.FORMAT,
        "format_version": layout.FORMAT_VERSION,
        "stream_version": stream_version,
        "id": uuid.uuid4().hex,
        "finished": False,
        "rounds": 0,
        "fingerprint": None,
        "error": None,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "seed": scenario["seed"],
        "trial": trial,
        "engine": engine,
        "traced": not snapshots,
        "scenario": scenario,
        **code.model_dump(),
        "packages": package_versions(),
        "snapshots": snapshots,
        "window": window,
    }


def is_record(folder: Path) -> bool:
    return glance(folder).get("format") == layout.FORMAT


def was_record(folder: Path) -> bool:
    """Whether a folder that would not open was once a record that this version reads."""
    if is_record(folder):
        return glance(folder).get("format_version") in layout.READABLE
    return bool(layout.parts(folder, "rounds"))


def origin(manifest: Mapping[str, Any]) -> str:
    """What stays the same while a run goes on, and tells it from one that takes its folder."""
    return repr(manifest.get("id") or [manifest.get(key) for key in _ORIGIN])


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise _not_a_record(folder)
    try:
        manifest = json.loads(path.read_bytes(), parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    if not isinstance(manifest, dict) or manifest.get("format") != layout.FORMAT:
        raise _not_a_record(folder)
    if type(version := manifest.get("format_version")) is not int:
        raise InputError(f"{path} is damaged: format_version must be a whole number.")
    if version not in layout.READABLE:
        raise InputError(
            f"{folder} has format version {version}, and this Followship "
            f"reads up to version {layout.FORMAT_VERSION}. Upgrade Followship."
        )
    for key, allowed in _NEEDED.items():
        value: Any = manifest
        for step in key.split("."):
            value = value.get(step, ...) if isinstance(value, dict) else ...
        if not allowed(value):
            fault = "is missing" if value is ... else f"cannot be {json.dumps(value)[:40]}"
            raise InputError(f"{path} is damaged: {key} {fault}. Restore it, or run again.")
    # The first records of format 1 have no mode, and only the paper's behaviour was compiled.
    manifest.setdefault("mode", "native" if manifest["engine"] == "compiled" else "python")
    return manifest


def _not_a_record(folder: Path) -> InputError:
    if not folder.exists():
        cause = "there is no such folder."
    elif not folder.is_dir():
        cause = "it is a file, and a record is a folder."
    elif (folder / "trials.parquet").exists():
        cause = "it is a sweep. `followship report` shows it, and `replay` records a trial of it."
    elif (folder / MANIFEST).exists():
        cause = f"its {MANIFEST} describes something else."
    elif inside := sorted(path.parent for path in folder.glob(f"*/{MANIFEST}")):
        cause = f"it holds records. Give one of them, such as {inside[0]}."
    else:
        cause = f"it has no {MANIFEST}."
    return InputError(f"{folder} is not a run's record: {cause}")
