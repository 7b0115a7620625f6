"""How the verdicts on Figures 2 and 4 depend on the l, p and k that the paper does not print."""

from followship.studies.paper.bench import BOTH, DISTRIBUTION, READINGS, Bench, Findings, Section
from followship.studies.paper.claims import claims, judged
from followship.studies.paper.parts import figure2, figure4

KEYS = {"k": "population.max_peers", "l": "environment.states", "p": "environment.flip_probability"}
OTHERS = {"k": (1, 3, 4), "l": (2, 3, 10), "p": (0.02, 0.05, 0.2)}
CHANGES: dict[str, dict[str, float]] = {
    "ours": {},
    **{f"{name}={value}": {KEYS[name]: value} for name in KEYS for value in OTHERS[name]},
}


def reproduce(bench: Bench) -> Findings:
    count = bench.trials(6, 40)
    vary = {**BOTH, DISTRIBUTION: list(figure2.NAMES), "noise": [0, 0.4]}
    marks: dict[str, dict[str, list[str]]] = {rules: {} for rules in READINGS}
    for label, change in CHANGES.items():
        name = f"choices-{label.replace('=', '')}"
        two = bench.sweep(f"{name}-2", "figure2", count, {**change, "vary": vary, "every": 1000})
        four = bench.sweep(f"{name}-4", "figure4", count, {**change, "every": 250})
        for rules in READINGS:
            for verdict in judged(
                rules, figure2.evidence(two, rules) | figure4.evidence(four, rules)
            ):
                marks[rules].setdefault(verdict.id, []).append("✓" if verdict.holds else "✗")
    text = [f"Ours are k=2, l=5 and p=0.1. Each column changes one, with {count} trials a point."]
    return [], [
        Section(
            f"Other choices of l, p and k, {rules} rules",
            text,
            [
                ["Claim", *CHANGES],
                *([claims()[name].says, *row] for name, row in rows.items()),
                [
                    "Claims that hold",
                    *(str(c.count("✓")) for c in zip(*rows.values(), strict=True)),
                ],
            ],
        )
        for rules, rows in marks.items()
    ]
