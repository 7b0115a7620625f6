"""Read a network file of any format, and say what was read."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.input_warnings import warn_in_python
from followship.common.network import Network
from followship.common.text import read_bytes
from followship.inputs.arcs import apply_declared_counts, read_rows
from followship.inputs.builder import NetworkBuilder
from followship.inputs.cells.opening import decode_file, read_cells
from followship.inputs.cells.table import MAX_BYTES, CellTable
from followship.inputs.cells.text import guess_dialect
from followship.inputs.formats import dl, gexf, gml, graphml, lgl, market, pajek
from followship.inputs.formats.detection import FORMATS, detect
from followship.inputs.guessing.network import guess_spec
from followship.inputs.messages import collecting_remarks, note, option, warn
from followship.inputs.options import Options
from followship.inputs.rows import DataRows
from followship.inputs.spec import Dialect, Spec

UNDIRECTED = (
    "Every tie runs both ways. Measures of hierarchy say little about an undirected network."
)
_READERS = {
    "pajek": pajek.read,
    "dl": dl.read,
    "mtx": market.read,
    "lgl": lgl.read,
    "gml": gml.read,
    "graphml": graphml.GraphmlReader.read,
    "gexf": gexf.GexfReader.read,
}


@dataclass(frozen=True)
class Reading:
    """A network that was read from a file, with an account of how it was read.

    Attributes
    ----------
    path, format, network
        The file, the name of its format, and the network in it.
    self_loops, duplicates : int
        The numbers of self-loops and of repeated arcs that were dropped.
    weights_ignored : bool
        Whether the file has weights. Only ranks use weights.
    directed, reversed : bool
        Whether the file is directed, and whether every arc was turned round.
    notes, warnings : tuple of str
        What was assumed or skipped, and what the user should check.
    columns : tuple
        A table's source and target columns, by name or by number from 1.
    examples : tuple
        The first three arcs, by name.
    direction : str
        Where a table has its sources and targets, in words. The first note says the same.
    """

    path: Path
    network: Network
    format: str
    self_loops: int
    duplicates: int
    weights_ignored: bool
    directed: bool
    reversed: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    columns: tuple[str | int, ...] = ()
    examples: tuple[tuple[str, str], ...] = ()
    direction: str = ""

    def as_dict(self) -> dict[str, Any]:
        """The account of the reading, ready for JSON."""
        return {
            "file": str(self.path),
            "format": self.format,
            "nodes": self.network.nodes,
            "arcs": self.network.arcs,
            "self_loops": self.self_loops,
            "duplicates": self.duplicates,
            "weights_ignored": self.weights_ignored,
            "directed": self.directed,
            "reversed": self.reversed,
            "columns": list(self.columns),
            "examples": [list(arc) for arc in self.examples],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def read_network(
    path: str | Path,
    *,
    reverse: bool = False,
    format: str | None = None,
    header: bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    weight: str | int | None = None,
    where: str | Sequence[str] | Mapping[str, object] | None = None,
    sheet: str | int | None = None,
    skip: str | int | Sequence[int] | None = None,
    missing: str | Sequence[str | int] | None = None,
) -> Reading:
    """Read a network file, in which an arc from A to B means that A informs B.

    What an option leaves open is guessed from the content. Each skipped row and each doubt is
    reported in the result, and also with `warnings.warn`.

    Parameters
    ----------
    path : str or Path
        The file, which may be gzipped.
    reverse : bool
        Turn every arc round, for data on who asks whom.
    format : str, optional
        The name of the format, such as ``"edgelist"``, ``"matrix"`` or ``"pajek"``.
    header : bool, optional
        Whether a table's first row names its columns.
    columns : str or sequence, optional
        The source column and the target columns, by name or by number from 1.
    weight : str or int, optional
        The column of weights. A row with 0 or nothing there is no arc.
    where : str, sequence or mapping, optional
        The rows to read, as in ``"relation=advice"`` or ``{"relation": "advice"}``.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    skip : str or sequence, optional
        All the lines that are not data, as in ``"1-3,9"``, ``[1, 2]`` or ``"none"``.
    missing : str or sequence, optional
        All the words that mean nobody, as in ``["NA", "XX"]``.

    Returns
    -------
    Reading
        The network, and how it was read.

    Raises
    ------
    InputError
        If the file cannot be read, or if its meaning is not clear.
    """
    options = Options.parse(**{name: value for name, value in locals().items() if name != "path"})
    data = read_bytes(path, MAX_BYTES)
    with collecting_remarks(path) as remarks:
        builder, spec = build_network(data, options)
        network, self_loops, duplicates = builder.finish(spec.reverse)
        directed, direction = builder.directed, builder.direction(spec.reverse)
        if network.arcs and is_symmetric(network):
            warn(UNDIRECTED)
            directed = directed and not builder.edges and spec.format not in ("matrix", "dl", "mtx")
        elif builder.edges:
            note(f"Undirected edges, each read as two arcs: {builder.edges:,}.")
    for text in (*remarks.skipped, *remarks.warnings.values()):
        warn_in_python(f"{path}: {text}")
    return Reading(
        path=as_path(path),
        network=network,
        format=spec.format,
        self_loops=self_loops,
        duplicates=duplicates,
        weights_ignored=builder.weighted,
        directed=directed,
        reversed=spec.reverse,
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings.values()),
        columns=tuple(builder.columns),
        examples=tuple(builder.examples(spec.reverse)),
        direction=direction,
    )


def build_network(
    data: bytes, options: Options, spec: Spec | None = None, as_shown: bool = True
) -> tuple[NetworkBuilder, Spec]:
    """Read a network file's bytes into a `NetworkBuilder`, and return it with how it was read.

    A `spec` of None is guessed. `as_shown` reads a workbook's cells as Excel shows them.
    """
    text = decode_file(data)
    format = spec.format if spec else options.format or (text and detect(text))
    if format in _READERS:
        if text is None or options.sheet is not None:
            cause = f"A workbook or a data frame is a table, and {FORMATS[format]} is not."
            raise InputError(cause)
        if options.picks_rows or (options.skip, options.missing) != (None, None):
            names = ", ".join(map(option, ("weight", "where", "skip", "missing")))
            raise InputError(f"It is {FORMATS[format]}, and no table. Leave out each of {names}.")
        if options.columns or options.header is not None:
            names = f"{option('columns')} and {option('header')}"
            warn(f"{names} are for tables, and this is {FORMATS[format]}.")
        _READERS[format](text, builder := NetworkBuilder())
        return builder, Spec(format, reverse=options.reverse)
    dialect = spec.dialect if spec else Dialect(options.sheet, options.skip, as_shown=as_shown)
    if text is not None and not spec:
        is_ncol = format == "ncol"
        dialect = replace(dialect, delimiter=None) if is_ncol else guess_dialect(text, dialect)
    return build_from_table(read_cells(data, text, dialect), options, spec)


def build_from_table(
    table: CellTable, options: Options, spec: Spec | None = None
) -> tuple[NetworkBuilder, Spec]:
    """Read a table into a `NetworkBuilder`, and return it with the `spec`, guessed if None."""
    if table.is_frame and options.header is not True:
        options = dataclasses.replace(options, header=bool(table.lines[0] == 0))
    spec, builder = spec or guess_spec(table, options), NetworkBuilder()
    read_rows(body := DataRows.from_spec(table, spec), spec, builder)
    if spec.format != "matrix":
        apply_declared_counts(body, spec, builder)
    return builder, spec


def is_symmetric(network: Network) -> bool:
    """Whether every arc has its reverse. The arcs must be sorted."""
    sources, targets = network.sources.astype(np.int64), network.targets.astype(np.int64)
    mirrored = np.sort(targets * network.nodes + sources)
    return np.array_equal(sources * network.nodes + targets, mirrored)
