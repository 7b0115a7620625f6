"""The application object, and the options that commands share."""

from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

import typer
from typer.core import TyperCommand

from followship.cli.console import reserve_stdout
from followship.common.notices import warn

Function = TypeVar("Function", bound=Callable[..., Any])

app = typer.Typer(
    help="Simulate how hierarchy arises among individuals who only look after themselves.",
    epilog="Example: followship run prison",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _json_only(context: typer.Context, wanted: bool) -> bool:
    """Under --json, keep all other output away from standard output."""
    if wanted:
        context.with_resource(reserve_stdout(whole_process=context.obj["owns_process"]))
    return wanted


Json = Annotated[
    bool,
    typer.Option("--json", callback=_json_only, help="Print one JSON document instead."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key. Repeat the flag for more keys."),
]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. By default, one a core.")
]


def changes_of(settings: list[str] | None, **flags: int | None) -> dict[str, Any]:
    """A dict of the scenario keys and values given by `--set` and by flags such as --seed."""
    from followship.scenarios.loading import parse_setting

    given = [(key, value) for key, value in flags.items() if value is not None]
    return to_dict([*map(parse_setting, settings or []), *given])


def to_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a dict of a command line's KEY=VALUE pairs, and warn if a key has two values."""
    values = dict(pairs)
    for key in dict.fromkeys(key for key, value in pairs if value != values[key]):
        warn(f"Warning: {key} was given more than one value. Only {values[key]} is used.")
    return values


class _Command(TyperCommand):
    """A command that warns of a repeated flag, whose earlier values Typer would drop in silence."""

    def parse_args(self, context: Any, arguments: list[str]) -> list[str]:
        values, _, given = self.make_parser(context).parse_args([*arguments])
        for flag, times in Counter(given).items():
            if times > 1 and not (flag.multiple or getattr(flag, "is_flag", False)):
                warn(
                    f"Warning: {flag.opts[0]} takes one value, and was given {times}. "
                    f"Only the last one, {values[str(flag.name)]}, is used."
                )
        return super().parse_args(context, arguments)


def command(
    panel: Literal["Scenarios", "Traces", "Measures and pictures", "Studies"], example: str
) -> Callable[[Function], Function]:
    """A decorator that registers a function as a subcommand, under `panel` in --help."""
    return app.command(cls=_Command, rich_help_panel=panel, epilog=f"Example: followship {example}")
