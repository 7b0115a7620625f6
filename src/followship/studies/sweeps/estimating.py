"""How long a sweep may take, judged by the first rounds of a few of its trials."""

import sys
import time
from contextlib import redirect_stdout
from typing import NamedTuple

from followship.analysis.measures.hierarchy import measure
from followship.scenarios.engines import followed, network_of, start_engine
from followship.scenarios.user_code.side_effects import noting_side_effects
from followship.studies.sweeps.batches import Batch
from followship.studies.sweeps.planning import Plan, measured_rows, work_of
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


def estimate(plan: Plan, workers: int) -> Estimate:
    left, seconds = plan.left(), 0.0
    engines = sorted({point.engine for point in plan.points.values()})
    for engine in engines:
        if alike := sorted((gap for gap in left if gap.engine == engine), key=work_of):
            warm_up({engine})
            probes = alike[::-1][:: -(-len(alike) // _PROBES)]
            pace = sum(map(_probe, probes)) / sum(map(work_of, probes))
            seconds += pace * sum(work_of(gap) * len(gap.trials) for gap in alike)
    remaining = sum(len(gap.trials) for gap in left)
    return Estimate(
        points=len(plan.manifest.points),
        trials=plan.total,
        remaining=remaining,
        individual_rounds=sum(
            len(gap.trials) * gap.scenario.population.size * gap.scenario.rounds for gap in left
        ),
        engines=list(engines),
        workers=workers,
        memory_bytes=workers * plan.memory,
        seconds=seconds / max(1, min(workers, remaining)),
    )


def _probe(point: Batch) -> float:
    """The seconds that one trial would take, judged by its first rounds."""
    scenario, size = point.scenario, point.scenario.population.size
    most = _PROBE_SIZE // (10 if point.engine == "actors" else 1)
    fixed = scenario.population.groups or scenario.population.files() or scenario.environment.world
    if size > most and not fixed and not scenario.events:
        scenario = scenario.changed({"population.size": most})
    with redirect_stdout(sys.stderr), noting_side_effects(scenario):
        if point.engine == "compiled":
            start_engine(scenario, 0, "compiled")  # which compiles its translations
        started = time.perf_counter()
        player = start_engine(scenario, 0, point.engine)
        followed(player, [])
        round = player.play_to(1)
        while round.number < scenario.rounds and time.perf_counter() < started + _PROBE_SECONDS:
            round = player.play_to(min(2 * round.number, scenario.rounds))
    playing = (time.perf_counter() - started) * scenario.rounds / round.number
    measure(network_of(round), "compiled")  # the first call also draws the random graphs
    started = time.perf_counter()
    measure(network_of(round), "compiled")
    measuring = (time.perf_counter() - started) * measured_rows(point)
    return (playing + measuring) * size / scenario.population.size
