"""Read a network file of any format, and say what was read."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from followship.analysis.networks.formats import dl, edge_list, gexf, gml, graphml, matrix, pajek
from followship.analysis.networks.formats.detection import FORMATS, detect
from followship.analysis.networks.formats.draft import MAX_BYTES, Draft, LineError
from followship.analysis.networks.formats.table import Table
from followship.analysis.networks.network import Network
from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.text import decode, read_bytes

UNDIRECTED = (
    "Every tie runs both ways. Measures of hierarchy say little about an undirected network."
)
_READERS = {
    "pajek": pajek.read,
    "dl": dl.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "gexf": gexf.read,
}


@dataclass(frozen=True)
class Reading:
    """A network, and what was dropped, assumed or doubted on the way to it."""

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

    def as_dict(self) -> dict[str, Any]:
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
) -> Reading:
    """Read a network file, which may be gzipped. An arc means "informs".

    `reverse` turns every arc round, for data on who asks whom. The other options settle what the
    content leaves open: the `format`, whether a table has a `header`, and which two `columns` of
    an edge list hold source and target, by name or by number from 1.
    """
    if (weight, where or None, sheet) != (None, None, None):
        raise InputError("--weight, --where and --sheet do not apply to this file.")
    options: dict[str, Any] = {"format": format, "header": header, "columns": columns}
    return parse_network(read_bytes(path, MAX_BYTES), path, reverse=reverse, **options)


@contextmanager
def placing(path: str | Path) -> Iterator[None]:
    """Put a file's name before what is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}{',' if isinstance(error, LineError) else ':'} {error}") from None


def parse_network(
    data: bytes,
    path: str | Path,
    *,
    reverse: bool,
    format: str | None,
    header: bool | None,
    columns: Sequence[str | int] | None,
) -> Reading:
    if format is not None and format not in FORMATS:
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(FORMATS)}.")
    columns = columns.split(",") if isinstance(columns, str) else columns
    if columns is not None and len(columns) != 2:
        raise InputError("--columns takes the source and the target, as in --columns 1,2.")
    draft = Draft()
    with placing(path):
        text = as_text(data, draft.notes)
        del data
        format = _fill(draft, text, format or detect(text), header, columns)
        network, self_loops, duplicates = draft.finish(reverse)

    directed = draft.directed
    if network.arcs == 0:
        draft.warn("The file declares nodes, but no arcs between them.")
    elif is_symmetric(network):
        draft.warn(UNDIRECTED)
        directed = directed and not draft.edges and format not in ("matrix", "dl")
    elif draft.edges:
        draft.notes.append(f"Undirected edges, each read as two arcs: {draft.edges:,}.")
    return Reading(
        path=as_path(path),
        network=network,
        format=format,
        self_loops=self_loops,
        duplicates=duplicates,
        weights_ignored=draft.weighted,
        directed=directed,
        reversed=reverse,
        notes=tuple(draft.notes),
        warnings=tuple(draft.warnings.values()),
    )


def is_symmetric(network: Network) -> bool:
    """Whether every arc has its reverse. The arcs must be sorted."""
    sources, targets = network.sources.astype(np.int64), network.targets.astype(np.int64)
    mirrored = np.sort(targets * network.nodes + sources)
    return np.array_equal(sources * network.nodes + targets, mirrored)


def as_text(data: bytes, notes: list[str]) -> str:
    if data.startswith(b"\x1f\x8b"):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                data = stream.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("The gzip data is damaged or cut short. Fetch it again.") from None
        if len(data) > MAX_BYTES:
            raise InputError(f"It expands to more than the limit of {MAX_BYTES:,} bytes.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or data[257:263] == b"ustar\0":
        raise InputError("It is a workbook or an archive. Save the sheet as CSV, or unpack it.")
    declared = re.match(rb"\s*<\?xml[^>]{0,200}encoding=[\"']([\w-]+)", data)
    # A file that claims Unicode and is not was saved again by an editor.
    if not declared or declared[1].lower().startswith(b"utf"):
        text = decode(data)
        if not text.isascii() and b"\0" not in data and "\ufffd" in data.decode(errors="replace"):
            notes.append("Read as Windows-1252. If names look wrong, save it as UTF-8.")
        return text
    encoding = declared[1].decode()
    try:
        return decode(data, fallback=encoding)
    except (LookupError, UnicodeError):
        raise LineError(1, f"The encoding {encoding} is unknown. Save it as UTF-8.") from None


def _fill(
    draft: Draft,
    text: str,
    format: str | None,
    header: bool | None,
    columns: Sequence[str | int] | None,
) -> str:
    """Run the format's reader, and return the format."""
    if format in _READERS:
        if columns or header is not None:
            draft.warn(f"--columns and --header are for tables, and this is {FORMATS[format]}.")
        _READERS[format](text, draft)
        return format
    table = Table(text, draft)
    if format == "matrix" or not (format or columns):
        layout = matrix.find_layout(table, header)
        if format or matrix.is_matrix(table, layout):
            matrix.read(table, draft, layout)
            return "matrix"
    edge_list.read(table, draft, header, columns)
    return "edgelist"
