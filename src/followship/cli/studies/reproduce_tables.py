"""Show a reproduction: its progress, its tables and its scorecard."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.table import Table
from rich.text import Text

from followship.cli.console import escaped, out
from followship.cli.progress import deferred_stop, progress_bar
from followship.common.notices import notice
from followship.studies.paper.reproducing import Reproduction, headline, scorecard

MAX_COLUMNS = 9  # a table of more columns keeps only its first few in a terminal


@contextmanager
def part_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yield `show(name, done, total)`, a progress bar for each part of the paper reproduced."""
    bar, shown = progress_bar("Trials"), ""
    task = bar.add_task("")

    def show(name: str, done: int, total: int) -> None:
        nonlocal shown
        stop_if_asked()
        if name != shown:
            shown = name
            bar.reset(task, total=total, completed=done, description=name)
            if bar.disable:
                notice(f"{name}: {total - done:,} to do")
        bar.update(task, completed=done)

    with deferred_stop() as stop_if_asked, bar:
        yield show


def show_reproduction(result: Reproduction) -> None:
    """Print the tables of the paper's reproduction, and which of its claims hold."""
    for section in result.sections:
        out.print(section["heading"], style="bold")
        if "table" in section:
            out.print(_table(section["table"]))
        for paragraph in section["text"]:
            out.print(paragraph, style="dim")
        for image in section["images"]:
            out.print(escaped(result.folder / image["file"]), soft_wrap=True)
        out.print()
    if result.claims:
        out.print("Scorecard", style="bold")
        out.print(_scorecard(scorecard(result.claims)[1:]))
        out.print("Means ± one standard error.", style="dim")
        out.print(headline(result.claims), style="bold")
    out.print(
        f"Everything is on one page: {escaped(result.folder / 'report.html')}", soft_wrap=True
    )


def _table(given: dict[str, Any]) -> Table:
    """A Rich table from a dict of `header` and `rows`. Too wide a table keeps four columns."""
    header, rows = given["header"], given["rows"]
    width = sum(max(map(len, column)) + 1 for column in [*zip(*rows, strict=True)][1:])
    kept = 4 if width + 20 > out.width and len(header) > MAX_COLUMNS else len(header)
    table = Table(*header[:kept], box=None, pad_edge=False, padding=(0, 1, 0, 0))
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*(cell.replace(" ± ", "±") for cell in row[:kept]))
    return table


def _scorecard(rows: list[list[str]]) -> Table:
    """A table of the paper's claims, and whether each holds under each reading of the rules."""
    table = Table("Claim", "Paper", box=None, pad_edge=False, padding=(0, 1, 0, 0))
    for rules in "printed", "fitted":
        table.add_column(rules, justify="right", no_wrap=True)
    for says, paper, criterion, *ours in rows:
        cells = (
            Text.assemble(
                value.replace("± ", "±"), (f" {word}", "green" if word == "holds" else "red")
            )
            for value, word in zip(ours[::2], ours[1::2], strict=True)
        )
        table.add_row(says, criterion if criterion.startswith(paper) else paper, *cells)
    return table
