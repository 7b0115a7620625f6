"""The two ends of each arc in the chosen columns, and the cells that name nobody."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.inputs.formats.draft import Draft, is_number, show
from followship.inputs.formats.entries import MISSING
from followship.inputs.formats.names import as_id
from followship.inputs.tables import words
from followship.inputs.tables.cells.table import Codes, Table
from followship.inputs.tables.columns import Column
from followship.inputs.tables.options import flag, shown

_FILLER = re.compile(r"(?:0|-1|-9+|99+)(?:\.0)?")
_ALSO_NAMES = ("Na", "Nan", "Nil", "Null")


class Pairs(NamedTuple):
    """Each pair's row, and the codes in `table` of its ends. Code 0 is nobody."""

    table: Table
    rows: NDArray[np.intp]
    sources: Codes
    targets: Codes


@dataclass
class Ends:
    source: Column
    targets: list[Column]
    """None at all means every cell after the source."""

    @property
    def columns(self) -> list[Column]:
        return [self.source, *self.targets]

    @property
    def is_list(self) -> bool:
        return len(self.targets) != 1

    @cached_property
    def is_plain(self) -> bool:
        """Whether the header is that of an edge list, whose cells are names and nothing else."""
        return words.named_ends([column.name for column in self.columns]) is not None

    @cached_property
    def roster(self) -> Column | None:
        """The column that gives each person a row, as in a staff list or a nomination sheet."""
        if self.is_list:
            return self.source
        both = [self.columns, self.columns[::-1]]
        for person, other in sorted(both, key=lambda pair: -pair[1].share_in(pair[0].values)):
            if words.is_boss(other.name):
                return person
            if person.is_distinct and other.share_in(person.values) >= 0.5:
                # A chain has a row for each, too.
                branches = len(other.texts) < len(other.codes)
                if branches or (other.name and not self.is_plain):
                    return person
        return None


def pairs_of(ends: Ends, draft: Draft) -> Pairs:
    table = ends.source.table
    rows = np.arange(len(table))
    if ends.targets:
        rows = rows.repeat(len(ends.targets))
        targets = np.column_stack([column.codes for column in ends.targets]).ravel()
    else:
        listed, codes = table.beyond(ends.source.place + 1)
        # Each row is there once more with no target, so that everyone is a node.
        order = np.argsort(np.append(rows, listed), kind="stable")
        targets = np.append(np.zeros(len(rows), np.int32), codes)[order]
        rows = np.append(rows, listed)[order]
    pairs = _unpacked(Pairs(table, rows, ends.source.codes[rows], targets), ends, draft)
    table = pairs.table
    nobody = _nobody(ends, table.distinct(np.append(pairs.sources, pairs.targets)), draft)
    sources, targets = (np.where(table.among(end, nobody), 0, end) for end in pairs[2:])
    return Pairs(table, pairs.rows, sources, targets)


def _nobody(ends: Ends, texts: list[str], draft: Draft) -> list[str]:
    """Of words such as `NA`, those that are no names here."""
    doubtful = [text for text in texts if text.lower() in MISSING]
    doubtful += _fillers(ends)
    if not doubtful:
        return []
    names = [text for text in texts if text not in doubtful]
    kept = [word for word in doubtful if _is_name(word, names, ends)]
    for word in kept:
        column = next((one for one in ends.columns if word in one.texts), None)
        if column and column is not ends.roster and not column.table.style.quotes(word):
            cure = flag("where", f"{column.spelling}!={word}")
            draft.warn(f"{show(word)} was read as a name. If it means nobody, give {cure}.", "name")
    if nobody := [word for word in doubtful if word not in kept]:
        draft.notes.append(f"Read as nobody: {shown(nobody)}.")
    return nobody


def _fillers(ends: Ends) -> list[str]:
    """Numbers such as 0, -1 and 99 that a sheet has in place of nobody's id."""
    if ends.is_plain or not (roster := ends.roster) or not roster.is_whole:
        return []
    found = []
    for column in (one for one in ends.columns if one is not roster and one.name):
        sure = ends.is_list or words.is_boss(column.name) or words.is_choice(column.name)
        for text in (
            t for t in column.texts if _FILLER.fullmatch(t) and as_id(t) not in roster.values
        ):
            amount = float(text)
            # Elsewhere 0 may be the root of a tree, and 99 somebody who has no row.
            once = np.sum(column.codes == column.table.codes[text]) == 1
            above = column is ends.source and column.place > roster.place
            last = once and above and column.values - {"0"} <= roster.values
            beyond = amount > 1 + max(map(int, roster.values))
            if amount < 0 or (amount == 0 and (sure or last)) or (sure and beyond):
                found.append(text)
    return [*dict.fromkeys(found)]


def _is_name(word: str, names: list[str], ends: Ends) -> bool:
    style, heading = ends.source.table.style, words.key(ends.source.name)
    if ends.is_plain and style.quotes(word):
        return True
    # R puts quotes around names, and none around NA.
    bare = not style.quotes(word) and all(map(style.quotes, names[:20]))
    if bare or not word.isalpha() or all(map(is_number, names)):
        return False
    if ends.roster and heading != "source":
        return word in ends.roster.texts
    if heading in ("source", "") or word in _ALSO_NAMES:
        return True
    if ends.is_plain and all(word in column.gaps for column in ends.columns):
        return True
    # NA is Namibia among other such codes.
    return word.isupper() and all(name.isupper() and len(name) == len(word) for name in names)


def _unpacked(pairs: Pairs, ends: Ends, draft: Draft) -> Pairs:
    """Split target cells such as `Ann; Bob`, if their parts are known as names of their own."""
    table = pairs.table
    if words.key(ends.source.name) == "source":
        return pairs
    sources, targets = ends.source.texts, table.distinct(pairs.targets)
    left, right = "".join(sources), "".join(targets)
    for mark in (mark for mark in ";,| " if mark in right and mark not in left):
        lists = {
            text: [part.strip(" []'\"") for part in text.split(mark)]
            for text in targets
            if mark in text or text[0] + text[-1] == "[]"
        }
        parts = {part for found in lists.values() for part in found if part}
        known = parts.intersection([*sources, *targets])
        if 2 * len(known) > len(parts) or (mark in ";|" and known):
            break
    else:
        return pairs
    codes = table.codes.copy()
    split = {
        codes[text]: [codes.setdefault(part, len(codes)) for part in found]
        for text, found in lists.items()
    }
    cells = [split.get(code, [code]) for code in pairs.targets.tolist()]
    counts = [*map(len, cells)]
    draft.notes.append(f"Read cells such as {show(next(iter(lists)))} as lists of names.")
    return Pairs(
        replace(table, codes=codes, texts=[*codes]),
        pairs.rows.repeat(counts),
        pairs.sources.repeat(counts),
        np.array([code for cell in cells for code in cell], np.int32),
    )
