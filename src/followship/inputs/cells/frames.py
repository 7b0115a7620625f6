"""The cells of a data frame of pandas, Arrow or Polars. None of these libraries is imported."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from followship.common.errors import InputError
from followship.inputs.cells.table import CellTable
from followship.inputs.messages import current_remarks, quoted, warn
from followship.inputs.spec import Dialect
from followship.inputs.values import as_cell

SAVED_FRAME = b'{"followship data frame": [\n'
"""How the file starts in which a record keeps the cells of a data frame."""

KeepsIndex = Callable[[str, list[str], list[str]], bool]
"""Decides whether a pandas index is a column, from its name, its cells and the other headings."""


def is_frame(value: Any) -> bool:
    """Whether a value looks like a data frame of pandas, Arrow or Polars."""
    return hasattr(value, "columns") and hasattr(value, "__getitem__")


def frame_columns(frame: Any, keeps_index: KeepsIndex) -> tuple[list[str], list[list[Any]]]:
    """A data frame's headings and columns as lists, with its index if `keeps_index` says so."""
    if hasattr(frame, "column_names"):  # Arrow
        return [*frame.column_names], [column.to_pylist() for column in frame.columns]
    if not hasattr(frame, "iloc"):  # Polars and its like
        columns = (frame[name] for name in frame.columns)
        values = [cells.to_list() if hasattr(cells, "to_list") else [*cells] for cells in columns]
        return [*map(as_cell, frame.columns)], values
    if frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)
    names, label = [*map(as_cell, frame.columns)], as_cell(frame.index.name)
    values = [frame.iloc[:, place].tolist() for place in range(len(names))]
    if has_headings(names) and keeps_index(label, [*map(as_cell, frame.index)], names):
        return [label, *names], [frame.index.tolist(), *values]
    return names, values


def has_headings(names: Sequence[str]) -> bool:
    """Whether a frame's columns have names, and not only the numbers that pandas gives them."""
    return [*names] != [*map(str, range(len(names)))]


def frame_rows(frame: Any, keeps_index: KeepsIndex) -> list[Sequence[str]]:
    """A data frame as rows of text, with the headings in the first row."""
    names, columns = frame_columns(frame, keeps_index)
    for name, column in zip(names, columns, strict=True):
        if any(type(value) is float and 2**53 <= abs(value) < 1e20 for value in column):
            warn(
                f"The column {quoted(name)} holds long numbers as floats, which lose their last "
                "digits. If the numbers are ids, load the column as text or as integers."
            )
    return [names, *zip(*(map(as_cell, column) for column in columns), strict=True)]


def frame_table(rows: list[Sequence[str]], dialect: Dialect) -> CellTable:
    """Make a table of a data frame's rows. The header is row 0, and every other row is data."""
    current_remarks().line_word = "row"
    skip = {*(dialect.skip or ()), *([] if has_headings(rows[0]) else [0])}
    kept = (row for row in enumerate(rows) if row[0] not in skip)
    return CellTable.from_rows(kept, replace(dialect, skip=dialect.skip or ()), is_frame=True)


def frame_as_json(rows: list[Sequence[str]]) -> bytes:
    """The content of the JSON file in which a record keeps a data frame's rows."""
    return SAVED_FRAME + ",\n".join(map(json.dumps, rows)).encode() + b"\n]}\n"


def read_saved_frame(data: bytes, dialect: Dialect) -> CellTable:
    """Read the cells of a data frame from the JSON that `frame_as_json` wrote."""
    try:
        (rows,) = msgspec.json.decode(data, type=dict[str, list[Sequence[str]]]).values()
        return frame_table(rows or [[]], dialect)
    except msgspec.DecodeError:
        raise InputError("This copy of a data frame is damaged. Give the frame again.") from None
