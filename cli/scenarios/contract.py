"""`followship contract`"""

from typing import Annotated

import typer
from rich.padding import Padding
from rich.text import Text

from followship.cli.app import Json, command
from followship.cli.console import out, plain, print_json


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
    """Test a behaviour: legal moves in awkward situations, and repeatable runs."""
    from followship.scenarios.contract import check_behaviour
    from followship.scenarios.loading import parse_setting

    checks = check_behaviour(behaviour, **dict(map(parse_setting, settings or [])))
    failures = [check.failure for check in checks if check.failure]
    if as_json:
        print_json({"passed": not failures, "checks": [check._asdict() for check in checks]})
    else:
        for name, failure in checks:
            out.print(Text.assemble(("FAIL  ", "red") if failure else ("pass  ", "green"), name))
        if failures:
            shown = "\n".join(map(plain, failures[0].split("\n")))
            out.print(Padding(f"The first failure:\n{shown}", (1, 0, 0, 0), expand=False))
    raise typer.Exit(1 if failures else 0)
