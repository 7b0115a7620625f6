"""Whether a folder holds the same study, so that a sweep may go on in it."""

import hashlib
import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from followship.common.errors import InputError
from followship.model.behaviours.behaviour import Behaviour
from followship.record.code import StoredCode
from followship.record.sweeps.correction import CORRECTED
from followship.record.sweeps.manifest import LABELS, StoredPoint, SweepManifest
from followship.scenarios.designs.design import DESIGN_KEYS
from followship.scenarios.user_code.program import Program
from followship.scenarios.user_code.side_effects import file_hash
from followship.scenarios.user_code.storing import changes, source_hash


def refuse_any(folder: Path, differences: list[str]) -> None:
    if differences:
        raise InputError(
            f"{folder} holds a different study: {'; '.join(differences[:3])}. Choose another --out."
        )


def study_differences(old: SweepManifest, new: SweepManifest) -> list[str]:
    """Why two manifests are of different studies. Trials, values and labels may change."""
    if old.stream_version != new.stream_version:
        return ["it was played by a version of Followship with other random numbers"]
    varied, listed = old.varied, all("points" in one.study for one in (old, new))
    if set(varied) != set(new.varied) and not listed:
        return [f"it varies {', '.join(varied) or 'nothing'}"]
    free = tuple(f"{key}." for key in (*varied, *LABELS, "trials"))
    before, after = (
        dict(_leaves({key: one[key] for key in one if key not in DESIGN_KEYS}))
        for one in (old.study, new.study)
    )
    return [
        f"the file of {path.removesuffix('.sha256.')} has changed"
        if path.endswith(".sha256.")
        else f"{path[:-1]} was {_text(before.get(path))} and is now {_text(after.get(path))}"
        for path in before | after
        if before.get(path) != after.get(path) and not path.startswith(free)
    ]


def point_differences(old: SweepManifest, new: SweepManifest) -> Iterator[str]:
    def key_of(point: StoredPoint) -> str:
        return point.key.removesuffix(CORRECTED)

    keys = {_text(point.parameters): key_of(point) for point in old.points}
    scenarios = {key_of(point): point.scenario for point in old.points}
    for point in new.points:
        if keys.get(values := _text(point.parameters), key := key_of(point)) != key:
            yield f"the point {values} means something else"
        # A key is blind to the order of a mapping, and a behaviour that loops over one is not.
        before = _ordered(scenarios.get(key, point.scenario))
        for name, _ in before - _ordered(point.scenario):
            yield f"the entries of the parameter {name} are in another order"


def code_differences(programs: list[Program], old: StoredCode, new: StoredCode) -> Iterator[str]:
    for program in programs:
        name = program.name
        if name in old.programs:
            for change in changes(name, old, new)[:1]:
                yield f"the code of {name} has changed ({change})"
            for file, hashed in old.programs[name].files.items():
                if file_hash(program, file) not in (hashed, None):
                    yield f"{file}, which {name} reads, has changed"
        elif name in old.behaviours and old.behaviours[name] != _text_hash(program):
            yield f"the code of {name} has changed"


def carried_on(old: StoredCode, new: StoredCode) -> StoredCode:
    """A behaviour keeps the hash that its trials are filed under, and what was seen of it."""
    for name in old.programs.keys() & new.programs.keys():
        before, now = old.programs[name], new.programs[name]
        now.files, now.probes = before.files, before.probes
        now.modules = before.modules | now.modules
    return StoredCode(
        behaviours=new.behaviours | old.behaviours,
        sources=old.sources | new.sources,
        programs=old.programs | new.programs,
    )


def _ordered(scenario: dict[str, Any]) -> set[tuple[str, str]]:
    population = scenario["population"]
    choices = (holder["behaviour"] for holder in (population, *population["groups"]))
    everything = (*choices, scenario["environment"].get("world"))
    return {(k, json.dumps(v)) for one in everything if one for k, v in one["parameters"].items()}


def _text_hash(program: Program) -> str | None:
    """All that a manifest without `programs` knows of a behaviour: its file, or its methods."""
    behaviour = program.loaded
    if behaviour.__module__ != "__main__":
        return source_hash(program)
    own = behaviour.__mro__[: behaviour.__mro__.index(Behaviour)]
    methods = (m for kind in own for m in vars(kind).values() if inspect.isfunction(m))
    text = "".join(_source(method) for method in methods if method.__module__ == "__main__")
    return hashlib.sha256(text.encode()).hexdigest()


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, f"{path}{key}.")
    else:
        yield path, value


def _source(method: Any) -> str:
    try:
        return inspect.getsource(method)
    except OSError:
        code = method.__code__
        plain = [value for value in code.co_consts if isinstance(value, int | float | str)]
        return repr((code.co_code, code.co_names, plain))


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True)
