"""Messages as a table, a sequence diagram, JSON or CSV, made a few rows at a time."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

import pyarrow as pa

from followship.analysis.traces.credits import needs_answer
from followship.cli.console import escaped, out
from followship.common.spreadsheets import write_csv
from followship.protocol.messages import ENVIRONMENT
from followship.protocol.notes import format_note
from followship.record.runs.layout import SCHEMAS
from followship.record.runs.people import names_of
from followship.record.runs.reader import RunRecord
from followship.record.runs.round_reader import Row

_CHUNK = 1000
_LANE_WIDTH = 22
_ASCII = str.maketrans("│─▶◀✕→", "|-><x>")


def as_json(pieces: Iterable[pa.Table]) -> Iterator[str]:
    """Yield the rows of some tables of messages as the text of one JSON array."""
    opening = "[\n"
    for rows in _chunks(pieces):
        yield opening + ",\n".join(map(json.dumps, rows))
        opening = ",\n"
    yield "[]\n" if opening == "[\n" else "\n]\n"


def as_csv(pieces: Iterable[pa.Table], schema: pa.Schema) -> Iterator[str]:
    """Yield the rows of some tables of messages as CSV text, after a header line."""
    yield ",".join(schema.names) + "\n"
    for rows in _chunks(pieces):
        text = io.StringIO()
        if len(schema) > len(SCHEMAS["messages"]) or any(row["note"] for row in rows):
            write_csv(text, rows[0].values(), (row.values() for row in rows[1:]))
        else:  # nothing is a user's text
            csv.writer(text, lineterminator="\n").writerows(row.values() for row in rows)
        yield text.getvalue()


def as_table(pieces: Iterable[pa.Table], run: RunRecord) -> Iterator[str]:
    """Yield the rows of some tables of a run's messages as text in aligned columns."""
    longest = max(map(len, names_of(run) or [str(run.size)]))
    rounds, names = max(5, len(str(run.last_round + 1))), min(max(4, longest), _LANE_WIDTH)
    layout = f"{{:>{rounds}}} {{:17}} {{:8}} {{:>{names}}} {{:>{names}}} {{:>5}} "
    # Under the usual rule an opinion earns just its credit.
    credits = ["credit", *["earned"] * needs_answer(run)] if run._manifest.graded else []
    layout += "{:>5} {:>6} {:>5} " + "{:>6} " * len(credits) + "{}"

    def line(*cells: object) -> str:
        return layout.format(*("" if cell is None else cell for cell in cells)).rstrip() + "\n"

    headings = "round", "phase", "kind", "from", "to", "state", "trust", "weight", "after"
    yield line(*headings, *credits, "note")
    for rows in _chunks(pieces):
        yield "".join(
            line(
                *(row["round"], row["phase"], row["kind"]),
                *(_name(row, "sender"), _name(row, "recipient"), row["state"]),
                *(decimals(row[key]) for key in ("trust", "weight", "trust_after", *credits)),
                _note(row),
            )
            for row in rows
        )


def as_diagram(
    pieces: Iterable[pa.Table], individuals: Sequence[int], name: Callable[[int, int], str] | None
) -> Iterator[str]:
    """Yield messages as a text sequence diagram, for one individual or for a pair."""
    me, *pair = individuals
    start = next(pieces := iter(pieces))
    own = [
        escaped(name(start["round"][0].as_py(), i))[:_LANE_WIDTH] if name else f"individual {i}"
        for i in individuals
    ]
    lanes, pieces = own if pair else ["environment", *own, "peers"], chain([start], pieces)
    if "credit" in start.column_names:
        yield "The credit of a state is in brackets.\n"
    yield ("  " + "".join(lane.ljust(_LANE_WIDTH + 1) for lane in lanes)).rstrip() + "\n"
    round = None
    for rows in _chunks(pieces):
        lines = []
        for row in rows:
            if row["round"] != round:
                round = row["round"]
                lines.append(f"round {round}")
            lines.append(f"  {_diagram_line(row, me, bool(pair))} {_trust_text(row)}".rstrip())
        text = "\n".join(lines) + "\n"
        yield text.translate(_ASCII) if out.options.ascii_only else text


def decimals(value: float | None) -> str:
    """A number with three decimals, or no text for None."""
    return "" if value is None else f"{value:.3f}"


def _diagram_line(row: Row, me: int, pair: bool) -> str:
    """One message as an arrow, in the sequence diagram of individual `me` or of a pair."""
    sent = row["sender"] == me
    other = "recipient" if sent else "sender"
    if pair:
        return f"│{_arrow(row, rightwards=sent)}│"
    if row[other] == ENVIRONMENT:
        return f"│{_arrow(row, rightwards=not sent)}│{'':{_LANE_WIDTH + 5}}"
    return f"│{'':{_LANE_WIDTH}}│{_arrow(row, rightwards=sent)} {_name(row, other):<4}"


def _arrow(row: Row, rightwards: bool) -> str:
    """A text arrow with a message's kind, state and credit. A cross means it did not arrive."""
    label = row["kind"] if row["state"] is None else f"{row['kind']} {row['state']}"
    label += "" if row.get("credit") is None else f" ({row['credit']:.2f})"
    shaft = f" {label} ".center(_LANE_WIDTH - 1, "─")
    head = "✕" if row["fate"] != "delivered" else "▶" if rightwards else "◀"
    return shaft + head if rightwards else head + shaft


def _trust_text(row: Row) -> str:
    """A message's trust, weight, later trust and note, as text to show beside its arrow."""
    labels = {"trust": "trust", "weight": "weight", "trust_after": "→"}
    known = [f"{labels[key]} {decimals(row[key])}" for key in labels if row[key] is not None]
    return " ".join([*known, _note(row)])


def _note(row: Row) -> str:
    """A remark on a message: who left or is new, or else any failed delivery and any note."""
    if row["subject"] is not None:
        return f"{_name(row, 'subject')} is {'out' if row['kind'] == 'remove' else 'new'}"
    fate = "" if row["fate"] == "delivered" else str(row["fate"])
    return f"{fate} {escaped(format_note(row['note']))}".lstrip() if row["note"] else fate


def _name(row: Row, end: str) -> str:
    """The name to show for a message's `end`: its "sender", "recipient" or "subject"."""
    return "env" if row[end] == ENVIRONMENT else escaped(row.get(f"{end}_name") or row[end])


def _chunks(pieces: Iterable[pa.Table]) -> Iterator[list[Row]]:
    """Yield the rows of some tables as lists of at most `_CHUNK` dicts."""
    return (batch.to_pylist() for piece in pieces for batch in piece.to_batches(_CHUNK) if batch)
