"""A run's measures over time."""

from collections.abc import Sequence

import pyarrow as pa

from followship.analysis.measures.declarations import evaluate, measures_for
from followship.analysis.measures.hierarchy import hierarchy_of
from followship.analysis.measures.influence.recorded import knows_influence, windows_of
from followship.analysis.networks.recorded import networks_of
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.record.runs.reader import RunRecord, measures_of, network_round

NORMALISED_NODES = 60_000  # over all samples, beyond which normalising must be asked for


def evenly_spaced(rounds: Sequence[int], samples: int) -> list[int]:
    """At most `samples` of the rounds, ending with the last."""
    count = min(samples, len(rounds))
    return [rounds[(len(rounds) * step - 1) // count] for step in range(1, count + 1)]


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
    needs_tree, rows = bool(measures_for("run series", "tree")), []
    for round, network, own in zip(
        rounds, networks_of(run, rounds), measures_of(run, rounds), strict=True
    ):
        hierarchy = hierarchy_of(network, "compiled", normalised)
        sources: dict[str, object] = {"improvements": gains[:round], "network": hierarchy}
        if windows:
            sources["influence"] = (window := next(windows)).influence()
            if needs_tree:
                sources["tree"] = window.tree().among(hierarchy._present)
        rows.append({"round": round} | evaluate(measures.values(), **sources) | own)
    columns = [*measures, *run.scenario.get("measures", ())]
    schema = pa.schema([("round", pa.int32()), *((name, pa.float64()) for name in columns)])
    return pa.Table.from_pylist(rows, schema)
