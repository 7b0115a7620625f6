"""Check that a folder holds the same study, so that a sweep may be resumed in it."""

import hashlib
import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from followship.common.errors import InputError
from followship.model.behaviours.behaviour import Behaviour
from followship.record.code import StoredCode
from followship.record.sweeps.correction import CORRECTED_SUFFIX
from followship.record.sweeps.manifest import DESCRIPTIVE_KEYS, StoredPoint, SweepManifest
from followship.scenarios.designs.design import DESIGN_KEYS
from followship.scenarios.user_code.program import Program
from followship.scenarios.user_code.side_effects import file_hash
from followship.scenarios.user_code.storing import program_changes, source_hash


def refuse_other_study(folder: Path, differences: list[str]) -> None:
    """Raise an `InputError` if there are any `differences` from the study stored in `folder`."""
    if differences:
        raise InputError(
            f"{folder} holds a different study: {'; '.join(differences[:3])}. Choose another --out."
        )


def study_differences(old: SweepManifest, new: SweepManifest) -> list[str]:
    """Why two manifests are of different studies. Trials, values and labels may change."""
    if old.stream_version != new.stream_version:
        return ["it was played by a version of Followship with other random numbers"]
    varied, listed = old.varied, "points" in old.study and "points" in new.study
    if set(varied) != set(new.varied) and not listed:
        return [f"it varies {', '.join(varied) or 'nothing'}"]
    may_change = tuple(f"{key}." for key in (*varied, *DESCRIPTIVE_KEYS, "trials"))
    before, after = (
        dict(_leaves({key: study[key] for key in study if key not in DESIGN_KEYS}))
        for study in (old.study, new.study)
    )
    return [
        f"the file of {path.removesuffix('.sha256.')} has changed"
        if path.endswith(".sha256.")
        else f"{path[:-1]} was {_as_json(before.get(path))} and is now {_as_json(after.get(path))}"
        for path in before | after
        if before.get(path) != after.get(path) and not path.startswith(may_change)
    ]


def point_differences(old: SweepManifest, new: SweepManifest) -> Iterator[str]:
    """Describe each point whose meaning differs between a stored sweep and a new plan of it."""

    def key_of(point: StoredPoint) -> str:
        return point.key.removesuffix(CORRECTED_SUFFIX)

    keys = {_as_json(point.parameters): key_of(point) for point in old.points}
    scenarios = {key_of(point): point.scenario for point in old.points}
    for point in new.points:
        if keys.get(values := _as_json(point.parameters), key := key_of(point)) != key:
            yield f"the point {values} means something else"
        # A point's key ignores the order of a mapping, but a behaviour may depend on that order.
        before = _parameters_in_order(scenarios.get(key, point.scenario))
        for name, _ in before - _parameters_in_order(point.scenario):
            yield f"the entries of the parameter {name} are in another order"


def code_differences(programs: list[Program], old: StoredCode, new: StoredCode) -> Iterator[str]:
    """Describe each change in users' code, or in the files it reads, since it was stored."""
    for program in programs:
        name = program.name
        if name in old.programs:
            for change in program_changes(name, old, new)[:1]:
                yield f"the code of {name} has changed ({change})"
            for file, stored_hash in old.programs[name].files.items():
                if file_hash(program, file) not in (stored_hash, None):
                    yield f"{file}, which {name} reads, has changed"
        elif name in old.behaviours and old.behaviours[name] != _legacy_code_hash(program):
            yield f"the code of {name} has changed"


def merge_stored_code(old: StoredCode, new: StoredCode) -> StoredCode:
    """Join two records of users' code. Known code keeps its old hash, files and checks."""
    for name in old.programs.keys() & new.programs.keys():
        before, now = old.programs[name], new.programs[name]
        now.files, now.probes = before.files, before.probes
        now.modules = before.modules | now.modules
    return StoredCode(
        behaviours=new.behaviours | old.behaviours,
        sources=old.sources | new.sources,
        programs=old.programs | new.programs,
    )


def _parameters_in_order(scenario: dict[str, Any]) -> set[tuple[str, str]]:
    """The parameters of a scenario's behaviours and world, as (name, JSON with unsorted keys)."""
    population = scenario["population"]
    choices = (holder["behaviour"] for holder in (population, *population["groups"]))
    chosen = filter(None, (*choices, scenario["environment"].get("world")))
    return {(key, json.dumps(v)) for choice in chosen for key, v in choice["parameters"].items()}


def _legacy_code_hash(program: Program) -> str | None:
    """The hash that older sweeps stored for a behaviour: that of its file or of its methods."""
    behaviour = program.loaded
    if behaviour.__module__ != "__main__":
        return source_hash(program)
    own = behaviour.__mro__[: behaviour.__mro__.index(Behaviour)]
    methods = (m for kind in own for m in vars(kind).values() if inspect.isfunction(m))
    text = "".join(_method_source(method) for method in methods if method.__module__ == "__main__")
    return hashlib.sha256(text.encode()).hexdigest()


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each value within nested mappings and lists, with its dotted path, which ends in a dot."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, f"{path}{key}.")
    else:
        yield path, value


def _method_source(method: Any) -> str:
    """A method's source text, or a description of its bytecode if the source is not available."""
    try:
        return inspect.getsource(method)
    except OSError:
        code = method.__code__
        constants = [value for value in code.co_consts if isinstance(value, int | float | str)]
        return repr((code.co_code, code.co_names, constants))


def _as_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True)
