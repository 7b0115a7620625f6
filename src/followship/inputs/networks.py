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

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.network import Network
from followship.common.text import decode, read_bytes
from followship.inputs.formats import dl, gexf, gml, graphml, lgl, market, pajek
from followship.inputs.formats.detection import FORMATS, detect
from followship.inputs.formats.draft import MAX_BYTES, Draft, LineError
from followship.inputs.tables import workbook
from followship.inputs.tables.cells.splitting import split
from followship.inputs.tables.options import Options
from followship.inputs.tables.reading import read_table

UNDIRECTED = (
    "Every tie runs both ways. Measures of hierarchy say little about an undirected network."
)
DIRECTION = "Read arcs from "
_READERS = {
    "pajek": pajek.read,
    "dl": dl.read,
    "mtx": market.read,
    "lgl": lgl.read,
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
    columns: tuple[str | int, ...] = ()
    """A table's source and target columns, by name or by number from 1."""
    examples: tuple[tuple[str, str], ...] = ()
    """The first three arcs, by name."""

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
) -> Reading:
    """Read a network file, which may be gzipped. An arc means "informs".

    `reverse` turns every arc round, for data on who asks whom. The other options settle what the
    content leaves open: the `format`, a workbook's `sheet`, whether a table has a `header`, which
    `columns` hold the source and its targets, and which the `weight`, by name or by number from 1.
    `where` picks rows, as in `"relation=advice"` or `{"relation": "advice"}`.
    """
    options = Options.of(
        format, columns, weight, where, reverse=reverse, header=header, sheet=sheet
    )
    return parse_network(read_bytes(path, MAX_BYTES), path, options)


@contextmanager
def placing(path: str | Path) -> Iterator[None]:
    """Put a file's name before what is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}{',' if isinstance(error, LineError) else ':'} {error}") from None


def parse_network(data: bytes, path: str | Path, options: Options) -> Reading:
    draft, reverse = Draft(), options.reverse
    with placing(path):
        format = _fill(draft, data, options)
        network, self_loops, duplicates = draft.finish(reverse)

    if draft.ends:
        source, target = draft.ends[::-1] if reverse else draft.ends
        draft.notes.insert(0, f"{DIRECTION}{source} to {target}.")
    directed = draft.directed
    if network.arcs == 0:
        draft.warn("The file declares nodes, but no arcs between them.")
    elif is_symmetric(network):
        draft.warn(UNDIRECTED)
        directed = directed and not draft.edges and format not in ("matrix", "dl", "mtx")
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
        columns=tuple(draft.columns),
        examples=tuple(draft.examples(reverse)),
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
        raise InputError(
            "It is an archive, or a workbook that cannot be read here. "
            "Save the sheet as CSV, or unpack it."
        )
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


def _fill(draft: Draft, data: bytes, options: Options) -> str:
    """Run the format's reader, and return the format."""
    if workbook.is_workbook(data):
        if options.format in _READERS:
            raise InputError(f"It is a workbook, and not {FORMATS[options.format]}.")
        return read_table(workbook.read(data, options.sheet, draft), options, draft)
    text = as_text(data, draft.notes)
    if options.sheet is not None:
        raise InputError("It is no workbook. Leave out --sheet.")
    format = options.format or detect(text)
    if format not in _READERS:
        return read_table(split(text, draft, spaced=format == "ncol"), options, draft)
    if options.picks_rows:
        raise InputError(f"It is {FORMATS[format]}, and no table. Leave out --weight and --where.")
    if options.columns or options.header is not None:
        draft.warn(f"--columns and --header are for tables, and this is {FORMATS[format]}.")
    _READERS[format](text, draft)
    return format
