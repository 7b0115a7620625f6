"""Figure 2: hierarchy and improvement over time, for four distributions of ability."""

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure

from followship.analysis.pictures import style
from followship.analysis.pictures.panels import (
    add_improvement_axis,
    as_percent,
    draw_band,
    draw_heat,
)
from followship.analysis.sweep import Sweep
from followship.studies.estimates import TrialValues, ratio
from followship.studies.paper.claims import READINGS, Findings, ReportSection, judge_all
from followship.studies.paper.runner import DISTRIBUTION, Runner, column, rows_where

SHAPES = {"constant": "Constant", "normal": "Normal", "lognormal": "Log-normal", "pareto": "Pareto"}
"""The distributions of ability, with their titles."""
CURVES = ("improvement", "grc", "forward_normalised")


def reproduce(runner: Runner) -> Findings:
    """Play and draw the paper's Figure 2, and return the verdicts and the report's section."""
    trials = runner.trials(8, 500)
    sweep = runner.sweep("figure2", "figure2", trials, {})
    summary, verdicts, images = sweep.series_summary(), [], {}
    for rules in READINGS:
        verdicts += judge_all(rules, claim_values(sweep, rules))
        figure = draw(rows_where(summary, {"rules": rules}), rules)
        images[runner.save(figure, f"figure2-{rules}")] = f"Figure 2 under the {rules} rules."
    text = [f"Means of {trials} trials of 256 individuals, in bands of one standard error."]
    return verdicts, [ReportSection("Figure 2", text, images=images)]


def claim_values(sweep: Sweep, rules: str) -> dict[str, TrialValues]:
    """For each claim about Figure 2, the trials' values by which it is judged."""

    def final(measure: str, distribution: str, noise: float = 0.0) -> TrialValues:
        where = {"rules": rules, DISTRIBUTION: distribution, "noise": noise}
        return column(sweep.trials, measure, where)

    def kept_under_noise(distribution: str) -> TrialValues:
        return ratio(final("improvement", distribution, 0.4), final("improvement", distribution))

    at_first = {"round": 1, "rules": rules, DISTRIBUTION: "pareto", "noise": 0.0}
    return {
        "pareto-improves": final("improvement", "pareto"),
        "constant-does-not": final("improvement", "constant"),
        "grc-grows": final("grc", "pareto") - column(sweep.series, "grc", at_first),
        "forward-arcs": final("forward_normalised", "pareto"),
        "fat-tails-rank": final("grc", "pareto") - final("grc", "constant"),
        "pareto-one-leader": final("largest_following", "pareto"),
        "lognormal-one-leader": final("largest_following", "lognormal"),
        "constant-many-leaders": final("largest_following", "constant"),
        "normal-many-leaders": final("largest_following", "normal"),
        "pareto-tolerant": kept_under_noise("pareto") - kept_under_noise("normal"),
        "lognormal-tolerant": kept_under_noise("lognormal") - kept_under_noise("normal"),
    }


@style.style()
def draw(summary: pa.Table, rules: str) -> Figure:
    """Draw the paper's Figure 2: the measures over time, for each distribution of ability."""
    figure = Figure((style.WIDTH, 5.8))
    figure.suptitle(f"Figure 2, {rules} rules")
    axes = figure.subplots(3, len(SHAPES), sharex=True, sharey="row")
    rounds, noises = (np.unique(summary[name]) for name in ("round", "noise"))
    improvements = column(summary, "improvement_mean", {})
    for (quiet, noisy, heat), (distribution, name) in zip(axes.T, SHAPES.items(), strict=True):
        ours = rows_where(summary, {DISTRIBUTION: distribution})
        for ax, noise in (quiet, 0.0), (noisy, 0.2):
            ax.axhline(0, color=style.MUTED, lw=0.4)
            for measure in CURVES:
                mean, sem = (
                    column(ours, f"{measure}_{s}", {"noise": noise}) for s in ("mean", "sem")
                )
                draw_band(ax, rounds, mean, sem, measure)
        values = column(ours, "improvement_mean", {}).reshape(len(noises), len(rounds))
        limits = (min(0, improvements.min()), improvements.max())
        draw_heat(heat, rounds, noises, values, limits=limits, colourbar=heat is axes[2, -1])
        quiet.set_title(name)
        heat.set(xlabel="Round", xlim=(0, rounds[-1]))
    lows, highs = zip(*(ax.get_ylim() for ax in axes[:2, 0]), strict=True)
    for ax, label in zip(axes[:2, 0], ("No noise", "20% noise"), strict=True):
        ax.set(ylabel=label, ylim=(min(lows), max(highs)))
    for ax in axes[:2, -1]:
        add_improvement_axis(ax)
    axes[2, 0].set_ylabel("Relative noise")
    as_percent(axes[2, 0].yaxis)
    lines, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(lines, labels, loc="outside lower center", ncols=len(CURVES))
    return figure
