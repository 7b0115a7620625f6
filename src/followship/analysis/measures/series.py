"""A run's measures over time."""

from typing import Any

import pyarrow as pa

from followship.analysis.measures.averages import evenly_spaced
from followship.analysis.measures.declarations import Credits, evaluate, measures_for
from followship.analysis.measures.hierarchy import hierarchy_of
from followship.analysis.measures.influence.recorded import (
    influence_inputs,
    knows_influence,
    windows_of,
)
from followship.analysis.networks.recorded import networks_of
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.record.runs.labels import SHARE, share_columns
from followship.record.runs.people import shares_in
from followship.record.runs.reader import RunRecord, credit_by_round, measures_of, network_round

NORMALISED_NODES = 60_000  # over all samples, beyond which normalising must be asked for


def series(
    run: RunRecord, samples: int, normalised: bool | None, last: int | None = None
) -> pa.Table:
    """A table of a run's measures in at most `samples` evenly spaced rounds, up to `last`."""
    network_round(run, None)
    if (samples := as_whole_number(samples, "number of samples")) < 1:
        raise InputError(f"A series needs at least 1 sample, not {samples}.")
    kept = run.network_rounds
    rounds = evenly_spaced(kept if last is None else kept[: kept.index(last) + 1], samples)
    if normalised is None:
        normalised = run.size * len(rounds) <= NORMALISED_NODES
    measures, gains = measures_for("run series"), run.rounds["improvement"].to_pylist()
    windows = windows_of(run, rounds) if knows_influence(run) else None
    needs_tree, rows = bool(measures_for("run series", "tree")), list[dict[str, Any]]()
    totals, answers = credit_by_round(run.rounds).tolist(), run.rounds["present"].to_pylist()
    for before, round, network, own in zip(
        [0, *rounds], rounds, networks_of(run, rounds), measures_of(run, rounds), strict=False
    ):
        hierarchy = hierarchy_of(network, "compiled", normalised)
        values = evaluate(
            measures.values(),
            improvements=gains[:round],
            credits=Credits(totals[:round], answers[:round], before),
            network=hierarchy,
            **influence_inputs(
                next(windows) if windows else None, hierarchy._present if needs_tree else None
            ),
        )
        rows.append({"round": round} | values | own | share_columns(shares_in(run, round)))
    shares = dict.fromkeys((name for row in rows for name in row if name.startswith(SHARE)), 0.0)
    columns = dict.fromkeys([*measures, *run.scenario.get("measures", ()), *shares])
    schema = pa.schema([("round", pa.int32()), *((name, pa.float64()) for name in columns)])
    return pa.Table.from_pylist([shares | row for row in rows], schema)
