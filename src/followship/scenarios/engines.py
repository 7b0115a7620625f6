"""Start the engine that plays a trial, and measure what it reports."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.actors.engine import ActorEngine
from followship.analysis.measures.influence.window import InfluenceWindow, is_scale
from followship.analysis.measures.removals import removal_from, seats_by_following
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
from followship.record.runs.labels import behaviour_shares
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
    if started.changes_people or scenario.measures:
        track_influence(started)
    started.ask_first_answers()
    return started


def warm_up_scenario() -> Scenario:
    """A tiny scenario that makes an engine compile all of its kernels."""
    events = [{"round": 5, "remove_leaders": 1}]
    return Scenario.model_validate({"rounds": 10, "population": {"size": 8}, "events": events})


@dataclass
class History:
    """Each round's improvement, total credit of the answers, and number of individuals present."""

    improvements: list[float | None] = field(default_factory=list)
    credits: list[float] = field(default_factory=list)
    present: list[int] = field(default_factory=list)
    changes: Counter[tuple[int, str]] = field(default_factory=Counter)
    """In a world, the number of changes to people by round and kind."""


class _InfluenceObserver:
    """Watches an engine's rounds, and tracks who influenced whom in the most recent ones."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._seats = engine, engine.seats
        self.window = InfluenceWindow(len(engine.seats.ability), _has_scale(engine))
        self._snapshot = engine.world_runner.snapshot if engine.has_world else None
        self.history: History | None = None

    def see(self, batch: RecentRounds) -> None:
        """Add newly played rounds to the counts of influence and to any history."""
        self.window.add_rounds(batch.sources, batch.answers)
        if (history := self.history) is None:
            return
        engine, scores, present = self._engine, batch.scores, self._seats.present
        baselines, size = engine.baselines, int(np.count_nonzero(present))
        if size < len(present):
            scores, baselines = scores.compress(present, axis=1), baselines[present]
        history.improvements.extend(improvements(scores, baselines))
        history.credits.extend(batch.credits.tolist())
        history.present.extend([size] * len(scores))
        if engine.has_world and (engine.setup.changes or engine.setup.leaving):
            history.changes.update((engine.round, kind) for kind in engine.setup.kinds_of_change)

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

    def seats_by_influence(self, round: Round) -> list[int]:
        """The seats, with the most influential first. Ties go to the largest following."""
        influence = self.window.influence()
        if why := influence.why_undefined:
            raise InputError(
                f"The event of round {round.number + 1} cannot remove the most influential: {why}. "
                "Use remove_leaders, which takes those with the largest following, or remove."
            )
        return sorted(removal_order(round), key=lambda seat: -influence.shares[seat])

    def before_removals(self, round: Round) -> Callable[[list[tuple[int, int]]], None]:
        """A function that notes whom events remove, with their names and influence as of now."""
        self.window.on_a_scale = _has_scale(self._engine)  # A call may have brought a behaviour.
        names = self._seats.names and [*self._seats.names]
        influence = self.window.influence() if round.number else None

        def note(removed: list[tuple[int, int]]) -> None:
            removal = removal_from(network_of(round), removed, names, influence)
            self.window.removals[round.number + 1] = removal

        return note


def _has_scale(engine: Engine) -> bool:
    """Whether the states of an engine's trial are known to form a scale."""
    return is_scale(engine.is_graded, [choice.name for choice in engine.parameters.choices()])


def track_influence(engine: Engine, history: History | None = None) -> InfluenceWindow:
    """Make an engine track who influences whom, and return the object with those counts.

    Call this before the first round. Each round is added to any `history`.
    """
    if not isinstance(observer := engine.observer, _InfluenceObserver):
        observer = engine.observer = _InfluenceObserver(engine)
    if history is not None:
        observer.history = history
    return observer.window


def network_of(round: Round) -> Network:
    """The network of who advised whom in a round, marked with who is still in the group."""
    network = Network(len(round.answers), round.sources, round.targets)
    return with_presence(network, round.answers >= 0)


def improvement_of(round: Round, engine: Engine) -> float | None:
    """Mean score over mean baseline, less 1, for those who are still in the group in a round."""
    present = round.answers >= 0
    return improvement(round.scores[present], engine.baselines[present])


def removal_order(round: Round) -> list[int]:
    """The seats in the order in which `remove_leaders` takes them, the largest following first.

    Ties go to the most direct followers, and then to the lowest number.
    """
    return seats_by_following(network_of(round))


def shares_of(engine: Engine) -> dict[str, float]:
    """Each behaviour's share of those who are in the group now, by the behaviour's name."""
    members, groups, seats = (
        engine.parameters.population.members(),
        engine.traits.group,
        engine.seats,
    )
    first = [group.behaviour.kind.__name__ for group in members]
    counts = Counter[str]()
    for number, count in enumerate(np.bincount(groups[seats.present], minlength=len(first))):
        if members[number].size:
            counts[first[number]] += int(count)
    counts.update(dict.fromkeys(seats.classes_given, 0))
    for seat, kind in seats.behaviour_classes.items():
        if seats.present[seat]:
            counts[first[groups[seat]]] -= 1
            counts[kind] += 1
    return behaviour_shares(counts)
