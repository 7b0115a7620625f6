"""Play every trial of a study, going on from whatever its folder already holds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from followship.analysis.sweep import Sweep, open_sweep
from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.record.sweeps.layout import Part
from followship.record.sweeps.writer import Store
from followship.scenarios.limits import beyond_compiled
from followship.scenarios.loading import Source, load_study
from followship.scenarios.schema import Study
from followship.studies.cluster import Cluster
from followship.studies.sweeps.batches import Batch, failed_batch, play_batch
from followship.studies.sweeps.planning import Estimate, Plan, batches, warm_up
from followship.studies.sweeps.trials import EngineChoice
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
    """Play the trials that `out` lacks, and open it. Failed trials are counted in `.failed`.

    `workers` is a number, or a `Workers` pool to share between sweeps. `scheduler` is the address
    of a Dask scheduler. `progress` is given the trials done and their total.
    """
    plan = _plan(study, engine)
    store = _store(plan, out)
    with ExitStack() as stack:
        pool = _pool(plan, workers, scheduler, stack)
        stack.enter_context(store.held())
        left = plan.left(store)
        done, failed = plan.total - sum(len(gap.trials) for gap in left), 0
        if done:
            notice(f"{done:,} of {plan.total:,} trials are already in {out}.")
        _announce(left, pool)
        if not isinstance(pool, Cluster):
            warm_up({gap.engine for gap in left})
        if progress:
            progress(done, plan.total)
        for part, content in _played(batches(left, pool), pool):
            store.add(part, content)
            done += part.stop - part.start
            failed += (part.stop - part.start) * part.failed
            if progress:
                progress(done, plan.total)
        store.finish()
    if failed:
        warn(f"{failed:,} of {plan.total:,} trials failed. Their rows have an `error`.")
    return open_sweep(out)


def estimate_sweep(
    study: Source,
    out: str | Path | None = None,
    *,
    workers: int | Workers | None = None,
    scheduler: str | None = None,
    engine: EngineChoice = "auto",
) -> Estimate:
    """What `sweep` would do with these arguments. Nothing is written to `out`."""
    plan = _plan(study, engine)
    left = plan.left(None if out is None else _store(plan, out))
    with ExitStack() as stack:
        return plan.estimate(left, _pool(plan, workers, scheduler, stack).count)


def _plan(study: Source, engine: EngineChoice) -> Plan:
    return Plan(study if isinstance(study, Study) else load_study(study), engine)


def _store(plan: Plan, out: str | Path) -> Store:
    store = Store(Path(out), plan.manifest)
    store.check()
    return store


def _pool(
    plan: Plan, workers: int | Workers | None, scheduler: str | None, stack: ExitStack
) -> Workers:
    if scheduler is not None:
        if workers is not None:
            raise InputError("Give --workers or --scheduler, not both.")
        return stack.enter_context(Cluster(scheduler))
    if not isinstance(workers, Workers):
        return stack.enter_context(Workers(plan.fitting(workers)))
    if not isinstance(workers, Cluster):
        plan.fitting(workers.count)
    return workers


def _played(work: Iterable[Batch], pool: Workers) -> Iterator[tuple[Part, bytes]]:
    fatal = []
    for batch, result in pool.completed(play_batch, work):
        if not isinstance(result, WorkerDied):
            yield from result.items()
        elif len(batch.trials) == 1:
            yield from failed_batch(batch, result).items()
        else:
            fatal.append(batch)
    if fatal:  # only the trials that are to blame should fail
        singles = (replace(b, trials=range(t, t + 1)) for b in fatal for t in b.trials)
        yield from _played(singles, pool)


def _announce(left: list[Batch], pool: Workers) -> None:
    where = f"{pool.count} worker{'s' * (pool.count > 1)}"
    where = "Dask" if isinstance(pool, Cluster) else where
    for engine, name in (("compiled", "the compiled engine"), ("actors", "the actors")):
        if gaps := [gap for gap in left if gap.engine == engine]:
            count = sum(len(gap.trials) for gap in gaps)
            needs = sorted({need for gap in gaps for need in beyond_compiled(gap.scenario)})
            why = f" Only they can play {' and '.join(needs)}." if needs else ""
            notice(f"Playing {count:,} trial{'s' * (count > 1)} on {name}, with {where}.{why}")
