"""Choose what the report on a sweep or a comparison contains."""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

from followship.analysis.codebook import definition
from followship.analysis.comparison.contrasts import Contrasts, has_groups
from followship.analysis.comparison.pairs import against_partners, against_point, factors
from followship.analysis.comparison.sentences import undefined_notes
from followship.analysis.measures.labels import label
from followship.analysis.pictures import sweeps
from followship.analysis.pictures.plotting import plot
from followship.analysis.report.comparison_sections import comparison_sections
from followship.analysis.report.page import MAX_ROWS, PagePicture, PageSection, PageTable
from followship.analysis.report.settings import settings_section, value_text
from followship.analysis.sweep import Sweep, correction_notice, point_names, short_keys, varied_text

MAX_FACTORS = 3  # the most keys that each get a comparison of their own
MAX_VALUES = 12  # of one key, in the table of what was varied
MAX_COLUMNS = 6  # the most points that each get a column
_SWEEP_CAPTIONS = {
    "final": "The measures in the last round.",
    "series": "The measures over time.",
    "heat": "The mean over trials. Grey cells are undefined.",
}


def sweep_page(sweep: Sweep, comparison: Contrasts | None = None) -> dict[str, Any]:
    """The arguments of `write_page` for a sweep's report, or for that of a `comparison` of it."""
    rows, study = sweep.summary().to_pylist(), sweep._manifest.study
    played = sum(row["trials"] for row in rows)
    lead = [
        *filter(None, [study.get("description")]),
        f"{played:,} trials at {len(rows):,} points.",
    ]
    lead += filter(None, [correction_notice(sweep)])
    lead += ["This sweep is unfinished."] * (not sweep.finished)
    lead += [f"Failed trials, which are left out: {sweep.failed:,}."] * bool(sweep.failed)
    lead += undefined_notes(sweep.undefined)
    kinds = sweeps.kinds(sweep) if played else []
    pictures = [PagePicture(plot(sweep, kind=kind), _SWEEP_CAPTIONS[kind]) for kind in kinds]
    sections = [*_varied_section(sweep)]
    if played:
        sections += (
            comparison_sections(comparison, "What came of it") if comparison else _outcome(sweep)
        )
    sections += [PageSection("Each point in figures", pictures=pictures)] if pictures else []
    common = reduce(_in_common, (point.scenario for point in sweep._points))
    common |= {key: study.get(key) for key in ("trials", "every", "sample")}
    sections += [
        _points_section(sweep, rows),
        _meanings_section(sweep),
        settings_section("The same at every point", common),
    ]
    return {"title": sweep.name, "lead": lead, "sections": sections}


def _varied_section(sweep: Sweep) -> Iterator[PageSection]:
    """Yield a section with the values of each varied key, if any key varies."""
    keys, rows = factors(sweep), []
    if keys and "name" in sweep.varied and len(sweep._points) <= MAX_VALUES:
        for name, point in zip(point_names(sweep), sweep._points, strict=True):
            rows.append([name, *(_setting_text(sweep, key, point.parameters[key]) for key in keys)])
        about = "Each row is a point, and a trial is one run at a point."
        yield PageSection("What was varied", [about], PageTable(["Point", *keys], rows))
        return
    for key in keys:
        values = [point.parameters[key] for point in sweep._points]
        texts = [*dict.fromkeys(_setting_text(sweep, key, value) for value in values)]
        text = "; ".join(texts[:MAX_VALUES])
        if len(texts) > MAX_VALUES and all(type(value) in (int, float) for value in values):
            low, high = (value_text(key, end(values)) for end in (min, max))
            text = f"{len(texts):,} values from {low} to {high}"
        elif len(texts) > MAX_VALUES:
            text += f"; and {len(texts) - MAX_VALUES:,} more"
        rows.append([key, text])
    if rows:
        about = "A point is one combination of these values, and a trial is one run at a point."
        yield PageSection("What was varied", [about], PageTable(["Key", "Values"], rows))


def _setting_text(sweep: Sweep, key: str, value: Any) -> str:
    """The value of a varied key as text, which is never empty."""
    if key in sweep._event_names:
        return varied_text(sweep, key, value)
    return "none" if value in (None, []) else value_text(key, value)


def _outcome(sweep: Sweep) -> list[PageSection]:
    """The sections that compare a sweep's points, when nobody has chosen a baseline.

    In a grid, each key is set against its first value. Other points are set against the first.
    """
    keys, first = factors(sweep), sweep._points[0].parameters
    if sweep._manifest.sample:
        text = (
            "These points are a sample. The command followship sensitivity says which keys matter."
        )
        return [PageSection("What came of it", [text])]
    if not (1 < len(keys) <= MAX_FACTORS and "points" not in sweep._manifest.study):
        if len(sweep._points) == 1 and not has_groups(sweep):
            return []
        return comparison_sections(Contrasts(sweep, against_point(sweep, 0)), "What came of it")
    sections = []
    for key in keys:
        baselines = [n for n, one in enumerate(sweep._points) if one.parameters[key] == first[key]]
        if pairs := against_partners(sweep, baselines, [key]):
            heading = f"What came of varying {short_keys(keys)[key]}"
            sections += comparison_sections(Contrasts(sweep, pairs), heading, key == keys[0])
    return sections


def _points_section(sweep: Sweep, rows: list[dict[str, Any]]) -> PageSection:
    """A section with the mean of each measure at each point."""
    header = ["Point", *sweep.varied, "Trials", "Failed", *(label(m).name for m in sweep.measures)]
    cells = [
        [
            row["point"],
            *(_setting_text(sweep, key, point.parameters[key]) for key in sweep.varied),
            *(row["trials"], row["failed"]),
            *(_mean_and_error(row, name) for name in sweep.measures),
        ]
        for row, point in zip(rows[:MAX_ROWS], sweep._points, strict=False)
    ]
    if len(rows) <= MAX_COLUMNS:
        cells = [list(line) for line in zip(header, *cells, strict=True)]
        header = ["", *point_names(sweep)]
    text = ["Mean ± standard error of the final measures. A dash is undefined."]
    text += [f"Only the first {MAX_ROWS:,} points are listed."] * (len(rows) > MAX_ROWS)
    return PageSection("Each point in numbers", text, PageTable(header, cells))


def _meanings_section(sweep: Sweep) -> PageSection:
    """A section that says what each of a sweep's measures means."""
    names = dict.fromkeys([*sweep.measures, *(sweep._series_measures if sweep.every else [])])
    rows = [
        # The page shows a share as a percentage, and not as the fraction that the tables store.
        [f"{label(name).name} ({name})", meaning.removesuffix(" 1 stands for 100%.")]
        for name in names
        for meaning in [definition(name, sweep._manifest.own_measures)]
    ]
    table = PageTable(["Measure (column)", "Meaning"], rows)
    return PageSection("What the measures mean", table=table)


def _in_common(ours: dict[str, Any], theirs: dict[str, Any]) -> dict[str, Any]:
    """The keys of two scenarios, at any depth, that have the same value in both."""
    return {
        key: value if value == other else _in_common(value, other)
        for key, value in ours.items()
        if value == (other := theirs.get(key)) or type(value) is type(other) is dict
    }


def _mean_and_error(row: Mapping[str, Any], name: str) -> str | None:
    """The text "mean ± standard error" of a measure in a summary's row, or None if undefined."""
    mean, error = row[f"{name}_mean"], row[f"{name}_sem"]
    return None if mean is None else label(name).text(mean, error)
