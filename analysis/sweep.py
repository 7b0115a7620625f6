"""Read and summarise a sweep's folder. Nothing here runs the model, or anyone's behaviour."""

import json
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from followship.analysis.measures.moments import STATISTICS, Moments
from followship.common.errors import InputError
from followship.common.files import atomically, claim_file
from followship.common.text import write_csv
from followship.record.sweeps import layout
from followship.record.sweeps.layout import MANIFEST, SERIES_MEASURES, measured_rounds

TableName = Literal["trials", "series"]

_KEYS = {"stream_version", "behaviours", "sources", "packages"}
_POINT_KEYS = {"key", "parameters", "engine", "scenario"}


def is_sweep(folder: str | Path) -> bool:
    try:
        manifest = json.loads(Path(folder, MANIFEST).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(manifest, dict) and manifest.get("format") == layout.FORMAT


def open_sweep(folder: str | Path) -> "Sweep":
    folder = Path(folder)
    if not (folder / MANIFEST).is_file():
        cause = f"it has no {MANIFEST}" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder} is not a sweep: {cause}.")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if not isinstance(manifest, dict) or manifest.get("format") != layout.FORMAT:
            raise InputError(f"{folder} is not a sweep.")
        if manifest["format_version"] != layout.FORMAT_VERSION:
            raise InputError(
                f"{folder} has format version {manifest['format_version']}, and this Followship "
                f"reads version {layout.FORMAT_VERSION}. Upgrade Followship."
            )
        lacking = _KEYS - set(manifest)
        lacking |= {key for point in manifest["points"] for key in _POINT_KEYS - set(point)}
        if lacking:
            raise KeyError(min(lacking))
        return Sweep(folder, manifest)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder / MANIFEST} is damaged: {error!r}.") from None


def measure_fields(names: Iterable[str]) -> list[tuple[str, pa.DataType]]:
    return [(name, pa.int32() if name in ("leaders", "levels") else pa.float64()) for name in names]


