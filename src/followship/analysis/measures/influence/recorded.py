"""The influence in a recorded run, read from its messages or else from its snapshots."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.analysis.measures.influence.tree import NOBODY, Floats, Tree
from followship.analysis.measures.influence.window import (
    Influence,
    InfluenceWindow,
    blended_limit,
    concentration,
    is_scale,
)
from followship.common.compiling import inner, kernel
from followship.common.errors import InputError
from followship.common.network import Indices
from followship.protocol.outcome import place_among, source_of
from followship.record.runs.people import replacements
from followship.record.runs.reader import DamagedRecord, RunRecord, check_individuals, network_round
from followship.record.runs.round_reader import RoundReader

NO_INFLUENCE = "this record has no trace, and was made before Followship measured influence"

_GROUP_COLUMNS = [name for name in Influence._fields if name != "shares"]
_source_of, _place_among = inner(source_of), inner(place_among)


class StoredWindow:
    """The influence and the tree of one round, as an untraced record stores them."""

    def __init__(self, rows: pa.Table, on_a_scale: bool) -> None:
        self._rows, self._on_a_scale = rows, on_a_scale

    def influence(self) -> Influence:
        """The measures of influence that the record stores for this round."""
        shares, row = np.array(self._rows["influence"]), self._rows.slice(0, 1).to_pylist()[0]
        kept = row["top_influence"], row["effective_leaders"]
        top, effective = concentration(shares) if None in kept else kept
        limit = blended_limit(self._on_a_scale, len(shares), row["round"])
        return Influence(
            shares,
            row["depth"],
            row["own_share"],
            top,
            effective,
            row["blended_share"] or 0.0,
            limit,
        )

    def tree(self) -> Tree:
        """The tree of influence that the record stores for this round."""
        parents = np.array(self._rows["parent"].fill_null(NOBODY))
        return Tree(
            parents, np.array(self._rows["parent_share"]), np.array(self._rows["mean_depth"])
        )


def snapshot_columns(window: InfluenceWindow) -> dict[str, Any]:
    """The current influence and tree of influence, as columns of a record's `influence` table."""
    influence, tree = window.influence(), window.tree()
    size = len(tree.parents)
    return {
        "round": np.full(size, window.round),
        "individual": np.arange(size),
        "influence": influence.shares,
        "parent": pa.array(tree.parents, mask=tree.parents == NOBODY),
        "parent_share": tree.parent_shares,
        "mean_depth": pa.array(tree.mean_depths, from_pandas=True),
    } | {name: np.full(size, getattr(influence, name)) for name in _GROUP_COLUMNS}


def influence_inputs(
    window: InfluenceWindow | StoredWindow | None, present: NDArray[np.bool_] | None
) -> dict[str, Any]:
    """The inputs "influence" and "tree" of the measures, or neither where influence is undefined.

    The tree is of those `present`, and is left out if that is None.
    """
    if window is None or (influence := window.influence()).why_undefined:
        return {}
    tree = {} if present is None else {"tree": window.tree().among(present)}
    return {"influence": influence} | tree


def has_scale(record: RunRecord) -> bool:
    """Whether the states of a recorded run are known to form a scale."""
    return is_scale(record._manifest.graded, record._manifest.behaviours)


def knows_influence(record: RunRecord) -> bool:
    """Whether a record has the messages or the snapshots from which influence can be read."""
    return record.traced or record._manifest.window is not None


def require_influence(record: RunRecord) -> None:
    """Raise an `InputError` if influence cannot be read from this record."""
    if not knows_influence(record):
        raise InputError(
            f"The influence in {record.folder} cannot be known: {NO_INFLUENCE}. Run its scenario "
            "again: the run is the same."
        )


def window_of(record: RunRecord, round: int | None) -> InfluenceWindow | StoredWindow:
    """The data on influence over the 100 rounds up to `round`, by default the record's last."""
    return next(windows_of(record, [network_round(record, round)]))


def windows_of(
    record: RunRecord, rounds: Iterable[int]
) -> Iterator[InfluenceWindow | StoredWindow]:
    """The data on influence at each of some rising rounds. Each is valid only until the next."""
    require_influence(record)
    wanted = [network_round(record, round) for round in rounds]
    return _from_log(record, wanted) if record.traced else _from_snapshots(record, wanted)


