"""The part of `analyse` that shows the ranks of the nodes and the fewest feedback arcs."""

from collections.abc import Callable
from time import monotonic
from typing import Any, NamedTuple

import typer

from followship.analysis.measures.feedback import FeedbackArcs, minimum_feedback_arcs
from followship.analysis.measures.labels import label
from followship.analysis.measures.ranking import Ranking
from followship.analysis.networks.writing import distinct_names
from followship.cli.console import err, out
from followship.cli.measures.tables import measure_row, print_grid, print_table
from followship.cli.progress import deferred_stop, progress_line
from followship.common.network import Network

LOG_EVERY = 10.0  # seconds between lines of progress, where there is no terminal to redraw


class RanksAndFeedback(NamedTuple):
    """A network's ranking, and the result of any search for its fewest feedback arcs."""

    network: Network
    ranking: Ranking
    minimum: FeedbackArcs | None

    def as_dict(self) -> dict[str, Any]:
        """The nodes' ranks, and any bounds on the fewest feedback arcs, for --json."""
        ranks, minimum = self.ranking.ranks, self.minimum
        names = distinct_names(self.network)
        document = {
            "ranks": None if ranks is None else dict(zip(names, ranks.tolist(), strict=True)),
            "components": self.ranking.components,
            "trophic_incoherence": self.ranking.trophic_incoherence,
        }
        if minimum:
            document |= {"feedback_arcs_low": minimum.low, "feedback_arcs_high": minimum.high}
        return document

    def node_columns(self) -> dict[str, Any]:
        """Each node's rank and component, as columns to export. Empty if there are no ranks."""
        ranks = self.ranking.ranks
        return {} if ranks is None else {"rank": ranks, "component": self.ranking.component}

    def arc_columns(self) -> dict[str, Any]:
        """A column to export that marks the feedback arcs. Empty if there was no search."""
        return {"feedback": self.minimum.feedback} if self.minimum else {}

    def print(self, name: Callable[[int], str]) -> None:
        """Print the highest ranks, and any fewest feedback arcs. `name` gives a node's name."""
        _print_ranking(self.ranking, name)
        if self.minimum:
            _print_minimum(self.minimum, self.network.arcs)


def search_minimum(network: Network, seconds: float) -> FeedbackArcs:
    """Search for the fewest feedback arcs, and show the bounds meanwhile and after Ctrl-C."""
    start, logged, bounds = monotonic(), -LOG_EVERY, ""
    try:
        with deferred_stop() as stop_if_asked, progress_line("Fewest feedback arcs:") as show:

            def progress(low: int, high: int) -> None:
                nonlocal logged, bounds
                show(bounds := _span(low, high, ","))
                elapsed = monotonic() - start
                if not err.is_terminal and elapsed >= logged + LOG_EVERY:
                    err.print(f"Fewest feedback arcs: {bounds}, after {elapsed:.0f} s.")
                    logged = elapsed
                stop_if_asked()

            return minimum_feedback_arcs(network, seconds, progress)
    except typer.Exit:
        if bounds:
            err.print(f"Stopped. The fewest feedback arcs are {bounds}.")
        raise


def _print_ranking(ranking: Ranking, name: Callable[[int], str]) -> None:
    """Print the nodes with the highest ranks, and the network's trophic incoherence."""
    ranks, rows = ranking.ranks, [measure_row(ranking, "trophic_incoherence")]
    if ranks is None:
        rows.insert(0, measure_row(ranking, "ranks"))
    elif top := ranking.top():
        shown = label("ranks")
        print_table(["Highest rank", "Rank"], ([name(i), shown.text(ranks[i])] for i in top))
        out.print(ranking.explanation(), style="dim")
    print_grid(rows)


def _print_minimum(minimum: FeedbackArcs, arcs: int) -> None:
    """Print the bounds on the fewest feedback arcs in a network that has `arcs` arcs."""
    low, high, eades = minimum.low, minimum.high, minimum.eades
    state = "proven" if minimum.proven else "time ran out; --seconds gives more"
    excess = "the minimum" if eades == low else ""
    if eades > low > 0:
        excess = f"{_span(eades / high - 1, eades / low - 1, '.1%')} more than the minimum"
    rows = [
        ("Fewest feedback arcs", _span(low, high, ","), state),
        ("In the Eades ordering", f"{eades:,}", excess),
    ]
    if arcs:
        share = _span(1 - high / arcs, 1 - low / arcs, label("forward_share").form)
        rows.append(("Best forward share", share, "in the best of all orderings"))
    print_grid(rows)


def _span(low: float, high: float, form: str) -> str:
    """The text "LOW to HIGH", or one number if both read alike."""
    return " to ".join(dict.fromkeys([format(low, form), format(high, form)]))
