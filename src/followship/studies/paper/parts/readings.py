"""Table 2 under `printed`, `fitted`, and every reading that is one option away from either."""

from typing import Any, get_args

import numpy as np

from followship.model.parameters.scenario_keys import Rules
from followship.studies.paper.claims import READINGS, Findings, ReportSection, claims
from followship.studies.paper.parts.table2 import MEASURES, NETWORKS
from followship.studies.paper.runner import Runner, column

OPTIONS = {key: get_args(field.annotation) for key, field in Rules.model_fields.items()}
OPTIONS["prior"] = "states", "max_peers", 2.0


def nearby_readings() -> dict[str, dict[str, Any]]:
    """The printed and the fitted rules, and each set of rules one option away, by name."""
    readings: dict[str, dict[str, Any]] = {}
    for name in READINGS:
        base = readings[name] = Rules.model_validate(name).model_dump()
        for option, values in OPTIONS.items():
            for value in values:
                if (rules := base | {option: value}) not in readings.values():
                    readings[f"{name}, {option}: {value}".removesuffix(".0")] = rules
    return readings


def reproduce(runner: Runner) -> Findings:
    """Play the paper's Table 2 under many readings of its rules, and return a table of the fit."""
    readings = nearby_readings()
    verdicts: dict[str, list[Any]] = {label: [] for label in readings}
    for name, (_, size, *_) in NETWORKS.items():
        count = runner.trials(*(20, 400) if size < 100 else (4, 100 if size < 1000 else 30))
        vary = {"rules": list(readings.values())}
        trials = runner.sweep(f"readings-{name}", name, count, {"vary": vary}).trials
        for point, label in enumerate(readings):
            for short, measure in MEASURES.items():
                sample = column(trials, measure, {"point": point})
                verdicts[label].append(claims()[f"{name}-{short}"].judge(label, sample))
    papers = [claims()[verdict.id] for verdict in verdicts["printed"]]
    means, sds = np.array([(claim.paper, claim.sd) for claim in papers], float).T
    table = [["Reading", "Inside", "Distance", "Spread", *(claim.says for claim in papers)]]
    table.append(["The paper", "", "", "", *(claim.criterion for claim in papers)])
    for label, cells in verdicts.items():
        our_means, our_sds = np.array([(v.ours, v.sd) for v in cells], float).T
        distance = np.sqrt(np.mean(((our_means - means) / sds) ** 2))
        spread = np.prod(our_sds / sds) ** (1 / len(sds))
        shown = [f"{v.ours:.3f} ± {v.sd:.2f}{'' if v.holds else ' ✗'}" for v in cells]
        inside = sum(verdict.holds for verdict in cells)
        table.append([label, str(inside), f"{distance:.2f}", f"{spread:.2f}", *shown])
    text = [
        "Mean ± SD over trials; ✗ marks a mean outside the paper's SD. Inside counts the others. "
        "Distance is the root mean square of the misses, in the paper's SDs. "
        "Spread is the geometric mean of our SD over the paper's."
    ]
    return [], [ReportSection("Readings of the rules", text, table)]
