"""The table of a comparison: each point against a baseline, and each group against the last."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.sweep import Sweep, point_names, short_keys
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.common.wording import did_you_mean
from followship.model.number_types import read_number
from followship.record.sweeps.manifest import StoredPoint
from followship.studies.comparison.differences import differences
from followship.studies.comparison.outcomes import Floats, outcomes
from followship.studies.comparison.sentences import sentence

GROUP_MEASURES = ("score", "rank")
SCHEMA = pa.schema(
    {
        **dict.fromkeys(("point", "baseline"), pa.int32()),
        "measure": pa.string(),
        **dict.fromkeys(("difference", "low", "high", "p"), pa.float64()),
        **dict.fromkeys(("pairs", "dropped"), pa.int32()),
        "method": pa.string(),
        "clear": pa.bool_(),
        **dict.fromkeys(("detectable", "mean", "baseline_mean"), pa.float64()),
        **dict.fromkeys(("point_name", "baseline_name", "group", "baseline_group"), pa.string()),
    }
)


def has_groups(sweep: Sweep) -> bool:
    """Whether a sweep measured the scores of separate groups within the population."""
    return any(name.startswith("score.") for name in sweep.measures)


def all_measures(sweep: Sweep) -> list[str]:
    """A sweep's measures, with those by which its groups are compared."""
    return [*dict.fromkeys([*sweep.measures, *GROUP_MEASURES * has_groups(sweep)])]


def contrasts(sweep: Sweep, baseline: int, measures: Sequence[str]) -> pa.Table:
    """A table that tests each point against point `baseline`, and groups against each other."""
    names, points = np.array(point_names(sweep)), sweep._manifest.points
    needed = [m for m in sweep.measures if m in measures or m.partition(".")[0] in measures]
    values, tables = outcomes(sweep, needed), [SCHEMA.empty_table()]
    seeds = np.array([point.scenario["seed"] for point in points])
    others = np.delete(np.arange(len(points)), baseline)

    def add(measure: str, ours: Any, theirs: Any, stats: dict[str, Any]) -> None:
        stats |= {"point": ours, "point_name": names[ours], "measure": [measure] * len(ours)}
        stats |= {"baseline": theirs, "baseline_name": names[theirs]}
        columns = [
            pa.array(stats.get(field.name, [None] * len(ours)), field.type, from_pandas=True)
            for field in SCHEMA
        ]
        tables.append(pa.table(columns, schema=SCHEMA))

    for measure in measures:
        if measure in values:
            each, at = values[measure], others
            if "." in measure:  # only where both points have the group
                present = ~np.isnan(each).all(axis=1)
                at = others[present[others] & present[baseline]]
            stats = differences(each[at], each[baseline], seeds[at] == seeds[baseline])
            add(measure, at, np.full(len(at), baseline), stats)
        if measure in GROUP_MEASURES and (pairs := [*_group_pairs(values, measure, points)]):
            numbers, ours, theirs = map(list, zip(*pairs, strict=True))
            at = np.array(numbers)
            first, second = (
                np.array([values[f"{measure}.{g}"][i] for i, g in zip(at, groups, strict=True)])
                for groups in (ours, theirs)
            )
            stats = differences(first, second, np.ones(len(at), bool))
            add(measure, at, at, stats | {"group": ours, "baseline_group": theirs})
    table = pa.concat_tables(tables).sort_by("point")
    sentences = pa.array(map(sentence, table.to_pylist()), pa.string())
    return table.append_column("sentence", sentences)


def _group_pairs(
    values: dict[str, Floats], measure: str, points: list[StoredPoint]
) -> Iterator[tuple[int, str, str]]:
    """The groups to compare within each point of a sweep, as (point, group, baseline group).

    The baseline is the group `others`, or else the last group.
    """
    known = [name.partition(".")[2] for name in values if name.startswith(f"{measure}.")]
    for number, point in enumerate(points):
        listed = [group["name"] for group in point.scenario["population"]["groups"]]
        present = [g for g in known if not np.isnan(values[f"{measure}.{g}"][number]).all()]
        if all(name in listed for name in present):
            present.sort(key=listed.index)
        present.sort(key=lambda name: name == "others")
        yield from ((number, group, present[-1]) for group in present[:-1])


def find_baseline(given: int | str, rows: list[dict[str, Any]], names: list[str]) -> int:
    """The number of a point that is given by number, by name, or by values such as `noise=0`."""
    if isinstance(given, str) and given in names and not given.isdecimal():
        return names.index(given)
    if not isinstance(given, str) or given.isdecimal():
        number = int(given) if isinstance(given, str) else as_whole_number(given, "baseline")
        if 0 <= number < len(rows):
            return number
        matches = []
    else:
        wanted = [part.rpartition("=")[::2] for part in given.split(",")]
        matches = [n for n, row in enumerate(rows) if all(_holds(row, k, v) for k, v in wanted)]
    if len(matches) != 1:
        shown = "; ".join(f"{n} is {names[n]}" for n in (matches or range(len(rows)))[:8])
        cause = f"{len(matches):,} points match" if matches else "No point matches"
        raise InputError(
            f"{cause} the baseline {given}. {did_you_mean(given, names[:1000])}Give a number from "
            f"0 to {len(rows) - 1}: {shown}."
        )
    return matches[0]


def _holds(row: dict[str, Any], key: str, text: str) -> bool:
    """Whether a point has the value `text` under `key`, which may be shortened or empty."""
    value: Any = text.strip()
    with suppress(ValueError):
        value = read_number(value)
    keys = (k for k in row if key.strip() in ("", k, short_keys([k])[k], k.rpartition(".")[2]))
    return any(value in (row[k], str(row[k]).lower()) for k in keys)
