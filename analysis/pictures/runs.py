"""The figures of one run."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from followship.analysis.measures.reach import global_reaching_centrality
from followship.analysis.networks.network import Network
from followship.analysis.pictures import history, style
from followship.analysis.pictures.layers import MAX_NODES, draw_layers
from followship.analysis.pictures.layout import Floats
from followship.analysis.pictures.panels import (
    draw_band,
    draw_trust,
    mark_events,
    mark_noise,
    scale_for,
)
from followship.analysis.run import Run

SAMPLES = 200
MAX_TRUSTERS = 1000  # in an overview


def figure_of(run: Run, kind: str, round: int | None, measure: str | None) -> Figure:
    history.check_networks(run)
    round = run.network_rounds[-1] if round is None else round
    figure = Figure((style.WIDTH, 7 if kind == "overview" else 5))
    title = style.printable(run.scenario["name"], 60) + " (unfinished)" * (not run.finished)
    figure.suptitle(title, x=0.01, ha="left")
    if kind == "network":
        _levels(figure.add_subplot(), run, round)
    elif kind == "trust":
        figure.set_figwidth(5.6)
        _trust(figure.add_subplot(), run, round)
    elif kind == "series" or run.size > MAX_NODES:
        series = _series(run, [measure] if measure else ["improvement", "grc", "mean_degree"])
        figure.set_figheight(1.5 + 1.3 * len(series))
        draw_timeline(list(figure.subplots(len(series), squeeze=False)[:, 0]), run, series)
    else:
        top, bottom = np.asarray(figure.subfigures(2, height_ratios=[4, 3]))
        _levels(top.add_subplot(), run, round)
        if run.traced and run.size <= MAX_TRUSTERS:
            bottom, right = bottom.subfigures(1, 2, width_ratios=[8, 7])
            _trust(right.add_subplot(), run, round)
        series = _series(run, ["improvement", measure or "grc"])
        draw_timeline(list(bottom.subplots(len(series), squeeze=False)[:, 0]), run, series)
    return figure


def headline(network: Network) -> str:
    grc = global_reaching_centrality(network, "compiled")
    counts = f"{network.nodes:,} nodes, {network.arcs:,} arcs"
    return counts if grc is None else f"{counts}, GRC {grc:.2f}"


def _levels(ax: Axes, run: Run, round: int) -> None:
    (moment,) = history.moments(run, [round])
    ax.set_title(f"Round {round}: {headline(moment.network)}")
    draw_layers(ax, moment.network, run.abilities, present=moment.present)


def _trust(ax: Axes, run: Run, round: int) -> None:
    draw_trust(ax, run.trust_matrix(round), run.abilities)
    ax.set_title(f"Trust after round {round}")


def _series(run: Run, measures: list[str]) -> dict[str, tuple[Floats, Floats]]:
    table = run.series(SAMPLES, normalised="forward_normalised" in measures)
    for name in measures:
        style.check_choice("--measure", name, [n for n in table.column_names if n != "round"])
    tables = {name: run.rounds if name == "improvement" else table for name in measures}
    return {
        name: (np.asarray(rows["round"], float), np.asarray(rows[name], float))
        for name, rows in tables.items()
    }


def draw_timeline(
    axes: Sequence[Axes], run: Run, series: Mapping[str, tuple[Floats, Floats]]
) -> list[Line2D]:
    """One measure on each of a column of axes, with noise and events marked."""
    lines = []
    for ax, (measure, (rounds, values)) in zip(axes, series.items(), strict=True):
        lines.append(draw_band(ax, rounds, values, None, measure, linestyle="-", lw=1))
        mark_noise(ax, run.scenario["noise"], run.last_round, label=ax is axes[0])
        mark_events(ax, history.events(run), label=ax is axes[0])
        ax.set(xlim=(0, run.last_round), title=style.look(measure).label, ymargin=0.15)
        ax.locator_params(nbins=4)
        ax.tick_params(labelbottom=ax is axes[-1])
        scale_for(ax.yaxis, measure)
    axes[-1].set_xlabel("Round")
    return lines
