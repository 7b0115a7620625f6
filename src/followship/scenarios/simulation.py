"""One trial that the user plays step by step, and can inspect, change and copy."""

from collections import Counter
from collections.abc import Iterable, Iterator, KeysView, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple, Self

import pyarrow as pa

from followship.analysis.measures.averages import averaged_rounds
from followship.analysis.measures.marks import all_marks
from followship.analysis.measures.reach import Backend
from followship.analysis.measures.summary import Summary, SummaryInputs, summary_of
from followship.analysis.run import Run
from followship.common.arguments import as_whole_number
from followship.common.errors import FollowshipError, InputError
from followship.common.notices import warn
from followship.model.copying import Pickled, pickled, reorders_a_set
from followship.model.parameters.events import MAX_ROUNDS
from followship.model.worlds.group import BehaviourLike, Group
from followship.record.runs.layout import SCHEMAS
from followship.record.runs.writer import round_row
from followship.scenarios.engines import improvement_of, shares_of, start_engine, track_influence
from followship.scenarios.limits import EngineName
from followship.scenarios.loading import load_scenario
from followship.scenarios.recording import Recording, people_of, prepare_run
from followship.scenarios.revising import change_from_round, with_event
from followship.scenarios.schema import Scenario
from followship.scenarios.user_code.memory import memory_hash
from followship.scenarios.user_code.program import PackedSet
from followship.scenarios.user_code.side_effects import noting_side_effects

_NO_COPY = (
    "This simulation cannot be copied. {}Playing its rounds again does not give the same {}. "
    "Either an object was changed by hand, or some code depends on more than its seed. Make "
    "changes with set(), and keep plain data in memory."
)


class _Schedule(NamedTuple):
    """How many events a scenario has, and its steps of noise. Calls only add to the events."""

    events: int
    noise: list[dict[str, Any]]


