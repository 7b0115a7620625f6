"""Play one trial of an ensemble, and keep only its measures."""

from typing import Any, Literal, NamedTuple

from followship.analysis.measures.declarations import Measure, declared, evaluate
from followship.analysis.measures.hierarchy import measure
from followship.analysis.measures.reach import reach
from followship.analysis.measures.scores import ranks
from followship.common.hashing import fingerprint
from followship.model.engine import Engine
from followship.model.parameters.scenario_keys import Parameters
from followship.protocol.outcome import Round
from followship.record.sweeps.layout import measured_rounds
from followship.scenarios.engines import followed, network_of, rehearsal, start_engine
from followship.scenarios.limits import EngineName, too_large_for_compiled

EngineChoice = Literal["auto", "actors", "compiled"]
_FINAL, _SERIES = declared("sweep"), declared("sweep series")
_TREE_IN_SERIES = bool(declared("sweep series", "tree"))


class Trial(NamedTuple):
    """A trial's final measures, and a row for each measured round. None means undefined."""

    fingerprint: str
    measures: dict[str, Any]
    series: list[dict[str, Any]]


def choose_engine(scenario: Parameters, engine: EngineChoice = "auto") -> EngineName:
    if engine == "auto":
        return "actors" if too_large_for_compiled(scenario) else "compiled"
    return engine


def play_trial(
    scenario: Parameters,
    trial: int,
    engine: EngineChoice = "auto",
    every: int | None = None,
    python_reason: str | None = None,
) -> Trial:
    player = start_engine(
        scenario, trial, choose_engine(scenario, engine), python_reason=python_reason
    )
    gains: list[float | None] = []
    window = followed(player, gains)

    def measures(round: Round, wanted: dict[str, Measure]) -> dict[str, Any]:
        hierarchy = measure(network_of(round), "compiled")
        sources = {"improvements": gains, "influence": window.influence(), "network": hierarchy}
        if wanted is _FINAL or _TREE_IN_SERIES:
            sources["tree"] = window.tree().among(hierarchy._present)
        own = player.world_runner.measures() if scenario.measures else {}
        return evaluate(wanted.values(), **sources) | own

    series = [
        {"round": number} | measures(player.play_to(number), _SERIES)
        for number in measured_rounds(scenario.rounds, every)[:-1]
    ]
    last = player.play_to(scenario.rounds)
    final = measures(last, _FINAL)
    if every:
        series.append(
            {"round": last.number} | {name: final[name] for name in (*_SERIES, *scenario.measures)}
        )
    return Trial(fingerprint(last.digest), final | _by_group(last, player), series)


def group_measures(scenario: Parameters) -> list[str]:
    """The names of the further final measures that a mixed population has."""
    groups = scenario.population.members()
    names = [f"{what}.{group.name}" for group in groups for what in ("score", "rank")]
    return names if len(groups) > 1 else []


def _by_group(round: Round, player: Engine) -> dict[str, float | None]:
    """Each group's mean score, and mean rank by following: 1 is the top, and equals share.

    A group is the seats that it started with, whoever holds them now and with whatever behaviour.
    """
    if not (names := group_measures(player.parameters)):
        return {}
    present = round.answers >= 0
    following = reach(network_of(round), "compiled")[present]
    standing = ranks(following)
    means = [
        float(values[members].mean()) if members.any() else None
        for members in (player.traits.group[present] == i for i in range(len(names) // 2))
        for values in (round.scores[present], standing)
    ]
    return dict(zip(names, means, strict=True))


def warm_up(engines: set[EngineName]) -> None:
    """Compile here and once, or else every worker would."""
    for engine in engines:
        play_trial(rehearsal(), 0, engine)
