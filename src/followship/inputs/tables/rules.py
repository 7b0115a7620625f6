"""What a table means. The first rule that fits decides, and if none does the table is refused."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from followship.inputs.formats.draft import Draft, LineError
from followship.inputs.tables import matrix, signs, words
from followship.inputs.tables.body import find_body
from followship.inputs.tables.cells.table import Table
from followship.inputs.tables.columns import Body, Column, columns_flag
from followship.inputs.tables.ends import Ends
from followship.inputs.tables.header import NETWORKX, announces_arcs
from followship.inputs.tables.options import Options

_UNCLEAR = "It is not clear which columns hold the source and the target."


@dataclass
class Case:
    table: Table
    options: Options
    draft: Draft

    @cached_property
    def layout(self) -> matrix.Layout:
        return matrix.find_layout(self.table, self.options.header)

    @cached_property
    def body(self) -> Body:
        return find_body(self.table, self.options, self.draft)


Meaning = Ends | matrix.Layout


def as_told(case: Case) -> Meaning | None:
    """`--columns` and `--format` are obeyed."""
    format, columns = case.options.format, case.options.columns
    if format == "matrix":
        return case.layout
    if columns:
        source, *targets = chosen = [case.body.find(name, "columns") for name in columns]
        if len({*chosen}) < len(chosen):
            raise LineError(case.body.line, "--columns names one column twice. Give two.")
        return Ends(source, targets)
    if format == "adjlist":
        return Ends(case.body[0], [])
    return Ends(case.body[0], [case.body[1]]) if format == "ncol" else None


def square_of_entries(case: Case) -> Meaning | None:
    """Rows and columns with the same names, or a square of numbers, are a matrix."""
    if case.options.format:
        return None
    if matrix.is_labelled(case.layout):
        return case.layout
    listed = case.options.picks_rows or announces_arcs(case.table)
    return case.layout if not listed and matrix.is_bare(case.layout) else None


def named_ends(case: Case) -> Meaning | None:
    """A header such as `source, target` or `from, to` is believed, unless those are times."""
    body = case.body
    if not (places := words.named_ends(body.names)):
        return None
    source, target = body[places[0]], body[places[1]]
    if words.key(source.name) == "from" and body.width > 2:
        rivals = [name for name in body.names if name not in (source.name, target.name)]
        roles = any(map(words.is_doer, rivals)) and any(map(words.is_done_to, rivals))
        if not source.may_be_people or (roles and source.is_numeric):
            return None
    return Ends(source, [target])


def nominations(case: Case) -> Meaning | None:
    """A column of people, and numbered columns such as `choice1` that name the same people."""
    body = case.body
    if case.options.format:
        return None
    found: list[Ends] = []
    for places in words.series(body.names):
        choices = [body[place] for place in places]
        told = words.is_choice(choices[0].name)
        person = signs.roster_of(choices, body) or (
            signs.person_in(body, choices) if told else None
        )
        if not person or words.is_boss(choices[0].name.rstrip("0123456789")):
            continue
        # Under `id`, the numbers may be those of events, with their two players beside them.
        told |= (
            words.is_person(person.name)
            and words.key(person.name) != "id"
            and not choices[0].agreement(person)
        )
        if told or signs.are_lists(body, person, choices):
            found.append(Ends(person, choices))
    if len(found) > 1:
        flags = " or ".join(columns_flag([one.source, *one.targets]) for one in found[:4])
        raise body.refusal("It holds several sets of nominations.", f"Give {flags}.")
    return found[0] if found else None


def staff_list(case: Case) -> Meaning | None:
    """Arcs run from a column such as `manager` or `reports to` to the one that lists the staff."""
    body = case.body
    bosses = [one for one in body.columns if words.is_boss(one.name)]
    found = [(boss, person) for boss in bosses if (person := signs.roster_of([boss], body))]
    # Those above need have no rows of their own.
    person = signs.person_in(body, bosses) if len(bosses) == 1 else None
    if not found and person and (len(body.columns) == 2 or bosses[0].overlap(person)):
        found = [(bosses[0], person)]
    # Two such columns for the same staff are two relations. By id and by name they are one.
    if not found or len({person for _, person in found}) < len(found):
        return None
    rest = [one for one in body.columns if one not in bosses]
    if not found[0][1].is_distinct and signs.likely_pairs(rest, least=0.4):
        return None  # a log, which also notes somebody's manager
    return _in_order(case, *found[0])


def named_roles(case: Case) -> Meaning | None:
    """Arcs run from the one who acts, such as `winner` or `speaker`, to the one acted on."""
    people = [one for one in case.body.columns if one.may_be_people]
    if {"from", "to"} <= {words.key(one.name) for one in people}:  # which were found to be times
        people = [one for one in people if words.key(one.name) not in ("from", "to")]
    doers = [one for one in people if words.is_doer(one.name)]
    others = [one for one in people if words.is_done_to(one.name)]
    if len(doers) == len(others) == 1 and doers[0].is_numeric == others[0].is_numeric:
        return _in_order(case, doers[0], others[0])
    return None


def adjacency_list(case: Case) -> Meaning | None:
    """Each row starts with a node of its own, and all its other cells name nodes too."""
    body = case.body
    if case.options.format or not body[0].is_distinct or not body[0].may_be_people:
        return None
    marked = body.table.style.lists or body.table.style.says(NETWORKX)
    first, *others = body.columns
    if marked and (not others or others[0].is_numeric == first.is_numeric):
        return Ends(first, [])
    # A header may say that a column is something else.
    headings = [one.name for one in others if one.name and not one.name.isdigit()]
    if len(others) < 2 or not all(map(words.is_choice, headings)):
        return None
    listed = signs.name_the_same(first, others) and signs.are_lists(body, first, others)
    return Ends(first, []) if listed else None


def first_two(case: Case) -> Meaning | None:
    """Row numbers aside, the first two columns are the ends if no others could be."""
    body = case.body
    columns = signs.without_row_numbers(body)
    source, target, *others = columns if len(columns) > 1 else (body[0], body[1])
    if words.is_weight(source.name) != words.is_weight(target.name) and not source.overlap(target):
        raise body.refusal("A weight is no node.", signs.advice(body))
    if signs.are_the_only_pair(source, target, others):
        others = []
    pairs = signs.likely_pairs(columns, least=0) if others else []
    if (
        source.is_time != target.is_time
        or signs.only_numbers_rows(source, target)
        or (len(others) > 2 and not body.names)
        or (others and signs.seem_no_ends(source, target))
        or any(signs.is_rival(other, source, target, body.names) for other in others)
        or any(signs.is_rival_pair(one, other, source, target) for one, other in pairs)
    ):
        return None
    if signs.is_tree_upwards(source, target):
        raise body.refusal(
            f"Each in {source} has at most one in {target}, as in a staff list.",
            f"Give {columns_flag([target, source])} if those in {target} are above, "
            f"or else {columns_flag([source, target])}.",
        )
    return Ends(source, [target])


RULES: list[Callable[[Case], Meaning | None]] = [
    as_told,
    square_of_entries,
    named_ends,
    nominations,
    staff_list,
    named_roles,
    adjacency_list,
    first_two,
]


def meaning_of(case: Case) -> Meaning:
    for rule in RULES:
        if meaning := rule(case):
            return meaning
    raise case.body.refusal(_UNCLEAR, signs.advice(case.body))


def _in_order(case: Case, source: Column, target: Column) -> Ends:
    """With the target on the left, `--reverse` is meant to put that right, not to undo it."""
    if case.options.reverse and (source.place, target.place) == (1, 0):
        case.draft.warn(
            f"With or without --reverse, arcs run from {source} to {target}. "
            f"For the other way, give {columns_flag([target, source])} in its place."
        )
        return Ends(target, [source])
    return Ends(source, [target])
