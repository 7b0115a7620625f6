"""A worker's share of a sweep: some trials of one point go in, and Parquet comes out."""

import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from followship.analysis.sweep import measure_fields
from followship.common.errors import FollowshipError
from followship.record.runs import layout
from followship.record.sweeps.layout import FINAL_MEASURES, SERIES_MEASURES, Part
from followship.scenarios.limits import EngineName
from followship.scenarios.schema import Scenario
from followship.studies.sweeps.trials import group_measures, play_trial

MAX_ERROR = 4000  # characters


@dataclass(frozen=True)
class Batch:
    key: str
    scenario: Scenario
    engine: EngineName
    every: int | None
    trials: range
    stream_version: int = layout.STREAM_VERSION


def play_batch(batch: Batch) -> dict[Part, bytes]:
    if batch.stream_version != layout.STREAM_VERSION:
        raise FollowshipError("A worker has another version of Followship. Install the same one.")
    with redirect_stdout(sys.stderr):  # a behaviour's print must not spoil --json
        return _encoded(batch, [_row(batch, trial) for trial in batch.trials])


def failed_batch(batch: Batch, error: Exception) -> dict[Part, bytes]:
    return _encoded(batch, [_failure(trial, error) for trial in batch.trials])


def _row(batch: Batch, trial: int) -> dict[str, Any]:
    try:
        fingerprint, measures, series = play_trial(batch.scenario, trial, batch.engine, batch.every)
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # as numba reports Ctrl-C
            raise KeyboardInterrupt from None
        return _failure(trial, error)
    return {"trial": trial, "fingerprint": fingerprint, "series": series} | measures


def _failure(trial: int, error: BaseException) -> dict[str, Any]:
    text = str(error) if isinstance(error, FollowshipError) else repr(error)
    return {"trial": trial, "error": text[:MAX_ERROR].encode(errors="replace"), "series": []}


def _encoded(batch: Batch, rows: list[dict[str, Any]]) -> dict[Part, bytes]:
    """A trial's series lies in its row, so that one atomic write keeps both."""
    series = pa.struct([("round", pa.int32()), *measure_fields(SERIES_MEASURES)])
    schema = pa.schema(
        [
            ("trial", pa.int32()),
            ("fingerprint", pa.string()),
            *measure_fields([*FINAL_MEASURES, *group_measures(batch.scenario)]),
            ("error", pa.string()),
            ("series", pa.list_(series)),
        ]
    )
    parts = {}
    for failed, alike in groupby(rows, lambda row: "error" in row):
        run, sink = list(alike), pa.BufferOutputStream()
        pq.write_table(pa.Table.from_pylist(run, schema), sink, write_page_checksum=True)
        part = Part(batch.key, run[0]["trial"], run[-1]["trial"] + 1, failed)
        parts[part] = sink.getvalue().to_pybytes()
    return parts
