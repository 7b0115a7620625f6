"""Ranks beside plain SciPy, and the minimum feedback arcs beside igraph.

python benchmarks/ranking.py FOLDER   the timings; FOLDER has de Bruijn graphs and optima.csv
python benchmarks/ranking.py --model  how far the Eades ordering is off on the model's networks

Each timing has a fresh process, and leaves out imports, compiling and making the network.
"""

import argparse
import csv
import multiprocessing
import time
from dataclasses import replace
from pathlib import Path

import igraph
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from followship.analysis import Network, minimum_feedback_arcs, ranks
from followship.scenarios import load_scenario
from followship.scenarios.engines import network_of, start_engine

FIGURE_2 = {"population": {"max_peers": 2}}
MODELS = [
    *(
        (f"Figure 2, `{rules}`, {noise:.0%} noise", FIGURE_2 | {"rules": rules, "noise": noise})
        for rules in ("printed", "fitted")
        for noise in (0, 0.2, 1)
    ),
    *((f"`{name}`", name) for name in ("prison", "liskaland", "yeast", "celegans")),
]


def shapes(arcs):
    random = np.random.default_rng(1)

    def network(pairs):
        return Network.from_arcs(pairs.max() + 1, pairs)

    def chain(first, length):
        return first + np.arange(length)[:, None] + [0, 1]

    knit = network(random.integers(arcs // 5, size=(arcs, 2)))
    yield "Random, 5 arcs a node", knit
    yield "The same, weights 1 to 10¹²", replace(knit, weights=1e12 ** random.random(knit.arcs))
    side = round((arcs / 2) ** 0.5)
    lattice = igraph.Graph.Lattice([side, side], circular=False).get_edgelist()
    yield "Square lattice", network(random.permuted(lattice, axis=1))
    yield "Chain", network(chain(0, arcs))
    core = random.integers(arcs // 10, size=(arcs // 2, 2))
    yield "Random, with a long tail", network(np.vstack([core, chain(core.max(), arcs // 2)]))


def by_scipy(network, solve):
    """Hold one node of each component at 0, solve for the rest, and centre each component."""
    weights = np.ones(network.arcs) if network.weights is None else network.weights
    arcs = sparse.csr_matrix((weights, (network.sources, network.targets)), (network.nodes,) * 2)
    forces = np.asarray(arcs.sum(1) - arcs.sum(0).T).ravel()
    component = csgraph.connected_components(arcs, directed=False)[1]
    free, heights = np.ones(network.nodes, bool), np.zeros(network.nodes)
    free[np.unique(component, return_index=True)[1]] = False
    heights[free] = solve(csgraph.laplacian(arcs + arcs.T).tocsr()[free][:, free], forces[free])
    return heights - (np.bincount(component, heights) / np.bincount(component))[component]


def scipy_direct(network):
    def solve(laplacian, forces):
        options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        return linalg.splu(laplacian.tocsc(), "MMD_AT_PLUS_A", **options).solve(forces)

    return by_scipy(network, solve)


def scipy_gradients(network):
    def solve(laplacian, forces):
        relative = "rtol" if "rtol" in linalg.cg.__doc__ else "tol"
        jacobi = sparse.diags(1 / laplacian.diagonal())
        return linalg.cg(laplacian, forces, M=jacobi, atol=0, **{relative: 1e-10})[0]

    return by_scipy(network, solve)


def our_minimum(network):
    return minimum_feedback_arcs(network, np.inf).high


def igraph_minimum(network):
    arcs = np.column_stack([network.sources, network.targets]).tolist()
    return len(igraph.Graph(network.nodes, arcs, directed=True).feedback_arc_set(method="ip"))


def work(function, network, pipe):
    function(Network.from_arcs(3, [(0, 1), (1, 2), (2, 0)]))
    pipe.send("ready")
    start = time.perf_counter()
    result = function(network)
    pipe.send((result, time.perf_counter() - start))


def timed(function, network, limit):
    """The result, or None if time ran out, and the time as a table's cell."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=work, args=(function, network, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        if not ours.poll(limit):
            return None, f"over {limit:g} s"
        result, seconds = ours.recv()
        return result, f"{seconds:.1f} s"
    finally:
        process.kill()
        process.join()


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    row(*cells)
    row("---", *["--:"] * (len(cells) - 1))


def time_ranks(arcs, limit):
    heading("Ranks", "Nodes", "Arcs", "Followship", "SciPy `splu`", "SciPy `cg`")
    for name, network in shapes(arcs):
        ours, *cells = timed(ranks, network, 10 * limit)
        for peer in scipy_direct, scipy_gradients:
            theirs, cell = timed(peer, network, limit)
            apart = 0 if theirs is None or ours is None else np.abs(theirs - ours).max()
            cells.append(cell + f", off by {apart:.1g}" * int(apart > 0.005))
        row(name, f"{network.nodes:,}", f"{network.arcs:,}", *cells)


def time_minimum(folder, limit):
    heading("Feedback arcs", "Arcs", "Minimum", "Followship", f"igraph {igraph.__version__}")
    for known in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        if "_d_3." not in known["file"]:
            continue
        network = Network.from_arcs(int(known["nodes"]), np.loadtxt(folder / known["file"], int))
        minimum = int(known["minimum_feedback_arcs"])
        results = [timed(solver, network, limit) for solver in (our_minimum, igraph_minimum)]
        assert all(found in (None, minimum) for found, _ in results)
        row(f"de Bruijn, {network.nodes} nodes", network.arcs, minimum, *(t for _, t in results))


def measure_heuristic(seconds):
    heading("Scenario", "Nodes", "Arcs", "Eades", "Minimum", "Excess", "Share lost", "Proven")
    for name, source in MODELS:
        scenario = load_scenario(source)
        trials = 20 if scenario.population.size <= 256 else 5
        rounds = (start_engine(scenario, t, "compiled").play_to(1000) for t in range(trials))
        found = [(n.arcs, minimum_feedback_arcs(n, seconds)) for n in map(network_of, rounds)]
        arcs, eades, low, high = np.mean([(m, f.eades, f.low, f.high) for m, f in found], axis=0)
        row(
            *(name, scenario.population.size, f"{arcs:.0f}", f"{eades:.1f}"),
            span(low, high, ".1f"),
            span(eades / high - 1, eades / low - 1, ".0%"),
            span((eades - high) / arcs, (eades - low) / arcs, ".1%"),
            f"{sum(f.proven for _, f in found)} of {trials}",
        )


def span(low, high, form):
    return " to ".join(dict.fromkeys([format(low, form), format(high, form)]))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--model", action="store_true")
    parser.add_argument("--arcs", type=int, default=1_000_000)
    parser.add_argument("--rank-seconds", type=float, default=15, help="SciPy's limit")
    parser.add_argument("--seconds", type=float, default=60, help="the limit of a minimum")
    given = parser.parse_args()
    if given.model:
        return measure_heuristic(given.seconds)
    if not (given.folder and (given.folder / "optima.csv").exists()):
        parser.error("give the folder that holds optima.csv, or --model")
    time_ranks(given.arcs, given.rank_seconds)
    print()
    return time_minimum(given.folder, given.seconds)


if __name__ == "__main__":
    main()
