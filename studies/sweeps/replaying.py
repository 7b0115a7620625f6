"""Play one trial of a sweep again on the actors, with every message."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from followship.analysis.run import Run
from followship.analysis.sweep import Sweep, open_sweep
from followship.common.arguments import whole
from followship.common.errors import FollowshipError, InputError
from followship.common.notices import notice
from followship.model.streams import STREAM_VERSION
from followship.record.code import stored_code
from followship.scenarios.people.files import Files
from followship.scenarios.running import run
from followship.scenarios.schema import Scenario
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.storing import restored


def replay(
    sweep: Sweep | str | Path,
    out: str | Path | None = None,
    *,
    point: int = 0,
    trial: int = 0,
    force: bool = False,
    progress: Callable[[int, float | None], None] | None = None,
) -> Run:
    """Record a trial with a full trace, and check that its fingerprint is the sweep's.

    This runs any behaviour files that the sweep holds.
    """
    point, trial = whole(point, "point"), whole(trial, "trial")
    scenario, check = prepare(sweep, point, trial)
    return check(run(scenario, out, trial=trial, force=force, progress=progress))


def prepare(
    sweep: Sweep | str | Path, point: int, trial: int
) -> tuple[Scenario, Callable[[Run], Run]]:
    """A trial's scenario, and the check that a run of it must pass."""
    sweep = sweep if isinstance(sweep, Sweep) else open_sweep(sweep)
    row = _row(sweep, point, trial)

    def check(record: Run) -> Run:
        if row["error"] is not None:
            notice("This trial failed in the sweep, so there is no fingerprint to check.")
        elif record.fingerprint != row["fingerprint"]:
            raise FollowshipError(
                f"The replay in {record.folder} has fingerprint {record.fingerprint}, but the "
                f"sweep has {row['fingerprint']}. Some code has changed, or depends on "
                "something other than its view and its own random numbers."
            )
        else:
            notice(f"The fingerprint matches point {point}, trial {trial} of the sweep.")
        return record

    return _scenario(sweep, point), check


def _scenario(sweep: Sweep, point: int) -> Scenario:
    if sweep.manifest["stream_version"] != STREAM_VERSION:
        raise InputError(
            f"{sweep.folder} was played with other random numbers. Replay it with Followship "
            f"{sweep.manifest['packages'].get('followship')}."
        )
    keys, code = sweep.manifest["points"][point]["scenario"], stored_code(sweep.manifest)
    choices = (one["behaviour"] for one in (keys["population"], *keys["population"]["groups"]))
    names = {choice["name"] for choice in (*choices, keys["environment"].get("world")) if choice}
    names = {*names, *keys.get("measures", {}).values()} & {*code.behaviours, *code.programs}
    programs = {name: restored(name, code, sweep.folder) for name in sorted(names)}
    return Scenario.checked(keys, Catalogue(programs=programs, files=Files(sweep.folder)))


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
