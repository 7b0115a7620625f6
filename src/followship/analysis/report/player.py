"""The data behind a page's live network. data.js unpacks it."""

import base64
import json
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from followship.analysis.measures.influence.recorded import knows_influence
from followship.analysis.measures.labels import label
from followship.analysis.measures.ranking import Ranking
from followship.analysis.pictures import history, style
from followship.analysis.pictures.hierarchies.level_layout import Floats, arrange, row_length
from followship.analysis.pictures.hierarchies.levels import MAX_ARCS
from followship.analysis.pictures.hierarchies.marks import MAX_KEYS, check_size
from followship.analysis.pictures.hierarchies.ranks import arrange_by_rank
from followship.analysis.pictures.history import Moment
from followship.analysis.pictures.panels import noise_periods
from followship.analysis.report import tree_data
from followship.analysis.run import Run
from followship.common.errors import InputError
from followship.common.network import Network
from followship.protocol.notes import worded
from followship.protocol.table import KINDS, Fate
from followship.record.runs.people import abilities_of, people_in, replacements
from followship.record.runs.reader import measures_of
from followship.record.runs.round_reader import messages_of

MAX_BYTES = 8_000_000
MAX_FRAMES = 1000
MAX_ITEMS = 2_000_000  # nodes, arcs and messages, over all frames
MAX_TRUSTERS = 256
MAX_OWN = 2  # of the user's measures
GRID = 2000  # steps across the picture
REMOVED, WRONG, RIGHT, UNKNOWN = range(4)

Columns = dict[str, NDArray[Any]]


def of_network(network: Network, ranking: Ranking) -> dict[str, Any]:
    check_size(network.nodes)
    moment = Moment(0, network, arrange(network), np.ones(network.nodes, bool))
    names = [style.printable(name) for name in network.names or range(network.nodes)]
    columns, ranks = _columns(moment), None
    if ranking.ranks is not None:
        layout, ticks = arrange_by_rank(network, ranking)
        ranked = _columns(moment._replace(layout=layout))
        columns |= {f"rank_{name}": ranked[name] for name in ("x", "y", "level")}
        texts = [label("ranks").text(rank) for rank in ranking.ranks.tolist()]
        ranks = {"texts": texts, "ticks": [(1 - y, text) for y, text in ticks.items()]}
    data = _common(names, [moment], [columns])
    data |= {"fills": [style.COLOURS[0]] * network.nodes, "ranks": ranks}
    if not _fits(data):
        raise InputError("This network has too many arcs for a page. `followship plot` draws it.")
    return data


def of_run(run: Run) -> dict[str, Any]:
    """As many rounds as fit."""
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
    return len(json.dumps(data)) <= MAX_BYTES


def _of_rounds(run: Run, rounds: list[int]) -> dict[str, Any]:
    moments, abilities = list(history.moments(run, rounds)), run.abilities
    ranked = np.argsort(-abilities, kind="stable")[:MAX_TRUSTERS]
    frames, notes = [_columns(moment) for moment in moments], {"": 0}
    for frame, moment in zip(frames, moments, strict=True):
        frame |= _notes(moment, notes)
    if run.traced:
        for frame, change in zip(frames, _trust_changes(run, rounds, ranked), strict=True):
            frame["trust"] = change
    marks, timeline = history.marks_of(run), history.timeline(run, len(rounds))
    influence = tree_data.of_rounds(run, rounds, frames, GRID) if knows_influence(run) else None
    noise = run.scenario["noise"]
    totals = run.rounds.take(np.array(rounds) - 1).to_pylist()
    first, *later = _people(run, rounds, bool(marks.groups))
    own = measures_of(run, rounds)
    for name in [*own[0]][:MAX_OWN]:
        timeline[name] = np.array(rounds, float), np.array([row[name] for row in own], float)
    return _common([name for _, name, _ in first], moments, frames) | {
        "traced": run.traced,
        "last_round": run.last_round,
        "influence": influence,
        "shades": np.asarray(marks.shades).round(2).tolist(),
        "fills": [to_hex(colour) for colour in marks.colours],
        "groups": marks.groups[:MAX_KEYS],
        "group_of": marks.group_of.tolist(),
        "ability_range": [f"{end:.2f}" for end in (abilities.min(), abilities.max())],
        "facts": [facts for _, _, facts in first],
        "changes": [[], *later],
        "notes": list(notes),
        "captions": list(map(_caption, totals, timeline["grc"][1])),
        "ranked": ranked.tolist(),
        "kinds": list(KINDS),
        "fates": list(Fate),
        "noise": noise_periods(noise, run.last_round) if len(noise) > 1 else [],
        "events": history.events(run),
        "series": [_series(name, *points) for name, points in timeline.items()],
    }


def _common(names: list[str], moments: Sequence[Moment], frames: list[Columns]) -> dict[str, Any]:
    trust = style.TRUST(np.array([np.nan, *np.linspace(0, 1, 255)]), bytes=True)
    return {
        "names": names,
        "rounds": [moment.round for moment in moments],
        "columns": {name: _pack([frame[name] for frame in frames]) for name in frames[0]},
        "grid": GRID,
        "row_length": row_length(len(names)),
        "max_arcs": MAX_ARCS,
        "colours": {
            **{name.lower(): getattr(style, name) for name in ("INK", "MUTED", "FAINT", "NOISE")},
            "arc": style.ARC,
            "level_arc": style.LEVEL_ARC,
            "followers": style.COLOURS[0],
            "advisers": style.COLOURS[1],
            "ability": [to_hex(style.ABILITY(step)) for step in range(style.ABILITY.N)],
            "trust": np.asarray(trust).tolist(),
        },
    }


