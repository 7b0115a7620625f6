"""Play on from a folder alone, with the code and the files that it keeps."""

from pathlib import Path
from typing import Any

from followship.analysis.run import Run
from followship.analysis.sweep import Sweep
from followship.common.errors import InputError
from followship.model.streams import STREAM_VERSION
from followship.record.code import stored_code
from followship.scenarios.people.files import Files
from followship.scenarios.schema import Study
from followship.scenarios.user_code.catalogue import Catalogue
from followship.scenarios.user_code.program import SHIPPED
from followship.scenarios.user_code.storing import restored


def stored_catalogue(source: Sweep | Run, scenarios: list[dict[str, Any]]) -> Catalogue:
    """All that some of the folder's scenarios name. This runs their files of code."""
    folder, manifest = source.folder, source.manifest
    if manifest["stream_version"] != STREAM_VERSION:
        raise InputError(
            f"{folder} was played with other random numbers. Replay it with Followship "
            f"{manifest['packages'].get('followship')}."
        )
    code, names, worlds = stored_code(manifest), set(), set()
    for keys in scenarios:
        holders = keys["population"], *keys["population"]["groups"]
        names |= {one["behaviour"]["name"] for one in holders if one["behaviour"]}
        names |= {*keys.get("measures", {}).values()}
        worlds |= {world["name"]} if (world := keys["environment"].get("world")) else set()
    names = (names | worlds) & {*code.behaviours, *code.programs}
    programs = {name: restored(name, code, folder) for name in sorted(names - SHIPPED.keys())}
    # A world may name the file of a behaviour beside its own.
    home = next((programs[name].home for name in sorted(worlds & programs.keys())), None)
    return Catalogue(home or Path.cwd(), programs, Files(folder))


def stored_study(sweep: Sweep) -> Study:
    scenarios = [point["scenario"] for point in sweep.manifest["points"]]
    return Study.checked(sweep.manifest["study"], stored_catalogue(sweep, scenarios))
