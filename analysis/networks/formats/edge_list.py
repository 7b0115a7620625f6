"""Edge lists: a row an arc, with or without a header, as SNAP, KONECT and Gephi write them."""

import re
from collections.abc import Sequence

from followship.analysis.networks.formats.draft import Draft, LineError, is_whole, show
from followship.analysis.networks.formats.names import check_names
from followship.analysis.networks.formats.table import Row, Table, is_number, usual_width

# The earlier pair wins where a header has several.
_ENDS = [
    *(("source", target) for target in ("target", "destination", "dest")),
    *(("src", target) for target in ("dst", "dest", "tgt", "trg")),
    ("from", "to"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("tail", "head"),
    ("ego", "alter"),
]
_NODE = re.compile(r"node|vertex|name|label|id")
_TITLE_ROWS = 20


def named_header(table: Table) -> int | None:
    """The row that names a source and a target column, if one does."""
    rows = table.sample
    for at, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        ends = _named_ends(cells)
        if ends is None or (table.delimiter is None and len(cells) > usual_width(rows) + 1):
            continue
        # Below the first row, words that also occur as nodes are nodes.
        others = {cell for row in rows if row.cells != cells for cell in row.cells}
        if at == 0 or others.isdisjoint(cells[end] for end in ends):
            return at
    return None


def announces_arcs(table: Table) -> bool:
    """Whether a header or the comments say that this is an edge list."""
    known = r"% *(a?sym|bip)\b|# *nodes: *\d+\W+edges"
    return named_header(table) is not None or any(
        re.match(known, text, re.I) or _named_ends(_comment_cells(text, table))
        for _, text in table.comments
    )


def read(
    table: Table, draft: Draft, header: bool | None, columns: Sequence[str | int] | None
) -> None:
    start, names = _find_header(table, header, columns)
    body = table.sample[start:]
    named = _named_ends(names)
    if columns:
        source, target = (_column(column, names, table.sample[0].line) for column in columns)
        if source == target:
            raise LineError(table.sample[0].line, "--columns names one column twice. Give two.")
    else:
        source, target = named or _first_two(body, names)
    last = max(source, target)
    if len(names) > last:
        draft.notes.append(f"Read arcs from {show(names[source])} to {show(names[target])}.")
    keys = [_key(name) for name in names]
    kind = keys.index("type") if "type" in keys else None
    weight = _weight_column(keys, body, {source, target})
    # A row with no target declares a node, unless these cells describe an arc.
    about_arc = slice(last + 1, None)
    if named:
        about_arc = slice(0) if weight is None else slice(weight, weight + 1)
    width = len(names) or usual_width(body)
    undirected = any(
        re.match(r"% *sym\b|# *undirected\b", text, re.I) for _, text in table.comments
    )

    rows = alone = 0
    for line, cells in table.rows(start):
        if len(cells) <= last:
            raise LineError(
                line,
                f"Expected a source and a target in {last + 1} columns, but found "
                f"{show((table.delimiter or ' ').join(cells))}. Complete or delete the line.",
            )
        if len(cells) != width and not columns and (any(cells[width:]) or not names):
            _check_width(cells, width, line)
        if cells == names:
            draft.warn(f"Skipped the header where it is repeated, first on line {line}.", "header")
            continue
        tail, head = cells[source], cells[target]
        if not tail or (not head and any(cells[about_arc])):
            missing = "target" if tail else "source"
            raise LineError(line, f"The {missing} is empty. Fill it in, or delete the line.")
        if not head:
            draft.node(tail, line)
            alone += 1
            continue
        rows += 1
        is_edge = undirected or (
            kind is not None
            and kind < len(cells)
            and cells[kind].lower() in ("undirected", "mutual")
        )
        draft.arc(draft.node(tail, line), draft.node(head, line), line, not is_edge)
        if weight is not None and weight < len(cells) and cells[weight]:
            draft.weight(cells[weight], line)
    if alone:
        draft.notes.append(f"Rows with no target, each read as a node without an arc: {alone:,}.")
    check_names(draft)
    draft.sort_by_number = True
    _apply_counts(table, draft, rows)


def _check_width(cells: list[str], width: int, line: int) -> None:
    if len(cells) < width or any(cells[width:]):
        raise LineError(
            line,
            f"This row has {len(cells)} columns where others have {width}. Put quotes around "
            "names that hold the separator, or give --columns 1,2 to ignore the other columns.",
        )


def _apply_counts(table: Table, draft: Draft, rows: int) -> None:
    """SNAP and KONECT count the nodes, isolated ones included, and the arcs."""
    konect = False
    for line, text in table.comments:
        if re.match(r"% *bip\b", text):
            raise LineError(line, "This network has two kinds of node. Project it onto one first.")
        konect = konect or bool(re.match(r"% *a?sym\b", text))
        found = re.match(r"# *nodes: *(?P<n>\d{1,18})\W+edges: *(?P<m>\d{1,18})", text, re.I)
        if konect and not found:
            found = re.match(r"% *(?P<m>\d{1,18})\s+(?P<n>\d{1,18})\b", text)
        if found:
            nodes, arcs = int(found["n"]), int(found["m"])
            draft.expect(arcs, rows, line)
            if arcs == rows and nodes > len(draft.index):
                isolated = nodes - len(draft.index)
                draft.notes.append(f"Isolated nodes that only line {line} counts: {isolated:,}.")
                draft.pad(nodes, line)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _named_ends(cells: list[str]) -> tuple[int, int] | None:
    exact = [_key(cell) for cell in cells]
    loose = [_NODE.sub("", key) for key in exact]
    for source, target in _ENDS:
        for keys in (exact, loose):
            if source in keys and target in keys:
                return keys.index(source), keys.index(target)
    return None


def _comment_cells(text: str, table: Table) -> list[str]:
    """A comment as a header, if it has as many cells as the rows."""
    text = text.lstrip("#%/ \t")
    for cells in (text.split(table.delimiter), text.split()):
        if len(cells) == len(table.sample[-1].cells):
            return [cell.strip() for cell in cells]
    return []


def _find_header(
    table: Table, header: bool | None, columns: Sequence[str | int] | None
) -> tuple[int, list[str]]:
    """The first row of data, and the names of the columns if they have any."""
    rows = table.sample
    wanted = {_key(str(column)) for column in columns or () if not is_whole(str(column))}
    at = named_header(table)
    if wanted:
        found = (at for at, row in enumerate(rows) if wanted <= set(map(_key, row.cells)))
        at = next(found, at)
    if at is None or header is False:
        at = _title_rows(rows)
        commented = _comment_cells(table.comments[-1][1], table) if table.comments else []
        named = _named_ends(commented) or (wanted and wanted <= set(map(_key, commented)))
        if named and header is not False:
            table.skip_title(at)
            return at, commented
        if header is None:
            header = bool(wanted) or _is_header(table, at)
        if not header:
            table.skip_title(at)
            return at, []
    table.skip_title(at)
    return at + 1, rows[at].cells


def _title_rows(rows: list[Row]) -> int:
    """Count the leading rows that are words, and not shaped like the rows below."""
    width = usual_width(rows[len(rows) // 2 :])
    numbered = all(is_number(row.cells[0]) for row in rows[len(rows) // 2 :])
    for at, row in enumerate(rows[:_TITLE_ROWS][:-1]):
        below = rows[at + 1]
        set_apart = numbered or below.line > row.line + 1 or len(row.cells) > width + 1
        two_headers = numbered and not any(map(is_number, below.cells))
        odd = row.filled == 1 or (len(row.cells) != width and set_apart) or two_headers
        if not odd or (is_number(row.cells[0]) and len(row.cells) > 1):
            return at
    return min(len(rows), _TITLE_ROWS) - 1


class UnclearHeader(LineError):
    """Its `ends` are on no other line."""

    def __init__(self, row: Row) -> None:
        cause = f"{show(', '.join(row.cells))} could be a header or an arc."
        super().__init__(row.line, f"{cause} Say which with --header or --no-header.")
        self.ends = row.cells[:2]


def _is_header(table: Table, start: int) -> bool:
    first, *body = table.sample[start:]
    ends = first.cells[:2]
    names = {cell for row in body for cell in row.cells[:2] if cell}
    if not body or not names.isdisjoint(ends) or any(map(is_number, first.cells)):
        return False
    for at, cell in enumerate(first.cells):
        column = [row.cells[at] for row in body if at < len(row.cells) and row.cells[at]]
        if cell and column and all(map(is_number, column)):
            return True
    shapes = {re.sub(r"\d+", "0", name) for name in names}
    if any(re.sub(r"\d+", "0", cell) in shapes for cell in ends):
        return False
    if re.fullmatch(r"(node|vertex|name|id|v)[1a] \1[2b]", " ".join(map(_key, ends))):
        return True
    if any(table.repeats(cell) for cell in ends if cell):
        return False
    raise UnclearHeader(first)


def _first_two(body: list[Row], names: list[str]) -> tuple[int, int]:
    """Take the first two columns, unless another could as well hold the nodes."""
    if body and "weight" in map(_key, names[:2]):
        raise LineError(
            body[0].line, "A weight is no node. Give the source and the target with --columns."
        )
    width = usual_width(body)
    full = [row.cells for row in body if len(row.cells) == width]
    if width == 2 or not full:
        return 0, 1
    first, second, *others = (set(column) - {""} for column in zip(*full, strict=True))
    others = [other for other in others if other]
    if not others:
        return 0, 1
    counter = [cells[0] for cells in full] in (
        [str(start + step) for step in range(len(full))] for start in (0, 1)
    )
    apart = first.isdisjoint(second)
    doubtful = (
        (len(others) > 2 and not names)
        or any(len(other.intersection(names)) > 1 for other in others)  # a matrix, named at right
        or (bool(names) and _key(names[0]) in ("", "id", "index", "edge", "edgeid", "row"))
        or (counter and len(full) > 4 and len(second & others[0]) > 2)
        or (apart and len(second & others[0]) > 4 and first.isdisjoint(others[0]))
        or any(
            not all(map(is_number, other)) and (apart or not other.isdisjoint(first | second))
            for other in others
        )
    )
    if doubtful:
        raise LineError(
            body[0].line,
            f"It is not clear which of the {width} columns hold the source and the target. "
            "Name or number them, as in --columns 1,2, or give --format matrix.",
        )
    return 0, 1


def _column(column: str | int, names: list[str], line: int) -> int:
    text, keys = str(column).strip(), [_key(name) for name in names]
    if is_whole(text) and int(text) > 0:
        return int(text) - 1
    if _key(text) in keys:
        return keys.index(_key(text))
    known = f"one of {', '.join(map(show, names[:12]))}, or " if names else ""
    raise LineError(
        line, f"There is no column {show(text)}. Give --columns {known}a number from 1."
    )


def _weight_column(keys: list[str], body: list[Row], ends: set[int]) -> int | None:
    if "weight" in keys:
        return keys.index("weight")
    at = max(ends) + 1
    if at < len(keys) and re.match(r"id$|time|date|year|source|target|forward", keys[at]):
        return None
    return at if any(is_number(cell) for row in body for cell in row.cells[at : at + 1]) else None