class Simulation:
    """One trial of a scenario, to be played a few rounds at a time. It starts at round 0.

    `fork`, `copy.copy`, `copy.deepcopy` and pickling each give an independent simulation with the
    same future. Such a copy has no record, so it never writes to the original's folder.

    Parameters
    ----------
    scenario
        A scenario, its file, its bundled name or its keys, as for `run`.
    out
        A folder. Each step leaves a finished record of all the rounds so far in the folder.
    engine
        "actors" or "compiled". The default is the actors if there is a trace to record, and
        otherwise the compiled engine.
    trace
        Whether the record holds every message. Only the actors have messages.
    trial
        Which trial of the scenario to play, counting from 0.
    force
        Whether to replace a record that is already in `out`.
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
        self._scenario, self._engine_asked_for, self._trace = scenario, engine, trace
        engine = engine or ("actors" if out is not None and trace else "compiled")
        self._engine_name = engine
        trial = prepare_run(scenario, engine, trial, out, force)
        self._recording = None
        if out is not None:
            self._recording = Recording(scenario, out, engine, trace, trial, force)
        self._engine = (
            self._recording.engine if self._recording else start_engine(scenario, trial, engine)
        )
        track_influence(self._engine)
        self._rows: list[dict[str, Any]] = []
        self._measured: dict[int, dict[str, float | None]] = {}  # for the time averages
        self._changes = Counter[tuple[int, str]]()  # by round and kind
        self._in_mid_round, self._warned = False, set[str]()
        self._before_calls: dict[int, _Schedule] = {}  # by the round after which calls were made
        self._planned_rounds = scenario.rounds  # Stepping beyond these lengthens the scenario.

    def __repr__(self) -> str:
        size = self._scenario.population.size
        return f"<Simulation {self._scenario.name!r}: {size} individuals, round {self.round}>"

    def __copy__(self) -> Self:
        return self._copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self._copy()

    def __reduce__(self) -> tuple[Any, ...]:
        programs = self._scenario.catalogue.programs
        copy, state = self._copy_and_state([programs], to_send=True)
        if state:
            try:
                return _from_state, (type(self), state.data, programs.pack(state.code))
            except InputError:  # the memory refers to code that cannot be pickled
                copy = self._replayed_copy()
        attributes = copy._attributes_to_copy() | {"_engine": None}
        return _from_start, (type(self), attributes, self._engine.trial)

    def _repr_html_(self) -> str | None:
        """A summary for a notebook to show, or None before the first round or in mid-round."""
        from followship.analysis.report.notebook import card

        if self._in_mid_round or not self.round:
            return None
        return card(self._scenario.name, self.summary(), people_of(self._engine))

    @property
    def round(self) -> int:
        """How many rounds have been played."""
        return len(self._rows)

    @property
    def scenario(self) -> Scenario:
        """The scenario with every change so far, as events and as steps of noise."""
        return self._scenario

    @property
    def fingerprint(self) -> str | None:
        """A hash of the rounds played so far, or None before the first round."""
        return self._rows[-1]["fingerprint"] if self._rows else None

    @property
    def group(self) -> Group:
        """A view of all the individuals and their state after the last round."""
        self._require_whole_round()
        return self._engine.world_runner.group

    @property
    def record(self) -> Run | None:
        """The run recorded in the folder `out`, or None if nothing has been recorded."""
        return self._recording.open_record() if self._recording and self.round else None

    def step(self, rounds: int = 1) -> Self:
        """Play more rounds, even beyond the scenario's `rounds`, and return this simulation."""
        self._require_whole_round()
        last = self.round + (rounds := as_whole_number(rounds, "number of rounds"))
        if rounds < 0 or last > MAX_ROUNDS:
            raise InputError(f"Step from 0 to {MAX_ROUNDS - self.round:,} rounds, not {rounds:,}.")
        if not rounds:
            return self
        if last > self._scenario.rounds:
            self._scenario = self._scenario.model_copy(update={"rounds": last})
        engine, recording = self._engine, self._recording
        playing: AbstractContextManager[Any] = (
            recording.playing_to(self._scenario, last)
            if recording
            else noting_side_effects(self._scenario)
        )
        averaged = averaged_rounds(self._scenario.rounds) if self._scenario.measures else []
        if any(at <= self.round and at not in self._measured for at in averaged):
            averaged = []  # The run has become longer, and the earlier values are missing.
        with playing as side_effects:
            self._in_mid_round = True
            for number in range(self.round + 1, last + 1):
                round = recording.play_round()[0] if recording else engine.play_to(number)
                noise = self._scenario.noise_at(number)
                self._rows.append(round_row(round, noise, improvement_of(round, engine)))
                if engine.has_world:
                    self._changes.update((number, kind) for kind in engine.setup.kinds_of_change)
                if number in averaged:
                    self._measured[number] = (
                        recording.latest_measures
                        if recording
                        else engine.world_runner.measures(for_average=True)
                    )
            self._in_mid_round = False
        if side_effects:
            side_effects.warn(self._warned)
        return self

    def set(self, changes: Mapping[str, Any]) -> Self:
        """Change some keys from the next round on, and return this simulation.

        The behaviours and the world keep their memory.

        Parameters
        ----------
        changes
            New values by dotted key. The keys that can change are `noise`,
            `environment.flip_probability`, `delivery`, and any `parameters`.
        """
        self._require_whole_round()
        if "seed" in changes:
            raise InputError(
                "seed cannot be set in a simulation. For another future, use fork(seed=)."
            )
        return self._revise(changes)

    def remove(self, who: int | str | Iterable[int | str]) -> Self:
        """Remove individuals as the next round starts, and return this simulation.

        Like the four methods below, this method adds an event to `scenario`. `group` shows the
        change after the next step.

        Parameters
        ----------
        who
            A seat's number or a name, or a list of seats and names.
        """
        if who is None:  # In a scenario, None stands for nobody.
            raise InputError("Give remove a seat's number or a name, not None.")
        return self._add_event(remove=[*who] if isinstance(who, Iterator | KeysView) else who)

    def replace(
        self,
        who: int | str,
        ability: float | None = None,
        capacity: int | None = None,
        behaviour: BehaviourLike | None = None,
        name: str | None = None,
    ) -> Self:
        """Put a newcomer in a seat as the next round starts, and return this simulation.

        Everyone's trust in the seat starts again, as in a stranger.

        Parameters
        ----------
        who
            The seat's number, or its holder's name. The seat may be empty.
        ability, capacity, behaviour, name
            The newcomer's traits. A trait that is left out is drawn as for the seat's group.
        """
        traits = {"ability": ability, "capacity": capacity, "behaviour": behaviour, "name": name}
        return self._add_event(replace=[{"seat": who, **traits}])

    def set_ability(self, who: int | str, ability: float) -> Self:
        """Change an individual's ability from the next round on, and return this simulation."""
        return self._add_event(change=[{"seat": who, "ability": ability}])

    def set_capacity(self, who: int | str, capacity: int) -> Self:
        """Change an individual's capacity from the next round on, and return this simulation."""
        return self._add_event(change=[{"seat": who, "capacity": capacity}])

    def set_behaviour(self, who: int | str, behaviour: BehaviourLike) -> Self:
        """Give an individual a new behaviour from the next round on, and return this simulation.

        Parameters
        ----------
        who
            A seat's number or a name. The individual keeps its trust and its score.
        behaviour
            A name, a class, an object, or a mapping of `name` and `parameters`. The individual
            gets a new object with those parameters, and with no memory.
        """
        return self._add_event(change=[{"seat": who, "behaviour": behaviour}])

    def fork(
        self,
        seed: int | None = None,
        out: str | Path | None = None,
        *,
        force: bool = False,
        round: int | None = None,
    ) -> "Simulation":
        """Make an independent copy of this simulation.

        Parameters
        ----------
        seed
            A new seed for the rounds to come. Without one, the copy has the same future.
        out
            A folder in which to record the copy. The rounds so far are then played again.
        force
            Whether to replace a record that is already in `out`.
        round
            An earlier round, from whose end the copy goes on. The rounds up to that round are
            played again. The copy keeps the events of the original scenario, and loses the changes
            made by calls such as `set` and `remove` after that round was played.

        Raises
        ------
        FollowshipError
            If the rounds must be played again, and do not give the same simulation.
        """
        self._require_whole_round()
        changes = {} if seed is None else {"seed": seed}
        change_from_round(self._scenario, self.round + 1, changes)  # a bad seed must write nothing
        if round is None:
            copy = self._copy() if out is None else self._replayed_copy(out, force)
        else:
            copy = self._copy_at(as_whole_number(round, "round"), out, force)
        return copy._revise(changes)

    def summary(self, backend: Backend = "auto") -> Summary:
        """The measures of the last round, as a run's summary has them."""
        self._require_whole_round()
        if not self.round:
            raise InputError("No round has been played yet. Call step() first.")
        engine, group, scenario = self._engine, self.group, self._scenario.resolved()
        inputs = SummaryInputs(
            rounds=pa.Table.from_pylist(self._rows, SCHEMAS["rounds"]),
            people=people_of(engine),
            scores=group.scores,
            baselines=engine.baselines,
            window=track_influence(engine),
            events=scenario["events"],
            measures=engine.world_runner.measures(),
            earlier_measures=self._measured,
            shares=shares_of(engine),
            marks=all_marks(scenario, self._changes, self.round),
        )
        return summary_of(inputs, group.network, backend)

    def _add_event(self, **keys: Any) -> Self:
        """Add an event that changes people as the next round starts. Return this simulation."""
        self._require_whole_round()
        event = {"round": self.round + 1, **keys}
        return self._continue_with(with_event(self._scenario, event, self._engine.seats.roster()))

    def _copy_at(self, round: int, out: str | Path | None, force: bool) -> Self:
        """A copy of the simulation as it was just after a round was played."""
        if not 0 <= round <= self.round:
            raise InputError(f"Fork at a round from 0 to {self.round:,}, not {round:,}.")
        copy, scenario = object.__new__(type(self)), self._scenario
        if undone := [at for at in self._before_calls if at >= round]:
            count, noise = self._before_calls[min(undone)]
            events = scenario.resolved()["events"][:count]
            scenario = scenario.changed({"events": events, "noise": noise})
        if round == self.round and not undone:
            return self._copy() if out is None else self._replayed_copy(out, force)
        scenario = scenario.model_copy(update={"rounds": max(round, self._planned_rounds)})
        kept = {at: schedule for at, schedule in self._before_calls.items() if at < round}
        vars(copy).update(
            vars(self), _scenario=scenario, _rows=self._rows[:round], _before_calls=kept
        )
        copy._play_from_start(self._engine.trial, out, force)
        return copy

    def _attributes_to_copy(self) -> dict[str, Any]:
        """This simulation's attributes, without the writer of its record."""
        return vars(self) | {"_recording": None}

    def _copy(self) -> Self:
        """An independent copy of this simulation, which records nothing."""
        shared = [self._scenario, *self._engine.unchanging_objects()]
        return self._copy_and_state(shared, to_send=False)[0]

    def _copy_and_state(self, shared: list[object], to_send: bool) -> tuple[Self, Pickled | None]:
        """Copy the simulation, but not the `shared` objects. Return the copy and its pickle.

        The pickle is None if the copy had to be made by playing the rounds again.
        """
        self._require_whole_round()
        copy = object.__new__(type(self))
        try:
            state = pickled(self._attributes_to_copy(), [self, *shared], to_send=to_send)
            vars(copy).update(state.load([copy, *shared]))
        except Exception as error:  # the memory holds a generator, say
            why = f"Some memory cannot be copied ({error}), so the rounds were played again. "
            return self._replayed_copy(why=why), None
        if reorders_a_set(state.variants):
            try:
                return self._replayed_copy(), None
            except FollowshipError:
                warn(
                    "Warning: a set in the copy's memory has its members in another order. If your "
                    "code loops over a set, loop over sorted(the_set), or the copy may differ."
                )
        return copy, state

    def _replayed_copy(
        self, out: str | Path | None = None, force: bool = False, why: str = ""
    ) -> Self:
        """Copy the simulation by playing its rounds again, and check that the copy agrees."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        copy._play_from_start(self._engine.trial, out, force, why)
        for name in sorted(self._engine.world_runner.snapshot.handed_out):
            if memory_hash(getattr(copy.group, name)) != memory_hash(getattr(self.group, name)):
                raise FollowshipError(_NO_COPY.format(why, f"group.{name}"))
        return copy

    def _play_from_start(
        self, trial: int, out: str | Path | None = None, force: bool = False, why: str = ""
    ) -> None:
        """Get a new engine by playing all the rounds so far, and check their fingerprint."""
        engine = self._engine_name if out is None else self._engine_asked_for
        options: dict[str, Any] = {"engine": engine, "trace": self._trace, "force": force}
        new = Simulation(self._scenario, out, trial=trial, **options)
        new._warned |= self._warned
        if new.step(self.round).fingerprint != self.fingerprint:
            raise FollowshipError(_NO_COPY.format(why, "fingerprint"))
        kept = {
            "_engine_asked_for": self._engine_asked_for,
            "_before_calls": {**self._before_calls},
            "_planned_rounds": self._planned_rounds,
        }
        vars(self).update(vars(new), **kept)

    def _revise(self, changes: Mapping[str, Any]) -> Self:
        """Apply changes, by dotted key, from the next round on, and return this simulation."""
        return self._continue_with(change_from_round(self._scenario, self.round + 1, changes))

    def _continue_with(self, scenario: Scenario) -> Self:
        """Play the coming rounds by a revised scenario, and return this simulation."""
        if scenario is not (old := self._scenario):
            noise = [step.model_dump(mode="json") for step in old.noise]
            self._before_calls.setdefault(self.round, _Schedule(len(old.events), noise))
            self._scenario = scenario
            self._engine.revise(scenario)
        return self

    def _require_whole_round(self) -> None:
        """Raise an error if the simulation was interrupted in the middle of a round."""
        if self._in_mid_round:
            raise FollowshipError(
                f"This simulation stopped in the middle of round {self.round + 1}, and cannot go "
                f"on. Simulation(its.scenario).step({self.round}) gets back to the round before."
            )


# Pickles name these two functions, so keep their names.
def _from_state(kind: type[Simulation], state: bytes, packed: PackedSet) -> Simulation:
    """Unpickle a simulation that was pickled with all its state."""
    simulation, (programs, code) = object.__new__(kind), packed.with_other_code()
    vars(simulation).update(Pickled(state, code).load([simulation, programs]))
    return simulation


def _from_start(kind: type[Simulation], attributes: dict[str, Any], trial: int) -> Simulation:
    """Unpickle a simulation whose state could not be pickled, by playing its rounds again."""
    simulation = object.__new__(kind)
    vars(simulation).update(attributes)
    simulation._play_from_start(trial)
    return simulation
