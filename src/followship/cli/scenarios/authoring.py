"""The commands `scenarios`, `new`, `check` and `schema`."""

import shlex
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Table

from followship.cli.app import Force, Json, SetOption, changes_of, command
from followship.cli.console import escaped, out, print_json
from followship.cli.scenarios.run import PointOption
from followship.common.notices import warn

if TYPE_CHECKING:
    from followship.scenarios.schema import Scenario


@command("Scenarios", "scenarios")
def scenarios(json: Json = False) -> None:
    """List the bundled scenarios and studies."""
    from followship.scenarios.authoring import bundled_scenarios
    from followship.scenarios.templates import example_names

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
    out.print(escaped(f"Studies with their own Python: {', '.join(example_names())}"), end="\n\n")
    out.print("Start your own from any of these: followship new mine --from NAME", style="dim")
    out.print("For a starting Python class, NAME is behaviour or world.", style="dim")


@command("Scenarios", "new mine --from behaviour")
def new(
    name: Annotated[
        str, typer.Argument(help="The file, with or without .yaml. For an example, the folder.")
    ],
    template: Annotated[
        str,
        typer.Option(
            "--from",
            metavar="TEMPLATE",
            help="A bundled scenario; behaviour or world, which also write NAME.py; or an "
            "example, such as examples/fame. `followship scenarios` lists them.",
        ),
    ] = "prison",
    force: Force = False,
    json: Json = False,
) -> None:
    """Write a scenario, a behaviour or a world to edit, or copy an example."""
    from followship.scenarios.designs.design import STUDY_KEYS
    from followship.scenarios.loading import read_document
    from followship.scenarios.templates import STARTING_CLASSES, write_template

    files = [*map(str, write_template(name, template, force))]
    # A name that starts with a dash would be read as a flag.
    path, *code = (f"./{file}" if file.startswith("-") else file for file in files)
    steps = _next_steps(path, bool(read_document(path)[0].data.keys() & STUDY_KEYS))
    if template in STARTING_CLASSES:
        variant = f"{code[0]}:{STARTING_CLASSES[template]}"
        steps.append(["contract", variant])
        steps.append(["compare", "paper", variant, "--scenario", path, "--out", "DIR"])
    if json:
        print_json({"path": files[0], "from": template, "files": files})
        return
    out.print(escaped(f"Wrote {' and '.join(files)} for you to edit."), soft_wrap=True)
    _print_steps(steps)


@command("Scenarios", "check noise-study --point 3 --set rounds=100")
def check(
    scenario: Annotated[str, typer.Argument(help="A scenario or study: a file or bundled name.")],
    settings: SetOption = None,
    point: PointOption = None,
    json: Json = False,
) -> None:
    """Find the mistakes in a scenario or study without running it."""
    from followship.scenarios.authoring import warnings_about
    from followship.scenarios.loading import load_scenario_or_study
    from followship.scenarios.points import describe_point

    checked, _, values = loaded = load_scenario_or_study(scenario, changes_of(settings), point)
    for warning in (warnings := warnings_about(loaded)):
        warn(f"Warning: {warning}")
    facts, subject = _describe(checked), scenario
    flags = [word for setting in settings or () for word in ("--set", setting)]
    if point is not None:
        facts |= {"point": point, "parameters": values}
        subject, flags = f"Point {point} of {scenario}", [*flags, "--point", str(point)]
    if json:
        print_json(facts | {"warnings": warnings, "resolved": checked.resolved()})
        return
    is_study = facts["kind"] == "study"
    counts = ("points", "trials") if is_study else ("size", "rounds")
    shape = ", ".join(f"{key} {facts[key]:,}" for key in counts)
    if values:
        out.print(escaped(describe_point(point or 0, values)), soft_wrap=True)
    out.print(escaped(f"{subject} is a valid {facts['kind']}: {shape}."), soft_wrap=True)
    _print_steps(_next_steps(scenario, is_study, *flags))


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


def _next_steps(source: str, is_study: bool, *flags: str) -> list[list[str]]:
    """The words of the commands that play the scenario or the study in the file `source`."""
    run, sweep = ["run", source, *flags], ["sweep", source, *flags, "--out", "DIR"]
    return [[*run, "--point", "0"], sweep] if is_study else [run]


def _print_steps(steps: list[list[str]]) -> None:
    """Print the commands to type next, each on a line that can be pasted."""
    for number, words in enumerate(steps):
        line = f"{'Then' if number else 'Next'}: {shlex.join(['followship', *words])}"
        out.print(escaped(line), style="dim", soft_wrap=True)
