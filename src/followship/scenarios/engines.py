"""Start the engine that plays a trial, and measure what it reports."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.actors.engine import ActorEngine
from followship.analysis.measures.influence.window import Window
from followship.analysis.measures.removals import by_following, removal_counts, removal_from
from followship.analysis.measures.scores import improvement, improvements
from followship.analysis.networks.presence import with_presence
from followship.common.errors import InputError
from followship.common.memory import require_memory
from followship.common.network import Network
from followship.compiled.engine import CompiledEngine
from followship.model.engine import Engine
from followship.model.parameters.scenario_keys import Parameters
from followship.model.worlds.world import TURNS
from followship.protocol.outcome import Round, RoundBatch
from followship.record.runs.people import named
from followship.scenarios.limits import EngineName, memory_needed, too_large_for_compiled
from followship.scenarios.schema import Scenario


def check_playable(scenario: Parameters, engine: EngineName) -> None:
    if engine not in ("actors", "compiled"):
        raise InputError(f"The engine is actors or compiled, not {engine!r}.")
    beyond = too_large_for_compiled(scenario)
    if engine == "compiled" and beyond:
        raise InputError(f"The compiled engine cannot play {beyond}. Use --engine actors.")
    other = ", or use --engine compiled" if engine == "actors" and not beyond else ""
    require_memory(memory_needed(scenario, engine), f"Lower the size or the rounds{other}.")


def start_engine(
    scenario: Parameters,
    trial: int,
    engine: EngineName,
    trace: Callable[[pa.Table], None] | None = None,
    python_reason: str | None = None,
) -> Engine:
    player: Engine
    if engine == "compiled":
        player = CompiledEngine(scenario, trial, standing, python_reason)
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
    """An engine's observer. It keeps the window of influence up to date."""

    def __init__(self, engine: Engine) -> None:
        self._seats, self.window = engine.seats, Window(len(engine.seats.ability))
        self._snapshot = engine.world_runner.snapshot if engine.has_world else None
        self._counts = removal_counts(map(vars, engine.parameters.events))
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
        network = Network(
            len(round.answers), round.sources, round.targets, named(self._seats.names)
        )
        # A world may act on what it measures. It counts every seat, so that fingerprints stay.
        if self._snapshot and self._snapshot.turn in TURNS:
            return network
        return with_presence(network, round.answers >= 0)

    def standing(self, round: Round) -> list[int]:
        """As `standing`. An engine calls this just before a removal, so note who is to go."""
        count, influence = self._counts[round.number + 1], self.window.shares()
        removal = removal_from(network_of(round), count, self._seats.names, influence)
        self.window.removals[round.number + 1] = removal
        return standing(round)


def followed(engine: Engine, gains: list[float | None] | None = None) -> Window:
    """The window that keeps up with an engine, from its start. `gains` gets each improvement."""
    if not isinstance(follower := engine.observer, _Follower):
        follower = engine.observer = _Follower(engine)
        engine._standing = follower.standing
    if gains is not None:
        follower.gains = gains
    return follower.window


def network_of(round: Round) -> Network:
    network = Network(len(round.answers), round.sources, round.targets)
    return with_presence(network, round.answers >= 0)


def improvement_of(round: Round, engine: Engine) -> float | None:
    """The improvement of those who are still in the group."""
    present = round.answers >= 0
    return improvement(round.scores[present], engine.seats.ability[present])


def standing(round: Round) -> list[int]:
    """Everyone by following, then by direct followers, then by lowest number."""
    return by_following(network_of(round))
