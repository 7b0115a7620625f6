"""The entry point: find the commands, show notices, and turn errors into exit statuses."""

import io
import logging
import os
import sys
import warnings
from inspect import getmodule
from typing import Annotated, Any

import typer

from followship import __version__
from followship.cli.app import app
from followship.cli.console import print_notice
from followship.cli.measures import analyse, pictures
from followship.cli.scenarios import authoring, contract, run
from followship.cli.studies import calibrate, compare, reproduce, sweep
from followship.cli.traces import commands
from followship.common.errors import FollowshipError, InputError
from followship.common.input_warnings import InputWarning
from followship.common.notices import LOGGER
from followship.common.stopping import exit_if_solving

# Importing a module registers its commands. --help lists them in this order.
_MODULES: list[object] = [run, authoring, contract, commands, analyse, pictures]
_MODULES += [sweep, compare, reproduce, calibrate]
app.registered_commands.sort(key=lambda command: _MODULES.index(getmodule(command.callback)))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"followship {__version__}")
        raise typer.Exit


@app.callback()
def _set_up_notices(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    LOGGER.handlers = [_NoticeHandler()]
    LOGGER.setLevel(logging.INFO)
    # The console shows each warning about a file in its own way, so Python must not show it again.
    warnings.filterwarnings("ignore", category=InputWarning)


class _NoticeHandler(logging.Handler):
    """A logging handler that prints notices and warnings on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        print_notice(record.getMessage(), "yellow" if record.levelno > logging.INFO else "dim")


def _build_command() -> Any:
    """Build the `followship` command, with all its subcommands, from the Typer application."""
    group: Any = typer.main.get_command(app)
    for command in group, *group.commands.values():
        for option in command.get_params(command.context_class(command, **group.context_settings)):
            if getattr(option, "is_flag", False):
                option.metavar = ""  # or typer shows <bool>, as if the flag took a value
    return group


def main(arguments: list[str] | None = None) -> None:
    """Run the `followship` command. Bad input exits with status 2, and a failure with 1."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        try:
            state = {"owns_process": arguments is None}
            _build_command()(arguments, prog_name="followship", obj=state)
        finally:
            sys.stdout.flush()
    except (SystemExit, KeyboardInterrupt) as stop:
        if arguments is None and (status := getattr(stop, "code", 130)) in (130, 143):
            exit_if_solving(status)
        raise
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (FollowshipError, OSError) as error:
        print_notice(f"Error: {error}", "red")
        sys.exit(2 if isinstance(error, InputError) else 1)
