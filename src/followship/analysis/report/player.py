"""The data of an HTML report's interactive player, which draws a network or a run's rounds."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib.colors import to_hex

from followship.analysis.measures.averages import evenly_spaced
from followship.analysis.measures.findings import accuracy_in
from followship.analysis.measures.influence.recorded import knows_influence
from followship.analysis.measures.influence.tree import Floats
from followship.analysis.measures.labels import label
from followship.analysis.measures.marks import marks_of
from followship.analysis.measures.ranking import Ranking
from followship.analysis.pictures import history, style
from followship.analysis.pictures.hierarchies.level_layout import arrange, row_length
from followship.analysis.pictures.hierarchies.levels import MAX_ARCS
from followship.analysis.pictures.hierarchies.node_styles import (
    MAX_KEYS,
    MAX_NAMED,
    NodeStyles,
    check_size,
)
from followship.analysis.pictures.hierarchies.ranks import arrange_by_rank
from followship.analysis.pictures.history import RoundView
from followship.analysis.pictures.panels import noise_periods
from followship.analysis.report import trace_data, tree_data
from followship.analysis.report.frames import GRID, Frame, pack, texts, whole_numbers
from followship.analysis.run import Run
from followship.common.errors import InputError
from followship.common.network import Network
from followship.record.runs.labels import SHARE
from followship.record.runs.people import names_in, people_in, shares_in
from followship.record.runs.reader import measures_of

MAX_BYTES = 8_000_000
MAX_FRAMES = 1000
MAX_ITEMS = 2_000_000  # nodes, arcs and messages, over all frames
MAX_USER_MEASURES = 2  # in the time series
MAX_SHARES = 2  # of behaviours, in the time series
SERIES_POINTS = 100  # of accuracy and of the behaviours' shares
REMOVED, WRONG, RIGHT, NO_VERDICT = range(4)  # the outcomes of a round, as in draw_shapes.js


def of_network(network: Network, ranking: Ranking) -> dict[str, Any]:
    """The data with which an HTML report draws a network's levels and ranks."""
    check_size(network.nodes)
    moment = RoundView(0, network, arrange(network), np.ones(network.nodes, bool))
    names = network.names or range(network.nodes)
    frame = _levels(moment) | texts(
        name=map(style.printable, names),
        label=style.distinct_labels(names, 14),
        fill=[style.COLOURS[0]] * network.nodes,
    )
    if ranking.ranks is not None:
        layout, ticks = arrange_by_rank(network, ranking)
        ranked = _levels(moment._replace(layout=layout))
        frame |= {f"rank_{name}": ranked[name] for name in ("x", "y", "level")}
        frame |= texts(facts=[f"Rank {label('ranks').text(rank)}." for rank in ranking.ranks])
        frame["rank_ticks"] = [(1 - y, text) for y, text in ticks.items()]
    data = pack([frame]) | {"style": _style(network.nodes)}
    if not _fits(data):
        raise InputError("This network has too many arcs for a page. `followship plot` draws it.")
    return data


