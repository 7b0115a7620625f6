"""The rules that tell which columns hold the arcs, or that a table is a matrix."""

from dataclasses import dataclass
from functools import cached_property

from followship.inputs import headings
from followship.inputs.cells.table import CellTable
from followship.inputs.guessing import evidence, matrix
from followship.inputs.guessing.ends import EndColumns
from followship.inputs.guessing.header import NETWORKX_COMMENT, announces_arcs
from followship.inputs.guessing.skipping import ExtraRows, find_data_rows
from followship.inputs.messages import LineError, option, warn
from followship.inputs.options import Options
from followship.inputs.rows import Column, DataRows, columns_option


@dataclass
class TableToRead:
    """A table with the user's options, and its layouts as a matrix and as a list of arcs."""

    table: CellTable
    options: Options

    @cached_property
    def layout(self) -> matrix.MatrixLayout:
        """The table's entries and names if it is read as a matrix."""
        return matrix.find_layout(self.table, self.options.header)

    @cached_property
    def rows(self) -> tuple[DataRows, ExtraRows]:
        """The rows of data and the rows set aside, if the table is read as a list of arcs."""
        return find_data_rows(self.table, self.options)

    @property
    def body(self) -> DataRows:
        """The table's rows of data, if it is read as a list of arcs."""
        return self.rows[0]


Shape = EndColumns | matrix.MatrixLayout
"""The columns of a list of arcs, or the layout of a matrix."""


def by_options(given: TableToRead) -> Shape | None:
    """The node columns or matrix layout that the options `columns` and `format` set, or None."""
    format, columns = given.options.format, given.options.columns
    if format == "matrix":
        return given.layout
    if columns:
        source, *targets = chosen = [given.body.find(name, "columns") for name in columns]
        if len({*chosen}) < len(chosen):
            cause = f"{option('columns')} names one column twice. Give two."
            raise LineError(given.body.line, cause)
        return EndColumns(source, targets)
    if format == "adjlist":
        return EndColumns(given.body[0], [])
    return EndColumns(given.body[0], [given.body[1]]) if format == "ncol" else None


def as_matrix(given: TableToRead) -> Shape | None:
    """The table's layout as an adjacency matrix, if its names or values show one, or None."""
    if given.options.format:
        return None
    if matrix.is_labelled(given.layout):
        return given.layout
    is_list = given.options.picks_rows or announces_arcs(given.table)
    return given.layout if not is_list and matrix.is_matrix_by_entries(given.layout) else None


def by_named_ends(given: TableToRead) -> Shape | None:
    """The source and target columns under headings such as `from, to`, or None."""
    body = given.body
    if not (places := headings.named_ends(body.names)):
        return None
    source, target = body[places[0]], body[places[1]]
    if headings.bare(source.name) == "from" and body.width > 2:
        rivals = [name for name in body.names if name not in (source.name, target.name)]
        roles = any(map(headings.is_actor, rivals)) and any(map(headings.is_recipient, rivals))
        if not source.may_be_people or (roles and source.is_numeric):
            return None
    return EndColumns(source, [target])


def as_nominations(given: TableToRead) -> Shape | None:
    """A column of people and the numbered columns like `choice1` that name them, or None."""
    body = given.body
    if given.options.format:
        return None
    found: list[EndColumns] = []
    for places in headings.numbered_sets(body.names):
        choices = [body[place] for place in places]
        is_certain = headings.is_choice(choices[0].name)
        person = evidence.find_roster(choices, body)
        person = person or (evidence.find_person_column(body, choices) if is_certain else None)
        if not person or headings.is_boss(choices[0].name.rstrip("0123456789")):
            continue
        # Under `id`, the numbers may be those of events, with their two players beside them.
        is_chooser = headings.is_person(person.name) and headings.bare(person.name) != "id"
        is_certain |= is_chooser and not choices[0].agreement(person)
        if is_certain or evidence.are_lists(body, person, choices):
            found.append(EndColumns(person, choices))
    if len(found) > 1:
        flags = " or ".join(columns_option(ends.columns) for ends in found[:4])
        raise body.refusal("It holds several sets of nominations.", f"Give {flags}.")
    if found and headings.is_senior(found[0].targets[0].name) and not given.options.reverse:
        warn(
            f"Arcs were read from {found[0].source} to columns such as {found[0].targets[0]}, "
            f"which may name who is above. If so, give {option('reverse', True)}."
        )
    return found[0] if found else None


