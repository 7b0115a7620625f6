"""Guess which column holds the weights or marks the ties, and notice mixed relations."""

from functools import cached_property

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from followship.inputs import headings
from followship.inputs.arcs import IS_UNDIRECTED, Pairs, weights_of
from followship.inputs.guessing.ends import Ends
from followship.inputs.messages import listed, note, option, warn
from followship.inputs.options import Options
from followship.inputs.rows import Body, Column, columns_option
from followship.inputs.spec import Spec
from followship.inputs.values import NO, THOUSANDS, amount, number

_EPOCH = 1e8  # seconds since 1970 are larger than this, and weights hardly ever


class WeightGuess:
    """The guess about the columns beside the ends. `body` has the rows that `where` kept."""

    def __init__(self, body: Body, ends: Ends, pairs: Pairs, options: Options) -> None:
        self.body, self.ends, self.options = body, ends, options
        whole = (pairs.sources != 0) & (pairs.targets != 0) & (pairs.sources != pairs.targets)
        self.rows, self.size = pairs.rows[whole], len(pairs.table.texts)
        self._pair_codes = pairs.sources[whole].astype(np.int64) * self.size + pairs.targets[whole]
        taken = {column.place for column in ends.columns}
        self.others = [] if ends.is_list else [c for c in body.columns if c.place not in taken]

    def completed(self, spec: Spec) -> Spec:
        """The spec with its fields about weights filled in."""
        self._check_relations()
        if self.options.weight is None:
            column = self._column_of_marks()
        elif (column := self.body.find(self.options.weight, "weight")) in self.ends.columns:
            cure = f"Give {option('weight')} another column."
            raise self.body.refusal(f"{column} holds nodes.", cure)
        marks = column is not None
        if not (column := column or self._column_of_weights()):
            if unused := self._numbers_after_the_ends():
                cure = option("weight", unused.reference)
                note(f"Each row counts once. To weigh the rows, give {cure}.")
            return replace(spec, has_weights=unused is not None)
        marks = marks or (headings.is_count(column.name) and bool(_no_values(column)))
        with_commas = (text for text in column.texts if "," in text)
        spec = replace(
            spec,
            weight=column.place,
            thousands=spec.dialect.delimiter != ";" and all(map(THOUSANDS.fullmatch, with_commas)),
            zero_is_no_arc=marks,
            has_weights=not (marks and column.is_yes_or_no),
        )
        none = marks and np.count_nonzero(np.nan_to_num(weights_of(self.body, spec)) == 0)
        no_arcs = f" Rows with 0 or nothing there, which are no arcs: {none:,}." if none else ""
        note(f"Weights are from {column}.{no_arcs}")
        return spec

    @cached_property
    def _distinct_pairs(self) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        return np.unique(self._pair_codes, return_counts=True)

    @property
    def _is_log(self) -> bool:
        """Whether rows are events: pairs repeat unevenly, or each row has a winner."""
        counts = self._distinct_pairs[1]
        if len(counts) and np.bincount(counts).max() < 0.9 * len(counts):
            return True
        return headings.is_winner(self.ends.source.name) and not self._lists_all_pairs(False)

    def _lists_all_pairs(self, one_way: bool = True) -> bool:
        """Whether nearly every pair in each group has a row, both ways round or perhaps one."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        tails, heads = np.divmod(self._distinct_pairs[0], self.size)
        graph = coo_matrix((np.ones(len(tails)), (tails, heads)), (self.size, self.size))
        sizes = np.bincount(connected_components(graph, directed=False)[1])
        possible, either_way = int(sizes @ (sizes - 1)), (graph + graph.T).nnz
        both_ways = sizes.max() > 2 and len(tails) >= 0.75 * possible
        return bool(both_ways or (one_way and sizes.max() > 3 and either_way == possible))

    def _column_of_marks(self) -> Column | None:
        """The column that says which of the listed pairs are ties."""
        found = [column for column in self.others if _may_mark(column)]
        if not found or self.ends.roster or self._is_log:
            return None
        if self._lists_all_pairs():
            found = [one for one in found if headings.key(one.name) == "weight"] or found
        else:
            found = [column for column in found if column.is_yes_or_no and _no_values(column)]
            if found and not any(headings.is_tie(column.name) for column in found):
                self._report_possible_marks(found[0])
                return None
        if len(found) > 1:
            flags = " or ".join(option("weight", column.reference) for column in found[:6])
            raise self.body.refusal("Several columns could mark the ties.", f"Give {flags}.")
        return found[0] if found else None

    def _report_possible_marks(self, column: Column) -> None:
        doubt = f"{column} may mark the pairs that are no ties."
        cure = f"If so, give {option('weight', column.reference)}."
        if self._is_filtered(column):
            return
        if len(self.others) == 1 and not self.options.columns and self.options.format != "ncol":
            every = f"If every row is an arc, give {columns_option(self.ends.columns)}."
            raise self.body.refusal(doubt, f"{cure} {every}")
        warn(f"Every row was read as an arc, but {doubt} {cure}", "weight")

    def _column_of_weights(self) -> Column | None:
        for one in self.others:
            if headings.key(one.name) == "weight":
                return one
        headed = [column for column in self.others if headings.is_weight(column.name)]
        named = [*filter(_holds_amounts, headed)]
        if len(named) == 1 and not (self.body.names and self.ends.roster):
            return named[0]
        for other in headed if not named else ():
            words = sorted(value for value in other.values if amount(value) is None)
            if 0 < 2 * len(words) <= len(other.values):
                warn(f"{other} was not read as weights, as it holds {listed(words)}. Mend that.")
        if not (column := self._numbers_after_the_ends()):
            return None
        if column.name:
            aggregated = len(self.others) == 1 and len(self._distinct_pairs[0]) == len(self.rows)
            plausible = aggregated and not headings.is_winner(self.ends.source.name)
        else:
            timed = column.is_rising and len(column.codes) > 5
            plausible = not timed and not all((number(v) or 0) > _EPOCH for v in column.values)
        return column if plausible else None

    def _numbers_after_the_ends(self) -> Column | None:
        """The column that follows the ends, if its numbers could be weights."""
        after = max(end.place for end in self.ends.columns) + 1
        column = next((one for one in self.others if one.place == after), None)
        if not column or not column.is_numeric or _is_attribute(column):
            return None
        return None if self.body.names and self.ends.roster else column

    def _is_filtered(self, column: Column) -> bool:
        return any(self.body.find(one.column, "where") is column for one in self.options.where)

    def _check_relations(self) -> None:
        """Refuse or report a column whose values may be different relations."""
        for column in self.others:
            named, vague = headings.is_relation(column.name), headings.is_kind(column.name)
            if not (named or vague or self._is_repeated_for(column)) or self._is_filtered(column):
                continue
            kinds = sorted({value.lower(): value for value in sorted(column.values)}.values())
            plain = column.is_yes_or_no or all(kind.lower() in IS_UNDIRECTED for kind in kinds)
            if len(kinds) < 2 or (plain and not named):
                continue
            doubt = f"{column} has several values: {listed(kinds)}."
            cure = f"To read one, give {option('where', f'{column.reference}={kinds[0]}')}."
            if not self.options.columns and (named or self._separates_repeats(column)):
                merge = f"To merge them, give {columns_option(self.ends.columns)}."
                raise self.body.refusal(doubt, f"{cure} {merge}")
            tell = warn if named else note
            tell(f"{doubt} They were merged. {cure}")

    def _is_repeated_for(self, column: Column) -> bool:
        """Whether every pair has as many rows as the column has words."""
        if column.is_numeric or column.is_time or not 1 < len(column.values) < 10:
            return False
        counts = self._distinct_pairs[1]
        return len(counts) > 2 and bool((counts == len(column.values)).all())

    def _separates_repeats(self, column: Column) -> bool:
        """Whether some pairs come again, and never with the same value in this column."""
        if any(one.is_time or headings.is_time(one.name) for one in self.others):
            return False  # as they do in any log
        places = np.searchsorted(self._distinct_pairs[0], self._pair_codes)
        layered = len(np.unique(places * self.size + column.codes[self.rows]))
        return len(self._distinct_pairs[0]) < layered == len(self._pair_codes)


def _holds_amounts(column: Column) -> bool:
    are_amounts = (amount(value) is not None for value in column.values)
    return column.is_numeric or bool(column.values and not column.is_yes_or_no and all(are_amounts))


def _is_attribute(column: Column) -> bool:
    name = column.name
    return headings.is_time(name) or headings.is_occasion(name) or headings.is_attribute(name)


def _no_values(column: Column) -> list[str]:
    """The values of a column that mean no, such as 0 and `FALSE`."""
    return [value for value in column.values if value.lower() in NO]


def _may_mark(column: Column) -> bool:
    """Whether a column could mark ties: it has a no, or nothing, on some rows only."""
    if _is_attribute(column) or not (column.is_numeric or column.is_yes_or_no):
        return False
    noes = _no_values(column)
    if len(noes) == len(column.values):
        return headings.is_tie(column.name)
    return (bool(noes) or column.has_missing) and not (column.is_distinct and len(column.codes) > 3)
