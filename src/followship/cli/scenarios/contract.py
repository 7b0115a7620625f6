"""The command `contract`."""

from typing import Annotated

import typer
from rich.text import Text

from followship.cli.app import Json, changes_of, command
from followship.cli.console import escaped, out, print_json


@command("Scenarios", example="contract humble.py:Humble --set margin=0.1")
def contract(
    behaviour: Annotated[
        str, typer.Argument(help="A bundled name, file.py:Class (runs the file) or entry point.")
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Set one of its parameters."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Test a behaviour or a world: legal moves in awkward situations, and repeatable runs."""
    from followship.scenarios.contract import check_behaviour

    checks = check_behaviour(behaviour, **changes_of(settings))
    failures = [check.failure for check in checks if check.failure]
    if as_json:
        results = {"passed": not failures, "checks": [check._asdict() for check in checks]}
        print_json(results | {"mode": checks.mode, "reasons": [*checks.reasons]})
    else:
        for name, failure in checks:
            out.print(Text.assemble(("FAIL  ", "red") if failure else ("pass  ", "green"), name))
        paragraphs = [f"Mode on the compiled engine: {checks.mode}", *checks.reasons]
        for text in paragraphs + [f"The first failure:\n{failure}" for failure in failures[:1]]:
            out.print()
            out.print("\n".join(map(escaped, text.split("\n"))), soft_wrap=True)
    raise typer.Exit(1 if failures else 0)
