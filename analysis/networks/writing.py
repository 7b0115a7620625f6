"""Write a network as GraphML or as a CSV edge list."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, TextIO
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from numpy.typing import ArrayLike

from followship.analysis.networks.network import Network
from followship.common.errors import FollowshipError, InputError
from followship.common.files import atomically, claim_file
from followship.common.spreadsheets import write_csv

Columns = dict[str, list[Any]]
_TYPES = {bool: "boolean", int: "long", float: "double"}
_UNWRITABLE = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def write_network(
    network: Network,
    path: str | Path,
    attributes: Mapping[str, ArrayLike] | None = None,
    force: bool = False,
    *,
    arc_attributes: Mapping[str, ArrayLike] | None = None,
) -> Path:
    """Write GraphML or CSV, as the suffix says, with `attributes` of one value a node.

    In CSV an attribute becomes the columns `source_NAME` and `target_NAME`, and an isolated node
    is a row with no target.
    """
    write = {".graphml": _write_graphml, ".csv": _write_csv}.get(Path(path).suffix.lower())
    if write is None:
        raise InputError(f"Cannot tell which format {path} should be. End it in .graphml or .csv.")
    of_nodes = _columns(attributes or {}, network.nodes, "node")
    of_arcs = _columns(arc_attributes or {}, network.arcs, "arc")
    path = claim_file(path, force)
    try:
        with atomically(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write(stream, network, _distinct_names(network), of_nodes, of_arcs)
    except OSError as error:
        raise FollowshipError(f"Cannot write {path}: {error.strerror}.") from None
    return path


def _columns(attributes: Mapping[str, ArrayLike], length: int, owner: str) -> Columns:
    for name, values in attributes.items():
        if np.shape(values) != (length,):
            raise InputError(f"The attribute {name!r} needs {length} values, one for each {owner}.")
    return {name: np.asarray(values).tolist() for name, values in attributes.items()}


def _writable(text: object) -> str:
    return _UNWRITABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def _distinct_names(network: Network) -> list[str]:
    """Names serve as ids, so one that is empty or taken gets the node's number."""
    names: dict[str, None] = {}
    given = range(network.nodes) if network.names is None else network.names
    for number, label in enumerate(given):
        name = _writable(label).strip()
        while not name or name in names:
            name = f"{name} ({number})".lstrip()
        names[name] = None
    return list(names)


def _arcs(network: Network) -> Iterator[tuple[int, tuple[int, int]]]:
    return enumerate(zip(network.sources.tolist(), network.targets.tolist(), strict=True))


def _write_csv(
    stream: TextIO, network: Network, names: list[str], of_nodes: Columns, of_arcs: Columns
) -> None:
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
    # Without quotes, some names would read as comments, separators or another format's marks.
    write_csv(stream, header, rows, quote_text=any(re.search(r"^[#%/*]|[;|{\[]", n) for n in names))


def _write_graphml(
    stream: TextIO, network: Network, names: list[str], of_nodes: Columns, of_arcs: Columns
) -> None:
    def data(owner: str, columns: Columns, at: int) -> str:
        values = (column[at] for column in columns.values())
        texts = (str(v).lower() if isinstance(v, bool) else escape(_writable(v)) for v in values)
        return "".join(f'<data key="{owner}{k}">{text}</data>' for k, text in enumerate(texts))

    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    stream.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for owner, columns in (("node", of_nodes), ("edge", of_arcs)):
        for number, (name, values) in enumerate(columns.items()):
            kind = _TYPES.get(type(values[0]), "string") if values else "string"
            stream.write(
                f'  <key id="{owner}{number}" for="{owner}" '
                f'attr.name={quoteattr(_writable(name))} attr.type="{kind}"/>\n'
            )
    stream.write('  <graph edgedefault="directed">\n')
    ids = [quoteattr(name) for name in names]
    for node, name in enumerate(ids):
        stream.write(f"    <node id={name}>{data('node', of_nodes, node)}</node>\n")
    for arc, (source, target) in _arcs(network):
        ends = f"source={ids[source]} target={ids[target]}"
        stream.write(f"    <edge {ends}>{data('edge', of_arcs, arc)}</edge>\n")
    stream.write("  </graph>\n</graphml>\n")
