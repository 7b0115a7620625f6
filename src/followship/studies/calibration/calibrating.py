"""Find parameters under which the model has a network's mean degree and GRC."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.common.files import atomically, check_output_file
from followship.common.wording import not_one_of
from followship.inputs.objects import as_network
from followship.model.parameters.scenario_keys import READINGS
from followship.scenarios.engines import check_playable
from followship.scenarios.limits import memory_needed
from followship.scenarios.loading import load_scenario
from followship.scenarios.schema import Scenario
from followship.studies.calibration.fit import (
    Calibration,
    is_within_tolerance,
    scenario_text,
    summarise_trials,
    verdict,
)
from followship.studies.calibration.search_space import Target, point_at, search_bounds
from followship.studies.calibration.searching import Search
from followship.studies.calibration.trials import TrialRunner, describe_network
from followship.studies.sweeps.trials import warm_up
from followship.studies.workers import Workers, workers_that_fit

BUDGET_RANGE = (250, 1_000_000)
_BEST_SHARE, _RUNNER_UP_SHARE = 0.14, 0.04  # of the budget, for the final tests of the fit
_MAX_DEFAULT_WORK, _MAX_DEFAULT_TRIALS = 6 * 10**8, 5000  # the work is counted in arcs played


def calibrate(
    network: Any = None,
    out: str | Path | None = None,
    *,
    nodes: int | None = None,
    degree: float | None = None,
    grc: float | None = None,
    rules: str = "printed",
    rounds: int = 1000,
    budget: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Calibration:
    """Search for parameters under which the model matches a network's mean degree and GRC.

    It searches mean ability, capacities, k and noise, and writes the scenario to any `out`.

    Give a `network` as `as_network` takes it, or `nodes`, `degree` and `grc`. `budget` is the most
    trials to play, including the final test of the fit. `progress(used, budget)` is called after
    each batch, with the number of trials used so far.
    """
    target, measured = _read_target(network, nodes, degree, grc)
    seed = as_whole_number(seed, "seed")
    if rules not in READINGS:
        raise InputError(f"Which rules? {not_one_of(rules, READINGS)}")
    name = Path(out).stem.encode(errors="replace").decode() if out else "calibrated"
    keys = {"name": name, "seed": seed, "rounds": rounds, "rules": rules}
    base = load_scenario({}, keys | {"population.size": target.nodes})
    budget = _choose_budget(budget, target, base)
    costliest = point_at(*(high for _, high in search_bounds(target))).scenario(base)
    check_playable(costliest, "compiled")
    worker_count = workers_that_fit(memory_needed(costliest, "compiled"), workers, budget)
    path = None if out is None else check_output_file(out, force)

    warm_up({"compiled"})
    fresh, rival = int(_BEST_SHARE * budget), int(_RUNNER_UP_SHARE * budget)
    with Workers(worker_count) as pool:
        show = progress or (lambda *_: None)
        runner = TrialRunner(base, pool, lambda trials_used: show(math.ceil(trials_used), budget))
        best, *others = Search(target, runner, seed).best(budget - fresh - 2 * rival)
        fit = summarise_trials(runner.fresh_trials(best, fresh))
        distinct = filter(best.differs_clearly_from, others)
        rivals = {point: summarise_trials(runner.fresh_trials(point, rival)) for point in distinct}
    alternatives = [
        {"parameters": point._asdict(), "achieved": result["achieved"], "sem": result["sem"]}
        for point, result in rivals.items()
        if is_within_tolerance(target, result, errors=2)
    ]
    calibration = Calibration(
        target=target._asdict() | measured,
        parameters=best._asdict(),
        achieved=fit["achieved"],
        sd=fit["sd"],
        sem=fit["sem"],
        tolerance=target.tolerance,
        reached=is_within_tolerance(target, fit),
        alternatives=alternatives,
        verdict=verdict(target, fit, bool(alternatives)),
        fresh_trials=fresh,
        trials_used=math.ceil(runner.trials_used),
        budget=budget,
        scenario=best.scenario(base),
        path=path,
    )
    if path:
        with atomically(path) as draft:
            draft.write_text(scenario_text(calibration, rules), encoding="utf-8")
    return calibration


def _read_target(
    network: Any, nodes: int | None, degree: float | None, grc: float | None
) -> tuple[Target, dict[str, Any]]:
    """The checked target of a calibration, and all the measures of the network if one is given."""
    measured: dict[str, Any] = {}
    if network is not None:
        if (nodes, degree, grc) != (None, None, None):
            raise InputError("Give a network, or --nodes, --degree and --grc, but not both.")
        network = as_network(network)
        if not network.arcs:
            raise InputError("The network has no arcs, so there is nothing to calibrate to.")
        measured = describe_network(network)
        nodes, degree, grc = network.nodes, measured["mean_degree"], measured["grc"]
    if nodes is None or degree is None or grc is None:
        raise InputError("Give a network file, or all three of --nodes, --degree and --grc.")
    if nodes < 3:
        raise InputError(f"Calibration needs 3 nodes or more, not {nodes}.")
    if not 0 < degree <= nodes - 1:
        raise InputError(
            f"The mean degree is arcs over nodes: above 0 and at most {nodes - 1}, not {degree:g}."
        )
    if not 0 <= grc <= 1:
        raise InputError(f"A GRC lies between 0 and 1, not {grc:g}.")
    return Target(as_whole_number(nodes, "number of nodes"), float(degree), float(grc)), measured


def _choose_budget(given: int | None, target: Target, base: Scenario) -> int:
    """The most trials that a calibration may play: `given`, or a default by the work in a trial."""
    least, most = BUDGET_RANGE
    if given is None:
        work = target.nodes * base.rounds * max(1.5, target.mean_degree)
        return max(least, min(_MAX_DEFAULT_TRIALS, int(_MAX_DEFAULT_WORK / work)))
    if not least <= given <= most:
        raise InputError(f"The budget is from {least} to {most:,} trials, not {given:,}.")
    return as_whole_number(given, "budget")
