"""The formats that can be read, and how each is recognised from its content."""

import re

from followship.common.errors import InputError
from followship.common.spreadsheets import NUMBER
from followship.inputs.messages import option

FORMATS = {
    "edgelist": "edge list",
    "adjlist": "adjacency list",
    "matrix": "adjacency matrix",
    "mtx": "Matrix Market",
    "ncol": "NCOL",
    "lgl": "LGL",
    "pajek": "Pajek",
    "dl": "UCINET DL",
    "gml": "GML",
    "graphml": "GraphML",
    "gexf": "GEXF",
}
_CURE = "Export the network as GraphML or as a CSV edge list."
_PATTERNS = {
    "mtx": r"\A\s*+%++ *matrix ?market",
    "pajek": r"(?m)^[ \t]*\*(?:vertices|network|partition|arcs|edges)(?:\s|$)",
    "dl": r"\A\s*+dl\b[\s,:]*+(?:n[rcm]?\s*+=?\s*+\d|n[rcm]?\s*+=|format\b|labels\b|data\s*+:)",
    "gml": r"(?m)(?:^|\")[ \t]*+(?:version[ \t]++\S++[ \t]++)?graph\s*+\[",
}
_UNREADABLE_FORMATS = {
    "JSON": r"\s*+[\[{]\s*+[\[{\"\]}]",
    "Graphviz DOT": r"\s*+(?:strict\s++)?(?:di)?graph\b[^\n{]*+\s*+\{",
    "GDF": r"nodedef>",
    "VNA": r"\*(?:node|tie) data",
    "a Git LFS pointer, not the data": r"version https://git-lfs",
}


def detect(text: str) -> str | None:
    """The name of the network format that a file's text is in, or None for a plain table."""
    start = text[: 2**20]
    if re.match(r"\s*+<(?:[?!]|(?:\w+:)?(?:graph|gexf|html))", start, re.I):
        if root := re.search(r"<(?:\w+:)?(graphml|gexf)[\s>/]", start, re.I):
            return root[1].lower()
        raise InputError(f"It is XML or HTML, but neither GraphML nor GEXF. {_CURE}")
    for name, pattern in _UNREADABLE_FORMATS.items():
        if re.match(pattern, start, re.I):
            raise InputError(f"It is {name}, which cannot be read. {_CURE}")
    for name, pattern in _PATTERNS.items():
        if re.search(pattern, start, re.I):
            return name
    return "lgl" if _is_lgl(start) else None


def _is_lgl(start: str) -> bool:
    """Whether a file's first text is in the LGL network format, and not a commented edge list."""
    if not re.match(r"\s*+#[ \t]*+\S++[ \t]*+\n", start):
        return False
    rows = [line.split() for line in start.replace("#", "# ").split("\n")[:2000] if line.strip()]
    hubs = {row[-1] for row in rows if row[0] == "#"}
    below = [row for row in rows if row[0] != "#"]
    weights = [row[1] for row in below if len(row) > 1]
    if any(len(row) > 2 for row in rows) or not all(map(NUMBER.fullmatch, weights)):
        return False
    names = {row[0] for row in below}
    if len(weights) < len(below):
        has_delimiter = any(re.search("[,;|]", name) for name in names)
        return not has_delimiter and (not weights or len(hubs) > 1)
    if not hubs.isdisjoint(names) or not any(map(NUMBER.fullmatch, names)):
        return True
    if all(map(NUMBER.fullmatch, hubs)):
        raise InputError(
            "It could be LGL or an edge list with comments. "
            f"Say which with {option('format', 'lgl')} or {option('format', 'edgelist')}."
        )
    return False
