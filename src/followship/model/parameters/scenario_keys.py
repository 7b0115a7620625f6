"""The model's parameters. Each section expands its shorthands, so code sees one form."""

from itertools import pairwise
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args

from pydantic import Field, PrivateAttr, field_serializer, field_validator, model_validator

from followship.common.wording import not_one_of
from followship.model.number_types import (
    NoiseLevel,
    Number,
    Probability,
    Whole,
    read_number,
)
from followship.model.parameters.choices import BehaviourChoice, Choice, MeasureChoice, WorldChoice
from followship.model.parameters.events import Event, Roster, RoundNumber, check_people
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.model.parameters.population import Population
from followship.model.parameters.section import Extended, Section
from followship.model.worlds.world import World

MAX_STATES = 1000

Candidates = Literal["anyone", "better_than_self", "ranked_above_self"]


class Environment(Extended):
    """The states that the individuals try to guess, and how the true state changes."""

    states: Whole = Field(5, ge=2, le=MAX_STATES, description="The number of states, l.")
    flip_probability: Probability = Field(
        0.1, description="The chance, p, that the state changes in a round."
    )
    world: WorldChoice | None = Field(None, description="What the environment does besides.")

    later: ClassVar = ("world",)

    @field_validator("world")
    @classmethod
    def _none_if_paper(cls, world: WorldChoice | None) -> WorldChoice | None:
        """Read `world: paper` as None, since the paper's environment needs no world object."""
        return None if world and world.name == "paper" else world


class NoiseStep(Section):
    """One step of a schedule of noise."""

    start: RoundNumber = Field(alias="from", description="The first round at this level.")
    level: NoiseLevel = Field(description="The SD of the noise, relative to the mean ability.")

    @field_serializer("level")
    def _percent_if_large(self, level: float) -> float | str:
        """Write a noise level above 2 as a percentage, the only form in which it is read back."""
        return level if level <= 2 else f"{100 * level:.15g}%"


READINGS: dict[str, dict[str, Any]] = {
    "printed": {},
    "fitted": {
        "prior": 2.0,
        "candidates": "ranked_above_self",
        "backups": "at_once",
        "refusals": "counted",
        "credit": "answer",
        "ability_bounds": "redraw",
    },
}


