"""Running means and standard deviations, for rows that are read in batches."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

STATISTICS = ("mean", "sd", "sem", "undefined")


class Moments:
    """The running mean and SD of one measure in each of many cells, such as a sweep's points.

    The result does not depend on how the rows were batched.
    """

    def __init__(self, cells: int) -> None:
        self._defined, self._undefined = np.zeros((2, cells), np.int64)
        # Sums are taken about each cell's first value, so that squaring loses no precision.
        self._first, self._sum, self._squares = np.zeros((3, cells))

    def add(self, cells: NDArray[np.intp], values: NDArray[np.float64]) -> None:
        """Add each value to its cell. NaN counts as undefined."""
        defined = ~np.isnan(values)
        np.add.at(self._undefined, cells[~defined], 1)
        cells, values = cells[defined], values[defined]
        seen, first = np.unique(cells, return_index=True)
        new = self._defined[seen] == 0
        self._first[seen[new]] = values[first[new]]
        values = values - self._first[cells]
        np.add.at(self._defined, cells, 1)
        np.add.at(self._sum, cells, values)
        np.add.at(self._squares, cells, values**2)

    def columns(self, name: str) -> dict[str, pa.Array]:
        """The columns `NAME_mean`, `NAME_sd`, `NAME_sem` and `NAME_undefined`."""
        count = np.maximum(self._defined, 1)
        spread = np.maximum(self._squares - self._sum**2 / count, 0)
        sd = np.sqrt(spread / np.maximum(count - 1, 1))
        return {
            f"{name}_mean": pa.array(self._first + self._sum / count, mask=self._defined < 1),
            f"{name}_sd": pa.array(sd, mask=self._defined < 2),
            f"{name}_sem": pa.array(sd / np.sqrt(count), mask=self._defined < 2),
            f"{name}_undefined": pa.array(self._undefined),
        }
