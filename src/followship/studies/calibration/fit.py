"""The result of a calibration, its verdict in words, and its scenario file."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import zip_longest
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np

from followship.scenarios.schema import Scenario
from followship.studies.calibration.search_space import SearchPoint, Target
from followship.studies.calibration.trials import DEGREES, MEASURES
from followship.studies.estimates import statistics


@dataclass(frozen=True)
class Calibration:
    """The parameters found, and their fit on trials that the search never played.

    `target` holds the real network's measures, `achieved` the model's means, and `sd` and `sem`
    their spread and standard error. `alternatives` are quite different parameters that fit too.
    """

    target: dict[str, Any]
    parameters: dict[str, Any]
    achieved: dict[str, Any]
    sd: dict[str, float | None]
    sem: dict[str, float | None]
    tolerance: dict[str, float]
    reached: bool
    alternatives: list[dict[str, Any]]
    verdict: list[str]
    fresh_trials: int
    trials_used: int
    budget: int
    scenario: Scenario
    path: Path | None

    def as_dict(self) -> dict[str, Any]:
        """Everything as plain values, ready for JSON."""
        converted = {"scenario": self.scenario.resolved(), "path": self.path and str(self.path)}
        return asdict(self) | converted


def summarise_trials(networks: Sequence[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The means, SDs and standard errors of the measures of some trials' networks."""
    stats = {name: statistics(np.array([n[name] for n in networks], float)) for name in MEASURES}
    mean, sd, sem = ({name: stats[name][at] for name in MEASURES} for at in range(3))
    shares = {
        name: [
            sum(column) / len(networks)
            for column in zip_longest(*(network[name] for network in networks), fillvalue=0)
        ]
        for name in DEGREES
    }
    return {"achieved": mean | shares, "sd": sd, "sem": sem}


def is_within_tolerance(target: Target, fit: dict[str, dict[str, Any]], errors: float = 0) -> bool:
    """Whether both means are within the target's tolerance, plus `errors` standard errors."""
    return all(
        abs(fit["achieved"][name] - getattr(target, name)) <= limit + errors * fit["sem"][name]
        for name, limit in target.tolerance.items()
    )


def verdict(target: Target, fit: dict[str, dict[str, Any]], alternatives: bool) -> list[str]:
    """Sentences on whether a calibration reached its target, and whether other parameters fit."""
    degree, grc = target.tolerance.values()
    near = f"within {degree:.2g} of the mean degree and {grc:.2g} of the GRC"
    if is_within_tolerance(target, fit):
        sentences = [f"The model's means lie {near}."]
    elif is_within_tolerance(target, fit, errors=2):
        sentences = [f"The means are not {near}, but may be with more trials. Raise the budget."]
    else:
        sentences = [
            f"The target was not reached: the search found no model {near}. This is the nearest. "
            "The model may be unable to make such a network; a larger budget searches harder."
        ]
    if alternatives:
        sentences.append(
            "Quite different parameters fit as well, within the error of their trials. Two "
            "measures cannot settle five parameters, so do not read these as estimates of the "
            "real group."
        )
    return sentences


def scenario_text(result: Calibration, rules: str) -> str:
    """The YAML text of the calibrated scenario, with comments on how well it fits."""
    target, scenario, point = result.target, result.scenario, SearchPoint(**result.parameters)
    achieved = [f"{result.achieved[name]:.3f} ± {result.sd[name]:.3f}" for name in result.tolerance]
    summary = (
        f"Calibrated to a mean degree of {target['mean_degree']:.3f} and a GRC of "
        f"{target['grc']:.3f}. Over {result.fresh_trials} fresh trials the model gives "
        f"{achieved[0]} and {achieved[1]} (mean ± SD), so a single run will differ."
    )
    lines = (line for text in (summary, *result.verdict) for line in wrap(text, 96))
    heading = "\n".join(f"# {line}" for line in lines)

    def line(text: str, comment: str) -> str:
        return f"{text:<27} # {comment}"

    return f"""\
{heading}
name: {json.dumps(scenario.name, ensure_ascii=False)}

seed: {scenario.seed}
rounds: {scenario.rounds}

environment:
{line(f"  states: {scenario.environment.states}", "l: how many answers are possible")}
{line(f"  flip_probability: {scenario.environment.flip_probability}", "p: the chance of a change")}

population:
{line(f"  size: {target['nodes']}", "n: as many as the network has nodes")}
{line("  ability:", "the chance that one's own guess is right")}
    distribution: pareto
{line(f"    mean: {point.mean_ability}", "searched")}
    variance: 1/48
{line("  capacity:", "how many others each can advise in a round")}
{line(f"    low: {point.capacity_low}", "searched")}
{line(f"    high: {point.capacity_high}", "searched")}
{line(f"  max_peers: {point.max_peers}", "searched. k: the most that one may ask")}

{line(f"noise: {100 * point.noise:.4g}%", "searched. It blurs the choice of advisers")}
{line(f"rules: {rules}", "the fit holds for this reading only")}
"""