def _columns(moment: Moment) -> Columns:
    points, level, edges = moment.layout
    verdict = UNKNOWN if moment.right is None else np.where(moment.right, RIGHT, WRONG)
    columns = {
        "x": GRID * points[:, 0],
        "y": GRID * (1 - points[:, 1]),
        "edges": GRID * (1 - edges),
        "level": level,
        "outcome": np.where(moment.present, verdict, REMOVED),
        "sources": moment.network.sources,
        "targets": moment.network.targets,
    }
    if (messages := moment.messages) is not None:
        columns |= {
            "kind": pc.index_in(messages["kind"], pa.array(list(KINDS))),
            "fate": pc.index_in(messages["fate"], pa.array([fate.value for fate in Fate])),
            "sender": messages["sender"],
            "recipient": messages["recipient"],
            "state": messages["state"].fill_null(-1),
            "subject": messages["subject"].fill_null(-1),
        }
    return {name: np.asarray(values).astype("<i2") for name, values in columns.items()}


def _notes(moment: Moment, known: dict[str, int]) -> Columns:
    """Each message's note as its number among the `known`, which gains the new ones."""
    if moment.messages is None:
        return {}
    coded = moment.messages["note"].combine_chunks().dictionary_encode()
    numbers = [known.setdefault(worded(text), len(known)) for text in coded.dictionary.to_pylist()]
    return {"note": np.array([*numbers, 0], "<i4")[np.array(coded.indices.fill_null(-1))]}


def _people(run: Run, rounds: list[int], mixed: bool) -> Iterator[list[tuple[int, str, str]]]:
    """For each round, the seat, name and facts of those who differ from the one before."""
    before = None
    for round in rounds:
        if before and not run.has_world:
            yield []
            continue
        people = people_in(run, round).to_pylist()
        now = [
            (i, style.printable(one["name"] or i), _facts(one, mixed))
            for i, one in enumerate(people)
        ]
        yield [one for one in now if not before or one != before[one[0]]]
        before = now


def _trust_changes(run: Run, rounds: list[int], ranked: NDArray[np.intp]) -> Iterator[Any]:
    """How the trust among `ranked` changed up to each round, in bytes: 0 is unheard, 255 is 1."""
    place = np.full(run.size, len(ranked))  # everyone else shares a spare row and column
    place[ranked] = np.arange(len(ranked))
    trust = np.zeros((len(ranked) + 1,) * 2, np.uint8)
    before, wanted = trust.copy(), set(rounds)
    reader, newcomers = messages_of(run), dict(replacements(run))
    for round in range(1, rounds[-1] + 1):
        new = place[newcomers.get(round, [])]
        trust[new], trust[:, new] = 0, 0
        messages = reader.round(round)
        after = np.asarray(messages["trust_after"], float)
        noted = np.isfinite(after)
        cells = tuple(place[messages[end].to_numpy()[noted]] for end in ("recipient", "sender"))
        trust[cells] = 1 + np.rint(254 * after[noted].clip(0, 1))
        if round in wanted:
            trust[place, place] = 1 + np.rint(254 * abilities_of(run, round))
            yield (trust - before)[:-1, :-1].ravel()
            before = trust.copy()


def _pack(arrays: list[NDArray[Any]]) -> dict[str, Any]:
    packed = base64.b64encode(zlib.compress(np.concatenate(arrays).tobytes(), 4)).decode()
    return {"type": arrays[0].dtype.name, "lengths": list(map(len, arrays)), "bytes": packed}


def _facts(person: dict[str, Any], mixed: bool) -> str:
    group = f"Group: {style.printable(person['label'])}. " if mixed else ""
    return group + "Ability {ability:.2f}, asks up to {quota}, advises up to {capacity}.".format(
        **person
    )


def _caption(totals: dict[str, Any], grc: float) -> str:
    parts = ["", "state {state}", "{right} of {present} right", "{arcs} arcs"]
    parts += ["improvement {improvement:.0%}"] * (totals["improvement"] is not None)
    parts += ["GRC {grc:.2f}"] * bool(np.isfinite(grc)) + ["noise {noise:.0%}"]
    return " · ".join(parts).format(**totals, grc=grc)


def _series(measure: str, rounds: Floats, values: Floats) -> dict[str, Any]:
    kept = np.linspace(0, len(rounds) - 1, min(len(rounds), 2 * MAX_FRAMES)).astype(int)
    known = values[np.isfinite(values)]
    return {
        "label": style.look(measure).label,
        "colour": style.look(measure).colour,
        "share": label(measure).is_share,
        "rounds": rounds[kept].tolist(),
        "values": [round(v, 4) if np.isfinite(v) else None for v in values[kept].tolist()],
        "low": float(known.min(initial=0)),
        "high": float(known.max(initial=0.01)),
    }
