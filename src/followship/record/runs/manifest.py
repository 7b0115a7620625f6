"""The manifest of a run: its keys, and how it is made and read."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AliasPath, BaseModel, Field, StrictBool, StrictFloat, field_validator

from followship.common.errors import InputError
from followship.record.code import StoredCode
from followship.record.manifests import (
    MANIFEST,
    Manifest,
    Positive,
    Whole,
    package_versions,
    read_json,
    try_read_json,
)
from followship.record.runs import layout

_ORIGIN = ("created", "trial", "traced", "scenario", "behaviours")
_PositiveNumber = Annotated[StrictFloat, Field(gt=0, allow_inf_nan=False)]


@dataclass(frozen=True)
class Person:
    """An individual and its influence in the round before a removal. Unknown values are None."""

    individual: Whole
    name: str | None
    influence: float | None


@dataclass(frozen=True)
class Removal:
    """Those whom the events of one round removed, and who had the most influence just before.

    `events` has, for each of the removed, the index of its event among the scenario's events.
    """

    removed: tuple[Person, ...]
    most_influential: Person | None = None
    events: tuple[Whole, ...] = ()

    def by_event(self, index: int) -> tuple[Person, ...]:
        """Those whom the scenario's event with this index removed."""
        events = self.events or (index,) * len(self.removed)
        return tuple(one for one, by in zip(self.removed, events, strict=False) if by == index)


class _EventKeys(BaseModel):
    """The keys of a stored event that analysis relies on."""

    round: Positive
    remove_leaders: Whole
    flip_probability: StrictFloat | None
    set: dict[str, Any] = {}
    remove: list[int | str] = []
    remove_most_influential: Whole = 0
    replace: list[dict[str, Any]] = []
    change: list[dict[str, Any]] = []


class _ScenarioKeys(BaseModel):
    """The keys of a stored scenario that analysis relies on."""

    name: str
    rounds: Positive
    measures: dict[str, Any] = {}
    half_life: _PositiveNumber
    events: list[_EventKeys]
    states: Whole = Field(ge=2, validation_alias=AliasPath("environment", "states"))
    size: Positive = Field(validation_alias=AliasPath("population", "size"))
    max_peers: Positive = Field(validation_alias=AliasPath("population", "max_peers"))
    prior: _PositiveNumber | Literal["states", "max_peers"] = Field(
        validation_alias=AliasPath("rules", "prior")
    )


class RunManifest(Manifest):
    """The contents of a run's manifest.json. docs/record.md describes each key.

    A key with a default is missing from some records, such as the first ones of format 1.
    """

    readable_versions = layout.READABLE

    id: str | None = None
    created: str | None = None
    rounds: Whole
    fingerprint: str | None
    error: str | None = None
    seed: Whole
    trial: Whole
    engine: str
    mode: str | None = None
    traced: StrictBool
    scenario: dict[str, Any]
    snapshots: list[Positive]
    window: int | None = None
    removals: dict[int, Removal] | None = None
    simulation_seconds: float | None = None
    sets_task: StrictBool = False
    graded: StrictBool = False
    group_behaviours: dict[str, str] = {}

    @field_validator("scenario")
    @classmethod
    def _check_scenario(cls, scenario: dict[str, Any]) -> dict[str, Any]:
        """Check that the stored scenario has valid values for the keys that analysis uses."""
        _ScenarioKeys.model_validate(scenario)
        return scenario

    def model_post_init(self, _: Any) -> None:
        """Fill in `mode` from the engine, for old records that did not store a mode."""
        # Before records had a mode, only the paper's behaviour could be compiled.
        self.mode = self.mode or ("native" if self.engine == "compiled" else "python")


def new_manifest(
    scenario: Mapping[str, Any],
    *,
    trial: int,
    engine: str,
    stream_version: int,
    snapshots: list[int],
    window: int,
    code: StoredCode,
) -> RunManifest:
    """The manifest of a run that has not started. A run with no `snapshots` is traced."""
    return RunManifest(
        format=layout.FORMAT,
        format_version=layout.FORMAT_VERSION,
        stream_version=stream_version,
        id=uuid.uuid4().hex,
        finished=False,
        rounds=0,
        fingerprint=None,
        error=None,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        seed=scenario["seed"],
        trial=trial,
        engine=engine,
        traced=not snapshots,
        scenario=scenario,
        packages=package_versions(),
        snapshots=snapshots,
        window=window,
        **dict(code),
    )


def is_record(folder: Path) -> bool:
    """Whether a folder's manifest says that it is the record of a run."""
    return try_read_json(folder).get("format") == layout.FORMAT


def was_record(folder: Path) -> bool:
    """Whether a folder that does not open is a damaged record, and not something else."""
    if is_record(folder):
        return try_read_json(folder).get("format_version") in layout.READABLE
    return bool(layout.parts(folder, "rounds"))


def origin(manifest: Mapping[str, Any]) -> str:
    """A text that identifies a run, to notice when another run has taken over its folder."""
    return repr(manifest.get("id") or [manifest.get(key) for key in _ORIGIN])


def read_manifest(folder: Path) -> RunManifest:
    """Read and check a run's manifest.json, or raise an `InputError` for another folder."""
    if (content := read_json(folder)).get("format") != layout.FORMAT:
        raise _not_a_record(folder)
    return RunManifest.from_json(content, folder)


def _not_a_record(folder: Path) -> InputError:
    """An error that says why a path is not the record of a run."""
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
