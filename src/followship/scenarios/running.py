"""Run a scenario once, and record it."""

import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from followship.analysis.run import Run
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.scenarios.limits import EngineName
from followship.scenarios.loading import LoadedScenario, ScenarioSource, load_scenario_or_study
from followship.scenarios.points import choose_point, list_points
from followship.scenarios.recording import Recording, prepare_run
from followship.scenarios.schema import Scenario, Study


def run(
    scenario: Scenario | str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    engine: EngineName = "actors",
    trace: bool = True,
    point: int | None = None,
    trial: int = 0,
    force: bool = False,
    progress: Callable[[int, float | None], None] | None = None,
) -> Run:
    """Play a scenario, write its record to `out` (by default a new folder in runs/), and open it.

    For a study, `point` and `trial` choose one trial of its sweep, and both count from 0.
    Only the actors have messages to trace. `progress(round, improvement)` is called after
    each round.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_to_run(scenario, point=point).scenario
    elif point is not None:
        _, scenario = choose_point(scenario, point)
    elif isinstance(scenario, Study) and choose_point(scenario, 0)[0]:
        warn(  # a released program may rely on this run
            "Warning: no point of the study was chosen, so the run ignores the values that the "
            "study varies. Choose a point with run(study, point=N)."
        )
    trial = prepare_run(scenario, engine, trial, out, force)
    recording = Recording(scenario, out, engine, trace, trial, force)
    with recording.playing_to(scenario, scenario.rounds):
        for number in range(1, scenario.rounds + 1):
            _, improvement = recording.play_round()
            if progress:
                progress(number, improvement)
    return recording.finished


def load_to_run(
    source: ScenarioSource, changes: Mapping[str, Any] | None = None, point: int | None = None
) -> LoadedScenario:
    """Load a scenario, or a point of a study. A study with several points needs `point`."""
    study, document, _ = loaded = load_scenario_or_study(source, changes, point)
    if not isinstance(study, Study):
        return loaded
    if (count := len(study._points)) > 1:
        raise InputError(
            f"{document.source or 'This'} is a study with {count:,} points. Choose one with "
            f"--point N (in Python, point=N).\n{list_points(study)}\nTo play them all: "
            f"followship sweep {shlex.quote(document.source or 'STUDY')} --out DIR"
        )
    values, scenario = choose_point(study, 0)
    return LoadedScenario(scenario, document, values)
