"""The format of a sweep's folder. docs/sweeps.md describes it."""

import re
from pathlib import Path
from typing import NamedTuple

FORMAT = "followship-sweep"
FORMAT_VERSION = 1

MANIFEST = "manifest.json"
PARTS = "parts"
LOCK = ".lock"

SERIES_MEASURES = (
    "improvement",
    "mean_degree",
    "grc",
    "forward_share",
    "forward_normalised",
    "leaders",
    "largest_following",
)
FINAL_MEASURES = (*SERIES_MEASURES, "levels", "reciprocity")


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
