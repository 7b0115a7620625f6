"""UCINET's DL format: full and half matrices, edge lists and node lists."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile

from followship.inputs.builder import NetworkBuilder, check_nodes
from followship.inputs.cells.text import numbered_lines
from followship.inputs.messages import TWO_MODE, LineError, quoted, warn
from followship.inputs.values import columns_stand_for_rows, is_whole, whole

Rows = Iterator[tuple[int, list[str]]]
_ITEM = re.compile(r'"([^"]*)"|([^\s,]+)')
_SIDE = r"(?:(?P<side>row|col|column|matrix|level)[ \t]++)?"
_PHRASE = re.compile(
    r"(?P<data>data[ \t]*+(?::|$))"
    rf"|{_SIDE}labels?(?:(?P<embedded>[ \t=:]++embedded(?![^\s,:])[ \t]*+:?)|[ \t]*+:)"
    r"|(?P<all_embedded>embedded\b:?)"
    r"|format[\s=:]++(?P<format>\w+)"
    r"|diagonal[\s=:]++(?P<diagonal>absent|present)"
    r"|(?P<size>n[rcm]?)(?:\s*+=\s*+|\s++(?=\d))(?P<count>[^\s,]+)",
    re.I | re.M,
)
_FORMAT_ALIASES = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "full": "fullmatrix"}
_FORMAT_ALIASES |= {"el1": "edgelist1", "el": "edgelist1", "edgelist": "edgelist1"}
_FORMAT_ALIASES |= {"nl1": "nodelist1", "nl": "nodelist1", "nodelist": "nodelist1"}


@dataclass
class _Header:
    """What the header of a DL file says: sizes, format and labels."""

    sizes: dict[str, int] = field(default_factory=dict)
    format: str = "fullmatrix"
    diagonal: bool = True
    embedded: set[str] = field(default_factory=set)
    labels: dict[str, list[str]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The number of nodes. Raises if it is not given, or if rows and columns differ."""
        size = self.sizes.get("n", self.sizes.get("nr"))
        if size is None:
            raise LineError(1, "The header does not give the number of nodes. Add N= after DL.")
        if self.sizes.get("nc", size) != size:
            raise LineError(1, TWO_MODE)
        return size

    @property
    def matrices(self) -> int:
        """The number of matrices in the file."""
        return self.sizes.get("nm", 1)


