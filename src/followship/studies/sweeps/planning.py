"""Find the trials that a sweep still has to play, and divide them into tasks for workers."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from followship.analysis.measures.averages import average_names
from followship.analysis.measures.declarations import measures_for
from followship.analysis.sweep import sweep_columns
from followship.common.errors import InputError
from followship.common.memory import collector_paused, require_memory
from followship.model.parameters.resolver import InputFile
from followship.model.streams import STREAM_VERSION
from followship.record.code import StoredCode
from followship.record.sweeps.correction import CORRECTED_SUFFIX, may_remove
from followship.record.sweeps.manifest import StoredPoint, SweepManifest, new_manifest, point_key
from followship.record.sweeps.part_index import PartIndex
from followship.record.sweeps.writer import existing_manifest
from followship.scenarios.engines import check_playable
from followship.scenarios.limits import memory_needed, too_large_for_compiled
from followship.scenarios.schema import Study, programs_of
from followship.scenarios.user_code.storing import code_to_store
from followship.studies.sweeps import resuming
from followship.studies.sweeps.batches import TrialBatch
from followship.studies.sweeps.trials import (
    EngineChoice,
    choose_engine,
    group_measures,
    share_measures,
)
from followship.studies.workers import Workers, workers_that_fit

# Work is counted in compiled individual-rounds. These rough weights only size the batches.
_ACTOR_WORK, _USER_CODE_WORK, _MEASURE_WORK, _TRIAL_WORK = 100, 10, 500, 2000
_WORLD_WORK = 200  # for each round
_MAX_TASK_WORK = 3_000_000
_MAX_SHARED_ROWS = 50  # points with at most so many rows to play share their files
_ROW_BYTES = 1000  # for each measured round, while a worker holds it


class SweepPlan:
    """The points and the new manifest of a sweep. Making a plan writes nothing.

    A folder that holds another study is refused.
    """

    def __init__(self, study: Study, engine: EngineChoice, folder: Path | None) -> None:
        if engine not in ("auto", "actors", "compiled"):
            raise InputError(f"The engine is auto, actors or compiled, not {engine!r}.")
        self.study, self.folder = study, folder
        self.old_manifest = existing_manifest(folder) if folder else None
        scenarios = [point.scenario for point in study._points]
        self.programs = [program for program in programs_of(*scenarios) if not program.bundled]
        self._identities = {program.name: program.identity() for program in self.programs}
        before, now = self.old_manifest or StoredCode(), self._stored_code()
        self.known_by_hash_only = before.behaviours.keys() - before.programs.keys()
        self.points: dict[str, TrialBatch] = {}  # by key, so equal scenarios are played only once
        self.manifest = self._plan_points(engine, resuming.merge_stored_code(before, now))
        if folder and self.old_manifest:
            resuming.refuse_other_study(
                folder,
                resuming.study_differences(self.old_manifest, self.manifest)
                or [*resuming.code_differences(self.programs, before, now)]
                or [*resuming.point_differences(self.old_manifest, self.manifest)],
            )
        self.total_trials = len(self.points) * study.trials
        self.memory_per_worker = max(map(_memory_needed, self.points.values()))

    def worker_count(self, workers: int | None) -> int:
        """How many workers to start, given the number asked for and the memory available."""
        require_memory(self.memory_per_worker, "Lower the size or the rounds, or raise `every`.")
        return workers_that_fit(self.memory_per_worker, workers, self.total_trials)

    def input_files(self) -> set[InputFile]:
        """The users' files of people and of contacts that the sweep's scenarios read."""
        populations = (point.scenario.population for point in self.points.values())
        return {file for population in populations for file in population.files()}

    def missing_batches(self) -> list[TrialBatch]:
        """A batch for each run of consecutive trials that the folder does not hold."""
        trials, index = self.study.trials, self.folder and PartIndex(self.folder, lambda _: None)
        return [
            replace(point, trials=gap)
            for key, point in self.points.items()
            for gap in (index.missing(key, trials) if index else [range(trials)])
        ]

    def _stored_code(self) -> StoredCode:
        """The description and hashes of users' code that go into the sweep's manifest."""
        code = code_to_store(self.programs, self.study.catalogue.folder, self.folder or Path())
        code.behaviours = {name: identity.digest for name, identity in self._identities.items()}
        return code

    @collector_paused()
    def _plan_points(self, engine: EngineChoice, code: StoredCode) -> SweepManifest:
        """Choose each point's engine and key, fill in `points`, and return the new manifest."""
        points, measures, every = [], dict.fromkeys(measures_for("sweep")), self.study.every
        shares, is_mixed, own = dict[str, None](), False, self.study.measures
        for values, scenario, resolved in self.study._points:
            chosen = choose_engine(scenario, engine)
            if chosen == "compiled" and too_large_for_compiled(scenario):
                check_playable(scenario, chosen)
            names = [program.name for program in programs_of(scenario) if not program.bundled]
            hashes = {name: code.behaviours[name] for name in names}
            key = point_key(resolved, hashes, every, STREAM_VERSION)
            key += CORRECTED_SUFFIX * may_remove(resolved, code)
            identities = {name: self._identities[name] for name in names}
            self.points[key] = TrialBatch(key, scenario, chosen, every, identities)
            points.append(StoredPoint(key=key, parameters=values, engine=chosen, scenario=resolved))
            measures |= dict.fromkeys(group_measures(scenario))
            shares |= (of_point := dict.fromkeys(share_measures(scenario)))
            is_mixed |= len(of_point) > 1
        final = [*measures, *own, *average_names(own).values(), *(shares if is_mixed else ())]
        return new_manifest(
            self.study.resolved(),
            points,
            columns=sweep_columns(final, [*own, *shares]),
            stream_version=STREAM_VERSION,
            code=code,
        )


