"""The figures of one run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from followship.analysis.measures.averages import evenly_spaced
from followship.analysis.measures.declarations import measures_for
from followship.analysis.measures.influence import recorded
from followship.analysis.measures.influence.tree import Floats
from followship.analysis.measures.influence.window import WINDOW, Influence
from followship.analysis.measures.labels import HEADLINE
from followship.analysis.measures.marks import marks_of
from followship.analysis.measures.ranking import Ranking, ranking_of
from followship.analysis.measures.reach import global_reaching_centrality
from followship.analysis.networks.presence import Flags, among_present
from followship.analysis.pictures import history, lettering, style
from followship.analysis.pictures.changes import Names, mark_changes
from followship.analysis.pictures.hierarchies.levels import draw_levels
from followship.analysis.pictures.hierarchies.node_styles import MAX_NODES, NodeStyles, check_size
from followship.analysis.pictures.hierarchies.ranks import draw_ranks
from followship.analysis.pictures.hierarchies.tree import TreeDrawing, TreeLayout
from followship.analysis.pictures.panels import draw_band, draw_trust, mark_noise, round_axis
from followship.analysis.pictures.quantities import (
    Quantity,
    looks_of,
    mark_undefined,
    note_undefined,
    quantities_of,
)
from followship.analysis.pictures.succession import SAMPLES, bands_of, draw_succession
from followship.analysis.run import Run
from followship.common.network import Network
from followship.common.notices import notice
from followship.record.runs.people import abilities_of, people_in, present_in

Series = Mapping[str, tuple[Floats, Floats]]
"""The rounds and the values of each measure."""


def draw_run(figure: Figure, run: Run, kind: str, round: int | None, asked: Sequence[str]) -> None:
    """Draw a `kind` of figure of a run, such as "overview", by default at the last round."""
    history.check_networks(run)
    round = run.network_rounds[-1] if round is None else round
    style.set_height(figure, {"tree": 4.4, "influence": 2.8}.get(kind, 5))
    lettering.set_title(figure, style.printable(run.scenario["name"], 60))
    if not run.finished:
        lettering.add_note(figure, "This run is unfinished.")
    own = [*run.scenario.get("measures", ())]
    if kind == "tree":
        history.require_tree(run, [round])
        _draw_run_tree(figure.add_subplot(), run, round)
    elif kind == "influence":
        draw_influence(figure.add_subplot(xlabel="Round"), run, "below")
    elif kind in ("network", "ranks"):
        _draw_network(figure.add_subplot(), run, round, by_rank=kind == "ranks")
    elif kind == "trust":
        figure.set_figheight(0.9 * figure.get_figwidth())
        _draw_run_trust(figure.add_subplot(), run, round)
    elif kind == "series" or run.size > MAX_NODES:
        usual: Sequence[str] = HEADLINE
        if not asked and (why := history.why_no_tree(run, [round])):
            lettering.add_note(figure, f"The measures of influence are left out: {why}.")
            usual = "improvement", "grc", "mean_degree"
        quantities, series = _series(figure, run, asked or [*usual, *own])
        style.set_height(figure, 1.5 + 1.3 * len(quantities))
        axes = list(figure.subplots(len(quantities), squeeze=False)[:, 0])
        draw_timeline(axes, run, series, quantities)
    else:
        quantities, series = _series(figure, run, ["improvement", *(asked or own or ["grc"])])
        known = not (why := history.why_no_tree(run, [round]))
        heights = [4, 1.8 + 0.9 * len(quantities)]
        figure.set_figheight(sum(heights))
        top, bottom = np.asarray(figure.subfigures(2, height_ratios=heights))
        first, axes = top.add_subplot(), list(bottom.subplots(len(quantities) + known))
        if known:
            _draw_run_tree(first, run, round)
            axes[0].get_gridspec().set_height_ratios([2.4] + [1] * len(quantities))
            axes[0].tick_params(labelbottom=False)
            draw_influence(axes[0], run)
        else:
            notice(f"Drawing the levels, and not the tree: {why}.")
            lettering.add_note(figure, f"The levels stand in place of the tree: {why}.")
            _draw_network(first, run, round, by_rank=False)
        draw_timeline(axes[known:], run, series, quantities)


def _draw_run_tree(ax: Axes, run: Run, round: int) -> None:
    """Draw the tree of influence of one round of a recorded run."""
    ((layout, window),), present = history.tree_layouts(run, [round]), present_in(run, round)
    node_styles = history.node_styles_in(people_in(run, round))
    draw_tree(ax, round, layout, window.influence(), node_styles, present)


def draw_tree(
    ax: Axes,
    round: int,
    layout: TreeLayout,
    influence: Influence,
    node_styles: NodeStyles,
    present: Flags,
) -> None:
    """Draw a laid-out tree of influence, with its legend, caption and title."""
    TreeDrawing(ax, node_styles).show(layout, present)
    node_styles.add_key(ax)
    first = max(1, round - WINDOW + 1)
    when = f"rounds {first:,} to {round:,}" if first < round else "round 1"
    facts = f"{influence.effective_leaders:,.1f} effective leaders, depth {influence.depth:g}"
    echo = " (an echo)" * layout.echo
    area = "Old guesses go round, and nobody leads." if layout.echo else "Area is influence."
    ax.set_xlabel(f"Each stands under its most frequent source. {area}", c=style.MUTED)
    ax.set_title(f"Who follows whom in {when}: {facts}{echo}")


def draw_influence(ax: Axes, run: Run, names: Names = None) -> None:
    """Draw the influence of the most influential over a run's rounds, as stacked bands."""
    rounds = evenly_spaced(run.network_rounds, SAMPLES)
    bands, remarks = bands_of(run, rounds)
    undefined = [at for at, remark in zip(rounds, remarks, strict=True) if remark == "undefined"]
    if undefined == rounds:
        history.require_tree(run, rounds[-1:])
    elif undefined:
        why, figure = history.why_no_tree(run, undefined[-1:]), ax.figure.figure
        lettering.add_note(figure, f"Influence is blank where it is undefined: {why}.")
    draw_succession(ax, rounds, bands, remarks)
    round_axis(ax, run.last_round)
    mark_changes(ax, marks_of(run), names=names)


