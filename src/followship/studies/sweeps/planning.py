"""What a sweep has left to play in its folder, whether that fits, and how to share it out."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from followship.analysis.measures.declarations import declared
from followship.analysis.sweep import sweep_columns
from followship.common.errors import InputError
from followship.common.memory import collector_paused, require_memory
from followship.model.parameters.resolver import File
from followship.model.streams import STREAM_VERSION
from followship.record.code import StoredCode
from followship.record.sweeps.correction import CORRECTED, may_remove
from followship.record.sweeps.manifest import StoredPoint, SweepManifest, new_manifest, point_key
from followship.record.sweeps.part_index import PartIndex
from followship.record.sweeps.writer import stored_manifest
from followship.scenarios.engines import check_playable
from followship.scenarios.limits import memory_needed, too_large_for_compiled
from followship.scenarios.schema import Study, programs_of
from followship.scenarios.user_code.storing import stored
from followship.studies.sweeps import resuming
from followship.studies.sweeps.batches import Batch
from followship.studies.sweeps.trials import EngineChoice, choose_engine, group_measures
from followship.studies.workers import Workers, fitting_workers

# Work is counted in compiled individual-rounds. These rough weights only size the batches.
_ACTOR_WORK, _USERS_WORK, _MEASURE_WORK, _TRIAL_WORK = 100, 10, 500, 2000
_WORLD_WORK = 200  # a round
_BATCH_WORK = 3_000_000
_PACKED_ROWS = 50  # points with no more to play share their files
_ROW_BYTES = 1000  # a measured round, while a worker holds it


class Plan:
    """A folder that holds anything but this study is refused. Nothing is written."""

    def __init__(self, study: Study, engine: EngineChoice, folder: Path | None) -> None:
        if engine not in ("auto", "actors", "compiled"):
            raise InputError(f"The engine is auto, actors or compiled, not {engine!r}.")
        self.study, self.folder = study, folder
        self.old = stored_manifest(folder) if folder else None
        scenarios = [point.scenario for point in study._points]
        self.programs = [program for program in programs_of(*scenarios) if not program.bundled]
        self._identities = {program.name: program.identity() for program in self.programs}
        before, now = self.old or StoredCode(), self._code()
        self.unproven = before.behaviours.keys() - before.programs.keys()
        self.points: dict[str, Batch] = {}  # two may come to one scenario, which is played once
        self.manifest = self._manifest(engine, resuming.carried_on(before, now))
        if folder and self.old:
            resuming.refuse_any(
                folder,
                resuming.study_differences(self.old, self.manifest)
                or [*resuming.code_differences(self.programs, before, now)]
                or [*resuming.point_differences(self.old, self.manifest)],
            )
        self.total = len(self.points) * study.trials
        self.memory = max(map(_memory, self.points.values()))

    def fitting(self, workers: int | None) -> int:
        require_memory(self.memory, "Lower the size or the rounds, or raise `every`.")
        return fitting_workers(self.memory, workers, self.total)

    def files(self) -> set[File]:
        return {
            file for point in self.points.values() for file in point.scenario.population.files()
        }

    def left(self) -> list[Batch]:
        trials, part_index = (
            self.study.trials,
            self.folder and PartIndex(self.folder, lambda _: None),
        )
        return [
            replace(point, trials=gap)
            for key, point in self.points.items()
            for gap in (part_index.missing(key, trials) if part_index else [range(trials)])
        ]

    def _code(self) -> StoredCode:
        code = stored(self.programs, self.study.catalogue.folder, self.folder or Path())
        code.behaviours = {name: identity.digest for name, identity in self._identities.items()}
        return code

    @collector_paused()
    def _manifest(self, engine: EngineChoice, code: StoredCode) -> SweepManifest:
        points, measures, every = [], dict.fromkeys(declared("sweep")), self.study.every
        for values, scenario, resolved in self.study._points:
            chosen = choose_engine(scenario, engine)
            if chosen == "compiled" and too_large_for_compiled(scenario):
                check_playable(scenario, chosen)
            names = [program.name for program in programs_of(scenario) if not program.bundled]
            hashes = {name: code.behaviours[name] for name in names}
            key = point_key(resolved, hashes, every, STREAM_VERSION)
            key += CORRECTED * may_remove(resolved, code)
            identities = {name: self._identities[name] for name in names}
            self.points[key] = Batch(key, scenario, chosen, every, identities)
            points.append(StoredPoint(key=key, parameters=values, engine=chosen, scenario=resolved))
            measures |= dict.fromkeys(group_measures(scenario))
        return new_manifest(
            self.study.resolved(),
            points,
            columns=sweep_columns([*measures, *self.study.measures], self.study.measures),
            stream_version=STREAM_VERSION,
            code=code,
        )


def shares(left: list[Batch], workers: Workers) -> Iterator[list[Batch]]:
    """Cut the work up as it is asked for. Shares shrink at the end, so all finish together."""
    works = [*map(work_of, left)]
    remaining = sum(work * len(gap.trials) for gap, work in zip(left, works, strict=True))
    share: list[Batch] = []
    room = 0
    for gap, work in zip(left, works, strict=True):
        trials, small = gap.trials, len(gap.trials) * measured_rows(gap) <= _PACKED_ROWS
        while trials:
            if share and not (small and work <= room and gap.code == share[0].code):
                yield share
                share = []
            if not share:
                room = min(_BATCH_WORK, remaining // (4 * workers.count))
            taken = trials[: max(1, room // work)]
            share.append(gap if taken == gap.trials else replace(gap, trials=taken))
            room = small * (room - work * len(taken))
            remaining, trials = remaining - work * len(taken), trials[len(taken) :]
    if share:
        yield share


def measured_rows(point: Batch) -> int:
    return point.scenario.rounds // point.every + 2 if point.every else 1


def _memory(point: Batch) -> int:
    return memory_needed(point.scenario, point.engine) + measured_rows(point) * _ROW_BYTES


def work_of(point: Batch) -> int:
    size, rounds = point.scenario.population.size, point.scenario.rounds
    playing = (
        size
        * rounds
        * (_ACTOR_WORK if point.engine == "actors" else _USERS_WORK if point.code else 1)
    )
    playing += rounds * _WORLD_WORK * (point.scenario.environment.world is not None)
    return _TRIAL_WORK + playing + measured_rows(point) * (_MEASURE_WORK + size)
