"""Write a change that is made in the middle of a trial into its scenario."""

from collections.abc import Mapping
from typing import Any

from followship.common.errors import InputError
from followship.common.wording import did_you_mean, join_mistakes
from followship.model.parameters.events import SETTABLE, Roster, check_people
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


def with_event(scenario: Scenario, event: dict[str, Any], roster: Roster) -> Scenario:
    """A copy of a scenario with one more event, which changes people as the next round starts.

    `roster` describes the seats at the end of the round before.
    """
    # The earlier events are not read again, because a loop of calls may have made thousands.
    data = scenario.model_copy(update={"events": ()})._data_to_change({"events": ()})
    data["events"] = events = [*scenario.events, scenario.catalogue.written(event)]
    try:
        revised = scenario.checked(data, scenario.catalogue)
    except Mistakes as error:
        raise _call_error(error, len(events) - 1) from None
    coming = [one for one in revised.events if one.round == event["round"]]
    try:
        check_people(coming, roster, only_last=True)
    except Mistakes as error:
        raise _call_error(error, len(coming) - 1) from None
    return revised


def _call_error(error: Mistakes, index: int) -> InputError:
    """The error of a call whose event has this index. It names the call's own arguments."""

    def text(mistake: Mistake) -> str:
        if mistake.keys[:2] == ("events", index):
            return str(Mistake(tuple(k for k in mistake.keys[4:] if k != "seat"), mistake.text))
        if mistake.keys[:1] == ("events",) and mistake.keys[1:]:
            return f"After this change, a later event of the scenario would fail. {mistake}"
        return str(mistake)

    return InputError(join_mistakes(map(text, error.mistakes)))
