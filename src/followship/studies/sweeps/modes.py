"""Before a sweep trusts a translation, play a short trial both ways."""

import io
from contextlib import redirect_stdout, suppress
from dataclasses import replace
from typing import NamedTuple

from followship.common.notices import notice, warn
from followship.scenarios.engines import start_engine
from followship.scenarios.limits import variants_in
from followship.studies.sweeps.batches import Batch, playing
from followship.studies.sweeps.code_checks import PROBE_ROUNDS
from followship.studies.workers import WorkerDied, Workers

_DIFFERS = "a short trial did not give the same result both ways"


class _Found(NamedTuple):
    reasons: list[str]
    agrees: bool = True


def tried_both_ways(points: list[Batch], pool: Workers) -> list[Batch]:
    """The same points, with no translation where any of their behaviours failed the test."""
    compiled = [point for point in points if point.engine == "compiled"]
    by_name = {name: point for point in compiled[::-1] for name in variants_in(point.scenario)}
    doubtful, reasons = set[str](), list[str]()
    for point, found in pool.completed(
        _play, [*{one.key: one for one in by_name.values()}.values()]
    ):
        if isinstance(found, WorkerDied) or not found.agrees:
            doubtful |= variants_in(point.scenario)
        else:
            reasons += found.reasons
    for reason in sorted({*reasons}):
        notice(reason)
    if doubtful:
        warn(f"Warning: {' and '.join(sorted(doubtful))} will be played in Python: {_DIFFERS}.")
    return [
        replace(point, distrust=_DIFFERS)
        if doubtful and doubtful & variants_in(point.scenario)
        else point
        for point in points
    ]


def _play(point: Batch) -> _Found:
    scenario, found = point.scenario, _Found([])
    last = min(scenario.rounds, PROBE_ROUNDS)
    # A trial that fails says so in its own row.
    with playing(point), redirect_stdout(io.StringIO()), suppress(Exception, SystemExit):
        engine = start_engine(scenario, 0, "compiled")
        digest, found = engine.play_to(last).digest, _Found(engine.reasons())
        if engine.translates:
            found = found._replace(agrees=False)
            plain = start_engine(scenario, 0, "compiled", distrust=_DIFFERS)
            found = found._replace(agrees=plain.play_to(last).digest == digest)
    return found
