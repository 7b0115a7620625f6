"""A trial to step through, look at, change and fork."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from copy import copy
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from followship.analysis.measures.reach import Backend
from followship.analysis.measures.summary import Summary, SummaryInputs, summary_of
from followship.analysis.run import Run
from followship.common.arguments import whole
from followship.common.errors import FollowshipError, InputError
from followship.model.parameters.scenario_keys import MAX_ROUNDS
from followship.model.worlds.group import Group
from followship.record.runs.layout import SCHEMAS
from followship.record.runs.writer import round_row
from followship.scenarios.engines import followed, improvement_of, start_engine
from followship.scenarios.limits import EngineName
from followship.scenarios.loading import load_scenario
from followship.scenarios.recording import Recording, people_of, prepare
from followship.scenarios.revising import from_round
from followship.scenarios.schema import Scenario
from followship.scenarios.user_code.watching import watching


class Simulation:
    """A scenario, as `run` takes it, at round 0. It may be stepped beyond its `rounds`.

    With `out`, each step leaves there a finished record of all the rounds so far. The engine is
    then the actors by default, so that there is a trace, and otherwise the compiled one.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path | Mapping[str, Any],
        out: str | Path | None = None,
        *,
        engine: EngineName | None = None,
        trace: bool = True,
        trial: int = 0,
        force: bool = False,
    ) -> None:
        scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        self._scenario, self._engine, self._trace = scenario, engine, trace
        engine = engine or ("actors" if out is not None and trace else "compiled")
        trial = prepare(scenario, engine, trial, out, force)
        self._recording = None
        if out is not None:
            self._recording = Recording(scenario, out, engine, trace, trial, force)
        self._player = (
            self._recording.player if self._recording else start_engine(scenario, trial, engine)
        )
        followed(self._player)
        self._rows: list[dict[str, Any]] = []
        self._stopped, self._warned = False, set[str]()

    def __repr__(self) -> str:
        size = self._scenario.population.size
        return f"<Simulation {self._scenario.name!r}: {size} individuals, round {self.round}>"

    def _repr_html_(self) -> str | None:
        from followship.analysis.report.notebook import card

        if self._stopped or not self.round:
            return None
        return card(self._scenario.name, self.summary(), people_of(self._player))

    @property
    def round(self) -> int:
        """How many rounds have been played."""
        return len(self._rows)

    @property
    def scenario(self) -> Scenario:
        """With every change so far, as events and steps of noise. Running it plays all again."""
        return self._scenario

    @property
    def fingerprint(self) -> str | None:
        """That of a run of so many rounds. None before the first."""
        return self._rows[-1]["fingerprint"] if self._rows else None

    @property
    def group(self) -> Group:
        """Everyone, as the last round left them."""
        self._check()
        return self._player.world_runner.group

    @property
    def record(self) -> Run | None:
        """What `out` holds, once a round has been played."""
        return self._recording.opened() if self._recording and self.round else None

    def step(self, rounds: int = 1) -> Self:
        """Play so many more rounds."""
        self._check()
        last = self.round + (rounds := whole(rounds, "number of rounds"))
        if rounds < 0 or last > MAX_ROUNDS:
            raise InputError(f"Step from 0 to {MAX_ROUNDS - self.round:,} rounds, not {rounds:,}.")
        if not rounds:
            return self
        if last > self._scenario.rounds:
            self._scenario = self._scenario.model_copy(update={"rounds": last})
        player, recording = self._player, self._recording
        sitting: AbstractContextManager[Any] = (
            recording.sitting(self._scenario, last) if recording else watching(self._scenario)
        )
        with sitting as seen:
            self._stopped = True
            for number in range(self.round + 1, last + 1):
                round = recording.play_round()[0] if recording else player.play_to(number)
                noise = self._scenario.noise_at(number)
                self._rows.append(round_row(round, noise, improvement_of(round, player)))
            self._stopped = False
        if seen:
            seen.warn(self._warned)
        return self

    def set(self, changes: Mapping[str, Any]) -> Self:
        """Change some dotted keys from the next round on. Behaviours and world keep their memory.

        They are `noise`, `environment.flip_probability`, `delivery`, and any `parameters`.
        """
        self._check()
        if "seed" in changes:
            raise InputError(
                "seed cannot be set in a simulation. For another future, use fork(seed=)."
            )
        return self._revise(changes)

    def fork(
        self, seed: int | None = None, out: str | Path | None = None, *, force: bool = False
    ) -> "Simulation":
        """A copy with the same future, or with a `seed`, another.

        To record it in `out` from round 0, the rounds so far are played again.
        """
        self._check()
        changes = {} if seed is None else {"seed": seed}
        from_round(self._scenario, self.round + 1, changes)  # a bad seed must write nothing
        if out is None:
            other = copy(self)
            other._player, other._recording = self._player.fork(), None
            other._rows, other._warned = [*self._rows], {*self._warned}
        else:
            options: dict[str, Any] = {"engine": self._engine, "trace": self._trace, "force": force}
            other = Simulation(self._scenario, out, trial=self._player.trial, **options)
            if other.step(self.round).fingerprint != self.fingerprint:
                raise FollowshipError(
                    f"The rounds that were played again into {out} differ from this simulation's. "
                    "An object was changed by hand, or some code depends on more than its seed."
                )
        return other._revise(changes)

    def summary(self, backend: Backend = "auto") -> Summary:
        """The measures of the last round, as a run's summary has them."""
        self._check()
        if not self.round:
            raise InputError("No round has been played yet. Call step() first.")
        player, group = self._player, self.group
        scene = SummaryInputs(
            rounds=pa.Table.from_pylist(self._rows, SCHEMAS["rounds"]),
            people=people_of(player),
            scores=group.scores,
            window=followed(player),
            events=self._scenario.resolved()["events"],
            measures=player.world_runner.measures(),
        )
        return summary_of(scene, group.network, backend)

    def _revise(self, changes: Mapping[str, Any]) -> Self:
        self._scenario = from_round(self._scenario, self.round + 1, changes)
        self._player.revise(self._scenario)
        return self

    def _check(self) -> None:
        if self._stopped:
            raise FollowshipError(
                f"This simulation stopped in the middle of round {self.round + 1}, and cannot go "
                f"on. Simulation(its.scenario).step({self.round}) gets back to the round before."
            )
