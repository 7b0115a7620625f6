"""`sensitivity`: find which parameters matter, from a sweep that has a `sample`."""

import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.comparison.figures import sensitivity_bars
from followship.analysis.comparison.outcomes import Floats, chosen_measures, outcomes
from followship.analysis.pictures import style
from followship.analysis.sweep import Sweep, open_sweep
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.scenarios.designs.sample import sobol_blocks
from followship.studies.comparison import indices

INDEX_KINDS = {"sobol": ("first", "total"), "latin": ("prcc",)}
_ROUNDING = 1e-12  # a smaller relative spread is only a rounding error
_EXTRA_ROWS = 3  # the rows that a sample needs beyond one for each key
_FEW_ROWS, _FEW_TRIALS = 64, 5


def sensitivity(
    sweep: Sweep | str | Path,
    *,
    measures: str | Sequence[str] | None = None,
    plot: str | Path | None = None,
    force: bool = False,
) -> pa.Table:
    """A table of how much each varied key matters to each measure, from a sampled sweep.

    A `sobol` sample gives the Sobol indices `first` and `total`, and a `latin` one the partial
    rank correlation `prcc`. `chance` is the share of a measure's variance that lies between trials
    of one point. `plot` names a file for the picture.
    """
    sweep = sweep if isinstance(sweep, Sweep) else open_sweep(sweep)
    sample, trials = _usable_sample(sweep), sweep._manifest.trials
    wanted = chosen_measures(measures, sweep.measures)
    if plot is not None:
        style.claim_figure(plot, force)
    if trials < _FEW_TRIALS:
        warn(
            f"Warning: all points share the luck of {trials} trial{'s' * (trials > 1)}, which the "
            f"intervals cannot show in full. Sweep again with --trials {_FEW_TRIALS} or more."
        )
    if sample["size"] < _FEW_ROWS:
        warn(f"Warning: with a size below {_FEW_ROWS}, even the intervals are rough.")
    rows = [
        row
        for measure, values in outcomes(sweep, wanted).items()
        for row in _rows(sweep, sample["method"], measure, values)
    ]
    numbers = [f"{k}{end}" for k in INDEX_KINDS[sample["method"]] for end in ("", "_low", "_high")]
    fields = dict.fromkeys(("key", "measure"), pa.string())
    fields |= dict.fromkeys((*numbers, "chance", "chance_in_means"), pa.float64())
    table = pa.Table.from_pylist(rows, pa.schema(fields | {"size": pa.int32()}))
    if plot is not None:
        style.save(sensitivity_bars(table, sweep, chosen=measures is not None), plot, force=force)
    return table


def _rows(sweep: Sweep, method: str, measure: str, values: Floats) -> Iterator[dict[str, Any]]:
    """Yield a row of sensitivity indices for each varied key, from one measure's `values`."""
    keys = sorted(sweep.varied)
    blocks = sobol_blocks(len(keys)) if method == "sobol" else 1
    values = values.reshape(-1, blocks, values.shape[1])
    inputs = np.array([sweep.points[key].to_numpy()[::blocks] for key in keys], float).T
    complete = ~np.any(np.isnan(values).all(axis=2), axis=1)  # a row needs each of its points
    inputs, values = inputs[complete], values[complete]
    estimates: Any = None
    chance: tuple[float | None, ...] = None, None
    if len(values) >= len(keys) + _EXTRA_ROWS:
        independent = values[:, :2].reshape(-1, values.shape[2])
        rounding = _ROUNDING * np.nanmax(np.abs(independent))
        if np.nanmax(independent) - np.nanmin(independent) > rounding:
            chance = indices.chance_shares(independent)
        if np.ptp(np.nanmean(independent, axis=1)) > rounding:
            estimator = indices.sobol if method == "sobol" else indices.partial_rank_correlations
            estimates = indices.with_intervals(estimator, inputs, values)
            estimates = estimates.clip(-1, 1) if method == "latin" else estimates
    for key in sweep.varied:
        row = {"key": key, "measure": measure, "size": len(values)}
        row |= dict(zip(("chance", "chance_in_means"), chance, strict=True))
        for at, kind in enumerate(INDEX_KINDS[method] if estimates is not None else ()):
            names = kind, f"{kind}_low", f"{kind}_high"
            row |= dict(zip(names, estimates[:, at, keys.index(key)].tolist(), strict=True))
        yield row


def _usable_sample(sweep: Sweep) -> dict[str, Any]:
    """A sweep's `sample` settings. Refuse a sweep that has none, is unfinished or is too small."""
    sample, folder = sweep._manifest.sample, shlex.quote(str(sweep.folder))
    if not sample:
        raise InputError(
            f"{sweep.folder} has no `sample`, and only that spreads its points as the indices "
            f"need. Put this in your study, in place of any `vary` or `points`:\n"
            f"  sample: {{method: sobol, size: 256, ranges: {{{_example_ranges(sweep)}}}}}\n"
            "Then run `followship sweep STUDY --out NEW` and `followship sensitivity NEW`. "
            f"For the points that are here, run `followship compare {folder}`."
        )
    if not sweep.finished:
        raise InputError(f"{sweep.folder} is unfinished. Run its `followship sweep` again first.")
    if sample["size"] < (least := len(sweep.varied) + _EXTRA_ROWS):
        raise InputError(
            f"A sample of size {sample['size']} is too small: these keys need {least} at the very "
            "least. Sweep it again with --set sample.size=256."
        )
    return dict(sample)


def _example_ranges(sweep: Sweep) -> str:
    """Example YAML of ranges to sample, for an error message, from the values a sweep varied."""
    columns = {key: sweep.points[key].drop_null().to_pylist() for key in sweep.varied}
    ranges = [
        f"{key}: [{min(values):g}, {max(values):g}]"
        for key, values in columns.items()
        if key != "seed" and len({*values}) > 1 and type(values[0]) in (int, float)
    ]
    return ", ".join(ranges) or "noise: [0, 40%], population.max_peers: [1, 5]"
