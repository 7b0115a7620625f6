"""Run a scenario once, and record it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from followship.analysis.run import Run
from followship.scenarios.limits import EngineName
from followship.scenarios.loading import load_scenario
from followship.scenarios.recording import Recording, prepare_run
from followship.scenarios.schema import Scenario


def run(
    scenario: Scenario | str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    engine: EngineName = "actors",
    trace: bool = True,
    trial: int = 0,
    force: bool = False,
    progress: Callable[[int, float | None], None] | None = None,
) -> Run:
    """Play a scenario, write its record to `out` (by default a new folder in runs/), and open it.

    Only the actors have messages to trace. `progress(round, improvement)` is called after
    each round.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    trial = prepare_run(scenario, engine, trial, out, force)
    recording = Recording(scenario, out, engine, trace, trial, force)
    with recording.playing_to(scenario, scenario.rounds):
        for number in range(1, scenario.rounds + 1):
            _, improvement = recording.play_round()
            if progress:
                progress(number, improvement)
    return recording.finished
