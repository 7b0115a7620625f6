"""The figure of influence over time, with a band for each of the most influential."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from followship.analysis.measures.influence.recorded import windows_of
from followship.analysis.measures.influence.tree import Floats
from followship.analysis.measures.influence.window import is_echo_in
from followship.analysis.pictures import style
from followship.analysis.pictures.hierarchies.tree_layout import min_leader_share
from followship.analysis.pictures.panels import as_percent
from followship.analysis.run import Run
from followship.record.runs.people import arrivals, name_lookup, people_in, replacements

SAMPLES = 200


class Band(NamedTuple):
    """One individual's influence in each of the rounds drawn."""

    name: str
    colour: str
    shares: Floats


def bands_of(run: Run, rounds: Sequence[int]) -> tuple[list[Band], list[str]]:
    """The bands of the most influential over `rounds`, and a remark on each round.

    A remark is "echo", "undefined" or empty. Where influence is undefined, nobody has any.
    """
    rows, remarks = [], []
    for round, window in zip(rounds, windows_of(run, rounds), strict=True):
        influence = window.influence()
        rows.append(influence.shares.astype(np.float32) * (not influence.why_undefined))
        echo = is_echo_in(run.rounds, round, influence.depth)
        remarks.append("undefined" if influence.why_undefined else "echo" * echo)
    shares = np.array(rows)
    # A seat's later holders get columns of their own, if they are ever influential.
    seats, least = [*range(run.size)], min_leader_share(run.size)
    if replacements(run):
        came, columns = np.array([arrivals(run, round)[0] for round in rounds]), []
        for i in np.flatnonzero(shares.max(axis=0) >= least).tolist():
            for since in np.unique(came[(came[:, i] > 0) & (shares[:, i] >= least), i]):
                seats.append(i)
                columns.append(shares[:, i] * (came[:, i] == since))
        shares = np.column_stack([shares * (came == 0), *columns])
    peaks = shares.max(axis=0)
    chosen = np.argsort(-peaks, kind="stable")[: len(style.BANDS)]
    chosen = chosen[peaks[chosen] >= least]
    when = np.array(rounds) @ shares[:, chosen] / shares[:, chosen].sum(axis=0)
    named = name_lookup(run)

    def name_and_group(column: int) -> tuple[str, str]:
        i, peak = seats[column], rounds[int(shares[:, column].argmax())]
        # A band has a label only if that label was true whenever its holder was influential.
        led = np.array(rounds)[shares[:, column] >= least][[0, -1]].tolist()
        people = [people_in(run, round) for round in (peak, *led)]
        label, *others = {table["label"][i].as_py() for table in people}
        mixed = len(people[0]["label"].unique()) > 1
        return named(peak, i) if named else f"no. {i}", label * (mixed and not others)

    texts = [*map(name_and_group, chosen)]
    names = style.distinct_labels((name for name, _ in texts), 18)
    groups = [group and f" ({group})" for group in style.distinct_labels((g for _, g in texts), 14)]
    return [
        Band(names[at] + groups[at], style.BANDS[at], shares[:, chosen[at]].astype(float))
        for at in np.argsort(when, kind="stable").tolist()
    ], remarks


def draw_succession(
    ax: Axes, rounds: Sequence[int], bands: Sequence[Band], remarks: Sequence[str]
) -> None:
    """Draw influence over time as stacked bands. An echo is pale, and the undefined is blank."""
    x, floor = np.array([0, *rounds], float), np.zeros(len(rounds) + 1)
    height, width = (72 * side / ax.figure.dpi for side in (ax.bbox.height, ax.bbox.width))
    whole = np.array(remarks) != "undefined"
    rest = Band("all others", style.OTHERS, whole - sum((b.shares for b in bands), floor[1:]))
    for name, colour, shares in *bands, rest:
        top = floor + np.concatenate([shares[:1], shares])
        ax.fill_between(x, floor, top, color=colour, edgecolor="white", lw=0.3, zorder=1)
        half = min(0.5, 2.2 * len(name) / width) * x[-1]
        spans = np.linspace(half, x[-1] - half, 60)[:, None] + np.linspace(-half, half, 9)
        low, high = np.interp(spans, x, floor).max(axis=1), np.interp(spans, x, top).min(axis=1)
        if (high - low)[best := np.argmax(high - low)] * height >= 6:
            place = spans[best].mean(), (low[best] + high[best]) / 2
            ax.text(*place, name, size=7, ha="center", va="center_baseline", in_layout=False)
        floor = top
    for remark, alpha in ("echo", 0.65), ("undefined", 1):
        marked = [each == remark for each in remarks]
        starts, ends = np.flatnonzero(np.diff([0, *marked, 0])).reshape(-1, 2).T
        for left, right in zip(x[starts], x[ends], strict=True):
            ax.axvspan(left, right, color="white", alpha=alpha, lw=0, zorder=2)
            if (right - left) / x[-1] * width > 5.5 * len(remark):
                middle = (left + right) / 2
                ax.text(middle, 0.98, remark, size=7, ha="center", va="top", style="italic")
    ax.set(xlim=(0, x[-1]), ylim=(0, 1), yticks=[0, 0.5, 1], title="Influence", label="Influence")
    as_percent(ax.yaxis)
