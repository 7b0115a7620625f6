"""Read the arcs of a table whose meaning is known, and check that each row bears it out."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np

from followship.inputs.formats.draft import TWO_MODE, Draft, LineError, is_whole, show
from followship.inputs.formats.names import check_error, check_names
from followship.inputs.tables import words
from followship.inputs.tables.body import chosen_rows
from followship.inputs.tables.cells.table import Mask, Style, usual_width
from followship.inputs.tables.columns import Body
from followship.inputs.tables.ends import Ends, Pairs, pairs_of
from followship.inputs.tables.options import Options, flag, shown
from followship.inputs.tables.weights import DIRECTIONS, Floats, Weigher


def read(body: Body, ends: Ends, options: Options, draft: Draft) -> None:
    if options.where:
        body = replace(body, table=body.table.take(chosen_rows(body, options.where, draft)))
        ends = Ends(body[ends.source.place], [body[column.place] for column in ends.targets])
    _check_widths(body, ends, options)
    pairs = pairs_of(ends, draft)
    weights, marked = Weigher(body, ends, pairs, options, draft).weights()
    _check_lone_ends(body, ends, pairs, weights, draft)
    table, rows, sources, targets = pairs

    # Nodes are numbered as they first appear.
    seen = np.column_stack([sources, targets]).ravel()
    firsts = np.full(len(table.texts), len(seen))
    np.minimum.at(firsts, seen, np.arange(len(seen)))
    numbers = np.zeros(len(table.texts), np.int32)
    order = np.sort(firsts[1:][firsts[1:] < len(seen)])
    for code, line in zip(
        seen[order].tolist(), table.lines[rows[order // 2]].tolist(), strict=True
    ):
        check_error(table.texts[code], line)
        numbers[code] = draft.node(table.texts[code], line)

    whole = (sources != 0) & (targets != 0)
    amounts = np.ones(len(rows)) if weights is None else weights[rows]
    kept = whole & (np.nan_to_num(amounts) != 0) if marked else whole
    rows, amounts = rows[kept], np.nan_to_num(amounts[kept], nan=1)
    arcs = numbers[sources[kept]], numbers[targets[kept]]
    draft.extend(*arcs, amounts, _undirected(body)[rows], table.lines[rows])
    draft.ends = str(ends.source), shown(map(str, ends.targets), quote=False) or "the other cells"
    draft.columns = [column.name or column.place + 1 for column in ends.columns]
    check_names(draft)
    draft.sort_by_number = True
    _apply_counts(table.style, draft, int(whole.sum()), padded=not options.where)


def _undirected(body: Body) -> Mask:
    """KONECT and SNAP say so in a comment, and Gephi in a column."""
    table, keys = body.table, [*map(words.key, body.names)]
    if (said := table.style.says(r"% *sym\b|# *undirected\b")) or "type" not in keys:
        return np.full(len(table), said)
    kind = body[keys.index("type")]
    return table.among(kind.codes, (text for text in kind.texts if DIRECTIONS.get(text.lower())))


def _check_widths(body: Body, ends: Ends, options: Options) -> None:
    """A row of another length may have its cells in the wrong columns."""
    table, last = body.table, max(column.place for column in ends.columns)
    lists = "If each row lists a node's neighbours, give --format adjlist."
    if not ends.targets:
        return
    may_be_short = ends.roster or (body.names and not ends.is_plain)
    if not may_be_short and (row := table.first(table.widths <= last)):
        found = show((table.style.delimiter or " ").join(row.cells))
        raise LineError(
            row.line,
            f"Expected a source and a target in {last + 1} columns, but found {found}. "
            f"Complete or delete the line. {lists}",
        )
    if (options.columns and all(map(is_whole, options.columns))) or _is_ncol(body, options):
        return
    width = len(body.names) or usual_width(table.sample)
    long, short = np.zeros(len(table), bool), (table.widths < width) & (table.widths > last)
    long[table.beyond(width)[0]] = True
    if not body.names:
        odd = long | short
    else:
        # Between spaces an empty cell leaves no trace, and need not have been the last.
        short &= (
            table.style.delimiter is None and not ends.is_list and not words.is_note(body.names[-1])
        )
        # A note with the separator in it is harmless if it comes after the ends.
        harmless = options.columns and table.style.delimiter
        doubted = short | (long if harmless and last > 1 else False)
        odd = (doubted & _has_strangers(ends, long | short)) | (long & (not harmless))
    if row := table.first(odd):
        numbers = flag("columns", *(str(column.place + 1) for column in ends.columns))
        raise body.refusal(
            f"This row has {len(row.cells)} columns where others have {width}.",
            f"Put quotes around names that hold the separator, or give {numbers} to ignore the "
            f"other columns. {lists}",
            row.line,
        )


def _is_ncol(body: Body, options: Options) -> bool:
    """Whether rows have two names and perhaps a weight, which cannot be a third name."""
    if body.names or body.width != 3 or not body[2].is_numeric:
        return False
    return bool(options.format) or not (
        body[0].is_whole and body[2].is_whole and body[0].is_distinct
    )


def _has_strangers(ends: Ends, odd: Mask) -> Mask:
    """Which rows name somebody whom no regular row knows."""
    table = ends.source.table
    known = table.distinct(np.concatenate([column.codes[~odd] for column in ends.columns]))
    known += ["", *(ends.source.values & ends.targets[0].values)]
    return reduce(np.logical_or, (~table.among(column.codes, known) for column in ends.columns))


def _check_lone_ends(
    body: Body, ends: Ends, pairs: Pairs, weights: Floats | None, draft: Draft
) -> None:
    """A row with one end declares a node, unless the other looks lost."""
    table, rows, sources, targets = pairs
    lone = (sources == 0) != (targets == 0)
    if not lone.any():
        return
    # An empty source may stand for the one above it, as under merged cells.
    codes = ends.source.codes
    grouped = codes[0] and len(ends.source.texts) == np.count_nonzero(codes)
    lost = lone & (codes[rows] == 0) & bool(grouped and ends.roster in (None, ends.source))
    if weights is not None and not ends.roster:
        stranger = ~np.isin(sources, [sources[~lone], targets[~lone]])
        lost |= (
            lone
            & stranger
            & (ends.targets[0].codes[rows] == 0)
            & (np.nan_to_num(weights[rows]) != 0)
        )
    if lost.any():
        at = lost.argmax()
        end, column = ("target", ends.targets[0]) if sources[at] else ("source", ends.source)
        raise body.refusal(
            f"The {end} is empty.",
            f"Fill it in, or leave out such rows with {flag('where', f'{column.spelling}!=')}.",
            int(table.lines[rows[at]]),
        )
    if not ends.is_list:
        draft.notes.append(f"Rows with one end, which add a node but no arc: {lone.sum():,}.")


def _apply_counts(style: Style, draft: Draft, rows: int, padded: bool) -> None:
    """SNAP and KONECT count the nodes, isolated ones included, and the arcs."""
    konect = False
    for line, text in style.comments:
        if re.match(r"% *bip\b", text):
            raise LineError(line, TWO_MODE)
        konect = konect or bool(re.match(r"% *a?sym\b", text))
        found = re.match(r"# *nodes: *(?P<n>\d{1,18})\W+edges: *(?P<m>\d{1,18})", text, re.I)
        if konect and not found:
            found = re.match(r"% *(?P<m>\d{1,18})\s+(?P<n>\d{1,18})\b", text)
        if found and padded:
            nodes, arcs = int(found["n"]), int(found["m"])
            draft.expect(arcs, rows, line)
            if arcs == rows and nodes > len(draft.index):
                isolated = nodes - len(draft.index)
                draft.notes.append(f"Isolated nodes that only line {line} counts: {isolated:,}.")
                draft.pad(nodes, line)
