"""What each bundled behaviour changes, and how soon a group gets over losing its leaders.

python benchmarks/variants.py [TRIALS]
"""

import sys
import tempfile
from itertools import pairwise

import numpy as np

from followship.scenarios import load_scenario, run
from followship.studies import Workers, sweep
from followship.studies.estimates import plus_minus, statistics

VARIANTS = ("forgetful", "stubborn", "liar", "loner", "trust-blind", "reciprocal", "aspiring")
MEASURES = ("improvement", "mean_degree", "grc", "reciprocity")


def cell(values):
    mean, _, error, _ = statistics(np.array(values, float))
    return plus_minus(mean, error)


def compare(trials, pool):
    """A trial has the same abilities and flips under every behaviour, so changes are paired."""

    def play(scenario):
        with tempfile.TemporaryDirectory() as folder:
            return sweep(scenario.resolved() | {"trials": trials}, folder, workers=pool).trials

    paper = play(load_scenario("forgetful", {"population.behaviour": "paper"}))
    print("paper:", *(f"{name} {cell(paper[name])};" for name in MEASURES))
    for variant in VARIANTS:
        ours = play(load_scenario(variant))
        changes = (f"{name} {cell(np.subtract(ours[name], paper[name]))};" for name in MEASURES)
        groups = (f"{name} {cell(ours[name])};" for name in ours.column_names if "." in name)
        print(f"{variant}, less paper:", *changes, *groups, flush=True)


def accuracy(scenario, trial, engine):
    with tempfile.TemporaryDirectory() as folder:
        rounds = run(scenario, folder, engine=engine, trace=False, trial=trial).rounds
        return np.divide(rounds["right"], rounds["present"])


def loss(trial):
    """Accuracy from the removal on, less that of the same trial with its leaders left in."""
    scenario = load_scenario("succession")
    intact = accuracy(scenario.changed({"events": []}), trial, "compiled")
    return (accuracy(scenario, trial, "compiled") - intact)[scenario.events[0].round - 1 :]


def succession(trials, pool):
    losses = np.array(pool.map(loss, range(trials)))
    for first, stop in pairwise([0, 10, 50, 100, 200, 500]):
        change = cell(losses[:, first:stop].mean(axis=1))
        print(f"succession, rounds {first + 1} to {stop} after the removal: accuracy {change}")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 20
    with Workers() as workers:
        compare(count, workers)
        succession(3 * count, workers)
