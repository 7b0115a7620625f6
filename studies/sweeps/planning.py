"""What is left of a sweep: whether it fits, how to share it out, and how long it may take."""

import sys
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any, NamedTuple

from followship.analysis.measures.hierarchy import measure
from followship.common.errors import InputError
from followship.record.sweeps.writer import Store
from followship.scenarios.engines import check_playable, network_of, start_engine
from followship.scenarios.limits import (
    EngineName,
    beyond_compiled,
    memory_available,
    memory_needed,
    require_memory,
)
from followship.scenarios.schema import Scenario, Study
from followship.studies.sweeps.batches import Batch
from followship.studies.sweeps.resuming import describe
from followship.studies.sweeps.trials import EngineChoice, play_trial
from followship.studies.workers import Workers

# Work is counted in compiled individual-rounds. These rough weights only size the batches.
_ACTOR_WORK, _MEASURE_WORK, _TRIAL_WORK = 100, 500, 2000
_BATCH_WORK = 3_000_000
_ROW_BYTES = 700  # a measured round, while a worker holds it
_PROBES, _PROBE_SECONDS, _PROBE_SIZE = 6, 0.4, 20_000


class Estimate(NamedTuple):
    """The size of a sweep. `seconds` is a rough guess for the trials that are left."""

    points: int
    trials: int
    remaining: int
    individual_rounds: int
    engines: list[str]
    workers: int
    memory_bytes: int
    seconds: float


class Plan:
    def __init__(self, study: Study, engine: EngineChoice) -> None:
        if engine not in ("auto", "actors", "compiled"):
            raise InputError(f"The engine is auto, actors or compiled, not {engine!r}.")
        self.manifest = describe(study, engine)
        points = zip(self.manifest["points"], study.points(), strict=True)
        self.points = {
            point["key"]: Batch(point["key"], one, point["engine"], study.every, range(0))
            for point, (_, one) in points
        }
        self.total = len(self.points) * study.trials
        self.engines = sorted({point.engine for point in self.points.values()})
        self.memory = max(map(_memory, self.points.values()))
        for point in self.points.values():
            if point.engine == "compiled" and beyond_compiled(point.scenario):
                check_playable(point.scenario, "compiled")

    def fitting(self, workers: int | None) -> int:
        require_memory(self.memory, "Lower the size or the rounds, or raise `every`.")
        return fitting_workers(self.memory, workers, self.total)

    def left(self, store: Store | None) -> list[Batch]:
        every_trial = [range(self.manifest["study"]["trials"])]
        gaps = store.missing() if store else dict.fromkeys(self.points, every_trial)
        return [replace(self.points[key], trials=gap) for key in gaps for gap in gaps[key]]

    def estimate(self, left: list[Batch], workers: int) -> Estimate:
        """Time the start of a few trials, and scale up."""
        seconds = 0.0
        for engine in self.engines:
            if alike := sorted((gap for gap in left if gap.engine == engine), key=_work):
                warm_up({engine})
                probes = alike[::-1][:: -(-len(alike) // _PROBES)]
                pace = sum(map(_probe, probes)) / sum(map(_work, probes))
                seconds += pace * sum(_work(gap) * len(gap.trials) for gap in alike)
        remaining = sum(len(gap.trials) for gap in left)
        return Estimate(
            points=len(self.manifest["points"]),
            trials=self.total,
            remaining=remaining,
            individual_rounds=sum(
                len(gap.trials) * gap.scenario.population.size * gap.scenario.rounds for gap in left
            ),
            engines=list(self.engines),
            workers=workers,
            memory_bytes=workers * self.memory,
            seconds=seconds / max(1, min(workers, remaining)),
        )


def fitting_workers(memory: int, workers: int | None, tasks: int) -> int:
    """The local workers to use. A number that was asked for and cannot fit is refused."""
    most = max(1, memory_available() // memory)
    count = min(Workers(workers).count, tasks)
    if workers:
        require_memory(count * memory, f"Use --workers {most}.")
    return min(count, most)


def batches(left: list[Batch], workers: Workers) -> Iterator[Batch]:
    """Cut the work up as it is asked for. Batches shrink at the end, so all finish together."""
    remaining = sum(_work(gap) * len(gap.trials) for gap in left)
    for gap in left:
        trials, work = gap.trials, _work(gap)
        while trials:
            size = max(1, min(_BATCH_WORK, remaining // (4 * workers.count)) // work)
            yield replace(gap, trials=trials[:size])
            remaining -= work * len(trials[:size])
            trials = trials[size:]


def warm_up(engines: set[EngineName]) -> None:
    """Compile here and once, or else every worker would."""
    tiny: dict[str, Any] = {"rounds": 10, "population": {"size": 8}}
    for engine in engines:
        play_trial(Scenario.model_validate(tiny), 0, engine)


def _rows(point: Batch) -> int:
    return point.scenario.rounds // point.every + 2 if point.every else 1


def _memory(point: Batch) -> int:
    return memory_needed(point.scenario, point.engine) + _rows(point) * _ROW_BYTES


def _work(point: Batch) -> int:
    size, rounds = point.scenario.population.size, point.scenario.rounds
    playing = size * rounds * (_ACTOR_WORK if point.engine == "actors" else 1)
    return _TRIAL_WORK + playing + _rows(point) * (_MEASURE_WORK + size)


def _probe(point: Batch) -> float:
    """The seconds that one trial would take, judged by its first rounds."""
    scenario, size = point.scenario, point.scenario.population.size
    most = _PROBE_SIZE // (10 if point.engine == "actors" else 1)
    if size > most and not scenario.population.groups and not scenario.events:
        scenario = scenario.changed({"population.size": most})
    with redirect_stdout(sys.stderr):
        started = time.perf_counter()
        player = start_engine(scenario, 0, point.engine)
        round = player.play_to(1)
        while round.number < scenario.rounds and time.perf_counter() < started + _PROBE_SECONDS:
            round = player.play_to(min(2 * round.number, scenario.rounds))
    playing = (time.perf_counter() - started) * scenario.rounds / round.number
    measure(network_of(round), "compiled")  # the first call also draws the random graphs
    started = time.perf_counter()
    measure(network_of(round), "compiled")
    measuring = (time.perf_counter() - started) * _rows(point)
    return (playing + measuring) * size / scenario.population.size
