"""The class `Sweep`, which summarises a stored sweep without running the model or users' code."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.codebook import codebook
from followship.analysis.event_names import event_names
from followship.analysis.measures.averages import average_names
from followship.analysis.measures.declarations import COUNT, measures_for
from followship.analysis.measures.labels import BLENDS
from followship.analysis.measures.marks import Mark, common_marks
from followship.analysis.measures.moments import STATISTICS, Moments
from followship.common.arguments import as_path
from followship.common.files import atomically, check_output_file
from followship.common.notices import warn
from followship.common.spreadsheets import write_csv
from followship.record.runs.labels import SHARE
from followship.record.sweeps.correction import outdated_points
from followship.record.sweeps.layout import MARKED_TRIALS, WORLD_MARKS, Columns, measured_rounds
from followship.record.sweeps.manifest import SweepManifest, read_manifest
from followship.record.sweeps.part_index import PartIndex
from followship.record.sweeps.reader import SweepRecord

_TableInPieces = tuple[pa.Schema, Iterable[pa.Table]]


def open_sweep(folder: str | Path) -> "Sweep":
    """Open the folder that `followship sweep` filled.

    Parameters
    ----------
    folder : str or Path

    Returns
    -------
    Sweep
        A warning is logged if its measures were stored with a definition since corrected.
    """
    folder = as_path(folder)
    sweep = Sweep(folder, read_manifest(folder))
    if correction := correction_notice(sweep):
        warn(f"Warning: {correction}")
    return sweep


def correction_notice(sweep: "Sweep") -> str | None:
    """The warning for a sweep whose stored measures may count removed individuals, or None."""
    if not (points := sweep._outdated_points):
        return None
    listed = ", ".join(map(str, points[:8])) + f" and {len(points) - 8:,} more" * (len(points) > 8)
    return (
        f"{sweep.folder} was measured before a correction. Where individuals were removed, at "
        f"point{'s' * (len(points) > 1)} {listed}, the measures of the network and the tree, such "
        "as GRC and mean degree, still count the empty seats. A replay measures only those "
        "present. To correct the stored values, run the same sweep again in the same folder."
    )


def sweep_columns(final: Iterable[str], in_series: Iterable[str]) -> Columns:
    """The names of a sweep's measure columns: the built-in ones, with these others."""
    return Columns(
        measures=[*dict.fromkeys([*final, *measures_for("sweep")])],
        series_measures=[*dict.fromkeys([*measures_for("sweep series"), *in_series])],
        whole_measures=[each.name for each in measures_for("sweep").values() if each.unit == COUNT],
    )


