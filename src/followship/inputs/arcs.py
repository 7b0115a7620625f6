"""Apply a spec to the rows of a network's table. Nothing here guesses."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.inputs.builder import NetworkBuilder
from followship.inputs.cells.table import CellTable, Codes, Mask
from followship.inputs.messages import (
    TWO_MODE,
    LineError,
    note,
    on_lines,
    option,
    quoted,
    short_list,
    warn,
)
from followship.inputs.rows import DataRows
from followship.inputs.spec import Spec
from followship.inputs.values import MISSING, amount, as_id, number, refuse_spreadsheet_error

Floats = NDArray[np.float64]
IS_UNDIRECTED = {"directed": False, "undirected": True, "mutual": True}


class NodePairs(NamedTuple):
    """The source and target pairs in a table, each with its row, as indices of cell texts.

    Index 0 is the empty text, which means nobody.
    """

    table: CellTable
    rows: NDArray[np.intp]
    sources: Codes
    targets: Codes

    def names(self) -> list[str]:
        """The distinct names of all the sources and targets."""
        return self.table.distinct_texts(np.append(self.sources, self.targets))

    def without(self, missing: tuple[str, ...]) -> "NodePairs":
        """The same pairs, with each source or target that is among `missing` made empty."""
        sources, targets = (np.where(self.table.is_among(end, missing), 0, end) for end in self[2:])
        return self._replace(sources=sources, targets=targets)


def read_rows(body: DataRows, spec: Spec, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs in a table's rows to `builder`, reading them as `spec` says."""
    (_read_matrix if spec.format == "matrix" else _read_list)(body, spec, builder)


