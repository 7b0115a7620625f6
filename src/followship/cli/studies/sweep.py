"""The commands `sweep`, `export` and `replay`."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from followship.cli import console
from followship.cli.app import Force, Json, SetOption, WorkersOption, changes_of, command
from followship.cli.console import print_json
from followship.cli.progress import count_progress
from followship.common.arguments import as_path
from followship.common.errors import FollowshipError, InputError
from followship.common.files import check_output_file
from followship.common.notices import warn

if TYPE_CHECKING:
    from followship.analysis.sweep import Sweep

EngineOption = Annotated[str, typer.Option(metavar="NAME", help="auto, actors or compiled.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Play on this Dask scheduler.")
]


@command("Studies", "sweep noise-study --out results")
def sweep(
    study: Annotated[str, typer.Argument(help="A study or scenario: a file or bundled name.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to fill, or to go on in.")
    ] = None,
    settings: SetOption = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="The study's seed.")] = None,
    trials: Annotated[int | None, typer.Option(metavar="N", help="Trials at each point.")] = None,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only print the size and an estimate.")
    ] = False,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the summary as CSV. `export` writes every table."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the CSV if it exists.")] = False,
    json: Json = False,
) -> None:
    """Play many trials at every point of a study. The same command goes on after any stop."""
    from followship.cli.studies.sweep_tables import show_estimate, show_sample, show_summary
    from followship.scenarios.loading import load_study
    from followship.studies.sweeps import sweeping

    loaded = load_study(study, changes_of(settings, seed=seed, trials=trials))
    for warning in loaded.warnings():
        warn(f"Warning: {warning}")
    where: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "engine": engine}
    if dry_run:
        estimate = sweeping.estimate_sweep(loaded, out, **where)
        print_json(estimate._asdict()) if json else show_estimate(estimate)
        return
    if out is None:
        raise InputError("Name the folder for the results with --out DIR.")
    refuse_existing(csv, force)
    with notice_if_stopped(), count_progress("Trials") as progress:
        results = sweeping.sweep(loaded, out, progress=progress, **where)
    if csv:
        results.write_csv(csv, force=force)
    if json:
        print_json(results.as_dict())
    else:
        show_sample(results) if loaded.sample else show_summary(results)
    if results.failed:
        raise FollowshipError(first_failure_message(results))


@command("Studies", "export results --out tables")
def export(
    sweep: Annotated[Path, typer.Argument(help="A sweep's folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the CSV files.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    json: Json = False,
) -> None:
    """Write each table of a sweep as CSV, with a codebook that explains every column."""
    from followship.analysis.sweep import open_sweep

    results = open_sweep(sweep)
    if not results.finished:
        warn("Warning: this sweep is unfinished. Its tables hold the trials played so far.")
    files = [*map(str, results.export(out, force=force))]
    if json:
        print_json({"files": files})
    else:
        console.out.print(
            *(f"Wrote {console.escaped(file)}" for file in files), sep="\n", soft_wrap=True
        )


@command("Studies", "replay results --point 2 --trial 7 --out one")
def replay(
    sweep: Annotated[Path, typer.Argument(help="A sweep's folder, or a run's.")],
    point: Annotated[int, typer.Option(metavar="P", help="The point, counting from 0.")] = 0,
    trial: Annotated[int, typer.Option(metavar="T", help="The trial, counting from 0.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The record's folder. By default, in runs/.")
    ] = None,
    force: Force = False,
    pdb: Annotated[bool, typer.Option("--pdb", help="Debug a behaviour where it fails.")] = False,
    json: Json = False,
) -> None:
    """Play a sweep's trial, or a run, again with a full trace, and check its fingerprint."""
    from followship.cli.scenarios.playing import run_with_progress, show_run
    from followship.studies.sweeps.replaying import prepare_replay

    scenario, trial, check = prepare_replay(sweep, point, trial)
    show_run(check(run_with_progress(scenario, out, trial=trial, force=force, pdb=pdb)), json)


@contextmanager
def notice_if_stopped() -> Iterator[None]:
    """If the user stops the block, say that the finished trials are kept and can be resumed."""
    try:
        yield
    except typer.Exit:
        warn("Stopped. The finished trials are kept, and the same command goes on from there.")
        raise


def refuse_existing(csv: Path | None, force: bool) -> None:
    """Fail before the work starts if the CSV file exists and may not be replaced."""
    if csv and as_path(csv).exists():
        check_output_file(csv, force)


def first_failure_message(results: "Sweep") -> str:
    """The error of a sweep's first failed trial, with the command that replays the trial."""
    failures = (rows.filter(rows["error"].is_valid()) for rows in results.scan("trials"))
    row = next(filter(len, failures)).to_pylist()[0]
    where = f"--point {row['point']} --trial {row['trial']}"
    return (
        f"The first failure was point {row['point']}, trial {row['trial']}: {row['error']}\n"
        "Playing into the same folder again retries the failed trials. To see this one: "
        f"followship replay {shlex.quote(str(results.folder))} {where}"
    )
