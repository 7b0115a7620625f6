"""Progress bars, and a clean stop on Ctrl-C or SIGTERM."""

import _thread
import signal
import sys
import threading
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


def progress_bar(label: str) -> Progress:
    columns = MofNCompleteColumn(), BarColumn(), TimeRemainingColumn()
    return _progress(TextColumn(label), *columns, TextColumn("{task.description}"))


@contextmanager
def progress_line(label: str) -> Iterator[Callable[[str], None]]:
    """For work of unknown length, which tells in words how it stands."""
    words = TextColumn(f"{label} {{task.description}}")
    with _progress(SpinnerColumn("line"), words, TimeElapsedColumn()) as line:
        task = line.add_task("", total=None)
        yield lambda text: line.update(task, description=text)


def _progress(*columns: ProgressColumn) -> Progress:
    """It is on standard error, only a terminal sees it, and it leaves nothing behind."""
    return Progress(
        *columns,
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
