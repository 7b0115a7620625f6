"""The rules that tell a table's shape. The first that fits decides, or the table is refused."""

from dataclasses import dataclass
from functools import cached_property

from followship.inputs import headings
from followship.inputs.cells.table import Table
from followship.inputs.guessing import evidence, matrix
from followship.inputs.guessing.ends import Ends
from followship.inputs.guessing.header import NETWORKX, announces_arcs
from followship.inputs.guessing.skipping import ExtraRows, find_body
from followship.inputs.messages import LineError, option, warn
from followship.inputs.options import Options
from followship.inputs.rows import Body, Column, columns_option


@dataclass
class TableToRead:
    """A table and the user's options, with the two ways to read the table, each found once."""

    table: Table
    options: Options

    @cached_property
    def layout(self) -> matrix.Layout:
        return matrix.find_layout(self.table, self.options.header)

    @cached_property
    def rows(self) -> tuple[Body, ExtraRows]:
        return find_body(self.table, self.options)

    @property
    def body(self) -> Body:
        return self.rows[0]


Shape = Ends | matrix.Layout
"""The columns of a list of arcs, or the layout of a matrix."""


def as_told(given: TableToRead) -> Shape | None:
    """The options `columns` and `format` are obeyed."""
    format, columns = given.options.format, given.options.columns
    if format == "matrix":
        return given.layout
    if columns:
        source, *targets = chosen = [given.body.find(name, "columns") for name in columns]
        if len({*chosen}) < len(chosen):
            cause = f"{option('columns')} names one column twice. Give two."
            raise LineError(given.body.line, cause)
        return Ends(source, targets)
    if format == "adjlist":
        return Ends(given.body[0], [])
    return Ends(given.body[0], [given.body[1]]) if format == "ncol" else None


def square_of_entries(given: TableToRead) -> Shape | None:
    """Rows and columns with the same names, or a square of numbers, are a matrix."""
    if given.options.format:
        return None
    if matrix.is_labelled(given.layout):
        return given.layout
    is_list = given.options.picks_rows or announces_arcs(given.table)
    return given.layout if not is_list and matrix.is_matrix_by_entries(given.layout) else None


def named_ends(given: TableToRead) -> Shape | None:
    """A header such as `source, target` or `from, to` is believed, unless those are times."""
    body = given.body
    if not (places := headings.named_ends(body.names)):
        return None
    source, target = body[places[0]], body[places[1]]
    if headings.key(source.name) == "from" and body.width > 2:
        rivals = [name for name in body.names if name not in (source.name, target.name)]
        roles = any(map(headings.is_actor, rivals)) and any(map(headings.is_recipient, rivals))
        if not source.may_be_people or (roles and source.is_numeric):
            return None
    return Ends(source, [target])


def nominations(given: TableToRead) -> Shape | None:
    """A column of people, and numbered columns such as `choice1` that name the same people."""
    body = given.body
    if given.options.format:
        return None
    found: list[Ends] = []
    for places in headings.numbered_sets(body.names):
        choices = [body[place] for place in places]
        told = headings.is_choice(choices[0].name)
        person = evidence.roster_of(choices, body)
        person = person or (evidence.person_in(body, choices) if told else None)
        if not person or headings.is_boss(choices[0].name.rstrip("0123456789")):
            continue
        # Under `id`, the numbers may be those of events, with their two players beside them.
        is_chooser = headings.is_person(person.name) and headings.key(person.name) != "id"
        told |= is_chooser and not choices[0].agreement(person)
        if told or evidence.are_lists(body, person, choices):
            found.append(Ends(person, choices))
    if len(found) > 1:
        flags = " or ".join(columns_option([one.source, *one.targets]) for one in found[:4])
        raise body.refusal("It holds several sets of nominations.", f"Give {flags}.")
    if found and headings.is_senior(found[0].targets[0].name) and not given.options.reverse:
        warn(
            f"Arcs were read from {found[0].source} to columns such as {found[0].targets[0]}, "
            f"which may name who is above. If so, give {option('reverse', True)}."
        )
    return found[0] if found else None


