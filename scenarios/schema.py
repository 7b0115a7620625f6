"""A scenario, and a study: a scenario with trials and keys to vary."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from copy import deepcopy
from itertools import product
from typing import Any, Self

from pydantic import (
    Field,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from followship.analysis.measures.labels import LABELS
from followship.common.wording import brief
from followship.model.number_types import Whole, read_number
from followship.model.parameters.choices import BehaviourChoice, MeasureChoice
from followship.model.parameters.key_errors import Keys, Mistake, Mistakes
from followship.model.parameters.setting import Parameters, RoundNumber
from followship.scenarios.changes import apply, split, value_at
from followship.scenarios.error_messages import explain
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.program import Program

MAX_TRIALS = 1_000_000
MAX_POINTS = 10_000
STUDY_KEYS = ("trials", "vary", "every")
_COLUMNS = ("point", "trial", "round", "fingerprint", "error", "series", "failed", "parameters")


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
            if name in (*LABELS, *_COLUMNS, *STUDY_KEYS, *cls.model_fields, "engine", "influence"):
                raise Mistakes(Mistake((name,), f"this name is taken. Call it my_{name}, say"))
        return measures

    @model_validator(mode="after")
    def _catalogued(self, info: ValidationInfo) -> Self:
        self._catalogue = _catalogue_of(info)
        groups = (group.behaviour for group in self.population.groups)
        for choice in filter(None, (self.population.behaviour, *groups, *self.choices())):
            self._catalogue.adopt(choice)
        if any(event.set for event in self.events):
            self._revised = self._revisions()
        return self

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
        return self._catalogue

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


class Study(Scenario):
    """A grid of scenarios, each to be run many times."""

    trials: Whole = Field(20, ge=1, le=MAX_TRIALS, description="The trials at each point.")
    vary: dict[str, list[Any]] = Field({}, description="Dotted keys, each with values to try.")
    every: RoundNumber | None = Field(None, description="Also measure every so many rounds.")

    _points: list[tuple[dict[str, Any], Scenario]] = PrivateAttr()

    @field_validator("vary", mode="before", json_schema_input_type=dict[str, list[Any]] | None)
    @classmethod
    def _a_grid(cls, vary: Any, info: ValidationInfo) -> Any:
        vary = _catalogue_of(info).written({} if vary is None else vary)
        if not isinstance(vary, dict):
            return vary
        found = []
        for key, values in vary.items():
            if isinstance(values, dict):
                inner = next(iter(values), "key")
                found.append(Mistake((key,), f"give a list under a dotted key: {key}.{inner}"))
            elif not (isinstance(values, list) and values):
                found.append(Mistake((key,), "give a list of one value or more, in [ ]"))
            elif key.partition(".")[0] in (*STUDY_KEYS, "name", "description", "measures"):
                found.append(Mistake((key,), "is the same for a whole study, and cannot vary"))
        if found:
            raise Mistakes(*found)
        if (size := math.prod(map(len, vary.values()))) > MAX_POINTS:
            raise ValueError(f"{size:,} points are more than {MAX_POINTS:,}. Split the study")
        return vary

    @model_validator(mode="after")
    def _every_point_is_valid(self) -> Self:
        base = {key: value for key, value in self.resolved().items() if key not in STUDY_KEYS}
        self._points = []
        found: dict[Mistake, None] = {}
        seen: dict[tuple[str, int], Any] = {}
        for indices in product(*(range(len(values)) for values in self.vary.values())):
            at = dict(zip(self.vary, indices, strict=True))
            given = {key: self.vary[key][index] for key, index in at.items()}
            try:
                scenario = Scenario.checked(apply(base, given, Scenario), self.catalogue)
            except Mistakes as error:
                found |= {_blamed(mistake, at): None for mistake in error.found}
                continue
            resolved = scenario.resolved()
            values = {key: _normal(key, value, resolved) for key, value in given.items()}
            seen |= {(key, index): values[key] for key, index in at.items()}
            self._points.append((values, scenario))
        if mistakes := [*found, *_repeats(seen)]:
            raise Mistakes(*mistakes)
        return self

    def points(self) -> list[tuple[dict[str, Any], Scenario]]:
        """Each point's varied values and its scenario. The last key changes fastest."""
        return [(deepcopy(values), scenario) for values, scenario in self._points]

    def _kept(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """A key that is given one value no longer varies."""
        data = self.resolved()
        data["vary"] = {key: values for key, values in data["vary"].items() if key not in changes}
        return data

    def warnings(self) -> list[Mistake]:
        """Only what has no effect at any point."""
        each = [{one.keys: one for one in scenario.warnings()} for _, scenario in self._points]
        found = [one for keys, one in each[0].items() if all(keys in other for other in each)]
        if self.every and all(self.every > scenario.rounds for _, scenario in self._points):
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
    return info.context if isinstance(info.context, Catalogue) else Catalogue()


def _blamed(mistake: Mistake, at: dict[str, int]) -> Mistake:
    """Move a point's mistake to the varied value whose key is most like its own."""

    def shared(key: str) -> int:
        pairs = list(zip(split(key), mistake.keys, strict=False))
        return next((i for i, (ours, its) in enumerate(pairs) if ours != its), len(pairs))

    key = max(at, key=shared)
    if mistake.text.startswith("unknown key") and shared(key) == len(mistake.keys):
        return Mistake(("vary", key), mistake.text)
    own = split(key) == mistake.keys
    return Mistake(("vary", key, at[key]), mistake.text if own else str(mistake))


def _normal(key: str, given: Any, resolved: dict[str, Any]) -> Any:
    """A varied value as a table should hold it."""
    if isinstance(given, dict | list) or given is None:
        return given
    keys = split(key)
    held = value_at(resolved, keys)
    if keys[0] == "noise" and keys[-1] != "from":
        return read_number(given)
    if not isinstance(held, dict | list | None):
        return held
    try:
        number = read_number(given)
    except ValueError:
        return given
    return int(number) if keys[-1] == "capacity" else number


def _repeats(seen: dict[tuple[str, int], Any]) -> list[Mistake]:
    first: dict[tuple[str, str], int] = {}
    return [
        Mistake(("vary", key, index), f"{brief(value)} is already in this list. Give each once")
        for (key, index), value in seen.items()
        if first.setdefault((key, json.dumps(value, sort_keys=True, default=str)), index) != index
    ]
