"""The command `run`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from followship.cli.app import Force, Json, SetOption, changes_of, command


@command("Scenarios", "run prison --seed 2 --set noise=20%")
def run(
    scenario: Annotated[str, typer.Argument(help="A scenario's file, or a bundled name.")],
    seed: Annotated[int | None, typer.Option(help="Replace the scenario's seed.")] = None,
    settings: SetOption = None,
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
    """Play a scenario, record it, and sum it up."""
    from followship.cli.scenarios.playing import run_with_progress, show_run
    from followship.scenarios.loading import load_scenario

    loaded = load_scenario(scenario, changes_of(settings, seed=seed))
    record = run_with_progress(loaded, out, engine=engine, trace=not no_trace, force=force, pdb=pdb)
    show_run(record, json)
