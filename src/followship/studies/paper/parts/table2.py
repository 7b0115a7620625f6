"""Table 2: mean degree and GRC under the four settings of Table 3."""

from followship.studies.estimates import plus_minus
from followship.studies.paper.bench import BOTH, READINGS, Bench, Findings, Section, column
from followship.studies.paper.claims import claims, judged

# The paper's own figures for the real networks: name, nodes, mean degree, GRC.
NETWORKS = {
    "prison": ("Prison", 67, 2.716, 0.172),
    "liskaland": ("Liskaland", 71, 1.971, 0.308),
    "yeast": ("TRN-Yeast", 688, 1.568, 0.116),
    "celegans": ("C. elegans", 1173, 2.442, 0.048),
}
MEASURES = {"degree": "mean_degree", "grc": "grc"}


def reproduce(bench: Bench) -> Findings:
    verdicts, table = [], [["Network", "n", "Measure", "Real", "Paper's model", *READINGS]]
    for name, (label, size, *real) in NETWORKS.items():
        count = bench.trials(200, 1000) if size < 100 else bench.trials(20, 200)
        trials = bench.sweep(f"table2-{name}", name, count, {"vary": BOTH}).trials
        for (short, measure), value in zip(MEASURES.items(), real, strict=True):
            claim = claims()[f"{name}-{short}"]
            ours = [
                verdict
                for rules in READINGS
                for verdict in judged(rules, {claim.id: column(trials, measure, {"rules": rules})})
            ]
            verdicts += ours
            what = claim.says.partition(": ")[2]
            cells = [plus_minus(verdict.ours, verdict.sd) for verdict in ours]
            table.append([label, str(size), what, f"{value:.3f}", claim.criterion, *cells])
    text = ["Mean ± SD over trials at round 1000. The real networks' values are the paper's."]
    return verdicts, [Section("Table 2", text, table)]
