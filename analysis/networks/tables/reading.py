"""Read a table as the rules say that it is meant."""

from followship.analysis.networks.formats.draft import Draft
from followship.analysis.networks.tables import arcs, matrix
from followship.analysis.networks.tables.cells.table import Table
from followship.analysis.networks.tables.options import Options
from followship.analysis.networks.tables.rules import Case, meaning_of
from followship.common.errors import InputError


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
