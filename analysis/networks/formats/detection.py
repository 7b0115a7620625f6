"""The formats that can be read, and how their content gives them away."""

import re

from followship.common.errors import InputError

FORMATS = {
    "edgelist": "edge list",
    "matrix": "adjacency matrix",
    "pajek": "Pajek",
    "dl": "UCINET DL",
    "gml": "GML",
    "graphml": "GraphML",
    "gexf": "GEXF",
}
_CURE = "Export the network as GraphML or as a CSV edge list."
_SIGNS = {
    "pajek": r"(?m)^[ \t]*\*(?:vertices|network|partition|arcs|edges)(?:\s|$)",
    "dl": r"\A\s*+dl\b[\s,:]*+(?:n[rcm]?\s*+=?\s*+\d|n[rcm]?\s*+=|format\b|labels\b|data\s*+:)",
    "gml": r"(?m)(?:^|\")[ \t]*+(?:version[ \t]++\S++[ \t]++)?graph\s*+\[",
}
_FOREIGN = {
    "JSON": r"\s*+[\[{]\s*+[\[{\"\]}]",
    "Graphviz DOT": r"\s*+(?:strict\s++)?(?:di)?graph\b[^\n{]*+\s*+\{",
    "Matrix Market": r"%%MatrixMarket",
    "GDF": r"nodedef>",
    "VNA": r"\*(?:node|tie) data",
    "a Git LFS pointer, not the data": r"version https://git-lfs",
}


def detect(text: str) -> str | None:
    """Name the format, or return None for a table, which is an edge list or a matrix."""
    start = text[: 2**20]
    if re.match(r"\s*+<(?:[?!]|(?:\w+:)?(?:graph|gexf|html))", start, re.I):
        if root := re.search(r"<(?:\w+:)?(graphml|gexf)[\s>/]", start, re.I):
            return root[1].lower()
        raise InputError(f"It is XML or HTML, but neither GraphML nor GEXF. {_CURE}")
    for name, sign in _FOREIGN.items():
        if re.match(sign, start, re.I):
            raise InputError(f"It is {name}, which cannot be read. {_CURE}")
    return next((name for name, sign in _SIGNS.items() if re.search(sign, start, re.I)), None)
