"""What the two engines have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import kernel
from followship.model import rules
from followship.model.parameters.setting import Candidates, Parameters
from followship.model.streams import exp, log, trial_stream
from followship.model.traits import draw_traits
from followship.protocol.outcome import Round, Trail

Mode = Literal["native", "translated", "python"]
Standing = Callable[[Round], list[int]]
"""Orders a round's individuals by their following, largest first."""


class Engine(ABC):
    """One trial of a scenario."""

    observer: Callable[[Trail], None] | None = None
    """If set, it is shown every round, a few at a time, in arrays that it must not keep."""

    def __init__(self, parameters: Parameters, trial: int, standing: Standing) -> None:
        self.parameters, self._standing = parameters, standing
        self.stream = trial_stream(parameters.seed, trial)
        self.traits = draw_traits(parameters, self.stream)
        self.candidates = get_args(Candidates).index(parameters.rules.candidates)
        self.decay = exp(-log(2.0) / max(parameters.half_life, 1e-3))

    @property
    def mode(self) -> Mode:
        """How the behaviours have been played so far."""
        return "python"

    @property
    def translates(self) -> bool:
        """Whether any method is translated, though others may not be."""
        return False

    def reasons(self) -> list[str]:
        """Why each method that is not translated is not."""
        return []

    @abstractmethod
    def play_to(self, last: int) -> Round:
        """Play on to the end of round `last`, and report that round."""

    def leaders_removed(self, last: Round) -> list[int]:
        """Those whom the events take from the group as the round after `last` starts."""
        events = (event for event in self.parameters.events if event.round == last.number + 1)
        count = sum(event.remove_leaders for event in events)
        return [i for i in self._standing(last) if last.answers[i] >= 0][:count] if count else []

    def noise_sd(self, round: int) -> float:
        return self.parameters.noise_at(round) * self.traits.mean_ability

    def first_state(self) -> int:
        return rules.first_state(self.stream, self.parameters.environment.states)

    def guesses(self, round: int, state: int) -> NDArray[np.int32]:
        states = self.parameters.environment.states
        return _guesses(self.stream, round, self.traits.ability, state, states)


@kernel
def _guesses(
    stream: int, round: int, ability: NDArray[np.float64], state: int, states: int
) -> NDArray[np.int32]:
    guesses = np.empty(len(ability), np.int32)
    for i in range(len(ability)):
        guesses[i] = rules.guess(stream, round, i, ability[i], state, states)
    return guesses
