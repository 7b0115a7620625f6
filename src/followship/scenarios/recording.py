"""Play a trial into a record, a round at a time."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.measures.averages import averaged_rounds, name_clashes
from followship.analysis.measures.influence.recorded import snapshot_columns
from followship.analysis.measures.influence.window import WINDOW
from followship.analysis.run import Run, open_run
from followship.common.arguments import as_path, as_whole_number
from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.model.engine import Engine
from followship.model.streams import STREAM_VERSION
from followship.protocol.outcome import Round
from followship.record.runs.labels import behaviour_names, current_labels
from followship.record.runs.manifest import new_manifest
from followship.record.runs.writer import RunWriter, check_folder, new_folder, snapshot_rounds
from followship.scenarios.engines import (
    check_playable,
    improvement_of,
    start_engine,
    track_influence,
    warm_up_scenario,
)
from followship.scenarios.limits import EngineName
from followship.scenarios.schema import Scenario, programs_of
from followship.scenarios.user_code.lint import lint_warnings
from followship.scenarios.user_code.side_effects import noting_side_effects
from followship.scenarios.user_code.storing import code_to_store


def prepare_run(
    scenario: Scenario, engine: EngineName, trial: int, out: str | Path | None, force: bool
) -> int:
    """Check a run's arguments and warm up its engine, and return the trial number as an int."""
    if not 0 <= (trial := as_whole_number(trial, "trial")) < 2**63:
        raise InputError(f"Trials count from 0, and there is no trial {trial}.")
    check_playable(scenario, engine)
    if out is not None:
        check_folder(as_path(out), force)
    for warning in *name_clashes(scenario.measures), *lint_warnings(*programs_of(scenario)):
        warn(f"Warning: {warning}")
    # Compile now, so that it happens outside the progress bar and the timing.
    warm = start_engine(warm_up_scenario(), 0, engine)
    window = track_influence(warm)
    warm.play_to(10)
    snapshot_columns(window)
    return trial


class Recording:
    """Plays one trial on an engine, and writes its rounds to a folder as a run's record.

    Rounds are played inside `with playing_to(...)`, and each such block leaves a finished record.
    """

    def __init__(
        self, scenario: Scenario, out: str | Path | None, engine: EngineName, trace: bool,
        trial: int, force: bool,
    ) -> None:  # fmt: skip
        self.folder = new_folder(scenario.name) if out is None else as_path(out)
        self._working_folder = Path.cwd()
        self._traced = traced = trace and engine == "actors"
        self._manifest = new_manifest(
            scenario.resolved(),
            trial=trial,
            engine=engine,
            stream_version=STREAM_VERSION,
            snapshots=[] if traced else snapshot_rounds(scenario.rounds, scenario.population.size),
            window=WINDOW,
            code=code_to_store(programs_of(scenario), scenario.catalogue.folder, self.folder),
        )
        self._manifest.group_behaviours = {
            group.name: group.behaviour.kind.__name__
            for group in scenario.population.members()
            if group.size
        }
        self._writer = RunWriter(self.folder, self._manifest, force)
        self._seconds, self._reasons_shown, self._warned = 0.0, set[str](), set[str]()
        with self._noting_side_effects(scenario):
            record = self._writer.add_messages if traced else None
            self.engine = start_engine(scenario, trial, engine, record)
        self._manifest.sets_task, self._manifest.graded = (
            self.engine.sets_task,
            self.engine.is_graded,
        )
        self._window = None if traced else track_influence(self.engine)
        self._changes: list[dict[str, Any]] = []  # held back until the record needs this table

    @contextmanager
    def playing_to(self, scenario: Scenario, last: int) -> Iterator[None]:
        """A context in which to play up to round `last`. Leaving it finishes the record."""
        engine, manifest = self.engine, self._manifest
        manifest.scenario, manifest.mode = scenario.resolved() | {"rounds": last}, engine.mode
        self._store_new_code(scenario)
        self._averaged = averaged_rounds(scenario.rounds)
        if not self._traced:
            manifest.snapshots = sorted({*manifest.snapshots, last})
        with ExitStack() as stack:
            with self._noting_side_effects(scenario):
                if stack.enter_context(self._writer.locking()):
                    self._begin_record(scenario)
                self._write_changes()
                started = time.perf_counter()
                yield
                self._seconds += time.perf_counter() - started
            manifest.mode = engine.mode
            self._writer.finish(engine.latest(), _trait_columns(engine), self._seconds)
            self.finished = self.open_record()  # before another run can take the folder

    def open_record(self) -> Run:
        """Open the recorded run for reading, even if the working directory has changed."""
        moved = Path.cwd() != self._working_folder
        return open_run(self._working_folder / self.folder if moved else self.folder)

    def play_round(self) -> tuple[Round, float | None]:
        """Play and record the next round, and return it with its improvement."""
        engine, writer, number = self.engine, self._writer, self.engine.round + 1
        try:
            round = engine.play_to(number)
        finally:
            if engine.setup.round == number and (engine.setup.changes or engine.setup.leaving):
                self._changes.append(_change_columns(engine))
                self._write_changes()
        for reason in (text for text in engine.reasons() if text not in self._reasons_shown):
            notice(reason)
            self._reasons_shown.add(reason)
        improvement, is_snapshot = improvement_of(round, engine), number in self._manifest.snapshots
        if engine.observer and number in (removals := track_influence(engine).removals):
            writer.set_removals(removals)
        if self._traced and round.credits is not None:
            writer.add_credits(number, round.credits)
        if self._window and is_snapshot:
            writer.add_snapshot(round, snapshot_columns(self._window))
        writer.end_round(round, engine.parameters.noise_at(number), improvement)
        is_shown = is_snapshot or self._traced
        if engine.parameters.measures and (is_shown or number in self._averaged):
            self.latest_measures = engine.world_runner.measures(for_average=not is_shown)
            writer.add_measures(number, self.latest_measures)
        writer.save_if_due()
        return round, improvement

    def _store_new_code(self, scenario: Scenario) -> None:
        """Add to the manifest the code of each behaviour that a simulation's call has brought."""
        manifest, programs = self._manifest, programs_of(scenario)
        if any(program.name not in manifest.behaviours for program in programs):
            folder = self._working_folder / self.folder
            for key, new in code_to_store(programs, scenario.catalogue.folder, folder):
                setattr(manifest, key, new | getattr(manifest, key))

    def _begin_record(self, scenario: Scenario) -> None:
        """Write the first parts of the record: the individuals, input files and contacts."""
        engine, arcs = self.engine, None
        if contacts := engine.contacts:
            arcs = {"source": contacts.peers, "target": contacts.askers()}
        self._writer.begin(_trait_columns(engine), scenario.population.files(), arcs)
        size = len(engine.traits.group)
        start = {"round": np.zeros(size, np.int32), "change": ["start"] * size}
        start |= {"individual": np.arange(size), "behaviour": _first_behaviours(engine)}
        self._changes.append(start | _trait_columns(engine))

    def _write_changes(self) -> None:
        """Pass the changes to the seats on to the writer, if the scenario has need of them."""
        while self.engine.changes_people and self._changes:
            self._writer.add_changes(self._changes.pop(0))

    @contextmanager
    def _noting_side_effects(self, scenario: Scenario) -> Iterator[None]:
        """Warn of side effects of the user's code in this block, and record the files read."""
        with noting_side_effects(scenario) as effects:
            yield
        effects.warn(self._warned)
        for name, files in effects.files.items():
            self._manifest.programs[name].files |= files


