"""How the verdicts on Figures 2 and 4 depend on the l, p and k that the paper does not print."""

from followship.studies.paper.claims import READINGS, Findings, ReportSection, claims, judge_all
from followship.studies.paper.parts import figure2, figure4
from followship.studies.paper.runner import BY_READING, DISTRIBUTION, Runner

KEYS = {"k": "population.max_peers", "l": "environment.states", "p": "environment.flip_probability"}
OTHER_VALUES = {"k": (1, 3, 4), "l": (2, 3, 10), "p": (0.02, 0.05, 0.2)}
CHANGES: dict[str, dict[str, float]] = {
    "ours": {},
    **{f"{name}={value}": {KEYS[name]: value} for name in KEYS for value in OTHER_VALUES[name]},
}


def reproduce(runner: Runner) -> Findings:
    """Judge the claims of Figures 2 and 4 with other l, p and k, and return tables of that."""
    count = runner.trials(6, 40)
    vary = {**BY_READING, DISTRIBUTION: list(figure2.SHAPES), "noise": [0, 0.4]}
    marks: dict[str, dict[str, list[str]]] = {rules: {} for rules in READINGS}
    for label, change in CHANGES.items():
        name = f"choices-{label.replace('=', '')}"
        two = runner.sweep(f"{name}-2", "figure2", count, {**change, "vary": vary, "every": 1000})
        four = runner.sweep(f"{name}-4", "figure4", count, {**change, "every": 250})
        for rules in READINGS:
            values = figure2.claim_values(two, rules) | figure4.claim_values(four, rules)
            for verdict in judge_all(rules, values):
                marks[rules].setdefault(verdict.id, []).append("✓" if verdict.holds else "✗")
    text = [f"Ours are k=2, l=5 and p=0.1. Each column changes one, with {count} trials a point."]
    sections = []
    for rules, by_claim in marks.items():
        rows = [[claims()[name].says, *row] for name, row in by_claim.items()]
        totals = [str(column.count("✓")) for column in zip(*by_claim.values(), strict=True)]
        table = [["Claim", *CHANGES], *rows, ["Claims that hold", *totals]]
        sections.append(ReportSection(f"Other choices of l, p and k, {rules} rules", text, table))
    return [], sections
