"""Play one trial of a sweep, or a run, again on the actors, with every message."""

from collections.abc import Callable, Iterator
from math import isclose, isnan
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from followship.analysis.run import Run, open_run
from followship.analysis.sweep import Sweep, open_sweep
from followship.common.arguments import as_path, whole
from followship.common.errors import FollowshipError, InputError
from followship.common.notices import notice, warn
from followship.record.runs.manifest import is_record
from followship.record.sweeps.correction import VERSION_BEFORE
from followship.record.sweeps.reader import TableName
from followship.scenarios.running import run
from followship.scenarios.schema import Scenario
from followship.studies.sweeps.restoring import stored_catalogue

Measures = dict[tuple[int, str], float | None]
"""Values by round and by the name of the measure."""


def replay(
    sweep: Sweep | Run | str | Path,
    out: str | Path | None = None,
    *,
    point: int = 0,
    trial: int = 0,
    force: bool = False,
    progress: Callable[[int, float | None], None] | None = None,
) -> Run:
    """Play a stored trial again with a full trace, and check its fingerprint and its measures.

    This runs any code that the folder holds, so replay only folders that you trust.

    Parameters
    ----------
    sweep
        A sweep or a run, or the folder of either.
    out
        The folder for the new record. The default is a new folder in runs/.
    point, trial
        Which trial of a sweep to play. Both count from 0.
    force
        Whether to replace a record that is already in `out`.
    progress
        Called after each round, with the round and its improvement.

    Returns
    -------
    Run
        The new record.

    Raises
    ------
    FollowshipError
        If the fingerprint or a measure differs from the stored one.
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
        if point or trial not in (0, source._manifest.trial):
            raise InputError(f"{source.folder} is one run. Leave out the point and the trial.")
        keys, trial, what = source._manifest.scenario, source._manifest.trial, "the record"
        wanted = source.fingerprint if source.finished else None
        own, built_in = _own_measures(source) if wanted else {}, {}
        counted_empty_seats = source._manifest.packages.get("followship") == VERSION_BEFORE
    else:
        row = _trial_row(source, point, trial)
        wanted, keys = row["fingerprint"], source._manifest.points[point].scenario
        last, names = keys["rounds"], keys.get("measures", ())
        rows = [*_rows(source, "series", point, trial), row | {"round": last}] if names else []
        own = {(one["round"], name): one[name] for one in rows for name in names if name in one}
        # The first sweeps have no values for some measures.
        others = (name for name in source.measures if name not in names and row[name] is not None)
        built_in = {(last, name): row[name] for name in others}
        what = f"point {point}, trial {trial} of the sweep"
        counted_empty_seats = point in source._outdated_points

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
            summary = record.summary() if built_in else None
            final = {at: getattr(summary, at[1]) for at in built_in if hasattr(summary, at[1])}
            stored = own | {at: built_in[at] for at in final}
            found = _first_difference(stored, _own_measures(record) | final, record, what)
            if (
                found
                and counted_empty_seats
                and min(record.rounds["present"].to_numpy()) < record.size
            ):
                warn(
                    f"Warning: {found}. The stored measures of the network counted empty seats, "
                    "and the replay measures only those present."
                )
            elif found:
                raise FollowshipError(
                    f"{found}, although the fingerprint matches. The measure depends on something "
                    "other than the group, such as a file, a global or unseeded random numbers, or "
                    "its code has changed."
                )
            notice(f"The fingerprint matches {what}.")
        return record

    return Scenario.checked(keys, stored_catalogue(source, [keys])), trial, check


def _first_difference(stored: Measures, replayed: Measures, record: Run, what: str) -> str | None:
    """A sentence on the first stored measure that the replay does not give, if there is one."""
    for (round, name), value in stored.items():
        was, now = (
            None if v is None or isnan(v) else v for v in (value, replayed.get((round, name)))
        )
        # A library may add numbers in another order on another machine.
        if was != now and (was is None or now is None or not isclose(was, now, abs_tol=1e-12)):
            before, after = ("undefined" if one is None else f"{one:.12g}" for one in (was, now))
            return (
                f"In round {round}, the measure {name} is {after} in the replay in "
                f"{record.folder}, but {before} in {what}"
            )
    return None


def _own_measures(run: Run) -> Measures:
    """The user's own measures, in each round in which the run recorded them."""
    if not run.scenario.get("measures"):
        return {}
    rounds, names, values = run.table("measures", 1, run.last_round).to_pydict().values()
    return dict(zip(zip(rounds, names, strict=True), values, strict=True))


def _trial_row(sweep: Sweep, point: int, trial: int) -> dict[str, Any]:
    _within("point", point, len(sweep.points))
    _within("trial", trial, sweep._manifest.trials)
    for row in _rows(sweep, "trials", point, trial):
        return row
    raise InputError(f"Point {point}, trial {trial} has not been played yet. Finish the sweep.")


def _rows(sweep: Sweep, table: TableName, point: int, trial: int) -> Iterator[dict[str, Any]]:
    wanted = (pc.field("point") == point) & (pc.field("trial") == trial)
    for rows in sweep.scan(table):
        yield from rows.filter(wanted).to_pylist()


def _within(what: str, number: int, count: int) -> None:
    if not 0 <= number < count:
        raise InputError(f"There is no {what} {number}. The {what}s are 0 to {count - 1}.")
