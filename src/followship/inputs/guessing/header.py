"""Find where a table's title ends, and whether its first row names the columns."""

import re

from followship.inputs import headings
from followship.inputs.cells.table import CellTable, Row, usual_width
from followship.inputs.guessing import evidence
from followship.inputs.messages import LineError, option, short_list
from followship.inputs.options import Options
from followship.inputs.rows import DataRows
from followship.inputs.values import MISSING, NO, YES, is_date_or_time, is_number, is_whole

NETWORKX_COMMENT = r"# GMT \w+ \w+"  # the comment with which NetworkX starts an adjacency list
_CAPTION = re.compile(r"(?:Table|Figure|Appendix) \w{1,3}[.:] ", re.I)


class UnclearHeaderError(LineError):
    """The error for a table's first row that could be either a header or an arc."""

    def __init__(self, table: CellTable, at: int, ends: list[str]) -> None:
        line, cells = table.sample[at]
        cure = f"Say which with {option('header', True)} or {option('header', False)}."
        if len(cells) > 1 and not any(map(is_number, cells)):
            body = DataRows(table.select_rows(slice(at + 1, None)), cells, line)
            cure += f" Naming the columns settles it too. {evidence.suggest_options(body)}"
        super().__init__(line, f"{short_list(cells)} could be a header or an arc. {cure}")
        self.ends = ends


def announces_arcs(table: CellTable) -> bool:
    """Whether a header or the comments say that the table is a list of arcs, and no matrix."""
    return (
        _row_of_arc_headings(table) is not None
        or table.has_comment(r"% *(a?sym|bip)\b|# *nodes: *\d+\W+edges")
        or any(headings.arc_headings(_comment_cells(text, table)) for _, text in table.comments)
    )


