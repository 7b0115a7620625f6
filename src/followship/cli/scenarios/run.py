"""The command `run`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from followship.cli.app import Force, Json, SetOption, changes_of, command
from followship.common.notices import notice

PointOption = Annotated[
    int | None, typer.Option(metavar="N", help="A study's point, from 0, as in its sweep.")
]


@command("Scenarios", "run prison --seed 2 --set noise=20%")
def run(
    scenario: Annotated[str, typer.Argument(help="A scenario or study: a file or bundled name.")],
    seed: Annotated[int | None, typer.Option(help="Replace the scenario's seed.")] = None,
    settings: SetOption = None,
    point: PointOption = None,
    trial: Annotated[int, typer.Option(metavar="T", help="The trial, from 0, as in a sweep.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The record's folder. By default a new one in runs/."),
    ] = None,
    engine: Annotated[
        Literal["actors", "compiled"],
        typer.Option(help="The result is the same. Compiled is faster, but has no messages."),
    ] = "actors",
    no_trace: Annotated[bool, typer.Option("--no-trace", help="Record no messages.")] = False,
    force: Force = False,
    pdb: Annotated[bool, typer.Option("--pdb", help="Debug a behaviour where it fails.")] = False,
    json: Json = False,
) -> None:
    """Play a scenario or one trial of a study, record it, and sum it up."""
    from followship.cli.scenarios.playing import run_with_progress, show_run
    from followship.scenarios.points import describe_point
    from followship.scenarios.running import load_to_run

    loaded, _, values = load_to_run(scenario, changes_of(settings, seed=seed), point)
    if values:
        notice(describe_point(point or 0, values))
    record = run_with_progress(
        loaded, out, engine=engine, trace=not no_trace, trial=trial, force=force, pdb=pdb
    )
    show_run(record, json, **({} if point is None else {"point": point, "parameters": values}))
