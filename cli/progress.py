"""Play a scenario under a progress bar, and show what came of it."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from followship.cli.console import err, plain, print_json
from followship.common.notices import warn

if TYPE_CHECKING:
    from followship.analysis.run import Run
    from followship.scenarios.limits import EngineName
    from followship.scenarios.schema import Scenario

GRACE_SECONDS = 2.0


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
    from followship.model.behaviour_errors import BehaviourError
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
        err.print("\n".join(map(plain, f"Error: {error}".split("\n"))), style="red", soft_wrap=True)
        error.debug()
        raise typer.Exit(1) from None


def show_run(run: "Run", as_json: bool) -> None:
    from followship.cli.measures.summary import print_run

    summary = run.summary()
    if as_json:
        print_json(summary.as_dict() | facts(run))
    else:
        print_run(run, summary)


def facts(run: "Run") -> dict[str, Any]:
    """What identifies a run, for its JSON."""
    known = {key: run.manifest[key] for key in ("seed", "trial", "engine", "traced")}
    return {"name": run.scenario["name"], "record": str(run.folder), **known}


def progress_bar(label: str) -> Progress:
    """A bar on standard error, which only a terminal sees and which leaves nothing behind."""
    return Progress(
        TextColumn(label),
        MofNCompleteColumn(),
        BarColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.description}"),
        console=err,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not err.is_terminal,
    )


@contextmanager
def counted(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar for work that tells how much of how much is done, and may be stopped as it tells."""
    with stoppable() as stop_if_asked, progress_bar(label) as bar:
        task = bar.add_task("", total=None)

        def show(done: int, total: int) -> None:
            stop_if_asked()
            bar.update(task, completed=done, total=total)

        yield show


@contextmanager
def stoppable() -> Iterator[Callable[[], None]]:
    """Put a signal off until the round ends, as compiled code cannot take an exception safely.

    A second signal stops at once, and so does a round that outlasts the grace period.
    """
    received: list[int] = []
    insist = threading.Timer(GRACE_SECONDS, _thread.interrupt_main)

    def stop_if_asked() -> None:
        if received:
            insist.cancel()
            raise KeyboardInterrupt

    def receive(number: int, _: object) -> None:
        stop_if_asked()
        received.append(number)
        insist.start()

    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    previous = {number: signal.signal(number, receive) for number in numbers}
    try:
        yield stop_if_asked
        stop_if_asked()
    except BaseException:
        if received:
            raise typer.Exit(128 + received[0]) from None
        raise
    finally:
        insist.cancel()
        for number, handler in previous.items():
            signal.signal(number, handler)
