"""Play one trial of a sweep, or a run, again on the actors, with every message."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from followship.analysis.run import Run, open_run
from followship.analysis.sweep import Sweep, open_sweep
from followship.common.arguments import as_path, whole
from followship.common.errors import FollowshipError, InputError
from followship.common.notices import notice
from followship.record.runs.manifest import is_record
from followship.scenarios.running import run
from followship.scenarios.schema import Scenario
from followship.studies.sweeps.restoring import stored_catalogue


def replay(
    sweep: Sweep | Run | str | Path,
    out: str | Path | None = None,
    *,
    point: int = 0,
    trial: int = 0,
    force: bool = False,
    progress: Callable[[int, float | None], None] | None = None,
) -> Run:
    """Record a sweep's trial with a full trace, and check that its fingerprint is the sweep's.

    A run's record can stand for the sweep. This runs any files of code that either holds.
    """
    scenario, trial, check = prepare(sweep, whole(point, "point"), whole(trial, "trial"))
    return check(run(scenario, out, trial=trial, force=force, progress=progress))


def prepare(
    source: Sweep | Run | str | Path, point: int, trial: int
) -> tuple[Scenario, int, Callable[[Run], Run]]:
    """A trial's scenario, its number, and the check that a run of it must pass."""
    if isinstance(source, str | Path):
        source = open_run(source) if is_record(as_path(source)) else open_sweep(source)
    if isinstance(source, Run):
        if point or trial not in (0, source.manifest["trial"]):
            raise InputError(f"{source.folder} is one run. Leave out the point and the trial.")
        keys, trial, what = source.manifest["scenario"], source.manifest["trial"], "the record"
        wanted = source.fingerprint if source.finished else None
    else:
        wanted = _row(source, point, trial)["fingerprint"]
        keys = source.manifest["points"][point]["scenario"]
        what = f"point {point}, trial {trial} of the sweep"

    def check(record: Run) -> Run:
        if wanted is None:
            notice("This trial did not finish before, so there is no fingerprint to check.")
        elif record.fingerprint != wanted:
            raise FollowshipError(
                f"The replay in {record.folder} has fingerprint {record.fingerprint}, but {what} "
                f"has {wanted}. Some code has changed, or depends on something other than its "
                "view and its own random numbers."
            )
        else:
            notice(f"The fingerprint matches {what}.")
        return record

    return Scenario.checked(keys, stored_catalogue(source, [keys])), trial, check


def _row(sweep: Sweep, point: int, trial: int) -> dict[str, Any]:
    _within("point", point, len(sweep.points))
    _within("trial", trial, sweep.manifest["study"]["trials"])
    for rows in sweep.scan("trials"):
        if found := rows.filter((pc.field("point") == point) & (pc.field("trial") == trial)):
            return dict(found.to_pylist()[0])
    raise InputError(f"Point {point}, trial {trial} has not been played yet. Finish the sweep.")


def _within(what: str, number: int, count: int) -> None:
    if not 0 <= number < count:
        raise InputError(f"There is no {what} {number}. The {what}s are 0 to {count - 1}.")
