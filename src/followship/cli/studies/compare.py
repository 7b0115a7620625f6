"""The commands `compare` and `sensitivity`."""

from pathlib import Path
from typing import Annotated, Any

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
from followship.common.errors import FollowshipError, InputError
from followship.common.notices import notice, warn

FOREST_FILE, OVER_TIME_FILE = "forest.png", "over-time.png"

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
        str,
        typer.Option(
            metavar="POINT",
            help="A number, a name, or KEY=VALUE. If several points match, each is the baseline of "
            "those that share its other keys.",
        ),
    ] = "0",
    measures: MeasureOption = None,
    round: Annotated[
        str | None,
        typer.Option(metavar="R|A:B", help="Compare this measured round, or the mean over these."),
    ] = None,
    over_time: Annotated[
        bool,
        typer.Option(
            "--over-time", help="Give each measured round, also in --plot, --csv, --json."
        ),
    ] = False,
    precision: Annotated[
        list[str] | None,
        typer.Option(metavar="MEASURE=WIDTH", help="Add trials until its intervals are so narrow."),
    ] = None,
    max_trials: Annotated[int, typer.Option(metavar="N", help="The cap on --precision.")] = 1000,
    plot: PlotOption = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help='The figure\'s title. "" leaves it out.')
    ] = None,
    width: Annotated[
        float | None, typer.Option(metavar="MM", help="The figure's width in millimetres.")
    ] = None,
    csv: CsvOption = None,
    which: Annotated[
        str | None,
        typer.Option(
            "--table",
            metavar="NAME",
            help="The table for --csv: differences, interactions, over_time or events.",
        ),
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Write an HTML page.")] = None,
    force: Force = False,
    engine: EngineOption = "auto",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    json: Json = False,
) -> None:
    """Find what variants, or a sweep's points, change: paired differences with their intervals."""
    from followship.analysis.pictures.style import check_choice, claim, claim_figure, inches
    from followship.analysis.sweep import correction_notice
    from followship.cli.studies.compare_tables import show_comparison
    from followship.studies.comparison.comparing import play_and_compare
    from followship.studies.comparison.precision import read_widths, widest_interval
    from followship.studies.comparison.results import TABLES

    widths = read_widths(to_dict([*map(_parse_precision, precision or [])]))
    refuse_existing(csv, force)
    if which and not csv:
        raise InputError("--table chooses what --csv writes. Add --csv FILE.")
    which = (which or ("over_time" if over_time else "differences")).replace("-", "_")
    check_choice("--table", which, TABLES)
    if (title, width) != (None, None) and not (plot or out or widths):
        raise InputError("--title and --width apply to the figure. Add --plot FILE.")
    inches(width)  # to refuse a bad width before any trial is played
    if plot:
        claim_figure(plot, force)
    if report:
        claim(report, force, ".html", ".htm")
    how: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "engine": engine}
    with notice_if_stopped(), count_progress("Trials") as progress:
        found = play_and_compare(
            what, out, scenario=scenario, changes=changes_of(settings, seed=seed), share=share,
            trials=trials, baseline=baseline, measures=measures, round=round, precision=widths,
            max_trials=max_trials, progress=progress,
            over_time=over_time or which == "over_time", **how,
        )  # fmt: skip
    results, table = found.sweep, found.differences
    if anew := not plot and bool(out or widths):
        plot = results.folder / (OVER_TIME_FILE if over_time else FOREST_FILE)
    if plot:
        found.plot(plot, over_time=over_time, force=force or anew, title=title, width=width)
    if csv:
        found.write_csv(csv, which, force=force)
        notice(f"Wrote {csv}.")
    if report:
        found.write_report(report, force=force)
        notice(f"Wrote {report}.")
    for remark in found._remarks():
        warn(f"Warning: {remark}")
    if json:
        rows = table.to_pylist()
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
                "rounds": found.rounds,
                "without_partner": found.without_partner,
                "interactions": found.interactions.to_pylist(),
                "events": found.events.to_pylist(),
                "over_time": found.over_time.to_pylist() if over_time else None,
                "report": report and str(report),
            }
        )
    else:
        show_comparison(found, plot, over_time)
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
    from followship.analysis.comparison.contrasts import default_measures
    from followship.analysis.sweep import correction_notice, open_sweep, write_table
    from followship.cli.studies.sensitivity_tables import show_indices
    from followship.studies.comparison import sensitivity as analysis

    results = open_sweep(sweep)
    refuse_existing(csv, force)
    # A table in the terminal shows only a few measures, and each takes its time.
    wanted = measures or (None if json or csv else default_measures(results))
    table = analysis.sensitivity(results, measures=wanted, plot=plot, force=force)
    if csv:
        write_table(table, csv, force)
        notice(f"Wrote {csv}.")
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