class Rules(Section):
    """The points that the paper leaves in doubt. The defaults are the `printed` reading."""

    prior: Literal["states", "max_peers"] | float = Field(
        "states", description="The constant in the denominator of trust."
    )
    candidates: Candidates = Field("anyone", description="Who may be nominated.")
    backups: Literal["shortfall", "none", "at_once"] = Field(
        "shortfall", description="When backups are asked."
    )
    refusals: Literal["ignored", "counted"] = Field(
        "ignored", description="Whether a refusal counts in n_ij, as a round without good advice."
    )
    credit: Literal["opinion", "answer"] = Field(
        "opinion",
        description="What must be right for s_ij to grow: the opinion, or the answer too.",
    )
    ability_bounds: Literal["clip", "redraw"] = Field(
        "clip", description="What becomes of an ability drawn outside [0, 1]."
    )

    shorthands: ClassVar = [{"enum": list(READINGS)}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn the name `printed` or `fitted` into the mapping of rules that it stands for."""
        if not isinstance(value, str):
            return value
        if value not in READINGS:
            raise ValueError(not_one_of(value, READINGS, "a mapping of options"))
        return dict(READINGS[value])

    @field_validator(
        "prior", mode="plain", json_schema_input_type=Literal["states", "max_peers"] | Number
    )
    @classmethod
    def _read_prior(cls, value: Any) -> Any:
        """Check the key `prior`, which is "states", "max_peers" or a number from 1 to 1e6."""
        if value in ("states", "max_peers"):
            return value
        try:
            prior = read_number(value)
        except ValueError:
            raise ValueError(not_one_of(value, ("states", "max_peers"), "a number")) from None
        if not 1 <= prior <= 1e6:
            raise ValueError("must lie between 1 and 1e6: a stranger's trust is 1/prior")
        return prior


class RuleFlags(NamedTuple):
    """The `Rules` in the form that both engines read. Compiled code cannot compare words."""

    candidates: int
    backups_for_shortfall: bool
    backups_at_once: bool
    refusals_count: bool
    credit_needs_answer: bool


def rule_flags(rules: Rules) -> RuleFlags:
    """Convert a scenario's `rules` to the numbers and flags that both engines read."""
    return RuleFlags(
        candidates=get_args(Candidates).index(rules.candidates),
        backups_for_shortfall=rules.backups == "shortfall",
        backups_at_once=rules.backups == "at_once",
        refusals_count=rules.refusals == "counted",
        credit_needs_answer=rules.credit == "answer",
    )


class Delivery(Section):
    """What can happen to a message between two individuals. Time counts in phases."""

    loss: Probability = Field(0.0, description="The chance that a message is lost.")
    delay: Number = Field(0.0, ge=0, description="The mean of a message's exponential delay.")
    deadline: Number = Field(1.0, gt=0, description="How long the barrier waits in each phase.")

    @property
    def perfect(self) -> bool:
        """Whether no message is ever lost or delayed."""
        return self.loss == 0 and self.delay == 0

    @property
    def chances(self) -> tuple[float, float, float]:
        """The chance of loss, the mean delay and the deadline, as `rules.fate` takes them."""
        return float(self.loss), float(self.delay), float(self.deadline)


class Parameters(Extended):
    """The keys of a scenario that an engine needs to play a trial."""

    seed: Whole = Field(1, ge=0, lt=2**63, description="Fixes every random number.")
    rounds: RoundNumber = Field(1000, description="How many rounds to play.")
    environment: Environment = Field(default_factory=Environment)
    population: Population = Field(default_factory=Population)
    noise: tuple[NoiseStep, ...] = Field(
        default=0,
        validate_default=True,
        max_length=10_000,
        description="One relative noise level, or a schedule.",
    )
    rules: Rules = Field(default_factory=Rules)
    half_life: Number = Field(50.0, gt=0, le=1e9, description="A score's half-life, in rounds.")
    delivery: Delivery = Field(default_factory=Delivery)
    events: tuple[Event, ...] = Field((), description="Changes at given rounds.")
    measures: dict[str, MeasureChoice] = Field({}, description="Your own, each with its function.")

    later: ClassVar[tuple[str, ...]] = ("measures",)

    _revised: dict[int, "Parameters"] = PrivateAttr({})

    @field_validator("noise", mode="before", json_schema_input_type=list[NoiseStep] | NoiseLevel)
    @classmethod
    def _as_schedule(cls, value: Any) -> Any:
        """Turn a single noise level into a schedule of one step, which starts in round 1."""
        if isinstance(value, dict):
            raise ValueError("a schedule is a list, as in [{from: 1, level: 20%}]")
        if not isinstance(value, list | tuple):
            return [{"from": 1, "level": value}]
        if not all(isinstance(step, dict | NoiseStep) for step in value):
            raise ValueError(
                "each step of a schedule is like {from: 1, level: 20%}. "
                "To compare levels, list them under `vary`"
            )
        return value

    @field_validator("events", mode="before", json_schema_input_type=list[Event] | None)
    @classmethod
    def _empty_if_none(cls, value: Any) -> Any:
        return () if value is None else value

    @field_validator("measures", mode="before", json_schema_input_type=dict[str, str] | None)
    @classmethod
    def _check_mapping(cls, value: Any) -> Any:
        """Refuse `measures` that are written as a text or a list. None means no measures."""
        if isinstance(value, str | list):
            raise ValueError('give each a name and a function, as in {gini: "mine.py:gini"}')
        return {} if value is None else value

    @field_validator("noise")
    @classmethod
    def _check_order(cls, steps: tuple[NoiseStep, ...]) -> tuple[NoiseStep, ...]:
        """Check that each step of the noise schedule starts after the step before it."""
        for index, (before, step) in enumerate(pairwise(steps), 1):
            if step.start <= before.start:
                text = f"must come after the step before it, which starts in round {before.start}"
                raise Mistakes(Mistake((index, "from"), text))
        return steps

    @model_validator(mode="after")
    def _check_events(self) -> Self:
        """Check that the events leave somebody in the group, and name only those who are in it."""
        if not (events := self.events):
            return self
        size, world = self.population.size, self.environment.world
        for key in "remove_leaders", "remove_most_influential":
            removed = sum(getattr(event, key) - len(event.replace) for event in events)
            if removed >= size:
                raise Mistakes(Mistake(("events",), f"these remove everyone. Lower {key}"))
        if not (world and world.kind.before_round is not World.before_round):
            names = self.population.names
            check_people(events, Roster(size, names, 0 if names else None))
            return self
        for index, event in enumerate(events):  # Only playing shows whom the world brings.
            for keys, who, _ in event.seat_changes():
                if isinstance(who, int) and not 0 <= who < size:
                    text = f"the seats are 0 to {size - 1}, not {who}"
                    raise Mistakes(Mistake(("events", index, *keys), text))
        return self

    @property
    def prior(self) -> float:
        """The constant in the denominator of trust, as a number. A stranger's trust is 1/prior."""
        named = {"states": self.environment.states, "max_peers": self.population.max_peers}
        prior = self.rules.prior
        return float(named[prior] if isinstance(prior, str) else prior)

    def choices(self) -> list[Choice]:
        """Every behaviour, world and measure that the scenario names."""
        world = [self.environment.world] if self.environment.world else []
        return [
            *(group.behaviour for group in self.population.members()),
            *self.event_behaviours(),
            *world,
            *self.measures.values(),
        ]

    def event_behaviours(self) -> list[BehaviourChoice]:
        """The behaviours that the scenario's events give to individuals."""
        items = (item for event in self.events for item in (*event.replace, *event.change))
        return [item.behaviour for item in items if item.behaviour]

    def behaviour_named(self, name: str | dict[str, Any]) -> BehaviourChoice:
        """The choice of behaviour for a name, or for a mapping of its name and parameters."""
        return BehaviourChoice.model_validate(name)

    def revised_in(self, round: int) -> "Parameters | None":
        """The parameters that hold from a round on, or None if its events set no key."""
        return self._revised.get(round)

    def flip_probability_at(self, round: int) -> float:
        """The chance p that the state changes in a round, as the events have set it."""
        changes = {
            event.round: event.flip_probability
            for event in self.events
            if event.round <= round and event.flip_probability is not None
        }
        return changes[max(changes)] if changes else self.environment.flip_probability

    def noise_at(self, round: int) -> float:
        """The relative noise in a round. It is 0 before a schedule's first step."""
        return next((step.level for step in reversed(self.noise) if step.start <= round), 0.0)