def find_header(table: CellTable, options: Options) -> tuple[int, int, list[str]]:
    """Guess a table's number of title rows, its first data row's index, and its headings."""
    rows, header = table.sample, options.header
    if options.format == "ncol":
        return 0, 0, []
    wanted = {headings.bare(name) for name in options.named_columns if not is_whole(name)}
    at = _row_of_arc_headings(table)
    if wanted:
        searched = rows if table.may_have_extra_rows else rows[:1]
        headers = ({*map(headings.bare, row.cells)} for row in searched)
        at = next((place for place, names in enumerate(headers) if wanted <= names), at)
    if at is None or header is False:
        at = _count_title_rows(table)
        commented = _comment_cells(table.comments[-1][1], table) if table.comments else []
        has_wanted = wanted and wanted <= {*map(headings.bare, commented)}
        if (has_wanted or headings.arc_headings(commented)) and header is not False:
            return at, at, commented
        if at and header is not False and _lacks_row_names(table, at - 1, known=False):
            at, header = at - 1, True
        if header is None:
            ends = [int(name) - 1 for name in options.columns if is_whole(name)]
            header = bool(wanted) or _is_header(table, at, ends or [0, 1])
        if not header:
            at -= _count_isolated_nodes(table, at, options)
            return at, at, []
    return at, at + 1, _column_names(table, at)


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date, or a yes or no, which no heading would be."""
    return is_number(cell) or is_date_or_time(cell) or (len(cell) > 1 and cell.lower() in YES | NO)


def holds_values(rows: list[Row], place: int) -> bool:
    """Whether nearly all the cells in column `place` are numbers, dates, or yes and no."""
    cells = [cell for row in rows if (cell := row.cell(place)) and cell.lower() not in MISSING]
    # A few other cells may be units and totals.
    odd = sum(not is_value(cell) for cell in cells)
    return odd <= 3 and 2 * odd < len(cells)


def _row_of_arc_headings(table: CellTable) -> int | None:
    """The index of the row with headings such as `from, to` that are not nodes, or None."""
    rows, spaced = table.sample, table.dialect.delimiter is None
    found: int | None = None
    for at, (_, cells) in enumerate(table.top_rows):
        ends = headings.arc_headings(cells[:200])
        if not ends or (spaced and len(cells) > table.widths[at + 1 :].max(initial=2) + 1):
            continue
        if found is not None and rows[found].cells == cells:
            break
        alike = [row for row in rows[:at] if len(row.filled) == len(cells) and found is None]
        others = {cell for row in alike + rows[at:] if row.cells != cells for cell in row.cells}
        if others.isdisjoint(ends) or (at == 0 and headings.named_ends(cells)):
            found = at
            # Between spaces, the words of a title could pass for cells.
            if not spaced:
                break
    return found


def _comment_cells(text: str, table: CellTable) -> list[str]:
    """Split a comment into cells if it has as many as the rows, and so may be a header."""
    text = text.lstrip("#%/ \t")
    for cells in (text.split(table.dialect.delimiter), text.split()):
        if len(cells) == len(table.sample[-1].cells):
            return [cell.strip() for cell in cells]
    return []


def _count_title_rows(table: CellTable) -> int:
    """Count the rows at the top of a table that look like a title, and not like the rest."""
    rows = table.sample
    lower = rows[len(rows) // 2 :]
    width = usual_width(lower)
    numbered = holds_values(lower, 0)
    for at, row in enumerate(table.top_rows[:-1]):
        below, first = rows[at + 1], row.cells[0]
        spaced_out = below.line > row.line + 1
        set_apart = numbered or spaced_out or len(row.cells) > width + 1
        has_nodes = any(table.occurs_elsewhere(cell, below) for cell in below.cells[:2] if cell)
        has_values = any(map(is_value, below.cells)) or all(map(headings.is_unit, below.filled))
        above_header = numbered and not (has_nodes or has_values)
        sparse = len(row.filled) < len(below.filled) and (spaced_out or first.endswith(":"))
        odd = len(row.filled) == 1 or (len(row.cells) != width and set_apart)
        odd = odd or sparse or above_header or bool(_CAPTION.match(" ".join(row.cells)))
        if table.dialect.delimiter and headings.numbered_sets(row.cells[:200]) and row.filled[2:]:
            return at
        if not first and len(row.cells) == width == 2 and is_whole(below.cells[0]):
            return at  # the header of row numbers and one column
        if not odd or (is_value(first) and len(row.cells) > 1 and row.filled[1:]):
            return at
        # A node that has a row of another length is no title. A lone number may be a row count.
        counts = len(row.cells) == 1 and is_number(first) and table.widths[at + 1 :].min() > 1
        named = [cell for cell in row.filled if table.occurs_elsewhere(cell, row)]
        if not counts and (first in named or 2 * len(named) > len(row.filled) + 1):
            return at
    return len(table.top_rows) - 1


def _count_isolated_nodes(table: CellTable, start: int, options: Options) -> int:
    """Count the rows just above row `start` that are nodes with no targets, and not a title."""
    rows = table.sample
    is_list = options.format == "adjlist" or table.has_comment(NETWORKX_COMMENT)
    lengths = {len(row.filled) for row in rows[start:]}
    first = rows[0].filled[0]
    numbered = len(lengths) > 1 and is_whole(first) and first != str(len(table) - 1)
    if not (is_list or numbered or 1 in lengths):
        return 0
    sure = options.header is False or table.has_comment(NETWORKX_COMMENT)
    shapes = {_name_pattern(row.cells[0]) for row in rows[start:]}
    longest = max(shape.count(" ") for shape in shapes)
    for count, at in enumerate(range(start - 1, -1, -1)):
        name, *others = rows[at].filled
        if others or rows[at + 1].line > rows[at].line + 1 or name.count(" ") > longest:
            return count
        if _name_pattern(name) not in shapes and not sure:
            if len(shapes) == 1:
                return count
            raise UnclearHeaderError(table, at, [name])
    return start


def _name_pattern(name: str) -> str:
    """A name with 0 for each number, so that `Cow 7` and `Cow 12` are alike."""
    return re.sub(r"\d+", "0", name)


def _is_header(table: CellTable, start: int, places: list[int]) -> bool:
    """Guess whether row `start` is a header. `places` index the source and target columns."""
    first, *body = table.sample[start:]
    if not body:
        return False
    ends = [cell for place in places for cell in first.cells[place : place + 1]]
    names = {row.cell(place) for row in body for place in places} - {""}
    if _is_numbering(first, body):
        return True
    if _may_be_counts(first, table.select_rows(slice(start + 1, None))):
        raise UnclearHeaderError(table, start, ends)
    unique = not any(table.occurs_elsewhere(cell, first) for cell in first.filled)
    if unique and headings.is_person(first.cells[0]) and len(first.cells) > 1:
        return True
    if not names.isdisjoint(ends) or any(is_number(cell) or is_date_or_time(cell) for cell in ends):
        return False
    if any(is_number(cell) or is_date_or_time(cell) for cell in first.cells):
        return all(holds_values(body, place) for place in places)
    for place, cell in enumerate(first.cells):
        is_word = cell and not is_value(cell) and cell.lower() not in MISSING
        if is_word and holds_values(body, place):
            return True
    if not first.cells[0] and all(first.cells[1:]) and holds_values(body, 0):
        return True
    shapes = {*map(_name_pattern, names)}
    if any(_name_pattern(cell) in shapes for cell in ends):
        return False
    if re.fullmatch(r"(node|vertex|name|id|v)[1a] \1[2b]", " ".join(map(headings.bare, ends))):
        return True
    if not unique:
        return False
    if headings.numbered_sets(first.cells):
        return True
    raise UnclearHeaderError(table, start, ends)


def _is_numbering(first: Row, body: list[Row]) -> bool:
    """Whether the first row is `0, 1, 2`, as pandas heads columns that have no names."""
    indexed = not first.cells[0]
    counted = first.cells[indexed:] == [*map(str, range(len(first.cells) - indexed))]
    worded = not any(is_number(cell) for row in body for cell in row.cells[:2])
    return counted and len(first.cells) > 1 + indexed and (indexed or worded)


def _may_be_counts(first: Row, below: CellTable) -> bool:
    """Whether the row `first` could give the numbers of nodes and of arcs in the rows `below`."""
    cells = first.cells
    if len(below) < 4 or cells[1:][-1:] != [str(len(below))] or len({*cells[:-1]}) > 1:
        return False
    ids = {*below.distinct_texts(below.column(0)), *below.distinct_texts(below.column(1))}
    return all(map(is_whole, [cells[0], *ids])) and int(cells[0]) >= max(map(int, ids), default=0)


def _lacks_row_names(table: CellTable, at: int, known: bool) -> bool:
    """Whether row `at` is a header as R writes it, with no cell above the row names.

    `known` says that the row is already known to be a header.
    """
    below, width = table.select_rows(slice(at + 1, None)), len(table.sample[at].cells)
    if width < 2 or not len(below) or (below.widths != width + 1).any():
        return False
    body = DataRows(below, [], 0)
    has_quotes = table.is_quoted(below.sample[0].cells[0])
    counted = known and len(below) > 3 and body[0].is_rising
    numbers = body[0].is_whole and body[0].is_distinct
    return numbers and (has_quotes or counted or not body[1].is_numeric)


def _column_names(table: CellTable, at: int) -> list[str]:
    """The headings in row `at`, with an empty one added for a column that has no heading."""
    names, below = table.sample[at].cells, table.sample[at + 1 :]
    if _lacks_row_names(table, at, known=True):
        return ["", *names]
    if below and table.dialect.delimiter is None and usual_width(below) == len(names) + 1:
        cells = below[len(below) // 2].cells
        for place in range(1, len(cells)):
            if is_date_or_time(" ".join(cells[place - 1 : place + 1])):  # a date and its time
                return [*names[:place], "", *names[place:]]
    return names
