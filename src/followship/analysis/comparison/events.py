"""Find the event in which two points differ, and say what it did to the group's accuracy."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from followship.analysis.comparison.differences import subtract
from followship.analysis.comparison.outcomes import Floats, series_of, shared_rounds
from followship.analysis.comparison.pairs import Pair
from followship.analysis.comparison.recovery import MIN_ROUNDS, Interval, event_effects
from followship.analysis.comparison.sentences import (
    Row,
    format_amount,
    format_interval,
    pair_name,
    unit,
)
from followship.analysis.measures.marks import event_text
from followship.analysis.sweep import Sweep, point_names

MEASURE = "accuracy"
NO_SERIES = "the sweep has no series. Play it into a new folder with --set every=10."
EVENT_HEADINGS = "Effect on accuracy", "Estimate", "95% interval"
_NO_CONTROL = "Add a point without the event, and make it the baseline."
_SIGN_TEST_TRIALS = 6  # the fewest that give a median a 95% interval
_ESTIMATES = "dip", "lasting_change", "recovery_time", "restricted_mean_time", "never_recovered"
_SCHEMA = pa.schema(
    {
        **dict.fromkeys(("point", "baseline", "round", "last_round"), pa.int32()),
        **dict.fromkeys(_ESTIMATES, pa.struct(dict.fromkeys(Interval._fields, pa.float64()))),
        **dict.fromkeys(("dip_round", "lasting_from", "pairs", "dropped"), pa.int32()),
        **dict.fromkeys(("margin", "never_by_chance"), pa.float64()),
        **dict.fromkeys(("point_name", "baseline_name", "event", "note"), pa.string()),
    }
)


class Change(NamedTuple):
    """An event or a step of noise, as a scenario holds it and in a few words."""

    round: int
    stored: Mapping[str, Any]
    text: str


def changes_of(scenario: Mapping[str, Any]) -> list[Change]:
    """A scenario's events, and the steps that change its noise after round 1, in order of round."""
    found, level = [Change(e["round"], e, event_text(e)) for e in scenario["events"]], 0
    for step in scenario["noise"]:
        if step["from"] > 1 and step["level"] != level:
            found.append(Change(step["from"], step, f"noise = {_percent(step['level'])}"))
        level = step["level"]
    played = (one for one in found if one.text and one.round <= scenario["rounds"])
    return sorted(played, key=lambda one: one.round)


def _percent(level: float | str) -> str:
    """A stored level of noise as a percentage. A high level is already stored as one."""
    return level if isinstance(level, str) else f"{100 * level:g}%"


