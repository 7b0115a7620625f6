"""The function `plot`, which draws a run, a sweep or a network."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from followship.analysis.measures.ranking import ranking_of
from followship.analysis.networks.presence import among_present
from followship.analysis.pictures import runs, style, sweeps
from followship.analysis.pictures.hierarchies.levels import draw_levels
from followship.analysis.pictures.hierarchies.node_styles import check_size
from followship.analysis.pictures.hierarchies.ranks import draw_ranks
from followship.analysis.pictures.sources import Plottable, open_source
from followship.analysis.run import Run
from followship.analysis.sweep import Sweep
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.common.network import Network
from followship.common.notices import notice
from followship.inputs.networks import Reading

_SWEEP_FIGURES = {"final": sweeps.final, "series": sweeps.series, "heat": sweeps.heat}


def plot(
    source: Plottable | str | Path,
    out: str | Path | None = None,
    *,
    kind: str | None = None,
    round: int | None = None,
    measure: str | None = None,
    force: bool = False,
) -> Figure:
    """Draw a figure of a run, a sweep or a network, and save it to `out` if that is given.

    `kind` is one of the source's `kinds`, by default the first.
    """
    if out is not None:
        style.claim_figure(out, force)
    subject, round = (
        open_source(source),
        round if round is None else as_whole_number(round, "round"),
    )
    kind = chosen_kind(subject, kind, measure)
    if round is not None and not (isinstance(subject, Run) and kind not in ("series", "influence")):
        raise InputError(
            "--round applies to a run's overview, tree, network, ranks and trust. Leave it out."
        )
    if measure is not None and kind not in ("overview", "series", *_SWEEP_FIGURES):
        raise InputError(f"--measure does not apply to --kind {kind}. Leave it out.")
    with style.style():
        if isinstance(subject, Run):
            figure = runs.figure_of(subject, kind, round, measure)
        elif isinstance(subject, Sweep):
            figure = _SWEEP_FIGURES[kind](subject, measure)
        else:
            network = subject.network if isinstance(subject, Reading) else subject
            network = among_present(network, named=True)
            figure = _degrees(network) if kind == "degrees" else _hierarchy(network, kind)
            if isinstance(subject, Reading):
                figure.suptitle(style.printable(subject.path.name), x=0.01, ha="left")
    if out is not None:
        style.save(figure, out, force=force)
    return figure


def kinds(subject: Plottable) -> list[str]:
    """The kinds of figure that can be drawn of a subject, with the default first."""
    if isinstance(subject, Run):
        return ["overview", "tree", "influence", "series", "network", "ranks", "trust"]
    if isinstance(subject, Sweep):
        return sweeps.kinds(subject)
    return ["network", "ranks", "levels", "degrees"]


def chosen_kind(subject: Plottable, kind: str | None, measure: str | None) -> str:
    """The kind of figure to draw: `kind` if the subject allows it, or else a suitable default."""
    if (
        not kind
        and isinstance(subject, Sweep)
        and measure
        and measure not in subject._series_measures
    ):
        return "final"
    style.check_choice("--kind", kind := kind or kinds(subject)[0], kinds(subject))
    return kind


def _hierarchy(network: Network, kind: str) -> Figure:
    """A figure of a network. The kind "network" is by rank, or by level if there are no ranks."""
    check_size(network.nodes)
    figure = Figure((style.WIDTH, 5))
    ranking = None if kind == "levels" else ranking_of(network)
    if kind == "network" and ranking and ranking.ranks is None:
        notice(f"Drawing the levels, and not the ranks: {ranking.undefined['ranks']}.")
        ranking = None
    ax = figure.add_subplot(title=runs.headline(network, ranking))
    if ranking:
        draw_ranks(ax, network, ranking)
    else:
        draw_levels(ax, network)
    return figure


def _degrees(network: Network) -> Figure:
    """A figure of the distributions of in-degree and out-degree."""
    figure = Figure((style.WIDTH, 2.8))
    ends = {"Advisers (in-degree)": network.targets, "Followers (out-degree)": network.sources}
    for ax, (label, end) in zip(figure.subplots(1, 2), ends.items(), strict=True):
        degrees, counts = np.unique(np.bincount(end, minlength=network.nodes), return_counts=True)
        ax.set(xlabel=label, ylabel="Nodes")
        if degrees[-1] <= 30:
            ax.bar(degrees, counts, color=style.COLOURS[0])
            ax.locator_params(integer=True)
        else:
            ax.plot(degrees, counts, "o", color=style.COLOURS[0])
            ax.set(xscale="symlog", yscale="log", xlim=(-0.3, 1.5 * degrees[-1]))
            for axis in ax.xaxis, ax.yaxis:
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
    return figure
