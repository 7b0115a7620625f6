"""Load a scenario or a study from a file, a bundled name or a mapping."""

import os
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.files import DEVICE_FOLDERS
from followship.common.notices import warn
from followship.common.text import decode, read_bytes
from followship.common.wording import did_you_mean, join_mistakes, short_repr
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.scenarios.designs.design import STUDY_KEYS, PointValues
from followship.scenarios.designs.listed import frame_as_file
from followship.scenarios.document import MAX_BYTES, Document, parse
from followship.scenarios.points import choose_point, warn_if_overridden, warn_if_renumbered
from followship.scenarios.schema import Scenario, Study
from followship.scenarios.user_code.catalogue import Catalogue

BUNDLED = Path(__file__).with_name("bundled")
SUFFIXES = (".yaml", ".yml")

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario
Loaded = TypeVar("Loaded", bound=Scenario)


class LoadedScenario(NamedTuple):
    """A scenario or study, the document that it came from, and a chosen point's varied values."""

    scenario: Scenario
    document: Document
    values: PointValues


def load_scenario(
    source: ScenarioSource, changes: Mapping[str, Any] | None = None, *, point: int | None = None
) -> Scenario:
    """Load and check a scenario, or the scenario at one point of a study.

    Parameters
    ----------
    source : str, Path, mapping or Scenario
        A YAML file, the name of a bundled scenario, or the keys themselves. In a mapping,
        ``population.table`` and ``population.contacts`` may be data frames.
    changes : mapping, optional
        Other values, by dotted key, as in ``{"population.size": 100}``.
    point : int, optional
        The number of a study's point, from 0. The changes are made first, so the points are
        those of ``load_study(source, changes)``.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        If the scenario has mistakes. The message lists them with their lines.
    """
    if point is not None:
        return load_scenario_or_study(source, changes, point).scenario
    document, catalogue = read_document(source)
    if keys := [key for key in STUDY_KEYS if key in document.data]:
        name = shlex.quote(document.source or "STUDY")
        text = (
            "this key makes it a study. Choose a point with load_scenario(study, point=N), "
            f"or run it with: followship sweep {name} --out DIR"
        )
        raise InputError(document.locate(Mistake((keys[0],), text))[1])
    return _with_changes(validate_document(Scenario, document, catalogue), changes)


def load_study(source: ScenarioSource, changes: Mapping[str, Any] | None = None) -> Study:
    """Load a study as `load_scenario` would. A plain scenario is a study with one point."""
    return _with_changes(validate_document(Study, *read_document(source)), changes)


def load_scenario_or_study(
    source: ScenarioSource, changes: Mapping[str, Any] | None = None, point: int | None = None
) -> LoadedScenario:
    """Load a source as the scenario or study that it is, or else load one of its points."""
    document, catalogue = read_document(source)
    model = Study if document.data.keys() & STUDY_KEYS else Scenario
    written = validate_document(model, document, catalogue)
    changed = _with_changes(written, changes)
    if point is None:
        return LoadedScenario(changed, document, {})
    warn_if_renumbered(written, changed)
    values, scenario = choose_point(changed, point)
    return LoadedScenario(scenario, document, values)


def parse_setting(setting: str) -> tuple[str, Any]:
    """Split `key=value` into a dotted key and its value, which is read as YAML."""
    key, _, value = (part.strip() for part in setting.partition("="))
    if not (key and value):
        raise InputError(f"--set {setting}: write key=value, as in --set population.size=100")
    return key, parse(value, f"--set {key}").data


def bundled_names() -> list[str]:
    """The sorted names of the scenarios and studies that come with Followship."""
    return sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def find_scenario_file(name: str | os.PathLike[str]) -> Path:
    """The path of the scenario file with this name, or else of the bundled scenario."""
    name, names = os.fspath(name), bundled_names()
    path = as_path(name)
    if path.exists() and not path.is_dir():
        return path
    if name == "-":
        return Path("/dev/stdin")
    own_file = next(filter(Path.is_file, (Path(f"{path}{suffix}") for suffix in SUFFIXES)), None)
    if name in names:
        if own_file:
            warn(f"Using the bundled {name}. For the file in this folder, give {own_file} in full.")
        return BUNDLED / f"{name}.yaml"
    if own_file:
        return own_file
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a scenario's file, or a bundled name.")
    nearby = [str(file) for suffix in SUFFIXES for file in path.parent.glob(f"*{suffix}")]
    hint = did_you_mean(name, nearby) or did_you_mean(path.stem, names)
    raise InputError(
        f"There is no file or bundled scenario called {name}. {hint}"
        "`followship scenarios` lists the bundled ones."
    )


def read_document(source: ScenarioSource) -> tuple[Document, Catalogue]:
    """Read a scenario's data without validating it, and make the `Catalogue` for its code."""
    if isinstance(source, Scenario):
        return Document("", source.resolved(), {}), source.catalogue
    if isinstance(source, Mapping):
        catalogue = Catalogue()
        data = catalogue.written(source)
        for key, values in data["vary"].items() if isinstance(data.get("vary"), dict) else ():
            if isinstance(values, list):
                values[:] = (frame_as_file(str(key), value, catalogue) for value in values)
        return Document("", data, {}), catalogue
    path = find_scenario_file(source)
    bundled = path.parent == BUNDLED
    shown = path.stem if bundled else str(path)
    document = _parse_bytes(read_bytes(path, MAX_BYTES), shown)
    if document.data is None:
        raise InputError(f"{shown} has no keys. `followship new NAME` writes a file to start from.")
    if not isinstance(document.data, dict):
        raise InputError(
            f"{shown}: expected `key: value` lines, with a space after each colon, "
            f"not {short_repr(document.data)}"
        )
    document.data.setdefault("name", path.stem)
    piped = not path.is_file() or path.parent in DEVICE_FOLDERS
    return document, Catalogue() if bundled or piped else Catalogue(path.absolute().parent)


def _parse_bytes(content: bytes, shown: str) -> Document:
    """Decode and parse the bytes of a YAML file, which messages call `shown`."""
    try:
        text = decode(content)
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None
    document = parse(text, shown)
    # The code page is a guess, which matters outside comments only.
    if text != decode(content, "ascii") and not str(document.data).isascii():
        warn(f"{shown} was read as Windows-1252. If its names look wrong, save it as UTF-8.")
    return document


def validate_document(model: type[Loaded], document: Document, catalogue: Catalogue) -> Loaded:
    """Make a scenario or study from parsed YAML, or raise one error with all its mistakes."""
    try:
        return model.checked(document.data, catalogue)
    except Mistakes as error:
        raise InputError(join_mistakes(mistake_messages(error.mistakes, document))) from None


def mistake_messages(mistakes: Iterable[Mistake], document: Document) -> list[str]:
    """The messages of some mistakes, each with its file and line, in the order of the lines."""
    return [message for _, message in sorted(map(document.locate, mistakes))]


def _with_changes(scenario: Loaded, changes: Mapping[str, Any] | None) -> Loaded:
    """The scenario with some dotted keys changed. A bad change raises `InputError`."""
    if not changes:
        return scenario
    try:
        changed = scenario.changed(changes)
    except Mistakes as error:
        raise InputError(join_mistakes(f"after the changes, {m}" for m in error.mistakes)) from None
    warn_if_overridden(changed, changes)
    return changed
