"""The command `reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from followship.cli.app import Json, WorkersOption, command
from followship.cli.console import print_json
from followship.cli.network_options import ReadingOptions, read_and_describe, with_reading_flags
from followship.cli.studies.sweep import notice_if_stopped


@command("Studies", "reproduce table2 --out paper")
@with_reading_flags
def reproduce(
    reading: ReadingOptions,
    parts: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PART]...",
            help="table2, figure2, figure3, figure4, assumptions, videos, influence (by default "
            "these seven), readings or choices.",
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder to fill, or to go on in.")
    ] = Path("reproduction"),
    full: Annotated[
        bool, typer.Option("--full", help="Use the paper's sizes, and by default all nine parts.")
    ] = False,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Trials at each point, in every part.")
    ] = None,
    workers: WorkersOption = None,
    network: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A network to draw in Figure 3.")
    ] = None,
    json: Json = False,
) -> None:
    """Regenerate the paper's tables and figures, and say which of its claims hold."""
    from followship.cli.studies.reproduce_tables import part_progress, show_reproduction
    from followship.studies.paper import reproducing

    given = read_and_describe(network, reading) if network else None
    with notice_if_stopped(), part_progress() as progress:
        result = reproducing.reproduce(
            out, parts or (), full=full, trials=trials, network=given, workers=workers,
            progress=progress,
        )  # fmt: skip
    print_json(result.as_dict()) if json else show_reproduction(result)
