"""The format of a run's record. docs/record.md describes it."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

FORMAT = "followship-run"
FORMAT_VERSION = 1
STREAM_VERSION = 1

TIE = 1e-12
"""Tallies this close, relatively, are tied: 1/3 + 1/6 must tie with 1/2."""

MANIFEST = "manifest.json"
INDIVIDUALS = "individuals.parquet"

SCHEMAS = {
    "individuals": pa.schema(
        [
            ("individual", pa.int32()),
            ("group", pa.string()),
            ("ability", pa.float64()),
            ("capacity", pa.int32()),
            ("quota", pa.int32()),
            ("score", pa.float64()),
        ]
    ),
    "rounds": pa.schema(
        [
            ("round", pa.int32()),
            ("state", pa.int16()),
            ("noise", pa.float64()),
            ("present", pa.int32()),
            ("right", pa.int32()),
            ("arcs", pa.int64()),
            ("improvement", pa.float64()),
            ("fingerprint", pa.string()),
        ]
    ),
    "messages": pa.schema(
        [
            ("round", pa.int32()),
            ("phase", pa.string()),
            ("kind", pa.string()),
            ("sender", pa.int32()),
            ("recipient", pa.int32()),
            ("state", pa.int16()),
            ("subject", pa.int32()),
            ("fate", pa.string()),
            ("trust", pa.float64()),
            ("weight", pa.float64()),
            ("trust_after", pa.float64()),
        ]
    ),
    "arcs": pa.schema([("round", pa.int32()), ("source", pa.int32()), ("target", pa.int32())]),
}


class Round(NamedTuple):
    """What an engine reports of a round. A removed individual's answer is -1."""

    number: int
    state: int
    answers: NDArray[np.int32]
    scores: NDArray[np.float64]
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    digest: int


class Part(NamedTuple):
    """One Parquet file of a table that is written a few rounds at a time."""

    first: int
    last: int
    path: Path


def part_path(folder: Path, table: str, first: int, last: int) -> Path:
    return folder / table / f"{first:08d}-{last:08d}.parquet"


def parts(folder: Path, table: str) -> list[Part]:
    """The parts of a table in order, found by their names alone."""
    names = (re.fullmatch(r"(\d+)-(\d+)", path.stem) for path in (folder / table).glob("*.parquet"))
    spans = sorted((int(name[1]), int(name[2])) for name in names if name)
    return [Part(first, last, part_path(folder, table, first, last)) for first, last in spans]


def fingerprint(digest: int) -> str:
    return f"{digest % 2**64:016x}"


def is_record(folder: Path) -> bool:
    try:
        manifest: Any = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(manifest, dict) and manifest.get("format") == FORMAT
