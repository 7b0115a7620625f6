"""The columns that hold the ends of the arcs, and their cells that name nobody or several nodes."""

import re
from dataclasses import dataclass
from functools import cached_property

from followship.inputs import headings
from followship.inputs.arcs import NodePairs, lists_in
from followship.inputs.messages import note, option, quoted, short_list, warn
from followship.inputs.rows import Column
from followship.inputs.values import MISSING, as_id, is_number

_NO_ID = re.compile(r"(?:0|-1|-9+|99+)(?:\.0)?")
_ALSO_NAMES = ("Na", "Nan", "Nil", "Null")


@dataclass
class EndColumns:
    """The column that holds the sources of the arcs, and the columns that hold the targets."""

    source: Column
    targets: list[Column]
    """If this is empty, every cell after the source is a target."""

    @property
    def columns(self) -> list[Column]:
        """The source column, followed by the target columns."""
        return [self.source, *self.targets]

    @property
    def is_list(self) -> bool:
        """Whether a row may have several targets, as in an adjacency list."""
        return len(self.targets) != 1

    @cached_property
    def is_edge_list(self) -> bool:
        """Whether the header is like `source, target`, so that each cell is just a name."""
        return headings.named_ends([column.name for column in self.columns]) is not None

    @cached_property
    def roster(self) -> Column | None:
        """The column that gives each person a row, as in a staff list or a nomination sheet."""
        if self.is_list:
            return self.source
        both = [self.columns, self.columns[::-1]]
        for person, other in sorted(both, key=lambda pair: -pair[1].share_in(pair[0].values)):
            if headings.is_boss(other.name):
                return person
            if person.is_distinct and other.share_in(person.values) >= 0.5:
                # An edge list of a chain also has one row for each person.
                branches = len(other.texts) < len(other.codes)
                if branches or (other.name and not self.is_edge_list):
                    return person
        return None


def missing_words(pairs: NodePairs, ends: EndColumns) -> tuple[str, ...]:
    """Guess which texts in a table's source and target columns, such as `NA`, mean nobody."""
    texts = pairs.names()
    doubtful = [text for text in texts if text.lower() in MISSING]
    doubtful += _missing_numbers(ends)
    if not doubtful:
        return ()
    names = [text for text in texts if text not in doubtful]
    kept = [word for word in doubtful if _is_name(word, names, ends)]
    nobody = [word for word in doubtful if word not in kept]
    for word in kept:
        column = next((column for column in ends.columns if word in column.texts), None)
        if column and column is not ends.roster and not column.table.is_quoted(word):
            cure = option("where", f"{column.reference}!={word}")
            warn(f"{quoted(word)} was read as a name. If it means nobody, give {cure}.", "name")
    if nobody:
        cure = f"To choose such words, give {option('missing')}."
        note(f"Read as nobody: {short_list(nobody)}. {cure}")
    return tuple(nobody)


def _missing_numbers(ends: EndColumns) -> list[str]:
    """The numbers such as 0, -1 and 99 in the columns of nodes that seem to mean nobody."""
    if ends.is_edge_list or not (roster := ends.roster) or not roster.is_whole:
        return []
    found = []
    for column in (column for column in ends.columns if column is not roster and column.name):
        sure = ends.is_list or headings.is_boss(column.name) or headings.is_choice(column.name)
        for text in filter(_NO_ID.fullmatch, column.texts):
            if as_id(text) in roster.values:
                continue
            value = float(text)
            # Elsewhere 0 may be the root of a tree, and 99 somebody who has no row.
            once = column.rows_with([text]).sum() == 1
            above = column is ends.source and column.place > roster.place
            last = once and above and column.values - {"0"} <= roster.values
            beyond = value > 1 + max(map(int, roster.values))
            if value < 0 or (value == 0 and (sure or last)) or (sure and beyond):
                found.append(text)
    return [*dict.fromkeys(found)]


def _is_name(word: str, names: list[str], ends: EndColumns) -> bool:
    """Whether a word such as `NA` is a name in this table, whose other names are `names`."""
    table, heading = ends.source.table, headings.bare(ends.source.name)
    if ends.is_edge_list and table.is_quoted(word):
        return True
    # R puts quotes around names, and none around NA.
    bare = not table.is_quoted(word) and all(map(table.is_quoted, names[:20]))
    if bare or not word.isalpha() or all(map(is_number, names)):
        return False
    if ends.roster and heading != "source":
        return word in ends.roster.texts
    if heading in ("source", "") or word in _ALSO_NAMES:
        return True
    if ends.is_edge_list and all(word in column.missing_words for column in ends.columns):
        return True
    # NA is Namibia among other such codes.
    return word.isupper() and all(name.isupper() and len(name) == len(word) for name in names)


def list_separator(pairs: NodePairs, ends: EndColumns) -> str | None:
    """The separator in target cells such as `Ann; Bob`, if the parts are known as names."""
    if headings.bare(ends.source.name) == "source":
        return None
    sources, targets = ends.source.texts, pairs.table.distinct_texts(pairs.targets)
    left, right = "".join(sources), "".join(targets)
    for mark in (mark for mark in ";,| " if mark in right and mark not in left):
        lists = lists_in(targets, mark)
        parts = {part for found in lists.values() for part in found if part}
        known = parts.intersection([*sources, *targets])
        is_list = 2 * len(known) > len(parts) or (mark in ";|" and known)
        if is_list and (parts - known).isdisjoint(["&", "and", "+", "/"]):
            text = f"Read cells such as {quoted(next(iter(lists)))} as lists of names."
            # One name may hold a space or a comma, as `Mary Ann` and `Lee, Jo` do.
            are_choices = ends.is_list or headings.is_choice(ends.targets[0].name)
            if mark in ";|" or are_choices or all(map(is_number, parts)):
                note(text)
            else:
                warn(f"{text} If such a cell is one name, call the columns source and target.")
            return mark
    return None