def _opening(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """All that decides how a scenario plays until its first change."""
    level = next((step["level"] for step in scenario["noise"] if step["from"] == 1), 0)
    ignored = dict.fromkeys(("name", "description", "rounds", "events"))
    return {**scenario, **ignored, "noise": level}


def event_table(sweep: Sweep, pairs: Sequence[Pair]) -> pa.Table:
    """A table with a row for each pair of points in which either point has an event."""
    names = point_names(sweep)
    rows = [row for pair in pairs if (row := _find_event(sweep, pair))]
    usable = [row for row in rows if "last_round" in row]
    points = {row[side] for row in usable for side in ("point", "baseline")}
    series = series_of(sweep, MEASURE, points) if usable else {}
    for row in usable:
        row |= _estimates(sweep, row, series)
    for row in rows:
        row |= {"point_name": names[row["point"]], "baseline_name": names[row["baseline"]]}
    return pa.Table.from_pylist(rows, _SCHEMA)


def _find_event(sweep: Sweep, pair: Pair) -> Row | None:
    """The start of a pair's row, in which `point` is the one that has the earlier event.

    The row has a `last_round` only if the event's effect can be estimated, and else says why not.
    """
    point, baseline = pair[:2]
    ours, theirs = (sweep._points[number].scenario for number in (point, baseline))
    mine, others = changes_of(ours), changes_of(theirs)
    if not (mine or others):
        return None
    for shared in [*mine]:
        if shared in others:
            mine.remove(shared)
            others.remove(shared)
    if others and (not mine or others[0].round < mine[0].round):
        point, baseline, mine, others = baseline, point, others, mine
    row: Row = {"point": point, "baseline": baseline}
    if not mine:
        return row | {"note": f"Both points have the same events. {_NO_CONTROL}"}
    row["round"] = mine[0].round
    row["event"] = ", ".join(one.text for one in mine if one.round == row["round"])
    first, second = _opening(ours), _opening(theirs)
    if keys := [key for key in first | second if first.get(key) != second.get(key)]:
        cure = "Give --baseline the KEY=VALUE that leaves the event out, such as events=none."
        return row | {"note": f"The points also differ in {', '.join(keys)}. {cure}"}
    if not sweep.every:
        return row | {"note": NO_SERIES[0].upper() + NO_SERIES[1:]}
    if MEASURE not in sweep._manifest.series_measures:
        return row | {"note": "The sweep is older than `accuracy`. Play it into a new folder."}
    last, notes = min(ours["rounds"], theirs["rounds"]), []
    if MEASURE in sweep._own_measures:
        notes.append("Accuracy here is the study's own measure, and a fall counts as a loss.")
    if others and others[0].round == row["round"]:
        notes.append("Both points have an event in this round, so this is how the two differ.")
    elif others and others[0].round <= last:
        last = others[0].round - 1
        notes.append(f"The other point has its own event in round {last + 1:,}. {_NO_CONTROL}")
    if later := sorted({one.round for one in mine + others if row["round"] < one.round <= last}):
        notes.append(f"This includes the later changes, from round {later[0]:,} on.")
    return row | {"last_round": last, "note": " ".join(notes) or None}


def _estimates(sweep: Sweep, row: Row, series: dict[int, Floats]) -> Row:
    """The estimates for a row of the table, or a note on why there are none."""
    point, baseline = row["point"], row["baseline"]
    rounds, ours, theirs = shared_rounds(sweep, point, baseline)
    after = (row["round"] <= rounds) & (rounds <= row["last_round"])
    gaps = subtract(series[point][ours[after]], series[baseline][theirs[after]]).T
    whole = gaps[~np.isnan(gaps).any(axis=1)]
    if after.sum() < MIN_ROUNDS:
        cause = f"Fewer than {MIN_ROUNDS} measured rounds follow the event. Lower `every`."
    elif len(whole) < 2:
        cause = "Fewer than two trials have their accuracy at both points. Play more trials."
    else:
        found = event_effects(whole, rounds[after], row["round"])
        found |= {name: found[name]._asdict() for name in _ESTIMATES}
        counts = {"pairs": len(whole), "dropped": len(gaps) - len(whole)}
        return found | counts | {"last_round": int(rounds[after][-1])}
    return {"note": " ".join(filter(None, [cause, row["note"]]))}


def event_title(row: Row) -> str:
    """The heading of a row of the table of events that has estimates."""
    return f"After the event of round {row['round']:,} ({row['event']})"


def event_cells(row: Row) -> list[list[str]]:
    """The texts under EVENT_HEADINGS, for a row of the table of events that has estimates."""

    def change(name: str) -> list[str]:
        estimate = row[name] | {"measure": MEASURE}
        value = format_amount(estimate, estimate["value"], "+") + unit(estimate)
        return [value, format_interval(estimate)]

    def plain(name: str, form: str) -> list[str]:
        numbers = row[name].values()
        value, *ends = ("not reached" if x is None else format(x, form) for x in numbers)
        return [value, ends[0] if row[name]["low"] is None else " to ".join(ends)]

    median, interval = plain("recovery_time", ",.0f")
    interval = interval if row["pairs"] >= _SIGN_TEST_TRIALS else "too few trials"
    span = row["last_round"] - row["round"] + 1
    return [
        [
            "Dip" + (f", near round {row['dip_round']:,}" if row["dip_round"] else ""),
            *change("dip"),
        ],
        [f"Lasting change, from round {row['lasting_from']:,}", *change("lasting_change")],
        ["Median rounds to recover", median, interval],
        [f"Mean rounds, counting up to {span:,}", *plain("restricted_mean_time", ",.1f")],
        [f"Not recovered by round {row['last_round']:,}", *plain("never_recovered", ".0%")],
    ]


def event_notes(row: Row) -> str:
    """The sentences that go with the estimates in one row of the table of events."""
    margin = {"measure": MEASURE, "low": 0, "high": row["margin"]}
    corrected = "The dip allows for chance, so it may be shallower than the lowest mean."
    notes = [corrected if row["dip_round"] else "There is no clear dip."]
    notes.append(
        f"Each of the {row['pairs']:,} trials counts as recovered once it is at most "
        f"{format_amount(margin, row['margin'])}{unit(margin)} below the same trial at the other "
        "point, if it also ends no lower than that."
    )
    if (share := row["never_by_chance"]) >= 0.005:
        notes.append(f"By chance alone, about {share:.0%} would count as not recovered.")
    if row["dropped"]:
        notes.append(f"Failed or undefined pairs, which are dropped: {row['dropped']:,}.")
    return " ".join([*notes, *filter(None, [row["note"]])])


def missing_notes(rows: list[Row]) -> list[str]:
    """A sentence for each reason why some rows of the table of events have no estimates."""
    lacking: dict[str, list[Row]] = {}
    for row in (row for row in rows if row["dip"] is None):
        lacking.setdefault(row["note"], []).append(row)
    return [
        f"No dip or recovery is given for {pair_name(first)}"
        + f", or for {len(more):,} more" * bool(more)
        + f". {note}"
        for note, (first, *more) in lacking.items()
    ]
