"""Our own second look at the paper's groups, by influence and depth. It judges no claim."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from followship.analysis.measures.influence.window import ECHO, is_echo
from followship.analysis.measures.labels import label
from followship.analysis.pictures import style
from followship.studies.estimates import Sample, statistics
from followship.studies.paper.bench import (
    BOTH,
    DISTRIBUTION,
    READINGS,
    Bench,
    Findings,
    Section,
    column,
)
from followship.studies.paper.parts.assumptions import REMOVALS, WHOLE
from followship.studies.paper.parts.figure2 import NAMES

SIZE = 256
NOISES = (0.0, 0.2, 0.4)
CAPACITIES = (2, 4, 8, "unlimited")
CAPACITY = "population.capacity"
MEASURES = ("effective_leaders", "top_influence", "depth", "tree_levels", "own_share")
DRAWN = ("effective_leaders", "depth", "tree_levels")
FEW = 0.05  # effective leaders, as a share of the group


class Case(NamedTuple):
    """The share of some trials that end in an echo, and their measures: NaN for those."""

    echoes: float
    values: dict[str, Sample]

    def quartiles(self, measure: str) -> list[float]:
        values = self.values[measure][np.isfinite(self.values[measure])]
        return np.percentile(values, [25, 50, 75]).tolist() if len(values) else [np.nan] * 3

    def median(self, measure: str) -> float:
        return self.quartiles(measure)[1]

    def text(self, measure: str) -> str:
        return label(measure).text(self.median(measure) if self.echoes < 1 else None)


Cases = dict[str, dict[str, Case]]
"""By what was played, and then by reading."""


def reproduce(bench: Bench) -> Findings:
    count = bench.trials(12, 200)

    def played(name: str, changes: Mapping[str, Any], vary: Mapping[str, Any]) -> pa.Table:
        study = {"vary": {**BOTH, **vary}, "every": None, **changes}
        return bench.sweep(f"influence-{name}", "figure2", count, study).trials

    trials = played("groups", {}, {DISTRIBUTION: [*NAMES], "noise": [*NOISES]})
    groups = {
        _named(name, noise): _cases(trials, {DISTRIBUTION: key, "noise": noise})
        for noise in NOISES
        for key, name in NAMES.items()
    }
    whole = groups[NAMES["pareto"]]
    removed = {
        name: whole if claim == WHOLE else _cases(played(claim, changes, {}), {})
        for claim, (name, changes) in REMOVALS.items()
    }
    trials = played("capacity", {}, {CAPACITY: [*CAPACITIES], "noise": [*NOISES[:2]]})
    capacities = {
        _named(most, noise): _cases(trials, {CAPACITY: str(most), "noise": noise})
        for noise in NOISES[:2]
        for most in CAPACITIES
    }

    method = (
        "This is our own, and not the paper's: its measures and cases were chosen after looking, "
        f"and it judges no claim. The groups are Figure 2's, of {SIZE}, at round 1000, with "
        f"{count} trials each. A trial of depth {ECHO} or more is an echo: its answers are old "
        "guesses that go round in circles. The other columns are medians of the other trials."
    )
    verdicts = [_in_words(rules, groups, removed) for rules in READINGS]
    figure = draw({"Ability, noise": groups, "Removed": removed, "Capacity, noise": capacities})
    image = {bench.save(figure, "influence"): "Medians and quartiles of the trials with no echo."}
    return [], [
        Section(
            "Our own look: influence", [method, *verdicts], _table("Ability, noise", groups), image
        ),
        Section("Our own look: each assumption removed", table=_table("Removed", removed)),
        Section(
            "Our own look: the same capacity for all", table=_table("Capacity, noise", capacities)
        ),
    ]


def _named(name: object, noise: float) -> str:
    return f"{name}, {noise:.0%}" if noise else str(name)


def _cases(trials: pa.Table, where: Mapping[str, Any]) -> dict[str, Case]:
    cases = {}
    for rules in READINGS:
        values = {name: column(trials, name, {**where, "rules": rules}) for name in MEASURES}
        echoes = np.array([is_echo(depth, SIZE) for depth in values["depth"]])
        cases[rules] = Case(
            float(echoes.mean()), {name: np.where(echoes, np.nan, v) for name, v in values.items()}
        )
    return cases


def _table(heading: str, cases: Cases) -> list[list[str]]:
    return [
        ["Rules", heading, "Echoes", *(label(name).name for name in MEASURES)],
        *(
            [rules, name, f"{case[rules].echoes:.0%}", *map(case[rules].text, MEASURES)]
            for rules in READINGS
            for name, case in cases.items()
        ),
    ]


def _in_words(rules: str, groups: Cases, removed: Cases) -> str:
    leaders = ", ".join(
        f"{'few' if case.median('effective_leaders') <= FEW * SIZE else 'many'} with "
        f"{name.lower().replace('pareto', name)} ability ({case.text('effective_leaders')})"
        for name in NAMES.values()
        if (case := groups[name][rules]).echoes < 1
    )
    whole, free, fixed = (removed[name][rules] for name in ("Nothing", "Limits", "Change"))
    change, _, error, _ = statistics(free.values["tree_levels"] - whole.values["tree_levels"])
    needed = "are made by" if free.median("tree_levels") < 3 else "are there without"
    return (
        f"Under the {rules} rules and no noise, effective leaders are {leaders}. The Pareto "
        f"group has a depth of {whole.text('depth')}, and its tree has {whole.text('tree_levels')} "
        f"levels. With no limit on capacity it has {free.text('tree_levels')} (a mean change of "
        f"{label('tree_levels').text(change, error)}), so its levels {needed} that limit. In a "
        f"fixed environment, {fixed.echoes:.0%} of trials end in an echo."
    )


@style.style()
def draw(blocks: Mapping[str, Cases]) -> Figure:
    figure = Figure((style.WIDTH, 6.2))
    figure.suptitle("Our own look: how many lead, and how deep the chain is", x=0.01, ha="left")
    heights = [len(cases) for cases in blocks.values()]
    grid = figure.subplots(
        len(blocks), len(DRAWN), sharex="col", sharey="row", height_ratios=heights
    )
    for axes, (title, cases) in zip(grid, blocks.items(), strict=True):
        for ax, measure in zip(axes, DRAWN, strict=True):
            _dots(ax, cases, measure)
        axes[0].set(title=title, ylim=(len(cases) - 0.5, -0.5))
        axes[0].set_yticks(range(len(cases)), [*cases])
    for ax, measure in zip(grid[-1], DRAWN, strict=True):
        ax.set_xlabel(label(measure).name)
    grid[-1][0].set_xscale("log")
    grid[-1][0].xaxis.set_major_formatter("{x:g}")
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _dots(ax: Axes, cases: Cases, measure: str) -> None:
    ax.grid(axis="y", color=style.FAINT, lw=6)
    ax.set_axisbelow(True)
    for number, rules in enumerate(READINGS):
        low, middle, high = np.array([one[rules].quartiles(measure) for one in cases.values()]).T
        ax.errorbar(
            middle, np.arange(len(cases)) + 0.3 * number - 0.15, xerr=[middle - low, high - middle],
            fmt=style.MARKERS[number], color=style.COLOURS[number], ms=3.5, lw=1, label=rules,
        )  # fmt: skip
