"""Check the rows against the reading that was chosen, and tell the user of each doubt."""

import re

import numpy as np

from followship.common.errors import InputError
from followship.common.wording import MOST_SHOWN
from followship.inputs import headings
from followship.inputs.arcs import NodePairs, weights_of
from followship.inputs.cells.table import SAMPLE_ROWS, CellTable, Mask, Row, usual_width
from followship.inputs.guessing.ends import EndColumns
from followship.inputs.guessing.skipping import ExtraRows
from followship.inputs.messages import LineError, note, on_lines, option, quoted, short_list, warn
from followship.inputs.options import Options
from followship.inputs.rows import Column, DataRows
from followship.inputs.spec import Spec
from followship.inputs.values import NO, YES, as_id, is_whole, normalise_name

_SEPARATOR = re.compile(r"\s*(?:[,;|/&+\n]|\band\b)\s*")
PLACEHOLDER = re.compile(
    r"[(\[<]?(?:x{2,}|[-?*_.\"〃]+|-[19]9*|tb[acd]|vacan(?:t|cy)|unk|ditto|missing|blank|"
    r"n[./ ]+[ad]\.?|un(?:known|identified|assigned)\b.*|no[ -](?:one|manager|boss)|"
    r"not (?:applicable|known))[)\]>]?",
    re.I,
)
_ABOVE_THE_TOP = ("board", "top", "root", "self", "minister", "owner", "shareholders")
_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+[1-9]\d|\d\.\d{1,16}e\+(?:1[6-9]|2\d)")
_EVEN_SCORE = re.compile(r"(\d+) ?[-–:] ?\1")
_NOT_A_WIN = ("draw", "drawn", "tie", "tied", "undecided", "unclear", "loss", "lost", "cancelled")


def check_frame(body: DataRows, ends: EndColumns) -> None:
    """Refuse, or warn of, a data frame that was loaded with the wrong separator or header."""
    if body.width < 2 and ends.targets:
        raise InputError("The data frame has only one column. Load it with its right separator.")
    names = [column.name for column in ends.columns]
    are_letters = all(len(name) == 1 and name.isalpha() for name in names)
    nodes = set().union(*(column.values for column in ends.columns))
    if ends.targets and nodes.issuperset(names) and not (are_letters or ends.is_edge_list):
        cure = "If they are an arc, load the data frame again with no header."
        warn(f"The headings {short_list(names)} are nodes too. {cure}")
    for line, cells in body.table.sample[:20]:
        if headings.named_ends(cells):
            cure = option("skip", str(line))
            warn(f"Row {line} was read as an arc, but looks like a header. If so, give {cure}.")


def check_widths(body: DataRows, ends: EndColumns, options: Options) -> None:
    """Refuse a row of an edge list that has more or fewer cells than the other rows."""
    table, last = body.table, max(column.place for column in ends.columns)
    lists = f"If each row lists a node's neighbours, give {option('format', 'adjlist')}."
    if not ends.targets:
        return
    may_be_short = ends.roster or (body.names and not ends.is_edge_list)
    if not may_be_short and (row := table.first_row(table.widths <= last)):
        found = quoted((table.dialect.delimiter or " ").join(row.cells))
        raise LineError(
            row.line,
            f"Expected a source and a target in {last + 1} columns, but found {found}. "
            f"Complete or delete the line. {lists}",
        )
    if (options.columns and all(map(is_whole, options.columns))) or _is_ncol(body, options):
        return
    width = len(body.names) or usual_width(table.sample)
    long, short = np.zeros(len(table), bool), (table.widths < width) & (table.widths > last)
    long[table.cells_from(width)[0]] = True
    if not body.names:
        odd = long | short
    else:
        # Between spaces an empty cell cannot be seen, so any of the cells may be the empty one.
        short &= not (table.dialect.delimiter or ends.is_list or headings.is_note(body.names[-1]))
        # A note with the separator in it is harmless if it comes after the ends.
        harmless = options.columns and table.dialect.delimiter
        doubted = short | (long if harmless and last > 1 else False)
        odd = (doubted & _names_unknown_node(ends, long | short)) | (long & (not harmless))
    if row := table.first_row(odd):
        numbers = option("columns", ",".join(str(column.place + 1) for column in ends.columns))
        raise body.refusal(
            f"This row has {len(row.cells)} columns where others have {width}.",
            f"Put quotes around names that hold the separator, or give {numbers} to ignore the "
            f"other columns. {lists}",
            row.line,
        )


