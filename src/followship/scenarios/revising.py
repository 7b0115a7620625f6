"""Write a change that is made in the middle of a trial into its scenario."""

from collections.abc import Mapping, Sequence
from typing import Any

from followship.common.errors import InputError
from followship.common.wording import did_you_mean, join_mistakes
from followship.model.parameters.events import SETTABLE, check_people
from followship.model.parameters.key_errors import Mistake, Mistakes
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


def with_event(
    scenario: Scenario, event: dict[str, Any], names: Sequence[str | None] | None, empty: set[int]
) -> Scenario:
    """A copy of a scenario with one more event, which changes people as the next round starts.

    `names` and `empty` describe the seats at the end of the round before.
    """
    events = [*scenario.resolved()["events"], scenario.catalogue.written(event)]
    try:
        revised = scenario.changed({"events": events})
        coming = [one for one in revised.events if one.round == event["round"]]
        check_people(coming, names, scenario.population.size, empty)
    except Mistakes as error:
        texts = (_without_event_keys(mistake) for mistake in error.mistakes)
        raise InputError(join_mistakes(texts)) from None
    return revised


def _without_event_keys(mistake: Mistake) -> str:
    """A mistake in the event that a call has made, named by the call's own argument."""
    if mistake.keys[:1] != ("events",):
        return str(mistake)
    return str(Mistake(tuple(key for key in mistake.keys[4:] if key != "seat"), mistake.text))
