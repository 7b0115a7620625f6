"""Choose what the report on a sweep contains."""

from collections.abc import Mapping
from typing import Any

from followship.analysis.measures.labels import label
from followship.analysis.pictures import style, sweeps
from followship.analysis.pictures.plotting import plot
from followship.analysis.report.page import MAX_ROWS, PagePicture, PageSection, PageTable
from followship.analysis.report.settings import settings_section, value_text
from followship.analysis.sweep import Sweep, correction_notice

_SWEEP_CAPTIONS = {
    "final": "The measures in the last round.",
    "series": "The measures over time.",
    "heat": "The mean over trials. Grey cells are undefined.",
}


def sweep_page(sweep: Sweep) -> dict[str, Any]:
    """The arguments of `write_page` for a sweep's report: its figures, points and settings."""
    rows, study = sweep.summary().to_pylist(), sweep._manifest.study
    played = sum(row["trials"] for row in rows)
    lead = [
        *filter(None, [study.get("description")]),
        f"{played:,} trials at {len(rows):,} points.",
    ]
    lead += filter(None, [correction_notice(sweep)])
    lead += ["This sweep is unfinished."] * (not sweep.finished)
    lead += [f"Failed trials, which are left out: {sweep.failed:,}."] * bool(sweep.failed)
    lead += [f"Influence is not known everywhere: {why}." for why in {*sweep.undefined.values()}]
    kinds = sweeps.kinds(sweep) if played else []
    pictures = [PagePicture(plot(sweep, kind=kind), _SWEEP_CAPTIONS[kind]) for kind in kinds]
    keys = ["point", *sweep.varied, "trials", "failed"]
    table = PageTable(
        keys + [style.measure_style(name).label for name in sweep.measures],
        [
            [value_text(key, row[key]) for key in keys]
            + [_mean_and_error(row, name) for name in sweep.measures]
            for row in rows[:MAX_ROWS]
        ],
    )
    text = ["Mean ± standard error in the last round. A dash is undefined."]
    text += [f"Only the first {MAX_ROWS:,} points are listed."] * (len(rows) > MAX_ROWS)
    sections = [PageSection("Figures", pictures=pictures)] if pictures else []
    common = {key: value for key, value in study.items() if key != "points"}  # listed just above
    sections += [PageSection("Points", text, table), settings_section("Study", common)]
    return {"title": sweep.name, "lead": lead, "sections": sections}


def _mean_and_error(row: Mapping[str, Any], name: str) -> str | None:
    """The text "mean ± standard error" of a measure in a summary's row, or None if undefined."""
    mean, error = row[f"{name}_mean"], row[f"{name}_sem"]
    return None if mean is None else label(name).text(mean, error)
