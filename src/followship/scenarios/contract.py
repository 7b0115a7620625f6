"""The contract suite: tests that every behaviour and every world must pass."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from followship.common.errors import FollowshipError, InputError
from followship.common.notices import warn
from followship.model.behaviours.behaviour import Behaviour, overridden_by
from followship.model.engine import Mode
from followship.model.worlds.world import World, overridden_in
from followship.scenarios.document import Document
from followship.scenarios.engines import start_engine
from followship.scenarios.limits import EngineName
from followship.scenarios.loading import validate_document
from followship.scenarios.schema import Scenario
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.lint import REPEATABLE, lint_warnings, misspelt_methods
from followship.scenarios.user_code.program import Program
from followship.scenarios.user_code.side_effects import noting_side_effects

ROUNDS, WORLD_ROUNDS = 40, 120
SITUATIONS: dict[str, dict[str, Any]] = {
    "in an ordinary group": {},
    "among the paper's individuals": {"population.groups": [{"share": 0.5, "behaviour": "paper"}]},
    "alone": {"population.size": 1},
    "in a pair": {"population.size": 2},
    "with no capacity": {"population.capacity": 0},
    "with unlimited capacity": {"population.capacity": "unlimited"},
    "when it may ask everyone": {"population.size": 6, "population.max_peers": 9},
    "with abilities of 0 and 1": {"population.size": 6, "population.ability": [0, 1] * 3},
    "with two states that always flip": {
        "environment.states": 2,
        "environment.flip_probability": 1,
    },
    "under the fitted rules": {"rules": "fitted"},
    "when backups are asked at once": {"rules.backups": "at_once", "rules.refusals": "counted"},
    "when messages are lost or late": {"delivery": {"loss": 0.3, "delay": 1}},
    "when the most followed are removed": {"events": [{"round": 10, "remove_leaders": 3}]},
}
_WITH_NEWCOMERS = {"environment.world": {"name": "turnover", "parameters": {"rate": 0.05}}}


class Check(NamedTuple):
    """One test of the contract suite, with the reason for its failure, or None if it passed."""

    name: str
    failure: str | None


class Checks(list[Check]):
    """The results of `check_behaviour`, with how the compiled engine ran the code, and why."""

    mode: Mode = "python"
    reasons: Sequence[str] = ()


def check_behaviour(
    behaviour: str | type[Behaviour] | Behaviour | type[World] | World, **parameters: Any
) -> Checks:
    """Test a behaviour or a world in many scenarios. It passes if no check has a `failure`."""
    if parameters and isinstance(behaviour, Behaviour | World):
        raise InputError("Give an instance, or a class and its parameters, but not both.")
    scenario, name = _test_scenario(behaviour, parameters)
    results, digests = Checks(), dict[str, int]()
    situations = {name: scenario.changed(keys) for name, keys in _situations(scenario).items()}

    def play(situation: str) -> None:
        digests[situation] = _final_digest(situations[situation])

    checks: dict[str, Callable[[], object]] = {
        f"plays by the rules {situation}": partial(play, situation) for situation in situations
    }
    checks["gives the same run for the same seed"] = partial(_check_repeatable, scenario)
    checks["has parameters that a record can hold"] = partial(_check_storable, scenario)
    checks["has no misspelt decision"] = partial(_check_spelling, scenario.catalogue.find(name))
    results += (Check(name, _failure_of(check)) for name, check in checks.items())
    if not any(check.failure for check in results):  # otherwise there are no runs to compare
        failure = _failure_of(partial(_check_engines_agree, situations, digests))
        results.append(Check("gives the same run on both engines", failure))
    with noting_side_effects(scenario):
        engine = start_engine(scenario, 0, "compiled")
        with suppress(FollowshipError):
            engine.play_to(scenario.rounds)
    results.mode, results.reasons = engine.mode, engine.reasons()
    return results


def _test_scenario(subject: Any, parameters: dict[str, Any]) -> tuple[Scenario, str]:
    """An ordinary scenario that uses the behaviour or world under test, and the latter's name."""
    catalogue = Catalogue()
    given = {"name": subject, "parameters": parameters} if parameters else subject
    choice = catalogue.written(given)
    name = str(choice.get("name") if isinstance(choice, dict) else choice)
    kind = catalogue.find(name).loaded
    population = {"size": 24, "capacity": {"low": 1, "high": 4}}
    keys: dict[str, Any] = {"rounds": ROUNDS, "noise": 0.2, "population": population}
    if isinstance(kind, type) and issubclass(kind, World):
        keys |= {"rounds": WORLD_ROUNDS, "environment": {"world": choice}}
    else:
        population["behaviour"] = choice
    return validate_document(Scenario, Document("", keys, {}), catalogue), name


def _situations(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """The scenario changes under which to test a behaviour or world, by their description."""
    if scenario.environment.world:  # a world may rely on the number of seats, so keep it
        same = ("population.size", "population.groups")
        kept = {name: keys for name, keys in SITUATIONS.items() if keys.keys().isdisjoint(same)}
        if "guess" in overridden_in(scenario.environment.world.create()):
            kept["when a newcomer needs a first answer"] = {"events": [{"round": 10, "replace": 0}]}
        return kept
    if "peer_replaced" in overridden_by(scenario.population.behaviour.create()):
        return SITUATIONS | {"when peers are replaced": _WITH_NEWCOMERS}
    return SITUATIONS


def _failure_of(check: Callable[[], object]) -> str | None:
    """Run a check, and return its error's message, or None if it passes."""
    try:
        check()
    except FollowshipError as error:
        return str(error)
    return None


def _final_digest(scenario: Scenario, trial: int = 0, engine: EngineName = "actors") -> int:
    """Play a trial to its end, and return the hash of its rounds."""
    with noting_side_effects(scenario):
        return start_engine(scenario, trial, engine).play_to(scenario.rounds).digest


def _check_repeatable(scenario: Scenario) -> None:
    """Raise an error if the user's code draws unseeded numbers, or a trial does not repeat."""
    with noting_side_effects(scenario) as effects:
        first, _, again = (_final_digest(scenario, trial) for trial in (0, 1, 0))
    if effects.unseeded_draws or first != again:
        causes = (effects.changed_globals | effects.unseeded_draws).values()
        raise FollowshipError(next(iter(causes), f"Two runs differ. {REPEATABLE}"))
    effects.warn(set())


def _check_engines_agree(situations: dict[str, Scenario], digests: dict[str, int]) -> None:
    """Raise an error unless the compiled engine gives the actors' hash in each scenario."""
    for situation, scenario in situations.items():
        if _final_digest(scenario, 0, "compiled") != digests[situation]:
            raise FollowshipError(f"The engines differ {situation}. {REPEATABLE}")


def _check_spelling(program: Program) -> None:
    """Raise an error if the user's class has a misspelt method, and warn of other mistakes."""
    misspelt = [*misspelt_methods(program, program.reachable())]
    for warning in lint_warnings(program):
        if warning not in misspelt:
            warn(f"Warning: {warning}")
    if misspelt:
        raise FollowshipError("\n".join(misspelt))


def _check_storable(scenario: Scenario) -> None:
    """Raise an error if a scenario's parameters change when saved as JSON and loaded again."""
    stored = json.loads(json.dumps(scenario.resolved()))
    if Scenario.checked(stored, scenario.catalogue).resolved() != stored:
        raise FollowshipError("The parameters change when they are written and read back.")
