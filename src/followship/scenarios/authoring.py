"""Tools for writing scenarios: the bundled scenarios, a check and a schema."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic.json_schema import GenerateJsonSchema

from followship.analysis.measures.averages import name_clashes
from followship.scenarios.loading import (
    BUNDLED,
    LoadedScenario,
    ScenarioSource,
    bundled_names,
    load_scenario_or_study,
    mistake_messages,
)
from followship.scenarios.schema import Scenario, Study, programs_of
from followship.scenarios.user_code.lint import lint_warnings


class CheckedScenario(NamedTuple):
    """A valid scenario or study, and the warnings about it."""

    scenario: Scenario
    warnings: list[str]


def check_scenario(
    source: ScenarioSource, changes: Mapping[str, Any] | None = None, *, point: int | None = None
) -> CheckedScenario:
    """Load and validate a scenario or a study, and return it with the warnings about it.

    `changes` and `point` are as in `load_scenario`. With `point`, the whole study must be valid,
    and the result is that point's scenario with its own warnings.
    """
    loaded = load_scenario_or_study(source, changes, point)
    return CheckedScenario(loaded.scenario, warnings_about(loaded))


def warnings_about(loaded: LoadedScenario) -> list[str]:
    """The warnings about the keys of a scenario or study, and about the code that it names."""
    scenario, document, _ = loaded
    scenarios = [s for _, s in scenario.points()] if isinstance(scenario, Study) else [scenario]
    warnings = mistake_messages(scenario.warnings(), document)
    return [*warnings, *name_clashes(scenario.measures), *lint_warnings(*programs_of(*scenarios))]


def bundled_scenarios() -> dict[str, Scenario]:
    """The scenarios and studies that come with Followship, by name."""
    return {name: check_scenario(BUNDLED / f"{name}.yaml").scenario for name in bundled_names()}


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
