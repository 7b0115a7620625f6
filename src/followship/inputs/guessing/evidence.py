"""The evidence for the rules: which columns name the same people, and in what pattern."""

from itertools import combinations, pairwise, permutations

import numpy as np

from followship.inputs import headings
from followship.inputs.messages import option
from followship.inputs.rows import Column, DataRows, columns_option

_NOBODY = {"0", "-1"}
_FEWEST_ROWS = 4  # below this, numbers agree by chance


def find_roster(naming: list[Column], body: DataRows) -> Column | None:
    """The column that lists the people whom the columns `naming` refer to, or None if unclear."""
    named = set().union(*(column.values for column in naming))
    if not named - _NOBODY or not all(column.may_be_people for column in naming if column.values):
        return None

    def roster_score(column: Column) -> tuple[bool, bool, bool, float]:
        share = len(named & column.values) / len(named - (_NOBODY - column.values))
        numbering = column.place == 0 and not column.name
        return share >= 0.5, not numbering, headings.is_person(column.name), share

    listing = [
        column
        for column in body.columns
        if column not in naming and column.may_be_people and not headings.is_occasion(column.name)
        and (column.is_distinct or headings.is_person(column.name))
    ]  # fmt: skip
    fits = [*map(roster_score, listing)]
    stands_out = fits and max(fits)[0] and fits.count(max(fits)) == 1
    return max(listing, key=roster_score) if stands_out else None


def find_person_column(body: DataRows, naming: list[Column]) -> Column | None:
    """The only column outside `naming` with a heading such as `employee`, or else None.

    It must be numeric if the first of `naming` is, and not otherwise.
    """
    others = (column for column in body.columns if column not in naming)
    found = [column for column in others if headings.is_person(column.name)]
    alike = len(found) == 1 and found[0].is_numeric == naming[0].is_numeric
    return found[0] if alike and not naming[0].is_yes_or_no else None


def name_the_same_nodes(first: Column, others: list[Column]) -> bool:
    """Whether `others[1:]` mostly name nodes that are in the columns `first` and `others[0]`."""
    if not all(column.is_numeric == first.is_numeric for column in others if column.values):
        return False
    named = first.values | others[0].values
    later = set().union(*(column.values for column in others[1:]))
    are_people = all(column.may_be_people for column in others[:2])
    return are_people and 2 * len(later & named) >= len(later) and others[0].overlap(first) > 0


