"""Run a sweep: play every trial of a study that its folder does not hold yet."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from followship.analysis.sweep import Sweep, open_sweep
from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.record.inputs import keep_copies
from followship.record.sweeps.writer import SweepWriter, filling, stored_manifest
from followship.scenarios.limits import too_large_for_compiled
from followship.scenarios.loading import Source, load_study
from followship.scenarios.schema import Study
from followship.scenarios.user_code.lint import lint_warnings
from followship.studies.cluster import Cluster
from followship.studies.sweeps.batches import Batch, Played, failed_batch, play_batches
from followship.studies.sweeps.code_checks import CodeChecks
from followship.studies.sweeps.estimating import Estimate, estimate
from followship.studies.sweeps.modes import check_translations
from followship.studies.sweeps.planning import Plan, shares
from followship.studies.sweeps.trials import EngineChoice, warm_up
from followship.studies.workers import WorkerDied, Workers


def sweep(
    study: Source,
    out: str | Path,
    *,
    workers: int | Workers | None = None,
    scheduler: str | None = None,
    engine: EngineChoice = "auto",
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Play all the trials of a study, and store their results in a folder.

    Parameters
    ----------
    study
        The study, as a file, a bundled name, a dict or a `Study`.
    out
        The folder. If it already holds some of the trials, only the others are played.
    workers
        The number of processes, or a `Workers` pool that several sweeps share.
    scheduler
        The address of a Dask scheduler, to use instead of `workers`.
    engine
        "actors" or "compiled". "auto" chooses the compiled engine wherever it can play.
    progress
        `progress(done, total)` is called with the numbers of trials as their results come in.

    Returns
    -------
    Sweep
        The stored sweep. Its `failed` counts the trials that ended with an error.
    """
    folder = as_path(out)
    plan = _plan(study, engine, folder)
    with ExitStack() as stack:
        pool = pool_for(plan, workers, scheduler, stack)
        for program in plan.programs:
            stack.enter_context(program.sealed(to_send=not pool._in_process))
        stack.enter_context(filling(folder))
        if stored_manifest(folder) != plan.old:  # Another sweep has just written to the folder.
            plan = Plan(plan.study, engine, folder)
        _play_missing(folder, plan, pool, progress or (lambda *_: None))
        return open_sweep(folder)


def estimate_sweep(
    study: Source,
    out: str | Path | None = None,
    *,
    workers: int | Workers | None = None,
    scheduler: str | None = None,
    engine: EngineChoice = "auto",
) -> Estimate:
    """Estimate what `sweep` would need with the same arguments. Nothing is written to `out`."""
    plan = _plan(study, engine, None if out is None else as_path(out))
    with ExitStack() as stack:
        return estimate(plan, pool_for(plan, workers, scheduler, stack).count)


def _plan(study: Source, engine: EngineChoice, folder: Path | None) -> Plan:
    plan = Plan(study if isinstance(study, Study) else load_study(study), engine, folder)
    for warning in lint_warnings(*plan.programs):
        warn(f"Warning: {warning}")
    return plan


def _play_missing(
    folder: Path, plan: Plan, pool: Workers, progress: Callable[[int, int], None]
) -> None:
    writer = SweepWriter(folder, plan.manifest)
    if not plan.old:  # an old manifest is replaced only once the checks have passed
        plan.manifest.write(folder)
    writer.tidy()
    left, checks = plan.left(), CodeChecks(folder, plan.manifest, plan.programs, plan.unproven)
    done, failed = plan.total - sum(len(gap.trials) for gap in left), 0
    if not isinstance(pool, Cluster):
        warm_up({gap.engine for gap in left})
    checks.probe([*plan.points.values()], pool, more_to_play=bool(left))
    if plan.old or plan.programs:
        plan.manifest.write(folder)
    keep_copies(folder, plan.files())
    left = check_translations(left, plan.total, pool)
    if done:
        notice(f"{done:,} of {plan.total:,} trials are already in {folder}.")
    _announce(left, pool)
    progress(done, plan.total)
    for files, seen in _results(shares(left, pool), pool):
        if seen and checks.note(seen):
            plan.manifest.write(folder)
        for file in files:
            writer.add(file)
            count = sum(part.stop - part.start for part in file.parts)
            done, failed = done + count, failed + count * file.parts[0].failed
            progress(done, plan.total)
    writer.finish()
    if failed:
        warn(f"{failed:,} of {plan.total:,} trials failed. Their rows have an `error`.")


def _results(work: Iterable[list[Batch]], pool: Workers) -> Iterator[Played]:
    """Play batches on the workers. If a worker dies, its trials are played again one by one."""
    crashed = []
    for share, result in pool.completed(play_batches, work):
        if not isinstance(result, WorkerDied):
            yield result
        elif len(share) == len(share[0].trials) == 1:
            yield failed_batch(share[0], result)
        else:
            crashed += share
    if crashed:
        singles = ([replace(b, trials=range(t, t + 1))] for b in crashed for t in b.trials)
        yield from _results(singles, pool)


def pool_for(
    plan: Plan, workers: int | Workers | None, scheduler: str | None, stack: ExitStack
) -> Workers:
    """The workers that will play a plan. A pool that is started here is closed with `stack`."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("Give --workers or --scheduler, not both.")
        return stack.enter_context(Cluster(scheduler))
    if not isinstance(workers, Workers):
        return stack.enter_context(Workers(plan.fitting(workers)))
    if not isinstance(workers, Cluster):
        plan.fitting(workers.count)
    return workers


def _announce(left: list[Batch], pool: Workers) -> None:
    where = f"{pool.count} worker{'s' * (pool.count > 1)}"
    where = "Dask" if isinstance(pool, Cluster) else where
    for engine, name in (("compiled", "the compiled engine"), ("actors", "the actors")):
        if gaps := [gap for gap in left if gap.engine == engine]:
            count = sum(len(gap.trials) for gap in gaps)
            need = next(filter(None, (too_large_for_compiled(gap.scenario) for gap in gaps)), None)
            why = f" Only they can play {need}." if need else ""
            notice(f"Playing {count:,} trial{'s' * (count > 1)} on {name}, with {where}.{why}")
