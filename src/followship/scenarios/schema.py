"""The pydantic models of a scenario and of a study, which adds trials and points."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, ClassVar, NamedTuple, Self, cast

from pydantic import (
    Field,
    PrivateAttr,
    SkipValidation,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from followship.analysis.measures.labels import LABELS
from followship.common.memory import collector_paused
from followship.common.wording import MOST_SHOWN
from followship.model.number_types import Whole
from followship.model.parameters.choices import BehaviourChoice, MeasureChoice
from followship.model.parameters.events import RoundNumber
from followship.model.parameters.key_errors import Keys, Mistake, Mistakes
from followship.model.parameters.scenario_keys import Parameters
from followship.scenarios.changes import apply_changes, copy_data, split_key
from followship.scenarios.designs.design import (
    DESIGN_KEYS,
    STUDY_KEYS,
    Design,
    PointValues,
    standard_value,
    unchanged_value,
)
from followship.scenarios.designs.grid import GridDesign, check_grid
from followship.scenarios.designs.listed import ListedDesign, listed_points
from followship.scenarios.designs.sample import Sample, SampleDesign
from followship.scenarios.error_messages import mistakes_from
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.program import Program

MAX_TRIALS = 1_000_000
_MAX_SAMPLE_MISTAKES = 3  # that one error lists
_SHARED_SECTIONS = ("population", "environment", "rules", "delivery")
_RESERVED_NAMES = {"point", "trial", "round", "fingerprint", "error", "series", "failed"}
_RESERVED_NAMES |= {"parameters", "engine", "influence", *LABELS, *STUDY_KEYS}
_RESERVED_NAMES -= {"accuracy", "mean_accuracy"}  # users' measures had these names first
_DEFAULT_CATALOGUE = ContextVar[Catalogue]("catalogue")


class Scenario(Parameters):
    """The parameters of one run of the model, with a name."""

    name: str = Field(
        "scenario", min_length=1, max_length=200, description="The default is the file's stem."
    )
    description: str = Field("", description="What the scenario is for.")

    _catalogue: Catalogue = PrivateAttr()

    @field_validator("description", mode="before", json_schema_input_type=str | None)
    @classmethod
    def _may_be_blank(cls, value: Any) -> Any:
        """Read a description of None as empty text."""
        return "" if value is None else value

    @field_validator("population", "environment", "events", "measures", mode="before")
    @classmethod
    def _validate_with_catalogue(cls, value: Any, info: ValidationInfo) -> Any:
        """Validate keys that may name users' code, with a default catalogue if none is given."""
        catalogue, key = _catalogue_of(info), str(info.field_name)
        if catalogue is info.context or value is None:
            return value
        kind: Any = cls.model_fields[key].annotation
        adapter = TypeAdapter(kind)
        return adapter.validate_python(catalogue.written({key: value})[key], context=catalogue)

    @field_validator("measures")
    @classmethod
    def _check_measure_names(cls, measures: dict[str, MeasureChoice]) -> dict[str, MeasureChoice]:
        """Refuse a name for a user's measure that is malformed or reserved."""
        for name in measures:
            if not re.fullmatch(r"[^\W\d][\w -]{0,59}", name):
                text = "a name starts with a letter, and has up to 60 letters, digits, _ or -"
                raise Mistakes(Mistake((name,), text))
            if name in _RESERVED_NAMES or name in Scenario.model_fields:
                raise Mistakes(Mistake((name,), f"this name is taken. Call it my_{name}, say"))
        return measures

    @model_validator(mode="after")
    def _attach_catalogue(self, info: ValidationInfo) -> Self:
        """Keep the catalogue of the scenario's code, and validate what its events set."""
        self._catalogue = catalogue = _catalogue_of(info)
        groups = (group.behaviour for group in self.population.groups)
        for choice in filter(None, (self.population.behaviour, *groups, *self.choices())):
            catalogue.adopt(choice)
        if any(event.set for event in self.events):
            self._revised = self._parameters_after_events()
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _share_default_catalogue(cls, data: Any, validate: Any, info: ValidationInfo) -> Any:
        """Validate a scenario, with one new `Catalogue` for all its keys if none is given."""
        if isinstance(info.context, Catalogue):
            return validate(data)
        token = _DEFAULT_CATALOGUE.set(Catalogue())
        try:
            return validate(data)
        finally:
            _DEFAULT_CATALOGUE.reset(token)

    def _parameters_after_events(self) -> dict[int, Parameters]:
        """The parameters that hold from each event with `set`, by the event's round."""
        unset = (*STUDY_KEYS, "events", "noise", "rounds")
        data, by_round = {k: v for k, v in self.resolved().items() if k not in unset}, {}
        known = self._catalogue.revisions  # so that a simulation's many changes are checked once
        key = json.dumps(data)
        for index, event in sorted(enumerate(self.events), key=lambda pair: pair[1].round):
            if not event.set:
                continue
            key = hashlib.sha256(json.dumps([key, event.set], default=repr).encode()).hexdigest()
            try:
                if key not in known:
                    changed = apply_changes(data, event.set, Scenario)
                    revised = Scenario.checked(changed, self._catalogue)
                    known[key] = revised, revised.resolved()
            except Mistakes as error:
                place = ("events", index, "set")
                raise Mistakes(*(Mistake(place, str(m)) for m in error.mistakes)) from None
            by_round[event.round], data = known[key]
        return by_round

    def behaviour_named(self, name: str | dict[str, Any]) -> BehaviourChoice:
        """Look up and validate a behaviour that the world names, alone or with parameters."""
        given, world = BehaviourChoice.expand(name), self.environment.world
        if world and isinstance(world.code, Program) and isinstance(given.get("name"), str):
            name = given | {"name": world.code.named_behaviours.get(given["name"], given["name"])}
        try:
            return BehaviourChoice.model_validate(name, context=self._catalogue)
        except ValidationError as error:
            raise Mistakes(*mistakes_from(error, BehaviourChoice, name)) from None

    @classmethod
    def checked(cls, data: Any, catalogue: Catalogue) -> Self:
        """Make a scenario from plain data, or raise an `InputError` that lists its mistakes."""
        try:
            return cls.model_validate(data, context=catalogue)
        except ValidationError as error:
            raise Mistakes(*mistakes_from(error, cls, data)) from None

    @property
    def catalogue(self) -> Catalogue:
        """The object that finds and holds this scenario's code and input files."""
        catalogue: Catalogue = cast(Any, self.__pydantic_private__)["_catalogue"]  # the quick way
        return catalogue

    def resolved(self) -> dict[str, Any]:
        """Every key with its value, ready for JSON. Loading this gives an equal scenario."""
        return {"name": self.name, "description": self.description} | self.model_dump(mode="json")

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values, as in `changed({"population.ability.mean": 0.3})`."""
        data, values = self._data_to_change(changes), self.catalogue.written(changes)
        return self.checked(apply_changes(data, values, type(self)), self.catalogue)

    def _data_to_change(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The scenario as the plain data to which `changed` applies the changes."""
        return self.resolved()

    def warnings(self) -> list[Mistake]:
        """The settings that are valid but have no effect, such as an event after the end."""
        late: list[tuple[Keys, int]] = [
            *((("noise", i, "from"), step.start) for i, step in enumerate(self.noise)),
            *((("events", i, "round"), event.round) for i, event in enumerate(self.events)),
        ]
        mistakes = [
            Mistake(keys, f"round {round} never comes: the run ends with round {self.rounds}")
            for keys, round in late
            if round > self.rounds
        ]
        members = self.population.members()
        return mistakes + [
            Mistake(("population", "groups", i), f"nobody is in the group {group.name!r}")
            for i, group in enumerate(members)
            if not group.size
        ]


