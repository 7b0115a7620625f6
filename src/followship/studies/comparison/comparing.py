"""`compare`: play variants or open a sweep, and find the differences between its points."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from followship.analysis.comparison.outcomes import chosen_measures
from followship.analysis.pictures import style
from followship.analysis.sweep import Sweep, open_sweep
from followship.common.arguments import as_path, as_whole_number
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.record.sweeps.manifest import is_sweep
from followship.record.sweeps.writer import existing_manifest
from followship.scenarios.loading import ScenarioSource, load_study
from followship.scenarios.schema import MAX_TRIALS, Study
from followship.scenarios.user_code.program import BUNDLED_CLASSES
from followship.studies.comparison.precision import (
    DEFAULT_MAX_TRIALS,
    MIN_TRIALS,
    next_trials,
    read_widths,
)
from followship.studies.comparison.results import Comparison
from followship.studies.comparison.variants import Variant, study_of_variants
from followship.studies.sweeps.planning import SweepPlan
from followship.studies.sweeps.restoring import stored_study
from followship.studies.sweeps.sweeping import pool_for, sweep
from followship.studies.sweeps.trials import EngineChoice
from followship.studies.workers import Workers


def compare(
    what: Sweep | Variant | Sequence[Variant],
    out: str | Path | None = None,
    *,
    scenario: ScenarioSource | None = None,
    changes: Mapping[str, Any] | None = None,
    share: float | str | None = None,
    trials: int | None = None,
    baseline: int | str = 0,
    measures: str | Sequence[str] | None = None,
    round: int | str | Sequence[int] | None = None,
    precision: Mapping[str, float | str] | None = None,
    max_trials: int = DEFAULT_MAX_TRIALS,
    plot: str | Path | None = None,
    force: bool = False,
    workers: int | Workers | None = None,
    scheduler: str | None = None,
    engine: EngineChoice = "auto",
    progress: Callable[[int, int], None] | None = None,
) -> pa.Table:
    """Compare variants of a scenario, or a sweep's points, with a baseline, and return a table.

    A row has one point's difference from the baseline in one measure, with a 95% interval.

    `what` is a sweep or its folder. Or it lists behaviours, worlds and scenarios, which are played
    into `out` in the common `scenario`, with `changes` by dotted key. `precision` gives measures
    the greatest width of their intervals, and trials are added until then or until `max_trials`.
    `plot` names a file for the forest plot. The arguments after it are as for `sweep`.

    `baseline`, `measures` and `round` are as for `Comparison`, which has this table as its
    `differences`, and also the interactions, the differences over time and the effects of events.

    >>> compare(["paper", "stubborn"], "out", scenario="prison", trials=50).to_pylist()
    """
    if plot is not None:
        style.claim_figure(plot, force)
    found = play_and_compare(
        what, out, scenario=scenario, changes=changes, share=share, trials=trials,
        baseline=baseline, measures=measures, round=round, precision=precision,
        max_trials=max_trials, workers=workers, scheduler=scheduler, engine=engine,
        progress=progress,
    )  # fmt: skip
    for remark in found._remarks():
        warn(f"Warning: {remark}")
    if plot is not None:
        found.plot(plot, force=force)
    return found.differences


def play_and_compare(
    what: Sweep | Variant | Sequence[Variant],
    out: str | Path | None,
    *,
    scenario: ScenarioSource | None,
    changes: Mapping[str, Any] | None,
    share: float | str | None,
    trials: int | None,
    baseline: int | str,
    measures: str | Sequence[str] | None,
    round: int | str | Sequence[int] | None,
    precision: Mapping[str, float | str] | None,
    max_trials: int,
    workers: int | Workers | None,
    scheduler: str | None,
    engine: EngineChoice,
    progress: Callable[[int, int], None] | None,
    over_time: bool = False,
) -> Comparison:
    """Play the trials that `compare` needs. With `over_time`, refuse a study that has no series."""
    widths, cap = read_widths(precision or {}), as_whole_number(max_trials, "most trials")
    if not 2 <= cap <= MAX_TRIALS:
        raise InputError(f"--max-trials must be from 2 to {MAX_TRIALS:,}, not {cap:,}.")
    given: list[Any] = [*what] if isinstance(what, list | tuple) else [what]
    if stored := _sweep_in(given):
        if out or (scenario, changes or None, share, trials) != (None,) * 4:
            raise InputError(
                f"{stored.folder} has been played, so leave out --out, --scenario, --set, --seed, "
                "--share and --trials. --precision adds trials to it."
            )
        folder, study = stored.folder, stored_study(stored) if widths else None
    elif out is None:
        raise InputError(_missing_out_message(given))
    else:
        keys = {**(changes or {})} | ({} if trials is None else {"trials": trials})
        folder, study = as_path(out), study_of_variants(given, scenario, keys, share)
    plan = study and SweepPlan(study, engine, folder)
    # Check the other arguments against the planned manifest, before anything is played.
    results = Sweep(folder, plan.manifest) if plan else stored
    assert results
    if measures:
        measures = [measures] if isinstance(measures, str) else measures
        measures = [*measures, *widths]
    compared = partial(Comparison, baseline=baseline, measures=measures, round=round)
    found = compared(results)
    chosen_measures([*widths], found.measures)
    if over_time:
        found._series_measures()
    if plan and study:
        with ExitStack() as stack:
            pool = pool_for(plan, workers, scheduler, stack)
            count: int | None = _initial_trials(study, folder, cap) if widths else study.trials
            while count:
                study = load_study(study, {"trials": count})
                found = compared(
                    sweep(study, folder, workers=pool, engine=engine, progress=progress)
                )
                count = next_trials(found.differences, widths, count, cap)
    return found


def _sweep_in(given: list[Any]) -> Sweep | None:
    """The sweep to compare, if `given` is a single sweep or folder, or else None."""
    if len(given) > 1 and any(map(_is_sweep, given)):
        raise InputError(
            "A sweep is compared alone, point with point. To set two studies side by side, give "
            "their scenarios' files, and --out DIR."
        )
    match given:
        case [Sweep() as stored]:
            return stored
        case [str() | os.PathLike() as name] if as_path(name).is_dir():
            return open_sweep(as_path(name))
    return None


def _is_sweep(variant: Any) -> bool:
    """Whether something given to `compare` is a `Sweep` or the folder of a sweep."""
    named = isinstance(variant, str | Path) and variant not in BUNDLED_CLASSES
    return is_sweep(as_path(variant)) if named else isinstance(variant, Sweep)


def _missing_out_message(given: list[Any]) -> str:
    """The error message for variants that were given with no folder to play them into."""
    absent = f"There is no sweep called {given[0]}. " if len(given) == 1 else ""
    return f"{absent}To play variants, name the folder for their trials with --out DIR."


def _initial_trials(study: Study, folder: Path, cap: int) -> int:
    """The trials to start --precision with. A stopped comparison resumes where it was."""
    reached = manifest.trials if (manifest := existing_manifest(folder)) else 0
    return max(reached, min(cap, max(study.trials, MIN_TRIALS)))
