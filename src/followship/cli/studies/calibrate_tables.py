"""Show a calibration: the parameters, and the real network beside the model's."""

import shlex
from collections.abc import Iterator
from typing import Any

from followship.analysis.measures.labels import LABELS
from followship.cli.console import escaped, out
from followship.cli.measures.tables import number, print_table
from followship.studies.calibration.fit import Calibration
from followship.studies.calibration.trials import DEGREES


def print_calibration(result: Calibration) -> None:
    """Print the fitted parameters, and the real network's measures beside the model's."""
    chosen = {"parameters": result.parameters, "achieved": result.achieved, "sem": result.sem}
    fits = [chosen, *result.alternatives]
    labels = ["Chosen", *["Fits too"] * len(result.alternatives)]
    print_table(
        ["Parameters", "Mean ability", "Capacity", "k", "Noise", "Mean degree ±SE", "GRC ±SE"],
        ([label, *_cells(**fit)] for label, fit in zip(labels, fits, strict=True)),
    )
    print_table(["Measure", "Real", "Model", "SD", "SE", ""], _measure_rows(result))
    if "followers" in result.target:
        headings = [f"{who} {name}" for name in DEGREES for who in ("Real", "Model")]
        print_table(["Degree", *headings], _degree_rows(result))
    out.print(
        f"\nThe model's values are means of {result.fresh_trials:,} trials that the search did "
        f"not play. In all, {result.trials_used:,} of the {result.budget:,} trials allowed were "
        "used.\n",
        style="dim",
    )
    for at, sentence in enumerate(result.verdict):
        out.print(sentence, style="green" if result.reached and not at else "yellow")
    out.print(f"\nNext: followship run {escaped(shlex.quote(str(result.path)))}", soft_wrap=True)


def _cells(parameters: dict[str, Any], achieved: dict[str, Any], sem: dict[str, Any]) -> list[str]:
    """The table cells of one fit: its parameters, and the mean degree and GRC it achieved."""
    forms = "{mean_ability:.3f}", "{capacity_low}-{capacity_high}", "{max_peers}", "{noise:.1%}"
    measured = (f"{achieved[name]:.3f} ±{sem[name]:.3f}" for name in ("mean_degree", "grc"))
    return [*(form.format(**parameters) for form in forms), *measured]


def _measure_rows(result: Calibration) -> Iterator[list[str]]:
    """Yield a table row for each measure, with the real network's value and the model's."""
    for name in result.sd:
        label, form, _ = LABELS[name]
        columns = result.target, result.achieved, result.sd, result.sem
        role = "fitted" if name in result.tolerance else "not fitted"
        yield [label, *(number(column.get(name), form) for column in columns), role]


def _degree_rows(result: Calibration) -> Iterator[list[str]]:
    """Yield table rows of the real and the model's degree distributions, in bins that double."""
    columns = [side[name] for name in DEGREES for side in (result.target, result.achieved)]
    low = 0
    while low < max(map(len, columns)):
        high = low if low < 4 else 2 * low - 1
        label = f"{low}-{high}" if high > low else str(low)
        yield [label, *(f"{sum(column[low : high + 1]):.1%}" for column in columns)]
        low = high + 1
