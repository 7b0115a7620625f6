"""The evidence for the rules: which columns name the same people, and in what pattern."""

from itertools import combinations, pairwise, permutations

import numpy as np

from followship.inputs import headings
from followship.inputs.messages import option
from followship.inputs.rows import Body, Column, columns_option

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
        return share >= 0.5, not numbering, headings.is_person(column.name), share

    listing = [
        column
        for column in body.columns
        if column not in naming and column.may_be_people and not headings.is_occasion(column.name)
        and (column.is_distinct or headings.is_person(column.name))
    ]  # fmt: skip
    fits = [*map(fit, listing)]
    stands_out = fits and max(fits)[0] and fits.count(max(fits)) == 1
    return max(listing, key=fit) if stands_out else None


def person_in(body: Body, naming: list[Column]) -> Column | None:
    """The one other column that is headed as people, if its ids are of the same kind."""
    found = [one for one in body.columns if headings.is_person(one.name) and one not in naming]
    alike = len(found) == 1 and found[0].is_numeric == naming[0].is_numeric
    return found[0] if alike and not naming[0].is_yes_or_no else None


def name_the_same(first: Column, others: list[Column]) -> bool:
    """Whether all these columns draw on one set of names."""
    if not all(one.is_numeric == first.is_numeric for one in others if one.values):
        return False
    named = first.values | others[0].values
    later = set().union(*(column.values for column in others[1:]))
    are_people = all(column.may_be_people for column in others[:2])
    return are_people and 2 * len(later & named) >= len(later) and others[0].overlap(first) > 0


