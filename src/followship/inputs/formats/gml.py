"""Read GML, a network format of nested lists of keys and values."""

import html
import re
from collections.abc import Iterator

from followship.inputs.builder import NetworkBuilder, check_depth
from followship.inputs.messages import LineError, note, quoted, warn

_TOKEN = re.compile(r'\n|"[^"]*"?|#.*|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")
_USED_KEYS = frozenset(["id", "label", "name", "source", "target", "weight", "value"])


def read(text: str, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs of the first graph in a GML file to `builder`."""
    path: list[tuple[str, int]] = []
    fields: dict[str, str] = {}
    directed = found = False
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]":
            if not path:
                raise LineError(line, "This ] closes nothing. Delete it.")
            if len(path) == 2 and path[0][0] == "graph":
                _add_element(builder, *path[1], fields)
                fields = {}
            path.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if not (key[0].isalpha() or key[0] == "_") or value == "]":
            raise LineError(line, f"Expected a key and its value, but found {quoted(key)}.")
        key = key.lower()
        if value == "[":
            if key == "graph" and not path:
                if found:
                    warn(f"Only the first graph was read. Another starts on line {line}.")
                    break
                found = True
            elif key in ("node", "edge") and (not path or path[-1][0] in ("node", "edge")):
                raise LineError(line, f"This {key} is not directly in the graph. Check the ].")
            path.append((key, line))
            check_depth(len(path), line)
        elif len(path) == 2 and key in _USED_KEYS and path[0][0] == "graph":
            if key in fields and key in ("id", "source", "target"):
                raise LineError(line, f"{key} is given twice. Delete one.")
            fields[key] = _unquote(value)
        elif len(path) == 1 and key == "directed":
            directed = _unquote(value).lower() not in ("0", "false")
    if path:
        raise LineError(path[-1][1], f"The [ after {quoted(path[-1][0])} is never closed. Add a ].")
    if not found:
        raise LineError(1, "There is no graph [ … ] in this file.")
    if not directed:
        note("A GML graph is undirected unless it says: directed 1.")
        builder.make_undirected()


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    """Yield each word, string and bracket of GML text with its line, without comments."""
    line = 1
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token == "\n":
            line += 1
        elif token[0] == '"':
            if len(token) == 1 or token[-1] != '"':
                raise LineError(line, 'A quote is never closed. Add the missing ".')
            yield line, token
            line += token.count("\n")
        elif token[0] != "#":
            yield line, token


def _unquote(value: str) -> str:
    """A GML value without its quotes, and with entities such as `&amp;` decoded."""
    if value[0] != '"':
        return value
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value[1:-1])


def _add_element(builder: NetworkBuilder, kind: str, line: int, fields: dict[str, str]) -> None:
    """Add a GML `node` or `edge`, whose keys and values are `fields`, to `builder`."""
    for key in {"node": ("id",), "edge": ("source", "target")}.get(kind, ()):
        if key not in fields:
            raise LineError(line, f"This {kind} has no {key}. Add one.")
    if kind == "node":
        builder.declare(fields["id"], line)
        builder.labels[fields["id"]] = fields.get("label") or fields.get("name", "")
    elif kind == "edge":
        source = builder.mention(fields["source"], line)
        builder.add_arc(source, builder.mention(fields["target"], line), line)
        if weight := fields.get("weight") or fields.get("value"):
            builder.set_weight(weight, line)
