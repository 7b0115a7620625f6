"""Messages as a table, a sequence diagram, JSON or CSV, made a few rows at a time."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from followship.cli.console import out
from followship.protocol.messages import ENVIRONMENT
from followship.record.runs.layout import SCHEMAS
from followship.record.runs.round_reader import Row

_CHUNK = 1000
_LANE = 22
_ASCII = str.maketrans("│─▶◀✕→", "|-><x>")


def as_json(pieces: Iterable[pa.Table]) -> Iterator[str]:
    opening = "[\n"
    for rows in _chunks(pieces):
        yield opening + ",\n".join(map(json.dumps, rows))
        opening = ",\n"
    yield "[]\n" if opening == "[\n" else "\n]\n"


def as_csv(pieces: Iterable[pa.Table]) -> Iterator[str]:
    yield ",".join(SCHEMAS["messages"].names) + "\n"
    for rows in _chunks(pieces):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(row.values() for row in rows)
        yield text.getvalue()


def as_table(pieces: Iterable[pa.Table], size: int, last_round: int) -> Iterator[str]:
    rounds, names = max(5, len(str(last_round + 1))), max(4, len(str(size)))
    layout = f"{{:>{rounds}}} {{:17}} {{:8}} {{:>{names}}} {{:>{names}}} {{:>5}} "
    layout += "{:>5} {:>6} {:>5} {}"

    def line(*cells: object) -> str:
        return layout.format(*("" if cell is None else cell for cell in cells)).rstrip() + "\n"

    yield line("round", "phase", "kind", "from", "to", "state", "trust", "weight", "after", "note")
    for rows in _chunks(pieces):
        yield "".join(
            line(
                *(row["round"], row["phase"], row["kind"]),
                *(_name(row["sender"]), _name(row["recipient"]), row["state"]),
                *(figure(row["trust"]), figure(row["weight"]), figure(row["trust_after"])),
                _note(row),
            )
            for row in rows
        )


def as_diagram(pieces: Iterable[pa.Table], individuals: Sequence[int]) -> Iterator[str]:
    """Time runs down. A pair has a lane each; alone, one stands between environment and peers."""
    me, *pair = individuals
    lanes = ["environment", f"individual {me}", "peers"]
    lanes = [lanes[1], f"individual {pair[0]}"] if pair else lanes
    yield ("  " + "".join(lane.ljust(_LANE + 1) for lane in lanes)).rstrip() + "\n"
    round = None
    for rows in _chunks(pieces):
        lines = []
        for row in rows:
            if row["round"] != round:
                round = row["round"]
                lines.append(f"round {round}")
            lines.append(f"  {_exchange(row, me, bool(pair))} {_remarks(row)}".rstrip())
        text = "\n".join(lines) + "\n"
        yield text.translate(_ASCII) if out.options.ascii_only else text


def figure(value: float | None) -> str:
    return "" if value is None else f"{value:.3f}"


def _exchange(row: Row, me: int, pair: bool) -> str:
    sent = row["sender"] == me
    other = row["recipient" if sent else "sender"]
    if pair:
        return f"│{_arrow(row, rightwards=sent)}│"
    if other == ENVIRONMENT:
        return f"│{_arrow(row, rightwards=not sent)}│{'':{_LANE + 5}}"
    return f"│{'':{_LANE}}│{_arrow(row, rightwards=sent)} {other:<4}"


def _arrow(row: Row, rightwards: bool) -> str:
    label = row["kind"] if row["state"] is None else f"{row['kind']} {row['state']}"
    shaft = f" {label} ".center(_LANE - 1, "─")
    head = "✕" if row["fate"] != "delivered" else "▶" if rightwards else "◀"
    return shaft + head if rightwards else head + shaft


def _remarks(row: Row) -> str:
    labels = {"trust": "trust", "weight": "weight", "trust_after": "→"}
    known = [f"{labels[key]} {figure(row[key])}" for key in labels if row[key] is not None]
    return " ".join([*known, _note(row)])


def _note(row: Row) -> str:
    if row["subject"] is not None:
        return f"{row['subject']} is out"
    return "" if row["fate"] == "delivered" else str(row["fate"])


def _name(address: int) -> int | str:
    return "env" if address == ENVIRONMENT else address


def _chunks(pieces: Iterable[pa.Table]) -> Iterator[list[Row]]:
    return (batch.to_pylist() for piece in pieces for batch in piece.to_batches(_CHUNK) if batch)
