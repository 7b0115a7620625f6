"""Read a table as the rules say that it is meant."""

from followship.common.errors import InputError
from followship.inputs.formats.draft import Draft
from followship.inputs.tables import arcs, matrix
from followship.inputs.tables.cells.table import Table
from followship.inputs.tables.options import Options
from followship.inputs.tables.rules import Case, meaning_of


def read_table(table: Table, options: Options, draft: Draft) -> str:
    """Fill in the draft, and return the format."""
    case = Case(table, options, draft)
    meaning = meaning_of(case)
    if isinstance(meaning, matrix.Layout):
        if options.picks_rows:
            raise InputError("A matrix has no column for --weight or --where. Leave them out.")
        matrix.read(table, meaning, options.format == "matrix", draft)
        return "matrix"
    arcs.read(case.body, meaning, options, draft)
    return "adjlist" if meaning.is_list else options.format or "edgelist"
