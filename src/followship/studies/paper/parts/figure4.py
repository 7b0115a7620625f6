"""Figure 4: a settled hierarchy under passing noise."""

from functools import partial

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure

from followship.analysis.pictures import style
from followship.analysis.pictures.panels import (
    add_improvement_axis,
    draw_band,
    draw_trust,
    mark_noise,
)
from followship.analysis.sweep import Sweep
from followship.scenarios.engines import start_engine
from followship.scenarios.loading import load_study
from followship.scenarios.schema import Scenario
from followship.studies.estimates import TrialValues, ratio
from followship.studies.paper.claims import Findings, ReportSection, judge_all
from followship.studies.paper.parts.figure2 import CURVES
from followship.studies.paper.runner import Runner, bundled_path, column, rows_where

START_ROUND = 1000  # the round that the figure calls t = 0
BEFORE, NOISE_ENDS, AFTER = 500, 3500, 4000
CORNER = 16  # the rows and columns of the trust matrix that are drawn


def reproduce(runner: Runner) -> Findings:
    """Play and draw the paper's Figure 4, and return the verdicts and the report's section."""
    trials = runner.trials(24, 500)
    sweep = runner.sweep("figure4", "figure4", trials, {})
    summary, verdicts, images = sweep.series_summary(), [], {}
    for values, scenario in load_study(bundled_path("figure4")).points():
        rules = values["rules"]
        trusts = runner.workers.map(partial(_trust_change, scenario), range(min(trials, 20)))
        diversity = np.array([gained for gained, _ in trusts])
        verdicts += judge_all(rules, claim_values(sweep, rules) | {"noise-diversity": diversity})
        figure = draw(rows_where(summary, {"rules": rules}), trusts[0][1], rules)
        images[runner.save(figure, f"figure4-{rules}")] = f"Figure 4 under the {rules} rules."
    text = [
        f"Means of {trials} trials, in bands of one standard error. t = 0 is round {START_ROUND}. "
        f"The matrices are those of the first {CORNER} individuals in the first trial."
    ]
    return verdicts, [ReportSection("Figure 4", text, images=images)]


def claim_values(sweep: Sweep, rules: str) -> dict[str, TrialValues]:
    """For each claim about Figure 4, the trials' values by which it is judged."""

    def at(t: int, measure: str = "improvement") -> TrialValues:
        return column(sweep.series, measure, {"round": START_ROUND + t, "rules": rules})

    return {
        "noise-fall": ratio(at(750), at(BEFORE)),
        "noise-adapts": at(NOISE_ENDS) - at(750),
        "noise-recovery": at(AFTER) - at(BEFORE),
        "noise-grc": at(AFTER, "grc") - at(NOISE_ENDS, "grc"),
        "noise-forward": at(AFTER, "forward_normalised") - at(NOISE_ENDS, "forward_normalised"),
    }


def _trust_change(scenario: Scenario, trial: int) -> tuple[float, list[TrialValues]]:
    """Play a trial. Return the rise in trust's SD over the noise, and two corners of its matrix."""
    engine, spreads, corners = start_engine(scenario, trial, "compiled"), [], []
    for t in BEFORE, AFTER:
        engine.play_to(START_ROUND + t)
        trust = engine.trust_matrix()
        spreads.append(float(trust[~np.eye(len(trust), dtype=bool)].std()))
        corners.append(trust[:CORNER, :CORNER].copy())
    return spreads[1] - spreads[0], corners


@style.style()
def draw(summary: pa.Table, corners: list[TrialValues], rules: str) -> Figure:
    """Draw the paper's Figure 4: the measures under passing noise, and trust before and after."""
    figure = Figure((style.WIDTH, 3.8))
    figure.suptitle(f"Figure 4, {rules} rules")
    axes = figure.subplot_mosaic("sb\nsa", width_ratios=(2.6, 1))
    t, ax = column(summary, "round", {}) - START_ROUND, axes["s"]
    for measure in CURVES:
        mean, sem = (column(summary, f"{measure}_{s}", {})[t >= 0] for s in ("mean", "sem"))
        draw_band(ax, t[t >= 0], mean, sem, measure)
    noise = [{"from": BEFORE + 1, "level": 0.4}, {"from": NOISE_ENDS + 1, "level": 0.0}]
    mark_noise(ax, noise, AFTER)
    ax.set(xlabel="t", xlim=(0, AFTER))
    ax.margins(y=0.1)
    add_improvement_axis(ax)
    figure.legend(loc="outside lower left", ncols=len(CURVES))
    for key, corner, when in zip("ba", corners, (BEFORE, AFTER), strict=True):
        draw_trust(axes[key], corner)
        axes[key].set_title(f"Trust at t = {when}")
    return figure