class Sweep:
    """A sweep's results. An unfinished one holds the trials that have been played so far."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest
        self.name: str = manifest["study"]["name"]
        self.varied: list[str] = list(manifest["study"]["vary"])
        self.every: int | None = manifest["study"]["every"]
        self.measures: list[str] = manifest["measures"]
        self.finished: bool = manifest["finished"]
        self._points: list[dict[str, Any]] = manifest["points"]

    @cached_property
    def points(self) -> pa.Table:
        """A row a point: its number and its varied values."""
        values = {key: _column([p["parameters"][key] for p in self._points]) for key in self.varied}
        return pa.table({"point": pa.array(range(len(self._points)), pa.int32())} | values)

    @cached_property
    def trials(self) -> pa.Table:
        """A row a trial. A failed one has an `error`, and no fingerprint or measures."""
        return pa.concat_tables([self.schema("trials").empty_table(), *self.scan("trials")])

    @cached_property
    def series(self) -> pa.Table:
        """A row for each measured round of each trial. It is empty without `every`."""
        return pa.concat_tables([self.schema("series").empty_table(), *self.scan("series")])

    @cached_property
    def failed(self) -> int:
        return sum(len(rows) - rows["error"].null_count for rows in self.scan("trials"))

    def summary(self) -> pa.Table:
        """A row a point, with `trials`, `failed`, and columns such as `grc_mean` and `grc_sem`."""
        size = len(self._points)
        moments = {name: Moments(size) for name in self.measures}
        played, failed = np.zeros((2, size), np.int64)
        for rows in self.scan("trials"):
            good = rows.filter(rows["error"].is_null())
            played += np.bincount(good["point"].to_numpy(), minlength=size)
            failed += np.bincount(rows["point"].to_numpy(), minlength=size)
            _add(moments, good["point"].to_numpy(), good)
        return _joined(self.points, {"trials": played, "failed": failed - played}, moments)

    def series_summary(self) -> pa.Table:
        """As `summary`, with a row for each measured round of each point."""
        each = [measured_rounds(p["scenario"]["rounds"], self.every) for p in self._points]
        points = np.repeat(np.arange(len(each), dtype=np.int64), list(map(len, each)))
        rounds = np.array([number for numbers in each for number in numbers], np.int32)
        keys = points << 32 | rounds
        moments = {name: Moments(len(keys)) for name in SERIES_MEASURES}
        played = np.zeros(len(keys), np.int64)
        for rows in self.scan("series"):
            point = rows["point"].to_numpy().astype(np.int64)
            cells = np.searchsorted(keys, point << 32 | rows["round"].to_numpy())
            np.add.at(played, cells, 1)
            _add(moments, cells, rows)
        return _joined(self.points.take(points), {"round": rounds, "trials": played}, moments)

    def as_dict(self) -> dict[str, Any]:
        """The summary as plain values, ready for JSON."""
        points: list[dict[str, Any]] = [
            {key: point[key] for key in ("parameters", "engine")}
            | {key: row[key] for key in ("point", "trials", "failed")}
            | {name: {s: row[f"{name}_{s}"] for s in STATISTICS} for name in self.measures}
            for point, row in zip(self._points, self.summary().to_pylist(), strict=True)
        ]
        facts = {"name": self.name, "folder": str(self.folder), "finished": self.finished}
        return facts | {"failed": sum(point["failed"] for point in points), "points": points}

    def write_csv(self, path: str | Path, *, series: bool = False, force: bool = False) -> None:
        """Write the summary, or that of the series. An undefined value is an empty cell."""
        table = self.series_summary() if series else self.summary()
        rows = (row.values() for batch in table.to_batches(1000) for row in batch.to_pylist())
        with (
            atomically(claim_file(path, force)) as draft,
            draft.open("w", encoding="utf-8", newline="") as stream,
        ):
            write_csv(stream, table.column_names, rows)

    def schema(self, name: TableName) -> pa.Schema:
        point, *varied = self.points.schema
        if name == "series":
            numbers = [("trial", pa.int32()), ("round", pa.int32())]
            return pa.schema([point, *numbers, *varied, *measure_fields(SERIES_MEASURES)])
        names = [point, ("trial", pa.int32()), ("fingerprint", pa.string()), *varied]
        return pa.schema([*names, *measure_fields(self.measures), ("error", pa.string())])

    def scan(self, name: TableName) -> Iterator[pa.Table]:
        """A table a piece at a time, in order of point, trial and round."""
        if name == "series" and not self.every:
            return
        if self.finished:
            yield from read_pieces(self.folder / f"{name}.parquet")
            return
        schema, trials = self.schema(name), self.manifest["study"]["trials"]
        for number, point in enumerate(self._points):
            fixed = self.points.slice(number, 1).to_pylist()[0]
            for part in layout.parts(self.folder, point["key"]):
                if part.start < trials:
                    rows = pa.concat_tables(read_pieces(part.path(self.folder)))
                    rows = rows.slice(0, trials - part.start)
                    yield _filled(_unnested(rows) if name == "series" else rows, fixed, schema)


def read_pieces(path: Path) -> Iterator[pa.Table]:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            for group in range(file.num_row_groups):
                yield file.read_row_group(group, use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"{path} is missing or damaged: {error}. Run the sweep again to mend it."
        ) from None


def _unnested(rows: pa.Table) -> pa.Table:
    series = rows["series"].combine_chunks()
    trials = rows["trial"].take(series.value_parent_indices())
    return pa.Table.from_struct_array(series.flatten()).append_column("trial", trials)


def _filled(rows: pa.Table, fixed: dict[str, Any], schema: pa.Schema) -> pa.Table:
    """Add the point's own columns, and nulls for the groups that only other points have."""
    stored = set(rows.column_names)
    columns = [
        rows[name] if name in stored else pa.repeat(pa.scalar(fixed.get(name), kind), len(rows))
        for name, kind in zip(schema.names, schema.types, strict=True)
    ]
    return pa.table(columns, schema=schema)


def _column(values: list[Any]) -> pa.Array:
    """Values of one plain type keep it. Any others become text, as JSON."""
    kinds = {type(value) for value in values if value is not None}
    if kinds in ({bool}, {int}, {float}, {int, float}):
        return pa.array(values)
    return pa.array([v if isinstance(v, str) else json.dumps(v) for v in values], pa.string())


def _add(moments: dict[str, Moments], cells: Any, rows: pa.Table) -> None:
    for name, moment in moments.items():
        moment.add(cells, rows[name].cast(pa.float64()).to_numpy())


def _joined(points: pa.Table, counts: dict[str, Any], moments: dict[str, Moments]) -> pa.Table:
    columns = dict(zip(points.column_names, points.columns, strict=True)) | counts
    for name, moment in moments.items():
        columns |= moment.columns(name)
    return pa.table(columns)