class Point(NamedTuple):
    """One point of a study: its varied values, and its scenario as a model and as plain data."""

    values: PointValues
    scenario: Scenario
    resolved: dict[str, Any]


class Study(Scenario):
    """Many scenarios, each to be run many times."""

    trials: Whole = Field(20, ge=1, le=MAX_TRIALS, description="The trials at each point.")
    vary: dict[str, list[Any]] = Field({}, description="Dotted keys, each with values to try.")
    listed: list[SkipValidation[PointValues]] | None = Field(
        None,
        alias="points",
        description="Instead of `vary`: a list of settings, or a file that lists them.",
    )
    sample: Sample | None = Field(None, description="Instead of `vary`: points drawn from ranges.")
    every: RoundNumber | None = Field(None, description="Also measure every so many rounds.")

    later: ClassVar = (*Scenario.later, "points", "sample")

    _points: list[Point] = PrivateAttr()

    @field_validator("vary", mode="before", json_schema_input_type=dict[str, list[Any]] | None)
    @classmethod
    def _check_vary(cls, vary: Any, info: ValidationInfo) -> Any:
        """Turn the key `vary` into plain data, and check its lists of values."""
        vary = _catalogue_of(info).written({} if vary is None else vary)
        if isinstance(vary, dict):
            check_grid(vary)
        return vary

    @field_validator(
        "listed",
        mode="before",
        json_schema_input_type=list[PointValues] | str | dict[str, Any] | None,
    )
    @classmethod
    def _read_points(cls, given: Any, info: ValidationInfo) -> Any:
        """Read the key `points` (a list, a file or a data frame) as a list of settings."""
        if given is None:
            return None
        catalogue = _catalogue_of(info)
        given = given if catalogue is info.context else catalogue.written(given)
        return listed_points(given, catalogue, {*Study.model_fields})

    @model_validator(mode="after")
    def _build_points(self) -> Self:
        """Make and validate the scenario of each combination of settings in the study."""
        base = {key: value for key, value in self.resolved().items() if key not in STUDY_KEYS}
        sections, catalogue = {k: v for k, v in self if k in _SHARED_SECTIONS}, self.catalogue

        def point(given: PointValues) -> Point:
            touched = {split_key(key)[0] for key in given}
            shared = {key: section for key, section in sections.items() if key not in touched}
            scenario = Scenario.checked(apply_changes(base, given, Scenario) | shared, catalogue)
            resolved = scenario.resolved()
            values = {key: standard_value(key, given[key], resolved) for key in given}
            return Point(values, scenario, resolved)

        design, valid, invalid = self._design(point), {}, dict[Mistake, None]()
        with collector_paused():
            for number, given in enumerate(design.point_values()):
                try:
                    valid[number] = point(given)
                except Mistakes as error:
                    invalid |= {
                        design.locate_mistake(mistake, number): None for mistake in error.mistakes
                    }
                if len(invalid) >= (_MAX_SAMPLE_MISTAKES if self.sample else MOST_SHOWN):
                    break
        if mistakes := [*invalid, *design.repeats({n: p.values for n, p in valid.items()})]:
            raise Mistakes(*mistakes)
        self._points = _with_every_key([*valid.values()])
        return self

    def _design(self, point: Callable[[PointValues], Point]) -> Design:
        """The grid, list or sample that chooses the points. `point` builds a single point."""

        def stored_value(key: str, value: Any) -> Any:
            with suppress(Mistakes):
                return point({key: value}).values[key]

        chosen = dict(zip(DESIGN_KEYS, (self.vary, self.listed, self.sample), strict=True))
        if len(given := [key for key in chosen if chosen[key]]) > 1:
            raise Mistakes(Mistake((given[1],), f"give either this or `{given[0]}`, not both"))
        if self.sample:
            return SampleDesign(self.sample, self.seed, stored_value)
        return ListedDesign(self.listed) if self.listed else GridDesign(self.vary)

    def points(self) -> list[tuple[dict[str, Any], Scenario]]:
        """Each point's varied values and its scenario. In a grid, the last key changes fastest."""
        return [(copy_data(values), scenario) for values, scenario, _ in self._points]

    def changed(self, changes: Mapping[str, Any]) -> Self:
        if changes.keys() != {"trials"}:
            return super().changed(changes)
        # The points are as they were, and there may be thousands.
        trials = Study.checked(self.catalogue.written(changes), self.catalogue).trials
        return self.model_copy(update={"trials": trials})

    def _data_to_change(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The study's data, in which a key that `changes` fixes no longer varies."""
        data, fixed = self.resolved(), changes.keys() - {"name"}
        ranges = data.get("sample", {}).get("ranges", {})
        for varied in data["vary"], ranges, *data.get("points", ()):
            for key in fixed & varied.keys():
                del varied[key]
        return data if ranges else data | {"sample": None}

    def warnings(self) -> list[Mistake]:
        """The settings that are valid but have no effect in any of the study's scenarios."""
        scenarios = [point.scenario for point in self._points]
        mistakes = scenarios[0].warnings()
        for scenario in scenarios if mistakes else ():
            also = {mistake.keys for mistake in scenario.warnings()}
            mistakes = [mistake for mistake in mistakes if mistake.keys in also]
        if self.every and all(self.every > scenario.rounds for scenario in scenarios):
            mistakes.append(Mistake(("every",), "is longer than the run"))
        return mistakes


def programs_of(*scenarios: Scenario) -> list[Program]:
    """The loaded class or function of each behaviour, world and measure in some scenarios."""
    programs = {
        choice.name: scenario.catalogue.find(choice.name)
        for scenario in scenarios
        for choice in scenario.choices()
    }
    return list(programs.values())


def _catalogue_of(info: ValidationInfo) -> Catalogue:
    """The `Catalogue` in pydantic's validation context, or else the default one."""
    return info.context if isinstance(info.context, Catalogue) else _DEFAULT_CATALOGUE.get()


def _with_every_key(points: list[Point]) -> list[Point]:
    """Give each point a value for every varied key, also for those that it leaves unchanged."""
    keys = [*{key: None for point in points for key in point.values}]
    for number, (values, scenario, resolved) in enumerate(points):
        if [*values] != keys:
            full = {k: values[k] if k in values else unchanged_value(k, resolved) for k in keys}
            if "name" in keys and "name" not in values:
                full["name"] = f"point {number}"
            points[number] = Point(full, scenario, resolved)
    return points
