"""Figure 3: a model network of the Liskaland experiment's size, drawn in levels."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from followship.analysis.measures.hierarchy import measure
from followship.analysis.pictures import style
from followship.analysis.pictures.hierarchies.levels import draw_levels
from followship.analysis.sweep import Sweep
from followship.common.network import Network
from followship.scenarios.engines import network_of, start_engine
from followship.scenarios.loading import load_scenario
from followship.studies.paper.claims import READINGS, Findings, ReportSection, judge_all
from followship.studies.paper.runner import BY_READING, Runner, bundled_path, column

NODES, ARCS = 73, 142


def sweep_converge(runner: Runner) -> Sweep:
    """Play or resume the bundled scenario `converge` under both readings of the paper's rules."""
    return runner.sweep("converge", "converge", runner.trials(100, 500), {"vary": BY_READING})


def reproduce(runner: Runner) -> Findings:
    """Play and draw the paper's Figure 3, and return the verdicts and the report's section."""
    trials, verdicts = sweep_converge(runner).trials, []
    panels: list[tuple[str, Network, ArrayLike | None]] = []
    for rules in READINGS:
        arcs = np.rint(NODES * column(trials, "mean_degree", {"rules": rules}))
        levels = column(trials, "levels", {"rules": rules})
        verdicts += judge_all(rules, {"figure3-arcs": arcs, "figure3-levels": levels})
        trial = int(np.abs(arcs - ARCS).argmin())
        scenario = load_scenario(bundled_path("converge"), {"rules": rules})
        engine = start_engine(scenario, trial, "compiled")
        network = network_of(engine.play_to(scenario.rounds))
        panels.append((f"Model, {rules} rules", network, engine.traits.ability))
    if runner.network:
        panels.append(("Your network", runner.network, None))
    text = [
        f"For each reading, the first trial whose arcs are nearest to the experiment's {ARCS}. "
        "Levels follow local reaching centrality, with the widest reach on top.",
        "The experiment's own network is not available."
        + ("" if runner.network else " Give one with --network to draw it too."),
    ]
    caption = "Each stripe is a level. Tan arcs stay within one."
    image = {runner.save(draw(panels), "figure3"): caption}
    return verdicts, [ReportSection("Figure 3", text, images=image)]


@style.style()
def draw(panels: list[tuple[str, Network, ArrayLike | None]]) -> Figure:
    """Draw the paper's Figure 3: each (title, network, abilities) in levels, one above another."""
    figure = Figure((style.WIDTH, 3.2 * len(panels)))
    for ax, (title, network, abilities) in zip(figure.subplots(len(panels)), panels, strict=True):
        draw_levels(ax, network, abilities)
        grc = measure(network, "compiled").grc
        facts = f"{network.nodes} nodes, {network.arcs} arcs"
        ax.set_title(f"{title}: {facts}" + ("" if grc is None else f", GRC {grc:.2f}"))
    return figure
