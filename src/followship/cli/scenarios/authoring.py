"""The commands `scenarios`, `new`, `check` and `schema`."""

import shlex
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Table

from followship.cli.app import Json, command
from followship.cli.console import escaped, out, print_json
from followship.common.notices import warn

if TYPE_CHECKING:
    from followship.scenarios.schema import Scenario


@command("Scenarios", "scenarios")
def scenarios(json: Json = False) -> None:
    """List the bundled scenarios and studies."""
    from followship.scenarios.authoring import bundled_scenarios

    rows = [_describe(scenario) | {"name": name} for name, scenario in bundled_scenarios().items()]
    if json:
        print_json(rows)
        return
    for kind, title in (("scenario", "Scenario"), ("study", "Study")):
        table = Table(box=None, pad_edge=False)
        table.add_column(title, style="bold", no_wrap=True)
        table.add_column("Size", justify="right", no_wrap=True)
        table.add_column("What it is")
        for row in rows:
            if row["kind"] == kind:
                table.add_row(row["name"], f"{row['size']:,}", row["description"].strip())
        if table.rows:
            out.print(table)
            verb = "run NAME" if kind == "scenario" else "sweep NAME --out DIR"
            out.print(f"Run one with: followship {verb}\n", style="dim")
    out.print("Start your own from one with: followship new mine --from NAME", style="dim")


@command("Scenarios", "new mine --from anneal")
def new(
    name: Annotated[str, typer.Argument(help="The file to write, with or without .yaml.")],
    template: Annotated[
        str, typer.Option("--from", metavar="BUNDLED", help="The bundled scenario to copy.")
    ] = "prison",
    json: Json = False,
) -> None:
    """Write a commented scenario file to edit. It never replaces a file."""
    from followship.scenarios.authoring import check_scenario, new_scenario

    path = new_scenario(name, template)
    if json:
        print_json({"path": str(path), "from": template})
        return
    step = _next_step(_describe(check_scenario(path).scenario), str(path))
    out.print(escaped(f"Wrote {path}. Edit it, then: {step}"), soft_wrap=True)


@command("Scenarios", "check mine.yaml")
def check(
    scenario: Annotated[str, typer.Argument(help="A scenario or study: a file or bundled name.")],
    json: Json = False,
) -> None:
    """Find the mistakes in a scenario or study without running it."""
    from followship.scenarios.authoring import check_scenario

    checked, warnings = check_scenario(scenario)
    for warning in warnings:
        warn(f"Warning: {warning}")
    facts = _describe(checked)
    if json:
        print_json(facts | {"warnings": warnings, "resolved": checked.resolved()})
        return
    counts = ("points", "trials") if facts["kind"] == "study" else ("size", "rounds")
    shape = ", ".join(f"{key} {facts[key]:,}" for key in counts)
    out.print(escaped(f"{scenario} is a valid {facts['kind']}: {shape}."), soft_wrap=True)
    out.print(escaped(f"Next: {_next_step(facts, scenario)}"), style="dim", soft_wrap=True)


@command("Scenarios", "schema > followship.schema.json")
def schema(_: Annotated[bool, typer.Option("--json", hidden=True)] = True) -> None:
    """Print the JSON Schema of scenario files, for an editor to complete and check keys."""
    from followship.scenarios.authoring import json_schema

    print_json(json_schema())


def _describe(scenario: "Scenario") -> dict[str, Any]:
    """The main facts of a scenario or a study, such as its name, kind, size and rounds."""
    from followship.scenarios.schema import Study

    facts = {
        "name": scenario.name,
        "kind": "scenario",
        "description": scenario.description,
        "size": scenario.population.size,
        "rounds": scenario.rounds,
    }
    if isinstance(scenario, Study):
        facts |= {"kind": "study", "points": len(scenario.points()), "trials": scenario.trials}
    return facts


def _next_step(facts: dict[str, Any], source: str) -> str:
    """The command line that runs the scenario, or sweeps the study, in the file `source`."""
    words = ["sweep", source, "--out", "DIR"] if facts["kind"] == "study" else ["run", source]
    return shlex.join(["followship", *words])