def as_staff_list(given: TableToRead) -> Shape | None:
    """A column such as `manager` as the source and the staff as the target, or None."""
    body = given.body
    bosses = [column for column in body.columns if headings.is_boss(column.name)]
    found = [(boss, person) for boss in bosses if (person := evidence.find_roster([boss], body))]
    # A boss need not have a row.
    person = evidence.find_person_column(body, bosses) if len(bosses) == 1 else None
    if not found and person and (len(body.columns) == 2 or bosses[0].overlap(person)):
        found = [(bosses[0], person)]
    # Two boss columns for one column of staff are two relations. One by id and one by name agree.
    if not found or len({person for _, person in found}) < len(found):
        return None
    rest = [column for column in body.columns if column not in bosses]
    if not found[0][1].is_distinct and evidence.likely_pairs(rest, least=0.4):
        return None  # a log, which also notes somebody's manager
    return _ends_by_headings(given, *found[0])


def by_named_roles(given: TableToRead) -> Shape | None:
    """Source and target columns under headings of roles, such as `winner, loser`, or None."""
    people = [column for column in given.body.columns if column.may_be_people]
    # `from` and `to` together are times here, or an earlier rule would have taken them.
    if {"from", "to"} <= {headings.bare(column.name) for column in people}:
        people = [column for column in people if headings.bare(column.name) not in ("from", "to")]
    actors = [column for column in people if headings.is_actor(column.name)]
    others = [column for column in people if headings.is_recipient(column.name)]
    if len(actors) == len(others) == 1 and actors[0].is_numeric == others[0].is_numeric:
        return _ends_by_headings(given, actors[0], others[0])
    return None


def as_adjacency_list(given: TableToRead) -> Shape | None:
    """The first column as the source, if each row is a node and then its targets, or None."""
    body = given.body
    if given.options.format or not body[0].is_distinct or not body[0].may_be_people:
        return None
    marked = body.table.dialect.lists or body.table.has_comment(NETWORKX_COMMENT)
    first, *others = body.columns
    if marked and (not others or others[0].is_numeric == first.is_numeric):
        return EndColumns(first, [])
    # A header may say that a column is something else.
    names = [column.name for column in others if column.name and not column.name.isdigit()]
    if len(others) < 2 or not all(map(headings.is_choice, names)):
        return None
    if evidence.name_the_same_nodes(first, others) and evidence.are_lists(body, first, others):
        return EndColumns(first, [])
    return None


def by_first_two_columns(given: TableToRead) -> Shape | None:
    """The first two columns, row numbers aside, as source and target, or None if in doubt."""
    body = given.body
    columns = evidence.without_row_numbers(body)
    source, target, *others = columns if len(columns) > 1 else (body[0], body[1])
    is_one_a_weight = headings.is_weight(source.name) != headings.is_weight(target.name)
    if is_one_a_weight and not source.overlap(target):
        raise body.refusal("A weight is no node.", evidence.suggest_options(body))
    if evidence.are_the_only_pair(source, target, others):
        others = []
    pairs = evidence.likely_pairs(columns, least=0) if others else []
    if (
        source.is_time != target.is_time
        or evidence.is_counter_and_names(source, target)
        or (len(others) > 2 and not body.names)
        or (others and evidence.hold_no_nodes(source, target))
        or any(evidence.may_also_hold_nodes(other, source, target, body.names) for other in others)
        or any(evidence.is_better_pair(left, right, source, target) for left, right in pairs)
    ):
        return None
    if evidence.is_staff_tree(source, target):
        raise body.refusal(
            f"Each in {source} has at most one in {target}, as in a staff list.",
            f"Give {columns_option([target, source])} if those in {target} are above, "
            f"or else {columns_option([source, target])}.",
        )
    if not given.options.reverse and evidence.may_point_upwards(source, target):
        warn(
            f"Arcs were read from {source} to {target}, but {target} may name who is above. "
            f"If so, give {columns_option([target, source])}. "
            f"If not, {columns_option([source, target])} confirms this reading."
        )
    return EndColumns(source, [target])


RULES = [
    by_options,
    as_matrix,
    by_named_ends,
    as_nominations,
    as_staff_list,
    by_named_roles,
    as_adjacency_list,
    by_first_two_columns,
]


def guess_shape(given: TableToRead) -> Shape:
    """Guess a table's source and target columns, or its layout as a matrix. Raises if unclear."""
    for rule in RULES:
        if shape := rule(given):
            return shape
    doubt = "It is not clear which columns hold the source and the target."
    raise given.body.refusal(doubt, evidence.suggest_options(given.body))


def _ends_by_headings(given: TableToRead, source: Column, target: Column) -> EndColumns:
    """The source and target columns that the headings imply, allowing for `reverse`.

    If `reverse` seems to ask for that same direction, they are swapped, so that it is kept.
    """
    if given.options.reverse and (source.place, target.place) == (1, 0):
        warn(
            f"With or without {option('reverse', True)}, arcs run from {source} to {target}. "
            f"For the other way, give {columns_option([target, source])} in its place."
        )
        return EndColumns(target, [source])
    return EndColumns(source, [target])
