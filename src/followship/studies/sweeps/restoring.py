"""Rebuild scenarios and studies from the code and the files that a run or a sweep has stored."""

from pathlib import Path
from typing import Any

from pydantic import ConfigDict

from followship.analysis.run import Run
from followship.analysis.sweep import Sweep
from followship.common.errors import InputError
from followship.model.behaviours.behaviour import Behaviour
from followship.model.streams import STREAM_VERSION
from followship.model.worlds.world import World
from followship.record.runs.labels import behaviour_names
from followship.scenarios.people.files import ScenarioFiles
from followship.scenarios.schema import Study
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.program import BUNDLED_CLASSES, Program
from followship.scenarios.user_code.reloading import load_stored_programs


class _UnusedBehaviour(Behaviour):
    """A stand-in for a behaviour that a scenario names but nobody plays, so it is not stored."""

    model_config = ConfigDict(extra="allow")


class _UnusedWorld(World):
    """A stand-in for a world that a study names but no point plays."""

    model_config = ConfigDict(extra="allow")


def _unused_measure(group: object) -> None:
    return None


def stored_catalogue(source: Sweep | Run, scenarios: list[dict[str, Any]]) -> Catalogue:
    """Load, and so run, the users' code that a run or a sweep has stored for these scenarios."""
    folder, manifest = source.folder, source._manifest
    if manifest.stream_version != STREAM_VERSION:
        raise InputError(
            f"{folder} was played with other random numbers. Replay it with Followship "
            f"{manifest.packages.get('followship')}."
        )
    stand_ins = dict[str, Any]()
    for keys in scenarios:
        stand_ins |= dict.fromkeys(behaviour_names(keys), _UnusedBehaviour)
        stand_ins |= dict.fromkeys(keys.get("measures", {}).values(), _unused_measure)
        if world := keys["environment"].get("world"):
            stand_ins[world["name"]] = _UnusedWorld
    names = stand_ins.keys() - ({*BUNDLED_CLASSES, "paper"} - manifest.programs.keys())
    played = names & {*manifest.behaviours, *manifest.programs}
    programs = load_stored_programs(played, manifest, folder)
    # A world may name the file of a behaviour beside its own.
    homes = (programs[name].home for name in sorted(played) if stand_ins[name] is _UnusedWorld)
    catalogue = Catalogue(next(homes, None) or Path.cwd(), files=ScenarioFiles(folder))
    for program in *programs.values(), *(Program(name, stand_ins[name]) for name in names - played):
        catalogue.add_program(program)
    return catalogue


def stored_study(sweep: Sweep) -> Study:
    """The study of a sweep, with the code and files that the sweep's folder keeps."""
    study, points = sweep._manifest.study, sweep._manifest.points
    scenarios = [study, *(point.scenario for point in points)]
    return Study.checked(study, stored_catalogue(sweep, scenarios))
