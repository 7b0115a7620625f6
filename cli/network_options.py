"""The options of every command that takes a network file, and the account of what it read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from followship.analysis.networks.formats.detection import FORMATS
from followship.cli.console import err, plain

if TYPE_CHECKING:
    from followship.analysis.networks.reading import Reading

_PANEL = "Reading a network file"
_LONGEST = 40  # of a name in an example

Reverse = Annotated[
    bool,
    typer.Option(
        "--reverse",
        help="Turn every arc round. An arc means 'informs', so use this for who asks whom.",
        rich_help_panel=_PANEL,
    ),
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help=f"One of {', '.join(FORMATS)}. By default the content tells.",
        rich_help_panel=_PANEL,
    ),
]
Header = Annotated[
    bool | None,
    typer.Option(
        "--header/--no-header",
        help="Whether a table's first row names its columns.",
        show_default=False,
        rich_help_panel=_PANEL,
    ),
]
Columns = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="A,B",
        help="A table's source and target columns, by name or by number from 1. "
        "Name more targets for nominations.",
        rich_help_panel=_PANEL,
    ),
]
Weight = Annotated[
    str | None,
    typer.Option(
        "--weight",
        metavar="COLUMN",
        help="The column of weights. A row with 0 or nothing there is no arc.",
        rich_help_panel=_PANEL,
    ),
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="COLUMN=VALUE",
        help="Read only the rows with this value, or with != all others. May be repeated.",
        rich_help_panel=_PANEL,
    ),
]
Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet",
        metavar="NAME",
        help="A workbook's sheet, by name or by number from 1.",
        rich_help_panel=_PANEL,
    ),
]


def announced(path: Path, **options: Any) -> "Reading":
    """Read a network file, and give the account on standard error."""
    from followship.analysis.networks.reading import read_network

    reading = read_network(path, **options)
    err.print(describe(reading))
    return reading


def describe(reading: "Reading") -> RenderableType:
    """Say what was read, dropped, assumed and doubted."""
    from followship.analysis.networks.reading import DIRECTION

    network = reading.network
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    grid.add_row("Read", Text(f"{plain(reading.path)} ({FORMATS[reading.format]})"))
    size = f"{_count(network.nodes, 'node')}, {_count(network.arcs, 'arc')}"
    grid.add_row("Network", size + (", reversed" if reading.reversed else ""))
    for note in reading.notes[:1]:
        if note.startswith(DIRECTION):
            grid.add_row("Arcs", Text(plain(f"from {note.removeprefix(DIRECTION)[:-1]}")))
    if reading.examples:
        arrow = " -> " if err.options.ascii_only else " → "
        arcs = [arrow.join(plain(name)[:_LONGEST] for name in arc) for arc in reading.examples]
        grid.add_row("Such as", Text(f"{', '.join(arcs)} (the first informs the second)"))
    dropped = [_count(reading.self_loops, "self-loop"), _count(reading.duplicates, "repeated arc")]
    ignored = "; weights ignored except in ranks" * reading.weights_ignored
    grid.add_row("Dropped", ", ".join(dropped) + ignored)
    for note in reading.notes:
        if not note.startswith(DIRECTION):
            grid.add_row("Note", Text(plain(note)))
    for warning in reading.warnings:
        grid.add_row("Warning", Text(plain(warning)), style="yellow")
    return grid


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
