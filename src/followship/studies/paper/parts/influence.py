"""Our own addition to the paper: influence and depth in its groups. No claim is judged."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from followship.analysis.measures.influence.window import ECHO, is_echo
from followship.analysis.measures.labels import label
from followship.analysis.pictures import style
from followship.studies.estimates import TrialValues, statistics
from followship.studies.paper.claims import READINGS, Findings, ReportSection
from followship.studies.paper.parts.assumptions import ALL_ASSUMPTIONS, REMOVALS
from followship.studies.paper.parts.figure2 import SHAPES
from followship.studies.paper.runner import BY_READING, DISTRIBUTION, Runner, column

SIZE = 256
NOISES = (0.0, 0.2, 0.4)
CAPACITIES = (2, 4, 8, "unlimited")
CAPACITY = "population.capacity"
MEASURES = ("effective_leaders", "top_influence", "depth", "tree_levels", "own_share")
DRAWN_MEASURES = ("effective_leaders", "depth", "tree_levels")
FEW_LEADERS = 0.05  # effective leaders, as a share of the group


class Case(NamedTuple):
    """One setting's trials: the share where old guesses circle, and the other trials' measures."""

    echoes: float
    values: dict[str, TrialValues]

    def quartiles(self, measure: str) -> list[float]:
        """A measure's three quartiles over the trials where it is defined, or NaN if none."""
        values = self.values[measure][np.isfinite(self.values[measure])]
        return np.percentile(values, [25, 50, 75]).tolist() if len(values) else [np.nan] * 3

    def median(self, measure: str) -> float:
        return self.quartiles(measure)[1]

    def text(self, measure: str) -> str:
        """A measure's median as text for a table, or a dash if no trial counts."""
        return label(measure).text(self.median(measure) if self.echoes < 1 else None)


Cases = dict[str, dict[str, Case]]
"""Cases by name, and then by the reading of the rules."""


def reproduce(runner: Runner) -> Findings:
    """Measure influence in the paper's groups, and return report sections but no verdicts."""
    count = runner.trials(12, 200)

    def play(name: str, changes: Mapping[str, Any], vary: Mapping[str, Any]) -> pa.Table:
        study = {"vary": {**BY_READING, **vary}, "every": None, **changes}
        return runner.sweep(f"influence-{name}", "figure2", count, study).trials

    trials = play("groups", {}, {DISTRIBUTION: [*SHAPES], "noise": [*NOISES]})
    groups = {
        _case_name(name, noise): _cases(trials, {DISTRIBUTION: key, "noise": noise})
        for noise in NOISES
        for key, name in SHAPES.items()
    }
    base = groups[SHAPES["pareto"]]
    removed = {
        name: base if claim == ALL_ASSUMPTIONS else _cases(play(claim, changes, {}), {})
        for claim, (name, changes) in REMOVALS.items()
    }
    trials = play("capacity", {}, {CAPACITY: [*CAPACITIES], "noise": [*NOISES[:2]]})
    capacities = {
        _case_name(capacity, noise): _cases(trials, {CAPACITY: str(capacity), "noise": noise})
        for noise in NOISES[:2]
        for capacity in CAPACITIES
    }

    method = (
        "This is our own, and not the paper's: its measures and cases were chosen after looking, "
        f"and it judges no claim. The groups are Figure 2's, of {SIZE}, at round 1000, with "
        f"{count} trials each. A trial of depth {ECHO} or more is an echo: its answers are old "
        "guesses that go round in circles. The other columns are medians of the other trials."
    )
    verdicts = [_summary_text(rules, groups, removed) for rules in READINGS]
    figure = draw({"Ability, noise": groups, "Removed": removed, "Capacity, noise": capacities})
    image = {runner.save(figure, "influence"): "Medians and quartiles of the trials with no echo."}
    capacity_table = _table("Capacity, noise", capacities)
    title, text = "Our own look", [method, *verdicts]
    return [], [
        ReportSection(f"{title}: influence", text, _table("Ability, noise", groups), image),
        ReportSection(f"{title}: each assumption removed", table=_table("Removed", removed)),
        ReportSection(f"{title}: the same capacity for all", table=capacity_table),
    ]


