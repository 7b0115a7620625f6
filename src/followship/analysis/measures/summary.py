"""What a run came to: its measures, who leads it, and how its groups fared."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.analysis.measures.hierarchy import Hierarchy, Leader, measure
from followship.analysis.measures.influence.recorded import (
    UNKNOWN,
    Snapshot,
    knows_influence,
    window_of,
)
from followship.analysis.measures.influence.tree import Tree
from followship.analysis.measures.influence.window import Influence, Window
from followship.analysis.measures.reach import Backend
from followship.analysis.measures.recovery import Recovery, recoveries
from followship.analysis.measures.scores import improvement, mean_improvement, ranks, scores_of
from followship.analysis.networks.recorded import networks_of
from followship.common.network import Network
from followship.record.runs.people import abilities_of, individuals_of, names_in
from followship.record.runs.reader import RunRecord, measures_of, network_round
from followship.record.sweeps.layout import INFLUENCE_MEASURES, TREE_MEASURES

TOP = 5
_NO_ABILITY = "nobody has any ability to improve on"


class Standing(NamedTuple):
    individual: int
    following: int  # all whom it reaches
    followers: int  # those whom it informs directly
    group: str
    ability: float
    score: float | None


class GroupResult(NamedTuple):
    """Means over the members still present. Rank 1 is the best; equals share their ranks."""

    name: str
    size: int
    ability: float | None
    score: float | None
    improvement: float | None
    score_rank: float | None
    following_rank: float | None


@dataclass(frozen=True)
class Summary(Hierarchy):
    """The measures of one round's network, and what only a run can add to them."""

    round: int
    improvement: float | None
    fingerprint: str  # of the run up to this round
    finished: bool
    simulation_seconds: float | None
    top: tuple[Standing, ...]
    groups: tuple[GroupResult, ...]  # empty unless the population is mixed
    events: tuple[Recovery, ...]
    _scores: NDArray[np.float64] = field(repr=False, compare=False)
    mean_improvement: float | None = None
    top_influence: float | None = None
    effective_leaders: float | None = None
    depth: float | None = None
    own_share: float | None = None
    tree_grc: float | None = None
    tree_levels: int | None = None
    influence: tuple[float, ...] | None = field(default=None, repr=False)  # by individual
    _tree: Tree | None = field(default=None, repr=False, compare=False)
    measures: dict[str, float | None] = field(default_factory=dict, hash=False)  # the user's own
    names: tuple[str, ...] | None = field(default=None, repr=False)
    _influence: Influence | None = field(default=None, repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        shares, names = self.influence and [*self.influence], self.names and [*self.names]
        return super().as_dict() | {
            "influence": shares,
            "names": names,
            "top": [
                one._asdict() | {"influence": shares and shares[i], "name": names and names[i]}
                for one in self.top
                for i in [one.individual]
            ],
            "groups": [one._asdict() for one in self.groups],
            "events": [asdict(one) for one in self.events],
        }


class SummaryInputs(NamedTuple):
    """What a summary is made from, besides a network. `rounds` ends with the one summarised."""

    rounds: pa.Table
    people: pa.Table
    scores: NDArray[np.float64]
    window: Window | Snapshot | None
    events: Sequence[Mapping[str, Any]]
    measures: dict[str, float | None]
    finished: bool = True
    seconds: float | None = None


def summarise(
    run: RunRecord, round: int | None, backend: Backend, trust: Network | None = None
) -> Summary:
    """`trust` stands in for the round's own network. Then `top` goes by following in it."""
    round = network_round(run, round)
    people, network = individuals_of(run, round), trust or next(networks_of(run, [round]))
    scored = run.traced or (run.finished and round == run.last_round)
    seconds = run.manifest.get("simulation_seconds")
    scene = SummaryInputs(
        rounds=run.rounds.slice(0, round),
        people=people,
        window=window_of(run, round) if knows_influence(run) else None,
        scores=scores_of(run, round) if scored else np.full(run.size, np.nan),
        events=run.scenario["events"],
        measures=measures_of(run, [round])[0],
        finished=run.finished,
        seconds=seconds if isinstance(seconds, float) else None,
    )
    return summary_of(scene, network, backend, by_following=bool(trust))


def summary_of(
    scene: SummaryInputs, network: Network, backend: Backend, by_following: bool = False
) -> Summary:
    rounds, people, scores = scene.rounds, scene.people, scene.scores
    hierarchy, row = measure(network, backend), rounds.slice(len(rounds) - 1).to_pylist()[0]
    gains = {
        "improvement": row["improvement"],
        "mean_improvement": mean_improvement(rounds["improvement"].to_pylist()),
    }
    influence, reasons = _influence(scene.window)
    reasons |= {name: _NO_ABILITY for name, gain in gains.items() if gain is None}
    hierarchy = replace(hierarchy, undefined=hierarchy.undefined | reasons)
    top = (
        Standing(
            *one, people["group"][i].as_py(), people["ability"][i].as_py(), _mean(scores[i : i + 1])
        )
        for one in top_few(hierarchy, None if by_following else influence.get("influence"))
        for i in [one.individual]
    )
    names = names_in(people)
    return Summary(
        **{one.name: getattr(hierarchy, one.name) for one in fields(hierarchy)},
        round=row["round"],
        **gains,
        **influence,
        fingerprint=row["fingerprint"],
        finished=scene.finished,
        simulation_seconds=scene.seconds,
        top=tuple(top),
        groups=_groups(people, scores, hierarchy._reach),
        events=recoveries(rounds, scene.events),
        measures=scene.measures,
        names=tuple(names) if names else None,
        _scores=scores,
    )


def _influence(window: Window | Snapshot | None) -> tuple[dict[str, Any], dict[str, str]]:
    """The summary's fields that tell of influence, and the reasons for those that are undefined."""
    if not window:
        return {}, dict.fromkeys(["influence", *INFLUENCE_MEASURES, *TREE_MEASURES], UNKNOWN)
    influence, tree = window.influence(), window.tree()
    found = {name: getattr(influence, name) for name in INFLUENCE_MEASURES}
    found |= {name: getattr(tree, name) for name in TREE_MEASURES}
    found |= {"influence": tuple(influence.shares.tolist()), "_influence": influence, "_tree": tree}
    return found, {"tree_grc": "there is only one node"} if len(tree.parents) == 1 else {}


def top_few(hierarchy: Hierarchy, influence: Sequence[float] | None = None) -> list[Leader]:
    """By influence where that is given, then by following, then by direct followers."""
    following, followers = hierarchy._reach, np.diff(hierarchy._lists.out)
    first = following if influence is None else np.array(influence)
    order = np.lexsort((-followers, -following, -first))[:TOP].tolist()
    return [
        Leader(i, int(following[i]), int(followers[i])) for i in order if first[i] or following[i]
    ]


def node_columns(hierarchy: Hierarchy, run: RunRecord | None = None) -> dict[str, Any]:
    """What an exported network says of each node."""
    columns: dict[str, Any] = {"following": hierarchy._reach}
    if run and isinstance(hierarchy, Summary):
        columns |= {
            "ability": abilities_of(run, hierarchy.round),
            "group": run.individuals["group"].to_pylist(),
        }
        if not np.isnan(hierarchy._scores).any():
            columns["score"] = hierarchy._scores
        if hierarchy.influence:
            columns["influence"] = np.array(hierarchy.influence)
    return columns


def _groups(
    people: pa.Table, scores: NDArray[np.float64], following: NDArray[Any]
) -> tuple[GroupResult, ...]:
    coded = people["group"].combine_chunks().dictionary_encode()
    if len(coded.dictionary) < 2:
        return ()
    scored = not np.isnan(scores).all()
    present = ~np.isnan(scores) | (not scored)
    codes, abilities, scores = (
        a[present] for a in (np.array(coded.indices), np.array(people["ability"]), scores)
    )
    by_score, by_following = ranks(scores) if scored else scores, ranks(following[present])
    return tuple(
        GroupResult(
            name=name,
            size=int(members.sum()),
            ability=_mean(abilities[members]),
            score=_mean(scores[members]),
            improvement=improvement(scores[members], abilities[members]) if scored else None,
            score_rank=_mean(by_score[members]),
            following_rank=_mean(by_following[members]),
        )
        for code, name in enumerate(coded.dictionary.to_pylist())
        for members in [codes == code]
    )


def _mean(values: NDArray[Any]) -> float | None:
    return float(values.mean()) if len(values) and not np.isnan(values).any() else None
