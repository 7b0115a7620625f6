"""Start the engine that plays a trial, and measure what it reports."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.actors.engine import ActorEngine
from followship.analysis.measures.influence.window import InfluenceWindow
from followship.analysis.measures.removals import removal_counts, removal_from, seats_by_following
from followship.analysis.measures.scores import improvement, improvements
from followship.analysis.networks.presence import with_presence
from followship.common.errors import InputError
from followship.common.memory import require_memory
from followship.common.network import Network
from followship.compiled.engine import CompiledEngine
from followship.model.engine import Engine
from followship.model.parameters.scenario_keys import Parameters
from followship.model.worlds.world import WORLD_METHODS
from followship.protocol.outcome import RecentRounds, Round
from followship.record.runs.people import fill_names
from followship.scenarios.limits import EngineName, memory_needed, too_large_for_compiled
from followship.scenarios.schema import Scenario


def check_playable(scenario: Parameters, engine: EngineName) -> None:
    """Raise `InputError` if the engine is unknown, or the scenario is too large for it."""
    if engine not in ("actors", "compiled"):
        raise InputError(f"The engine is actors or compiled, not {engine!r}.")
    too_large = too_large_for_compiled(scenario)
    if engine == "compiled" and too_large:
        raise InputError(f"The compiled engine cannot play {too_large}. Use --engine actors.")
    other = ", or use --engine compiled" if engine == "actors" and not too_large else ""
    require_memory(memory_needed(scenario, engine), f"Lower the size or the rounds{other}.")


def start_engine(
    scenario: Parameters,
    trial: int,
    engine: EngineName,
    trace: Callable[[pa.Table], None] | None = None,
    python_reason: str | None = None,
) -> Engine:
    """Make the named engine for one trial of a scenario, ready to play its first round.

    `trace` gets the actors' messages. `python_reason` says why no method is to be translated.
    """
    started: Engine
    if engine == "compiled":
        started = CompiledEngine(scenario, trial, removal_order, python_reason)
    else:
        started = ActorEngine(scenario, trial, removal_order, trace)
    if started.has_world or scenario.measures:
        track_influence(started)
    return started


def warm_up_scenario() -> Scenario:
    """A tiny scenario that makes an engine compile all of its kernels."""
    events = [{"round": 5, "remove_leaders": 1}]
    return Scenario.model_validate({"rounds": 10, "population": {"size": 8}, "events": events})


class _InfluenceObserver:
    """Watches an engine's rounds, and tracks who influenced whom in the most recent ones."""

    def __init__(self, engine: Engine) -> None:
        self._seats, self.window = engine.seats, InfluenceWindow(len(engine.seats.ability))
        self._snapshot = engine.world_runner.snapshot if engine.has_world else None
        self._removal_counts = removal_counts(map(vars, engine.parameters.events))
        self.history: list[float | None] | None = None

    def see(self, batch: RecentRounds) -> None:
        """Add newly played rounds to the counts of influence and to the improvement history."""
        self.window.add_rounds(batch.sources, batch.answers)
        if self.history is not None:
            scores, abilities, present = batch.scores, self._seats.ability, self._seats.present
            if np.count_nonzero(present) < len(present):
                scores, abilities = scores.compress(present, axis=1), abilities[present]
            self.history.extend(improvements(scores, abilities))

    def renew(self, seat: int) -> None:
        """Note that a newcomer has replaced the individual in this seat."""
        self.window.add_newcomer(seat)

    def influence(self) -> NDArray[np.float64]:
        """Each individual's share of the influence on the answers of recent rounds."""
        return self.window.shares()

    def network(self, round: Round) -> Network:
        """The network of who advised whom in a round, with the individuals' names."""
        names = fill_names(self._seats.names)
        network = Network(len(round.answers), round.sources, round.targets, names)
        # A world may act on its measures, so they count every seat, or fingerprints would change.
        if self._snapshot and self._snapshot.caller in WORLD_METHODS:
            return network
        return with_presence(network, round.answers >= 0)

    def note_removal(self, round: Round) -> list[int]:
        """Record who is about to be removed, and return the order of removal to the engine."""
        count, influence = self._removal_counts[round.number + 1], self.window.shares()
        removal = removal_from(network_of(round), count, self._seats.names, influence)
        self.window.removals[round.number + 1] = removal
        return removal_order(round)


def track_influence(engine: Engine, history: list[float | None] | None = None) -> InfluenceWindow:
    """Make an engine track who influences whom, and return the object with those counts.

    Call this before the first round. The list `history` gets each round's improvement.
    """
    if not isinstance(observer := engine.observer, _InfluenceObserver):
        observer = engine.observer = _InfluenceObserver(engine)
        engine._standing = observer.note_removal
    if history is not None:
        observer.history = history
    return observer.window


def network_of(round: Round) -> Network:
    """The network of who advised whom in a round, marked with who is still in the group."""
    network = Network(len(round.answers), round.sources, round.targets)
    return with_presence(network, round.answers >= 0)


def improvement_of(round: Round, engine: Engine) -> float | None:
    """Mean score over mean ability, less 1, for those who are still in the group in a round."""
    present = round.answers >= 0
    return improvement(round.scores[present], engine.seats.ability[present])


def removal_order(round: Round) -> list[int]:
    """The seats in the order in which leaders are removed, the largest following first.

    Ties go to the most direct followers, and then to the lowest number.
    """
    return seats_by_following(network_of(round))
