"""Which rows are ties, of what weight, and whether they belong to one relation."""

import math
import re
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from followship.inputs.formats.draft import Draft, LineError, number, show
from followship.inputs.formats.entries import MISSING, NO, YES
from followship.inputs.tables import words
from followship.inputs.tables.columns import Body, Column, columns_flag
from followship.inputs.tables.ends import Ends, Pairs
from followship.inputs.tables.options import Options, flag, shown

Floats = NDArray[np.float64]
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_EPOCH = 1e8  # seconds since 1970 are larger than this, and weights hardly ever
DIRECTIONS = {"directed": False, "undirected": True, "mutual": True}


class Weigher:
    """`body` holds the rows that `--where` has kept."""

    def __init__(
        self, body: Body, ends: Ends, pairs: Pairs, options: Options, draft: Draft
    ) -> None:
        self.body, self.ends, self.options, self.draft = body, ends, options, draft
        whole = (pairs.sources != 0) & (pairs.targets != 0) & (pairs.sources != pairs.targets)
        self.rows, self.sources, self.targets = (part[whole] for part in pairs[1:])
        self.size = len(pairs.table.texts)
        taken = {column.place for column in ends.columns}
        self.others = [] if ends.is_list else [c for c in body.columns if c.place not in taken]

    def weights(self) -> tuple[Floats | None, bool]:
        """Each row's weight, and whether a row that has none, or 0, is no arc."""
        self._check_relations()
        if self.options.weight is not None:
            column = self.body.find(self.options.weight, "weight")
            if column.place in (end.place for end in self.ends.columns):
                raise self.body.refusal(f"{column} holds nodes.", "Give --weight another column.")
            return self._read(column, marks=True), True
        if marks := self._marks():
            return self._read(marks, marks=True), True
        found = self._weight_column()
        counts = bool(found and words.is_count(found.name) and _noes(found))
        return self._read(found, marks=counts) if found else None, counts

    @cached_property
    def _keys(self) -> NDArray[np.int64]:
        keys: NDArray[np.int64] = self.sources.astype(np.int64) * self.size + self.targets
        return keys

    @cached_property
    def _distinct(self) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        return np.unique(self._keys, return_counts=True)

    @property
    def _is_log(self) -> bool:
        """Whether rows are events: some pairs come more often than others, or only one can win."""
        counts = self._distinct[1]
        uneven = len(counts) and np.bincount(counts).max() < 0.9 * len(counts)
        games = words.is_winner(self.ends.source.name) and not self._lists_all_pairs(one_way=False)
        return bool(uneven) or games

    def _lists_all_pairs(self, one_way: bool = True) -> bool:
        """Whether nearly every pair in each group has a row, both ways round or perhaps one."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        tails, heads = np.divmod(self._distinct[0], self.size)
        graph = coo_matrix((np.ones(len(tails)), (tails, heads)), (self.size, self.size))
        sizes = np.bincount(connected_components(graph, directed=False)[1])
        possible, either_way = int(sizes @ (sizes - 1)), (graph + graph.T).nnz
        both_ways = sizes.max() > 2 and len(tails) >= 0.75 * possible
        return bool(both_ways or (one_way and sizes.max() > 3 and either_way == possible))

    def _marks(self) -> Column | None:
        """The column that says which of the listed pairs are ties."""
        found = [column for column in self.others if _may_mark(column)]
        if not found or self.ends.roster or self._is_log:
            return None
        if self._lists_all_pairs():
            found = [one for one in found if words.key(one.name) == "weight"] or found
        else:
            found = [
                one for one in found if one.is_yes_or_no and not one.values.isdisjoint(_noes(one))
            ]
            if found and not any(words.is_tie(column.name) for column in found):
                self._doubt_marks(found[0])
                return None
        if len(found) > 1:
            flags = " or ".join(flag("weight", column.spelling) for column in found[:6])
            raise self.body.refusal("Several columns could mark the ties.", f"Give {flags}.")
        return found[0] if found else None

    def _doubt_marks(self, column: Column) -> None:
        doubt = f"{column} may mark the pairs that are no ties."
        cure = f"If so, give {flag('weight', column.spelling)}."
        if self._asked(column):
            return
        if len(self.others) == 1 and not self.options.columns and self.options.format != "ncol":
            every = f"If every row is an arc, give {columns_flag(self.ends.columns)}."
            raise self.body.refusal(doubt, f"{cure} {every}")
        self.draft.warn(f"Every row was read as an arc, but {doubt} {cure}", "weight")

    def _weight_column(self) -> Column | None:
        for one in self.others:
            if words.key(one.name) == "weight":
                return one
        if self.ends.roster and self.body.names:
            return None
        named = [one for one in self.others if words.is_weight(one.name) and _holds_amounts(one)]
        if len(named) == 1:
            return named[0]
        after = max(end.place for end in self.ends.columns) + 1
        column = next((one for one in self.others if one.place == after), None)
        if not column or not column.is_numeric or _describes(column):
            return None
        if column.name:
            aggregated = len(self.others) == 1 and len(self._distinct[0]) == len(self._keys)
            plausible = aggregated and not words.is_winner(self.ends.source.name)
        else:
            timed = column.is_rising and len(column.codes) > 5
            plausible = not timed and not all((number(v) or 0) > _EPOCH for v in column.values)
        if not plausible:
            self.draft.weighted = True
            self.draft.notes.append(
                f"Each row counts once. To weigh them, give {flag('weight', column.spelling)}."
            )
        return column if plausible else None

    def _read(self, column: Column, marks: bool) -> Floats:
        table, by_code = self.body.table, np.full(len(self.body.table.texts), math.nan)
        with_commas = [text for text in column.texts if "," in text]
        grouped = table.style.delimiter != ";" and all(map(_THOUSANDS.fullmatch, with_commas))
        for text in column.texts:
            amount = number(text.replace(",", "") if grouped else text)
            amount = _amount(text) if amount is None else amount
            if amount is not None:
                by_code[table.codes[text]] = amount
            elif text.lower() not in MISSING:
                line = int(table.lines[np.argmax(column.codes == table.codes[text])])
                if marks:
                    cure = flag("where", f"{column.spelling}={text}")
                    raise LineError(
                        line,
                        f"{show(text)} in {column} is no weight. To pick rows by it, give {cure}.",
                    )
                self.draft.warn(
                    f"{show(text)} on line {line} is no weight, and counts as 1.", "text"
                )
        weights = by_code[column.codes]
        self.draft.weighted |= not column.is_yes_or_no or not marks
        self.draft.notes.append(f"Weights are from {column}.")
        if marks and (none := np.count_nonzero(np.nan_to_num(weights) == 0)):
            self.draft.notes[-1] += f" Rows with 0 or nothing there, which are no arcs: {none:,}."
        return weights

    def _asked(self, column: Column) -> bool:
        return any(self.body.find(one.column, "where") is column for one in self.options.where)

    def _check_relations(self) -> None:
        for column in self.others:
            named, vague = words.is_relation(column.name), words.is_kind(column.name)
            if not (named or vague or self._is_repeated_for(column)) or self._asked(column):
                continue
            kinds = sorted({value.lower(): value for value in sorted(column.values)}.values())
            plain = column.is_yes_or_no or all(kind.lower() in DIRECTIONS for kind in kinds)
            if len(kinds) < 2 or (plain and not named):
                continue
            doubt = f"{column} has several values: {shown(kinds)}."
            cure = f"To read one, give {flag('where', f'{column.spelling}={kinds[0]}')}."
            if not self.options.columns and (named or self._parts_repeats(column)):
                merge = f"To merge them, give {columns_flag(self.ends.columns)}."
                raise self.body.refusal(doubt, f"{cure} {merge}")
            tell = self.draft.warn if named else self.draft.notes.append
            tell(f"{doubt} They were merged. {cure}")

    def _is_repeated_for(self, column: Column) -> bool:
        """Whether every pair has as many rows as the column has words."""
        if column.is_numeric or column.is_time or not 1 < len(column.values) < 10:
            return False
        counts = self._distinct[1]
        return len(counts) > 2 and bool((counts == len(column.values)).all())

    def _parts_repeats(self, column: Column) -> bool:
        """Whether some pairs come again, and never with the same value in this column."""
        if any(one.is_time or words.is_time(one.name) for one in self.others):
            return False  # as they do in any log
        places = np.searchsorted(self._distinct[0], self._keys)
        layered = len(np.unique(places * self.size + column.codes[self.rows]))
        return len(self._distinct[0]) < layered == len(self._keys)


def _amount(text: str) -> float | None:
    """A yes or a no, or a number with a currency, a per cent sign or spaced thousands."""
    if text.lower() in YES or text.lower() in NO:
        return float(text.lower() in YES)
    bare = re.sub(r"[\s$€£%'’]", "", text).replace("−", "-")
    if re.fullmatch(r"-?\d{1,3}(?:\.\d{3})+,\d+", bare):
        bare = bare.replace(".", "")
    amount = number(bare.replace(",", "") if _THOUSANDS.fullmatch(bare) else bare)
    return amount / 100 if amount and text.endswith("%") else amount


def _holds_amounts(column: Column) -> bool:
    if column.is_numeric:
        return True
    written = (_amount(value) is not None for value in column.values)
    return bool(column.values) and not column.is_yes_or_no and all(written)


def _describes(column: Column) -> bool:
    return any(test(column.name) for test in (words.is_time, words.is_occasion, words.is_attribute))


def _noes(column: Column) -> list[str]:
    return [value for value in column.values if value.lower() in NO]


def _may_mark(column: Column) -> bool:
    """Whether it holds numbers or yes and no, with a no or nothing on some rows only."""
    if _describes(column) or not (column.is_numeric or column.is_yes_or_no):
        return False
    noes = _noes(column)
    if len(noes) == len(column.values):
        return words.is_tie(column.name)
    return (bool(noes) or column.has_gaps) and not (column.is_distinct and len(column.codes) > 3)
