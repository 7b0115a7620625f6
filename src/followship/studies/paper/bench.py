"""What every part works with, and what it hands back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib.figure import Figure

from followship.analysis.pictures.style import save
from followship.analysis.sweep import Sweep
from followship.common.errors import FollowshipError
from followship.common.network import Network
from followship.scenarios.loading import load_study
from followship.studies.estimates import Sample
from followship.studies.paper.claims import Verdict
from followship.studies.sweeps.sweeping import sweep
from followship.studies.workers import Workers

READINGS = ("printed", "fitted")
BOTH = {"rules": list(READINGS)}
DISTRIBUTION = "population.ability.distribution"


@dataclass
class Section:
    """A piece of the report. `table` starts with its header; `images` maps files to captions."""

    heading: str
    text: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    images: Mapping[str, str] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        images = [{"file": file, "caption": caption} for file, caption in self.images.items()]
        table = {"table": {"header": self.table[0], "rows": self.table[1:]}} if self.table else {}
        return {"heading": self.heading, "text": self.text, "images": images, **table}


Findings = tuple[list[Verdict], list[Section]]


@dataclass
class Bench:
    folder: Path
    full: bool
    workers: Workers
    progress: Callable[[str, int, int], None]
    most_trials: int | None = None
    network: Network | None = None

    def trials(self, quick: int, full: int) -> int:
        return self.most_trials or (full if self.full else quick)

    def sweep(self, name: str, bundled: str, trials: int, changes: Mapping[str, Any]) -> Sweep:
        """Play a bundled study or scenario, going on from what sweeps/NAME already holds."""
        study = load_study(bundled_path(bundled), {**changes, "trials": trials})
        out, progress = self.folder / "sweeps" / name, partial(self.progress, name)
        done = sweep(study, out, workers=self.workers, progress=progress)
        if done.failed:
            raise FollowshipError(f"{done.failed} trials failed in {out}. Run this again.")
        return done

    def save(self, figure: Figure, name: str) -> str:
        save(figure, self.folder / f"{name}.pdf", force=True)
        return save(figure, self.folder / f"{name}.png", force=True, dpi=170).name


def bundled_path(name: str) -> Path:
    """By path, so that a user's own file of the same name cannot stand in for it."""
    return Path(str(files("followship.scenarios") / "bundled" / f"{name}.yaml"))


def rows(table: pa.Table, where: Mapping[str, Any]) -> pa.Table:
    for key, value in where.items():
        table = table.filter(pc.equal(table[key], value))
    return table


def column(table: pa.Table, name: str, where: Mapping[str, Any]) -> Sample:
    """The matching rows' values in order of trial, so that two such columns are paired."""
    return np.array(rows(table, where)[name].cast(pa.float64()), np.float64)
