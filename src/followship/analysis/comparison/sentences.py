"""Describe a row of a comparison in words."""

import math
from typing import Any

from followship.analysis.measures.labels import LABELS, label

Row = dict[str, Any]
ESTIMATE_HEADINGS = "Difference", "95% interval", "p", "Pairs"
_MAX_SENTENCES = 12
LEGEND = (
    "Shares differ by percentage points. * is clear: p < 0.05, adjusted over the points of a "
    "measure, but not over the measures."
)


def format_amount(row: Row, value: float, sign: str = "") -> str:
    """A value as text, rounded to suit the confidence interval in a comparison's `row`."""
    scale = 100 if label(row["measure"]).is_share else 1
    half_width = scale * (row["high"] is not None and row["high"] - row["low"]) / 2
    if not 1e-7 < half_width < 1e9:
        return f"{scale * value:{sign},.4g}" if value else "0"
    return f"{scale * value:{sign}z,.{max(0, 1 - math.floor(math.log10(half_width)))}f}"


def unit(row: Row) -> str:
    """The unit of a comparison's difference: " points" for shares, " places" for ranks, or ""."""
    return " points" if label(row["measure"]).is_share else " places" * _is_rank(row)


def _is_rank(row: Row) -> bool:
    """Whether a comparison's row is about a group's rank, where a lower number is better."""
    measure: str = row["measure"]
    return measure == "rank" if row.get("group") else measure.startswith("rank.")


def measure_in_words(measure: str) -> str:
    """A measure's name as it is written in the middle of a sentence."""
    name = label(measure).name
    built_in = measure in LABELS or "." in measure
    return name[0].lower() + name[1:] if built_in and not name.isupper() else name


def pair_name(row: Row) -> str:
    """The names of the two points in a row, as in "stubborn against paper"."""
    return f"{row['point_name']} against {row['baseline_name']}"


def row_name(row: Row, several: bool) -> str:
    """The name of a row among those of its measure. `several` says that their contrasts differ."""
    if row.get("group"):
        return f"{row['point_name']}: {row['contrast']}"
    if not row["setting"]:
        return str(row["point_name"])
    return f"{row['contrast']}, " * several + str(row.get("change", row["setting"]))


def format_interval(row: Row) -> str:
    """The 95% interval of a comparison's row, as in "-0.02 to +0.10", or a dash if it has none."""
    if row["low"] is None:
        return "-"
    return " to ".join(format_amount(row, row[end], "+") for end in ("low", "high"))


def estimate_cells(row: Row) -> list[str]:
    """The texts under ESTIMATE_HEADINGS for one row of a comparison."""
    p = row["p"]
    return [
        "-" if row["difference"] is None else format_amount(row, row["difference"], "+"),
        format_interval(row),
        "- " if p is None else ("<0.001" if p < 0.001 else f"{p:.3f}") + " *"[row["clear"]],
        f"{row['pairs']:,}" if row["method"] == "paired" else "Welch",
    ]


def sentence(row: Row, ours: str, theirs: str) -> str:
    """A sentence that states how `ours` differs from `theirs` in one row, and how sure that is."""
    name, grouped = measure_in_words(row["measure"]), "group" in row
    setting = row["point_name"] if grouped else row["setting"]
    between = f"in {name} between {ours} and {theirs}" + f" with {setting}" * bool(setting)
    if not row["clear"]:
        return _unclear(row, between)
    size, interval = _size_and_interval(row)
    up = row["difference"] > 0
    way = (("nearer the top", "further down") if _is_rank(row) else ("lower", "higher"))[up]
    against = f"With {setting}, and against {theirs}" if setting else f"Against {theirs}"
    if grouped:
        claim = f"With {setting}, the {name} of {ours} is {size} {way} than that of {theirs}"
    elif _is_rank(row):
        claim = f"{against}, {ours} puts the {name} {size} {way}"
    else:
        claim = f"{against}, {ours} {'raises' if up else 'lowers'} {name} by {size}"
    return f"{claim} {interval}."


def interaction_sentence(row: Row) -> str:
    """A sentence that states how a difference changes from one setting to another."""
    what = f"{row['contrast']} in {measure_in_words(row['measure'])}"
    ours, theirs = row["setting"], row["reference_setting"]
    if not row["clear"]:
        return _unclear(row, f"between {ours} and {theirs} for {what}")
    size, interval = _size_and_interval(row)
    way = "higher" if row["difference"] > 0 else "lower"
    return f"The difference {what} is {size} {way} with {ours} than with {theirs} {interval}."


def _unclear(row: Row, between: str) -> str:
    """The sentence for a row with no clear difference. `between` says what was compared."""
    if row["low"] is None:
        return f"Too few trials are defined to tell a difference {between}."
    if not (row["low"] or row["high"]):
        return f"No difference at all {between}, in any trial."
    size = format_amount(row, row["detectable"]) + unit(row)
    return f"No clear difference {between}. One of {size} would show four times in five."


def _size_and_interval(row: Row) -> tuple[str, str]:
    """The size of a clear difference and its interval in brackets, both without a sign."""
    sizes = sorted([abs(row["low"]), abs(row["high"])])
    ends = " to ".join(format_amount(row, size) for size in sizes)
    return format_amount(row, abs(row["difference"])) + unit(row), f"(95% interval {ends})"


def dropped_notes(rows: list[Row]) -> list[str]:
    """Sentences on the trials of these rows that are unpaired, failed or undefined."""
    welch = "These trials share no draws and cannot be paired, so Welch's interval is used."
    notes = [welch] * any(row["method"] == "welch" for row in rows)
    for count in sorted({row["dropped"] for row in rows} - {0}):
        alike = [row for row in rows if row["dropped"] == count]
        what = ("pair" if alike[0]["method"] == "paired" else "trial") + "s" * (count > 1)
        names = ", ".join(dict.fromkeys(measure_in_words(row["measure"]) for row in alike))
        where = "every measure" if len(alike) == len(rows) > 1 else names
        first, *others = dict.fromkeys(row["point_name"] for row in alike)
        if len({row["point"] for row in rows}) > 1:
            where += f", at each of {len(others) + 1:,} points" if others else f", at {first}"
        notes.append(f"{count:,} failed or undefined {what} dropped from {where}.")
    return notes


def undefined_notes(reasons: dict[str, str]) -> list[str]:
    """A sentence for each of the `reasons`, given by measure, why measures are undefined."""
    names: dict[str, list[str]] = {}
    for measure, reason in reasons.items():
        names.setdefault(reason, []).append(measure_in_words(measure))
    return [f"Values of {', '.join(each)} are missing: {why}." for why, each in names.items()]


def clear_sentences(rows: list[Row]) -> list[str]:
    """The sentences of the first rows that are clear, and one that counts any others."""
    clear = [row["sentence"] for row in rows if row["clear"]]
    more = len(clear) - _MAX_SENTENCES
    return clear[:_MAX_SENTENCES] + [f"Further clear differences: {more:,}."] * (more > 0)


def interaction_findings(rows: list[Row]) -> list[str]:
    """The sentences of the clear interactions, and one that names the measures with none."""
    clear = {row["measure"] for row in rows if row["clear"]}
    tested = dict.fromkeys(row["measure"] for row in rows if row["low"] is not None)
    names = [measure_in_words(m) for m in tested if m not in clear]
    none = [f"There is no clear interaction in {', '.join(names)}."] * bool(names)
    return clear_sentences(rows) + none
