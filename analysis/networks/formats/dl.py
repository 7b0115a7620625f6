"""UCINET's DL format: full and half matrices, edge lists and node lists."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile

from followship.analysis.networks.formats.draft import (
    Draft,
    LineError,
    check_nodes,
    is_whole,
    lines,
    show,
    whole,
)
from followship.analysis.networks.formats.matrix import add_row

Rows = Iterator[tuple[int, list[str]]]
_ITEM = re.compile(r'"([^"]*)"|([^\s,]+)')
_DATA = re.compile(r"\bdata[ \t]*:|^[ \t]*data[ \t]*$", re.I | re.M)
_LABELS = re.compile(r"\b(?:(row|col|column|matrix|level)[ \t]+)?labels?[ \t]*:", re.I)
_EMBEDDED = re.compile(r"\b(?:(row|col|column)[ \t]+)?labels?[ \t=:]+embedded\b|\bembedded\b", re.I)
_FORMAT = re.compile(r"\bformat[\s=]+(\w+)", re.I)
_SIZE = re.compile(r"\b(n[rcm]?)(?:\s*=\s*|\s+(?=\d))([^\s,]+)", re.I)
_DIAGONAL = re.compile(r"\bdiagonal[\s=]+(absent|present)", re.I)
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "full": "fullmatrix"}
_SHORT |= {"el1": "edgelist1", "el": "edgelist1", "edgelist": "edgelist1"}
_SHORT |= {"nl1": "nodelist1", "nl": "nodelist1", "nodelist": "nodelist1"}


@dataclass
class _Header:
    size: int
    matrices: int
    format: str
    diagonal: bool
    embedded: set[str]
    labels: dict[str, list[str]] = field(default_factory=dict)


def read(text: str, draft: Draft) -> None:
    data = _DATA.search(text)
    if data is None:
        raise LineError(text.count("\n") + 1, "There is no DATA: line. Put one before the data.")
    header = _header(text[: data.start()])
    offset = text.count("\n", 0, data.end())
    split = ((offset + number, _items(line)) for number, line in lines(text[data.end() :]))
    rows = (row for row in split if row[1])
    if header.matrices > 1:
        draft.warn(f"Only the first of the file's {header.matrices} matrices was read.")
    if header.format.endswith("list1"):
        _read_list(header, rows, draft)
    else:
        _read_matrix(header, rows, draft, offset + 1)


def _items(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _ITEM.findall(text)]


def _header(text: str) -> _Header:
    def line(position: int) -> int:
        return text.count("\n", 0, position) + 1

    sizes: dict[str, int] = {}
    for found in islice(_SIZE.finditer(text), 10):
        if found[1].lower() not in sizes:
            sizes[found[1].lower()] = whole(found[2], line(found.start()), "a size")
            check_nodes(sizes[found[1].lower()], line(found.start()))
    size = sizes.get("n", sizes.get("nr"))
    if size is None:
        raise LineError(1, "The header does not give the number of nodes. Add N= after DL.")
    if sizes.get("nc", size) != size:
        raise LineError(1, "This network has two kinds of node. Project it onto one first.")
    named = _FORMAT.search(text)
    form = _SHORT.get(named[1].lower(), named[1].lower()) if named else "fullmatrix"
    if named and form not in _SHORT.values():
        known = ", ".join(sorted(set(_SHORT.values())))
        raise LineError(line(named.start()), f"The format {show(form)} is not one of {known}.")
    diagonal = _DIAGONAL.search(text)
    sides = {(side or "").lower()[:3] for side in _EMBEDDED.findall(text)}
    header = _Header(
        size,
        sizes.get("nm", 1),
        form,
        diagonal is None or diagonal[1].lower() == "present",
        {"row", "col"} if "" in sides else sides,
    )
    _, *lists = _LABELS.split(_DIAGONAL.sub("", _FORMAT.sub("", _EMBEDDED.sub("", text))))
    for side, listed in zip(lists[::2], lists[1::2], strict=True):
        side, labels = (side or "row").lower()[:3], _items(listed)
        if side in ("row", "col"):
            if len(labels) != size:
                raise LineError(
                    line(text.lower().find("label")),
                    f"There are {len(labels)} labels for {size} nodes. "
                    "Put quotes around labels that hold spaces.",
                )
            header.labels[side] = labels
    return header


def _read_list(header: _Header, rows: Rows, draft: Draft) -> None:
    labels = header.labels.get("row", [])
    if header.embedded:
        for label in labels:
            draft.declare(label, 1)
    else:
        draft.pad(header.size, 1)
        draft.labels = dict(zip(draft.index, labels, strict=False))
    numbers = {label: number for number, label in enumerate(labels)}

    def node(item: str, line: int) -> int:
        if header.embedded:
            number = draft.node(item, line)
        else:
            number = int(item) - 1 if is_whole(item) else numbers.get(item, -1)
        if not 0 <= number < header.size:
            cure = "Raise N." if header.embedded else "Number them from 1, or say LABELS EMBEDDED."
            raise LineError(line, f"{show(item)} is not among the {header.size} nodes. {cure}")
        return number

    # An exclamation mark ends a matrix.
    for line, (first, *others) in takewhile(lambda row: row[1] != ["!"], rows):
        source = node(first, line)
        if header.format == "nodelist1":
            for item in others:
                draft.arc(source, node(item, line), line)
        elif len(others) > 2:
            raise LineError(line, "Expected two nodes and a value. Quote names that hold spaces.")
        elif others:
            add_row(draft, source, [(node(others[0], line), "".join(others[1:]) or "1")], line)
    draft.pad(header.size, 1)


def _read_matrix(header: _Header, rows: Rows, draft: Draft, line: int) -> None:
    size = header.size
    items = ((number, item) for number, row in rows for item in row)

    def take(count: int) -> list[tuple[int, str]]:
        nonlocal line
        taken = list(islice(items, count))
        line = taken[-1][0] if taken else line
        if len(taken) < count:
            raise LineError(line, f"The data ends before the {size} × {size} matrix is full.")
        return taken

    columns = header.labels.get("col")
    if "col" in header.embedded:
        columns = [item for _, item in take(size)]
    names = header.labels.get("row") or columns or []
    places = {name: number for number, name in enumerate(names)}
    # Rows and columns are matched by name only where the names allow it.
    by_name = len(places) == size and columns is not None and set(columns) == set(places)
    order = [places[name] for name in columns] if by_name and columns else range(size)
    draft.pad(size, 1)
    draft.labels = dict(zip(draft.index, names, strict=False))
    for row in range(size):
        source = row
        if "row" in header.embedded:
            name = take(1)[0][1]
            if not by_name:
                draft.labels[str(row + 1)] = name
            elif (source := places.pop(name, -1)) < 0:
                raise LineError(line, f"The row {show(name)} has no column of its own.")
        first = row if header.format == "upperhalf" else 0
        last = row if header.format == "lowerhalf" else size - 1
        targets = [order[k] for k in range(first, last + 1) if header.diagonal or k != row]
        for target, (number, cell) in zip(targets, take(len(targets)), strict=True):
            if cell != "0":
                add_row(draft, source, [(target, cell)], number)
    if header.matrices == 1 and (extra := next(items, None)):
        raise LineError(extra[0], f"The data goes on after {size} × {size} entries. Check N.")
    if header.format != "fullmatrix":
        draft.make_undirected()