def are_lists(body: DataRows, person: Column, choices: list[Column]) -> bool:
    """Whether the columns `choices` list each person's targets, and not weights or times."""
    no_id = _NOBODY - person.values
    repeats = sum(_count_repeats(*pair, no_id) for pair in combinations([person, *choices[:8]], 2))
    if repeats > (0 if person.is_numeric else len(body.table) // 10):
        return False
    if not person.is_numeric:
        return True
    lengths = np.sum([~column.rows_with(["", *column.missing_words]) for column in choices], axis=0)
    if lengths.min() < lengths.max():
        return len(choices) > 2 or lengths.min() == 0 or len(lengths) >= _FEWEST_ROWS
    closed = all(column.values - no_id <= person.values for column in choices)
    return len(choices) > 2 and closed and len(body.table) > _FEWEST_ROWS


def _count_repeats(first: Column, other: Column, no_id: set[str]) -> int:
    """The number of rows on which the two columns name the same node."""
    nobody = first.rows_with(["", *no_id, *first.missing_words])
    return int(np.sum((first.codes == other.codes) & ~nobody))


def without_row_numbers(body: DataRows) -> list[Column]:
    """The columns without the row numbers that R and pandas write first."""
    columns = body.columns
    while len(columns) > 2 and body.names and (first := columns[0]).is_whole:
        unnamed = headings.is_row_number(first.name) and not headings.is_person(first.name)
        if not (unnamed and (not first.name or first.is_rising)):
            break
        columns = columns[1:]
    return columns


def likely_pairs(columns: list[Column], least: float) -> list[list[Column]]:
    """The pairs of columns that could be source and target, best first.

    The two columns share more than `least` of their values, but differ on nearly every row.
    """
    people = [
        column
        for column in columns[:30]
        if column.may_be_people and not column.is_yes_or_no and not headings.is_weight(column.name)
    ]
    pairs = [
        [first, other]
        for first, other in combinations(people, 2)
        if first.agreement(other) <= 0.1 and first.overlap(other) > least
    ]

    def likelihood(pair: list[Column]) -> tuple[bool, bool, float]:
        counting = any(column.is_rising or headings.is_occasion(column.name) for column in pair)
        return not pair[0].is_numeric, not counting, pair[0].overlap(pair[1])

    return sorted(pairs, key=likelihood, reverse=True)


def suggest_options(body: DataRows) -> str:
    """Suggest, in sentences, the options that are most likely to read the table."""
    cures = [f"Name the source and the target with {option('columns')}."]
    if pair := _best_pair(body):
        direction = f"from {pair[0]} to {pair[1]}"
        cures = [f"Give {columns_option(pair)} if arcs run {direction}, or name two others."]
        if headings.is_above(pair[0].name):
            return cures[0]
    first, *others = body.columns
    people = (column for column in others if column.may_be_people)
    named = [column for column in people if column.share_in(first.values) >= 0.5]
    if first.is_distinct and len(named) > 1:
        lists = option("format", "adjlist") if named == others else columns_option([first, *named])
        likely = not first.is_numeric or named[-1].has_missing
        cures.insert(not likely, f"Give {lists} if each row lists the targets of its first node.")
    elif len(body.table) <= body.width + 1 and all(column.is_numeric for column in others):
        cures.append(f"For a matrix, give {option('format', 'matrix')}.")
    return " ".join(cures)


def _best_pair(body: DataRows) -> list[Column] | None:
    """The two columns of a table that are likeliest to be source and target, or None."""
    columns = without_row_numbers(body)
    columns = [column for column in columns if not headings.is_measurement(column.name)]
    people = [column for column in columns[:30] if column.may_be_people]
    trees = [
        [boss, person]
        for person, boss in permutations(people, 2)
        if is_staff_tree(person, boss)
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
    """Whether a column's heading, such as `manager` or `winner`, suggests arcs start there."""
    return headings.is_above(column.name) or headings.is_actor(column.name)


def may_point_upwards(source: Column, target: Column) -> bool:
    """Whether headings or values suggest that the targets outrank the sources, as bosses do."""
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


def is_staff_tree(source: Column, target: Column) -> bool:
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
    """Whether only these two columns are headed like `u, v` or `id1, id2`, and share nodes."""
    if not (headings.are_a_pair(source.name, target.name) and source.overlap(target)):
        return False
    names = [column.name for column in (target, *others)]
    alike = any(headings.are_a_pair(*pair) for pair in pairwise(names))
    return not (alike or headings.is_time(source.name) or any(map(headings.is_actor, names)))


def is_counter_and_names(source: Column, target: Column) -> bool:
    """Whether the first column is headed as row numbers or times, and the second holds names."""
    counting = headings.is_row_number(source.name) or headings.is_time(source.name)
    return bool(target.name) and counting and source.is_numeric and not target.is_numeric


def hold_no_nodes(source: Column, target: Column) -> bool:
    """Whether either column holds times, measurements or event numbers, and so no nodes."""
    names = source.name, target.name
    if any(headings.is_time(name) or headings.is_occasion(name) for name in names):
        return True
    if source.name and (headings.is_row_number(source.name) or headings.bare(source.name) == "id"):
        return source.is_distinct
    alike = source.is_numeric == target.is_numeric and source.may_be_people and target.may_be_people
    return source.is_time or target.is_time or (not alike and source.overlap(target) < 0.2)


def may_also_hold_nodes(other: Column, source: Column, target: Column, names: list[str]) -> bool:
    """Whether the column `other` may hold nodes, as well as the supposed source and target."""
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
    if is_staff_tree(source, other) or is_staff_tree(other, source):
        return True
    varied = len(other.values) > 1 or other.has_missing
    is_list = source.is_distinct and varied and other.values - _NOBODY <= both
    repeats = (_count_repeats(other, end, _NOBODY - both) for end in (source, target))
    return is_list and not any(repeats)


def is_better_pair(first: Column, other: Column, source: Column, target: Column) -> bool:
    """Whether columns `first` and `other` look more like an arc's ends than the supposed two."""
    if source in (first, other) or min(len(first.values), len(other.values)) < 2:
        return False
    shared, overlap = first.overlap(other), source.overlap(target)
    if not overlap and source.values.isdisjoint(first.values | other.values):
        return True
    if not first.is_numeric:
        return source.is_numeric
    if len(first.codes) < _FEWEST_ROWS or len(other.values) < 3:
        return False
    # Row numbers and days overlap with ids, but now and then they equal one by chance.
    by_chance = source.agreement(target) > 0 == first.agreement(other)
    return shared >= 0.3 and (source.is_rising or by_chance or shared > max(overlap, 0.39))
