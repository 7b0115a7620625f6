"""Did a change matter, and which parameters matter?"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from followship.cli.app import Force, Json, Settings, Workers, by_key, changes_of, command
from followship.cli.console import print_json
from followship.cli.studies.sweep import (
    Engine,
    Scheduler,
    first_failure,
    resumable,
)
from followship.common.arguments import as_path
from followship.common.errors import FollowshipError, InputError
from followship.common.files import claim_file
from followship.common.notices import notice, warn

if TYPE_CHECKING:
    import pyarrow as pa

FOREST = "forest.png"

Measures = Annotated[
    list[str] | None, typer.Option("--measure", metavar="NAME", help="Only this. Repeat for more.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as PNG, SVG or PDF.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")]


def _playing(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="To play variants")


@command("Studies", "compare paper stubborn mine.py:Mine --trials 100 --out results")
def compare(
    what: Annotated[
        list[str], typer.Argument(help="A sweep's folder, or behaviours, worlds and scenarios.")
    ],
    out: Annotated[Path | None, _playing("DIR", "The folder to fill, or to go on in.")] = None,
    scenario: Annotated[str | None, _playing("FILE", "Their common setting.")] = None,
    share: Annotated[str | None, _playing("20%", "Give a behaviour to only so many.")] = None,
    trials: Annotated[int | None, _playing("N", "Trials of each. By default 20.")] = None,
    seed: Annotated[int | None, _playing("S", "Their seed.")] = None,
    settings: Settings = None,
    baseline: Annotated[
        str, typer.Option(metavar="POINT", help="A number, a name, or KEY=VALUE.")
    ] = "0",
    measures: Measures = None,
    precision: Annotated[
        list[str] | None,
        typer.Option(metavar="MEASURE=WIDTH", help="Add trials until its intervals are so narrow."),
    ] = None,
    max_trials: Annotated[int, typer.Option(metavar="N", help="The cap on --precision.")] = 1000,
    plot: Plot = None,
    csv: Csv = None,
    force: Force = False,
    engine: Engine = "auto",
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Find what variants, or a sweep's points, change: paired differences with their intervals."""
    from followship.analysis.pictures.style import save
    from followship.analysis.sweep import open_sweep
    from followship.cli.studies.compare_tables import show_comparison
    from followship.studies.comparison import comparing
    from followship.studies.comparison.figures import forest
    from followship.studies.comparison.precision import read_widths, widest

    widths = read_widths(by_key([*map(_width, precision or [])]))
    _claim(csv, force)
    how: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "engine": engine}
    with resumable() as progress:
        table = comparing.compare(
            what, out, scenario=scenario, changes=changes_of(settings, seed=seed), share=share,
            trials=trials, baseline=baseline, measures=measures, precision=widths,
            max_trials=max_trials, plot=plot, force=force, progress=progress, **how,
        )  # fmt: skip
    results, rows = open_sweep(out or what[0]), table.to_pylist()
    if not plot and (out or widths):
        plot = save(forest(table, results, bool(measures)), results.folder / FOREST, force=True)
    _write(table, csv, force)
    if json:
        reached = {measure: widest(table, measure) for measure in widths}
        print_json(
            {
                "folder": str(results.folder),
                "trials": results._manifest.trials,
                "failed": results.failed,
                "plot": plot and str(plot),
                "precision": [
                    {"measure": name, "wanted": widths[name], "width": width, "cap": max_trials}
                    | {"reached": width is not None and width <= widths[name]}
                    for name, width in reached.items()
                ],
                "comparisons": [row for row in rows if row["group"] is None],
                "groups": [row for row in rows if row["group"] is not None],
            }
        )
    else:
        show_comparison(rows, results, plot)
    if results.failed:
        if any(point["failed"] and not point["trials"] for point in results.summary().to_pylist()):
            raise FollowshipError(first_failure(results))
        warn(first_failure(results))


@command("Studies", "sensitivity results --plot indices.png")
def sensitivity(
    sweep: Annotated[Path, typer.Argument(help="The folder of a sweep that has a `sample`.")],
    measures: Measures = None,
    plot: Plot = None,
    csv: Csv = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find which parameters matter: Sobol indices, or partial rank correlations."""
    from followship.analysis.sweep import open_sweep
    from followship.cli.studies.sensitivity_tables import show_indices
    from followship.studies.comparison import sensitivity as analysis
    from followship.studies.comparison.figures import usual_measures

    results = open_sweep(sweep)
    _claim(csv, force)
    # A table in the terminal shows only a few measures, and each takes its time.
    wanted = measures or (None if json or csv else usual_measures(results))
    table = analysis.sensitivity(results, measures=wanted, plot=plot, force=force)
    _write(table, csv, force)
    manifest = results._manifest
    if json:
        method = "Sobol indices" if "first" in table.column_names else "partial rank correlations"
        facts = {"folder": str(results.folder), "method": method, "trials": manifest.trials}
        print_json(facts | {"size": manifest.study["sample"]["size"], "indices": table.to_pylist()})
    else:
        show_indices(table.to_pylist(), results, measures or usual_measures(results))
    if plot:
        notice(f"Wrote {plot}.")


def _width(given: str) -> tuple[str, str]:
    measure, _, width = (part.strip() for part in given.partition("="))
    if not (measure and width):
        raise InputError(f"--precision {given}: write MEASURE=WIDTH, as in --precision grc=0.02")
    return measure, width


def _claim(csv: Path | None, force: bool) -> None:
    if csv and as_path(csv).exists():
        claim_file(csv, force)


def _write(table: "pa.Table", csv: Path | None, force: bool) -> None:
    from followship.analysis.sweep import write_table

    if csv:
        write_table(table, csv, force)
        notice(f"Wrote {csv}.")
