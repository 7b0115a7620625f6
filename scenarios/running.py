"""Run a scenario once, and record it."""

import platform
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.run import Run, open_run
from followship.common.errors import FollowshipError
from followship.common.notices import warn
from followship.model.engine import Engine
from followship.record.runs.layout import SCHEMAS, Round, fingerprint
from followship.record.runs.writer import RecordWriter, check_folder
from followship.scenarios.engines import check_playable, improvement_of, start_engine
from followship.scenarios.limits import EngineName
from followship.scenarios.loading import load_scenario
from followship.scenarios.schema import Scenario

SNAPSHOTS = 50
SNAPSHOT_NODES = 1_000_000
_PACKAGES = ("followship", "numba", "numpy", "pyarrow", "pydantic", "simpy")


def run(
    scenario: Scenario | str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    engine: EngineName = "actors",
    trace: bool = True,
    trial: int = 0,
    force: bool = False,
    progress: Callable[[int, float | None], None] | None = None,
) -> Run:
    """Play a scenario, write its record to `out` (by default a new folder in runs/), and open it.

    Only the actors have messages to trace. `progress` is given each round and its improvement.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    folder = _free_folder(scenario.name) if out is None else Path(out)
    trace = trace and engine == "actors"
    check_playable(scenario, engine)
    check_folder(folder, force)
    _load_kernels(engine)

    started = time.perf_counter()
    writer: RecordWriter
    record = (lambda table: writer.add("messages", table)) if trace else None
    player = start_engine(scenario, trial, engine, record)
    snapshots = [] if trace else _snapshots(scenario)
    manifest = _manifest(scenario, trial, engine, trace) | {"snapshots": snapshots}
    writer = RecordWriter(folder, manifest, _individuals(player), force)
    try:
        for number in range(1, scenario.rounds + 1):
            round = player.play_to(number)
            if number in snapshots:
                writer.add("arcs", _arcs(round))
            writer.end_round(row := _row(round, player))
            if progress:
                progress(number, row["improvement"])
        writer.finish(_individuals(player, round), simulation_seconds=time.perf_counter() - started)
    except BaseException as error:
        writer.abandon("interrupted" if isinstance(error, KeyboardInterrupt) else str(error))
        warn(f"The run stopped early. Its unfinished record is in {folder}.")
        if isinstance(error, OSError):
            raise FollowshipError(f"Cannot write in {folder}: {error}") from error
        raise
    return open_run(folder)


def _load_kernels(engine: EngineName) -> None:
    """Compile now, so that it happens outside the progress bar and the timing."""
    start_engine(Scenario.model_validate({"population": {"size": 8}}), 0, engine).play_to(10)


def _snapshots(scenario: Scenario) -> list[int]:
    """The rounds whose networks an untraced record keeps: evenly spaced, with the last."""
    most = min(SNAPSHOTS, max(1, SNAPSHOT_NODES // scenario.population.size))
    return sorted({-(-scenario.rounds * step // most) for step in range(1, most + 1)})


def _free_folder(name: str) -> Path:
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    folders = (Path("runs", stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def _manifest(scenario: Scenario, trial: int, engine: str, traced: bool) -> dict[str, Any]:
    behaviours = {group.behaviour.name: group.behaviour for group in scenario.population.members()}
    return {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "seed": scenario.seed,
        "trial": trial,
        "engine": engine,
        "traced": traced,
        "scenario": scenario.resolved(),
        "behaviours": {name: choice.source_hash() for name, choice in behaviours.items()},
        "packages": package_versions(),
    }


def package_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def _individuals(engine: Engine, last: Round | None = None) -> pa.Table:
    ability, capacity, quota, group, _ = engine.traits
    names = pa.array([members.name for members in engine.parameters.population.members()])
    scores = pa.array(last.scores, mask=last.answers < 0) if last else pa.nulls(len(group))
    columns = [np.arange(len(group)), names.take(group), ability, capacity, quota, scores]
    return pa.table(columns, schema=SCHEMAS["individuals"])


def _arcs(round: Round) -> pa.Table:
    numbers = np.full(len(round.sources), round.number, np.int32)
    return pa.table([numbers, round.sources, round.targets], schema=SCHEMAS["arcs"])


def _row(round: Round, engine: Engine) -> dict[str, Any]:
    return {
        "round": round.number,
        "state": round.state,
        "noise": engine.parameters.noise_at(round.number),
        "present": np.count_nonzero(round.answers >= 0),
        "right": np.count_nonzero(round.answers == round.state),
        "arcs": len(round.sources),
        "improvement": improvement_of(round, engine),
        "fingerprint": fingerprint(round.digest),
    }
