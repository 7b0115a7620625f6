"""The format of a sweep's folder. docs/sweeps.md describes it."""

import re
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from followship.record import parquet

FORMAT = "followship-sweep"
FORMAT_VERSION = 1

PARTS = "parts"

_OF_A_ROUND = (
    "improvement",
    "mean_degree",
    "grc",
    "forward_share",
    "forward_normalised",
    "leaders",
    "largest_following",
)
INFLUENCE_MEASURES = ("top_influence", "effective_leaders", "depth", "own_share")
TREE_MEASURES = ("tree_grc", "tree_levels")
LATER_MEASURES = (*INFLUENCE_MEASURES, *TREE_MEASURES, "mean_improvement")
"""The first sweeps of format 1 lack these, and are read with nulls in their place."""
SERIES_MEASURES = (*_OF_A_ROUND, *INFLUENCE_MEASURES)
FINAL_MEASURES = (*_OF_A_ROUND, "levels", "reciprocity", *LATER_MEASURES)


def measured_rounds(rounds: int, every: int | None) -> list[int]:
    """The rounds of a series: the first, each multiple of `every`, and the last."""
    return sorted({1, *range(every, rounds, every), rounds}) if every else []


class Part(NamedTuple):
    """Consecutive trials of one point, which all succeeded or all failed."""

    key: str
    start: int
    stop: int
    failed: bool

    def path(self, folder: Path) -> Path:
        name = f"{self.start:07d}-{self.stop - 1:07d}{'-failed' * self.failed}.parquet"
        return folder / PARTS / self.key / name


def parts(folder: Path, key: str) -> list[Part]:
    """A point's parts in order, found by their names alone."""
    paths = (folder / PARTS / key).glob("*.parquet")
    names = (re.fullmatch(r"(\d{7})-(\d{7})(-failed)?", path.stem) for path in paths)
    return sorted(Part(key, int(n[1]), int(n[2]) + 1, bool(n[3])) for n in names if n)


def measure_fields(names: Iterable[str]) -> list[tuple[str, pa.DataType]]:
    whole = ("leaders", "levels", "tree_levels")
    return [(name, pa.int32() if name in whole else pa.float64()) for name in names]


def encoded_parts(
    key: str, rows: list[dict[str, Any]], measures: list[str], own: list[str]
) -> dict[Part, bytes]:
    """Consecutive trials as parts. A trial's series lies in its row, so one write keeps both."""
    series = pa.struct([("round", pa.int32()), *measure_fields([*SERIES_MEASURES, *own])])
    schema = pa.schema(
        [
            ("trial", pa.int32()),
            ("fingerprint", pa.string()),
            *measure_fields([*measures, *own]),
            ("error", pa.string()),
            ("series", pa.list_(series)),
        ]
    )
    encoded = {}
    for failed, alike in groupby(rows, lambda row: "error" in row):
        run = list(alike)
        part = Part(key, run[0]["trial"], run[-1]["trial"] + 1, failed)
        encoded[part] = parquet.encoded(pa.Table.from_pylist(run, schema))
    return encoded