class Sweep(SweepRecord):
    """A sweep's results. An unfinished one holds the trials that have been played so far."""

    def __init__(self, folder: Path, manifest: SweepManifest | dict[str, Any]) -> None:
        manifest = SweepManifest.model_validate(manifest)
        in_series = [*manifest.own_measures, *manifest.series_measures]
        super().__init__(folder, manifest, sweep_columns(manifest.measures, in_series))

    @cached_property
    def _outdated_points(self) -> list[int]:
        """The points stored by an older version, whose measures may count the removed."""
        return outdated_points(self._manifest)

    @cached_property
    def _event_names(self) -> dict[str, dict[str, str]]:
        """For each varied key that holds whole events, the words for its values."""
        return event_names(self._points, self.varied)

    @cached_property
    def _world_marks(self) -> dict[int, set[Mark]]:
        """By point, the changes that its world made in each of its first trials."""
        found: dict[int, list[dict[str, str]]] = {}
        if self.every and any(point.scenario["environment"].get("world") for point in self._points):
            keys, trials = (point.key for point in self._points), self._manifest.trials
            for rows in PartIndex(self.folder).rows(keys, min(MARKED_TRIALS, trials)):
                for row in (
                    rows.filter(rows["error"].is_null()).drop_columns(["series"]).to_pylist()
                ):
                    texts = json.loads(row.get(WORLD_MARKS) or "{}")
                    found.setdefault(row["point"], []).append(texts)
        return {point: common_marks(trials) for point, trials in found.items()}

    def summary(self) -> pa.Table:
        """A table of each measure's mean, SD and standard error over each point's trials.

        It has a row for each point, with `trials`, `failed`, `grc_mean`, `grc_sem` and so on.
        """
        size = len(self._points)
        moments = {name: Moments(size) for name in self.measures}
        played, failed = np.zeros((2, size), np.int64)
        for rows in self.scan("trials"):
            good = rows.filter(rows["error"].is_null())
            played += np.bincount(good["point"].to_numpy(), minlength=size)
            failed += np.bincount(rows["point"].to_numpy(), minlength=size)
            _add_rows(moments, good["point"].to_numpy(), good)
        return _summary_of(self.points, {"trials": played, "failed": failed - played}, moments)

    @cached_property
    def undefined(self) -> dict[str, str]:
        """The measures that some trials lack, each with the reason."""
        no_depth, no_accuracy, blended = self._trials_lacking()
        before = "{:,} of the trials were played before Followship measured it"
        influence = [*measures_for("sweep", "influence", "tree")]
        never = [name for name in self.measures if name not in self._manifest.measures]
        reasons = dict.fromkeys(never, "this sweep was played before Followship measured it")
        if no_accuracy:
            shares = (name for name in self._series_measures if name.startswith(SHARE))
            later = {
                "accuracy",
                "mean_accuracy",
                *shares,
                *average_names(self._own_measures).values(),
            }
            known = (name for name in self._series_measures * bool(self.every) + self.measures)
            names = [name for name in known if name in later and name not in self._own_measures]
            reasons |= dict.fromkeys(names, before.format(no_accuracy))
        if blended:
            reasons |= dict.fromkeys(influence, f"in {blended:,} of the trials, many {BLENDS}")
        if no_depth:  # The first sweeps had no measures of influence, and no mean improvement.
            reasons |= dict.fromkeys([*influence, "mean_improvement"], before.format(no_depth))
        return reasons

    def _trials_lacking(self) -> list[int]:
        """How many trials are older than influence, are older than accuracy, and blend votes."""
        counts = np.zeros(3, np.int64)
        for rows in self.scan("trials"):
            good = rows.filter(rows["error"].is_null())
            depth, accuracy = (
                np.array(good[name].is_null()) for name in ("depth", "mean_accuracy")
            )
            counts += (depth & accuracy).sum(), accuracy.sum(), (depth & ~accuracy).sum()
        return [*map(int, counts)]

    def series_summary(self) -> pa.Table:
        """A table of the measures' statistics over trials, by point and measured round."""
        each = [measured_rounds(p.scenario["rounds"], self.every) for p in self._points]
        points = np.repeat(np.arange(len(each), dtype=np.int64), list(map(len, each)))
        rounds = np.array([number for numbers in each for number in numbers], np.int32)
        keys = points << 32 | rounds
        moments = {name: Moments(len(keys)) for name in self._series_measures}
        played = np.zeros(len(keys), np.int64)
        for rows in self.scan("series"):
            point = rows["point"].to_numpy().astype(np.int64)
            cells = np.searchsorted(keys, point << 32 | rows["round"].to_numpy())
            np.add.at(played, cells, 1)
            _add_rows(moments, cells, rows)
        return _summary_of(self.points.take(points), {"round": rounds, "trials": played}, moments)

    def as_dict(self) -> dict[str, Any]:
        """The summary as plain values, ready for JSON."""
        return self._as_dict_up_to(len(self._points))

    def _as_dict_up_to(self, most: int) -> dict[str, Any]:
        """The sweep's summary as plain values for JSON, with only the first `most` points."""
        rows = self.summary().slice(0, most).to_pylist()
        points: list[dict[str, Any]] = [
            {"parameters": point.parameters, "engine": point.engine}
            | {key: row[key] for key in ("point", "trials", "failed")}
            | {name: {s: row[f"{name}_{s}"] for s in STATISTICS} for name in self.measures}
            for point, row in zip(self._points, rows, strict=False)
        ]
        return {
            "name": self.name,
            "folder": str(self.folder),
            "finished": self.finished,
            "correction": correction_notice(self),
            "failed": self.failed,
            "undefined": self.undefined,
            "points": points,
        }

    def write_csv(self, path: str | Path, *, series: bool = False, force: bool = False) -> None:
        """Write the summary, or that of the series. An undefined value is an empty cell."""
        write_table(self.series_summary() if series else self.summary(), path, force)

    def codebook(self) -> pa.Table:
        """A table that says what each column of each of the sweep's tables holds.

        Returns
        -------
        pyarrow.Table
            A row for each column, with `table`, `column`, `type` and `meaning`.
        """
        return self._codebook_of(self._tables())

    def export(self, folder: str | Path, *, force: bool = False) -> list[Path]:
        """Write each of the sweep's tables, and their codebook, as a CSV file.

        Parameters
        ----------
        folder
            Where to write points.csv, trials.csv, summary.csv and codebook.csv. A sweep with a
            series also gets series.csv and series_summary.csv. An undefined value is an empty cell.
        force
            Whether to replace files of those names. Otherwise nothing is written if one exists.

        Returns
        -------
        list of Path
            The files that were written.
        """
        tables = self._tables()
        tables["codebook"] = (book := self._codebook_of(tables)).schema, [book]
        paths = [check_output_file(as_path(folder) / f"{name}.csv", force) for name in tables]
        for path, (schema, pieces) in zip(paths, tables.values(), strict=True):
            _write_pieces(schema, pieces, path, force)
        return paths

    def _tables(self) -> dict[str, _TableInPieces]:
        """Each of the sweep's tables, by name. The long tables are read only piece by piece."""
        tables: dict[str, _TableInPieces] = {
            "points": (self.points.schema, [self.points]),
            "trials": (self.schema("trials"), self.scan("trials")),
            "summary": ((summary := self.summary()).schema, [summary]),
        }
        if self.every:
            tables["series"] = self.schema("series"), self.scan("series")
            tables["series_summary"] = (summary := self.series_summary()).schema, [summary]
        return tables

    def _codebook_of(self, tables: dict[str, _TableInPieces]) -> pa.Table:
        """The codebook of some of the sweep's tables."""
        schemas = {name: schema for name, (schema, _) in tables.items()}
        measures = [*self.measures, *self._series_measures]
        return codebook(schemas, self.varied, measures, self._manifest.own_measures)


