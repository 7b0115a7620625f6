"""Remove each of the four assumptions without which, the paper says, hierarchy is lost."""

from typing import Any

import numpy as np

from followship.analysis.measures.labels import label
from followship.studies.estimates import ratio, statistics
from followship.studies.paper.claims import READINGS, Findings, ReportSection, judge_all
from followship.studies.paper.runner import BY_READING, DISTRIBUTION, Runner, column

ALL_ASSUMPTIONS = "hierarchy-emerges"
REMOVALS: dict[str, tuple[str, dict[str, Any]]] = {
    ALL_ASSUMPTIONS: ("Nothing", {}),
    "needs-change": ("Change", {"environment.flip_probability": 0}),
    "needs-diversity": ("Diversity", {DISTRIBUTION: "constant"}),
    # Noise this strong drowns trust, so everyone asks at random.
    "needs-trust": ("Trust", {"noise": "100000%"}),
    "needs-capacity": ("Limits", {"population.capacity": "unlimited"}),
}
MEASURES = ("grc", "levels", "forward_normalised", "improvement")


def reproduce(runner: Runner) -> Findings:
    """Play the model without each of the paper's four assumptions. Return verdicts and a table."""
    count, shared = runner.trials(24, 500), {"vary": BY_READING, "every": None}
    trials = {
        claim: runner.sweep(claim, "figure2", count, shared | changes).trials
        for claim, (_, changes) in REMOVALS.items()
    }
    verdicts = []
    table = [["Rules", "Removed", "Hierarchies", *(label(name).name for name in MEASURES)]]
    for rules in READINGS:
        shares = {}
        for claim, (removed, _) in REMOVALS.items():
            values = {name: column(trials[claim], name, {"rules": rules}) for name in MEASURES}
            shares[claim] = ((values["grc"] >= 0.3) & (values["levels"] >= 3)).astype(np.float64)
            cells = [
                label(name).text(mean, error)
                for name, sample in values.items()
                for mean, _, error, _ in [statistics(sample)]
            ]
            table.append([rules, removed, f"{shares[claim].mean():.0%}", *cells])
        intact = shares[ALL_ASSUMPTIONS]
        remaining = {claim: ratio(share, intact) for claim, share in shares.items()}
        verdicts += judge_all(rules, remaining | {ALL_ASSUMPTIONS: intact})
    text = [
        f"The Pareto group of Figure 2 without noise: mean ± standard error of {count} trials. "
        "Removed in turn are change in the environment, diversity of ability, following by trust, "
        "and limits on capacity. "
        "A trial has a hierarchy if its GRC is at least 0.3 and it has three levels or more."
    ]
    return verdicts, [ReportSection("The four assumptions", text, table)]
