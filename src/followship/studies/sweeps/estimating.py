"""Estimate a sweep's size, and its time from the first rounds of a few trials."""

import sys
import time
from contextlib import redirect_stdout
from typing import NamedTuple

from followship.analysis.measures.hierarchy import measure
from followship.scenarios.engines import History, network_of, start_engine, track_influence
from followship.scenarios.user_code.side_effects import noting_side_effects
from followship.studies.sweeps.batches import TrialBatch
from followship.studies.sweeps.planning import SweepPlan, rows_per_trial, work_per_trial
from followship.studies.sweeps.trials import warm_up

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


def estimate(plan: SweepPlan, workers: int) -> Estimate:
    """Estimate a planned sweep's size, memory and time, by timing the start of a few trials."""
    batches, seconds = plan.missing_batches(), 0.0
    engines = sorted({point.engine for point in plan.points.values()})
    for engine in engines:
        if by_work := sorted((b for b in batches if b.engine == engine), key=work_per_trial):
            warm_up({engine})
            probes = by_work[::-1][:: -(-len(by_work) // _PROBES)]
            pace = sum(map(_seconds_per_trial, probes)) / sum(map(work_per_trial, probes))
            seconds += pace * sum(work_per_trial(batch) * len(batch.trials) for batch in by_work)
    remaining = sum(len(batch.trials) for batch in batches)
    return Estimate(
        points=len(plan.manifest.points),
        trials=plan.total_trials,
        remaining=remaining,
        individual_rounds=sum(
            len(batch.trials) * batch.scenario.population.size * batch.scenario.rounds
            for batch in batches
        ),
        engines=list(engines),
        workers=workers,
        memory_bytes=workers * plan.memory_per_worker,
        seconds=seconds / max(1, min(workers, remaining)),
    )


def _seconds_per_trial(batch: TrialBatch) -> float:
    """The seconds that one trial would take, judged by its first rounds."""
    scenario, size = batch.scenario, batch.scenario.population.size
    max_size = _PROBE_SIZE // (10 if batch.engine == "actors" else 1)
    fixed = scenario.population.groups or scenario.population.files() or scenario.environment.world
    if size > max_size and not fixed and not scenario.events:
        scenario = scenario.changed({"population.size": max_size})
    with redirect_stdout(sys.stderr), noting_side_effects(scenario):
        if batch.engine == "compiled":
            start_engine(scenario, 0, "compiled")  # which compiles its translations
        started = time.perf_counter()
        engine = start_engine(scenario, 0, batch.engine)
        track_influence(engine, History())
        round = engine.play_to(1)
        while round.number < scenario.rounds and time.perf_counter() < started + _PROBE_SECONDS:
            round = engine.play_to(min(2 * round.number, scenario.rounds))
    playing = (time.perf_counter() - started) * scenario.rounds / round.number
    measure(network_of(round), "compiled")  # the first call also draws the random graphs
    started = time.perf_counter()
    measure(network_of(round), "compiled")
    measuring = (time.perf_counter() - started) * rows_per_trial(batch)
    return (playing + measuring) * size / scenario.population.size
