"""Table 2: mean degree and GRC under the four settings of Table 3."""

from followship.studies.estimates import plus_minus
from followship.studies.paper.claims import READINGS, Findings, ReportSection, claims
from followship.studies.paper.runner import BY_READING, Runner, column

# The paper's own figures for the real networks: name, nodes, mean degree, GRC.
NETWORKS = {
    "prison": ("Prison", 67, 2.716, 0.172),
    "liskaland": ("Liskaland", 71, 1.971, 0.308),
    "yeast": ("TRN-Yeast", 688, 1.568, 0.116),
    "celegans": ("C. elegans", 1173, 2.442, 0.048),
}
MEASURES = {"degree": "mean_degree", "grc": "grc"}


def reproduce(runner: Runner) -> Findings:
    """Play the paper's Table 2, and return the verdicts and the report's section."""
    verdicts, table = [], [["Network", "n", "Measure", "Real", "Paper's model", *READINGS]]
    for name, (label, size, *real) in NETWORKS.items():
        count = runner.trials(200, 1000) if size < 100 else runner.trials(20, 200)
        trials = runner.sweep(f"table2-{name}", name, count, {"vary": BY_READING}).trials
        for (short, measure), value in zip(MEASURES.items(), real, strict=True):
            claim = claims()[f"{name}-{short}"]
            ours = [claim.judge(r, column(trials, measure, {"rules": r})) for r in READINGS]
            verdicts += ours
            what = claim.says.partition(": ")[2]
            cells = [plus_minus(verdict.ours, verdict.sd) for verdict in ours]
            table.append([label, str(size), what, f"{value:.3f}", claim.criterion, *cells])
    text = ["Mean ± SD over trials at round 1000. The real networks' values are the paper's."]
    return verdicts, [ReportSection("Table 2", text, table)]