def write_table(table: pa.Table, path: str | Path, force: bool) -> None:
    """Write a table as a CSV file. An existing file is replaced only with `force`."""
    _write_pieces(table.schema, [table], path, force)


def _write_pieces(
    schema: pa.Schema, pieces: Iterable[pa.Table], path: str | Path, force: bool
) -> None:
    """Write the consecutive pieces of a table as one CSV file."""
    batches = (batch for piece in pieces for batch in piece.to_batches(1000))
    rows = (row.values() for batch in batches for row in batch.to_pylist())
    with (
        atomically(check_output_file(path, force)) as draft,
        draft.open("w", encoding="utf-8", newline="") as stream,
    ):
        write_csv(stream, schema.names, rows)


def point_names(sweep: Sweep) -> list[str]:
    """Each point's own name, or else the values in which the point differs from other points."""
    rows = [point.parameters for point in sweep._manifest.points]
    keys = [key for key in sweep.varied if any(row[key] != rows[0][key] for row in rows)]
    if "name" in sweep.varied or not keys:
        return [row.get("name", sweep.name) for row in rows]
    if len(keys) == 1 and all(isinstance(row[keys[0]], str) for row in rows):
        return [row[keys[0]] for row in rows]
    return settings_texts(sweep, keys, rows)


def settings_texts(sweep: Sweep, keys: list[str], rows: list[dict[str, Any]]) -> list[str]:
    """Each row's values as text, such as "noise = 10%, size = 64". Unlike rows never read alike."""
    short = short_keys(sweep.varied)
    heads = {key: f"{short.get(key, key)} = " * (key not in sweep._event_names) for key in keys}
    for digits in 6, 15:
        texts = [
            ", ".join(heads[key] + varied_text(sweep, key, row[key], digits) for key in keys)
            for row in rows
        ]
        if len({*texts}) == len(texts):
            break
    return texts


def varied_text(sweep: Sweep, key: str, value: Any, digits: int = 6) -> str:
    """A varied value as text, to `digits` significant digits. Noise is in %, events in words."""
    if key == "noise" and type(value) in (int, float):
        return f"{100 * value:.{digits}g}%"
    if type(value) is float:
        return f"{value:.{digits}g}"
    if not isinstance(value, str) and key not in sweep._event_names:
        return json.dumps(value, ensure_ascii=False)
    text = value if isinstance(value, str) else json.dumps(value)
    return sweep._event_names.get(key, {}).get(text, text)


def short_keys(keys: Iterable[str]) -> dict[str, str]:
    """Dotted keys without their usual prefixes, except where two keys would then read alike."""
    prefixes = r"^(population|environment|events\.0(?=\.re|\.ch))\.|(behaviour|world)\.parameters\."
    short = {key: re.sub(prefixes, "", key) for key in keys}
    uses = Counter(short.values())
    return {key: text if uses[text] == 1 else key for key, text in short.items()}


def _add_rows(moments: dict[str, Moments], cells: Any, rows: pa.Table) -> None:
    """Add the rows' values to each measure's running statistics, in each row's given cell."""
    for name, moment in moments.items():
        moment.add(cells, rows[name].cast(pa.float64()).to_numpy())


def _summary_of(points: pa.Table, counts: dict[str, Any], moments: dict[str, Moments]) -> pa.Table:
    """One table of the points, the counts of trials, and the statistics of each measure."""
    columns = dict(zip(points.column_names, points.columns, strict=True)) | counts
    for name, moment in moments.items():
        columns |= moment.columns(name)
    return pa.table(columns)