def read(text: str, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs of a file in UCINET's DL format to `builder`."""
    header, end = _parse_header(text)
    offset = text.count("\n", 0, end)
    split = ((offset + number, _split_items(line)) for number, line in numbered_lines(text[end:]))
    rows = (row for row in split if row[1])
    if header.matrices > 1:
        warn(f"Only the first of the file's {header.matrices} matrices was read.")
    if header.format.endswith("list1"):
        _check_one_mode(header.labels.get("row"), header.labels.get("col"))
        _read_list(header, rows, builder)
    else:
        _read_matrix(header, rows, builder, offset + 1)


def _split_items(text: str) -> list[str]:
    """Split a line at white space and commas, except inside double quotes."""
    return [quoted or bare for quoted, bare in _ITEM.findall(text)]


def _parse_header(text: str) -> tuple[_Header, int]:
    """Parse a DL file's header, and return it with the offset at which the data starts."""
    header, at = _Header(), 0
    while item := _ITEM.search(text, at):
        phrase = _PHRASE.match(text, item.start())
        at = (phrase or item).end()
        if not phrase:
            continue
        if phrase["data"]:
            return header, at
        line = text.count("\n", 0, phrase.start()) + 1
        side = (phrase["side"] or "").lower()[:3]
        if phrase["size"]:
            header.sizes[phrase["size"].lower()] = count = whole(phrase["count"], line, "a size")
            check_nodes(count, line)
        elif phrase["format"]:
            header.format = _parse_format(phrase["format"].lower(), line)
        elif phrase["diagonal"]:
            header.diagonal = phrase["diagonal"].lower() == "present"
        elif phrase["embedded"] or phrase["all_embedded"]:
            header.embedded |= {side} if side else {"row", "col"}
        elif side in ("mat", "lev"):
            at = _parse_labels(text, at, header.matrices)[1]
        else:
            labels, at = _parse_labels(text, at, header.size)
            if len(labels) != header.size:
                raise LineError(
                    line,
                    f"There are {len(labels)} labels for {header.size} nodes. "
                    "Put quotes around labels that hold spaces.",
                )
            header.labels[side or "row"] = labels
    raise LineError(text.count("\n") + 1, "There is no DATA: line. Put one before the data.")


def _parse_labels(text: str, at: int, count: int) -> tuple[list[str], int]:
    """Read a DL header's labels from offset `at`, and return them with their end's offset.

    A keyword may be one of the first `count` labels.
    """
    labels: list[str] = []
    while item := _ITEM.search(text, at):
        phrase = _PHRASE.match(text, item.start())
        if phrase and (len(labels) >= count or re.search("[:=]", phrase[0])):
            break
        labels.append(item[1] or item[2] or "")
        at = item.end()
    return labels, at


def _parse_format(name: str, line: int) -> str:
    """The full name of a DL data format, such as `fullmatrix` for `fm`. Raises if unknown."""
    if name in ("edgelist2", "nodelist2", "el2", "nl2"):
        raise LineError(line, TWO_MODE)
    if (form := _FORMAT_ALIASES.get(name, name)) not in _FORMAT_ALIASES.values():
        known = ", ".join(sorted(set(_FORMAT_ALIASES.values())))
        raise LineError(line, f"The format {quoted(form)} is not one of {known}.")
    return form


def _check_one_mode(rows: list[str] | None, columns: list[str] | None) -> None:
    """Refuse a two-mode network, whose rows and columns have different labels."""
    if rows and columns and not columns_stand_for_rows(rows, columns):
        shared = {*map(str.casefold, rows)} & {*map(str.casefold, columns)}
        if 2 * len(shared) <= len({*rows}):
            raise LineError(1, f"The rows and the columns have different labels. {TWO_MODE}")


def _label_key(labels: list[str]) -> Callable[[str], str]:
    """The function by which to compare labels: `casefold`, unless only case tells two apart."""
    return str.casefold if len({*map(str.casefold, labels)}) == len({*labels}) else str


def _read_list(header: _Header, rows: Rows, builder: NetworkBuilder) -> None:
    """Add the nodes and arcs of a DL file's edge list or node list to `builder`."""
    labels, size = header.labels.get("row", []), header.size
    fold = _label_key(labels)
    if header.embedded:
        for label in labels:
            builder.declare(fold(label), 1)
        builder.labels = {fold(label): label for label in labels}
    else:
        builder.pad_nodes(header.size, 1)
        builder.labels = dict(zip(builder.index, labels, strict=False))
    numbers = {fold(label): number for number, label in enumerate(labels)}

    def node(item: str, line: int) -> int:
        if header.embedded:
            number = builder.node(fold(item), line)
            builder.labels.setdefault(fold(item), item)
        else:
            number = int(item) - 1 if is_whole(item) else numbers.get(fold(item), -1)
        if not 0 <= number < size:
            cure = "Raise N." if header.embedded else "Number them from 1, or say LABELS EMBEDDED."
            raise LineError(line, f"{quoted(item)} is not among the {header.size} nodes. {cure}")
        return number

    # An exclamation mark ends a matrix.
    for line, (first, *others) in takewhile(lambda row: row[1] != ["!"], rows):
        source = node(first, line)
        if header.format == "nodelist1":
            for item in others:
                builder.add_arc(source, node(item, line), line)
        elif len(others) > 2:
            raise LineError(line, "Expected two nodes and a value. Quote names that hold spaces.")
        elif others:
            builder.add_entries(source, [(node(others[0], line), "".join(others[1:]) or "1")], line)
    builder.pad_nodes(header.size, 1)


def _read_matrix(header: _Header, rows: Rows, builder: NetworkBuilder, line: int) -> None:
    """Add the nodes and arcs of a DL file's full or half matrix to `builder`."""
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
    fold = _label_key(names)
    places = {fold(name): number for number, name in enumerate(names)}
    # Rows and columns are matched by name only where the names allow it.
    by_name = len(places) == size and {*map(fold, columns or ())} == {*places}
    order = [places[fold(name)] for name in columns] if by_name and columns else range(size)
    builder.pad_nodes(size, 1)
    builder.labels = dict(zip(builder.index, names, strict=False))
    _check_one_mode(header.labels.get("row"), columns)
    row_names, unmatched = [], []
    for row in range(size):
        source = row
        if "row" in header.embedded:
            row_names.append(name := take(1)[0][1])
            if places and (by_name or columns is None) and fold(name) in places:
                source = places.pop(fold(name))
            else:
                unmatched.append((line, name))
                builder.labels[str(row + 1)] = name
        first = row if header.format == "upperhalf" else 0
        last = row if header.format == "lowerhalf" else size - 1
        targets = [order[k] for k in range(first, last + 1) if header.diagonal or k != row]
        for target, (number, cell) in zip(targets, take(len(targets)), strict=True):
            if cell != "0":  # a short cut for most entries
                builder.add_entries(source, [(target, cell)], number)
    _check_one_mode(row_names, columns)
    must_match = by_name or len(unmatched) < size
    if unmatched and must_match and not columns_stand_for_rows(row_names, columns or []):
        line, name = unmatched[0]
        raise LineError(line, f"The row {quoted(name)} has no column of its own.")
    if header.matrices == 1 and (extra := next(items, None)):
        raise LineError(extra[0], f"The data goes on after {size} × {size} entries. Check N.")
    if header.format != "fullmatrix":
        builder.make_undirected()
