"""What the parts of the reproduction share: playing sweeps, saving figures, reading tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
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
from followship.scenarios.loading import BUNDLED, load_study
from followship.studies.estimates import TrialValues
from followship.studies.paper.claims import READINGS
from followship.studies.sweeps.sweeping import sweep
from followship.studies.workers import Workers

BY_READING = {"rules": list(READINGS)}
DISTRIBUTION = "population.ability.distribution"


@dataclass
class Runner:
    """Plays the sweeps of one reproduction, and saves its figures in its folder."""

    folder: Path
    full: bool
    workers: Workers
    progress: Callable[[str, int, int], None]
    fixed_trials: int | None = None
    network: Network | None = None

    def trials(self, quick: int, full: int) -> int:
        """The number of trials to play: the user's, or `full` in a full run, or else `quick`."""
        return self.fixed_trials or (full if self.full else quick)

    def sweep(self, name: str, bundled: str, trials: int, changes: Mapping[str, Any]) -> Sweep:
        """Play a bundled study or scenario into sweeps/NAME, keeping the trials already there."""
        study = load_study(bundled_path(bundled), {**changes, "trials": trials})
        out, progress = self.folder / "sweeps" / name, partial(self.progress, name)
        results = sweep(study, out, workers=self.workers, progress=progress)
        if results.failed:
            raise FollowshipError(f"{results.failed} trials failed in {out}. Run this again.")
        return results

    def save(self, figure: Figure, name: str) -> str:
        """Save a figure as PDF and PNG in the output folder, and return the PNG's file name."""
        save(figure, self.folder / f"{name}.pdf", force=True)
        return save(figure, self.folder / f"{name}.png", force=True, dpi=170).name


def bundled_path(name: str) -> Path:
    """The file of a bundled scenario, which a user's file of the same name cannot replace."""
    return BUNDLED / f"{name}.yaml"


def rows_where(table: pa.Table, where: Mapping[str, Any]) -> pa.Table:
    """The rows of a table whose columns have the values given in `where`."""
    for key, value in where.items():
        table = table.filter(pc.equal(table[key], value))
    return table


def column(table: pa.Table, name: str, where: Mapping[str, Any]) -> TrialValues:
    """Column `name` of the rows that match `where`, as floats in the table's order."""
    return np.array(rows_where(table, where)[name].cast(pa.float64()), np.float64)
