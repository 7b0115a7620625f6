"""What a page shows of influence: each round's tree and findings, and influence over time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from followship.analysis.measures.averages import evenly_spaced
from followship.analysis.measures.declarations import mean_improvement
from followship.analysis.measures.findings import FindingInputs, findings
from followship.analysis.measures.influence.recorded import knows_influence
from followship.analysis.measures.influence.window import WINDOW
from followship.analysis.pictures import history
from followship.analysis.pictures.hierarchies.tree import TreeLayout, depth_ticks
from followship.analysis.pictures.hierarchies.tree_layout import leaders_of
from followship.analysis.pictures.succession import SAMPLES, bands_of
from followship.analysis.report.frames import GRID, Frame, texts, whole_numbers
from followship.analysis.run import Run
from followship.record.runs.people import names_in

FULL_SHARE = 10_000  # the whole number that stands for an influence of 100%


def influence_over_time(run: Run) -> dict[str, Any]:
    """The data for an HTML report's chart of the most influential over a run."""
    rounds = evenly_spaced(run.network_rounds, SAMPLES)
    bands, remarks = bands_of(run, rounds)
    return {
        "full_share": FULL_SHARE,
        "window": WINDOW,
        "rounds": rounds,
        "bands": [band._replace(shares=band.shares.round(3).tolist())._asdict() for band in bands],
        "undefined": [remark == "undefined" for remark in remarks],
    }


def trees_and_findings(run: Run, rounds: list[int], people: list[pa.Table]) -> Iterator[Frame]:
    """For each round, a report's summary sentences and, if known, its tree of influence.

    In a round whose influence is undefined, the tree's columns are empty.
    """
    improvements = run.rounds["improvement"].to_pylist()
    layouts = history.tree_layouts(run, rounds) if knows_influence(run) else None
    for round, table in zip(rounds, people, strict=True):
        present, frame = np.array(table["present"]), {}
        gain = mean_improvement(improvements[:round])
        inputs = FindingInputs(round, gain, names_in(table), present, graded=run._manifest.graded)
        if layouts:
            layout, window = next(layouts)
            frame, tree = _tree(layout), layout.tree.among(present)
            if why := (influence := window.influence()).why_undefined:
                frame = {name: column[:0] for name, column in frame.items()}
                inputs = inputs._replace(why_undefined=why)
            else:
                frame["echo"] = layout.echo
                inputs = inputs._replace(influence=influence, tree=tree, echo=layout.echo)
        yield frame | {"findings": " ".join(findings(inputs))}


def _tree(layout: TreeLayout) -> Frame:
    """The arrays with which an HTML report draws one round's tree of influence."""
    tree, shares, points, top, bottom, echo = layout
    leaders = [] if echo else leaders_of(shares)
    ticks = [[round((tick - top) / (bottom - top), 4), tick] for tick in depth_ticks(top, bottom)]
    columns = whole_numbers(
        tree_x=GRID * points[:, 0],
        tree_y=GRID * (points[:, 1] - top) / (bottom - top),
        parent=tree.parents,
        parent_percent=100 * tree.parent_shares,
        below=tree.below,
        influence=FULL_SHARE * shares,
        leaders=leaders,
    )
    columns |= texts(leader_shares=[f"{shares[i]:.0%}" for i in leaders])
    return columns | {"depth_ticks": ticks}
