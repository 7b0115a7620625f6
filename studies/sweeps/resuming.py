"""What a sweep's manifest says, and when two manifests are of the same study."""

import hashlib
import inspect
import json
from collections.abc import Iterator
from typing import Any

from followship.model.behaviour import Behaviour
from followship.model.variants import BUNDLED
from followship.record.runs.layout import STREAM_VERSION
from followship.record.sweeps import layout
from followship.scenarios.running import package_versions
from followship.scenarios.schema import Study
from followship.scenarios.user_code.catalogue import Catalogue
from followship.studies.sweeps.trials import EngineChoice, choose_engine, group_measures

_LABELS = {"name", "description"}


def describe(study: Study, engine: EngineChoice) -> dict[str, Any]:
    """The manifest of a study. A point's key hashes all that its results depend on."""
    points = []
    hashes: dict[str, str | None] = {}
    measures = dict.fromkeys(layout.FINAL_MEASURES)
    for values, scenario in study.points():
        names = {group.behaviour.name for group in scenario.population.members()} - set(BUNDLED)
        hashes |= {name: _code_hash(scenario.catalogue, name) for name in names - set(hashes)}
        resolved = scenario.resolved()
        played = {key: value for key, value in resolved.items() if key not in _LABELS}
        code = {name: hashes[name] for name in names}
        key = _hash(_text([played, code, study.every, STREAM_VERSION]))[:20]
        chosen = choose_engine(scenario, engine)
        points.append({"key": key, "parameters": values, "engine": chosen, "scenario": resolved})
        measures |= dict.fromkeys(group_measures(scenario))
    return {
        "format": layout.FORMAT,
        "format_version": layout.FORMAT_VERSION,
        "stream_version": STREAM_VERSION,
        "finished": False,
        "study": study.resolved(),
        "measures": list(measures),
        "behaviours": hashes,
        "sources": study.catalogue.sources,
        "packages": package_versions(),
        "points": points,
    }


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """Why two manifests are of different studies. Trials, values and labels may change."""
    if old["stream_version"] != new["stream_version"]:
        return ["it was played by a version of Followship with other random numbers"]
    varied = old["study"]["vary"]
    if set(varied) != set(new["study"]["vary"]):
        return [f"it varies {', '.join(varied) or 'nothing'}"]
    free = tuple(f"{key}." for key in (*varied, *_LABELS, "trials", "vary"))
    before, after = (dict(_leaves(manifest["study"])) for manifest in (old, new))
    found = [
        f"{path[:-1]} was {_text(before.get(path))} and is now {_text(after.get(path))}"
        for path in before | after
        if before.get(path) != after.get(path) and not path.startswith(free)
    ]
    found += [
        f"the code of {name} has changed"
        for name, code in new["behaviours"].items()
        if old["behaviours"].get(name, code) != code
    ]
    keys = {_text(point["parameters"]): point["key"] for point in old["points"]}
    moved = (p for p in new["points"] if keys.get(_text(p["parameters"]), p["key"]) != p["key"])
    return found or [f"the point {_text(p['parameters'])} means something else" for p in moved]


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, f"{path}{key}.")
    else:
        yield path, value


def _code_hash(catalogue: Catalogue, name: str) -> str | None:
    behaviour = catalogue.find(name)
    if behaviour.__module__ != "__main__":
        return catalogue.source_hash(name)
    # A script also holds the study, which may grow, and a notebook has no file: hash the methods.
    own = behaviour.__mro__[: behaviour.__mro__.index(Behaviour)]
    methods = (m for kind in own for m in vars(kind).values() if inspect.isfunction(m))
    return _hash("".join(_source(method) for method in methods if method.__module__ == "__main__"))


def _source(method: Any) -> str:
    try:
        return inspect.getsource(method)
    except OSError:
        code = method.__code__
        plain = [value for value in code.co_consts if isinstance(value, int | float | str)]
        return repr((code.co_code, code.co_names, plain))


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
