"""Guess the spec of a network's table, one decision after another."""

from itertools import chain

from msgspec.structs import replace

from followship.common.errors import InputError
from followship.inputs import headings
from followship.inputs.arcs import pairs_of
from followship.inputs.cells.table import CellTable
from followship.inputs.guessing import doubts, matrix
from followship.inputs.guessing.ends import EndColumns, list_separator, missing_words
from followship.inputs.guessing.rules import TableToRead, guess_shape
from followship.inputs.guessing.skipping import ExtraRows, report_extra_rows, row_filters
from followship.inputs.guessing.weights import WeightGuesser
from followship.inputs.messages import note, option, quoted, short_list
from followship.inputs.options import Options
from followship.inputs.rows import DataRows
from followship.inputs.spec import Spec
from followship.inputs.values import as_id, is_whole


def guess_spec(table: CellTable, options: Options) -> Spec:
    """Guess how to read a table as a network, wherever the user's options leave that open."""
    given = TableToRead(table, options)
    shape = guess_shape(given)
    if isinstance(shape, EndColumns):
        return _list_spec(table, *given.rows, shape, options)
    if options.picks_rows:
        raise InputError(
            f"A matrix has no column for {option('weight')} or {option('where')}. Leave them out."
        )
    table.warn_of_cells(chain(shape.labels or (), *(row.cells for row in shape.rows)))
    return replace(matrix.matrix_spec(table, shape, options), reverse=options.reverse)


def _list_spec(
    table: CellTable, body: DataRows, extra: ExtraRows, ends: EndColumns, options: Options
) -> Spec:
    """Guess the rest of how to read an edge or adjacency list, given its columns of nodes."""
    keys = [*map(headings.bare, body.names)]
    spec = Spec(
        format="adjlist" if ends.is_list else options.format or "edgelist",
        dialect=table.dialect,
        header=body.line if body.names else None,
        names=tuple(body.names),
        skip=tuple(sorted(line for lines in extra.values() for line in lines)),
        where=row_filters(body, options.where),
        source=ends.source.place,
        targets=tuple(column.place for column in ends.targets),
        reverse=options.reverse,
        direction=keys.index("type") if "type" in keys else None,
    )
    report_extra_rows(extra, spec.header, doubts.lines_like_arcs(table, extra, ends))
    if spec.where:
        every_row, body = len(body.table), body.filtered(spec.where)
        if not len(body.table):
            raise InputError("No row meets all the conditions. Leave one out.")
        asked = (f"{name}{'=' if equal else '!='}{value}" for name, value, equal in options.where)
        note(f"Rows with {short_list(asked)}: {len(body.table):,} of {every_row:,}.")
        ends = EndColumns(body[ends.source.place], [body[place] for place in spec.targets])
    if table.is_frame:
        doubts.check_frame(body, ends)
    doubts.check_widths(body, ends, options)

    pairs = pairs_of(body, spec)
    if separator := list_separator(pairs, ends):
        pairs = pairs_of(body, spec := replace(spec, list_separator=separator))
    missing = missing_words(pairs, ends) if options.missing is None else options.missing
    pairs = pairs.without(missing)
    spec = WeightGuesser(body, ends, pairs, options).fill_in(replace(spec, missing=missing))
    doubts.check_lone_ends(body, ends, pairs, spec)

    names = pairs.names()
    odd = [name for name in names if not is_whole(name)]
    if odd and all(as_id(name) != name for name in odd):
        note(f"Ids such as {quoted(odd[0])} were read as whole numbers.")
        spec, odd = replace(spec, whole_ids=True), []
    doubts.check_names(names, odd)
    if options.missing is None:
        doubts.check_placeholders(names, ends, missing)
    doubts.check_outcomes(body, ends, spec)
    weights = [] if spec.weight is None else body[spec.weight].texts
    body.warn_of_cells(chain(names, weights))
    return spec
