"""Make a study with a point for each behaviour, world or scenario that is to be compared."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.notices import notice
from followship.model.behaviours.behaviour import Behaviour
from followship.model.parameters.key_errors import Mistakes
from followship.model.worlds.world import World
from followship.scenarios.designs.design import DESIGN_KEYS, STUDY_KEYS, PointValues
from followship.scenarios.loading import (
    SUFFIXES,
    ScenarioSource,
    bundled_names,
    load_study,
    read_document,
    validate_document,
)
from followship.scenarios.schema import Study
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.program import BUNDLED_CLASSES, VARIANTS

Variant = ScenarioSource | type[Behaviour] | type[World] | Behaviour | World
BEHAVIOUR, WORLD = "population.behaviour", "environment.world"
_IGNORED_KEYS = (*STUDY_KEYS, "name", "description")
_MERGED_SECTIONS = {"population", "environment", "rules", "delivery"}
_MERGED_SECTIONS |= {"population.ability", "population.capacity"}
_KEYS_WITH_FILES = {BEHAVIOUR, WORLD, "measures"}
_KEYS_WITH_FILES |= {"population.groups", "population.table", "population.contacts"}


def study_of_variants(
    variants: Sequence[Variant],
    scenario: ScenarioSource | None,
    changes: Mapping[str, Any],
    share: float | str | None,
) -> Study:
    """A study with a point for each behaviour, world or scenario, applied to a common scenario."""
    common = load_study(scenario or {"name": "comparison"}, changes)
    _refuse_points(common.resolved(), common.name)
    builder = _PointBuilder(common, changes)
    code = {n: builder.key_and_choice(v) for n, v in enumerate(variants) if not _is_scenario(v)}
    # `paper` names both a behaviour and a world, so it undoes whichever the others change.
    roles = {key for key, choice in code.values() if choice != "paper"} or {BEHAVIOUR}
    if share is not None and (BEHAVIOUR not in roles or not code or common.population.groups):
        raise InputError("--share is for behaviours, in a scenario that has no groups of its own.")
    points: dict[str, PointValues] = {}
    for number, variant in enumerate(variants):
        if number in code:
            key, choice = code[number]
            name = _name_of(variant, choice)
            keys = sorted(roles) if choice == "paper" else [key]
            values = builder.values_for_code(keys, choice, share)
        else:
            name, values = builder.values_for_scenario(variant)
        name = f"{name} ({number})" if name in points else name
        builder.check(name, values, by_code=number in code and share is None)
        points[name] = values
    listed = [{"name": name} | values for name, values in points.items()]
    study = load_study(common, {"points": listed, "measures": builder.measures})
    if len(code) < len(variants):
        _report_differences(study)
    return study


class _PointBuilder:
    """Turns each behaviour, world or scenario to be compared into the keys of a study's point."""

    def __init__(self, common: Study, changes: Mapping[str, Any]) -> None:
        self._common, self._changes = common, changes
        self._fixed = tuple(f"{key}." for key in changes)
        self._catalogues = {common.catalogue.folder.resolve(): common.catalogue}
        self.measures: dict[str, Any] = self._written(common.measures)

    def key_and_choice(self, variant: Any) -> tuple[str, Any]:
        """The scenario key that selects a behaviour or a world, and the value to set it to."""
        loaded, catalogue = variant, self._common.catalogue
        if isinstance(variant, str):
            try:
                program = self._shared_catalogue(Catalogue()).find(variant)
            except InputError as error:
                raise InputError(f"Cannot compare {variant}: {error}") from None
            loaded, choice = program.loaded, catalogue.add_program(program)
        else:
            choice = catalogue.written(variant)
        kind = loaded if isinstance(loaded, type) else type(loaded)
        if not issubclass(kind, VARIANTS):
            raise InputError(f"Cannot compare {variant}: it is no Behaviour, World or scenario.")
        return WORLD if issubclass(kind, World) else BEHAVIOUR, choice

    def values_for_code(
        self, keys: list[str], choice: Any, share: float | str | None
    ) -> PointValues:
        """The settings that select a behaviour or world, or give a `share` that behaviour."""
        values = {}
        for key in keys:
            current = _value_at(self._common, key)  # a bare name keeps the current parameters
            kept = current and current.name == choice and current.parameters
            values[key] = self._written(current) if kept else choice
        if share is not None and BEHAVIOUR in values:
            group = {"name": "variant", "share": share, "behaviour": values.pop(BEHAVIOUR)}
            values["population.groups"] = [group, {"name": "others"}]
        return values

    def values_for_scenario(self, variant: Any) -> tuple[str, PointValues]:
        """A compared scenario's name, and the dotted keys that it sets in the common one."""
        document, catalogue = read_document(variant)
        _refuse_points(document.data, document.source or "A scenario")
        catalogue = self._shared_catalogue(catalogue) if document.source else catalogue
        loaded = validate_document(Study, document, catalogue)
        self._common.catalogue.files.add_files(loaded.population.files())
        values = {
            key: self._written(_value_at(loaded, key)) if key in _KEYS_WITH_FILES else value
            for key, value in _dotted_items(document.data)
            if key not in _IGNORED_KEYS and not f"{key}.".startswith(self._fixed)
        }
        for name, function in values.pop("measures", {}).items():
            if self.measures.setdefault(name, function) != function:
                raise InputError(f"Two different measures are called {name}. Rename one.")
        # --set has the last word, also within a section that the file replaces.
        return loaded.name, values | {
            key: value
            for key, value in self._changes.items()
            if any(key.startswith(f"{section}.") for section in values)
        }

    def check(self, name: str, values: PointValues, by_code: bool) -> None:
        """Refuse a variant whose `values` are invalid, or whose behaviour nobody would play."""
        try:
            population = self._common.changed(values).population
        except Mistakes as error:
            raise InputError(f"With {name}, {error}") from None
        in_use = [group.behaviour for group in population.members() if group.size]
        if by_code and BEHAVIOUR in values and population.behaviour not in in_use:
            raise InputError(
                f"Nobody would play {name}: each group of {self._common.name} has a behaviour of "
                "its own. Leave that out for the groups that are to change."
            )

    def _written(self, value: Any) -> Any:
        """A value as a scenario file would hold it, with names in place of users' code."""
        return self._common.catalogue.written(value)

    def _shared_catalogue(self, catalogue: Catalogue) -> Catalogue:
        """The one catalogue of users' code for a folder, so that a file is imported only once."""
        if not catalogue.programs:
            catalogue.importers = self._common.catalogue.importers
        return self._catalogues.setdefault(catalogue.folder.resolve(), catalogue)


