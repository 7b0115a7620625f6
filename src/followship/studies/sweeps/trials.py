"""Play one trial of a sweep, and keep only its measures."""

import json
from typing import Any, Literal, NamedTuple

from followship.analysis.measures.averages import averaged_rounds, averages
from followship.analysis.measures.declarations import Credits, evaluate, measures_for
from followship.analysis.measures.hierarchy import measure
from followship.analysis.measures.influence.recorded import influence_inputs
from followship.analysis.measures.marks import world_marks
from followship.analysis.measures.reach import reach
from followship.analysis.measures.scores import mean_ranks
from followship.common.hashing import fingerprint
from followship.model.engine import Engine
from followship.model.parameters.scenario_keys import Parameters
from followship.protocol.outcome import Round
from followship.record.runs.labels import behaviour_shares, share_columns
from followship.record.sweeps.layout import MARKED_TRIALS, WORLD_MARKS, measured_rounds
from followship.scenarios.engines import (
    History,
    network_of,
    shares_of,
    start_engine,
    track_influence,
    warm_up_scenario,
)
from followship.scenarios.limits import EngineName, too_large_for_compiled

EngineChoice = Literal["auto", "actors", "compiled"]
_FINAL_MEASURES, _SERIES_MEASURES = measures_for("sweep"), measures_for("sweep series")
_LAST_MEASURES = _FINAL_MEASURES | _SERIES_MEASURES
_TREE_IN_SERIES = bool(measures_for("sweep series", "tree"))


class TrialResult(NamedTuple):
    """A trial's final measures, and a row for each measured round. None means undefined."""

    fingerprint: str
    measures: dict[str, Any]
    series: list[dict[str, Any]]


def choose_engine(scenario: Parameters, engine: EngineChoice = "auto") -> EngineName:
    """The engine to use. "auto" means the compiled one, unless the scenario is too large for it."""
    if engine == "auto":
        return "actors" if too_large_for_compiled(scenario) else "compiled"
    return engine


def play_trial(
    scenario: Parameters,
    trial: int,
    choice: EngineChoice = "auto",
    every: int | None = None,
    python_reason: str | None = None,
) -> TrialResult:
    """Play one trial, and return its measures at the end and, if given, each `every` rounds."""
    name = choose_engine(scenario, choice)
    engine = start_engine(scenario, trial, name, python_reason=python_reason)
    history = History()
    window = track_influence(engine, history)
    rounds, own = measured_rounds(scenario.rounds, every), dict[int, dict[str, float | None]]()
    averaged = averaged_rounds(scenario.rounds) if scenario.measures else []
    shown, series = {*rounds, scenario.rounds}, list[dict[str, Any]]()
    for number in sorted({*shown, *averaged}):
        last = engine.play_to(number)
        if scenario.measures:
            own[number] = engine.world_runner.measures(for_average=number not in shown)
        if number not in shown:
            continue
        hierarchy, is_last = measure(network_of(last), "compiled"), number == scenario.rounds
        wanted = _LAST_MEASURES if is_last else _SERIES_MEASURES
        values = evaluate(
            wanted.values(),
            improvements=history.improvements,
            credits=Credits(history.credits, history.present, series[-1]["round"] if series else 0),
            network=hierarchy,
            **influence_inputs(window, hierarchy._present if is_last or _TREE_IN_SERIES else None),
        )
        added = own.get(number, {}) | share_columns(shares_of(engine))
        if every:
            series.append(
                {"round": number} | {key: values[key] for key in _SERIES_MEASURES} | added
            )
    final = {key: values[key] for key in _FINAL_MEASURES} | added
    final |= averages(scenario.measures, scenario.rounds, own) | _group_means(last, engine)
    if every and history.changes and trial < MARKED_TRIALS:
        marks = world_marks(scenario.model_dump(include={"environment", "events"}), history.changes)
        final[WORLD_MARKS] = json.dumps({mark.round: mark.text for mark in marks})
    return TrialResult(fingerprint(last.digest), final, series)


def share_measures(scenario: Parameters) -> list[str]:
    """The name `share.BEHAVIOUR` for each behaviour that a scenario's groups and events have."""
    members = (group.behaviour for group in scenario.population.members() if group.size)
    classes = {choice.kind.__name__: 1 for choice in (*members, *scenario.event_behaviours())}
    return [*share_columns(behaviour_shares(classes))]


def group_measures(scenario: Parameters) -> list[str]:
    """The names `score.GROUP` and `rank.GROUP` for each group, if a scenario has several groups."""
    groups = scenario.population.members()
    names = [f"{what}.{group.name}" for group in groups for what in ("score", "rank")]
    return names if len(groups) > 1 else []


def _group_means(round: Round, engine: Engine) -> dict[str, float | None]:
    """Each group's mean score and mean rank by reach in this round. Rank 1 is the top.

    A group is the seats that it started with, whoever holds them now and with whatever behaviour.
    """
    if not (names := group_measures(engine.parameters)):
        return {}
    present = round.answers >= 0
    following = reach(network_of(round), "compiled")[present]
    positions = mean_ranks(following)
    means = [
        float(values[members].mean()) if members.any() else None
        for members in (engine.traits.group[present] == i for i in range(len(names) // 2))
        for values in (round.scores[present], positions)
    ]
    return dict(zip(names, means, strict=True))


def warm_up(engines: set[EngineName]) -> None:
    """Compile the engines' kernels in this process, so that the workers find them in the cache."""
    for engine in engines:
        play_trial(warm_up_scenario(), 0, engine)