def people_of(engine: Engine) -> pa.Table:
    """A table of the name, group and traits of each individual in an engine at this moment."""
    people, seats = _trait_columns(engine), engine.seats
    labels = people["group"]
    if seats.behaviour_classes:
        first = _first_behaviours(engine).to_pylist()
        names = behaviour_names(engine.parameters.model_dump(include={"population", "events"}))
        labels = current_labels(labels.to_pylist(), first, seats.behaviour_classes, names)
    return pa.table(people | {"label": labels, "present": seats.present.copy()})


def _first_behaviours(engine: Engine) -> pa.Array:
    """For each seat, the name of the class of the behaviour with which it started."""
    groups = engine.parameters.population.members()
    return pa.array([group.behaviour.kind.__name__ for group in groups]).take(engine.traits.group)


def _trait_columns(engine: Engine) -> dict[str, Any]:
    """Table columns of each individual's current group, traits, name and baseline."""
    seats, groups = engine.seats, engine.traits.group
    names = pa.array([members.name for members in engine.parameters.population.members()])
    return {
        "group": names.take(groups),
        "ability": seats.ability.copy(),
        "capacity": seats.capacity.copy(),
        "quota": seats.quota.copy(),
        "name": pa.array(seats.names, pa.string())
        if seats.names
        else pa.nulls(len(groups), pa.string()),
        "baseline": pa.array(engine.baselines.copy(), mask=~seats.present),
    }


def _change_columns(engine: Engine) -> dict[str, Any]:
    """Table columns of who was changed, replaced or removed as the latest round began."""
    setup, seats = engine.setup, engine.seats
    changed = [*(change.seat for change in setup.changes), *setup.leaving]
    behaviours = [change.behaviour for change in setup.changes] + [None] * len(setup.leaving)
    return {
        "round": [setup.round] * len(changed),
        "individual": changed,
        "change": setup.kinds_of_change,
        "name": [seats.names[i] if seats.names else None for i in changed],
        "ability": seats.ability[changed],
        "capacity": seats.capacity[changed],
        "quota": seats.quota[changed],
        "behaviour": [None if new is None else type(new).__name__ for new in behaviours],
    }