def staff_list(given: TableToRead) -> Shape | None:
    """Arcs run from a column such as `manager` or `reports to` to the one that lists the staff."""
    body = given.body
    bosses = [one for one in body.columns if headings.is_boss(one.name)]
    found = [(boss, person) for boss in bosses if (person := evidence.roster_of([boss], body))]
    # A boss need not have a row.
    person = evidence.person_in(body, bosses) if len(bosses) == 1 else None
    if not found and person and (len(body.columns) == 2 or bosses[0].overlap(person)):
        found = [(bosses[0], person)]
    # Two boss columns for one column of staff are two relations. One by id and one by name agree.
    if not found or len({person for _, person in found}) < len(found):
        return None
    rest = [one for one in body.columns if one not in bosses]
    if not found[0][1].is_distinct and evidence.likely_pairs(rest, least=0.4):
        return None  # a log, which also notes somebody's manager
    return _in_order(given, *found[0])


def named_roles(given: TableToRead) -> Shape | None:
    """Arcs run from the one who acts, such as `winner` or `speaker`, to the one acted on."""
    people = [one for one in given.body.columns if one.may_be_people]
    if {"from", "to"} <= {headings.key(one.name) for one in people}:  # which were found to be times
        people = [one for one in people if headings.key(one.name) not in ("from", "to")]
    doers = [one for one in people if headings.is_actor(one.name)]
    others = [one for one in people if headings.is_recipient(one.name)]
    if len(doers) == len(others) == 1 and doers[0].is_numeric == others[0].is_numeric:
        return _in_order(given, doers[0], others[0])
    return None


def adjacency_list(given: TableToRead) -> Shape | None:
    """Each row starts with a node of its own, and all its other cells name nodes too."""
    body = given.body
    if given.options.format or not body[0].is_distinct or not body[0].may_be_people:
        return None
    marked = body.table.dialect.lists or body.table.has_comment(NETWORKX)
    first, *others = body.columns
    if marked and (not others or others[0].is_numeric == first.is_numeric):
        return Ends(first, [])
    # A header may say that a column is something else.
    names = [one.name for one in others if one.name and not one.name.isdigit()]
    if len(others) < 2 or not all(map(headings.is_choice, names)):
        return None
    is_list = evidence.name_the_same(first, others) and evidence.are_lists(body, first, others)
    return Ends(first, []) if is_list else None


def first_two(given: TableToRead) -> Shape | None:
    """Row numbers aside, the first two columns are the ends if no others could be."""
    body = given.body
    columns = evidence.without_row_numbers(body)
    source, target, *others = columns if len(columns) > 1 else (body[0], body[1])
    is_one_a_weight = headings.is_weight(source.name) != headings.is_weight(target.name)
    if is_one_a_weight and not source.overlap(target):
        raise body.refusal("A weight is no node.", evidence.advice(body))
    if evidence.are_the_only_pair(source, target, others):
        others = []
    pairs = evidence.likely_pairs(columns, least=0) if others else []
    if (
        source.is_time != target.is_time
        or evidence.is_counter_and_names(source, target)
        or (len(others) > 2 and not body.names)
        or (others and evidence.are_unlike_ends(source, target))
        or any(evidence.may_also_hold_nodes(other, source, target, body.names) for other in others)
        or any(evidence.is_better_pair(one, other, source, target) for one, other in pairs)
    ):
        return None
    if evidence.is_tree_upwards(source, target):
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
    return Ends(source, [target])


RULES = [
    as_told,
    square_of_entries,
    named_ends,
    nominations,
    staff_list,
    named_roles,
    adjacency_list,
    first_two,
]


def shape_of(given: TableToRead) -> Shape:
    for rule in RULES:
        if shape := rule(given):
            return shape
    doubt = "It is not clear which columns hold the source and the target."
    raise given.body.refusal(doubt, evidence.advice(given.body))


def _in_order(given: TableToRead, source: Column, target: Column) -> Ends:
    """The ends as their headings say. `reverse` agrees with them if the target is first."""
    if given.options.reverse and (source.place, target.place) == (1, 0):
        warn(
            f"With or without {option('reverse', True)}, arcs run from {source} to {target}. "
            f"For the other way, give {columns_option([target, source])} in its place."
        )
        return Ends(target, [source])
    return Ends(source, [target])
