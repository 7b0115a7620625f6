"""The keys and the JSON handling that the manifests of all stored formats share."""

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import msgspec
from pydantic import ConfigDict, Field, StrictBool, ValidationError

from followship import __version__
from followship.common.errors import InputError
from followship.common.files import atomically
from followship.record.code import StoredCode

MANIFEST = "manifest.json"
_PACKAGES = ("numba", "numpy", "pyarrow", "pydantic", "simpy")


Whole = Annotated[int, Field(strict=True, ge=0, lt=2**63)]
Positive = Annotated[Whole, Field(gt=0)]


class Manifest(StoredCode):
    """The keys that the manifests of runs and of sweeps share. Unknown keys are kept."""

    model_config = ConfigDict(extra="allow")
    readable_versions: ClassVar[tuple[int, ...]]

    format: str
    format_version: Whole
    stream_version: int
    finished: StrictBool
    packages: dict[str, str]

    @classmethod
    def from_json(cls, content: dict[str, Any], folder: Path) -> Self:
        """Validate a manifest's JSON. An error names the first key that cannot be used."""
        version = content.get("format_version")
        if type(version) is int and version not in cls.readable_versions:
            raise InputError(
                f"{folder} has format version {version}, and this Followship "
                f"reads up to version {max(cls.readable_versions)}. Upgrade Followship."
            )
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            first = error.errors()[0]
            key, value = ".".join(map(str, first["loc"])), json.dumps(first["input"])[:40]
            fault = "is missing" if first["type"] == "missing" else f"cannot be {value}"
            raise InputError(
                f"{folder / MANIFEST} is damaged: {key} {fault}. Restore it, or run again."
            ) from None

    def as_dict(self) -> dict[str, Any]:
        """The keys that have been set, as plain values. The long texts of the code come last."""
        content = self.model_dump(exclude=type(self).model_fields.keys() - self.model_fields_set)
        return dict(sorted(content.items(), key=lambda item: item[0] in StoredCode.model_fields))

    def write(self, folder: Path) -> None:
        """Write this manifest as manifest.json in a folder."""
        write_json(folder / MANIFEST, self.as_dict())


def read_json(folder: Path) -> dict[str, Any]:
    """A folder's manifest, unchecked. It is empty if there is no manifest."""
    if not (path := folder / MANIFEST).is_file():
        return {}
    try:
        content = json.loads(path.read_bytes(), parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    return content if isinstance(content, dict) else {}


def try_read_json(folder: Path) -> dict[str, Any]:
    """A folder's manifest, unchecked. It is empty if the file is missing or cannot be read."""
    try:
        return read_json(folder)
    except (OSError, InputError):
        return {}


def write_json(path: Path, manifest: Mapping[str, Any]) -> None:
    """Write a manifest as indented JSON, so that the file is never left half written."""
    text = json.dumps(manifest, allow_nan=False)
    # msgspec does the indenting, because json's own `indent` is too slow for a large sweep.
    with suppress(msgspec.DecodeError):  # raised for a file name that is not Unicode
        text = msgspec.json.format(text, indent=2)
    with atomically(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")


def noise_level(step: Mapping[str, Any]) -> float:
    """The level of one step of a stored noise schedule, which may be a percentage, as a number."""
    level = step["level"]
    return float(f"{float(level[:-1]) / 100:.15g}" if isinstance(level, str) else level)


def package_versions() -> dict[str, str]:
    """The installed versions of Python, Followship and its main libraries, by name."""
    versions = {"python": platform.python_version(), "followship": __version__}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
