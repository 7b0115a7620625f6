"""The command `calibrate`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from followship.cli.app import Force, Json, WorkersOption, command
from followship.cli.console import print_json
from followship.cli.network_options import ReadingOptions, read_and_describe, with_reading_flags
from followship.cli.progress import count_progress
from followship.common.files import refuse_input_as_output

_TARGET_PANEL = "Published figures, in place of a file"


def _target_option(help: str, metavar: str) -> Any:
    """An option of `calibrate` that gives a figure to match, in place of a network file."""
    return typer.Option(help=help, metavar=metavar, rich_help_panel=_TARGET_PANEL)


@command("Studies", "calibrate advice.csv --out advice.yaml")
@with_reading_flags
def calibrate(
    reading: ReadingOptions,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")],
    network: Annotated[Path | None, typer.Argument(help="A network file.")] = None,
    nodes: Annotated[int | None, _target_option("The number of nodes.", "N")] = None,
    degree: Annotated[float | None, _target_option("Arcs over nodes.", "D")] = None,
    grc: Annotated[float | None, _target_option("The global reaching centrality.", "G")] = None,
    rules: Annotated[
        Literal["printed", "fitted"], typer.Option(help="The reading of the rules.")
    ] = "printed",
    rounds: Annotated[int, typer.Option(metavar="R", help="The round to match.")] = 1000,
    budget: Annotated[
        int | None,
        typer.Option(metavar="TRIALS", help="The most to play. By default 250 to 5000, by size."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Fixes the search and the trials.")] = 1,
    workers: WorkersOption = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find a scenario whose networks have the mean degree and GRC of yours."""
    from followship.cli.studies.calibrate_tables import print_calibration
    from followship.studies.calibration import calibrating

    given = None
    if network:
        refuse_input_as_output(network, out)
        given = read_and_describe(network, reading)
    with count_progress("Trials") as progress:
        result = calibrating.calibrate(
            given, out, nodes=nodes, degree=degree, grc=grc, rules=rules, rounds=rounds,
            budget=budget, seed=seed, workers=workers, force=force, progress=progress,
        )  # fmt: skip
    print_json(result.as_dict()) if json else print_calibration(result)
