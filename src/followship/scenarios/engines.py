"""Start the engine that plays a trial, and measure what it reports."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.actors.engine import ActorEngine
from followship.analysis.measures.influence.window import Window
from followship.analysis.measures.reach import reach
from followship.analysis.measures.scores import improvement, improvements
from followship.common.errors import InputError
from followship.common.memory import require_memory
from followship.common.network import Network
from followship.compiled.engine import CompiledEngine
from followship.model.engine import Engine
from followship.model.parameters.scenario_keys import Parameters
from followship.model.seats import Seats
from followship.protocol.outcome import Round, RoundBatch
from followship.record.runs.people import named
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
    player: Engine
    if engine == "compiled":
        player = CompiledEngine(scenario, trial, standing, distrust)
    else:
        player = ActorEngine(scenario, trial, standing, trace)
    if player.has_world or scenario.measures:
        followed(player)
    return player


def rehearsal() -> Scenario:
    """A tiny scenario that needs every kernel of an engine."""
    events = [{"round": 5, "remove_leaders": 1}]
    return Scenario.model_validate({"rounds": 10, "population": {"size": 8}, "events": events})


class _Follower:
    def __init__(self, seats: Seats) -> None:
        self._seats, self.window = seats, Window(len(seats.ability))
        self.gains: list[float | None] | None = None

    def see(self, batch: RoundBatch) -> None:
        self.window.follow(batch.sources, batch.answers)
        if self.gains is not None:
            scores, abilities, present = batch.scores, self._seats.ability, self._seats.present
            if np.count_nonzero(present) < len(present):
                scores, abilities = scores.compress(present, axis=1), abilities[present]
            self.gains.extend(improvements(scores, abilities))

    def renew(self, seat: int) -> None:
        self.window.renew(seat)

    def influence(self) -> NDArray[np.float64]:
        return self.window.shares()

    def network(self, round: Round) -> Network:
        return Network(len(round.answers), round.sources, round.targets, named(self._seats.names))


def followed(engine: Engine, gains: list[float | None] | None = None) -> Window:
    """The window that keeps up with an engine, from its start. `gains` gets each improvement."""
    if not isinstance(follower := engine.observer, _Follower):
        follower = engine.observer = _Follower(engine.seats)
    if gains is not None:
        follower.gains = gains
    return follower.window


def network_of(round: Round) -> Network:
    return Network(len(round.answers), round.sources, round.targets)


def improvement_of(round: Round, engine: Engine) -> float | None:
    """The improvement of those who are still in the group."""
    present = round.answers >= 0
    return improvement(round.scores[present], engine.seats.ability[present])


def standing(round: Round) -> list[int]:
    """Everyone by following, then by direct followers, then by lowest number."""
    followers = np.bincount(round.sources, minlength=len(round.answers))
    order: list[int] = np.lexsort((-followers, -reach(network_of(round), "compiled"))).tolist()
    return order
