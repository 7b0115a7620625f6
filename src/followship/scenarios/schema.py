"""A scenario, and a study: a scenario with trials and points."""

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
from followship.model.parameters.key_errors import Keys, Mistake, Mistakes
from followship.model.parameters.scenario_keys import Parameters, RoundNumber
from followship.scenarios.changes import apply, copied, split
from followship.scenarios.designs.design import (
    DESIGN_KEYS,
    STUDY_KEYS,
    Design,
    Setting,
    left_as,
    normal,
)
from followship.scenarios.designs.grid import Grid, check_grid
from followship.scenarios.designs.listed import Listed, listed_points
from followship.scenarios.designs.sample import Sample, Sampled
from followship.scenarios.error_messages import explain
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.program import Program

MAX_TRIALS = 1_000_000
_MOST_IMPOSSIBLE = 3  # points of a sample that are named
_SHARED = ("population", "environment", "rules", "delivery")  # by points that leave them alone
_COLUMNS = ("point", "trial", "round", "fingerprint", "error", "series", "failed", "parameters")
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
        return "" if value is None else value

    @field_validator("population", "environment", "measures", mode="before")
    @classmethod
    def _with_a_catalogue(cls, value: Any, info: ValidationInfo) -> Any:
        """A scenario that is built as any pydantic model is has been given none."""
        catalogue, key = _catalogue_of(info), str(info.field_name)
        if catalogue is info.context or value is None:
            return value
        kind: Any = cls.model_fields[key].annotation
        adapter = TypeAdapter(kind)
        return adapter.validate_python(catalogue.written({key: value})[key], context=catalogue)

    @field_validator("measures")
    @classmethod
    def _named_apart(cls, measures: dict[str, MeasureChoice]) -> dict[str, MeasureChoice]:
        for name in measures:
            if not re.fullmatch(r"[^\W\d][\w -]{0,59}", name):
                text = "a name starts with a letter, and has up to 60 letters, digits, _ or -"
                raise Mistakes(Mistake((name,), text))
            if name in (
                *LABELS,
                *_COLUMNS,
                *STUDY_KEYS,
                *Scenario.model_fields,
                "engine",
                "influence",
            ):
                raise Mistakes(Mistake((name,), f"this name is taken. Call it my_{name}, say"))
        return measures

    @model_validator(mode="after")
    def _catalogued(self, info: ValidationInfo) -> Self:
        self._catalogue = catalogue = _catalogue_of(info)
        groups = (group.behaviour for group in self.population.groups)
        for choice in filter(None, (self.population.behaviour, *groups, *self.choices())):
            catalogue.adopt(choice)
        if any(event.set for event in self.events):
            self._revised = self._revisions()
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _with_one_catalogue(cls, data: Any, validate: Any, info: ValidationInfo) -> Any:
        """All the keys of a scenario that is given no catalogue share a new one."""
        if isinstance(info.context, Catalogue):
            return validate(data)
        token = _DEFAULT_CATALOGUE.set(Catalogue())
        try:
            return validate(data)
        finally:
            _DEFAULT_CATALOGUE.reset(token)

    def _revisions(self) -> dict[int, Parameters]:
        unset = (*STUDY_KEYS, "events", "noise", "rounds")
        data, found = {k: v for k, v in self.resolved().items() if k not in unset}, {}
        known = self._catalogue.revisions  # so that a simulation's many changes are checked once
        key = json.dumps(data)
        for index, event in sorted(enumerate(self.events), key=lambda pair: pair[1].round):
            if not event.set:
                continue
            try:
                key = hashlib.sha256(
                    json.dumps([key, event.set], default=repr).encode()
                ).hexdigest()
                if key not in known:
                    revised = Scenario.checked(apply(data, event.set, Scenario), self._catalogue)
                    known[key] = revised, revised.resolved()
            except Mistakes as error:
                place = ("events", index, "set")
                raise Mistakes(*(Mistake(place, str(one)) for one in error.found)) from None
            found[event.round], data = known[key]
        return found

    def behaviour_named(self, name: str | dict[str, Any]) -> BehaviourChoice:
        """The behaviour that the world names as text, alone or with parameters."""
        given, world = BehaviourChoice.expand(name), self.environment.world
        if world and isinstance(world.code, Program) and isinstance(given.get("name"), str):
            name = given | {"name": world.code.named_behaviours.get(given["name"], given["name"])}
        try:
            return BehaviourChoice.model_validate(name, context=self._catalogue)
        except ValidationError as error:
            raise Mistakes(*explain(error, BehaviourChoice, name)) from None

    @classmethod
    def checked(cls, data: Any, catalogue: Catalogue) -> Self:
        """Validate plain data, and raise an `InputError` that lists its mistakes."""
        try:
            return cls.model_validate(data, context=catalogue)
        except ValidationError as error:
            raise Mistakes(*explain(error, cls, data)) from None

    @property
    def catalogue(self) -> Catalogue:
        """Where this scenario's behaviours come from. It travels with a pickled scenario."""
        catalogue: Catalogue = cast(Any, self.__pydantic_private__)["_catalogue"]  # the quick way
        return catalogue

    def resolved(self) -> dict[str, Any]:
        """Every key with its value, ready for JSON. Loading this gives an equal scenario."""
        return {"name": self.name, "description": self.description} | self.model_dump(mode="json")

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values, as in `changed({"population.ability.mean": 0.3})`."""
        data = apply(self._kept(changes), self.catalogue.written(changes), type(self))
        return self.checked(data, self.catalogue)

    def _kept(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        return self.resolved()

    def warnings(self) -> list[Mistake]:
        """What is allowed, but has no effect."""
        late: list[tuple[Keys, int]] = [
            *((("noise", i, "from"), step.start) for i, step in enumerate(self.noise)),
            *((("events", i, "round"), event.round) for i, event in enumerate(self.events)),
        ]
        found = [
            Mistake(keys, f"round {round} never comes: the run ends with round {self.rounds}")
            for keys, round in late
            if round > self.rounds
        ]
        members = self.population.members()
        return found + [
            Mistake(("population", "groups", i), f"nobody is in the group {group.name!r}")
            for i, group in enumerate(members)
            if not group.size
        ]


class Point(NamedTuple):
    values: Setting
    scenario: Scenario
    resolved: dict[str, Any]


class Study(Scenario):
    """Many scenarios, each to be run many times."""

    trials: Whole = Field(20, ge=1, le=MAX_TRIALS, description="The trials at each point.")
    vary: dict[str, list[Any]] = Field({}, description="Dotted keys, each with values to try.")
    listed: list[SkipValidation[Setting]] | None = Field(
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
    def _a_grid(cls, vary: Any, info: ValidationInfo) -> Any:
        vary = _catalogue_of(info).written({} if vary is None else vary)
        if isinstance(vary, dict):
            check_grid(vary)
        return vary

    @field_validator(
        "listed", mode="before", json_schema_input_type=list[Setting] | str | dict[str, Any] | None
    )
    @classmethod
    def _a_list(cls, given: Any, info: ValidationInfo) -> Any:
        if given is None:
            return None
        catalogue = _catalogue_of(info)
        given = given if catalogue is info.context else catalogue.written(given)
        return listed_points(given, catalogue, {*Study.model_fields})

    @model_validator(mode="after")
    def _every_point_is_valid(self) -> Self:
        base = {key: value for key, value in self.resolved().items() if key not in STUDY_KEYS}
        sections, catalogue = {key: one for key, one in self if key in _SHARED}, self.catalogue

        def point(given: Setting) -> Point:
            touched = {split(key)[0] for key in given}
            shared = {key: one for key, one in sections.items() if key not in touched}
            scenario = Scenario.checked(apply(base, given, Scenario) | shared, catalogue)
            resolved = scenario.resolved()
            return Point({k: normal(k, v, resolved) for k, v in given.items()}, scenario, resolved)

        design, valid, found = self._design(point), {}, dict[Mistake, None]()
        with collector_paused():
            for number, given in enumerate(design.settings()):
                try:
                    valid[number] = point(given)
                except Mistakes as error:
                    found |= {design.blamed(mistake, number): None for mistake in error.found}
                if len(found) >= (_MOST_IMPOSSIBLE if self.sample else MOST_SHOWN):
                    break
        if mistakes := [*found, *design.repeats({n: one.values for n, one in valid.items()})]:
            raise Mistakes(*mistakes)
        self._points = _with_every_key([*valid.values()])
        return self

    def _design(self, point: Callable[[Setting], Point]) -> Design:
        def held(key: str, value: Any) -> Any:
            with suppress(Mistakes):
                return point({key: value}).values[key]

        chosen = dict(zip(DESIGN_KEYS, (self.vary, self.listed, self.sample), strict=True))
        if len(given := [key for key in chosen if chosen[key]]) > 1:
            raise Mistakes(Mistake((given[1],), f"give either this or `{given[0]}`, not both"))
        if self.sample:
            return Sampled(self.sample, self.seed, held)
        return Listed(self.listed) if self.listed else Grid(self.vary)

    def points(self) -> list[tuple[dict[str, Any], Scenario]]:
        """Each point's varied values and its scenario. In a grid, the last key changes fastest."""
        return [(copied(values), scenario) for values, scenario, _ in self._points]

    def changed(self, changes: Mapping[str, Any]) -> Self:
        if changes.keys() != {"trials"}:
            return super().changed(changes)
        # The points are as they were, and there may be thousands.
        trials = Study.checked(self.catalogue.written(changes), self.catalogue).trials
        return self.model_copy(update={"trials": trials})

    def _kept(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """A key that is given one value no longer varies."""
        data, fixed = self.resolved(), changes.keys() - {"name"}
        ranges = data.get("sample", {}).get("ranges", {})
        for varied in data["vary"], ranges, *data.get("points", ()):
            for key in fixed & varied.keys():
                del varied[key]
        return data if ranges else data | {"sample": None}

    def warnings(self) -> list[Mistake]:
        """Only what has no effect at any point."""
        scenarios = [point.scenario for point in self._points]
        found = scenarios[0].warnings()
        for scenario in scenarios if found else ():
            also = {one.keys for one in scenario.warnings()}
            found = [one for one in found if one.keys in also]
        if self.every and all(self.every > scenario.rounds for scenario in scenarios):
            found.append(Mistake(("every",), "is longer than the run"))
        return found


def programs_of(*scenarios: Scenario) -> list[Program]:
    """The code of each behaviour, world and measure that some scenarios have."""
    found = {
        choice.name: scenario.catalogue.find(choice.name)
        for scenario in scenarios
        for choice in scenario.choices()
    }
    return list(found.values())


def _catalogue_of(info: ValidationInfo) -> Catalogue:
    return info.context if isinstance(info.context, Catalogue) else _DEFAULT_CATALOGUE.get()


def _with_every_key(points: list[Point]) -> list[Point]:
    """A table has a value for each key at each point, also where a point leaves it as it is."""
    keys = [*{key: None for point in points for key in point.values}]
    for number, (values, scenario, resolved) in enumerate(points):
        if [*values] != keys:
            full = {key: values[key] if key in values else left_as(key, resolved) for key in keys}
            if "name" in keys and "name" not in values:
                full["name"] = f"point {number}"
            points[number] = Point(full, scenario, resolved)
    return points
