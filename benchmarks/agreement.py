"""The statistical test that Followship and each of its peers must pass.

    python benchmarks/agreement.py STATISTICS.csv

The file holds means and SDs at round 1000 from an independent dense implementation.
"""

import csv
import math
import sys
from pathlib import Path
from statistics import fmean, variance

import dense_loop
import mesa_model
from setting import Setting

from followship.analysis.measures.reach import global_reaching_centrality
from followship.common.network import Network
from followship.scenarios.engines import improvement_of, start_engine
from followship.scenarios.loading import load_scenario

LIMIT = 4  # combined standard errors


def followship(scenario, trial):
    """The engines agree bit for bit, so the compiled one stands for both."""
    engine = start_engine(scenario, trial, "compiled")
    last = engine.play_to(scenario.rounds)
    arcs = list(zip(last.sources.tolist(), last.targets.tolist(), strict=True))
    return arcs, improvement_of(last, engine)


PLAYERS = {
    "followship": followship,
    "dense": lambda scenario, trial: dense_loop.play(Setting.of(scenario), trial),
    "mesa": lambda scenario, trial: mesa_model.play(Setting.of(scenario), trial),
}


def distances(statistics, player, trials):
    """For each row of the file, how many combined standard errors away the player's mean is."""
    samples, found = {}, {}
    for row in csv.DictReader(Path(statistics).read_text().splitlines()):
        key = row["setting"], row["prior"], row["candidates"]
        if key not in samples:
            scenario = load_scenario(key[0], {"rules": {"prior": key[1], "candidates": key[2]}})
            samples[key] = [measures(scenario, player, trial) for trial in range(trials)]
        values = [sample[row["measure"]] for sample in samples[key]]
        error = math.sqrt(variance(values) / trials + float(row["sd"]) ** 2 / int(row["trials"]))
        found[*key, row["measure"]] = (fmean(values) - float(row["mean"])) / error
    return found


def measures(scenario, player, trial):
    arcs, improvement = PLAYERS[player](scenario, trial)
    network = Network.from_arcs(scenario.population.size, arcs)
    grc = global_reaching_centrality(network, "compiled")
    return {"mean_degree": network.mean_degree, "grc": grc, "improvement": improvement}


if __name__ == "__main__":
    worst = {}
    for player, trials in ("followship", 1000), ("dense", 250), ("mesa", 50):
        worst[player] = max(map(abs, distances(sys.argv[1], player, trials).values()))
        print(f"{player}: {trials} trials, at most {worst[player]:.1f} standard errors away")
    sys.exit(max(worst.values()) > LIMIT)
