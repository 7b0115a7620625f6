"""How each measure, and each other quantity, is named and shown in tables and plots."""

import math
from typing import NamedTuple

from followship.analysis.measures.declarations import MEASURES, measures_for

BLENDS = (
    "answers lie between their votes, as a mean does, so an answer cannot be followed back to one "
    "individual's guess"
)
"""The end of the sentence that says why influence is undefined."""


class Label(NamedTuple):
    """How a measure is shown: its readable name, its number format and its meaning."""

    name: str
    form: str = ".3f"
    meaning: str = ""

    @property
    def is_share(self) -> bool:
        """Whether the measure is shown as a percentage."""
        return self.form.endswith("%")

    def text(self, value: float | None, error: float | None = None) -> str:
        """The value in this label's format, with "± error" if an error is given."""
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
    **{each.name: Label(each.label, each.unit, each.meaning) for each in MEASURES},
    "ranks": Label("Ranks", "+,.3f"),
    "trophic_incoherence": Label(
        "Trophic incoherence", ".3f", "0 in perfect layers, 1 if all flat"
    ),
    "noise": Label("Noise", ".0%"),
}
GROUP_MEASURES = tuple(measures_for("summary", "improvements", "credits", "influence", "tree"))
NETWORK_MEASURES = tuple(measures_for("summary", "network"))
HEADLINE = tuple(measures_for("headline", "improvements", "influence", "tree", "network"))
"""What a sweep's table and its plot show unless told otherwise."""


def label(measure: str) -> Label:
    """The readable name and the number format of any built-in or user's measure."""
    what, dot, group = measure.partition(".")
    if dot and what in ("score", "rank"):
        return Label(f"Score of {group}") if what == "score" else Label(f"Rank of {group}", ",.1f")
    if dot and what == "share":
        return Label(f"Share of {group}", ".1%", "the share of those present with this behaviour")
    return LABELS.get(measure, Label(measure, ",.4g"))
