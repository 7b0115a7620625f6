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
from followship.studies.calibration.setting import Setting
from followship.studies.workers import Workers

Floats = NDArray[np.float64]
Result = TypeVar("Result")
Task = tuple[Setting, int]

MEASURES = ("mean_degree", "grc", "forward_share", "forward_normalised", "reciprocity")
DEGREES = ("followers", "advisers")
FIRST_SEARCH_TRIAL = 10**8  # far from the trials that `run` and `sweep` play
_SNAPSHOTS = 25
_BATCH_WORK = 500_000  # individual-rounds


@dataclass
class Player:
    base: Scenario
    workers: Workers
    progress: Callable[[float], None]
    spent: float = 0.0
    """In trials. A shortened one counts for its share of the rounds."""
    _next_trial: int = FIRST_SEARCH_TRIAL

    def probe(self, settings: Sequence[Setting], share: float = 1.0) -> Floats:
        """A row of mean degree and GRC for each setting, each from a trial not played before."""
        first, self._next_trial = self._next_trial, self._next_trial + len(settings)
        tasks = [(setting, trial) for trial, setting in enumerate(settings, first)]
        return np.array(self._map(partial(_settled, share), tasks, share))

    def test(self, setting: Setting, trials: int) -> list[dict[str, Any]]:
        """The last networks of the trials that a sweep of this setting would play."""
        return self._map(_last, [(setting, trial) for trial in range(trials)], 1.0)

    def _map(
        self, play: Callable[[Scenario, int], Result], tasks: list[Task], share: float
    ) -> list[Result]:
        work = share * self.base.population.size * self.base.rounds
        size = max(1, min(int(_BATCH_WORK / work), len(tasks) // (4 * self.workers.count)))
        batches = [tasks[at : at + size] for at in range(0, len(tasks), size)]

        def count(batch: list[Result]) -> None:
            self.spent += share * len(batch)
            self.progress(self.spent)

        played = self.workers.map(partial(_batch, play, self.base), batches, count)
        return [result for batch in played for result in batch]


def portrait(network: Network) -> dict[str, Any]:
    """The measures, and the share of nodes with 0, 1, 2, … followers and advisers."""
    network = among_present(network)
    hierarchy = measure(network, "compiled")
    return {name: getattr(hierarchy, name) for name in MEASURES} | {
        name: (np.bincount(np.bincount(ends, minlength=network.nodes)) / network.nodes).tolist()
        for name, ends in zip(DEGREES, (network.sources, network.targets), strict=True)
    }


def _batch(
    play: Callable[[Scenario, int], Result], base: Scenario, batch: list[Task]
) -> list[Result]:
    return [play(setting.scenario(base), trial) for setting, trial in batch]


def _settled(share: float, scenario: Scenario, trial: int) -> Floats:
    """GRC jumps from round to round, so the mean over the last tenth says more than the last."""
    engine, last = start_engine(scenario, trial, "compiled"), max(1, round(share * scenario.rounds))
    rounds = np.unique(np.ceil(np.linspace(0.9 * last, last, _SNAPSHOTS))).astype(int).tolist()
    networks = (network_of(engine.play_to(number)) for number in rounds)
    rows = [(one.mean_degree, global_reaching_centrality(one, "compiled")) for one in networks]
    mean: Floats = np.array(rows).mean(axis=0)
    return mean


def _last(scenario: Scenario, trial: int) -> dict[str, Any]:
    return portrait(network_of(start_engine(scenario, trial, "compiled").play_to(scenario.rounds)))
