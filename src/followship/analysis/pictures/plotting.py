"""The function `plot`, which draws a run, a sweep or a network."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from followship.analysis.measures.ranking import ranking_of
from followship.analysis.networks.presence import among_present
from followship.analysis.pictures import lettering, runs, style, sweeps
from followship.analysis.pictures.hierarchies.levels import draw_levels
from followship.analysis.pictures.hierarchies.node_styles import check_size
from followship.analysis.pictures.hierarchies.ranks import draw_ranks
from followship.analysis.pictures.lettering import Texts, as_texts
from followship.analysis.pictures.quantities import names_in
from followship.analysis.pictures.sources import Plottable, open_source
from followship.analysis.pictures.sweep_figure import measures_in
from followship.analysis.pictures.sweep_rows import BANDS
from followship.analysis.run import Run
from followship.analysis.sweep import Sweep
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.common.network import Network
from followship.common.notices import notice
from followship.inputs.networks import Reading

_WITH_MEASURES = ("overview", "series", "final", "heat")


def plot(
    source: Plottable | str | Path,
    out: str | Path | None = None,
    *,
    kind: str | None = None,
    round: int | None = None,
    measure: Texts = None,
    force: bool = False,
    title: str | None = None,
    xlabel: Texts = None,
    ylabel: Texts = None,
    legend: Texts = None,
    width: float | None = None,
    band: str | int | None = None,
) -> Figure:
    """Draw a figure of a run, a sweep or a network.

    Parameters
    ----------
    source : Run, Sweep, Network, str or Path
        What to draw, or its folder or file.
    out : str or Path, optional
        A PNG, SVG or PDF file to write.
    kind : str, optional
        Such as "tree", "series" or "final". The default suits the source and the measures.
    round : int, optional
        The round of a run to draw, if not the last.
    measure : str or list of str, optional
        The measures to draw, each in a panel. "a,b" draws two measures in one panel, and "share"
        draws the shares of all the behaviours in one panel.
    force : bool
        Whether to replace `out` if it exists.
    title : str, optional
        The figure's title. "" leaves the title out.
    xlabel, ylabel : str or list of str, optional
        The label of the axis, or a label for each quantity that the figure has on such an axis.
    legend : list of str, optional
        A label for each entry of the legend, in order.
    width : float, optional
        The width in millimetres. The text keeps its size.
    band : {"se", 95, "none"}, optional
        What to draw around a sweep's means: one standard error (the default), the 95% t interval
        across trials, or nothing.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which you can change further and save with its `savefig`.
    """
    if out is not None:
        style.claim_figure(out, force)
    subject, measures = open_source(source), as_texts(measure, "measure")
    round = round if round is None else as_whole_number(round, "round")
    band = band if band is None else str(band).removesuffix("%")
    kind = chosen_kind(subject, kind, measures)
    if round is not None and not (isinstance(subject, Run) and kind not in ("series", "influence")):
        raise InputError(
            "--round applies to a run's overview, tree, network, ranks and trust. Leave it out."
        )
    if measures and kind not in _WITH_MEASURES:
        raise InputError(f"--measure does not apply to --kind {kind}. Leave it out.")
    if band is not None:
        style.check_choice("--band", band, [*BANDS])
        if band != "none" and not isinstance(subject, Sweep):
            raise InputError("A band needs the many trials of a sweep. Leave out --band.")
    with style.style():
        figure = Figure((style.inches(width, 5.6 if kind == "trust" else style.WIDTH), 5))
        if isinstance(subject, Run):
            runs.draw_run(figure, subject, kind, round, measures)
        elif isinstance(subject, Sweep):
            sweeps.draw_sweep(figure, subject, kind, measures, band)
        else:
            network = subject.network if isinstance(subject, Reading) else subject
            network = among_present(network, named=True)
            _degrees(figure, network) if kind == "degrees" else _hierarchy(figure, network, kind)
            if isinstance(subject, Reading):
                lettering.set_title(figure, style.printable(subject.path.name))
        if title is not None:
            lettering.set_title(figure, lettering.users_title(title))
        for which, given in ("x", xlabel), ("y", ylabel):
            if labels := lettering.users_texts(given, f"{which}label"):
                lettering.label_axes(figure, which, labels)
        if labels := lettering.users_texts(legend, "legend"):
            lettering.label_legend(figure, labels)
        lettering.fit(figure)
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


def chosen_kind(subject: Plottable, kind: str | None, measures: Sequence[str]) -> str:
    """The kind of figure to draw: `kind` if the subject allows it, or else a suitable default."""
    if isinstance(subject, Sweep):
        known = [*subject.measures, *subject._series_measures]
        names = [name for request in measures for name in names_in(request, known)]
        fitting = (k for k in kinds(subject) if {*names} <= {*measures_in(subject, k)})
        kind = kind or next(fitting, kinds(subject)[0])
        for name in names if kind in kinds(subject) else ():
            if name in known and name not in measures_in(subject, kind):
                raise InputError(
                    f"{name} has only a final value. Draw it with --kind final."
                    if name in subject.measures
                    else f"{name} is measured only over time. Draw it with --kind series, which "
                    "needs `every` in the study."
                )
    style.check_choice("--kind", kind := kind or kinds(subject)[0], kinds(subject))
    return kind


def _hierarchy(figure: Figure, network: Network, kind: str) -> None:
    """Draw a network. The kind "network" is by rank, or by level if there are no ranks."""
    check_size(network.nodes)
    style.set_height(figure, 5)
    ranking = None if kind == "levels" else ranking_of(network)
    if kind == "network" and ranking and ranking.ranks is None:
        notice(f"Drawing the levels, and not the ranks: {ranking.undefined['ranks']}.")
        ranking = None
    ax = figure.add_subplot(title=runs.headline(network, ranking))
    if ranking:
        draw_ranks(ax, network, ranking)
    else:
        draw_levels(ax, network)


def _degrees(figure: Figure, network: Network) -> None:
    """Draw the distributions of in-degree and out-degree."""
    style.set_height(figure, 2.8)
    ends = {"Advisers (in-degree)": network.targets, "Followers (out-degree)": network.sources}
    for ax, (label, end) in zip(figure.subplots(1, 2), ends.items(), strict=True):
        degrees, counts = np.unique(np.bincount(end, minlength=network.nodes), return_counts=True)
        ax.set(xlabel=label, ylabel="Nodes")
        if degrees[-1] <= 30:
            ax.bar(degrees, counts, color=style.COLOURS[0])
            ax.locator_params(integer=True, min_n_ticks=1)
        else:
            ax.plot(degrees, counts, "o", color=style.COLOURS[0])
            ax.set(xscale="symlog", yscale="log", xlim=(-0.3, 1.5 * degrees[-1]))
            for axis in ax.xaxis, ax.yaxis:
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
