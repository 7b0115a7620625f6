"""The directed graph that every measure takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followship.common.errors import InputError

Indices = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes 0 to `nodes` - 1, and an arc `sources[k]` → `targets[k]` meaning "informs".

    There are no self-loops and no repeated arcs: `from_arcs` drops them, and the measures refuse
    a network that has any. `weights` has one number an arc, and None means that all are 1.
    """

    nodes: int
    sources: Indices
    targets: Indices
    names: Sequence[str] | None = None
    weights: NDArray[np.float64] | None = None

    def __post_init__(self) -> None:
        # Any other type or layout would have every kernel compiled again.
        object.__setattr__(self, "nodes", int(self.nodes))
        for end in ("sources", "targets"):
            array = np.ascontiguousarray(getattr(self, end), np.int32)
            object.__setattr__(self, end, array if array.flags.writeable else array.copy())
        if self.weights is not None:
            object.__setattr__(self, "weights", _as_weights(self.weights, self.arcs))

    @classmethod
    def from_arcs(
        cls,
        nodes: int,
        arcs: ArrayLike,
        names: Sequence[str] | None = None,
        *,
        weights: ArrayLike | None = None,
    ) -> Self:
        """Build a network from (source, target) pairs, dropping self-loops and repeats.

        If `weights` are given, one a pair, those of a repeated arc are summed.
        """
        pairs = np.asarray(arcs)
        if pairs.size == 0:
            pairs = np.empty((0, 2), np.int64)
        if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
            raise InputError("Give the arcs as (source, target) pairs of whole numbers.")
        if ((pairs < 0) | (pairs >= nodes)).any():
            raise InputError(f"The ends of an arc must be nodes from 0 to {nodes - 1}.")
        sources, targets = pairs.astype(np.int64).T
        kept = sources != targets
        codes = (sources * nodes + targets)[kept]
        if weights is None:
            codes, sums = np.unique(codes), None
        else:
            codes, places = np.unique(codes, return_inverse=True)
            sums = np.bincount(places, _as_weights(weights, len(pairs))[kept]).astype(np.float64)
        sources, targets = np.divmod(codes, nodes)
        return cls(nodes, sources, targets, names, sums)

    @property
    def arcs(self) -> int:
        """The number of arcs."""
        return len(self.sources)

    @property
    def mean_degree(self) -> float:
        return self.arcs / self.nodes


def _as_weights(weights: ArrayLike, arcs: int) -> NDArray[np.float64]:
    """Check that there is one finite weight for each arc, and return them as a float array."""
    array = np.asarray(weights)
    if array.shape != (arcs,) or array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise InputError(f"Give {arcs:,} weights, a finite number for each arc.")
    return np.ascontiguousarray(array, np.float64)
