"""Sobol indices, partial rank correlations, and the share of the variance that is chance."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from followship.analysis.comparison.outcomes import CONFIDENCE, Floats, mean_and_variance

RESAMPLES = 400
_POINTS_PER_CHUNK = 500_000

Estimator = Callable[[Floats, Floats], Floats]
"""Maps inputs[resample, row, key] and means[resample, row, block] to [kind, key, resample]."""


def sobol(_: Floats, means: Floats) -> Floats:
    """Each key's first-order and total Sobol index, from the means of a Saltelli sample."""
    samples, rows, blocks = means.shape
    # SciPy wants a power of two. Its estimators are ratios of sums about the mean of A and B,
    # so rows that lie at that mean change neither.
    outputs = np.zeros((blocks, samples, 2 ** (rows - 1).bit_length()))
    centred = means - means[..., :2].mean(axis=(1, 2), keepdims=True)
    outputs[..., :rows] = centred.transpose(2, 0, 1)
    # SciPy fails on a single key and a single sample, so the last key is given twice.
    given = {"f_A": outputs[0], "f_B": outputs[1], "f_AB": outputs[[*range(2, blocks), -1]]}
    with np.errstate(all="ignore"):  # a resample may have no variance
        result = stats.sobol_indices(func=given, n=outputs.shape[2])
    both = np.reshape([result.first_order, result.total_order], (2, samples, -1))
    return both[..., :-1].transpose(0, 2, 1)


def partial_rank_correlations(inputs: Floats, means: Floats) -> Floats:
    """Each key's rank correlation with the means, once the other keys are taken out of both."""
    ranks = stats.rankdata(np.concatenate([inputs, means], axis=2), axis=1)
    ranks -= ranks.mean(axis=1, keepdims=True)
    products = ranks.transpose(0, 2, 1) @ ranks
    # The ridge only keeps a perfect correlation from being a singular matrix.
    ridge = 1e-12 * products.max() * np.eye(products.shape[1])
    inverse = np.linalg.inv(products + ridge)
    spread = np.sqrt(np.diagonal(inverse, axis1=1, axis2=2))
    partial: Floats = -inverse[:, :-1, -1] / (spread[:, :-1] * spread[:, -1:])
    return partial.T[None]


def with_intervals(estimator: Estimator, inputs: Floats, values: Floats) -> Floats:
    """Sensitivity indices and their 95% bootstrap intervals, from values[row, block, trial].

    All points share the same trials' random numbers, so trials are resampled as well as rows.
    """
    rows, _, trials = values.shape
    random, defined = np.random.default_rng(0), ~np.isnan(values)
    means, filled = mean_and_variance(values)[0], np.nan_to_num(values)
    estimate, resampled = estimator(inputs[None], means[None])[..., 0], []
    chunks = min(RESAMPLES, 1 + RESAMPLES * means.size // _POINTS_PER_CHUNK)
    for chunk in np.array_split(range(RESAMPLES), chunks):
        weights = random.multinomial(trials, [1 / trials] * trials, len(chunk)).T
        counts = defined @ weights
        new_means = np.where(counts > 0, filled @ weights / np.maximum(counts, 1), means[..., None])
        picked = random.integers(rows, size=(len(chunk), rows))
        picked_means = new_means[picked, :, np.arange(len(chunk))[:, None]]
        resampled.append(estimator(inputs[picked], picked_means))
    draws = np.concatenate(resampled, axis=2)
    errors = draws.std(axis=2, ddof=1, where=np.isfinite(draws))
    half = stats.norm.ppf((1 + CONFIDENCE) / 2) * errors
    return np.array([estimate, estimate - half, estimate + half])


def chance_shares(values: Floats) -> tuple[float | None, float | None]:
    """The share of chance in the variance of single trials, and in that of the points' means.

    This is an analysis of variance by point and trial. An effect that a trial has at every point
    moves all the means alike, so only the remainder counts in the second share.
    """
    means, variances, counts = mean_and_variance(values)
    if not (counts > 1).any() or not (between := means.var(ddof=1)) + np.nanmax(variances):
        return None, None
    own = values - means[:, None]
    rest = np.nan_to_num(mean_and_variance(own - np.nan_to_num(mean_and_variance(own.T)[0]))[1])
    within, scale = np.nanmean(variances), len(means) / (len(means) - 1)
    left = min(between, scale * rest[counts > 1].mean() * (1 / counts).mean())
    return float(within / (within + between - left)), float(left / between) if between else None