def _is_scenario(variant: Variant) -> bool:
    """Whether a variant is a scenario. A bundled behaviour or world of the same name wins."""
    if not isinstance(variant, str):
        return not (isinstance(variant, VARIANTS) or callable(variant))
    if variant in BUNDLED_CLASSES or variant.lower().endswith(".py"):
        return False
    named = variant in bundled_names() or variant.lower().endswith(SUFFIXES)
    return named or any(Path.exists(as_path(variant + end)) for end in ("", *SUFFIXES))


def _name_of(variant: Variant, choice: Any) -> str:
    """The name of a variant in a comparison: its text, or its class with any parameters."""
    if isinstance(variant, str | type):
        return variant if isinstance(variant, str) else variant.__name__
    given = ", ".join(f"{key}={value}" for key, value in choice["parameters"].items())
    return f"{type(variant).__name__}({given})"[:150]


def _value_at(study: Study, key: str) -> Any:
    """A study's value under a dotted key, such as "population.behaviour"."""
    return reduce(getattr, key.split("."), study)


def _dotted_items(data: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """A scenario's keys and values, with the sections that are merged split into dotted keys."""
    for key, value in data.items():
        if above + key in _MERGED_SECTIONS and isinstance(value, dict | None):
            yield from _dotted_items(value or {}, f"{above}{key}.")
        else:
            yield above + key, value


def _refuse_points(data: dict[str, Any], name: str) -> None:
    """Refuse a scenario that already defines points of its own, as with `vary` or `sample`."""
    for key in filter(lambda key: data.get(key) not in (None, {}), DESIGN_KEYS):
        raise InputError(f"{name} has `{key}`. Sweep it, and compare the sweep's folder.")


def _report_differences(study: Study) -> None:
    """Say in which keys the points differ, as a file may change more than its author meant."""
    first, *others = (dict(_dotted_items(point.resolved)) for point in study._points)
    for other in others:
        keys = [k for k in first | other if k != "name" and first.get(k) != other.get(k)]
        notice(f"{other['name']} differs from {first['name']} in {', '.join(keys) or 'nothing'}.")