def headline(network: Network, ranking: Ranking | None = None) -> str:
    """The title of a network's figure: its size, its GRC and any trophic incoherence."""
    facts = {
        "GRC": global_reaching_centrality(network, "compiled"),
        "trophic incoherence": ranking.trophic_incoherence if ranking else None,
    }
    known = (f", {name} {value:.2f}" for name, value in facts.items() if value is not None)
    return f"{network.nodes:,} nodes, {network.arcs:,} arcs{''.join(known)}"


def _draw_network(ax: Axes, run: Run, round: int, by_rank: bool) -> None:
    """Draw the network of those present, by rank or in levels."""
    check_size(run.size)
    network = among_present(run.network(round), named=True)
    people = people_in(run, round).filter(pc.field("present"))
    abilities, groups = np.array(people["ability"]), people["label"].to_pylist()
    ranking = ranking_of(network) if by_rank else None
    ax.set_title(f"Round {round}: {headline(network, ranking)}")
    if ranking:
        draw_ranks(ax, network, ranking, abilities, groups=groups)
    else:
        draw_levels(ax, network, abilities, groups=groups)


def _draw_run_trust(ax: Axes, run: Run, round: int) -> None:
    """Draw the matrix of trust among those present after a round, the ablest first."""
    trust, present = run.trust_matrix(round), present_in(run, round)
    draw_trust(ax, trust[np.ix_(present, present)], abilities_of(run, round)[present])
    ax.set_title(f"Trust after round {round}")


def _series(figure: Figure, run: Run, requests: Sequence[str]) -> tuple[list[Quantity], Series]:
    """The quantities to draw, and their series. A note names each measure that is undefined."""
    table = run.series(SAMPLES, normalised=any("forward_normalised" in text for text in requests))
    quantities = quantities_of(requests, [name for name in table.column_names if name != "round"])
    series = {}
    for name in dict.fromkeys(name for each in quantities for name in each.measures):
        if name in measures_for(None, "influence", "tree"):
            recorded.require_influence(run)
        rows = run.rounds if name == "improvement" else table
        series[name] = np.asarray(rows["round"], float), np.asarray(rows[name], float)
    if empty := [name for name, (_, values) in series.items() if np.isnan(values).all()]:
        reasons = run.summary().undefined
        note_undefined(figure, {name: ("throughout this run", reasons.get(name)) for name in empty})
    return quantities, series


def draw_timeline(
    axes: Sequence[Axes], run: Run, series: Series, quantities: Sequence[Quantity] = ()
) -> list[Line2D]:
    """Draw a quantity on each of a column of axes, and mark the changes and changing noise.

    By default, each of the `series` is a quantity.
    """
    quantities = quantities or quantities_of([*series], [*series])
    looks, marks, lines = looks_of(quantities), marks_of(run), {}
    alone: dict[str, Any] = {"linestyle": "-"} | ({"color": style.INK} if looks else {})
    for ax, quantity in zip(axes, quantities, strict=True):
        for name in quantity.measures:
            lines[name] = draw_band(ax, *series[name], None, name, lw=1, **looks.get(name, alone))
        if all(np.isnan(series[name][1]).all() for name in quantity.measures):
            mark_undefined(ax)
        if len(noise := run.scenario["noise"]) > 1:
            mark_noise(ax, noise, run.last_round, label=ax is axes[0])
        ax.set(title=quantity.label, label=quantity.label, ymargin=0.15)
        round_axis(ax, run.last_round)
        mark_changes(ax, marks, names="beside" if ax is axes[0] else None)
        ax.locator_params("y", nbins=4)
        ax.tick_params(labelbottom=ax is axes[-1])
        quantity.scale(ax.yaxis)
    axes[-1].set_xlabel("Round")
    figure: Any = axes[0].figure.figure
    lettering.add_legend(figure, map(lines.get, looks), [look["label"] for look in looks.values()])
    return [*lines.values()]
