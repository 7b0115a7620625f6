"""Play a scenario under a progress bar, and show what came of it."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from followship.cli.console import print_json, say
from followship.cli.progress import progress_bar, stoppable
from followship.common.notices import warn

if TYPE_CHECKING:
    from followship.analysis.run import Run
    from followship.scenarios.limits import EngineName
    from followship.scenarios.schema import Scenario


def run_with_progress(
    scenario: "Scenario",
    out: str | Path | None = None,
    *,
    engine: "EngineName" = "actors",
    trace: bool = True,
    trial: int = 0,
    force: bool = False,
    pdb: bool = False,
) -> "Run":
    """`scenarios.running.run`, with a live improvement and a clean stop on Ctrl-C or SIGTERM."""
    from followship.model.behaviours.errors import BehaviourError
    from followship.scenarios.running import run

    for mistake in scenario.warnings():
        warn(f"Warning: {mistake}")
    try:
        with stoppable() as stop_if_asked, progress_bar("Round") as bar:
            task = bar.add_task("", total=scenario.rounds)

            def show(round: int, improvement: float | None) -> None:
                stop_if_asked()
                gain = "" if improvement is None else f"improvement {improvement:+.0%}"
                bar.update(task, completed=round, description=gain)

            return run(
                scenario, out, engine=engine, trace=trace, trial=trial, force=force, progress=show
            )
    except BehaviourError as error:
        if not pdb:
            raise
        say(f"Error: {error}", "red")
        error.debug()
        raise typer.Exit(1) from None


def show_run(run: "Run", as_json: bool) -> None:
    from followship.cli.measures.summary import facts, print_run

    summary = run.summary()
    if as_json:
        print_json(summary.as_dict() | facts(run))
    else:
        print_run(run, summary)
