"""The manifest of a sweep: its keys, and how it is made and read."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import AliasPath, BaseModel, Field

from followship.common.errors import InputError
from followship.record.code import StoredCode
from followship.record.manifests import (
    MANIFEST,
    Manifest,
    Positive,
    package_versions,
    read_json,
    try_read_json,
)
from followship.record.sweeps import layout

DESCRIPTIVE_KEYS = {"name", "description"}


class StoredPoint(BaseModel):
    """One point of a sweep: the key of its parts, its varied values, and its whole scenario."""

    key: str
    parameters: dict[str, Any]
    engine: str
    scenario: dict[str, Any]


def _study_field(key: str, **default: Any) -> Any:
    """A field whose value is read from a key of the manifest's `study`."""
    return Field(validation_alias=AliasPath("study", key), exclude=True, **default)


class SweepManifest(Manifest):
    """The contents of a sweep's manifest.json. docs/sweeps.md describes each key."""

    readable_versions = layout.READABLE_VERSIONS

    behaviours: dict[str, str | None]
    sources: dict[str, str]
    study: dict[str, Any]
    measures: list[str]
    series_measures: list[str] = []
    whole_measures: list[str] = []
    points: list[StoredPoint] = Field(exclude=True)

    # These are stored only once, in `study`.
    name: str = _study_field("name")
    trials: Positive = _study_field("trials")
    every: Positive | None = _study_field("every")
    own_measures: dict[str, Any] = _study_field("measures", default={})
    sample: dict[str, Any] | None = _study_field("sample", default=None)

    @property
    def varied(self) -> list[str]:
        """The keys that the study varies. Every point has a value for each."""
        return [key for point in self.points[:1] for key in point.parameters]

    def as_dict(self) -> dict[str, Any]:
        # There may be 100,000 points, so their scenarios are not copied.
        return super().as_dict() | {"points": [*map(vars, self.points)]}


def point_key(
    scenario: Mapping[str, Any], code: Mapping[str, Any], every: int | None, stream_version: int
) -> str:
    """A hash of all that a point's results depend on. It names the point's folder in parts/."""
    played = {key: value for key, value in scenario.items() if key not in DESCRIPTIVE_KEYS}
    text = json.dumps([played, code, every, stream_version], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def new_manifest(
    study: Mapping[str, Any],
    points: list[StoredPoint],
    *,
    columns: layout.Columns,
    stream_version: int,
    code: StoredCode,
) -> SweepManifest:
    """The manifest of a sweep that has not started."""
    return SweepManifest(
        format=layout.FORMAT,
        format_version=layout.FORMAT_VERSION,
        stream_version=stream_version,
        finished=False,
        study=study,
        packages=package_versions(),
        points=points,
        **columns._asdict(),
        **dict(code),
    )


def is_sweep(folder: str | Path) -> bool:
    return try_read_json(Path(folder)).get("format") == layout.FORMAT


def read_manifest(folder: Path) -> SweepManifest:
    """Read and check a sweep's manifest.json, or raise an `InputError` for another folder."""
    if not (folder / MANIFEST).is_file():
        cause = f"it has no {MANIFEST}" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder} is not a sweep: {cause}.")
    if (content := read_json(folder)).get("format") != layout.FORMAT:
        raise InputError(f"{folder} is not a sweep.")
    return SweepManifest.from_json(content, folder)