def of_run(run: Run) -> dict[str, Any]:
    """The data with which an HTML report replays a run, in as many rounds as fit the page."""
    check_size(run.size)
    arcs = pc.mean(run.rounds["arcs"]).as_py()
    items = 10 * run.size + (4 if run.traced else 1) * arcs
    most = int(np.clip(MAX_ITEMS / items, 1, MAX_FRAMES))
    while not _fits(data := _of_rounds(run, history.sample_rounds(run, most))):
        if not (most := min(most, len(run.network_rounds)) // 2):
            raise InputError(
                "One round of this run is too large for a page. Use `followship plot`."
            )
    return data


def _fits(data: dict[str, Any]) -> bool:
    """Whether the data, as JSON, is small enough to embed in an HTML report."""
    return len(json.dumps(data)) <= MAX_BYTES


def _of_rounds(run: Run, rounds: list[int]) -> dict[str, Any]:
    """The data with which an HTML report replays these rounds: frames, style and time series."""
    people = [people_in(run, round) for round in rounds]
    # One scale of ability and one list of groups serve all rounds, so a colour keeps its meaning.
    everyone = pa.concat_tables(people)
    abilities, groups = np.array(everyone["ability"]), everyone["label"].unique().to_pylist()
    node_styles = NodeStyles(run.size, abilities, all_groups=groups)
    timeline, totals = history.timeline(run, len(rounds)), run.rounds.take(np.array(rounds) - 1)
    marks, graded = marks_of(run), run._manifest.graded
    labels = [(m.round, style.printable(m.text) + " by the world" * m.by_world) for m in marks]
    changes = defaultdict(list)
    for round, text in labels:
        changes[round].append(text)
    parts = [
        (_graded(run, one) if graded else _levels(one) for one in history.round_views(run, rounds)),
        (
            _caption(row, grc, graded, changes[row["round"]])
            for row, grc in zip(totals.to_pylist(), timeline["grc"][1], strict=True)
        ),
        _people(people, node_styles),
        tree_data.trees_and_findings(run, rounds, people),
    ]
    if run.traced:
        parts += [trace_data.trust_matrices(run, rounds, people), trace_data.lineages(run, rounds)]
    frames: list[Frame] = [{"round": round} for round in rounds]
    for part in parts:
        for frame, values in zip(frames, part, strict=True):
            frame |= values
    timeline |= _accuracy_and_shares(run)
    measured, noise = measures_of(run, rounds), run.scenario["noise"]
    for name in [*measured[0]][:MAX_USER_MEASURES]:
        timeline[name] = np.array(rounds, float), np.array([row[name] for row in measured], float)
    return pack(frames) | {
        "style": _style(run.size),
        "traced": run.traced,
        "graded": graded,
        "groups": list(zip(node_styles.groups, style.COLOURS * len(groups), strict=False)),
        "ability_range": [f"{end:.2f}" for end in (abilities.min(), abilities.max())],
        "timeline": {
            "last_round": run.last_round,
            "influence": tree_data.influence_over_time(run) if knows_influence(run) else None,
            "noise": noise_periods(noise, run.last_round) if len(noise) > 1 else [],
            "marks": [(*text, mark.by_world) for text, mark in zip(labels, marks, strict=True)],
            "series": [_series(name, *points) for name, points in timeline.items()],
        },
    }


def _accuracy_and_shares(run: Run) -> dict[str, tuple[Floats, Floats]]:
    """The rounds and values of accuracy, and of the behaviours' shares that change most."""
    rounds = evenly_spaced(range(1, run.last_round + 1), SERIES_POINTS)
    lines = {"accuracy": accuracy_in(run, rounds)}
    if len(behaviours := shares_in(run, run.last_round)) > 1:
        rows = [shares_in(run, round) for round in rounds]
        shares = {SHARE + name: [row.get(name, 0.0) for row in rows] for name in behaviours}
        changing = sorted(shares, key=lambda name: -np.ptp(shares[name]))[:MAX_SHARES]
        lines |= {name: shares[name] for name in changing if np.ptp(shares[name])}
    return {name: (np.array(rounds, float), np.array(line)) for name, line in lines.items()}


def _style(nodes: int) -> dict[str, Any]:
    """The colours and limits that a report's JavaScript needs, for a network of `nodes` nodes."""
    trust = style.TRUST(np.array([np.nan, *np.linspace(0, 1, 255)]), bytes=True)
    colours = "INK", "MUTED", "FAINT", "NOISE", "ARC", "LEVEL_ARC", "OTHERS"
    return {name.lower(): getattr(style, name) for name in colours} | {
        "followers": style.COLOURS[0],
        "advisers": style.COLOURS[1],
        "ability": [to_hex(style.ABILITY(step)) for step in range(style.ABILITY.N)],
        "trust": np.asarray(trust).tolist(),
        "grid": GRID,
        "row_length": row_length(nodes),
        "max_arcs": MAX_ARCS,
        "max_named": MAX_NAMED,
        "max_keys": MAX_KEYS,
    }


def _levels(moment: RoundView) -> Frame:
    """The arrays with which a report draws a round's network, who was right, and any messages."""
    points, level, edges = moment.layout
    verdict = NO_VERDICT if moment.right is None else np.where(moment.right, RIGHT, WRONG)
    columns = whole_numbers(
        x=GRID * points[:, 0],
        y=GRID * (1 - points[:, 1]),
        edges=GRID * (1 - edges),
        level=level,
        outcome=np.where(moment.present, verdict, REMOVED),
        sources=moment.network.sources,
        targets=moment.network.targets,
    )
    return columns | (trace_data.message_columns(moment.messages) if moment.messages else {})


def _graded(run: Run, moment: RoundView) -> Frame:
    """The arrays of `_levels` for a graded world, with credits in place of who was right."""
    credits = trace_data.credit_columns(run, moment.messages) if moment.messages else {}
    return _levels(moment._replace(right=None)) | credits


def _people(people: list[pa.Table], node_styles: NodeStyles) -> Iterator[Frame]:
    """For each round, the name, traits and look of whoever holds each seat."""
    for before, table in zip([None, *people], people, strict=False):
        if before is None or not table.equals(before):
            names, groups = names_in(table), table["label"].to_pylist()
            node_styles.update(np.array(table["ability"]), groups, names)
            rgb = np.rint(255 * node_styles.colours[:, :3]).astype(np.uint8)
            columns = whole_numbers(
                shade=100 * np.asarray(node_styles.shades), group=node_styles.group_of
            )
            columns |= texts(
                name=map(style.printable, names or range(len(table))),
                label=map(node_styles.name, range(len(table))),
                facts=[_facts(person, bool(node_styles.groups)) for person in table.to_pylist()],
                fill=[f"#{colour.tobytes().hex()}" for colour in rgb],
            )
        yield columns


def _facts(person: dict[str, Any], with_group: bool) -> str:
    """A short text on one individual: its ability, quota, capacity and, if wanted, its group."""
    group = f"Group: {style.printable(person['label'])}. " if with_group else ""
    traits = "Ability {ability:.2f}, asks up to {quota}, advises up to {capacity}."
    return group + traits.format(**person)


def _caption(totals: dict[str, Any], grc: float, graded: bool, changes: list[str]) -> Frame:
    """The line of text under a report's slider, from one round's totals, GRC and changes."""
    parts = ["", "state {state}", "{right} of {present} right", "{arcs} arcs"]
    if graded:
        parts[2] = f"mean credit {totals['credit'] / totals['present']:.3f}"
    parts += ["improvement {improvement:.0%}"] * (totals["improvement"] is not None)
    parts += ["GRC {grc:.2f}"] * bool(np.isfinite(grc)) + ["noise {noise:.0%}"]
    return {"caption": " · ".join([" · ".join(parts).format(**totals, grc=grc), *changes])}


def _series(measure: str, rounds: Floats, values: Floats) -> dict[str, Any]:
    """The data for a report's chart of one measure over time, thinned to what can be shown."""
    kept = np.linspace(0, len(rounds) - 1, min(len(rounds), 2 * MAX_FRAMES)).astype(int)
    known = values[np.isfinite(values)]
    return {
        "label": style.measure_style(measure).label,
        "colour": style.measure_style(measure).colour,
        "share": label(measure).is_share,
        "rounds": rounds[kept].tolist(),
        "values": [round(v, 4) if np.isfinite(v) else None for v in values[kept].tolist()],
        "low": float(known.min(initial=0)),
        "high": float(known.max(initial=0.01)),
    }
