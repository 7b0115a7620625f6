"""The format of a run's record. docs/record.md describes it."""

import re
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

FORMAT = "followship-run"
FORMAT_VERSION = 3
READABLE = (1, 2, 3)

INDIVIDUALS, CONTACTS = "individuals.parquet", "contacts.parquet"
LATER_COLUMNS = (
    *("name", "note", "top_influence", "effective_leaders"),  # since version 2
    *("baseline", "credit", "blended_share"),  # since version 3
)
"""Earlier versions lack these, and are read with nulls in their place."""

_COLUMNS = {
    "individuals": {
        "individual": pa.int32(),
        "group": pa.string(),
        "ability": pa.float64(),
        "capacity": pa.int32(),
        "quota": pa.int32(),
        "score": pa.float64(),
        "name": pa.string(),
        "baseline": pa.float64(),
    },
    "rounds": {
        "round": pa.int32(),
        "state": pa.int16(),
        "noise": pa.float64(),
        "present": pa.int32(),
        "right": pa.int32(),
        "arcs": pa.int64(),
        "improvement": pa.float64(),
        "fingerprint": pa.string(),
        "credit": pa.float64(),
    },
    "messages": {
        "round": pa.int32(),
        "phase": pa.string(),
        "kind": pa.string(),
        "sender": pa.int32(),
        "recipient": pa.int32(),
        "state": pa.int16(),
        "subject": pa.int32(),
        "fate": pa.string(),
        "trust": pa.float64(),
        "weight": pa.float64(),
        "trust_after": pa.float64(),
        "note": pa.string(),
    },
    "arcs": {"round": pa.int32(), "source": pa.int32(), "target": pa.int32()},
    "influence": {
        "round": pa.int32(),
        "individual": pa.int32(),
        "influence": pa.float64(),
        "parent": pa.int32(),
        "parent_share": pa.float64(),
        "mean_depth": pa.float64(),
        "depth": pa.float64(),
        "own_share": pa.float64(),
        "top_influence": pa.float64(),
        "effective_leaders": pa.float64(),
        "blended_share": pa.float64(),
    },
    "changes": {
        "round": pa.int32(),
        "individual": pa.int32(),
        "change": pa.string(),
        "name": pa.string(),
        "ability": pa.float64(),
        "capacity": pa.int32(),
        "quota": pa.int32(),
        "behaviour": pa.string(),
    },
    "credits": {"round": pa.int32(), "state": pa.int16(), "credit": pa.float64()},
    "measures": {"round": pa.int32(), "measure": pa.string(), "value": pa.float64()},
    "contacts": {"source": pa.int32(), "target": pa.int32()},
}
SCHEMAS = {table: pa.schema(columns) for table, columns in _COLUMNS.items()}


class PartFile(NamedTuple):
    """One Parquet file of a table that is written a few rounds at a time."""

    first: int
    last: int
    path: Path


def part_path(folder: Path, table: str, first: int, last: int) -> Path:
    """The path of the file that holds rounds `first` to `last` of a record's table."""
    return folder / table / f"{first:08d}-{last:08d}.parquet"


def parts(folder: Path, table: str) -> list[PartFile]:
    """The files of a table in order of round, found by their names alone."""
    names = (re.fullmatch(r"(\d+)-(\d+)", path.stem) for path in (folder / table).glob("*.parquet"))
    spans = sorted((int(name[1]), int(name[2])) for name in names if name)
    return [PartFile(first, last, part_path(folder, table, first, last)) for first, last in spans]
