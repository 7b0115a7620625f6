"""Each measure's one name and one unit, for every table and plot."""

import math
from typing import NamedTuple


class Label(NamedTuple):
    name: str
    form: str = ".3f"
    gloss: str = ""

    @property
    def is_share(self) -> bool:
        return self.form.endswith("%")

    def text(self, value: float | None, error: float | None = None) -> str:
        if value is None:
            return "-"
        # A mean of whole numbers is not whole.
        form = ",.1f" if self.form == "," and isinstance(value, float) else self.form
        if form.endswith("g") and error and 1e-6 < error < 1e6:  # to the error's second digit
            form = f",.{max(0, 1 - math.floor(math.log10(error)))}f"
        elif form.endswith("g") and 1e4 <= abs(value) < 1e12:
            form = ",.0f"
        return format(value, form) + ("" if error is None else f" ± {error:{form.lstrip('+')}}")


LABELS = {
    "mean_improvement": Label("Mean improvement", "+.1%", "over the second half of the rounds"),
    "improvement": Label("Improvement", "+.1%", "how much better they now score than alone"),
    "top_influence": Label("Top influence", ".1%", "answers that stem from the most influential"),
    "effective_leaders": Label("Effective leaders", ",.1f", "as if this many led equally"),
    "depth": Label("Depth", ",.1f", "hops from a guess to the median answer"),
    "own_share": Label("Own share", ".1%", "answers that are one's own guess"),
    "tree_levels": Label("Tree levels", ",", "individuals in the tree's longest chain"),
    "tree_grc": Label("Tree GRC", ".3f", "the GRC of the tree"),
    "nodes": Label("Nodes", ","),
    "arcs": Label("Arcs", ",", "each runs from an adviser to a follower"),
    "mean_degree": Label("Mean degree", ".3f", "advisers heard by each individual"),
    "grc": Label("GRC", ".3f", "global reaching centrality: 0 flat, 1 a star"),
    "forward_arcs": Label("Forward arcs", ","),
    "forward_share": Label("Forward share", ".1%", "arcs that point down the hierarchy"),
    "forward_normalised": Label(
        "Normalised forward arcs", ".3f", "0 as by chance, 1 with no cycles"
    ),
    "reciprocity": Label("Reciprocity", ".1%", "arcs that are returned"),
    "levels": Label("Levels", ",", "layers of individuals with a similar reach"),
    "leaders": Label("Top circles", ",", "individuals or circles that hear no outsider"),
    "largest_following": Label("Largest following", ".1%", "others whom the widest reach covers"),
    "ranks": Label("Ranks", "+,.3f"),
    "trophic_incoherence": Label(
        "Trophic incoherence", ".3f", "0 in perfect layers, 1 if all flat"
    ),
    "noise": Label("Noise", ".0%"),
}
OF_THE_GROUP = tuple(LABELS)[:8]
OF_THE_NETWORK = (
    "mean_degree", "grc", "forward_share", "forward_normalised", "reciprocity", "levels", "leaders",
)  # fmt: skip
HEADLINE = ("improvement", "effective_leaders", "depth", "grc")
"""What a sweep's table and its plot show unless told otherwise."""


def label(measure: str) -> Label:
    what, dot, group = measure.partition(".")
    if dot and what in ("score", "rank"):
        return Label(f"Score of {group}") if what == "score" else Label(f"Rank of {group}", ",.1f")
    return LABELS.get(measure, Label(measure, ",.4g"))