def _from_snapshots(record: RunRecord, rounds: list[int]) -> Iterator[StoredWindow]:
    """Read the stored influence of some rounds of an untraced record, and refuse any damage."""
    reader = RoundReader(record, "influence")
    for round in rounds:
        rows = reader.round(round)
        check_individuals(record, rows.filter(rows["parent"].is_valid()), "parent")
        optional = ["parent", "mean_depth", "top_influence", "effective_leaders", "blended_share"]
        blanks = any(column.null_count for column in rows.drop_columns(optional))
        in_order = np.array_equal(rows["individual"], np.arange(record.size))
        window = StoredWindow(rows, has_scale(record))
        if blanks or not in_order or window.tree().has_cycle:
            raise DamagedRecord(
                record.folder, f"the influence of round {round} is not a whole tree"
            )
        yield window


def _from_log(record: RunRecord, rounds: list[int]) -> Iterator[InfluenceWindow]:
    """Rebuild the influence from a record's messages, and yield it at each of `rounds`."""
    reader, window = (
        RoundReader(record, "messages"),
        InfluenceWindow(record.size, has_scale(record)),
    )
    answers = _states(record, reader.round(0), "signal", "recipient")
    upcoming = sorted(replacements(record).items(), reverse=True)
    for round in rounds:
        while window.round < round:
            if upcoming and upcoming[-1][0] <= window.round + 1:
                for seat in upcoming.pop()[1]:
                    window.add_newcomer(seat)
            last = min(round, upcoming[-1][0] - 1) if upcoming else round
            rows = reader.round(window.round + 1, last)
            answers = np.vstack([answers[-1:], _states(record, rows, "answer", "sender")])
            window.add_rounds(_sources(record, rows, answers[1:]), answers)
        yield window


def _states(record: RunRecord, rows: pa.Table, kind: str, whose: str) -> Indices:
    """The state in each message of a `kind`, by round and by the individual in column `whose`."""
    first, last = rows["round"][0].as_py(), rows["round"][-1].as_py()
    rows = rows.select(["round", whose, "state"]).filter(pc.equal(rows["kind"], kind))
    check_individuals(record, rows, whose)
    states = np.full((last - first + 1, record.size), -1, np.int32)
    states[rows["round"].to_numpy() - first, rows[whose]] = rows["state"].fill_null(-1)
    if (empty := (states < 0).all(axis=1)).any():
        raise DamagedRecord(record.folder, f"round {first + empty.argmax()} has no {kind}")
    return states


def _sources(record: RunRecord, rows: pa.Table, answers: Indices) -> Indices:
    """From whom each answer was taken, by round and individual, according to message `rows`."""
    first = rows["round"][0].as_py()
    weighed = pc.and_(rows["weight"].is_valid(), pc.equal(rows["fate"], "delivered"))
    votes = rows.select(["round", "sender", "recipient", "state", "weight"]).filter(weighed)
    voters = pc.if_else(pc.less(votes["sender"], 0), votes["recipient"], votes["sender"])
    check_individuals(record, votes.append_column("voter", voters), "voter", "recipient")
    round, sender, recipient = (np.array(votes[n], np.int64) for n in votes.column_names[:3])
    cells = (round - first) * record.size + recipient
    order = np.argsort(2 * cells + (sender >= 0), kind="stable")  # one's own vote comes first
    starts = np.concatenate([[0], np.bincount(cells, minlength=answers.size).cumsum()])
    columns = voters, votes["state"].fill_null(-1), votes["weight"]
    return _pick_sources(first, answers, starts, *(np.asarray(column)[order] for column in columns))


@kernel
def _pick_sources(
    first: int, answers: Indices, starts: NDArray[np.int64], voters: Indices,
    states: NDArray[np.int16], weights: Floats,
) -> Indices:  # fmt: skip
    """From whom each answer was taken, given votes sorted by round (from `first`) and recipient."""
    sources, size = np.empty_like(answers), answers.shape[1]
    for row in range(len(answers)):
        for i in range(size):
            votes = range(starts[row * size + i], starts[row * size + i + 1])
            answer = answers[row, i]
            source = _source_of(first + row, i, answer, voters, states, weights, votes)
            sources[row, i] = _place_among(answer, states, votes) or source
    return sources
