"""The format of a sweep's folder. docs/sweeps.md describes it."""

import hashlib
import re
from collections.abc import Container, Iterable
from itertools import chain, groupby
from typing import Any, NamedTuple

import pyarrow as pa

from followship.record import parquet

FORMAT = "followship-sweep"
FORMAT_VERSION = 2
READABLE_VERSIONS = (1, 2)

PARTS = "parts"
SHARED_PARTS = "several"
"""The folder in parts/ for files that are shared by many points with few trials each."""
POINT_KEY = "point.key"  # a column of the shared files; no measure's name can have a dot
WORLD_MARKS = "world.marks"  # a column of a point's first trials, with a world's changes as JSON
MARKED_TRIALS = 3


def measured_rounds(rounds: int, every: int | None) -> list[int]:
    """The rounds of a series: the first, each multiple of `every`, and the last."""
    return sorted({1, *range(every, rounds, every), rounds}) if every else []


class Columns(NamedTuple):
    """The names of a sweep's measures: final, in the series, and with whole-number values."""

    measures: list[str]
    series_measures: list[str]
    whole_measures: list[str]


class SweepPart(NamedTuple):
    """Some consecutive stored trials of one point, which all succeeded or all failed."""

    key: str
    start: int
    stop: int
    failed: bool

    @property
    def file(self) -> str:
        """The path within parts/ of the Parquet file that holds only these trials."""
        return f"{self.key}/{self.start:07d}-{self.stop - 1:07d}{'-failed' * self.failed}.parquet"


class PartFile(NamedTuple):
    """The name and bytes of a Parquet file for a sweep's parts/, and the trials that it holds."""

    file: str
    content: bytes
    parts: list[SweepPart]


def parse_part_name(key: str, name: str) -> SweepPart | None:
    """The range of a point's trials that a file's name stands for, or None for another name."""
    match = re.fullmatch(r"(\d{7})-(\d{7})(-failed)?\.parquet", name)
    return SweepPart(key, int(match[1]), int(match[2]) + 1, bool(match[3])) if match else None


def encode_parts(rows: list[dict[str, Any]]) -> list[PartFile]:
    """Encode trials as files: one for all the successes, and one for each run of failures.

    Each row has its point's key and its series, so that one write stores a whole trial.
    """
    fields = [
        ("trial", pa.int32()),
        ("fingerprint", pa.string()),
        *_measure_fields(rows, POINT_KEY, "trial", "fingerprint", "error", "series", WORLD_MARKS),
        ("error", pa.string()),
    ]
    if any(WORLD_MARKS in row for row in rows):
        fields.append((WORLD_MARKS, pa.string()))
    series = _measure_fields([last for row in rows for last in row["series"][-1:]])
    if series or all("error" in row for row in rows):
        fields.append(("series", pa.list_(pa.struct(series or [("round", pa.int32())]))))
    runs = []
    for (key, failed), group in groupby(rows, lambda row: (row[POINT_KEY], "error" in row)):
        run = list(group)
        runs.append((SweepPart(key, run[0]["trial"], run[-1]["trial"] + 1, failed), run))
    successes = [part for part, _ in runs if not part.failed]
    is_shared = len({part.key for part in successes}) > 1
    files = [
        PartFile(part.file, _to_parquet(run, fields), [part])
        for part, run in runs
        if part.failed or not is_shared
    ]
    if is_shared:
        name = hashlib.sha256(repr(successes).encode()).hexdigest()[:20]
        good_rows = [row for row in rows if "error" not in row]
        content = _to_parquet(good_rows, [(POINT_KEY, pa.string()), *fields])
        files.append(PartFile(f"{SHARED_PARTS}/{name}.parquet", content, successes))
    return files


def _measure_fields(rows: list[dict[str, Any]], *skipped: str) -> list[tuple[str, pa.DataType]]:
    """A field for each key of the rows. It is whole-numbered if its values are of type `int`."""
    names = dict.fromkeys(chain.from_iterable(rows))
    whole = {name for name in names if int in {type(row.get(name)) for row in rows}}
    return measure_fields((name for name in names if name not in skipped), whole)


def measure_fields(names: Iterable[str], whole: Container[str]) -> list[tuple[str, pa.DataType]]:
    """The Arrow name and type of each measure's column: int32 if in `whole`, else float64."""
    return [(name, pa.int32() if name in whole else pa.float64()) for name in names]


def _to_parquet(rows: list[dict[str, Any]], fields: list[tuple[str, pa.DataType]]) -> bytes:
    return parquet.to_bytes(pa.Table.from_pylist(rows, pa.schema(fields)))
