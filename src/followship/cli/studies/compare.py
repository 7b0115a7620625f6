"""The commands `compare` and `sensitivity`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from followship.cli.app import Force, Json, SetOption, WorkersOption, changes_of, command, to_dict
from followship.cli.console import print_json
from followship.cli.progress import count_progress
from followship.cli.studies.sweep import (
    EngineOption,
    SchedulerOption,
    first_failure_message,
    notice_if_stopped,
    refuse_existing,
)
from followship.common.arguments import as_path
from followship.common.errors import FollowshipError, InputError
from followship.common.notices import notice, warn

if TYPE_CHECKING:
    import pyarrow as pa

FOREST_FILE = "forest.png"

MeasureOption = Annotated[
    list[str] | None, typer.Option("--measure", metavar="NAME", help="Only this. Repeat for more.")
]
PlotOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw as PNG, SVG or PDF.")]
CsvOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")]


def _variants(metavar: str, help: str, *names: str) -> Any:
    """An option of `compare` that applies only when it plays variants, not to a stored sweep."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="To play variants")


@command("Studies", "compare paper stubborn mine.py:Mine --trials 100 --out results")
def compare(
    what: Annotated[
        list[str], typer.Argument(help="A sweep's folder, or behaviours, worlds and scenarios.")
    ],
    out: Annotated[Path | None, _variants("DIR", "The folder to fill, or to go on in.")] = None,
    scenario: Annotated[str | None, _variants("FILE", "Their common scenario.")] = None,
    share: Annotated[str | None, _variants("20%", "Give a behaviour to only so many.")] = None,
    trials: Annotated[int | None, _variants("N", "Trials of each. By default 20.")] = None,
    seed: Annotated[int | None, _variants("S", "Their seed.")] = None,
    settings: SetOption = None,
    baseline: Annotated[
        str, typer.Option(metavar="POINT", help="A number, a name, or KEY=VALUE.")
    ] = "0",
    measures: MeasureOption = None,
    precision: Annotated[
        list[str] | None,
        typer.Option(metavar="MEASURE=WIDTH", help="Add trials until its intervals are so narrow."),
    ] = None,
    max_trials: Annotated[int, typer.Option(metavar="N", help="The cap on --precision.")] = 1000,
    plot: PlotOption = None,
    csv: CsvOption = None,
    force: Force = False,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    json: Json = False,
) -> None:
    """Find what variants, or a sweep's points, change: paired differences with their intervals."""
    from followship.analysis.pictures.style import save
    from followship.analysis.sweep import Sweep, correction_notice
    from followship.cli.studies.compare_tables import show_comparison
    from followship.record.sweeps.manifest import read_manifest
    from followship.studies.comparison import comparing
    from followship.studies.comparison.figures import forest
    from followship.studies.comparison.precision import read_widths, widest_interval

    widths = read_widths(to_dict([*map(_parse_precision, precision or [])]))
    refuse_existing(csv, force)
    how: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "engine": engine}
    with notice_if_stopped(), count_progress("Trials") as progress:
        table = comparing.compare(
            what, out, scenario=scenario, changes=changes_of(settings, seed=seed), share=share,
            trials=trials, baseline=baseline, measures=measures, precision=widths,
            max_trials=max_trials, plot=plot, force=force, progress=progress, **how,
        )  # fmt: skip
    folder, rows = as_path(out or what[0]), table.to_pylist()
    results = Sweep(folder, read_manifest(folder))  # `open_sweep` would repeat its warning
    if not plot and (out or widths):
        plot = save(forest(table, results, bool(measures)), folder / FOREST_FILE, force=True)
    _write_csv(table, csv, force)
    if json:
        reached = {measure: widest_interval(table, measure) for measure in widths}
        print_json(
            {
                "folder": str(results.folder),
                "trials": results._manifest.trials,
                "failed": results.failed,
                "correction": correction_notice(results),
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
            raise FollowshipError(first_failure_message(results))
        warn(first_failure_message(results))


@command("Studies", "sensitivity results --plot indices.png")
def sensitivity(
    sweep: Annotated[Path, typer.Argument(help="The folder of a sweep that has a `sample`.")],
    measures: MeasureOption = None,
    plot: PlotOption = None,
    csv: CsvOption = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find which parameters matter: Sobol indices, or partial rank correlations."""
    from followship.analysis.sweep import correction_notice, open_sweep
    from followship.cli.studies.sensitivity_tables import show_indices
    from followship.studies.comparison import sensitivity as analysis
    from followship.studies.comparison.figures import default_measures

    results = open_sweep(sweep)
    refuse_existing(csv, force)
    # A table in the terminal shows only a few measures, and each takes its time.
    wanted = measures or (None if json or csv else default_measures(results))
    table = analysis.sensitivity(results, measures=wanted, plot=plot, force=force)
    _write_csv(table, csv, force)
    manifest = results._manifest
    if json:
        method = "Sobol indices" if "first" in table.column_names else "partial rank correlations"
        facts = {"folder": str(results.folder), "method": method, "trials": manifest.trials}
        facts |= {"correction": correction_notice(results)}
        print_json(facts | {"size": manifest.study["sample"]["size"], "indices": table.to_pylist()})
    else:
        show_indices(table.to_pylist(), results, measures or default_measures(results))
    if plot:
        notice(f"Wrote {plot}.")


def _parse_precision(given: str) -> tuple[str, str]:
    """Split a value of --precision, MEASURE=WIDTH, into the measure and the width."""
    measure, _, width = (part.strip() for part in given.partition("="))
    if not (measure and width):
        raise InputError(f"--precision {given}: write MEASURE=WIDTH, as in --precision grc=0.02")
    return measure, width


def _write_csv(table: "pa.Table", csv: Path | None, force: bool) -> None:
    from followship.analysis.sweep import write_table

    if csv:
        write_table(table, csv, force)
        notice(f"Wrote {csv}.")
