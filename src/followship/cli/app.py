"""The application object, and the options that commands share."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

import typer

from followship.cli.console import reserved

Function = TypeVar("Function", bound=Callable[..., Any])

app = typer.Typer(
    help="Simulate how hierarchy arises among individuals who only look after themselves.",
    epilog="Example: followship run prison",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _json_alone(context: typer.Context, wanted: bool) -> bool:
    if wanted:
        context.with_resource(reserved(for_good=context.obj["alone"]))
    return wanted


Json = Annotated[
    bool, typer.Option("--json", callback=_json_alone, help="Print one JSON document instead.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. By default, one a core.")
]


def command(
    panel: Literal["Scenarios", "Traces", "Measures and pictures", "Studies"], example: str
) -> Callable[[Function], Function]:
    """Register a command under its function's name. Import heavy modules inside the function."""
    return app.command(rich_help_panel=panel, epilog=f"Example: followship {example}")