def _case_name(name: object, noise: float) -> str:
    """A setting's name for a table, followed by its noise as a percentage if it has any."""
    return f"{name}, {noise:.0%}" if noise else str(name)


def _cases(trials: pa.Table, where: Mapping[str, Any]) -> dict[str, Case]:
    """For each reading of the paper's rules, the results of the trials that match `where`."""
    cases = {}
    for rules in READINGS:
        values = {name: column(trials, name, {**where, "rules": rules}) for name in MEASURES}
        echoes = np.array([is_echo(depth, SIZE) for depth in values["depth"]])
        values = {name: np.where(echoes, np.nan, values[name]) for name in MEASURES}
        cases[rules] = Case(float(echoes.mean()), values)
    return cases


def _table(heading: str, cases: Cases) -> list[list[str]]:
    """A table of the median measures of influence, with a row for each reading and setting."""
    return [
        ["Rules", heading, "Echoes", *(label(name).name for name in MEASURES)],
        *(
            [rules, name, f"{case[rules].echoes:.0%}", *map(case[rules].text, MEASURES)]
            for rules in READINGS
            for name, case in cases.items()
        ),
    ]


def _summary_text(rules: str, groups: Cases, removed: Cases) -> str:
    """A paragraph on leaders, depth and levels under one reading of the paper's rules."""
    leaders = ", ".join(
        f"{'few' if case.median('effective_leaders') <= FEW_LEADERS * SIZE else 'many'} with "
        f"{name.lower().replace('pareto', name)} ability ({case.text('effective_leaders')})"
        for name in SHAPES.values()
        if (case := groups[name][rules]).echoes < 1
    )
    base, free, fixed = (removed[name][rules] for name in ("Nothing", "Limits", "Change"))
    change, _, error, _ = statistics(free.values["tree_levels"] - base.values["tree_levels"])
    needed = "are made by" if free.median("tree_levels") < 3 else "are there without"
    return (
        f"Under the {rules} rules and no noise, effective leaders are {leaders}. The Pareto "
        f"group has a depth of {base.text('depth')}, and its tree has {base.text('tree_levels')} "
        f"levels. With no limit on capacity it has {free.text('tree_levels')} (a mean change of "
        f"{label('tree_levels').text(change, error)}), so its levels {needed} that limit. In a "
        f"fixed environment, {fixed.echoes:.0%} of trials end in an echo."
    )


@style.style()
def draw(blocks: Mapping[str, Cases]) -> Figure:
    """Draw the quartiles of leaders, depth and levels, with a row of panels for each block."""
    figure = Figure((style.WIDTH, 6.2))
    figure.suptitle("Our own look: how many lead, and how deep the chain is", x=0.01, ha="left")
    heights = [len(cases) for cases in blocks.values()]
    grid = figure.subplots(
        len(blocks), len(DRAWN_MEASURES), sharex="col", sharey="row", height_ratios=heights
    )
    for axes, (title, cases) in zip(grid, blocks.items(), strict=True):
        for ax, measure in zip(axes, DRAWN_MEASURES, strict=True):
            _draw_quartiles(ax, cases, measure)
        axes[0].set(title=title, ylim=(len(cases) - 0.5, -0.5))
        axes[0].set_yticks(range(len(cases)), [*cases])
    for ax, measure in zip(grid[-1], DRAWN_MEASURES, strict=True):
        ax.set_xlabel(label(measure).name)
    grid[-1][0].set_xscale("log")
    grid[-1][0].xaxis.set_major_formatter("{x:g}")
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _draw_quartiles(ax: Axes, cases: Cases, measure: str) -> None:
    """Draw a measure's median and quartiles for each setting, under both readings of the rules."""
    ax.grid(axis="y", color=style.FAINT, lw=6)
    ax.set_axisbelow(True)
    for number, rules in enumerate(READINGS):
        low, middle, high = np.array([case[rules].quartiles(measure) for case in cases.values()]).T
        ax.errorbar(
            middle, np.arange(len(cases)) + 0.3 * number - 0.15, xerr=[middle - low, high - middle],
            fmt=style.MARKERS[number], color=style.COLOURS[number], ms=3.5, lw=1, label=rules,
        )  # fmt: skip
