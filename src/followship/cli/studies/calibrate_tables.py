"""Show a calibration: the parameters, and the real network beside the model's."""

import shlex
from collections.abc import Iterator
from typing import Any

from followship.analysis.measures.labels import LABELS
from followship.cli.console import out, plain
from followship.cli.measures.tables import number, print_table
from followship.studies.calibration.fit import Calibration
from followship.studies.calibration.playing import DEGREES


def print_calibration(found: Calibration) -> None:
    chosen = {"parameters": found.parameters, "achieved": found.achieved, "sem": found.sem}
    fits = [chosen, *found.alternatives]
    labels = ["Chosen", *["Fits too"] * len(found.alternatives)]
    print_table(
        ["Parameters", "Mean ability", "Capacity", "k", "Noise", "Mean degree ±SE", "GRC ±SE"],
        ([label, *_fit(**fit)] for label, fit in zip(labels, fits, strict=True)),
    )
    print_table(["Measure", "Real", "Model", "SD", "SE", ""], _measures(found))
    if "followers" in found.target:
        headings = [f"{who} {name}" for name in DEGREES for who in ("Real", "Model")]
        print_table(["Degree", *headings], _degrees(found))
    out.print(
        f"\nThe model's values are means of {found.fresh_trials:,} trials that the search did not "
        f"play. In all, {found.trials_used:,} of the {found.budget:,} trials allowed were used.\n",
        style="dim",
    )
    for at, sentence in enumerate(found.verdict):
        out.print(sentence, style="green" if found.reached and not at else "yellow")
    out.print(f"\nNext: followship run {plain(shlex.quote(str(found.path)))}", soft_wrap=True)


def _fit(parameters: dict[str, Any], achieved: dict[str, Any], sem: dict[str, Any]) -> list[str]:
    forms = "{mean_ability:.3f}", "{capacity_low}-{capacity_high}", "{max_peers}", "{noise:.1%}"
    measured = (f"{achieved[name]:.3f} ±{sem[name]:.3f}" for name in ("mean_degree", "grc"))
    return [*(form.format(**parameters) for form in forms), *measured]


def _measures(found: Calibration) -> Iterator[list[str]]:
    for name in found.sd:
        label, form, _ = LABELS[name]
        columns = found.target, found.achieved, found.sd, found.sem
        role = "fitted" if name in found.tolerance else "not fitted"
        yield [label, *(number(column.get(name), form) for column in columns), role]


def _degrees(found: Calibration) -> Iterator[list[str]]:
    """The share of nodes with so many followers or advisers, in bins that double."""
    columns = [side[name] for name in DEGREES for side in (found.target, found.achieved)]
    low = 0
    while low < max(map(len, columns)):
        high = low if low < 4 else 2 * low - 1
        label = f"{low}-{high}" if high > low else str(low)
        yield [label, *(f"{sum(column[low : high + 1]):.1%}" for column in columns)]
        low = high + 1
