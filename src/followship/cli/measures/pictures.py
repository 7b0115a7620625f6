"""The commands `followship plot`, `animate` and `report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from followship.cli import console
from followship.cli.app import Force, Json, command
from followship.cli.network_options import ReadingOptions, describe_reading, with_reading_flags
from followship.common.arguments import as_path

if TYPE_CHECKING:
    from followship.analysis.pictures.sources import Plottable


def _out(help: str) -> Any:
    """The option --out, with its help."""
    return typer.Option("--out", metavar="FILE", help=help, show_default=False)


def _journal(help: str, metavar: str = "TEXT") -> Any:
    """An option that prepares a figure for a journal, with its help."""
    return typer.Option(metavar=metavar, help=help, rich_help_panel="For a journal")


@command("Measures and pictures", example="plot runs/prison --kind tree --out tree.pdf")
@with_reading_flags
def plot(
    reading: ReadingOptions,
    source: Annotated[Path, typer.Argument(help="A run's or sweep's folder, or a network file.")],
    kind: Annotated[
        str | None,
        typer.Option(
            help="For a run: overview, tree, influence, series, network, ranks or trust. "
            "For a sweep: final, series or heat. "
            "For a network file: network, ranks, levels or degrees."
        ),
    ] = None,
    round: Annotated[int | None, typer.Option(help="The round to draw, if not the last.")] = None,
    measure: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A measure to draw, such as grc. Repeat the flag for more panels. "
            "a,b draws two measures in one panel, and share draws the shares of all behaviours.",
        ),
    ] = None,
    title: Annotated[str | None, _journal('The title. "" leaves it out.')] = None,
    xlabel: Annotated[list[str] | None, _journal("The label of the x axis.")] = None,
    ylabel: Annotated[
        list[str] | None, _journal("The label of the y axis. Repeat the flag for each measure.")
    ] = None,
    legend: Annotated[
        list[str] | None, _journal("A label in the legend. Repeat the flag for each, in order.")
    ] = None,
    width: Annotated[float | None, _journal("The width in millimetres, such as 85.", "MM")] = None,
    band: Annotated[
        str | None,
        _journal(
            "Around a sweep's means: se for one standard error (the default), "
            "95 for the 95% t interval across trials, or none.",
            "se|95|none",
        ),
    ] = None,
    out: Annotated[Path | None, _out("A .png, .svg or .pdf file. Default: NAME-KIND.png.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Draw a run, a sweep or a network as a figure."""
    from followship.analysis.pictures import plotting

    subject = _open_source(source, reading)
    kind = plotting.chosen_kind(subject, kind, measure or [])
    out = out or _default_output(source, f"-{kind}.png")
    plotting.plot(
        subject,
        out,
        kind=kind,
        round=round,
        measure=measure,
        force=force,
        title=title,
        xlabel=xlabel,
        ylabel=ylabel,
        legend=legend,
        width=width,
        band=band,
    )
    _print_written(out, as_json, kind=kind)


@command("Measures and pictures", example="animate runs/converge --out converge.gif")
def animate(
    run: Annotated[Path, typer.Argument(help="A run's folder.")],
    out: Annotated[Path | None, _out("A .gif, or with ffmpeg an .mp4. Default: NAME.gif.")] = None,
    kind: Annotated[
        str | None, typer.Option(help="tree (the default), or network for the levels.")
    ] = None,
    frames: Annotated[int, typer.Option(help="The most frames. Four lead to each round.")] = 81,
    width: Annotated[int, typer.Option(help="In pixels. The height is half of it.")] = 720,
    fps: Annotated[int, typer.Option(help="Frames a second.")] = 10,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Film a hierarchy as it forms."""
    from followship.analysis.pictures import animation

    out = out or _default_output(run, ".gif")
    with console.err.status("Drawing frames"):
        animation.animate(run, out, kind=kind, frames=frames, width=width, fps=fps, force=force)
    _print_written(out, as_json)


@command("Measures and pictures", example="report runs/prison --out prison.html")
@with_reading_flags
def report(
    reading: ReadingOptions,
    source: Annotated[
        Path, typer.Argument(help="The folder of a run, sweep or reproduction, or a network file.")
    ],
    out: Annotated[Path | None, _out("An .html file. Default: NAME.html.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a page to explore in a browser. It is one file, and works offline."""
    from followship.analysis.report import reporting
    from followship.record.reproduction import is_reproduction

    subject = source if is_reproduction(as_path(source)) else _open_source(source, reading)
    out = out or _default_output(source, ".html")
    with console.err.status("Writing the page"):
        reporting.write_report(subject, out, force=force)
    _print_written(out, as_json)


def _open_source(source: Path, reading: ReadingOptions) -> "Plottable":
    """Open a run, a sweep or a network file to draw. For a file, print how it was read."""
    from followship.analysis.pictures.sources import open_source
    from followship.inputs.networks import Reading

    subject = open_source(source, **reading)
    if isinstance(subject, Reading):
        console.err.print(describe_reading(subject))
    return subject


def _default_output(source: Path, ending: str) -> Path:
    """An output path in the current folder: the source's name, followed by `ending`."""
    source = as_path(source)
    return Path((source.resolve().name if source.is_dir() else source.stem) + ending)


def _print_written(path: Path, as_json: bool, **facts: str) -> None:
    """Print the path and size of a file just written, in words or as JSON with `facts`."""
    path = as_path(path)
    size = path.stat().st_size
    if as_json:
        console.print_json({"file": str(path), "bytes": size, **facts})
    else:
        console.out.print(f"Wrote {console.escaped(path)} ({size / 1000:,.0f} kB).", soft_wrap=True)
