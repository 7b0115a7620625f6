"""Read a data frame as the CSV file that it would be saved as. No library is imported."""

import re
from itertools import chain
from typing import Any

import numpy as np

from followship.common.errors import InputError
from followship.common.network import Network
from followship.common.notices import warn
from followship.inputs.formats.draft import Draft, is_whole
from followship.inputs.tables import words
from followship.inputs.tables.cells.table import Style, Table, as_cell
from followship.inputs.tables.options import Options, reworded
from followship.inputs.tables.reading import read_table


def names_of(frame: Any) -> tuple[list[str], list[str]]:
    """Those of the columns, and those of the rows if they have any."""
    columns = (
        frame.columns if hasattr(frame, "iloc") else getattr(frame, "column_names", frame.columns)
    )
    return [*map(as_cell, columns)], [*map(as_cell, getattr(frame, "index", ()))]


def read(frame: Any, options: Options) -> Network:
    if options.sheet is not None or options.format not in (None, "edgelist", "adjlist", "matrix"):
        raise InputError("A data frame has no sheets, and is an edgelist, an adjlist or a matrix.")
    if hasattr(frame, "iloc") and frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)
    names, index = names_of(frame)
    headed = names != [*map(str, range(len(names)))]
    if hasattr(frame, "iloc"):  # pandas, whose columns may share a name
        values = [frame.iloc[:, place].tolist() for place in range(len(names))]
        label = as_cell(frame.index.name)
        if headed and _is_data(index, label, names, options):
            names, values = [label, *names], [index, *values]
    else:
        values = [np.asarray(frame[name]).tolist() for name in names]
    cells = zip(*(map(as_cell, column) for column in values), strict=True)
    draft = Draft()
    try:
        table = Table.of(enumerate(chain([names] * headed, cells), not headed), Style())
        read_table(table, options._replace(header=headed or bool(options.header)), draft)
        network = draft.finish(options.reverse)[0]
    except InputError as error:
        raise InputError(_for_python(str(error))) from None
    for warning in draft.warnings.values():
        warn(_for_python(warning))
    return network


def _is_data(index: list[str], label: str, names: list[str], options: Options) -> bool:
    """Whether the index is a column like the others, and does not merely tell the rows apart."""
    if options.columns:
        return bool(label) and words.key(label) in map(words.key, options.columns)
    if len(names) == 2:
        told = words.telling([label, *names])
        listed = bool(told) and words.is_choice(told[0]) and (label or index[:1] != ["0"])
        return bool(listed) or label in told or {*index} == {*names}
    return bool(label) or not all(map(is_whole, index))


def _for_python(message: str) -> str:
    message = re.sub(r"\bline (?=\d)", "row ", message.removeprefix("line 0: "))
    return reworded(message, "{}={}", "True", "False")
