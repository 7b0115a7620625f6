"""Search a noisy model: explore widely on short trials, then close in on the best few finds."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import differential_evolution, lsq_linear

from followship.studies.calibration.playing import Floats, Player
from followship.studies.calibration.setting import Setting, Target, bounds, setting_at

EXPLORING = 0.3  # of the trials
# Then, a row a step: the candidates kept, the step's share of the trials, and its radius.
STEPS = (
    (6, 0.14, 0.15),
    (6, 0.14, 0.1),
    (3, 0.1, 0.07),
    (3, 0.1, 0.05),
    (1, 0.11, 0.04),
    (1, 0.11, 0.03),
)
_SHORT = 0.25  # an exploring trial's share of the rounds
_MEMBERS, _GENERATIONS = 8, 20  # the members are for each of the five parameters


@dataclass
class Candidate:
    """Fixed capacities and k, with the two dials of ability and noise still to turn."""

    dials: Floats
    wholes: tuple[float, ...]
    loss: float = np.inf
    tried: Floats = field(default_factory=lambda: np.empty((0, 2)))
    misses: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def setting(self, dials: Floats | None = None) -> Setting:
        return setting_at(*(self.dials if dials is None else dials), *self.wholes)

    def step(self, tried: Floats, misses: Floats, radius: float) -> None:
        """Fit a plane to the trials nearby, and move to where it meets the target."""
        self.tried, self.misses = np.vstack([self.tried, tried]), np.vstack([self.misses, misses])
        offsets = (self.tried - self.dials) / radius
        weights = np.exp(-(offsets**2).sum(axis=1) / 4)[:, None]
        design = np.column_stack([np.ones(len(offsets)), offsets])
        plane = np.linalg.lstsq(weights * design, weights * self.misses, rcond=None)[0]
        box = np.maximum(-self.dials / radius, -1), np.minimum((1 - self.dials) / radius, 1)
        # The small ridge keeps a dial that makes no difference where it is.
        slopes = np.vstack([plane[1:].T, 0.1 * np.eye(2)])
        move = lsq_linear(slopes, np.append(-plane[0], (0, 0)), box).x
        self.dials = np.clip(self.dials + radius * move, 0, 1)
        # A plane can always be made to hit, so its own uncertainty counts as a miss too.
        scatter = ((weights * (design @ plane - self.misses)) ** 2).sum() / (weights**2).sum()
        doubt = scatter * (weights**4).sum() / (weights**2).sum() ** 2
        self.loss = float(((plane[0] + move @ plane[1:]) ** 2).sum() + doubt)


class Search:
    def __init__(self, target: Target, player: Player, seed: int) -> None:
        self.target, self.player = target, player
        self.random = np.random.default_rng(seed)

    def best(self, trials: int) -> list[Setting]:
        """The finalists, best first, after at most this many trials."""
        candidates = self._explore(EXPLORING * trials)
        for kept, share, radius in STEPS:
            self._close_in(candidates[:kept], int(share * trials), radius)
            candidates[:kept] = sorted(candidates[:kept], key=lambda one: one.loss)
        return [candidate.setting() for candidate in candidates[:3]]

    def _misses(self, settings: list[Setting], share: float = 1.0) -> Floats:
        """How far each trial lands from the target, in tolerances."""
        found = self.player.probe(settings, share)
        misses: Floats = (found - self.target[1:]) / list(self.target.tolerance.values())
        return misses

    def _explore(self, trials: float) -> list[Candidate]:
        """The best point for each choice of the whole numbers, best first."""
        box, short = bounds(self.target), int(trials / _SHORT)
        members = _MEMBERS * len(box)
        generations = min(_GENERATIONS, short // members)
        repeats = short // (generations * members)
        seen: list[tuple[float, list[float]]] = []

        def losses(points: Floats) -> Floats:
            settings = [setting_at(*point) for point in points.T for _ in range(repeats)]
            misses = self._misses(settings, _SHORT).reshape(-1, repeats, 2).mean(axis=1)
            found: Floats = (misses**2).sum(axis=1)
            seen.extend(zip(found.tolist(), points.T.tolist(), strict=True))
            return found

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
        for _, (ability, noise, *wholes) in sorted(seen):
            best.setdefault(tuple(wholes), Candidate(np.array([ability, noise]), tuple(wholes)))
        return _varied(list(best.values()))

    def _close_in(self, candidates: list[Candidate], trials: int, radius: float) -> None:
        each = trials // len(candidates)
        offsets = self.random.uniform(-radius, radius, (len(candidates), each, 2))
        tried = np.clip(np.array([[one.dials] for one in candidates]) + offsets, 0, 1)
        pairs = list(zip(candidates, tried, strict=True))
        misses = self._misses([one.setting(dials) for one, some in pairs for dials in some])
        for (one, some), found in zip(pairs, misses.reshape(-1, each, 2), strict=True):
            one.step(some, found, radius)


def _varied(candidates: list[Candidate]) -> list[Candidate]:
    """Move a candidate to the back if a better one is much like it."""
    front: list[Candidate] = []
    back: list[Candidate] = []
    for one in candidates:
        (front if all(one.setting().unlike(x.setting()) for x in front) else back).append(one)
    return front + back
