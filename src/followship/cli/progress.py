"""Progress bars, and a clean stop on Ctrl-C or SIGTERM."""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from followship.cli.console import err

GRACE_SECONDS = 2.0
LOG_SECONDS = 30


def progress_bar(label: str) -> Progress:
    """A progress bar on standard error, with a label, the count done and the time left."""
    columns = MofNCompleteColumn(), BarColumn(), TimeRemainingColumn()
    return _progress(TextColumn(label), *columns, TextColumn("{task.description}"))


@contextmanager
def progress_line(label: str) -> Iterator[Callable[[str], None]]:
    """Show a spinner and a line of text for work of unknown length. Yields the text's setter."""
    words = TextColumn(f"{label} {{task.description}}")
    with _progress(SpinnerColumn("line"), words, TimeElapsedColumn()) as line:
        task = line.add_task("", total=None)
        yield lambda text: line.update(task, description=text)


def _progress(*columns: ProgressColumn) -> Progress:
    """A progress display on standard error, which only a terminal shows, and then erases."""
    return Progress(
        *columns,
        console=err,
        transient=True,
        speed_estimate_period=300,
        redirect_stdout=sys.stdout.isatty(),
        disable=not err.is_terminal,
    )


@contextmanager
def count_progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `show(done, total)`, which moves a progress bar and stops the work after Ctrl-C.

    A log, such as a batch job's, gets a line now and then in place of the bar.
    """
    bar, logged = progress_bar(label), time.monotonic()

    def show(done: int, total: int) -> None:
        nonlocal logged
        stop_if_asked()
        if not bar.tasks:  # added now, so that work done earlier does not count in the speed
            bar.add_task("", total=total, completed=done)
        bar.update(bar.task_ids[0], completed=done, total=total)
        left = bar.tasks[0].time_remaining
        if bar.disable and left and time.monotonic() > logged + LOG_SECONDS:
            logged = time.monotonic()
            err.print(f"{done:,} of {total:,} {label.lower()}, about {duration_text(left)} left")

    with deferred_stop() as stop_if_asked, bar:
        yield show


def duration_text(seconds: float) -> str:
    """A duration in rounded words, such as "45 s" or "3 hours"."""
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"


@contextmanager
def deferred_stop() -> Iterator[Callable[[], None]]:
    """Delay Ctrl-C and SIGTERM until the caller calls the function that this yields.

    Compiled code cannot take an exception safely. A second signal stops at once, and so does work
    that outlasts `GRACE_SECONDS`.
    """
    received: list[int] = []
    force_stop = threading.Timer(GRACE_SECONDS, _thread.interrupt_main)

    def stop_if_asked() -> None:
        if received:
            force_stop.cancel()
            raise KeyboardInterrupt

    def receive(number: int, _: object) -> None:
        stop_if_asked()
        received.append(number)
        force_stop.start()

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
        force_stop.cancel()
        for number, handler in previous.items():
            signal.signal(number, handler)
