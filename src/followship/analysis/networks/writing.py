"""Write a network as GraphML or as a CSV edge list."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, TextIO
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from numpy.typing import ArrayLike

from followship.common.errors import FollowshipError, InputError
from followship.common.files import atomically, check_output_file
from followship.common.network import Network
from followship.common.spreadsheets import write_csv
from followship.inputs.headings import is_total
from followship.inputs.values import MISSING, as_cell

Columns = dict[str, list[Any]]
_TYPES: dict[str, set[type]] = {
    "boolean": {bool},
    "long": {bool, int},
    "double": {bool, int, float},
}
_NEEDS_QUOTES = re.compile(r"^[#%/*(]|[;:=|{\[]|---|\s.*\s")
_UNWRITABLE = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def write_network(
    network: Network,
    path: str | Path,
    attributes: Mapping[str, ArrayLike] | None = None,
    force: bool = False,
    *,
    arc_attributes: Mapping[str, ArrayLike] | None = None,
) -> Path:
    """Write a network as GraphML or as a CSV edge list.

    In CSV, a node attribute becomes the columns `source_NAME` and `target_NAME`, and an isolated
    node is a row with no target.

    Parameters
    ----------
    network : Network
    path : str or Path
        The file to write, which must end in ``.graphml`` or ``.csv``.
    attributes, arc_attributes : mapping, optional
        Named arrays, with one value for each node or for each arc.
    force : bool
        Replace the file if it exists.

    Returns
    -------
    Path
        The file that was written.
    """
    write = {".graphml": _write_graphml, ".csv": _write_csv}.get(Path(path).suffix.lower())
    if write is None:
        raise InputError(f"Cannot tell which format {path} should be. End it in .graphml or .csv.")
    of_nodes = _attribute_columns(attributes or {}, network.nodes, "node")
    of_arcs = _attribute_columns(arc_attributes or {}, network.arcs, "arc")
    if network.weights is not None and "weight" not in map(str.lower, of_arcs):
        of_arcs["weight"] = network.weights.tolist()
    path = check_output_file(path, force)
    try:
        with (
            atomically(path) as temporary,
            temporary.open("w", encoding="utf-8", newline="") as stream,
        ):
            write(stream, network, distinct_names(network), of_nodes, of_arcs)
    except OSError as error:
        raise FollowshipError(f"Cannot write {path}: {error.strerror}.") from None
    return path


def _attribute_columns(attributes: Mapping[str, ArrayLike], length: int, owner: str) -> Columns:
    """Node or arc attributes as plain lists, refusing any that does not have `length` values."""
    for name, values in attributes.items():
        if np.shape(values) != (length,):
            raise InputError(f"The attribute {name!r} needs {length} values, one for each {owner}.")
    return {name: _python_values(values) for name, values in attributes.items()}


def _python_values(values: Any) -> list[Any]:
    """An array or column as a plain list. Missing values are None, but a numeric NaN stays."""
    given = values.to_pylist() if hasattr(values, "to_pylist") else values
    listed = given.tolist() if hasattr(given, "tolist") else given
    plain = [value.item() if isinstance(value, np.generic) else value for value in listed]
    known = [value if isinstance(value, str) or as_cell(value) else None for value in plain]
    if _graphml_type(known) == "string":
        return known
    return [value if isinstance(value, float) else known[at] for at, value in enumerate(plain)]


def _graphml_type(values: list[Any]) -> str:
    """The GraphML type that fits all these values."""
    types = {type(value) for value in values if value is not None}
    return next((name for name, allowed in _TYPES.items() if types <= allowed), "string")


def _as_xml(value: Any, kind: str) -> str:
    """A value as XML Schema spells it."""
    if kind == "double":
        return {"nan": "NaN", "inf": "INF", "-inf": "-INF"}.get(text := str(float(value)), text)
    if kind == "long":
        return str(int(value))
    return str(value).lower() if kind == "boolean" else escape(_printable(value))


def _printable(text: object) -> str:
    """A text with its control characters escaped, since XML cannot hold those characters."""
    return _UNWRITABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def distinct_names(network: Network) -> list[str]:
    """A unique name for each node. A name that is empty or taken gets the node's number."""
    names: dict[str, None] = {}
    given = range(network.nodes) if network.names is None else network.names
    for number, label in enumerate(given):
        name = _printable(label).strip()
        while not name or name in names:
            name = f"{name} ({number})".lstrip()
        names[name] = None
    return list(names)


def _arcs(network: Network) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each arc's number, with its source and target."""
    return enumerate(zip(network.sources.tolist(), network.targets.tolist(), strict=True))


def _write_csv(
    stream: TextIO, network: Network, names: list[str], of_nodes: Columns, of_arcs: Columns
) -> None:
    """Write a CSV edge list with the attributes, and a row with no target for an isolated node."""

    def row(source: int, target: int | None, arc: int | None) -> list[object]:
        cells = [(names, source), (names, target)]
        cells += [(values, node) for values in of_nodes.values() for node in (source, target)]
        cells += [(values, arc) for values in of_arcs.values()]
        return [None if at is None else values[at] for values, at in cells]

    ends = ("source", "target")
    header = [*ends, *(f"{end}_{name}" for name in of_nodes for end in ends), *of_arcs]
    isolated = np.setdiff1d(np.arange(network.nodes), [network.sources, network.targets])
    rows = chain(
        (row(source, target, arc) for arc, (source, target) in _arcs(network)),
        (row(node, None, None) for node in isolated.tolist()),
    )
    # Without quotes, some names would read as comments, separators, remarks or nobody.
    odd = any(
        _NEEDS_QUOTES.search(name) or name.lower() in MISSING or is_total(name) for name in names
    )
    write_csv(stream, header, rows, quote_text=odd)


def _write_graphml(
    stream: TextIO, network: Network, names: list[str], of_nodes: Columns, of_arcs: Columns
) -> None:
    """Write a network as GraphML, with the attributes of its nodes and of its arcs."""
    # igraph takes names from this attribute, and garbles an id that holds an ampersand.
    of_nodes = of_nodes if "name" in of_nodes else of_nodes | {"name": names}
    owners = {"node": of_nodes, "edge": of_arcs}
    kinds = {owner: [*map(_graphml_type, columns.values())] for owner, columns in owners.items()}

    def data(owner: str, columns: Columns, at: int) -> str:
        return "".join(
            f'<data key="{owner}{k}">{_as_xml(column[at], kinds[owner][k])}</data>'
            for k, column in enumerate(columns.values())
            if column[at] is not None
        )

    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    stream.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for owner, columns in owners.items():
        for number, (name, kind) in enumerate(zip(columns, kinds[owner], strict=True)):
            stream.write(
                f'  <key id="{owner}{number}" for="{owner}" '
                f'attr.name={quoteattr(_printable(name))} attr.type="{kind}"/>\n'
            )
    stream.write('  <graph edgedefault="directed">\n')
    ids = [quoteattr(name) for name in names]
    for node, name in enumerate(ids):
        stream.write(f"    <node id={name}>{data('node', of_nodes, node)}</node>\n")
    for arc, (source, target) in _arcs(network):
        ends = f"source={ids[source]} target={ids[target]}"
        stream.write(f"    <edge {ends}>{data('edge', of_arcs, arc)}</edge>\n")
    stream.write("  </graph>\n</graphml>\n")
