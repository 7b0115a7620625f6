"""Start the engine that plays a trial, and measure what it reports."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from followship.actors.engine import ActorEngine
from followship.analysis.measures.influence.window import Window
from followship.analysis.measures.reach import reach
from followship.analysis.measures.scores import improvement, improvements
from followship.analysis.networks.network import Network
from followship.common.errors import InputError
from followship.common.memory import require_memory
from followship.compiled.engine import CompiledEngine
from followship.model.engine import Engine
from followship.model.parameters.setting import Parameters
from followship.protocol.outcome import Round, Trail
from followship.scenarios.limits import EngineName, beyond_compiled, memory_needed
from followship.scenarios.schema import Scenario


def check_playable(scenario: Parameters, engine: EngineName) -> None:
    if engine not in ("actors", "compiled"):
        raise InputError(f"The engine is actors or compiled, not {engine!r}.")
    beyond = beyond_compiled(scenario)
    if engine == "compiled" and beyond:
        raise InputError(f"The compiled engine cannot play {beyond}. Use --engine actors.")
    other = ", or use --engine compiled" if engine == "actors" and not beyond else ""
    require_memory(memory_needed(scenario, engine), f"Lower the size or the rounds{other}.")


def start_engine(
    scenario: Parameters,
    trial: int,
    engine: EngineName,
    trace: Callable[[pa.Table], None] | None = None,
    distrust: str | None = None,
) -> Engine:
    if engine == "compiled":
        return CompiledEngine(scenario, trial, standing, distrust)
    return ActorEngine(scenario, trial, standing, trace)


def rehearsal() -> Scenario:
    """A tiny scenario that needs every kernel of an engine."""
    events = [{"round": 5, "remove_leaders": 1}]
    return Scenario.model_validate({"rounds": 10, "population": {"size": 8}, "events": events})


def followed(engine: Engine, gains: list[float | None] | None = None) -> Window:
    """A window that keeps up with an engine yet to play. `gains` gets each round's improvement."""
    abilities = engine.traits.ability
    window = Window(len(abilities))

    def observe(trail: Trail) -> None:
        window.follow(trail.sources, trail.answers)
        if gains is not None:
            present = trail.answers[-1] >= 0
            scores = trail.scores if present.all() else trail.scores.compress(present, axis=1)
            gains.extend(improvements(scores, abilities[present]))

    engine.observer = observe
    return window


def network_of(round: Round) -> Network:
    return Network(len(round.answers), round.sources, round.targets)


def improvement_of(round: Round, engine: Engine) -> float | None:
    """The improvement of those who are still in the group."""
    present = round.answers >= 0
    return improvement(round.scores[present], engine.traits.ability[present])


def standing(round: Round) -> list[int]:
    """Everyone by following, then by direct followers, then by lowest number."""
    followers = np.bincount(round.sources, minlength=len(round.answers))
    order: list[int] = np.lexsort((-followers, -reach(network_of(round), "compiled"))).tolist()
    return order
