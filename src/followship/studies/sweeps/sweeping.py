"""Run a sweep: play every trial of a study that its folder does not hold yet."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from followship.analysis.measures.averages import name_clashes
from followship.analysis.sweep import Sweep, open_sweep
from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.record.inputs import keep_copies
from followship.record.sweeps.writer import SweepWriter, existing_manifest, lock_sweep_folder
from followship.scenarios.limits import too_large_for_compiled
from followship.scenarios.loading import ScenarioSource, load_study
from followship.scenarios.schema import Study, programs_of
from followship.scenarios.user_code.lint import lint_warnings
from followship.studies.cluster import Cluster
from followship.studies.sweeps.batches import BatchResults, TrialBatch, failed_batch, play_batches
from followship.studies.sweeps.code_checks import CodeChecks
from followship.studies.sweeps.estimating import Estimate, estimate
from followship.studies.sweeps.modes import check_translations
from followship.studies.sweeps.planning import SweepPlan, split_into_tasks
from followship.studies.sweeps.trials import EngineChoice, warm_up
from followship.studies.workers import WorkerDied, Workers


def sweep(
    study: ScenarioSource,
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
    plan = _plan_sweep(study, engine, folder)
    with ExitStack() as stack:
        pool = pool_for(plan, workers, scheduler, stack)
        for program in plan.programs:
            stack.enter_context(program.frozen_for_workers(to_send=not pool._in_process))
        stack.enter_context(lock_sweep_folder(folder))
        if existing_manifest(folder) != plan.old_manifest:  # another sweep has just written here
            plan = SweepPlan(plan.study, engine, folder)
        _play_missing(folder, plan, pool, progress or (lambda *_: None))
        return open_sweep(folder)


def estimate_sweep(
    study: ScenarioSource,
    out: str | Path | None = None,
    *,
    workers: int | Workers | None = None,
    scheduler: str | None = None,
    engine: EngineChoice = "auto",
) -> Estimate:
    """Estimate what `sweep` would need with the same arguments. Nothing is written to `out`."""
    plan = _plan_sweep(study, engine, None if out is None else as_path(out))
    with ExitStack() as stack:
        return estimate(plan, pool_for(plan, workers, scheduler, stack).count)


def _plan_sweep(study: ScenarioSource, engine: EngineChoice, folder: Path | None) -> SweepPlan:
    """Load a study, plan its sweep, and warn of likely mistakes in the user's code."""
    plan = SweepPlan(study if isinstance(study, Study) else load_study(study), engine, folder)
    programs = programs_of(*(point.scenario for point in plan.points.values()))
    for warning in *name_clashes(plan.study.measures), *lint_warnings(*programs):
        warn(f"Warning: {warning}")
    return plan


def _play_missing(
    folder: Path, plan: SweepPlan, pool: Workers, progress: Callable[[int, int], None]
) -> None:
    """Check users' code, then play and store the planned trials that the folder lacks."""
    writer = SweepWriter(folder, plan.manifest)
    if not plan.old_manifest:  # an old manifest is replaced only once the checks have passed
        plan.manifest.write(folder)
    writer.remove_unusable_files()
    missing = plan.missing_batches()
    checks = CodeChecks(folder, plan.manifest, plan.programs, plan.known_by_hash_only)
    done, failed = plan.total_trials - sum(len(batch.trials) for batch in missing), 0
    if not isinstance(pool, Cluster):
        warm_up({batch.engine for batch in missing})
    checks.play_test_runs([*plan.points.values()], pool, more_to_play=bool(missing))
    if plan.old_manifest or plan.programs:
        plan.manifest.write(folder)
    keep_copies(folder, plan.input_files())
    missing = check_translations(missing, plan.total_trials, pool)
    if done:
        notice(f"{done:,} of {plan.total_trials:,} trials are already in {folder}.")
    _announce_engines(missing, pool)
    progress(done, plan.total_trials)
    for files, side_effects in _play_tasks(split_into_tasks(missing, pool), pool):
        if side_effects and checks.add_side_effects(side_effects):
            plan.manifest.write(folder)
        for file in files:
            writer.add(file)
            count = sum(part.stop - part.start for part in file.parts)
            done, failed = done + count, failed + count * file.parts[0].failed
            progress(done, plan.total_trials)
    writer.finish()
    if failed:
        warn(f"{failed:,} of {plan.total_trials:,} trials failed. Their rows have an `error`.")


def _play_tasks(tasks: Iterable[list[TrialBatch]], pool: Workers) -> Iterator[BatchResults]:
    """Play batches on the workers. If a worker dies, its trials are played again one by one."""
    crashed = []
    for task, result in pool.completed(play_batches, tasks):
        if not isinstance(result, WorkerDied):
            yield result
        elif len(task) == len(task[0].trials) == 1:
            yield failed_batch(task[0], result)
        else:
            crashed += task
    if crashed:
        singles = ([replace(b, trials=range(t, t + 1))] for b in crashed for t in b.trials)
        yield from _play_tasks(singles, pool)


def pool_for(
    plan: SweepPlan, workers: int | Workers | None, scheduler: str | None, stack: ExitStack
) -> Workers:
    """The workers that will play a plan. A pool that is started here is closed with `stack`."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("Give --workers or --scheduler, not both.")
        return stack.enter_context(Cluster(scheduler))
    if not isinstance(workers, Workers):
        return stack.enter_context(Workers(plan.worker_count(workers)))
    if not isinstance(workers, Cluster):
        plan.worker_count(workers.count)
    return workers


def _announce_engines(missing: list[TrialBatch], pool: Workers) -> None:
    """Tell the user how many trials will be played on each engine, and by which workers."""
    local = f"{pool.count} worker{'s' * (pool.count > 1)}"
    where = "Dask" if isinstance(pool, Cluster) else local
    for engine, name in (("compiled", "the compiled engine"), ("actors", "the actors")):
        if batches := [batch for batch in missing if batch.engine == engine]:
            count = sum(len(batch.trials) for batch in batches)
            too_large = next(filter(None, (too_large_for_compiled(b.scenario) for b in batches)), 0)
            why = f" Only they can play {too_large}." if too_large else ""
            notice(f"Playing {count:,} trial{'s' * (count > 1)} on {name}, with {where}.{why}")
