"""Tools for writing scenarios: the bundled examples, a copy to edit, a check and a schema."""

import json
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from pydantic.json_schema import GenerateJsonSchema

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.files import make_folder
from followship.common.wording import did_you_mean
from followship.scenarios.designs.design import STUDY_KEYS
from followship.scenarios.loading import (
    BUNDLED,
    SUFFIXES,
    ScenarioSource,
    bundled_names,
    mistake_messages,
    read_document,
    validate_document,
)
from followship.scenarios.schema import Scenario, Study, programs_of
from followship.scenarios.user_code.lint import lint_warnings


class CheckedScenario(NamedTuple):
    """A valid scenario or study, and the warnings about it."""

    scenario: Scenario
    warnings: list[str]


def check_scenario(source: ScenarioSource) -> CheckedScenario:
    """Load and validate a scenario or a study, and return it with the warnings about it."""
    document, catalogue = read_document(source)
    model = Study if document.data.keys() & STUDY_KEYS else Scenario
    scenario = validate_document(model, document, catalogue)
    scenarios = [s for _, s in scenario.points()] if isinstance(scenario, Study) else [scenario]
    warnings = mistake_messages(scenario.warnings(), document)
    return CheckedScenario(scenario, [*warnings, *lint_warnings(*programs_of(*scenarios))])


def bundled_scenarios() -> dict[str, Scenario]:
    """The scenarios and studies that come with Followship, by name."""
    return {name: check_scenario(BUNDLED / f"{name}.yaml").scenario for name in bundled_names()}


def new_scenario(name: str | os.PathLike[str], template: str = "prison") -> Path:
    """Copy a bundled scenario, with its comments, to NAME.yaml, which must not exist."""
    if template not in (names := bundled_names()):
        raise InputError(
            f"No bundled scenario is called {template}. {did_you_mean(template, names)}"
            f"They are: {', '.join(names)}."
        )
    path = as_path(name)
    if path.name in ("", "..") or os.fspath(name).endswith("/"):
        raise InputError("Give the new scenario a name, as in: followship new mine")
    if path.suffix.lower() not in SUFFIXES:
        path = path.with_name(f"{path.name}.yaml")
    heading = f"name: {json.dumps(path.stem, ensure_ascii=False)}"
    text = (BUNDLED / f"{template}.yaml").read_text(encoding="utf-8")
    make_folder(path.parent)
    try:
        with path.open("x", encoding="utf-8", errors="replace") as file:
            file.write(re.sub(r"(?m)^name:.*$", lambda _: heading, text, count=1))
    except FileExistsError:
        raise InputError(f"{path} already exists. Choose another name.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    return path


class _SchemaGenerator(GenerateJsonSchema):
    """A JSON Schema generator that gives bounds their standard names, even after a validator."""

    def generate_inner(self, schema: Any) -> dict[str, Any]:
        names = self.ValidationsMapping.numeric
        inner = super().generate_inner(schema)
        for name in inner.keys() & names:
            inner[names[name]] = inner.pop(name)
        return inner


def json_schema() -> dict[str, Any]:
    """The JSON Schema of scenario and study files, shorthands included."""
    return Study.model_json_schema(schema_generator=_SchemaGenerator) | {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Followship scenario",
        "description": "A scenario, or with trials and vary a study.",
    }
