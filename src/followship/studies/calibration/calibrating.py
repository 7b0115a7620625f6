"""Find parameters under which the model has a network's mean degree and GRC."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from followship.common.arguments import whole
from followship.common.errors import InputError
from followship.common.files import atomically, claim_file
from followship.common.wording import not_one_of
from followship.inputs.objects import as_network
from followship.model.parameters.scenario_keys import READINGS
from followship.scenarios.engines import check_playable
from followship.scenarios.limits import memory_needed
from followship.scenarios.loading import load_scenario
from followship.scenarios.schema import Scenario
from followship.studies.calibration.fit import (
    Calibration,
    averaged,
    scenario_text,
    verdict,
    within,
)
from followship.studies.calibration.playing import Player, portrait
from followship.studies.calibration.searching import Search
from followship.studies.calibration.setting import Target, bounds, setting_at
from followship.studies.sweeps.trials import warm_up
from followship.studies.workers import Workers, fitting_workers

BUDGETS = (250, 1_000_000)
_FRESH, _RIVAL = 0.14, 0.04  # shares of the budget: for the best setting, and for each runner-up
_WORK, _USUAL_BUDGET = 6 * 10**8, 5000  # the default budget's most arcs played, and most trials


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
    """Search mean ability, capacities, k and noise, and write the scenario to `out` if given.

    Give a `network` as `as_network` takes it, or `nodes`, `degree` and `grc`. `budget` is the
    most trials to play, the test of the fit included. `progress` is given those used and it.
    """
    target, real = _target(network, nodes, degree, grc)
    seed = whole(seed, "seed")
    if rules not in READINGS:
        raise InputError(f"Which rules? {not_one_of(rules, READINGS)}")
    name = Path(out).stem.encode(errors="replace").decode() if out else "calibrated"
    base = load_scenario(
        {},
        {
            "name": name,
            "seed": seed,
            "rounds": rounds,
            "rules": rules,
            "population.size": target.nodes,
        },
    )
    most = _budget(budget, target, base)
    costliest = setting_at(*(high for _, high in bounds(target))).scenario(base)
    check_playable(costliest, "compiled")
    count = fitting_workers(memory_needed(costliest, "compiled"), workers, most)
    path = None if out is None else claim_file(out, force)

    warm_up({"compiled"})
    fresh, rival = int(_FRESH * most), int(_RIVAL * most)
    with Workers(count) as pool:
        show = progress or (lambda *_: None)
        player = Player(base, pool, lambda spent: show(math.ceil(spent), most))
        best, *others = Search(target, player, seed).best(most - fresh - 2 * rival)
        fit = averaged(player.test(best, fresh))
        rivals = {one: averaged(player.test(one, rival)) for one in others if best.unlike(one)}
    alternatives = [
        {"parameters": one._asdict()} | {key: found[key] for key in ("achieved", "sem")}
        for one, found in rivals.items()
        if within(target, found, errors=2)
    ]
    calibration = Calibration(
        target=target._asdict() | real,
        parameters=best._asdict(),
        achieved=fit["achieved"],
        sd=fit["sd"],
        sem=fit["sem"],
        tolerance=target.tolerance,
        reached=within(target, fit),
        alternatives=alternatives,
        verdict=verdict(target, fit, bool(alternatives)),
        fresh_trials=fresh,
        trials_used=math.ceil(player.spent),
        budget=most,
        scenario=best.scenario(base),
        path=path,
    )
    if path:
        with atomically(path) as draft:
            draft.write_text(scenario_text(calibration, rules), encoding="utf-8")
    return calibration


def _target(
    network: Any, nodes: int | None, degree: float | None, grc: float | None
) -> tuple[Target, dict[str, Any]]:
    real: dict[str, Any] = {}
    if network is not None:
        if (nodes, degree, grc) != (None, None, None):
            raise InputError("Give a network, or --nodes, --degree and --grc, but not both.")
        network = as_network(network)
        if not network.arcs:
            raise InputError("The network has no arcs, so there is nothing to calibrate to.")
        real = portrait(network)
        nodes, degree, grc = network.nodes, real["mean_degree"], real["grc"]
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
    return Target(whole(nodes, "number of nodes"), float(degree), float(grc)), real


def _budget(given: int | None, target: Target, base: Scenario) -> int:
    """Work is counted and not timed, so that a seed gives one result on any machine."""
    least, most = BUDGETS
    if given is None:
        work = target.nodes * base.rounds * max(1.5, target.mean_degree)
        return max(least, min(_USUAL_BUDGET, int(_WORK / work)))
    if not least <= given <= most:
        raise InputError(f"The budget is from {least} to {most:,} trials, not {given:,}.")
    return whole(given, "budget")
