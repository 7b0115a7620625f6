"""Sobol indices, partial rank correlations and the share of chance, from points' outcomes."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from followship.studies.comparison.outcomes import LEVEL, Floats, mean_and_variance

RESAMPLES = 400
_AT_ONCE = 500_000  # resampled points

Estimator = Callable[[Floats, Floats], Floats]
"""From settings (sample, row, key) and means (sample, row, block) to (kind, key, sample)."""


def sobol(_: Floats, means: Floats) -> Floats:
    """First-order and total indices. A row's blocks are those of Saltelli's design."""
    samples, rows, blocks = means.shape
    # SciPy wants a power of two. Its estimators are ratios of sums about the mean of A and B,
    # so rows that lie at that mean change neither.
    outputs = np.zeros((blocks, samples, 2 ** (rows - 1).bit_length()))
    outputs[..., :rows] = (means - means[..., :2].mean(axis=(1, 2), keepdims=True)).transpose(
        2, 0, 1
    )
    # SciPy fails on a single key and a single sample, so the last key is given twice.
    given = {"f_A": outputs[0], "f_B": outputs[1], "f_AB": outputs[[*range(2, blocks), -1]]}
    with np.errstate(all="ignore"):  # a resample may have no variance
        found = stats.sobol_indices(func=given, n=outputs.shape[2])
    both = np.reshape([found.first_order, found.total_order], (2, samples, -1))
    return both[..., :-1].transpose(0, 2, 1)


def partial_ranks(settings: Floats, means: Floats) -> Floats:
    """Each key's rank correlation with the means, once the other keys are taken out of both."""
    ranks = stats.rankdata(np.concatenate([settings, means], axis=2), axis=1)
    ranks -= ranks.mean(axis=1, keepdims=True)
    products = ranks.transpose(0, 2, 1) @ ranks
    # The ridge only keeps a perfect correlation from being a singular matrix.
    ridge = 1e-12 * products.max() * np.eye(products.shape[1])
    inverse = np.linalg.inv(products + ridge)
    spread = np.sqrt(np.diagonal(inverse, axis1=1, axis2=2))
    partial: Floats = -inverse[:, :-1, -1] / (spread[:, :-1] * spread[:, -1:])
    return partial.T[None]


def with_intervals(estimator: Estimator, settings: Floats, values: Floats) -> Floats:
    """Estimates, lows and highs from `values` by row, block and trial.

    Every point has the same trials, so a bootstrap of rows alone would miss their luck.
    """
    rows, _, trials = values.shape
    random, defined = np.random.default_rng(0), ~np.isnan(values)
    means, filled = mean_and_variance(values)[0], np.nan_to_num(values)
    estimate, resampled = estimator(settings[None], means[None])[..., 0], []
    for chunk in np.array_split(
        range(RESAMPLES), min(RESAMPLES, 1 + RESAMPLES * means.size // _AT_ONCE)
    ):
        weights = random.multinomial(trials, [1 / trials] * trials, len(chunk)).T
        counts = defined @ weights
        again = np.where(counts > 0, filled @ weights / np.maximum(counts, 1), means[..., None])
        picked = random.integers(rows, size=(len(chunk), rows))
        resampled.append(
            estimator(settings[picked], again[picked, :, np.arange(len(chunk))[:, None]])
        )
    found = np.concatenate(resampled, axis=2)
    half = stats.norm.ppf((1 + LEVEL) / 2) * found.std(axis=2, ddof=1, where=np.isfinite(found))
    return np.array([estimate, estimate - half, estimate + half])


def chance(values: Floats) -> tuple[float | None, float | None]:
    """The share of chance in the variance of single trials, and in that of the points' means.

    This is an analysis of variance by point and trial. Luck that a trial has at every point moves
    all the means alike, so only the rest is left in their differences.
    """
    means, variances, counts = mean_and_variance(values)
    if not (counts > 1).any() or not (between := means.var(ddof=1)) + np.nanmax(variances):
        return None, None
    own = values - means[:, None]
    rest = np.nan_to_num(mean_and_variance(own - np.nan_to_num(mean_and_variance(own.T)[0]))[1])
    within, scale = np.nanmean(variances), len(means) / (len(means) - 1)
    left = min(between, scale * rest[counts > 1].mean() * (1 / counts).mean())
    return float(within / (within + between - left)), float(left / between) if between else None
