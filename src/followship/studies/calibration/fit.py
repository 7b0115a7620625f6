"""What a calibration found, and what may be said of it."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import zip_longest
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np

from followship.scenarios.schema import Scenario
from followship.studies.calibration.playing import DEGREES, MEASURES
from followship.studies.calibration.setting import Setting, Target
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
        plain = {"scenario": self.scenario.resolved(), "path": self.path and str(self.path)}
        return asdict(self) | plain


def averaged(portraits: Sequence[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The means, SDs and standard errors of some trials."""
    found = {
        name: statistics(np.array([one[name] for one in portraits], float)) for name in MEASURES
    }
    mean, sd, sem = ({name: found[name][at] for name in MEASURES} for at in range(3))
    shares = {
        name: [
            sum(column) / len(portraits)
            for column in zip_longest(*(one[name] for one in portraits), fillvalue=0)
        ]
        for name in DEGREES
    }
    return {"achieved": mean | shares, "sd": sd, "sem": sem}


def within(target: Target, fit: dict[str, dict[str, Any]], errors: float = 0) -> bool:
    """Whether both means are within tolerance, give or take so many standard errors."""
    return all(
        abs(fit["achieved"][name] - getattr(target, name)) <= most + errors * fit["sem"][name]
        for name, most in target.tolerance.items()
    )


def verdict(target: Target, fit: dict[str, dict[str, Any]], alternatives: bool) -> list[str]:
    degree, grc = target.tolerance.values()
    near = f"within {degree:.2g} of the mean degree and {grc:.2g} of the GRC"
    if within(target, fit):
        said = [f"The model's means lie {near}."]
    elif within(target, fit, errors=2):
        said = [f"The means are not {near}, but may be with more trials. Raise the budget."]
    else:
        said = [
            f"The target was not reached: the search found no model {near}. This is the nearest. "
            "The model may be unable to make such a network; a larger budget searches harder."
        ]
    if alternatives:
        said.append(
            "Quite different parameters fit as well, within the error of their trials. Two "
            "measures cannot settle five parameters, so do not read these as estimates of the "
            "real group."
        )
    return said


def scenario_text(found: Calibration, rules: str) -> str:
    target, scenario, setting = found.target, found.scenario, Setting(**found.parameters)
    got = [f"{found.achieved[name]:.3f} ± {found.sd[name]:.3f}" for name in found.tolerance]
    story = (
        f"Calibrated to a mean degree of {target['mean_degree']:.3f} and a GRC of "
        f"{target['grc']:.3f}. Over {found.fresh_trials} fresh trials the model gives {got[0]} and "
        f"{got[1]} (mean ± SD), so a single run will differ."
    )
    heading = "\n".join(f"# {line}" for text in (story, *found.verdict) for line in wrap(text, 96))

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
{line(f"    mean: {setting.mean_ability}", "searched")}
    variance: 1/48
{line("  capacity:", "how many others each can advise in a round")}
{line(f"    low: {setting.capacity_low}", "searched")}
{line(f"    high: {setting.capacity_high}", "searched")}
{line(f"  max_peers: {setting.max_peers}", "searched. k: the most that one may ask")}

{line(f"noise: {100 * setting.noise:.4g}%", "searched. It blurs the choice of advisers")}
{line(f"rules: {rules}", "the fit holds for this reading only")}
"""
