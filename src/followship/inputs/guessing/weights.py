"""Guess which column holds the weights or marks the ties, and notice mixed relations."""

from functools import cached_property

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from followship.inputs import headings
from followship.inputs.arcs import IS_UNDIRECTED, NodePairs, weights_of
from followship.inputs.guessing.ends import EndColumns
from followship.inputs.messages import note, option, short_list, warn
from followship.inputs.options import Options
from followship.inputs.rows import Column, DataRows, columns_option
from followship.inputs.spec import Spec
from followship.inputs.values import NO, THOUSANDS, amount, number

_LARGEST_WEIGHT = 1e8  # seconds since 1970 are larger than this, and weights hardly ever


class WeightGuesser:
    """Guesses which column of an edge list holds weights, or says which rows are arcs."""

    def __init__(
        self, body: DataRows, ends: EndColumns, pairs: NodePairs, options: Options
    ) -> None:
        self.body, self.ends, self.options = body, ends, options
        whole = (pairs.sources != 0) & (pairs.targets != 0) & (pairs.sources != pairs.targets)
        self.rows, self.size = pairs.rows[whole], len(pairs.table.texts)
        self._pair_codes = pairs.sources[whole].astype(np.int64) * self.size + pairs.targets[whole]
        taken = {column.place for column in ends.columns}
        self.others = [] if ends.is_list else [c for c in body.columns if c.place not in taken]

    def fill_in(self, spec: Spec) -> Spec:
        """Choose the column of weights, and return `spec` with its fields on weights set."""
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
        marks = marks or (headings.is_count(column.name) and bool(_values_meaning_no(column)))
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
        """Each distinct pair of source and target as one integer, and its number of rows."""
        return np.unique(self._pair_codes, return_counts=True)

    @property
    def _is_log(self) -> bool:
        """Whether rows are events: pairs repeat unevenly, or each row has a winner."""
        counts = self._distinct_pairs[1]
        if len(counts) and np.bincount(counts).max() < 0.9 * len(counts):
            return True
        return headings.is_winner(self.ends.source.name) and not self._lists_all_pairs(False)

    def _lists_all_pairs(self, one_way: bool = True) -> bool:
        """Whether nearly every pair of nodes in each connected component has a row each way.

        With `one_way`, it is also enough that every pair has a row in one direction.
        """
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        tails, heads = np.divmod(self._distinct_pairs[0], self.size)
        graph = coo_matrix((np.ones(len(tails)), (tails, heads)), (self.size, self.size))
        sizes = np.bincount(connected_components(graph, directed=False)[1])
        possible, either_way = int(sizes @ (sizes - 1)), (graph + graph.T).nnz
        both_ways = sizes.max() > 2 and len(tails) >= 0.75 * possible
        return bool(both_ways or (one_way and sizes.max() > 3 and either_way == possible))

    def _column_of_marks(self) -> Column | None:
        """The column, such as one of 0 and 1, that says which rows are arcs, or None."""
        candidates = [column for column in self.others if _may_mark_ties(column)]
        if not candidates or self.ends.roster or self._is_log:
            return None
        if self._lists_all_pairs():
            named = [column for column in candidates if headings.bare(column.name) == "weight"]
            candidates = named or candidates
        else:
            binary = (column for column in candidates if column.is_yes_or_no)
            candidates = [*filter(_values_meaning_no, binary)]
            if candidates and not any(headings.is_tie(column.name) for column in candidates):
                self._report_possible_marks(candidates[0])
                return None
        if len(candidates) > 1:
            flags = " or ".join(option("weight", column.reference) for column in candidates[:6])
            raise self.body.refusal("Several columns could mark the ties.", f"Give {flags}.")
        return candidates[0] if candidates else None

    def _report_possible_marks(self, column: Column) -> None:
        """Refuse the table, or warn, because a column may say which pairs are no ties."""
        doubt = f"{column} may mark the pairs that are no ties."
        cure = f"If so, give {option('weight', column.reference)}."
        if self._is_filtered(column):
            return
        if len(self.others) == 1 and not self.options.columns and self.options.format != "ncol":
            every = f"If every row is an arc, give {columns_option(self.ends.columns)}."
            raise self.body.refusal(doubt, f"{cure} {every}")
        warn(f"Every row was read as an arc, but {doubt} {cure}", "weight")

    def _column_of_weights(self) -> Column | None:
        """The column whose heading or position suggests that it holds weights, or None."""
        headed = [column for column in self.others if headings.is_weight(column.name)]
        if exact := [column for column in headed if headings.bare(column.name) == "weight"]:
            return exact[0]
        named = [*filter(_holds_amounts, headed)]
        if len(named) == 1 and not (self.body.names and self.ends.roster):
            return named[0]
        for other in headed if not named else ():
            words = sorted(value for value in other.values if amount(value) is None)
            if 0 < 2 * len(words) <= len(other.values):
                cause = f"since it holds {short_list(words)}. Write a number there."
                warn(f"{other} was not read as weights, {cause}")
        if not (column := self._numbers_after_the_ends()):
            return None
        if column.name:
            aggregated = len(self.others) == 1 and len(self._distinct_pairs[0]) == len(self.rows)
            plausible = aggregated and not headings.is_winner(self.ends.source.name)
        else:
            are_timestamps = all((number(value) or 0) > _LARGEST_WEIGHT for value in column.values)
            plausible = not (are_timestamps or (column.is_rising and len(column.codes) > 5))
        return column if plausible else None

    def _numbers_after_the_ends(self) -> Column | None:
        """The column just after source and target if its numbers could be weights, or None."""
        after = max(end.place for end in self.ends.columns) + 1
        column = next((column for column in self.others if column.place == after), None)
        if not column or not column.is_numeric or _is_attribute(column.name):
            return None
        return None if self.body.names and self.ends.roster else column

    def _is_filtered(self, column: Column) -> bool:
        """Whether the user's option `where` has a condition on this column."""
        return any(self.body.find(name, "where") is column for name, *_ in self.options.where)

    def _check_relations(self) -> None:
        """Refuse or report a column that mixes kinds of tie, such as advice and friendship."""
        for column in self.others:
            named, vague = headings.is_relation(column.name), headings.is_kind(column.name)
            if not (named or vague or self._is_repeated_for(column)) or self._is_filtered(column):
                continue
            kinds = sorted({value.lower(): value for value in sorted(column.values)}.values())
            plain = column.is_yes_or_no or all(kind.lower() in IS_UNDIRECTED for kind in kinds)
            if len(kinds) < 2 or (plain and not named):
                continue
            doubt = f"{column} has several values: {short_list(kinds)}."
            cure = f"To read one, give {option('where', f'{column.reference}={kinds[0]}')}."
            if not self.options.columns and (named or self._separates_repeats(column)):
                merge = f"To merge them, give {columns_option(self.ends.columns)}."
                raise self.body.refusal(doubt, f"{cure} {merge}")
            tell = warn if named else note
            tell(f"{doubt} They were merged. {cure}")

    def _is_repeated_for(self, column: Column) -> bool:
        """Whether each source and target pair has as many rows as the column has values."""
        if column.is_numeric or column.is_time or not 1 < len(column.values) < 10:
            return False
        counts = self._distinct_pairs[1]
        return len(counts) > 2 and bool((counts == len(column.values)).all())

    def _separates_repeats(self, column: Column) -> bool:
        """Whether some pairs have several rows, and never with the same value in this column."""
        if any(column.is_time or headings.is_time(column.name) for column in self.others):
            return False  # as they do in any log
        places = np.searchsorted(self._distinct_pairs[0], self._pair_codes)
        layered = len(np.unique(places * self.size + column.codes[self.rows]))
        return len(self._distinct_pairs[0]) < layered == len(self._pair_codes)


def _holds_amounts(column: Column) -> bool:
    """Whether all of a column's values are numbers, or amounts such as `$5` or `20%`."""
    are_amounts = (amount(value) is not None for value in column.values)
    return column.is_numeric or bool(column.values and not column.is_yes_or_no and all(are_amounts))


def _is_attribute(name: str) -> bool:
    """Whether a heading names a time, an occasion or a trait, and so no weight."""
    return headings.is_time(name) or headings.is_occasion(name) or headings.is_attribute(name)


def _values_meaning_no(column: Column) -> list[str]:
    """The values of a column that mean no, such as 0 and `FALSE`."""
    return [value for value in column.values if value.lower() in NO]


def _may_mark_ties(column: Column) -> bool:
    """Whether a column could say which rows are arcs, by a 0, a no or a blank on the others."""
    if _is_attribute(column.name) or not (column.is_numeric or column.is_yes_or_no):
        return False
    noes = _values_meaning_no(column)
    if len(noes) == len(column.values):
        return headings.is_tie(column.name)
    return (bool(noes) or column.has_missing) and not (column.is_distinct and len(column.codes) > 3)
