"""The tables of a comparison: each point against its baseline, and each group against the last."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.comparison import events
from followship.analysis.comparison.differences import differences, subtract
from followship.analysis.comparison.outcomes import (
    Floats,
    chosen_measures,
    chosen_rounds,
    outcomes,
    series_of,
    shared_rounds,
)
from followship.analysis.comparison.pairs import Pair, crossed
from followship.analysis.comparison.sentences import interaction_sentence, sentence
from followship.analysis.measures.averages import average_names
from followship.analysis.measures.labels import HEADLINE
from followship.analysis.pictures.quantities import names_in
from followship.analysis.sweep import Sweep, point_names
from followship.common.errors import InputError
from followship.record.sweeps.manifest import StoredPoint

GROUP_MEASURES = ("score", "rank")


def _fields(kind: pa.DataType, names: str) -> dict[str, pa.DataType]:
    return dict.fromkeys(names.split(), kind)


_ESTIMATE = (
    _fields(pa.int32(), "point baseline")
    | _fields(pa.string(), "measure")
    | _fields(pa.float64(), "difference low high p")
    | _fields(pa.int32(), "pairs dropped")
    | {"method": pa.string(), "clear": pa.bool_()}
    | _fields(pa.float64(), "detectable mean baseline_mean")
    | _fields(pa.string(), "point_name baseline_name")
)
_DIFFERENCES = _ESTIMATE | _fields(pa.string(), "group baseline_group sentence contrast setting")
_INTERACTIONS = (
    _ESTIMATE
    | _fields(pa.int32(), "reference_point reference_baseline")
    | _fields(pa.string(), "contrast setting reference_setting change sentence")
)
_OVER_TIME = (
    {"round": pa.int32()}
    | {name: kind for name, kind in _ESTIMATE.items() if name not in ("p", "clear", "detectable")}
    | _fields(pa.string(), "contrast setting")
)


def has_groups(sweep: Sweep) -> bool:
    """Whether a sweep measured the scores of separate groups within the population."""
    return any(name.startswith("score.") for name in sweep.measures)


def default_measures(sweep: Sweep, known: Sequence[str] | None = None) -> list[str]:
    """The measures to show when none are chosen: the headline ones and the user's own.

    They are taken from the `known` measures, which by default are the final ones.
    """
    own = [*sweep._own_measures, *average_names(sweep._manifest.own_measures).values()]
    usual = dict.fromkeys(["accuracy", "mean_accuracy", *HEADLINE, *own])
    return [name for name in usual if name in (known or sweep.measures)]


class Contrasts:
    """The differences within some pairs of a sweep's points. Each table is made on first use."""

    def __init__(
        self,
        sweep: Sweep,
        pairs: list[Pair],
        measures: str | Sequence[str] | None = None,
        round: int | str | Sequence[int] | None = None,
    ) -> None:
        self.sweep, self._pairs, self._chosen = sweep, pairs, bool(measures)
        self.rounds = [] if round is None else chosen_rounds(sweep, round)
        self._names = point_names(sweep)
        self._seeds = [point.scenario["seed"] for point in sweep._points]
        self._series = sweep._series_measures if sweep.every else []
        final = [*dict.fromkeys([*sweep.measures, *GROUP_MEASURES * has_groups(sweep)])]
        usual = self._series if self.rounds and sweep.every else final
        known = [*dict.fromkeys(final + self._series)]
        asked = [measures] if isinstance(measures, str) else measures or usual
        self.measures = chosen_measures([n for one in asked for n in names_in(one, known)], known)
        if usual is self._series:
            self._require_series(self.measures)

    @property
    def without_partner(self) -> list[int]:
        """The points that are in no pair, because a factorial study lacks their partners."""
        paired = {number for pair in self._pairs for number in pair[:2]}
        return [n for n in range(len(self._names)) if n not in paired] if paired else []

    @cached_property
    def differences(self) -> pa.Table:
        """A table of each point's difference from its baseline, and each group's from the last."""
        rows = [row for measure in self.measures for row in self._between_points(measure)]
        rows += [row for measure in self.measures for row in self._between_groups(measure)]
        rows.sort(key=lambda row: (row["point"], self.measures.index(row["measure"])))
        return pa.Table.from_pylist(rows, pa.schema(_DIFFERENCES))

    @cached_property
    def interactions(self) -> pa.Table:
        """A table of how the differences of a factorial study change with each other key."""
        rows = []
        for measure in self.measures:
            if not (couples := [*crossed(self._pairs_with(measure))]):
                continue
            each, seeds = self._values[measure], self._seeds
            ours, theirs = np.array(
                [[subtract(each[one.point], each[one.baseline]) for one in two] for two in couples]
            ).swapaxes(0, 1)
            shared = [
                bool({seeds[n] for n in a[:2]} & {seeds[n] for n in b[:2]}) for a, b in couples
            ]
            for (pair, other), row in zip(couples, _tested(ours, theirs, shared), strict=True):
                row |= self._labels(pair, measure) | {"reference_setting": other.setting}
                row |= {"reference_point": other.point, "reference_baseline": other.baseline}
                row["change"] = pair.change_from(other)
                rows.append(row | {"sentence": interaction_sentence(row)})
        return pa.Table.from_pylist(rows, pa.schema(_INTERACTIONS))

    @cached_property
    def over_time(self) -> pa.Table:
        """A table of each point's difference from its baseline in each measured round."""
        return self._over_time(self._series_measures(), self._pairs)

    @cached_property
    def events(self) -> pa.Table:
        """A table of the dip, lasting change and recovery, for each pair that has an event."""
        return events.event_table(self.sweep, self._pairs)

    def _series_measures(self) -> list[str]:
        """The measures to follow over time. A sweep or a measure with no series is refused."""
        self._require_series(measures := self.measures if self._chosen else self._series)
        return measures

    def _require_series(self, measures: Sequence[str]) -> None:
        """Refuse to look at the rounds of `measures`, unless the sweep kept them for two points."""
        if not self.sweep.every:
            raise InputError(f"There is no difference over time: {events.NO_SERIES}")
        if not self._pairs:
            raise InputError("Groups are compared only in the last round. Give two points or more.")
        for name in (name for name in measures if name not in self._series):
            raise InputError(
                f"{name} is measured only at the end. The measures with a series are "
                f"{', '.join(self._series)}."
            )

    def _over_time(self, measures: Sequence[str], pairs: Sequence[Pair]) -> pa.Table:
        """The table `over_time`, for only these measures and pairs."""
        tables = [pa.schema(_OVER_TIME).empty_table()]
        for measure in measures:
            series = series_of(self.sweep, measure, {n for pair in pairs for n in pair[:2]})
            for pair in pairs:
                rounds, ours, theirs = shared_rounds(self.sweep, pair.point, pair.baseline)
                pairable = [self._seeds[pair.point] == self._seeds[pair.baseline]] * len(rounds)
                rows = _tested(series[pair.point][ours], series[pair.baseline][theirs], pairable)
                for row, number in zip(rows, rounds.tolist(), strict=True):
                    row |= self._labels(pair, measure) | {"round": number}
                tables.append(pa.Table.from_pylist(rows, tables[0].schema))
        return pa.concat_tables(tables)

    def _main_measures(self, known: Sequence[str] | None = None) -> list[str]:
        """The measures to show where room is short: those chosen, or else the usual few."""
        known = known or self.measures
        return [*known] if self._chosen else default_measures(self.sweep, known)

    def _title(self) -> str:
        """A title that says what is subtracted from what."""
        sides = {(pair.ours, pair.theirs) for pair in self._pairs}
        if len(sides) == 1 and self._pairs[0].setting:
            return " − ".join(*sides)
        return f"Difference from {' or '.join(sorted({theirs for _, theirs in sides}))}"

    def _when(self) -> str:
        """The rounds that are compared, as words to follow a title. Empty for the final values."""
        if len(self.rounds) < 2:
            return "".join(f", in round {number:,}" for number in self.rounds)
        span = f"from {self.rounds[0]:,} to {self.rounds[-1]:,}"
        return f", as means over the {len(self.rounds):,} measured rounds {span}"

    def _remarks(self) -> list[str]:
        """Sentences on the points that have no partner, if there are any."""
        alone = [f"{n} ({self._names[n]})" for n in self.without_partner]
        listed = "; ".join(alone[:8]) + f"; and {len(alone) - 8:,} more" * (len(alone) > 8)
        cause = "as no point on the other side of the comparison agrees in all other keys"
        return [f"These points are not compared, {cause}: {listed}."] * bool(alone)

    @cached_property
    def _values(self) -> dict[str, Floats]:
        """The compared measures, and those of the compared groups, by point and trial."""
        groups = tuple(f"{name}." for name in GROUP_MEASURES if name in self.measures)
        stored = dict.fromkeys([*self.sweep.measures, *self._series])
        needed = [name for name in stored if name in self.measures or name.startswith(groups)]
        return outcomes(self.sweep, needed, self.rounds)

    def _pairs_with(self, measure: str) -> list[Pair]:
        """The pairs that can be compared in a measure. Both points must have a group's measure."""
        if measure not in self._values:
            return []
        present: Any = ~np.isnan(self._values[measure]).all(axis=1) | ("." not in measure)
        return [pair for pair in self._pairs if present[pair.point] and present[pair.baseline]]

    def _labels(self, pair: Pair, measure: str) -> dict[str, Any]:
        """The columns that say what a row compares."""
        return {
            "point": pair.point,
            "baseline": pair.baseline,
            "measure": measure,
            "point_name": self._names[pair.point],
            "baseline_name": self._names[pair.baseline],
            "contrast": " − ".join(f"({s})" if " " in s else s for s in (pair.ours, pair.theirs)),
            "setting": pair.setting,
        }

    def _between_points(self, measure: str) -> Iterator[dict[str, Any]]:
        """Yield a row for each pair of points, with their difference in one measure."""
        if pairs := self._pairs_with(measure):
            ours, theirs = self._values[measure][np.array([pair[:2] for pair in pairs]).T]
            pairable = [self._seeds[pair.point] == self._seeds[pair.baseline] for pair in pairs]
            for pair, row in zip(pairs, _tested(ours, theirs, pairable), strict=True):
                row |= self._labels(pair, measure)
                yield row | {"sentence": sentence(row, pair.ours, pair.theirs)}

    def _between_groups(self, measure: str) -> Iterator[dict[str, Any]]:
        """Yield a row for each pair of groups within a point, if groups have this measure."""
        values, points = self._values, self.sweep._points
        if measure in GROUP_MEASURES and (groups := [*_group_pairs(values, measure, points)]):
            ours, theirs = np.array(
                [[values[f"{measure}.{name}"][point] for name in two] for point, *two in groups]
            ).swapaxes(0, 1)
            rows = _tested(ours, theirs, [True] * len(groups))
            for (point, group, last), row in zip(groups, rows, strict=True):
                row |= self._labels(Pair(point, point, group, last), measure)
                row |= {"group": group, "baseline_group": last}
                yield row | {"sentence": sentence(row, group, last)}


def _tested(ours: Floats, theirs: Floats, pairable: list[bool]) -> list[dict[str, Any]]:
    """The statistics of `differences` as rows, with None for NaN."""
    columns = differences(ours, theirs, np.array(pairable))
    table = pa.table({name: pa.array(each, from_pandas=True) for name, each in columns.items()})
    return list(table.to_pylist())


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