def _read_matrix(body: DataRows, spec: Spec, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs of an adjacency matrix to `builder`."""
    rows = body.rows()
    for at, (line, cells) in enumerate(rows):
        name = spec.names[at] if spec.source is None else cells[spec.source]
        refuse_spreadsheet_error(name, line)
        builder.declare(name, line)
    nodes = [builder.node(name, body.line) for name in spec.names]
    for source, (line, cells) in enumerate(rows):
        entries = map(cells.__getitem__, spec.targets)
        builder.add_entries(source, zip(nodes, entries, strict=True), line)
    builder.ends = "each row", "the columns"


def _read_list(body: DataRows, spec: Spec, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs of an edge list or an adjacency list to `builder`."""
    table, rows, sources, targets = pairs_of(body, spec).without(spec.missing)

    # Nodes are numbered as they first appear.
    seen = np.column_stack([sources, targets]).ravel()
    firsts = np.full(len(table.texts), len(seen))
    np.minimum.at(firsts, seen, np.arange(len(seen)))
    order = np.sort(firsts[1:][firsts[1:] < len(seen)])
    numbers = np.zeros(len(table.texts), np.int32)
    lines = table.lines[rows[order // 2]]
    for code, line in zip(seen[order].tolist(), lines.tolist(), strict=True):
        if (name := table.texts[code])[0] == "#":
            refuse_spreadsheet_error(name, line)
        numbers[code] = builder.node(as_id(name) if spec.whole_ids else name, line)

    weights, kept = weights_of(body, spec)[rows], (sources != 0) & (targets != 0)
    if spec.zero_is_no_arc:
        kept &= np.nan_to_num(weights) != 0
    rows, weights = rows[kept], np.nan_to_num(weights[kept], nan=1)
    arcs = numbers[sources[kept]], numbers[targets[kept]]
    builder.add_arcs(*arcs, weights, _undirected_rows(body, spec)[rows], table.lines[rows])
    source, *others = ends = [body[place] for place in (spec.source or 0, *spec.targets)]
    builder.ends = str(source), short_list(map(str, others), quote=False) or "the other cells"
    builder.columns = [column.name or column.place + 1 for column in ends]
    builder.sort_by_number, builder.weighted = True, spec.has_weights


def pairs_of(body: DataRows, spec: Spec) -> NodePairs:
    """The pairs of source and target in a table: one for each target on each row."""
    table, source = body.table, body[spec.source or 0]
    rows = np.arange(len(table))
    if spec.targets:
        rows = rows.repeat(len(spec.targets))
        targets = np.column_stack([body[place].codes for place in spec.targets]).ravel()
    else:
        rows_of_cells, codes = table.cells_from(source.place + 1)
        # Each row is there once more with no target, so that everyone is a node.
        order = np.argsort(np.append(rows, rows_of_cells), kind="stable")
        targets = np.append(np.zeros(len(rows), np.int32), codes)[order]
        rows = np.append(rows, rows_of_cells)[order]
    if not spec.list_separator:
        return NodePairs(table, rows, source.codes[rows], targets)
    known = table.codes.copy()
    parts = {
        known[text]: [known.setdefault(name, len(known)) for name in names]
        for text, names in lists_in(table.distinct_texts(targets), spec.list_separator).items()
    }
    cells = [parts.get(code, [code]) for code in targets.tolist()]
    rows = rows.repeat([*map(len, cells)])
    targets = np.array([code for cell in cells for code in cell], np.int32)
    return NodePairs(replace(table, codes=known, texts=[*known]), rows, source.codes[rows], targets)


def lists_in(cells: list[str], separator: str) -> dict[str, list[str]]:
    """The names in each cell that is a list, such as `Ann; Bob` or `['Ann']`."""
    lists = (cell for cell in cells if separator in cell or cell[0] + cell[-1] == "[]")
    return {cell: [part.strip(" []'\"") for part in cell.split(separator)] for cell in lists}


def weights_of(body: DataRows, spec: Spec) -> Floats:
    """The weight of each row, or NaN where the row has none."""
    if spec.weight is None:
        return np.full(len(body.table), math.nan)
    column, by_code = body[spec.weight], np.full(len(body.table.texts), math.nan)
    for text in column.texts:
        weight = number(text.replace(",", "") if spec.thousands else text)
        weight = amount(text) if weight is None else weight
        if weight is not None:
            by_code[body.table.codes[text]] = weight
        elif text.lower() not in MISSING:
            line = int(body.table.lines[np.argmax(column.codes == body.table.codes[text])])
            cure = option("where", f"{column.reference}={text}")
            if spec.zero_is_no_arc:
                refuse_spreadsheet_error(text, line)
                cause = f"{quoted(text)} in {column} is no weight."
                raise LineError(line, f"{cause} To pick rows by this value, give {cure}.")
            warn(f"{quoted(text)} on {on_lines([line])} is no weight, and counts as 1.", "text")
    return by_code[column.codes]


def _undirected_rows(body: DataRows, spec: Spec) -> Mask:
    """Which rows are undirected. KONECT and SNAP say so in a comment, and Gephi in a column."""
    table = body.table
    if (all_rows := table.has_comment(r"% *sym\b|# *undirected\b")) or spec.direction is None:
        return np.full(len(table), all_rows)
    column = body[spec.direction]
    return column.rows_with(text for text in column.texts if IS_UNDIRECTED.get(text.lower()))


def apply_declared_counts(body: DataRows, spec: Spec, builder: NetworkBuilder) -> None:
    """Check the arc count in a SNAP or KONECT comment, and add the isolated nodes it counts."""
    konect = False
    for line, text in body.table.comments:
        if re.match(r"% *bip\b", text):
            raise LineError(line, TWO_MODE)
        konect = konect or bool(re.match(r"% *a?sym\b", text))
        match = re.match(r"# *nodes: *(?P<n>\d{1,18})\W+edges: *(?P<m>\d{1,18})", text, re.I)
        if konect and not match:
            match = re.match(r"% *(?P<m>\d{1,18})\s+(?P<n>\d{1,18})\b", text)
        if match and not spec.where:
            pairs, nodes = pairs_of(body, spec).without(spec.missing), int(match["n"])
            arcs = int(np.count_nonzero((pairs.sources != 0) & (pairs.targets != 0)))
            builder.check_arc_count(int(match["m"]), arcs, line)
            if int(match["m"]) == arcs and (isolated := nodes - len(builder.index)) > 0:
                note(f"Isolated nodes that only line {line} counts: {isolated:,}.")
                builder.pad_nodes(nodes, line)
