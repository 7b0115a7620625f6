"""The options of every command that takes a network file, and the account of what it read."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from followship.cli.console import err, plain
from followship.inputs.formats.detection import FORMATS

if TYPE_CHECKING:
    from followship.inputs.networks import Reading

_LONGEST = 40  # of a name in an example

ReadingOptions = dict[str, Any]
"""The reading flags that the user gave, as keyword arguments of `read_network`."""


def _flag(kind: Any, spelling: str, help: str, metavar: str | None = None) -> Parameter:
    panel = "Reading a network file"
    option = typer.Option(
        spelling, help=help, metavar=metavar, show_default=False, rich_help_panel=panel
    )
    name, annotation = spelling[2:].partition("/")[0], Annotated[kind | None, option]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


# fmt: off
_FLAGS = [
    _flag(bool, "--reverse",
          "Turn every arc round. An arc means 'informs', so use this for who asks whom."),
    _flag(str, "--format", f"One of {', '.join(FORMATS)}. By default the content tells.", "NAME"),
    _flag(bool, "--header/--no-header", "Whether a table's first row names its columns."),
    _flag(str, "--columns", "A table's source and target columns, by name or by number from 1. "
          "Name more targets for nominations.", "A,B"),
    _flag(str, "--weight", "The column of weights. A row with 0 or nothing there is no arc.",
          "COLUMN"),
    _flag(list[str], "--where", "Read only the rows with this value, or with != all others. "
          "May be repeated.", "COLUMN=VALUE"),
    _flag(str, "--sheet", "A workbook's sheet, by name or by number from 1.", "NAME"),
]
# fmt: on


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the reading flags. The command gets them in its argument `reading`."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {flag.name: arguments.pop(flag.name) for flag in _FLAGS}
        given = {name: value for name, value in flags.items() if value not in (None, [])}
        command(**arguments, reading=given)

    # Typer makes a command's flags from its signature.
    own = [one for one in signature(command).parameters.values() if one.name != "reading"]
    vars(with_flags)["__signature__"] = Signature([*own, *_FLAGS])
    with_flags.__annotations__ = {one.name: one.annotation for one in [*own, *_FLAGS]}
    return with_flags


def read_and_describe(path: Path, options: ReadingOptions) -> "Reading":
    """Read a network file, and give the account on standard error."""
    from followship.inputs.networks import read_network

    reading = read_network(path, **options)
    err.print(describe(reading))
    return reading


def describe(reading: "Reading") -> RenderableType:
    """Say what was read, dropped, assumed and doubted."""
    from followship.inputs.networks import DIRECTION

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
