"""Play a trial into a record, a round at a time."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.measures.influence.recorded import snapshot_columns
from followship.analysis.measures.influence.window import WINDOW
from followship.analysis.run import Run, open_run
from followship.common.arguments import as_path, whole
from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.model.engine import Engine
from followship.model.streams import STREAM_VERSION
from followship.protocol.outcome import Round
from followship.record.runs.labels import current_labels
from followship.record.runs.manifest import new_manifest
from followship.record.runs.writer import RunWriter, check_folder, new_folder, snapshot_rounds
from followship.scenarios.engines import (
    check_playable,
    followed,
    improvement_of,
    rehearsal,
    start_engine,
)
from followship.scenarios.limits import EngineName
from followship.scenarios.schema import Scenario, programs_of
from followship.scenarios.user_code.lint import lint_warnings
from followship.scenarios.user_code.side_effects import noting_side_effects
from followship.scenarios.user_code.storing import stored


def prepare(
    scenario: Scenario, engine: EngineName, trial: int, out: str | Path | None, force: bool
) -> int:
    """Refuse what cannot be played or kept, before anything is written. Returns the trial."""
    if not 0 <= (trial := whole(trial, "trial")) < 2**63:
        raise InputError(f"Trials count from 0, and there is no trial {trial}.")
    check_playable(scenario, engine)
    if out is not None:
        check_folder(as_path(out), force)
    for warning in lint_warnings(*programs_of(scenario)):
        warn(f"Warning: {warning}")
    # Compile now, so that it happens outside the progress bar and the timing.
    player = start_engine(rehearsal(), 0, engine)
    window = followed(player)
    player.play_to(10)
    snapshot_columns(window)
    return trial


class Recording:
    """Rounds are played within `playing_to`. Each sitting leaves a finished record."""

    def __init__(
        self, scenario: Scenario, out: str | Path | None, engine: EngineName, trace: bool,
        trial: int, force: bool,
    ) -> None:  # fmt: skip
        self.folder = new_folder(scenario.name) if out is None else as_path(out)
        self._home = Path.cwd()
        self._traced = traced = trace and engine == "actors"
        self._manifest = new_manifest(
            scenario.resolved(),
            trial=trial,
            engine=engine,
            stream_version=STREAM_VERSION,
            snapshots=[] if traced else snapshot_rounds(scenario.rounds, scenario.population.size),
            window=WINDOW,
            code=stored(programs_of(scenario), scenario.catalogue.folder, self.folder),
        )
        self._writer = RunWriter(self.folder, self._manifest, force)
        self._seconds, self._said, self._warned = 0.0, set[str](), set[str]()
        with self._noting_side_effects(scenario):
            record = self._writer.add_messages if traced else None
            self.player = start_engine(scenario, trial, engine, record)
        self._window = None if traced else followed(self.player)

    @contextmanager
    def playing_to(self, scenario: Scenario, last: int) -> Iterator[None]:
        player, manifest = self.player, self._manifest
        manifest.scenario, manifest.mode = scenario.resolved() | {"rounds": last}, player.mode
        if not self._traced:
            manifest.snapshots = sorted({*manifest.snapshots, last})
        with ExitStack() as stack:
            with self._noting_side_effects(scenario):
                if stack.enter_context(self._writer.holding()):
                    self._begin(scenario)
                started = time.perf_counter()
                yield
                self._seconds += time.perf_counter() - started
            manifest.mode = player.mode
            self._writer.finish(player.latest(), _traits(player), self._seconds)
            self.finished = self.opened()  # before another run can take the folder

    def opened(self) -> Run:
        return open_run(self.folder if Path.cwd() == self._home else self._home / self.folder)

    def play_round(self) -> tuple[Round, float | None]:
        """The next round, and its improvement."""
        player, writer, number = self.player, self._writer, self.player.round + 1
        try:
            round = player.play_to(number)
        finally:
            if player.has_world and player.setup.round == number:
                writer.add_changes(_changes(player))
        for reason in (one for one in player.reasons() if one not in self._said):
            notice(reason)
            self._said.add(reason)
        improvement, kept = improvement_of(round, player), number in self._manifest.snapshots
        if self._window and number in self._window.removals:
            writer.set_removals(self._window.removals)
        if self._window and kept:
            writer.add_snapshot(round, snapshot_columns(self._window))
        writer.end_round(round, player.parameters.noise_at(number), improvement)
        if player.parameters.measures and (kept or self._traced):
            writer.add_measures(number, player.world_runner.measures())
        writer.save_if_due()
        return round, improvement

    def _begin(self, scenario: Scenario) -> None:
        player, arcs = self.player, None
        if contacts := player.contacts:
            arcs = {"source": contacts.peers, "target": contacts.askers()}
        self._writer.begin(_traits(player), scenario.population.files(), arcs)
        if player.has_world:
            size = len(player.traits.group)
            start = {"round": np.zeros(size, np.int32), "change": ["start"] * size}
            start |= {"individual": np.arange(size), "behaviour": _first_behaviours(player)}
            self._writer.add_changes(start | _traits(player))

    @contextmanager
    def _noting_side_effects(self, scenario: Scenario) -> Iterator[None]:
        with noting_side_effects(scenario) as seen:
            yield
        seen.warn(self._warned)
        for name, files in seen.files.items():
            self._manifest.programs[name].files |= files


def people_of(player: Engine) -> pa.Table:
    """Who is in each seat now, as `people_in` tells it for a record."""
    people, seats = _traits(player), player.seats
    labels = people["group"]
    if seats.behaviour_classes:
        population, first = player.parameters.population, _first_behaviours(player).to_pylist()
        choices = [population.behaviour, *(group.behaviour for group in population.groups)]
        names = [choice.name for choice in choices if choice]
        labels = current_labels(labels.to_pylist(), first, seats.behaviour_classes, names)
    return pa.table(people | {"label": labels, "present": seats.present.copy()})


def _first_behaviours(player: Engine) -> pa.Array:
    """For each seat, the name of the class of the behaviour with which it started."""
    groups = player.parameters.population.members()
    return pa.array([group.behaviour.kind.__name__ for group in groups]).take(player.traits.group)


def _traits(player: Engine) -> dict[str, Any]:
    seats, groups = player.seats, player.traits.group
    names = pa.array([members.name for members in player.parameters.population.members()])
    return {
        "group": names.take(groups),
        "ability": seats.ability.copy(),
        "capacity": seats.capacity.copy(),
        "quota": seats.quota.copy(),
        "name": pa.array(seats.names, pa.string())
        if seats.names
        else pa.nulls(len(groups), pa.string()),
    }


def _changes(player: Engine) -> dict[str, Any]:
    setup, seats = player.setup, player.seats
    rows = [
        (one.seat, "changed" if one.answer is None else "replaced", one.behaviour)
        for one in setup.changes
    ] + [(seat, "removed", None) for seat in setup.leaving]
    who = [seat for seat, _, _ in rows]
    return {
        "round": [setup.round] * len(rows),
        "individual": who,
        "change": [change for _, change, _ in rows],
        "name": [seats.names[i] if seats.names else None for i in who],
        "ability": seats.ability[who],
        "capacity": seats.capacity[who],
        "quota": seats.quota[who],
        "behaviour": [None if one is None else type(one).__name__ for _, _, one in rows],
    }
