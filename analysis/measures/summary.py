"""What a run came to: its measures, who leads it, and how its groups fared."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.hierarchy import Hierarchy, Leader, measure
from followship.analysis.measures.reach import Backend
from followship.analysis.measures.recovery import Recovery, recoveries
from followship.analysis.measures.scores import improvement, ranks, scores_of
from followship.analysis.networks.network import Network
from followship.analysis.networks.recorded import networks_of
from followship.record.runs.reader import RunRecord, network_round

TOP = 5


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

    def as_dict(self) -> dict[str, Any]:
        return super().as_dict() | {
            "top": [one._asdict() for one in self.top],
            "groups": [one._asdict() for one in self.groups],
            "events": [asdict(one) for one in self.events],
        }


def summarise(
    run: RunRecord, round: int | None, backend: Backend, network: Network | None = None
) -> Summary:
    """`network` stands in for the round's own, as its trust network may."""
    round = network_round(run, round)
    abilities, network = run.abilities, network or next(networks_of(run, [round]))
    hierarchy, row = measure(network, backend), run.rounds.slice(round - 1, 1).to_pylist()[0]
    if row["improvement"] is None:
        reasons = hierarchy.undefined | {"improvement": "nobody has any ability to improve on"}
        hierarchy = replace(hierarchy, undefined=reasons)
    scored = run.traced or (run.finished and round == run.last_round)
    scores = scores_of(run, round) if scored else np.full(run.size, np.nan)
    names = run.individuals["group"]
    top = (
        Standing(*one, names[i].as_py(), float(abilities[i]), _mean(scores[i : i + 1]))
        for one in most_influential(hierarchy)
        for i in [one.individual]
    )
    seconds = run.manifest.get("simulation_seconds")
    return Summary(
        **{one.name: getattr(hierarchy, one.name) for one in fields(hierarchy)},
        round=round,
        improvement=row["improvement"],
        fingerprint=row["fingerprint"],
        finished=run.finished,
        simulation_seconds=seconds if isinstance(seconds, float) else None,
        top=tuple(top),
        groups=_groups(run, scores, hierarchy._reach),
        events=recoveries(run.rounds.slice(0, round), run.scenario["events"]),
        _scores=scores,
    )


def most_influential(hierarchy: Hierarchy) -> list[Leader]:
    """The top few by following, then by direct followers, even if they are all of one circle."""
    following, followers = hierarchy._reach, np.diff(hierarchy._lists.out)
    order = np.lexsort((-followers, -following))[:TOP].tolist()
    return [Leader(i, int(following[i]), int(followers[i])) for i in order if following[i]]


def node_columns(hierarchy: Hierarchy, run: RunRecord | None = None) -> dict[str, Any]:
    """What an exported network says of each node."""
    columns: dict[str, Any] = {"following": hierarchy._reach}
    if run and isinstance(hierarchy, Summary):
        columns |= {"ability": run.abilities, "group": run.individuals["group"].to_pylist()}
        if not np.isnan(hierarchy._scores).any():
            columns["score"] = hierarchy._scores
    return columns


def _groups(
    run: RunRecord, scores: NDArray[np.float64], following: NDArray[Any]
) -> tuple[GroupResult, ...]:
    coded = run.individuals["group"].combine_chunks().dictionary_encode()
    if len(coded.dictionary) < 2:
        return ()
    scored = not np.isnan(scores).all()
    present = ~np.isnan(scores) | (not scored)
    codes, abilities, scores = (
        a[present] for a in (np.array(coded.indices), run.abilities, scores)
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
