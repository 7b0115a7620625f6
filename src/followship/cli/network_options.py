"""The flags of every command that takes a network file, and the account of what was read."""

from collections.abc import Callable
from dataclasses import Field, fields
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from followship.cli.console import err, escaped
from followship.inputs.formats.detection import FORMATS
from followship.inputs.options import Options

if TYPE_CHECKING:
    from followship.inputs.networks import Reading

_LONGEST_NAME = 40  # of a name in an example

ReadingOptions = dict[str, Any]
"""The reading flags that the user gave, as keyword arguments of `read_network`."""


def _flag(option: Field[Any]) -> Parameter:
    """The command-line flag for one option of reading a network file, as a Typer parameter."""
    name, kind, about = option.name, option.metadata["kind"], option.metadata
    flag = typer.Option(
        f"--{name}/--no-{name}" if kind == bool | None else f"--{name}",
        help=about["help"],
        metavar=about["metavar"],
        show_default=False,
        rich_help_panel="Reading a network file",
    )
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, flag]
    )


_FLAGS = [*map(_flag, fields(Options))]


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the reading flags. The command gets them in its argument `reading`."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {flag.name: arguments.pop(flag.name) for flag in _FLAGS}
        given = {name: value for name, value in flags.items() if value not in (None, [])}
        command(**arguments, reading=given)

    # Typer makes a command's flags from its signature.
    own = [arg for arg in signature(command).parameters.values() if arg.name != "reading"]
    vars(with_flags)["__signature__"] = Signature([*own, *_FLAGS])
    with_flags.__annotations__ = {arg.name: arg.annotation for arg in [*own, *_FLAGS]}
    return with_flags


def read_and_describe(path: Path, options: ReadingOptions) -> "Reading":
    """Read a network file, and print on standard error how the file was read."""
    from followship.inputs.networks import read_network

    reading = read_network(path, **options)
    err.print(describe_reading(reading))
    return reading


def describe_reading(reading: "Reading") -> RenderableType:
    """The table that tells the user what was read, dropped, assumed and doubted in a file."""
    network = reading.network
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    grid.add_row("Read", Text(f"{escaped(reading.path)} ({FORMATS[reading.format]})"))
    size = f"{_with_noun(network.nodes, 'node')}, {_with_noun(network.arcs, 'arc')}"
    grid.add_row("Network", size + (", reversed" if reading.reversed else ""))
    if reading.direction:
        grid.add_row("Arcs", Text(escaped(reading.direction)))
    if reading.examples:
        arrow = " -> " if err.options.ascii_only else " → "
        arcs = [
            arrow.join(escaped(name)[:_LONGEST_NAME] for name in arc) for arc in reading.examples
        ]
        grid.add_row("Such as", Text(f"{', '.join(arcs)} (the first informs the second)"))
    loops = _with_noun(reading.self_loops, "self-loop")
    repeats = _with_noun(reading.duplicates, "repeated arc")
    ignored = "; weights ignored except in ranks" * reading.weights_ignored
    grid.add_row("Dropped", f"{loops}, {repeats}{ignored}")
    for note in reading.notes[bool(reading.direction) :]:
        grid.add_row("Note", Text(escaped(note)))
    for warning in reading.warnings:
        grid.add_row("Warning", Text(escaped(warning)), style="yellow")
    return grid


def _with_noun(number: int, noun: str) -> str:
    """A number with its noun in the singular or the plural, such as "3 arcs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
