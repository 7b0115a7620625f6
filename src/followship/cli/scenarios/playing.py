"""Run a scenario with a progress bar, and show its summary. `run` and `replay` share this."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from followship.cli.console import print_json, print_notice
from followship.cli.progress import deferred_stop, progress_bar
from followship.common.notices import warn

if TYPE_CHECKING:
    from followship.analysis.run import Run
    from followship.scenarios.schema import Scenario


def run_with_progress(scenario: "Scenario", out: Path | None, pdb: bool, **options: Any) -> "Run":
    """Run and record a scenario with a progress bar. `pdb` debugs a failure in user code."""
    from followship.model.behaviours.errors import BehaviourError
    from followship.scenarios.running import run

    for mistake in scenario.warnings():
        warn(f"Warning: {mistake}")
    try:
        with deferred_stop() as stop_if_asked, progress_bar("Round") as bar:
            task = bar.add_task("", total=scenario.rounds)

            def show(round: int, improvement: float | None) -> None:
                stop_if_asked()
                gain = "" if improvement is None else f"improvement {improvement:+.0%}"
                bar.update(task, completed=round, description=gain)

            return run(scenario, out, progress=show, **options)
    except BehaviourError as error:
        if not pdb:
            raise
        print_notice(f"Error: {error}", "red")
        error.debug()
        raise typer.Exit(1) from None


def show_run(run: "Run", as_json: bool, **more_json: Any) -> None:
    """Print the summary of a run, as text or as JSON."""
    from followship.cli.measures.summary import print_run, run_identifiers

    summary = run.summary()
    if as_json:
        print_json(summary.as_dict() | run_identifiers(run) | more_json)
    else:
        print_run(run, summary)
