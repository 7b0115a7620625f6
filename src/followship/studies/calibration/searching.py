"""The search of a calibration: explore widely on short trials, then refine the best points."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import differential_evolution, lsq_linear

from followship.studies.calibration.search_space import SearchPoint, Target, point_at, search_bounds
from followship.studies.calibration.trials import Floats, TrialRunner

EXPLORATION_SHARE = 0.3  # of the trials
# For each step: the number of candidates kept, the step's share of the trials, and its radius.
REFINEMENT_STEPS = (
    (6, 0.14, 0.15),
    (6, 0.14, 0.1),
    (3, 0.1, 0.07),
    (3, 0.1, 0.05),
    (1, 0.11, 0.04),
    (1, 0.11, 0.03),
)
_SHORT_SHARE = 0.25  # an exploring trial's share of the rounds
_MEMBERS, _GENERATIONS = 8, 20  # of differential evolution; the members are for each parameter


@dataclass
class Candidate:
    """A set of parameters that a calibration refines, by moving its ability and noise."""

    position: Floats
    whole_numbers: tuple[float, ...]
    loss: float = np.inf
    tried: Floats = field(default_factory=lambda: np.empty((0, 2)))
    errors: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def point(self, position: Floats | None = None) -> SearchPoint:
        """This candidate's parameters, with ability and noise from any other `position`."""
        return point_at(*(self.position if position is None else position), *self.whole_numbers)

    def step(self, tried: Floats, errors: Floats, radius: float) -> None:
        """Add the `errors` at the positions `tried`, and move toward zero error by a linear fit."""
        self.tried, self.errors = np.vstack([self.tried, tried]), np.vstack([self.errors, errors])
        offsets = (self.tried - self.position) / radius
        weights = np.exp(-(offsets**2).sum(axis=1) / 4)[:, None]
        design = np.column_stack([np.ones(len(offsets)), offsets])
        plane = np.linalg.lstsq(weights * design, weights * self.errors, rcond=None)[0]
        box = np.maximum(-self.position / radius, -1), np.minimum((1 - self.position) / radius, 1)
        # The small ridge keeps a parameter that makes no difference where it is.
        slopes = np.vstack([plane[1:].T, 0.1 * np.eye(2)])
        move = lsq_linear(slopes, np.append(-plane[0], (0, 0)), box).x
        self.position = np.clip(self.position + radius * move, 0, 1)
        # A fitted plane can meet the target by chance, so its uncertainty is added to the loss.
        scatter = ((weights * (design @ plane - self.errors)) ** 2).sum() / (weights**2).sum()
        uncertainty = scatter * (weights**4).sum() / (weights**2).sum() ** 2
        self.loss = float(((plane[0] + move @ plane[1:]) ** 2).sum() + uncertainty)


class Search:
    """A search for the parameters whose networks come nearest to a target."""

    def __init__(self, target: Target, runner: TrialRunner, seed: int) -> None:
        self.target, self.runner = target, runner
        self.random = np.random.default_rng(seed)

    def best(self, trials: int) -> list[SearchPoint]:
        """Search with at most this many trials, and return the three best sets of parameters."""
        candidates = self._explore(EXPLORATION_SHARE * trials)
        for kept, share, radius in REFINEMENT_STEPS:
            self._refine(candidates[:kept], int(share * trials), radius)
            candidates[:kept] = sorted(candidates[:kept], key=lambda candidate: candidate.loss)
        return [candidate.point() for candidate in candidates[:3]]

    def _errors(self, points: list[SearchPoint], share: float = 1.0) -> Floats:
        """How far a trial at each point is from the target, in units of the tolerance."""
        measured = self.runner.search_trials(points, share)
        errors: Floats = (measured - self.target[1:]) / list(self.target.tolerance.values())
        return errors

    def _explore(self, trials: float) -> list[Candidate]:
        """Search widely by differential evolution on short trials, and return the candidates."""
        box, short = search_bounds(self.target), int(trials / _SHORT_SHARE)
        members = _MEMBERS * len(box)
        generations = min(_GENERATIONS, short // members)
        repeats = short // (generations * members)
        seen: list[tuple[float, list[float]]] = []

        def losses(columns: Floats) -> Floats:
            points = [point_at(*point) for point in columns.T for _ in range(repeats)]
            errors = self._errors(points, _SHORT_SHARE).reshape(-1, repeats, 2).mean(axis=1)
            squares: Floats = (errors**2).sum(axis=1)
            seen.extend(zip(squares.tolist(), columns.T.tolist(), strict=True))
            return squares

        differential_evolution(
            losses,
            box,
            integrality=[False, False, True, True, True],
            popsize=_MEMBERS,
            strategy="currenttobest1bin",
            maxiter=generations - 1,
            tol=0,
            polish=False,
            seed=self.random,
            vectorized=True,
            updating="deferred",
        )
        best: dict[tuple[float, ...], Candidate] = {}
        for _, (ability, noise, *fixed) in sorted(seen):
            best.setdefault(tuple(fixed), Candidate(np.array([ability, noise]), tuple(fixed)))
        return _distinct_first(list(best.values()))

    def _refine(self, candidates: list[Candidate], trials: int, radius: float) -> None:
        """Play trials within `radius` of each candidate, and move each toward the target."""
        each = trials // len(candidates)
        offsets = self.random.uniform(-radius, radius, (len(candidates), each, 2))
        tried = np.clip(np.array([[c.position] for c in candidates]) + offsets, 0, 1)
        pairs = list(zip(candidates, tried, strict=True))
        errors = self._errors([c.point(at) for c, positions in pairs for at in positions])
        for (c, positions), rows in zip(pairs, errors.reshape(-1, each, 2), strict=True):
            c.step(positions, rows, radius)


def _distinct_first(candidates: list[Candidate]) -> list[Candidate]:
    """The candidates, with each that is much like a better candidate moved to the back."""
    front: list[Candidate] = []
    back: list[Candidate] = []
    for candidate in candidates:
        distinct = all(candidate.point().differs_clearly_from(other.point()) for other in front)
        (front if distinct else back).append(candidate)
    return front + back
