"""A sweep's manifest: make one, and read one or refuse it."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from followship.common.errors import InputError
from followship.record.code import StoredCode
from followship.record.manifests import MANIFEST, glance, package_versions
from followship.record.sweeps import layout

LABELS = {"name", "description"}
_KEYS = {"stream_version", "behaviours", "sources", "packages", "measures", "finished"}
_STUDY_KEYS = {"name", "trials", "vary", "every"}
_POINT_KEYS = {"key", "parameters", "engine", "scenario"}


def point_key(
    scenario: Mapping[str, Any], code: Mapping[str, Any], every: int | None, stream_version: int
) -> str:
    """A hash of all that a point's results depend on. Its parts are filed under it."""
    played = {key: value for key, value in scenario.items() if key not in LABELS}
    text = json.dumps([played, code, every, stream_version], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def new_manifest(
    study: Mapping[str, Any],
    points: list[dict[str, Any]],
    *,
    columns: layout.Columns,
    stream_version: int,
    code: StoredCode,
) -> dict[str, Any]:
    return {
        "format": layout.FORMAT,
        "format_version": layout.FORMAT_VERSION,
        "stream_version": stream_version,
        "finished": False,
        "study": study,
        **columns._asdict(),
        **code.model_dump(),
        "packages": package_versions(),
        "points": points,
    }


def varied_keys(manifest: Mapping[str, Any]) -> list[str]:
    """Every point has a value for each."""
    return [key for point in manifest["points"][:1] for key in point["parameters"]]


def is_sweep(folder: str | Path) -> bool:
    return glance(Path(folder)).get("format") == layout.FORMAT


def read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).is_file():
        cause = f"it has no {MANIFEST}" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder} is not a sweep: {cause}.")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if not isinstance(manifest, dict) or manifest.get("format") != layout.FORMAT:
            raise InputError(f"{folder} is not a sweep.")
        if manifest["format_version"] not in layout.READABLE_VERSIONS:
            raise InputError(
                f"{folder} has format version {manifest['format_version']}, and this Followship "
                f"reads up to version {layout.FORMAT_VERSION}. Upgrade Followship."
            )
        lacking = (_KEYS - set(manifest)) | (_STUDY_KEYS - set(manifest["study"]))
        lacking |= {key for point in manifest["points"] for key in _POINT_KEYS - set(point)}
        if lacking:
            raise KeyError(min(lacking))
        return manifest
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder / MANIFEST} is damaged: {error!r}.") from None
