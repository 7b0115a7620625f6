"""Play a calibration's trials on the workers, and keep count of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.hierarchy import measure
from followship.analysis.measures.reach import global_reaching_centrality
from followship.analysis.networks.presence import among_present
from followship.common.network import Network
from followship.scenarios.engines import network_of, start_engine
from followship.scenarios.schema import Scenario
from followship.studies.calibration.search_space import SearchPoint
from followship.studies.workers import Workers

Floats = NDArray[np.float64]
Result = TypeVar("Result")
Task = tuple[SearchPoint, int]

MEASURES = ("mean_degree", "grc", "forward_share", "forward_normalised", "reciprocity")
DEGREES = ("followers", "advisers")
FIRST_SEARCH_TRIAL = 10**8  # far from the trials that `run` and `sweep` play
_MEASURED_ROUNDS = 25
_BATCH_WORK = 500_000  # individual-rounds


@dataclass
class TrialRunner:
    """Plays trials of the `base` scenario at points of the search, and counts the trials used."""

    base: Scenario
    workers: Workers
    progress: Callable[[float], None]
    trials_used: float = 0.0
    """A shortened trial counts only for its share of the rounds."""
    _next_trial: int = FIRST_SEARCH_TRIAL

    def search_trials(self, points: Sequence[SearchPoint], share: float = 1.0) -> Floats:
        """Each point's mean degree and GRC, from a new trial with `share` of the rounds."""
        first, self._next_trial = self._next_trial, self._next_trial + len(points)
        tasks = [(point, trial) for trial, point in enumerate(points, first)]
        return np.array(self._map(partial(_late_means, share), tasks, share))

    def fresh_trials(self, point: SearchPoint, trials: int) -> list[dict[str, Any]]:
        """Play new trials with these parameters, and return each final network's measures."""
        return self._map(_final_network, [(point, trial) for trial in range(trials)], 1.0)

    def _map(
        self, play: Callable[[Scenario, int], Result], tasks: list[Task], share: float
    ) -> list[Result]:
        """Call `play` on the workers for each (parameters, trial), counting each as `share`."""
        work = share * self.base.population.size * self.base.rounds
        size = max(1, min(int(_BATCH_WORK / work), len(tasks) // (4 * self.workers.count)))
        batches = [tasks[at : at + size] for at in range(0, len(tasks), size)]

        def count(batch: list[Result]) -> None:
            self.trials_used += share * len(batch)
            self.progress(self.trials_used)

        played = self.workers.map(partial(_play_batch, play, self.base), batches, count)
        return [result for batch in played for result in batch]


def describe_network(network: Network) -> dict[str, Any]:
    """A network's measures, and the share of nodes with 0, 1, 2, … followers and advisers."""
    network = among_present(network)
    hierarchy = measure(network, "compiled")
    return {name: getattr(hierarchy, name) for name in MEASURES} | {
        name: (np.bincount(np.bincount(ends, minlength=network.nodes)) / network.nodes).tolist()
        for name, ends in zip(DEGREES, (network.sources, network.targets), strict=True)
    }


def _play_batch(
    play: Callable[[Scenario, int], Result], base: Scenario, batch: list[Task]
) -> list[Result]:
    """Call `play` for each (parameters, trial number) in the batch, and return the results."""
    return [play(point.scenario(base), trial) for point, trial in batch]


def _late_means(share: float, scenario: Scenario, trial: int) -> Floats:
    """Play a `share` of a trial's rounds, and average mean degree and GRC over the last tenth.

    GRC jumps between rounds, so a single round would be a poor guide.
    """
    engine, last = start_engine(scenario, trial, "compiled"), max(1, round(share * scenario.rounds))
    rounds = np.unique(np.ceil(np.linspace(0.9 * last, last, _MEASURED_ROUNDS)))
    networks = (network_of(engine.play_to(int(number))) for number in rounds)
    rows = [(net.mean_degree, global_reaching_centrality(net, "compiled")) for net in networks]
    mean: Floats = np.array(rows).mean(axis=0)
    return mean


def _final_network(scenario: Scenario, trial: int) -> dict[str, Any]:
    """Play one trial to its end, and return the measures of its last network."""
    engine = start_engine(scenario, trial, "compiled")
    return describe_network(network_of(engine.play_to(scenario.rounds)))
