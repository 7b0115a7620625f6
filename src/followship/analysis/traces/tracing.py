"""The selection of a record's messages by round, individual and kind."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from followship.analysis.run import Run, RunOrFolder, as_run
from followship.analysis.traces.credits import CREDIT_COLUMNS, with_credit
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.protocol.table import KINDS
from followship.record.runs.layout import SCHEMAS
from followship.record.runs.people import name_lookup, seat_of
from followship.record.runs.round_reader import involving, messages_of

_ENDS = ("sender", "recipient", "subject")
Span = int | tuple[int | None, int | None] | None


def trace(
    run: RunOrFolder,
    *,
    round: Span = None,
    individual: int | str | Sequence[int | str] = (),
    kind: str | Sequence[str] = (),
) -> pa.Table:
    """A run's messages in the order sent. Only the files of the rounds asked for are read.

    `round` is one round, or `(first, last)` with both included and `None` for an open end.
    `individual` keeps what one individual sent or was sent, or what passed between a pair. It
    is a seat's number or a name. Where there are names, they come in three more columns.
    Where the world grades credit, the columns `credit` and `earned` come before those.
    """
    pieces = scan_trace(run := as_run(run), round=round, individual=individual, kind=kind)
    return pa.concat_tables([trace_schema(run).empty_table(), *pieces])


def trace_schema(run: Run) -> pa.Schema:
    """The columns of `trace`, which include graded credit and names if the run has them."""
    names = [(f"{end}_name", pa.string()) for end in _ENDS] if name_lookup(run) else []
    return pa.schema([*SCHEMAS["messages"], *[*CREDIT_COLUMNS] * run._manifest.graded, *names])


def scan_trace(
    run: RunOrFolder,
    *,
    round: Span = None,
    individual: int | str | Sequence[int | str] = (),
    kind: str | Sequence[str] = (),
) -> Iterator[pa.Table]:
    """A run's messages, filtered as by `trace`, in a series of tables to save memory."""
    run = as_run(run)
    messages = messages_of(run)
    first, last = _span(round, messages.last)
    kinds = [_checked_kind(word) for word in ([kind] if isinstance(kind, str) else kind)]
    individuals = [seat_of(run, i, first) for i in np.ravel(np.array(individual, object))]
    name = name_lookup(run)
    if len(individuals) > 2 or len(set(individuals)) < len(individuals):
        raise InputError("Name one individual, or two different ones for a pair.")

    # An inner generator, so that bad arguments are refused before the first piece is wanted.
    def pieces(number: int) -> Iterator[pa.Table]:
        while number <= last and (messages.last or len(messages.rows(0, 0))):
            rows = messages.round(number, last)
            number = rows["round"][-1].as_py() + 1
            if run._manifest.graded:
                rows = with_credit(run, rows)
            for i in individuals:
                rows = involving(rows, i)
            if kinds:
                rows = rows.filter(pc.is_in(rows["kind"], pa.array(kinds)))
            for end in _ENDS if name else ():
                pairs = zip(rows["round"].to_pylist(), rows[end].to_pylist(), strict=True)
                names = [None if i is None else name(when, i) for when, i in pairs if name]
                rows = rows.append_column(f"{end}_name", pa.array(names, pa.string()))
            if len(rows):
                yield rows

    return pieces(first)


def _span(round: Span, end: int) -> tuple[int, int]:
    """The first and the last round that the argument `round` asks for, checked against `end`."""
    if isinstance(round, range | list):
        raise InputError("Give one round, or a tuple (first, last).")
    first, last = round if isinstance(round, tuple) else (round, round)
    first, last = (
        as_whole_number(first or 0, "round"),
        as_whole_number(end if last is None else last, "round"),
    )
    if not 0 <= first <= end:
        raise InputError(f"There is no round {first}: the record holds rounds 0 to {end}.")
    if last < first:
        raise InputError(f"Rounds {first} to {last} run backwards. Put the earlier one first.")
    return first, min(last, end)


def _checked_kind(word: str) -> str:
    """A kind of message in lower case, or an `InputError` if there is no such kind."""
    if word.lower() in KINDS:
        return word.lower()
    guess = "".join(f" Did you mean {kind}?" for kind in get_close_matches(word.lower(), KINDS, 1))
    raise InputError(f"There is no kind {word!r}.{guess} The kinds are {', '.join(KINDS)}.")
