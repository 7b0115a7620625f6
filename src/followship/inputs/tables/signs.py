"""The evidence that the rules weigh: which columns name the same people, and how."""

from itertools import combinations, pairwise

import numpy as np

from followship.inputs.tables import words
from followship.inputs.tables.columns import Body, Column, columns_flag

_NOBODY = {"0", "-1"}
_FEWEST_ROWS = 4  # below this, numbers agree by chance


def roster_of(naming: list[Column], body: Body) -> Column | None:
    """The column with a row for each person whom these columns name, if one stands out."""
    named = set().union(*(column.values for column in naming))
    if not named - _NOBODY or not all(one.may_be_people or not one.values for one in naming):
        return None

    def fit(column: Column) -> tuple[bool, bool, bool, float]:
        share = len(named & column.values) / len(named - (_NOBODY - column.values))
        numbering = column.place == 0 and not column.name
        return share >= 0.5, not numbering, words.is_person(column.name), share

    listing = [
        column
        for column in body.columns
        if column not in naming and column.may_be_people and not words.is_occasion(column.name)
        and (column.is_distinct or words.is_person(column.name))
    ]  # fmt: skip
    best, *rest = [*sorted(listing, key=fit, reverse=True), None]
    if best is None or not fit(best)[0] or (rest[0] and fit(rest[0]) == fit(best)):
        return None
    return best


def person_in(body: Body, naming: list[Column]) -> Column | None:
    """The one other column that is headed as people, if its ids are of the same kind."""
    found = [one for one in body.columns if words.is_person(one.name) and one not in naming]
    alike = len(found) == 1 and found[0].is_numeric == naming[0].is_numeric
    return found[0] if alike and not naming[0].is_yes_or_no else None


def name_the_same(first: Column, others: list[Column]) -> bool:
    """Whether all these columns draw on one set of names."""
    if not all(one.is_numeric == first.is_numeric for one in others if one.values):
        return False
    named = first.values | others[0].values
    later = set().union(*(column.values for column in others[1:]))
    if 2 * len(later & named) < len(later) or not all(one.may_be_people for one in others[:2]):
        return False
    return bool(others[0].overlap(first))


