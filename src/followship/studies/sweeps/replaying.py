"""Play one trial of a sweep, or a run, again on the actors, with every message."""

import io
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from math import isclose, isnan
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from followship.analysis.measures.averages import average_names
from followship.analysis.run import Run, open_run
from followship.analysis.sweep import Sweep, open_sweep
from followship.common.arguments import as_index, as_path, as_whole_number
from followship.common.errors import FollowshipError, InputError
from followship.common.notices import notice, warn
from followship.record.runs.manifest import is_record
from followship.record.sweeps.correction import UNCORRECTED_VERSION
from followship.record.sweeps.reader import TableName
from followship.scenarios.engines import start_engine, track_influence
from followship.scenarios.running import run
from followship.scenarios.schema import Scenario
from followship.scenarios.user_code.identity import identity_of
from followship.studies.sweeps.restoring import stored_catalogue

Measures = dict[tuple[int, str], float | None]
"""Values by round and by the name of the measure."""

_REPEATS = 10  # a measure that draws random numbers may give one value a few times by chance
_EMPTY_SEATS = (
    "The stored measures of the network counted empty seats, and the replay measures only those "
    "present."
)
_NOT_REPEATABLE = (
    "This measure remembers its earlier calls or draws random numbers, so it cannot be checked."
)
_CHANGED = (
    "The measure depends on something other than the group, such as a file or a library, or its "
    "code has changed."
)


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
        If the fingerprint or a measure differs from the stored one. A measure that has memory
        or draws random numbers gets only a warning.
    """
    scenario, trial, check = prepare_replay(
        sweep, as_whole_number(point, "point"), as_whole_number(trial, "trial")
    )
    return check(run(scenario, out, trial=trial, force=force, progress=progress))


def prepare_replay(
    source: Sweep | Run | str | Path, point: int, trial: int
) -> tuple[Scenario, int, Callable[[Run], Run]]:
    """A stored trial's scenario and number, and a function that checks a replay against it."""
    if isinstance(source, str | Path):
        source = open_run(source) if is_record(as_path(source)) else open_sweep(source)
    if isinstance(source, Run):
        if point or trial not in (0, source._manifest.trial):
            raise InputError(f"{source.folder} is one run. Leave out the point and the trial.")
        keys, trial, origin = source._manifest.scenario, source._manifest.trial, "the record"
        fingerprint = source.fingerprint if source.finished else None
        own, built_in = _own_measures(source) if fingerprint else {}, {}
        counted_empty_seats = source._manifest.packages.get("followship") == UNCORRECTED_VERSION
    else:
        row = _trial_row(source, point, trial)
        fingerprint, keys = row["fingerprint"], source._manifest.points[point].scenario
        last, names = keys["rounds"], keys.get("measures", ())
        rows = [*_rows(source, "series", point, trial), row | {"round": last}] if names else []
        own = {(one["round"], name): one[name] for one in rows for name in names if name in one}
        # The first sweeps have no values for some measures.
        others = (name for name in source.measures if name not in names and row[name] is not None)
        built_in = {(last, name): row[name] for name in others}
        origin = f"point {point}, trial {trial} of the sweep"
        counted_empty_seats = point in source._outdated_points

    scenario = Scenario.checked(keys, stored_catalogue(source, [keys]))
    measures = {name: scenario.catalogue.find(one.name) for name, one in scenario.measures.items()}
    first_values = {name: identity_of(one.reachable()).values for name, one in measures.items()}

    def keeps_memory(name: str) -> bool:
        """Whether a user's measure may hold data from its earlier calls."""
        reachable = measures[name].reachable()
        return bool(reachable.unknown) or reachable.values != first_values[name]

    def check(record: Run) -> Run:
        """Return the replayed run, or raise if its fingerprint or measures have changed."""
        if fingerprint is None:
            notice("This trial did not finish before, so there is no fingerprint to check.")
            return record
        if record.fingerprint != fingerprint:
            raise FollowshipError(
                f"The replay in {record.folder} has fingerprint {record.fingerprint}, but {origin} "
                f"has {fingerprint}. Some code has changed, or depends on something other than "
                "its view and its own random numbers."
            )
        summary = record.summary() if built_in else None
        final = {at: getattr(summary, at[1]) for at in built_in if hasattr(summary, at[1])}
        stored, replayed = own | {at: built_in[at] for at in final}, _own_measures(record) | final
        for name, round in _first_differences(stored, replayed).items():
            value = replayed.get((round, name))
            difference = (
                f"In round {round}, the measure {name} is {_shown(value)} in the replay in "
                f"{record.folder}, but {_shown(stored[round, name])} in {origin}"
            )
            if counted_empty_seats and min(record.rounds["present"].to_numpy()) < record.size:
                warn(f"Warning: {difference}. {_EMPTY_SEATS}")
                break
            if name in average_names(measures).values():
                warn(f"Warning: {difference}.")  # The measure itself is checked on its own.
                continue
            if name not in measures or (
                not keeps_memory(name) and _repeats(scenario, trial, round, name, value)
            ):
                raise FollowshipError(f"{difference}, although the fingerprint matches. {_CHANGED}")
            warn(f"Warning: {difference}. {_NOT_REPEATABLE}")
        notice(f"The fingerprint matches {origin}.")
        return record

    return scenario, trial, check


def _first_differences(stored: Measures, replayed: Measures) -> dict[str, int]:
    """For each measure that differs, the first round in which it does."""
    rounds = dict[str, int]()
    for (round, name), value in stored.items():
        if not _agree(value, replayed.get((round, name))):
            rounds.setdefault(name, round)
    return rounds


def _agree(first: float | None, second: float | None) -> bool:
    """Whether two values of a measure are equal but for rounding, or are both undefined."""
    if first is None or second is None or isnan(first):
        return _shown(first) == _shown(second)
    # A library may add numbers in another order on another machine.
    return isclose(first, second, abs_tol=1e-12)


def _shown(value: float | None) -> str:
    """A measure's value as text to 12 digits, or "undefined"."""
    return "undefined" if value is None or isnan(value) else f"{value:.12g}"


def _repeats(scenario: Scenario, trial: int, round: int, name: str, value: float | None) -> bool:
    """Whether a user's measure gives `value` in a round however often the measure is called."""
    with redirect_stdout(io.StringIO()):
        track_influence(engine := start_engine(scenario, trial, "actors"))
        engine.play_to(round)
        return all(engine.world_runner.measures()[name] == value for _ in range(_REPEATS))


def _own_measures(run: Run) -> Measures:
    """The user's own measures, in each round in which the run recorded them."""
    if not run.scenario.get("measures"):
        return {}
    rounds, names, values = run.table("measures", 1, run.last_round).to_pydict().values()
    return dict(zip(zip(rounds, names, strict=True), values, strict=True))


def _trial_row(sweep: Sweep, point: int, trial: int) -> dict[str, Any]:
    """The stored results of one trial of a sweep, or an `InputError` if there are none."""
    as_index(point, "point", len(sweep.points))
    as_index(trial, "trial", sweep._manifest.trials)
    for row in _rows(sweep, "trials", point, trial):
        return row
    raise InputError(f"Point {point}, trial {trial} has not been played yet. Finish the sweep.")


def _rows(sweep: Sweep, table: TableName, point: int, trial: int) -> Iterator[dict[str, Any]]:
    """The rows of one of a sweep's tables that belong to this point and trial."""
    wanted = (pc.field("point") == point) & (pc.field("trial") == trial)
    for rows in sweep.scan(table):
        yield from rows.filter(wanted).to_pylist()
