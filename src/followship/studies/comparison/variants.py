"""Make a study whose points are some behaviours, worlds or scenarios, in a common setting."""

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
from followship.scenarios.designs.design import DESIGN_KEYS, STUDY_KEYS, Setting
from followship.scenarios.loading import (
    SUFFIXES,
    Source,
    bundled_names,
    load_study,
    read,
    validated,
)
from followship.scenarios.schema import Study
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.program import BUNDLED_CLASSES, VARIANTS

Variant = Source | type[Behaviour] | type[World] | Behaviour | World
BEHAVIOUR, WORLD = "population.behaviour", "environment.world"
_NOT_PLAYED = (*STUDY_KEYS, "name", "description")
_MERGED = {"population", "environment", "rules", "delivery"}
_MERGED |= {"population.ability", "population.capacity"}
_LOADED = {BEHAVIOUR, WORLD, "measures"}
_LOADED |= {"population.groups", "population.table", "population.contacts"}


def study_of(
    variants: Sequence[Variant],
    scenario: Source | None,
    changes: Mapping[str, Any],
    share: float | str | None,
) -> Study:
    """A behaviour or a world takes the place of the setting's. A file's keys replace its keys."""
    common = load_study(scenario or {"name": "comparison"}, changes)
    _refuse_points(common.resolved(), common.name)
    maker = _Maker(common, changes)
    code = {n: maker.code(one) for n, one in enumerate(variants) if not _is_scenario(one)}
    # `paper` names both a behaviour and a world, so it undoes whichever the others change.
    roles = {key for key, choice in code.values() if choice != "paper"} or {BEHAVIOUR}
    if share is not None and (BEHAVIOUR not in roles or not code or common.population.groups):
        raise InputError("--share is for behaviours, in a scenario that has no groups of its own.")
    points: dict[str, Setting] = {}
    for number, variant in enumerate(variants):
        if number in code:
            key, choice = code[number]
            name = _name_of(variant, choice)
            setting = maker.playing(sorted(roles) if choice == "paper" else [key], choice, share)
        else:
            name, setting = maker.scenario(variant)
        name = f"{name} ({number})" if name in points else name
        maker.check(name, setting, by_code=number in code and share is None)
        points[name] = setting
    listed = [{"name": name} | setting for name, setting in points.items()]
    study = load_study(common, {"points": listed, "measures": maker.measures})
    if len(code) < len(variants):
        _tell_differences(study)
    return study


class _Maker:
    """Turns variants into settings, and makes their code and files known to the common one."""

    def __init__(self, common: Study, changes: Mapping[str, Any]) -> None:
        self._common, self._changes = common, changes
        self._fixed = tuple(f"{key}." for key in changes)
        self._catalogues = {common.catalogue.folder.resolve(): common.catalogue}
        self.measures: dict[str, Any] = self._written(common.measures)

    def code(self, variant: Any) -> tuple[str, Any]:
        """The key that a behaviour or a world goes under, and its value."""
        loaded, catalogue = variant, self._common.catalogue
        if isinstance(variant, str):
            try:
                program = self._of(Catalogue()).find(variant)
            except InputError as error:
                raise InputError(f"Cannot compare {variant}: {error}") from None
            loaded, choice = program.loaded, catalogue.take_in(program)
        else:
            choice = catalogue.written(variant)
        kind = loaded if isinstance(loaded, type) else type(loaded)
        if not issubclass(kind, VARIANTS):
            raise InputError(f"Cannot compare {variant}: it is no Behaviour, World or scenario.")
        return WORLD if issubclass(kind, World) else BEHAVIOUR, choice

    def playing(self, keys: list[str], choice: Any, share: float | str | None) -> Setting:
        setting = {}
        for key in keys:
            held = _at(self._common, key)  # whose parameters a name alone keeps
            kept = held and held.name == choice and held.parameters
            setting[key] = self._written(held) if kept else choice
        if share is not None and BEHAVIOUR in setting:
            group = {"name": "variant", "share": share, "behaviour": setting.pop(BEHAVIOUR)}
            setting["population.groups"] = [group, {"name": "others"}]
        return setting

    def scenario(self, variant: Any) -> tuple[str, Setting]:
        document, catalogue = read(variant)
        _refuse_points(document.data, document.source or "A scenario")
        alone = validated(Study, document, self._of(catalogue) if document.source else catalogue)
        self._common.catalogue.files.take_in(alone.population.files())
        setting = {
            key: self._written(_at(alone, key)) if key in _LOADED else value
            for key, value in _keys_given(document.data)
            if key not in _NOT_PLAYED and not f"{key}.".startswith(self._fixed)
        }
        for name, function in setting.pop("measures", {}).items():
            if self.measures.setdefault(name, function) != function:
                raise InputError(f"Two different measures are called {name}. Rename one.")
        # --set has the last word, also within a section that the file replaces.
        return alone.name, setting | {
            key: value
            for key, value in self._changes.items()
            if any(key.startswith(f"{section}.") for section in setting)
        }

    def check(self, name: str, setting: Setting, by_code: bool) -> None:
        try:
            population = self._common.changed(setting).population
        except Mistakes as error:
            raise InputError(f"With {name}, {error}") from None
        playing = [group.behaviour for group in population.members() if group.size]
        if by_code and BEHAVIOUR in setting and population.behaviour not in playing:
            raise InputError(
                f"Nobody would play {name}: each group of {self._common.name} has a behaviour of "
                "its own. Leave that out for the groups that are to change."
            )

    def _written(self, value: Any) -> Any:
        return self._common.catalogue.written(value)

    def _of(self, catalogue: Catalogue) -> Catalogue:
        """One catalogue for each folder. All share their importers, so a file is one module."""
        if not catalogue.programs:
            catalogue.importers = self._common.catalogue.importers
        return self._catalogues.setdefault(catalogue.folder.resolve(), catalogue)


def _is_scenario(variant: Variant) -> bool:
    """A bundled behaviour or world goes before the bundled scenario of its name."""
    if not isinstance(variant, str):
        return not (isinstance(variant, VARIANTS) or callable(variant))
    if variant in BUNDLED_CLASSES or variant.lower().endswith(".py"):
        return False
    named = variant in bundled_names() or variant.lower().endswith(SUFFIXES)
    return named or any(Path.exists(as_path(variant + end)) for end in ("", *SUFFIXES))


def _name_of(variant: Variant, choice: Any) -> str:
    if isinstance(variant, str | type):
        return variant if isinstance(variant, str) else variant.__name__
    given = ", ".join(f"{key}={value}" for key, value in choice["parameters"].items())
    return f"{type(variant).__name__}({given})"[:150]


def _at(study: Study, key: str) -> Any:
    return reduce(getattr, key.split("."), study)


def _keys_given(data: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if above + key in _MERGED and isinstance(value, dict | None):
            yield from _keys_given(value or {}, f"{above}{key}.")
        else:
            yield above + key, value


def _refuse_points(data: dict[str, Any], name: str) -> None:
    for key in filter(lambda key: data.get(key) not in (None, {}), DESIGN_KEYS):
        raise InputError(f"{name} has `{key}`. Sweep it, and compare the sweep's folder.")


def _tell_differences(study: Study) -> None:
    """A file may differ in more than its author means to compare."""
    first, *others = (dict(_keys_given(point.resolved)) for point in study._points)
    for other in others:
        keys = [k for k in first | other if k != "name" and first.get(k) != other.get(k)]
        notice(f"{other['name']} differs from {first['name']} in {', '.join(keys) or 'nothing'}.")