def _is_ncol(body: DataRows, options: Options) -> bool:
    """Whether each row has two names and perhaps a weight, as in igraph's NCOL format."""
    if body.names or body.width != 3 or not body[2].is_numeric:
        return False
    may_be_lists = body[0].is_whole and body[2].is_whole and body[0].is_distinct
    return bool(options.format) or not may_be_lists


def _names_unknown_node(ends: EndColumns, odd: Mask) -> Mask:
    """A mask of the rows that name a node which occurs only in the rows of the mask `odd`."""
    table = ends.source.table
    known = table.distinct_texts(np.concatenate([column.codes[~odd] for column in ends.columns]))
    known += ["", *(ends.source.values & ends.targets[0].values)]
    return np.asarray(np.any([~column.rows_with(known) for column in ends.columns], axis=0))


def lines_like_arcs(table: CellTable, extra: ExtraRows, ends: EndColumns) -> set[int]:
    """The line numbers of skipped rows that could be arcs, as both ends look like node names."""

    def fits(column: Column, row: Row) -> bool:
        cell = row.cell(column.place)
        is_name = cell[:1].isalnum() and cell[-1] != ":" and cell.lower() != "all"
        usual = map(_character_kinds, column.texts[:SAMPLE_ROWS])
        return is_name and _character_kinds(cell) in usual

    skipped = np.isin(table.lines, [line for lines in extra.values() for line in lines])
    rows = map(table.row, np.flatnonzero(skipped)[:SAMPLE_ROWS]) if ends.targets else ()
    return {row.line for row in rows if all(fits(column, row) for column in ends.columns[:2])}


def check_lone_ends(body: DataRows, ends: EndColumns, pairs: NodePairs, spec: Spec) -> None:
    """Refuse, or warn of, a row with only a source or a target, if the other seems to be lost."""
    table, rows, sources, targets = pairs
    lone = (sources == 0) != (targets == 0)
    if not lone.any():
        return
    # An empty source may stand for the source above it, as in the CSV file of merged cells.
    codes = ends.source.codes
    is_grouped = bool(codes[0]) and len(ends.source.texts) == np.count_nonzero(codes)
    under_a_source = lone & (codes[rows] == 0) & is_grouped
    lost = under_a_source & (ends.roster in (None, ends.source))
    if spec.weight is not None and not ends.roster:
        is_new = ~np.isin(sources, [sources[~lone], targets[~lone]])
        has_weight = np.nan_to_num(weights_of(body, spec)[rows]) != 0
        lost |= lone & is_new & (ends.targets[0].codes[rows] == 0) & has_weight
    if lost.any():
        at = lost.argmax()
        end, column = ("target", ends.targets[0]) if sources[at] else ("source", ends.source)
        raise body.refusal(
            f"The {end} is empty.",
            f"Fill it in, or leave out such rows with {option('where', f'{column.reference}!=')}.",
            int(table.lines[rows[at]]),
        )
    if lines := table.lines[rows[under_a_source & ~np.isin(targets, sources)]].tolist():
        warn(
            f"The empty cells of {ends.source} on {on_lines(lines)} were read as nobody. If they "
            "stand for the name above them, as merged cells do, fill them in."
        )
    if not ends.is_list:
        note(f"Rows with one end, which add a node but no arc: {lone.sum():,}.")


def check_names(names: list[str], odd: list[str]) -> None:
    """Warn of node names that look like typing mistakes. `odd` are those that are not numbers."""
    if rounded := next(filter(_ROUNDED_ID.fullmatch, names), None):
        warn(f"The id {quoted(rounded)} has lost its last digits. Export the ids again, as text.")
    padded = [name for name in names if name[0] == "0" and name != "0" and is_whole(name)]
    known, first_spellings = {*names}, dict[str, str]()
    if several := [name for name in odd if names_several_nodes(name, known)]:
        warn(
            f"Each of these cells was read as one node: {short_list(several)}. If a cell names "
            "several nodes, give each node a row of its own."
        )
    elif 0 < 4 * len(odd) <= len(names):
        warn(f"Most ids are whole numbers, but {quoted(odd[0])} is a node too. Check it.")
    for name in (*odd, *padded):
        plain = as_id(name) if "." in name else name
        key = str(int(name)) if is_whole(name) else normalise_name(plain)
        twin = key if is_whole(key) and key in known else first_spellings.setdefault(key, name)
        if twin != name:
            cure = "If they are one, spell them alike."
            warn(f"{quoted(twin)} and {quoted(name)} are two nodes. {cure}", "twins")