def are_lists(body: Body, person: Column, choices: list[Column]) -> bool:
    """Whether rows read as lists of nodes, and not as an arc with its number, weight or time."""
    filler = _NOBODY - person.values
    lint_warnings = sum(_repeats(*pair, filler) for pair in combinations([person, *choices[:8]], 2))
    if lint_warnings > (0 if person.is_numeric else len(body.table) // 10):
        return False
    if not person.is_numeric:
        return True
    lengths = np.sum([~one.table.among(one.codes, ["", *one.gaps]) for one in choices], axis=0)
    if lengths.min() < lengths.max():
        return len(choices) > 2 or lengths.min() == 0 or len(lengths) >= _FEWEST_ROWS
    closed = all(column.values - filler <= person.values for column in choices)
    return len(choices) > 2 and closed and len(body.table) > _FEWEST_ROWS


def _repeats(one: Column, other: Column, filler: set[str]) -> int:
    """On how many rows the two name the same node."""
    nobody = one.table.among(one.codes, ["", *filler, *one.gaps])
    return int(np.sum((one.codes == other.codes) & ~nobody))


def without_row_numbers(body: Body) -> list[Column]:
    """R and pandas write them first, under no name or one such as `Unnamed: 0`."""
    columns = body.columns
    while len(columns) > 2 and body.names and (first := columns[0]).is_whole:
        unnamed = words.is_row_number(first.name) and not words.is_person(first.name)
        if not (unnamed and (not first.name or first.is_rising)):
            break
        columns = columns[1:]
    return columns


def likely_pairs(columns: list[Column], least: float) -> list[list[Column]]:
    """Pairs that share more than `least` of their values but differ on each row, best first."""
    people = [
        column
        for column in columns[:30]
        if column.may_be_people and not column.is_yes_or_no and not words.is_weight(column.name)
    ]
    pairs = [
        [one, other]
        for one, other in combinations(people, 2)
        if one.agreement(other) <= 0.1 and one.overlap(other) > least
    ]

    def merit(pair: list[Column]) -> tuple[bool, bool, float]:
        counting = any(one.is_rising or words.is_occasion(one.name) for one in pair)
        return not pair[0].is_numeric, not counting, pair[0].overlap(pair[1])

    return sorted(pairs, key=merit, reverse=True)


def advice(body: Body) -> str:
    """The flags most likely to be right, the likeliest first."""
    source, target = pair = _best_pair(body)
    cures = [
        f"Give {columns_flag(pair)} if arcs run from {source} to {target}, or name two others."
    ]
    first, *others = body.columns
    named = [one for one in others if one.may_be_people and one.share_in(first.values) >= 0.5]
    if first.is_distinct and len(named) > 1:
        lists = "--format adjlist" if named == others else columns_flag([first, *named])
        likely = not first.is_numeric or named[-1].has_gaps
        cures.insert(not likely, f"Give {lists} if each row lists those whom its first names.")
    elif len(body.table) <= body.width + 1 and all(one.is_numeric for one in others):
        cures.append("For a matrix, give --format matrix.")
    return " ".join(cures)


def _best_pair(body: Body) -> list[Column]:
    columns = without_row_numbers(body)
    people = [column for column in columns if column.may_be_people]
    worded = [column for column in people if not (column.is_numeric or column.is_yes_or_no)]
    choices = [*likely_pairs(columns, least=0), worded[:2], people[-2:], [body[0], body[1]]]
    pair = next(choice for choice in choices if len(choice) == 2)
    above = any(test(pair[1].name) for test in (words.is_doer, words.is_senior, words.is_boss))
    return pair[::-1] if above else pair


def is_tree_upwards(source: Column, target: Column) -> bool:
    """Whether each row is a person with one above them, and somebody has none."""
    if not source.is_distinct or target.share_in(source.values) < 0.5:
        return False
    if words.is_senior(target.name):
        return target.has_gaps
    gaps = int(np.sum(target.table.among(target.codes, ["", *target.gaps])))
    shared = len(target.values) < len(target.codes) - gaps
    rooted = gaps > 0 and target.values <= source.values and not words.is_choice(target.name)
    return shared and rooted


def are_the_only_pair(source: Column, target: Column, others: list[Column]) -> bool:
    """Whether they are headed as `u, v` or `id1, id2` are, share nodes, and have no like."""
    if not (words.are_a_pair(source.name, target.name) and source.overlap(target)):
        return False
    names = [column.name for column in (target, *others)]
    alike = any(words.are_a_pair(*pair) for pair in pairwise(names))
    return not (alike or words.is_time(source.name) or any(map(words.is_doer, names)))


def only_numbers_rows(source: Column, target: Column) -> bool:
    """Whether the first is headed as row numbers or times, and the second holds names."""
    counting = words.is_row_number(source.name) or words.is_time(source.name)
    return bool(target.name) and counting and source.is_numeric and not target.is_numeric


def seem_no_ends(source: Column, target: Column) -> bool:
    """Whether either is a time, a measurement or the number of an event."""
    if any(words.is_time(one.name) or words.is_occasion(one.name) for one in (source, target)):
        return True
    if source.name and (words.is_row_number(source.name) or words.key(source.name) == "id"):
        return source.is_distinct
    alike = source.is_numeric == target.is_numeric and source.may_be_people and target.may_be_people
    return source.is_time or target.is_time or (not alike and source.overlap(target) < 0.2)


def is_rival(other: Column, source: Column, target: Column, names: list[str]) -> bool:
    """Whether a further column may hold nodes."""
    if any(test(other.name) for test in (words.is_doer, words.is_done_to, words.is_boss)):
        return True
    if any({target.place, other.place} <= {*places} for places in words.series(names)):
        return words.series([source.name, target.name]) == []
    if words.are_a_pair(target.name, other.name) and not words.are_a_pair(source.name, target.name):
        return not words.is_weight(other.name)
    if words.is_choice(target.name) and words.is_choice(other.name):
        return True
    if len(other.values.intersection(names)) > 1:
        return True  # a matrix, with its names on the right
    if not other.may_be_people or other.is_yes_or_no or words.is_weight(other.name):
        return False
    both = source.values | target.values
    if not other.is_numeric:
        return not source.overlap(target) or not other.values.isdisjoint(both)
    if len(other.codes) < _FEWEST_ROWS:
        return False
    # Numbers are easily among the ids, so they must also behave as in a staff list or nominations.
    if is_tree_upwards(source, other) or is_tree_upwards(other, source):
        return True
    varied = len(other.values) > 1 or other.has_gaps
    listed = source.is_distinct and varied and other.values - _NOBODY <= both
    return listed and not any(_repeats(other, one, _NOBODY - both) for one in (source, target))


def is_rival_pair(one: Column, other: Column, source: Column, target: Column) -> bool:
    """Whether two columns that share values look more like the ends than the first two do."""
    if source in (one, other) or min(len(one.values), len(other.values)) < 2:
        return False
    shared, overlap = one.overlap(other), source.overlap(target)
    if not overlap and source.values.isdisjoint(one.values | other.values):
        return True
    if not one.is_numeric:
        return source.is_numeric
    if len(one.codes) < _FEWEST_ROWS or len(other.values) < 3:
        return False
    # Row numbers and days overlap with ids, but now and then they equal one by chance.
    by_chance = source.agreement(target) > 0 == one.agreement(other)
    return shared >= 0.3 and (source.is_rising or by_chance or shared > max(overlap, 0.39))