def split_into_tasks(batches: list[TrialBatch], workers: Workers) -> Iterator[list[TrialBatch]]:
    """Regroup trials into tasks for workers, smaller near the end so that all finish together."""
    works = [*map(work_per_trial, batches)]
    remaining = sum(work * len(batch.trials) for batch, work in zip(batches, works, strict=True))
    task: list[TrialBatch] = []
    room = 0
    for batch, work in zip(batches, works, strict=True):
        trials = batch.trials
        may_share = len(trials) * rows_per_trial(batch) <= _MAX_SHARED_ROWS
        while trials:
            if task and not (may_share and work <= room and batch.code == task[0].code):
                yield task
                task = []
            if not task:
                room = min(_MAX_TASK_WORK, remaining // (4 * workers.count))
            taken = trials[: max(1, room // work)]
            task.append(batch if taken == batch.trials else replace(batch, trials=taken))
            room = may_share * (room - work * len(taken))
            remaining, trials = remaining - work * len(taken), trials[len(taken) :]
    if task:
        yield task


def rows_per_trial(point: TrialBatch) -> int:
    """An upper estimate of the number of rounds that are measured in one trial."""
    return point.scenario.rounds // point.every + 2 if point.every else 1


def _memory_needed(point: TrialBatch) -> int:
    """The bytes that a worker needs to play one trial and to hold its measures."""
    return memory_needed(point.scenario, point.engine) + rows_per_trial(point) * _ROW_BYTES


def work_per_trial(point: TrialBatch) -> int:
    """The rough cost of one trial, where one individual's round on the compiled engine is 1."""
    size, rounds = point.scenario.population.size, point.scenario.rounds
    weight = _ACTOR_WORK if point.engine == "actors" else _USER_CODE_WORK if point.code else 1
    playing = size * rounds * weight
    playing += rounds * _WORLD_WORK * (point.scenario.environment.world is not None)
    return _TRIAL_WORK + playing + rows_per_trial(point) * (_MEASURE_WORK + size)
