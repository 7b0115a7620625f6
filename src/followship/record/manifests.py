"""What the manifests of all the formats have in common."""

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import msgspec

from followship.common.files import atomically

MANIFEST = "manifest.json"
_PACKAGES = ("followship", "numba", "numpy", "pyarrow", "pydantic", "simpy")


def glance(folder: Path) -> dict[str, Any]:
    """A folder's manifest, unchecked, or nothing if it has none that can be read."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return manifest if isinstance(manifest, dict) else {}


def write_json(path: Path, manifest: Mapping[str, Any]) -> None:
    text = json.dumps(manifest, allow_nan=False)
    # json's own `indent` takes longer over a sweep's points than it takes to play them.
    with suppress(msgspec.DecodeError):  # as for a file's name that is not Unicode
        text = msgspec.json.format(text, indent=2)
    with atomically(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")


def noise_level(step: Mapping[str, Any]) -> float:
    """A scenario writes a level above 2 as a percentage."""
    level = step["level"]
    return float(f"{float(level[:-1]) / 100:.15g}" if isinstance(level, str) else level)


def package_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
