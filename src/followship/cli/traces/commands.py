"""The commands `followship trace`, `explain`, `verify` and `diff`."""

import re
from itertools import chain
from typing import Annotated

import typer

from followship.cli.app import Json, command
from followship.cli.console import print_json
from followship.common.errors import InputError
from followship.common.notices import notice, warn

Record = Annotated[str, typer.Argument(metavar="RUN", help="The folder of a run's record.")]


@command("Traces", "trace runs/prison --round 500:502 --individual 7 --diagram")
def trace(
    run: Record,
    round: Annotated[
        str, typer.Option(metavar="A[:B]", help="One round, or A to B. Either end may be left out.")
    ] = ":",
    individual: Annotated[
        list[str] | None,
        typer.Option(metavar="I", help="Only to or from I, a number or a name. Twice for a pair."),
    ] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(metavar="K", help="Only this kind, such as opinion. May be repeated."),
    ] = None,
    diagram: Annotated[
        bool, typer.Option("--diagram", help="Draw a sequence diagram of an individual or pair.")
    ] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV instead.")] = False,
    json: Json = False,
) -> None:
    """List a run's messages, by round, individual and kind."""
    from followship.analysis.run import open_run
    from followship.analysis.traces.tracing import scan_trace, trace_schema
    from followship.cli.traces import messages
    from followship.cli.traces.paging import page, write_chunks
    from followship.record.runs.people import name_lookup, seat_of

    if diagram + csv + json > 1:
        raise InputError("Choose one of --diagram, --csv and --json.")
    if diagram and not individual:
        raise InputError("A diagram needs --individual: once, or twice for a pair.")
    record, individuals = open_run(run), individual or []
    pieces = scan_trace(record, round=_parse_span(round), individual=individuals, kind=kind or ())
    if not record.finished:
        warn(f"This run is unfinished: its last whole round is {record.last_round}.")
    if json:
        write_chunks(messages.as_json(pieces))
    elif csv:
        write_chunks(messages.as_csv(pieces, trace_schema(record)))
    elif (first := next(pieces, None)) is None:
        notice("No message matches.")
    elif diagram:
        seats = [seat_of(record, one, _parse_span(round)[0] or 0) for one in individuals]
        page(messages.as_diagram(chain([first], pieces), seats, name_lookup(record)))
    else:
        page(messages.as_table(chain([first], pieces), record))


@command("Traces", "explain runs/prison --round 500 --individual 7")
def explain(
    run: Record,
    round: Annotated[int, typer.Option(metavar="R", help="The round, from 1.")],
    individual: Annotated[str, typer.Option(metavar="I", help="A name, or a number from 0.")],
    json: Json = False,
) -> None:
    """Tell why an individual answered as it did, and who first guessed that answer."""
    from followship.analysis.traces import explaining
    from followship.cli.traces.explanation import print_explanation
    from followship.cli.traces.verdicts import json_document

    story = explaining.explain(run, round=round, individual=individual)
    if json:
        print_json(json_document(story))
    else:
        print_explanation(story)


@command("Traces", "verify runs/prison")
def verify(run: Record, json: Json = False) -> None:
    """Check a record against the protocol and its fingerprint. Damage gives exit status 1."""
    from followship.analysis.traces import verifying
    from followship.cli.console import err
    from followship.cli.traces.verdicts import json_document, show_verification

    with err.status("Verifying"):
        result = verifying.verify(run)
    if json:
        print_json(json_document(result))
    else:
        show_verification(result, run)
    if not result.intact:
        raise typer.Exit(1)


@command("Traces", "diff runs/prison runs/prison-2")
def diff(
    a: Annotated[str, typer.Argument(metavar="RUN_A", help="The folder of a run's record.")],
    b: Annotated[str, typer.Argument(metavar="RUN_B", help="The record to compare it with.")],
    json: Json = False,
) -> None:
    """Show the scenario keys in which two runs differ, and the first message at which they part."""
    from followship.analysis.traces import comparing
    from followship.cli.traces.verdicts import json_document, show_difference

    result = comparing.diff(a, b)
    if json:
        print_json(json_document(result))
    else:
        show_difference(result, a, b)


def _parse_span(text: str) -> tuple[int | None, int | None]:
    """The first and last round in a text such as "500" or "500:510". An open end is None."""
    if not re.fullmatch(r"\d{1,12}|\d{0,12}:\d{0,12}", text.strip()):
        raise InputError(f"--round takes a round or a span, as in 500 or 500:510, not {text!r}.")
    ends = [int(end) if end else None for end in text.strip().split(":")]
    return ends[0], ends[-1]
