"""Write a change that is made in the middle of a trial into its scenario."""

from collections.abc import Mapping
from typing import Any

from followship.common.errors import InputError
from followship.common.wording import did_you_mean, join_mistakes
from followship.model.parameters.key_errors import Mistakes
from followship.model.parameters.scenario_keys import SETTABLE
from followship.scenarios.schema import Scenario

_FLIP = "environment.flip_probability"


def change_from_round(scenario: Scenario, round: int, changes: Mapping[str, Any]) -> Scenario:
    """A copy of a scenario in which `changes`, by dotted key, take effect from `round` on."""
    if not changes:
        return scenario
    changes = scenario.catalogue.written(changes)
    for key in changes:
        if key not in ("noise", _FLIP) and not SETTABLE.fullmatch(str(key)):
            hint = did_you_mean(key, ["noise", _FLIP, "delivery.loss", "delivery.delay"])
            raise InputError(
                f"{key} cannot be set in a simulation. {hint}These can: noise, {_FLIP}, delivery, "
                "and the parameters of the world and behaviours, as in "
                "population.behaviour.parameters.NAME."
            )
    event = {"round": round, "set": {k: v for k, v in changes.items() if k not in ("noise", _FLIP)}}
    data, revised = scenario.resolved(), dict[str, Any]()
    try:
        # So that a mistake is named by the key that was given.
        new = scenario.changed({"events": [], "noise": 0, **changes})
        if _FLIP in changes:
            event["flip_probability"] = new.environment.flip_probability
        if "noise" in changes:
            level, steps = new.noise_at(round), new.resolved()["noise"]
            now = [step["level"] for step in steps if step["from"] <= round] or [level]
            revised["noise"] = [
                *(step for step in data["noise"] if step["from"] < round),
                {"from": round, "level": now[-1]},
                *(step for step in steps if step["from"] > round),
            ]
        if changes.keys() - {"noise"}:
            revised["events"] = [*data["events"], event]
        return scenario.changed(revised)
    except Mistakes as error:
        raise InputError(join_mistakes(map(str, error.mistakes))) from None
