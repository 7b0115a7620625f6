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
PACKS = "several"
"""The folder among the parts whose files each hold the few trials of many points."""
KEY = "point.key"  # which no measure can be called


def measured_rounds(rounds: int, every: int | None) -> list[int]:
    """The rounds of a series: the first, each multiple of `every`, and the last."""
    return sorted({1, *range(every, rounds, every), rounds}) if every else []


class Columns(NamedTuple):
    """The names of a sweep's measures: the final ones, those of its series, and the whole ones."""

    measures: list[str]
    series_measures: list[str]
    whole_measures: list[str]


class Part(NamedTuple):
    """Consecutive trials of one point, which all succeeded or all failed."""

    key: str
    start: int
    stop: int
    failed: bool

    @property
    def file(self) -> str:
        """Its place among the parts, unless it is in a pack."""
        return f"{self.key}/{self.start:07d}-{self.stop - 1:07d}{'-failed' * self.failed}.parquet"


class Encoded(NamedTuple):
    file: str
    content: bytes
    parts: list[Part]


def part_named(key: str, name: str) -> Part | None:
    found = re.fullmatch(r"(\d{7})-(\d{7})(-failed)?\.parquet", name)
    return Part(key, int(found[1]), int(found[2]) + 1, bool(found[3])) if found else None


def encoded_parts(rows: list[dict[str, Any]]) -> list[Encoded]:
    """Trials, each with its point's `key`, as files. Those that succeeded go in one.

    A trial's series lies in its row, so one write keeps both.
    """
    fields = [
        ("trial", pa.int32()),
        ("fingerprint", pa.string()),
        *_measure_fields(rows, KEY, "trial", "fingerprint", "error", "series"),
        ("error", pa.string()),
    ]
    series = _measure_fields([last for row in rows for last in row["series"][-1:]])
    if series or all("error" in row for row in rows):
        fields.append(("series", pa.list_(pa.struct(series or [("round", pa.int32())]))))
    runs = []
    for (key, failed), alike in groupby(rows, lambda row: (row[KEY], "error" in row)):
        run = list(alike)
        runs.append((Part(key, run[0]["trial"], run[-1]["trial"] + 1, failed), run))
    packed = [part for part, _ in runs if not part.failed]
    several = len({part.key for part in packed}) > 1
    files = [
        Encoded(part.file, _encoded(run, fields), [part])
        for part, run in runs
        if part.failed or not several
    ]
    if several:
        name = hashlib.sha256(repr(packed).encode()).hexdigest()[:20]
        content = _encoded([r for r in rows if "error" not in r], [(KEY, pa.string()), *fields])
        files.append(Encoded(f"{PACKS}/{name}.parquet", content, packed))
    return files


def _measure_fields(rows: list[dict[str, Any]], *skipped: str) -> list[tuple[str, pa.DataType]]:
    """A field for each key of the rows. It is whole-numbered if its values are of type `int`."""
    names = dict.fromkeys(chain.from_iterable(rows))
    whole = {name for name in names if int in {type(row.get(name)) for row in rows}}
    return measure_fields((name for name in names if name not in skipped), whole)


def measure_fields(names: Iterable[str], whole: Container[str]) -> list[tuple[str, pa.DataType]]:
    return [(name, pa.int32() if name in whole else pa.float64()) for name in names]


def _encoded(rows: list[dict[str, Any]], fields: list[tuple[str, pa.DataType]]) -> bytes:
    return parquet.encoded(pa.Table.from_pylist(rows, pa.schema(fields)))
