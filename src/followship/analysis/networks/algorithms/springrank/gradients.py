"""SpringRank by conjugate gradients. Each component's heights are found up to a shift."""

from typing import Any

import numpy as np

from followship.analysis.networks.algorithms.ordering import places_in
from followship.analysis.networks.algorithms.sorting import Floats
from followship.analysis.networks.algorithms.springrank.cholesky import Factor, factorise, solve
from followship.common.compiling import inner
from followship.common.errors import FollowshipError
from followship.common.network import Indices

MAX_RATIO = 1e18  # of the weights; with more, rounding in stiff springs would hide weak ones
TOLERANCE, ROUGH = 1e-12, 1e-9  # errors allowed in a height, as a share of the greatest
MAX_STEPS, MAX_RESTARTS = 100, 20


def exact_heights(nodes: int, sources: Indices, targets: Indices, weights: Floats) -> Floats:
    """Each node's SpringRank, up to a shift, for weights between 1 / `MAX_RATIO` and 1."""
    degrees = np.bincount(sources, minlength=nodes) + np.bincount(targets, minlength=nodes)
    # Nodes with few ties go first, which keeps the factor small, and equals are shuffled.
    number = places_in(np.argsort(degrees + np.random.default_rng(0).random(nodes)))
    springs = number[sources], number[targets], weights
    factor, heights = factorise(nodes, *springs), np.zeros(nodes)
    for _ in range(MAX_RESTARTS):
        # Rounding errors add up, so the result is accepted only if a restart needs no step.
        if _iterate(springs, factor, TOLERANCE, heights) == 0:
            return heights[number]
    raise FollowshipError("the search for the ranks did not converge")


def rough_heights(nodes: int, sources: Indices, targets: Indices, weights: Floats) -> Floats:
    """Each node's approximate SpringRank, which is exact enough to give trophic incoherence.

    Most random graphs are well connected, and converge without the cost of a factor.
    """
    totals: Any = np.bincount(sources, weights, nodes) + np.bincount(targets, weights, nodes)
    diagonal = Factor(np.zeros(nodes + 1, np.int32), sources[:0], weights[:0], totals)
    springs, heights = (sources, targets, weights), np.zeros(nodes)
    if len(weights) > 1.5 * nodes and _iterate(springs, diagonal, ROUGH, heights) < MAX_STEPS:
        return heights
    return exact_heights(nodes, *springs)


def _iterate(
    springs: tuple[Indices, Indices, Floats], factor: Factor, tolerance: float, heights: Floats
) -> int:
    """Refine the ranks in `heights` in place by conjugate gradients. Return the steps taken."""
    arguments: tuple[Any, ...] = (*springs, *factor, tolerance, heights)
    return _conjugate_gradients(*arguments, *np.zeros((5, len(heights))))


@inner
def _conjugate_gradients(
    sources: Indices,
    targets: Indices,
    weights: Floats,
    starts: Indices,
    others: Indices,
    shares: Floats,
    totals: Floats,
    tolerance: float,
    heights: Floats,
    forces: Floats,
    moves: Floats,
    heading: Floats,
    change: Floats,
    lost: Floats,
) -> int:
    """Refine the ranks in `heights` and return the steps taken. The last five are work arrays."""
    _spring_forces(sources, targets, weights, 1.0, heights, forces, lost)
    before = 1.0
    for step in range(MAX_STEPS):
        for node in range(len(heights)):
            moves[node] = forces[node]
        solve(starts, others, shares, totals, moves)
        energy, greatest = 0.0, 1.0
        for node in range(len(heights)):
            energy += forces[node] * moves[node]
            greatest = abs(heights[node]) if abs(heights[node]) > greatest else greatest
        settled = True
        for node in range(len(heights)):
            settled &= abs(moves[node]) < tolerance * greatest
            heading[node] = moves[node] + energy / before * heading[node]
        if settled:
            return step
        length = energy / _spring_forces(sources, targets, weights, 0.0, heading, change, lost)
        for node in range(len(heights)):
            heights[node] += length * heading[node]
            forces[node] += length * change[node]
        before = energy
    return MAX_STEPS


@inner
def _spring_forces(
    sources: Indices,
    targets: Indices,
    weights: Floats,
    rest: float,
    heights: Floats,
    forces: Floats,
    lost: Floats,
) -> float:
    """Find the force on each node from springs of length `rest`, and return twice their energy.

    Stiff springs cancel each other, and must not round away what a weak one adds. So what each
    sum loses is kept, by Knuth's two-sum.
    """
    energy = 0.0
    for node in range(len(heights)):
        forces[node] = lost[node] = 0
    for arc in range(len(weights)):
        squeeze = rest - (heights[sources[arc]] - heights[targets[arc]])
        force = weights[arc] * squeeze
        energy += force * squeeze
        for node in (sources[arc], targets[arc]):
            total = forces[node] + force
            added = total - forces[node]
            lost[node] += (forces[node] - (total - added)) + (force - added)
            forces[node], force = total, -force
    for node in range(len(heights)):
        forces[node] += lost[node]
    return energy
