"""Before a sweep trusts a translation, play one trial both translated and in Python."""

import io
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import replace
from typing import NamedTuple

from followship.common.notices import notice, warn
from followship.model.engine import Engine
from followship.record.sweeps.layout import measured_rounds
from followship.scenarios.engines import start_engine
from followship.scenarios.limits import variants_in
from followship.studies.sweeps.batches import TrialBatch, watch_user_code
from followship.studies.sweeps.code_checks import PROBE_ROUNDS
from followship.studies.workers import WorkerDied, Workers

_WHOLE_TRIAL_FROM = 20
"""A sweep with fewer trials than this checks only the first rounds, as a whole trial is costly."""
_DIFFERS = "a trial did not give the same result both ways, translated and in Python"
_NOT_REPEATABLE = "a trial depends on more than its seed, so a translation cannot be checked"


class _Check(NamedTuple):
    """A request to play the first `rounds` of a trial with users' code compiled and in Python."""

    point: TrialBatch
    rounds: int


class _Verdict(NamedTuple):
    """Whether a trial gave the same result with users' methods compiled as with them in Python."""

    doubt: str | None
    """Why the translation cannot be trusted, if it cannot."""
    reasons: Sequence[str] = ()
    """Why each method that is not translated is played in Python."""


def check_translations(points: list[TrialBatch], total: int, pool: Workers) -> list[TrialBatch]:
    """Test compiled behaviours against Python. Return `points`, set to Python where one fails.

    `points` are those with trials left to play, and `total` counts all the trials of the sweep.
    """
    whole = total >= _WHOLE_TRIAL_FROM
    checks = [
        _Check(point, point.scenario.rounds if whole else min(point.scenario.rounds, PROBE_ROUNDS))
        for point in _one_for_each_program(points)
    ]
    doubts, reasons = dict[str, str](), set[str]()
    for check, result in pool.completed(_play_both_ways, checks):
        verdict = _Verdict(_DIFFERS) if isinstance(result, WorkerDied) else result
        if verdict.doubt:
            doubts |= dict.fromkeys(variants_in(check.point.scenario), verdict.doubt)
        else:
            reasons.update(verdict.reasons)
    for reason in sorted(reasons):
        notice(reason)
    # Code that does not repeat itself has had a warning of its own.
    for doubt, say, prefix in (_DIFFERS, warn, "Warning: "), (_NOT_REPEATABLE, notice, ""):
        if names := sorted(name for name in doubts if doubts[name] == doubt):
            say(f"{prefix}{' and '.join(names)} will be played in Python: {doubt}.")
    return [
        replace(point, python_reason=doubts[min(doubted)])
        if (doubted := doubts.keys() & variants_in(point.scenario))
        else point
        for point in points
    ]


def _one_for_each_program(points: list[TrialBatch]) -> list[TrialBatch]:
    """The point with the most rounds, for each combination of behaviours, world and measures."""
    chosen: dict[object, TrialBatch] = {}
    for point in points:
        scenario, world = point.scenario, point.scenario.environment.world
        if point.engine == "compiled" and (variants := variants_in(scenario)):
            program = frozenset(variants), world and world.name, frozenset(point.code)
            if program not in chosen or scenario.rounds > chosen[program].scenario.rounds:
                chosen[program] = point
    return [*chosen.values()]


def _play_both_ways(check: _Check) -> _Verdict:
    """Play a trial with users' methods compiled and then in Python, and say if the two agree."""
    point, verdict, silent = check.point, _Verdict(None), redirect_stdout(io.StringIO())
    # A trial that cannot even start says so in its own row.
    with watch_user_code(point) as seen, silent, suppress(Exception, SystemExit):
        engine = start_engine(point.scenario, 0, "compiled")
        if not engine.translates:
            return _Verdict(None, engine.reasons())
        translated, verdict = _outcome(engine, check), _Verdict(_DIFFERS)
        in_python = start_engine(point.scenario, 0, "compiled", python_reason=_DIFFERS)
        if translated == _outcome(in_python, check):
            return _Verdict(None, engine.reasons())
    return (
        _Verdict(_NOT_REPEATABLE)
        if verdict.doubt and (seen.changed_globals or seen.unseeded_draws)
        else verdict
    )


def _outcome(engine: Engine, check: _Check) -> list[object]:
    """Play a trial, and list the hash and user's measures of each measured round, and any error."""
    outcome = list[object]()
    try:
        for number in measured_rounds(check.rounds, check.point.every) or [check.rounds]:
            outcome.append(engine.play_to(number).digest)
            if check.point.scenario.measures:
                outcome.append(engine.world_runner.measures())
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # as numba reports Ctrl-C
            raise KeyboardInterrupt from None
        outcome.append(type(error))
    return outcome
