from followship.analysis.measures.chance import Chance, against_chance
from followship.analysis.measures.feedback import FeedbackArcs, minimum_feedback_arcs
from followship.analysis.measures.hierarchy import Hierarchy, leaders, levels, measure
from followship.analysis.measures.ranking import ranks, trophic_incoherence
from followship.analysis.measures.reach import global_reaching_centrality, local_reaching_centrality
from followship.analysis.measures.summary import Summary
from followship.analysis.networks.algorithms.ordering import eades_ordering
from followship.analysis.networks.graphtool import to_graph
from followship.analysis.networks.writing import write_network
from followship.analysis.pictures.animation import animate
from followship.analysis.pictures.plotting import plot
from followship.analysis.report.reporting import write_report
from followship.analysis.run import Run, open_run
from followship.analysis.sweep import Sweep, open_sweep
from followship.analysis.traces.comparing import Difference, diff
from followship.analysis.traces.explaining import Explanation, explain
from followship.analysis.traces.tracing import scan_trace, trace
from followship.analysis.traces.verifying import Verification, verify
from followship.common.network import Network
from followship.inputs.networks import Reading, read_network
from followship.inputs.objects import as_network

def _show_in_notebook(run: Run) -> str: ...

__all__ = [
    "Chance",
    "Difference",
    "Explanation",
    "FeedbackArcs",
    "Hierarchy",
    "Network",
    "Reading",
    "Run",
    "Summary",
    "Sweep",
    "Verification",
    "against_chance",
    "animate",
    "as_network",
    "diff",
    "eades_ordering",
    "explain",
    "global_reaching_centrality",
    "leaders",
    "levels",
    "local_reaching_centrality",
    "measure",
    "minimum_feedback_arcs",
    "open_run",
    "open_sweep",
    "plot",
    "ranks",
    "read_network",
    "scan_trace",
    "to_graph",
    "trace",
    "trophic_incoherence",
    "verify",
    "write_network",
    "write_report",
]