def are_lists(body: Body, person: Column, choices: list[Column]) -> bool:
    """Whether rows read as lists of nodes, and not as an arc with its number, weight or time."""
    no_id = _NOBODY - person.values
    repeats = sum(_repeats(*pair, no_id) for pair in combinations([person, *choices[:8]], 2))
    if repeats > (0 if person.is_numeric else len(body.table) // 10):
        return False
    if not person.is_numeric:
        return True
    lengths = np.sum([~column.rows_with(["", *column.missing_words]) for column in choices], axis=0)
    if lengths.min() < lengths.max():
        return len(choices) > 2 or lengths.min() == 0 or len(lengths) >= _FEWEST_ROWS
    closed = all(column.values - no_id <= person.values for column in choices)
    return len(choices) > 2 and closed and len(body.table) > _FEWEST_ROWS


def _repeats(one: Column, other: Column, no_id: set[str]) -> int:
    """On how many rows the two name the same node."""
    nobody = one.rows_with(["", *no_id, *one.missing_words])
    return int(np.sum((one.codes == other.codes) & ~nobody))


def without_row_numbers(body: Body) -> list[Column]:
    """The columns without the row numbers that R and pandas write first."""
    columns = body.columns
    while len(columns) > 2 and body.names and (first := columns[0]).is_whole:
        unnamed = headings.is_row_number(first.name) and not headings.is_person(first.name)
        if not (unnamed and (not first.name or first.is_rising)):
            break
        columns = columns[1:]
    return columns


def likely_pairs(columns: list[Column], least: float) -> list[list[Column]]:
    """Pairs that share more than `least` of their values but differ on each row, best first."""
    people = [
        column
        for column in columns[:30]
        if column.may_be_people and not column.is_yes_or_no and not headings.is_weight(column.name)
    ]
    pairs = [
        [one, other]
        for one, other in combinations(people, 2)
        if one.agreement(other) <= 0.1 and one.overlap(other) > least
    ]

    def merit(pair: list[Column]) -> tuple[bool, bool, float]:
        counting = any(one.is_rising or headings.is_occasion(one.name) for one in pair)
        return not pair[0].is_numeric, not counting, pair[0].overlap(pair[1])

    return sorted(pairs, key=merit, reverse=True)


def advice(body: Body) -> str:
    """The options that are most likely to read the table, the likeliest first."""
    cures = [f"Name the source and the target with {option('columns')}."]
    if pair := _best_pair(body):
        direction = f"from {pair[0]} to {pair[1]}"
        cures = [f"Give {columns_option(pair)} if arcs run {direction}, or name two others."]
        if headings.is_above(pair[0].name):
            return cures[0]
    first, *others = body.columns
    named = [one for one in others if one.may_be_people and one.share_in(first.values) >= 0.5]
    if first.is_distinct and len(named) > 1:
        lists = option("format", "adjlist") if named == others else columns_option([first, *named])
        likely = not first.is_numeric or named[-1].has_missing
        cures.insert(not likely, f"Give {lists} if each row lists the targets of its first node.")
    elif len(body.table) <= body.width + 1 and all(one.is_numeric for one in others):
        cures.append(f"For a matrix, give {option('format', 'matrix')}.")
    return " ".join(cures)


def _best_pair(body: Body) -> list[Column] | None:
    """The likeliest source and target, of the columns whose values could be the two ends."""
    columns = [one for one in without_row_numbers(body) if not headings.is_measurement(one.name)]
    people = [column for column in columns[:30] if column.may_be_people]
    trees = [
        [boss, person]
        for person, boss in permutations(people, 2)
        if is_tree_upwards(person, boss)
        or (
            headings.is_above(boss.name)
            and person.is_distinct
            and boss.share_in(person.values) >= 0.5
        )
    ]
    trees.sort(
        key=lambda pair: (headings.is_above(pair[0].name), len(pair[0].values)), reverse=True
    )
    # Columns with no name in common may still be the ends, if no others are of their kind.
    worded = [column for column in people if not (column.is_numeric or column.is_yes_or_no)]
    numbers = [column for column in people if column.is_numeric and not worded]
    choices = [*trees, *likely_pairs(columns, least=0), worded, numbers, numbers[1:]]
    pair = next((choice for choice in choices if len(choice) == 2), None)
    return pair[::-1] if pair and not trees and _is_headed_as_source(pair[1]) else pair


def _is_headed_as_source(column: Column) -> bool:
    return headings.is_above(column.name) or headings.is_actor(column.name)


def may_point_upwards(source: Column, target: Column) -> bool:
    """Whether the headings or the values suggest that the targets are above the sources."""
    if _is_headed_as_source(source):
        return False
    if _is_headed_as_source(target) or headings.is_recipient(source.name):
        return True
    if headings.is_choice(target.name):
        return False
    if headings.is_junior(source.name):
        return not headings.is_junior(target.name)
    # In a staff list everyone has one row, several share a boss, and somebody is at the top.
    has_top = target.values - source.values or target.has_missing or source.agreement(target)
    is_shared = len(target.texts) < len(target.codes) >= _FEWEST_ROWS
    return source.is_distinct and is_shared and bool(has_top)


def is_tree_upwards(source: Column, target: Column) -> bool:
    """Whether each row is a person with one boss in `target`, and somebody has no boss."""
    if not source.is_distinct or target.share_in(source.values) < 0.5:
        return False
    if headings.is_senior(target.name):
        return target.has_missing
    gaps = int(np.sum(target.rows_with(["", *target.missing_words])))
    shared = len(target.values) < len(target.codes) - gaps
    rooted = gaps > 0 and target.values <= source.values and not headings.is_choice(target.name)
    return shared and rooted


def are_the_only_pair(source: Column, target: Column, others: list[Column]) -> bool:
    """Whether only these two are headed like `u, v` or `id1, id2`, and they share nodes."""
    if not (headings.are_a_pair(source.name, target.name) and source.overlap(target)):
        return False
    names = [column.name for column in (target, *others)]
    alike = any(headings.are_a_pair(*pair) for pair in pairwise(names))
    return not (alike or headings.is_time(source.name) or any(map(headings.is_actor, names)))


def is_counter_and_names(source: Column, target: Column) -> bool:
    """Whether the first is headed as row numbers or times, and the second holds names."""
    counting = headings.is_row_number(source.name) or headings.is_time(source.name)
    return bool(target.name) and counting and source.is_numeric and not target.is_numeric


def are_unlike_ends(source: Column, target: Column) -> bool:
    """Whether either is a time, a measurement or the number of an event."""
    names = source.name, target.name
    if any(headings.is_time(name) or headings.is_occasion(name) for name in names):
        return True
    if source.name and (headings.is_row_number(source.name) or headings.key(source.name) == "id"):
        return source.is_distinct
    alike = source.is_numeric == target.is_numeric and source.may_be_people and target.may_be_people
    return source.is_time or target.is_time or (not alike and source.overlap(target) < 0.2)


def may_also_hold_nodes(other: Column, source: Column, target: Column, names: list[str]) -> bool:
    """Whether a further column may hold nodes, so that the first two are in doubt."""
    name = other.name
    if headings.is_actor(name) or headings.is_recipient(name) or headings.is_boss(name):
        return True
    if any({target.place, other.place} <= {*places} for places in headings.numbered_sets(names)):
        return headings.numbered_sets([source.name, target.name]) == []
    if headings.are_a_pair(target.name, name) and not headings.are_a_pair(source.name, target.name):
        return not headings.is_weight(name)
    if headings.is_choice(target.name) and headings.is_choice(other.name):
        return True
    if len(other.values.intersection(names)) > 1:
        return True  # a matrix, with its names on the right
    if not other.may_be_people or other.is_yes_or_no or headings.is_weight(other.name):
        return False
    both = source.values | target.values
    if not other.is_numeric:
        return not source.overlap(target) or not other.values.isdisjoint(both)
    if len(other.codes) < _FEWEST_ROWS:
        return False
    # Small numbers match ids by chance, so they must also fit a staff list or nominations.
    if is_tree_upwards(source, other) or is_tree_upwards(other, source):
        return True
    varied = len(other.values) > 1 or other.has_missing
    is_list = source.is_distinct and varied and other.values - _NOBODY <= both
    return is_list and not any(_repeats(other, one, _NOBODY - both) for one in (source, target))


def is_better_pair(one: Column, other: Column, source: Column, target: Column) -> bool:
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
