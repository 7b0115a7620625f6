"""Read a sweep's trials: from its tables once it has finished, and from its parts until then."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc

from followship.record.manifests import try_read_json
from followship.record.runs.labels import SHARE
from followship.record.sweeps.layout import Columns, measure_fields
from followship.record.sweeps.manifest import SweepManifest
from followship.record.sweeps.part_index import PartIndex, read_row_groups

TableName = Literal["trials", "series"]


class SweepRecord:
    """A sweep as it is stored. An unfinished one holds the trials that have been played so far."""

    def __init__(self, folder: Path, manifest: SweepManifest, columns: Columns) -> None:
        self.folder, self._manifest = folder, manifest
        self.name, self.varied, self.every = manifest.name, manifest.varied, manifest.every
        self.measures, self._series_measures, self._whole_measures = columns
        self.finished, self._points = manifest.finished, manifest.points
        self._own_measures = [*manifest.own_measures]

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """The contents of manifest.json."""
        return self._manifest.as_dict()

    @cached_property
    def points(self) -> pa.Table:
        """A table with a row for each point of the sweep: its number and its varied values."""
        values = {k: _varied_column([p.parameters[k] for p in self._points]) for k in self.varied}
        return pa.table({"point": pa.array(range(len(self._points)), pa.int32())} | values)

    @cached_property
    def trials(self) -> pa.Table:
        """A table of each trial's final measures. A failed trial has an `error` instead."""
        return pa.concat_tables([self.schema("trials").empty_table(), *self.scan("trials")])

    @cached_property
    def series(self) -> pa.Table:
        """A table of the measures over time in each trial. Empty if the study has no `every`."""
        return pa.concat_tables([self.schema("series").empty_table(), *self.scan("series")])

    @cached_property
    def failed(self) -> int:
        """The number of trials that failed with an error."""
        return sum(len(rows) - rows["error"].null_count for rows in self.scan("trials"))

    def schema(self, name: TableName) -> pa.Schema:
        """The column names and types of the sweep's table of trials or of series."""
        point, *varied = self.points.schema
        if name == "series":
            numbers = [("trial", pa.int32()), ("round", pa.int32())]
            measures = measure_fields(self._series_measures, self._whole_measures)
            return pa.schema([point, *numbers, *varied, *measures])
        names = [point, ("trial", pa.int32()), ("fingerprint", pa.string()), *varied]
        measures = measure_fields(self.measures, self._whole_measures)
        return pa.schema([*names, *measures, ("error", pa.string())])

    def scan(self, name: TableName) -> Iterator[pa.Table]:
        """Yield the table of trials or of series in pieces, in order of point, trial and round."""
        if name == "series" and not self.every:
            return
        schema, trials = self.schema(name), self._manifest.trials
        # If the study has changed since the folder was opened, its tables are of another study.
        now = try_read_json(self.folder) if self.finished else {}
        if now.get("finished") and repr(now.get("study")) == repr(self._manifest.study):
            for rows in read_row_groups(self.folder / f"{name}.parquet"):
                yield self._with_all_columns(rows, schema)
            return
        for rows in PartIndex(self.folder).rows((point.key for point in self._points), trials):
            yield self._with_all_columns(_series_rows(rows) if name == "series" else rows, schema)

    def _with_all_columns(self, rows: pa.Table, schema: pa.Schema) -> pa.Table:
        """Add the points' own columns, and nulls for the measures that these rows lack."""
        columns = dict(zip(rows.column_names, rows.columns, strict=True))
        for field in (field for field in schema if field.name not in columns):
            columns[field.name] = (
                self.points[field.name].take(rows["point"])
                if field.name in self.varied
                else pa.nulls(len(rows), field.type)
            )
        # A trial stores the shares of its own behaviours only. The oldest trials store none.
        if shares := [name for name in columns if name.startswith(SHARE)]:
            zeros = pc.multiply(pc.coalesce(*(columns[name] for name in shares)), 0.0)
            columns |= {name: pc.coalesce(columns[name], zeros) for name in shares}
        return pa.table([columns[name] for name in schema.names], schema=schema)


def _series_rows(rows: pa.Table) -> pa.Table:
    """A row for each measured round, from trials that hold their series as a list."""
    series = rows["series"].combine_chunks()
    table = pa.Table.from_struct_array(series.flatten())
    for name in "point", "trial":
        table = table.append_column(name, rows[name].take(series.value_parent_indices()))
    return table


def _varied_column(values: list[Any]) -> pa.Array:
    """The column of a varied key. Values that are not all of one simple type become JSON text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds in ({bool}, {int}, {float}, {int, float}):
        return pa.array(values)
    return pa.array([v if isinstance(v, str) else json.dumps(v) for v in values], pa.string())
