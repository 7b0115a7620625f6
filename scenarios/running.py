"""Run a scenario once, and record it."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyarrow as pa

from followship.analysis.measures.influence.recorded import snapshot_columns
from followship.analysis.measures.influence.window import WINDOW
from followship.analysis.run import Run
from followship.common.arguments import as_path, whole
from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.model.engine import Engine
from followship.model.streams import STREAM_VERSION
from followship.record.runs.manifest import new_manifest, read_manifest
from followship.record.runs.writer import (
    RunWriter,
    check_folder,
    new_folder,
    recording,
    snapshot_rounds,
)
from followship.scenarios.engines import (
    check_playable,
    followed,
    improvement_of,
    rehearsal,
    start_engine,
)
from followship.scenarios.limits import EngineName
from followship.scenarios.loading import load_scenario
from followship.scenarios.schema import Scenario, programs_of
from followship.scenarios.user_code.slips import slips
from followship.scenarios.user_code.storing import stored
from followship.scenarios.user_code.watching import watching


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
    if not 0 <= (trial := whole(trial, "trial")) < 2**63:
        raise InputError(f"Trials count from 0, and there is no trial {trial}.")
    trace, programs = trace and engine == "actors", programs_of(scenario)
    check_playable(scenario, engine)
    if out is not None:
        check_folder(as_path(out), force)
    for slip in (slip for program in programs for slip in slips(program)):
        warn(f"Warning: {slip}")
    _load_kernels(engine)

    folder = new_folder(scenario.name) if out is None else as_path(out)
    code = stored(programs, scenario.catalogue.folder, folder)
    manifest = new_manifest(
        scenario.resolved(),
        trial=trial,
        engine=engine,
        stream_version=STREAM_VERSION,
        snapshots=[] if trace else snapshot_rounds(scenario.rounds, scenario.population.size),
        window=WINDOW,
        code=code,
    )
    writer: RunWriter
    with ExitStack() as stack:
        with watching(scenario) as seen:
            record = (lambda table: writer.add_messages(table)) if trace else None
            player = start_engine(scenario, trial, engine, record)
            started, said = time.perf_counter(), set[str]()
            window, manifest["mode"] = None if trace else followed(player), player.mode
            writer = stack.enter_context(recording(folder, manifest, _traits(player), force))
            for number in range(1, scenario.rounds + 1):
                round = player.play_to(number)
                for reason in (one for one in player.reasons() if one not in said):
                    notice(reason)
                    said.add(reason)
                improvement = improvement_of(round, player)
                if window and number in manifest["snapshots"]:
                    writer.add_snapshot(round, snapshot_columns(window))
                writer.end_round(round, scenario.noise_at(number), improvement)
                if progress:
                    progress(number, improvement)
            seconds = time.perf_counter() - started
        seen.warn(set())
        for name, files in seen.files.items():
            code.programs[name].files = files
        writer.finish(round, seconds, player.mode, code)
        return Run(folder, read_manifest(folder))


def _load_kernels(engine: EngineName) -> None:
    """Compile now, so that it happens outside the progress bar and the timing."""
    player = start_engine(rehearsal(), 0, engine)
    window = followed(player)
    player.play_to(10)
    snapshot_columns(window)


def _traits(engine: Engine) -> dict[str, Any]:
    ability, capacity, quota, group, _ = engine.traits
    names = pa.array([members.name for members in engine.parameters.population.members()])
    return {"group": names.take(group), "ability": ability, "capacity": capacity, "quota": quota}