def names_several_nodes(cell: str, known: set[str]) -> bool:
    """Whether a cell looks like a list of names, some of which are `known`."""
    if cell.isalnum():
        return False
    if len(parts := [part.strip("'[](){}") for part in _SEPARATOR.split(cell)]) > 1:
        return not known.isdisjoint(parts) or all(map(is_whole, parts))
    return " " in cell and known.issuperset(cell.split())


def check_placeholders(names: list[str], ends: EndColumns, missing: tuple[str, ...]) -> None:
    """Warn of nodes that may stand for nobody, such as the `XX` to whom a chief reports."""
    worded = [name for name in names if not name.isdigit()]
    no_winner = _NOT_A_WIN if headings.is_winner(ends.source.name) else ()
    suspects = [name for name in worded if PLACEHOLDER.fullmatch(name) or name.lower() in no_winner]
    if not worded and 0 < len(names) < 50 and not ends.is_edge_list:
        *others, longest = sorted(names, key=len)
        if re.fullmatch("99+", longest) and all(len(name) < len(longest) for name in others):
            suspects.append(longest)
    bosses, staff = ends.source, ends.columns[-1]
    if headings.is_above(staff.name) and not headings.is_above(bosses.name):
        bosses, staff = staff, bosses
    lists_staff = headings.is_person(staff.name) and staff is ends.roster
    if (headings.is_above(bosses.name) or lists_staff) and not ends.is_list and staff.is_distinct:
        # The top of a staff list often has no row. A placeholder is unlike the other ids.
        rowless = sorted(bosses.values - staff.values - {*missing, *map(as_id, missing)})
        forms = {*map(_character_kinds, staff.values)}
        suspects = [name for name in suspects if name not in staff.values]
        if len(rowless) < len(bosses.values):
            is_once = bosses.rows_with(rowless).sum() == 1
            for name in rowless:
                if is_once or _character_kinds(name) not in forms or name.lower() in _ABOVE_THE_TOP:
                    suspects.append(name)
    if suspects := [*dict.fromkeys(suspects)]:
        cure = option("missing", ",".join([*missing, *suspects[:MOST_SHOWN]]))
        warn(f"Read as a name: {short_list(suspects)}. If that means nobody, give {cure}.")


def _character_kinds(name: str) -> tuple[bool, bool, bool]:
    """Whether a name has digits, small letters and spaces."""
    return any(map(str.isdigit, name)), name != name.upper(), " " in name


def check_outcomes(body: DataRows, ends: EndColumns, spec: Spec) -> None:
    """Warn if a column marks some rows as draws or as invalid, since those rows count as arcs."""
    used = {spec.source, *spec.targets, *(kept.column for kept in spec.where)}
    is_contest = any(headings.is_winner(column.name) for column in ends.columns)
    for column in body.columns if body.names and not ends.is_list else ():
        if column.place in used or (column.place == spec.weight and spec.zero_is_no_arc):
            continue
        wrong, heading = {*_NOT_A_WIN}, headings.bare(column.name)
        if headings.is_exclusion(column.name) or (is_contest and heading == "tie"):
            wrong |= YES
        elif headings.is_validity(column.name):
            wrong |= NO
        elif heading in ("result", "outcome"):
            wrong |= {"d", "l", "0.5"}
        if is_contest and heading in ("result", "outcome", "score"):
            wrong |= {*filter(_EVEN_SCORE.fullmatch, column.texts)}
        marks = [text for text in column.texts[:50] if as_id(text).lower() in wrong]
        if marks:
            lines = body.table.lines[column.rows_with(marks)].tolist()
            cure = " and ".join(option("where", f"{column.reference}!={mark}") for mark in marks)
            warn(
                f"{column} has {short_list(marks)} on {on_lines(lines)}, but such a row was read "
                f"as an arc from {ends.source} like any other. To leave such rows out, give {cure}."
            )
