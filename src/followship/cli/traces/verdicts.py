"""The output of `followship verify` and `followship diff`."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

import pyarrow as pa
from rich.table import Table

from followship.cli.console import escaped, out
from followship.cli.traces.messages import decimals
from followship.protocol.notes import format_note

if TYPE_CHECKING:
    from followship.analysis.traces.comparing import Difference
    from followship.analysis.traces.explaining import Explanation
    from followship.analysis.traces.verifying import Verification
    from followship.record.runs.round_reader import Row


def json_document(result: "Difference | Explanation | Verification") -> dict[str, Any]:
    """A result for --json, with each table as a list of rows."""
    values = {field.name: getattr(result, field.name) for field in fields(result)}
    return {name: _as_json(value) for name, value in values.items()}


def _as_json(value: Any) -> Any:
    """A table as a list of rows, a named tuple as a dict, and any other value unchanged."""
    if isinstance(value, pa.Table):
        return value.to_pylist()
    return value._asdict() if hasattr(value, "_asdict") else value


def show_verification(result: "Verification", folder: str) -> None:
    """Print whether the record in a folder is intact, and what was checked."""
    if not result.intact:
        where = "" if result.bad_round is None else f" The first bad round is {result.bad_round}."
        _print(f"{folder} is damaged.{where}", "bold red")
        _print(str(result.problem))
        if result.bad_round and result.rounds:
            _print(f"Rounds 1 to {result.rounds} are sound.")
        return
    state = "intact" if result.finished else "intact, but its run did not finish"
    _print(f"{folder} is {state}.", "bold green" if result.finished else "bold yellow")
    if result.rounds:
        messages = f", {result.messages:,} messages" if result.messages else ""
        _print(f"{result.rounds:,} rounds{messages}, fingerprint {result.fingerprint}.")
    if not result.finished:
        cause = result.error or "it was killed, or is still running"
        _print(f"It stops after round {result.rounds}: {cause.splitlines()[0].rstrip(':.')}.")
    checks = Table.grid(padding=(0, 2))
    checks.add_column(no_wrap=True)
    for row in result.checks.to_pylist():
        if row["cannot"]:
            checks.add_row("cannot check", f"{row['check']} ({row['cannot']})", style="yellow")
        else:
            checks.add_row("checked", row["check"])
    out.print(checks)


def show_difference(result: "Difference", a: str, b: str) -> None:
    """Print how the runs in folders `a` and `b` differ, in their scenarios and their rounds."""
    _print(f"a is {a}, b is {b}.", "dim")
    if result.keys:
        table = Table(box=None, pad_edge=False)
        for heading in "Setting", "a", "b":
            table.add_column(heading, overflow="fold")
        for row in result.keys.to_pylist():
            table.add_row(*(escaped(v if len(v) <= 120 else f"{v[:117]}...") for v in row.values()))
        out.print(table)
    else:
        _print("Their scenarios are the same.")
    out.print()
    if first := result.first:
        kept = "" if result.traced or not first.round else " that was kept"
        who = result.name or f"individual {first.individual}"
        when = f"in round {first.round}" if first.round else "before round 1"
        _print(f"The first difference{kept} is {when}: {who}'s {first.value}.", "bold")
        for run, value in ("a", first.a), ("b", first.b):
            _print(f"  {run}: {'none' if value is None else value}")
    if result.round is None:
        what = "message" if result.traced else "fingerprint"
        _print(f"They agree in every {what} of the {result.rounds:,} rounds they share.", "bold")
    else:
        _print_first_unlike_round(result)
    if result.notes_round is not None:
        _print(f"Their trust, weights or credits first differ in round {result.notes_round}.")
    if len(set(result.last_rounds)) > 1:
        _print("a ends after round {}, b after round {}.".format(*result.last_rounds))


def _print_first_unlike_round(result: "Difference") -> None:
    """Print the first round in which two runs differ, with the differing messages if known."""
    if not result.messages:
        _print(f"They part in round {result.round}, by fingerprint.", "bold")
        if not result.traced:
            _print("To see the message at which they part, record both with a trace.")
        return
    _print(f"They part in round {result.round}, at this message:", "bold")
    messages = {row["run"]: _message_text(row) for row in result.messages.to_pylist()}
    for run in "a", "b":
        _print(f"  {run}: {messages.get(run, 'no further message in this round')}")
    if result.fingerprint_round is None:
        _print("Their states, answers and arcs stay the same all along.")
    else:
        _print(f"Their states, answers or arcs first differ in round {result.fingerprint_round}.")


def _message_text(row: "Row") -> str:
    """One recorded message in words: its kind, sender, recipient and contents."""
    ends = ("the environment" if row[end] < 0 else row[end] for end in ("sender", "recipient"))
    facts = [f"{key} {row[key]}" for key in ("state", "subject") if row[key] is not None]
    numbers = (key for key in ("trust", "weight", "credit") if row.get(key) is not None)
    facts += [f"{key} {decimals(row[key])}" for key in numbers]
    facts += [format_note(row["note"])] if row["note"] else []
    facts += [row["fate"]] * (row["fate"] != "delivered")
    return ", ".join(["{} from {} to {}".format(row["kind"], *ends), *facts])


def _print(text: str, style: str = "none") -> None:
    """Print a line on standard output, with control characters escaped."""
    out.print(escaped(text), style=style, soft_wrap=not out.is_terminal)
