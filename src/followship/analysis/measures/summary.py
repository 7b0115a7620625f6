"""The summary of a run: its measures, its most influential individuals and its groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.analysis.measures.averages import OwnMeasures, averaged_rounds, averages
from followship.analysis.measures.declarations import Credits, evaluate, measures_for
from followship.analysis.measures.hierarchy import Hierarchy, Leader, measure
from followship.analysis.measures.influence.recorded import (
    NO_INFLUENCE,
    StoredWindow,
    influence_inputs,
    knows_influence,
    window_of,
)
from followship.analysis.measures.influence.tree import Tree
from followship.analysis.measures.influence.window import Influence, InfluenceWindow, is_echo_in
from followship.analysis.measures.marks import Mark, marks_of
from followship.analysis.measures.reach import Backend
from followship.analysis.measures.recovery import Recovery, recoveries
from followship.analysis.measures.removals import recorded_removals
from followship.analysis.measures.scores import baselines_of, improvement, mean_ranks, scores_of
from followship.analysis.networks.presence import presence
from followship.analysis.networks.recorded import networks_of
from followship.common.network import Network
from followship.record.runs.manifest import Removal
from followship.record.runs.people import names_in, people_in, shares_in
from followship.record.runs.reader import (
    RunRecord,
    credit_by_round,
    kept_measures,
    measures_of,
    network_round,
)

TOP = 5
_NO_ABILITY = "nobody would score anything alone, so there is no ability to improve on"
_NOT_KEPT = "the measure was undefined, or was not taken, in some of the rounds that are averaged"
_RUN_MEASURES = measures_for(None, "improvements", "influence", "tree")
_RUN_MEASURES |= measures_for("summary", "credits")


class TopIndividual(NamedTuple):
    """One of the most influential individuals present. `group` is its label in that round."""

    individual: int
    following: int  # all whom it reaches
    followers: int  # those whom it informs directly
    group: str
    ability: float
    score: float | None


class GroupResult(NamedTuple):
    """The means over a group's present members. Rank 1 is the best, and equals share a rank."""

    name: str
    size: int
    ability: float | None
    score: float | None
    improvement: float | None
    score_rank: float | None
    following_rank: float | None


@dataclass(frozen=True)
class Summary(Hierarchy):
    """The measures of one round of a run: those of its network, and those that need the run."""

    round: int
    improvement: float | None
    fingerprint: str  # of the run up to this round
    finished: bool
    simulation_seconds: float | None
    top: tuple[TopIndividual, ...]
    groups: tuple[GroupResult, ...]  # empty unless the population is mixed
    events: tuple[Recovery, ...]
    _scores: NDArray[np.float64] = field(repr=False, compare=False)
    _people: pa.Table = field(repr=False, compare=False, kw_only=True)
    _values: dict[str, Any] = field(repr=False, compare=False, kw_only=True)  # by measure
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
    _echo: bool = field(default=False, repr=False, compare=False, kw_only=True)
    mean_accuracy: float | None = field(default=None, kw_only=True)
    # The time averages of the user's own measures, each also an attribute called mean_NAME.
    mean_measures: dict[str, float | None] = field(default_factory=dict, hash=False, kw_only=True)
    behaviour_shares: dict[str, float] = field(default_factory=dict, hash=False, kw_only=True)
    marks: tuple[Mark, ...] = field(default=(), repr=False, kw_only=True)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            values = vars(self).get("_values", {})
            return values[name] if name in values else super().__getattr__(name)

    def as_dict(self) -> dict[str, Any]:
        shares, names = self.influence and [*self.influence], self.names and [*self.names]
        return (
            super().as_dict()
            | self._values
            | {
                "influence": shares,
                "names": names,
                "top": [
                    item._asdict() | {"influence": shares and shares[i], "name": names and names[i]}
                    for item in self.top
                    for i in [item.individual]
                ],
                "groups": [item._asdict() for item in self.groups],
                "events": [item.as_dict() for item in self.events],
                "marks": [mark._asdict() for mark in self.marks],
            }
        )


class SummaryInputs(NamedTuple):
    """The data of a run, besides its network, from which one round's `Summary` is computed.

    `rounds` ends with the round that is summarised.
    """

    rounds: pa.Table
    people: pa.Table
    scores: NDArray[np.float64]
    baselines: NDArray[np.float64]
    window: InfluenceWindow | StoredWindow | None
    events: Sequence[Mapping[str, Any]]
    measures: dict[str, float | None]
    earlier_measures: Mapping[int, OwnMeasures]  # by round
    shares: dict[str, float]
    marks: Sequence[Mark]
    finished: bool = True
    seconds: float | None = None
    removals: Mapping[int, Removal] | None = None  # by default, those that the window has seen


def summarise(
    run: RunRecord, round: int | None, backend: Backend, trust: Network | None = None
) -> Summary:
    """Measure one round of a recorded run. A `trust` network replaces the round's own network."""
    round = network_round(run, round)
    people, network = people_in(run, round), trust or next(networks_of(run, [round]))
    scored = run.traced or (run.finished and round == run.last_round)
    inputs = SummaryInputs(
        rounds=run.rounds.slice(0, round),
        people=people,
        window=window_of(run, round) if knows_influence(run) else None,
        scores=scores_of(run, round) if scored else np.full(run.size, np.nan),
        baselines=baselines_of(run, round) if scored else np.full(run.size, np.nan),
        events=run.scenario["events"],
        measures=measures_of(run, [round])[0],
        earlier_measures=kept_measures(run, averaged_rounds(round)),
        shares=shares_in(run, round),
        marks=marks_of(run, round),
        finished=run.finished,
        seconds=run._manifest.simulation_seconds,
        removals=recorded_removals(run, round),
    )
    return summary_of(inputs, network, backend, by_following=bool(trust))


def summary_of(
    inputs: SummaryInputs, network: Network, backend: Backend, by_following: bool = False
) -> Summary:
    """Compute a round's measures. `by_following` sorts the top people by reach, not influence."""
    rounds, people, scores, window = inputs.rounds, inputs.people, inputs.scores, inputs.window
    hierarchy, row = measure(network, backend), rounds.slice(len(rounds) - 1).to_pylist()[0]
    sources = influence_inputs(window, presence(network))
    shares = tuple(sources["influence"].shares.tolist()) if sources else None
    credits = Credits(credit_by_round(rounds).tolist(), rounds["present"].to_pylist())
    gains = rounds["improvement"].to_pylist()
    values = evaluate(_RUN_MEASURES.values(), improvements=gains, credits=credits, **sources)
    means = averages(inputs.measures, row["round"], inputs.earlier_measures)
    reasons = _undefined_reasons(
        values, window.influence().why_undefined if window else NO_INFLUENCE
    )
    reasons |= {name: _NOT_KEPT for name, mean in means.items() if mean is None}
    hierarchy = replace(hierarchy, undefined=hierarchy.undefined | reasons)
    label, ability = people["label"], people["ability"]
    top = (
        TopIndividual(i, reach, direct, label[i].as_py(), ability[i].as_py(), _mean(scores[[i]]))
        for i, reach, direct in top_individuals(hierarchy, None if by_following else shares)
    )
    names, removals = names_in(people), inputs.removals
    if removals is None and isinstance(window, InfluenceWindow):
        removals = window.removals
    return Summary(
        **{each.name: getattr(hierarchy, each.name) for each in fields(hierarchy)},
        **{each.name: values[each.name] for each in fields(Summary) if each.name in values},
        round=row["round"],
        fingerprint=row["fingerprint"],
        finished=inputs.finished,
        simulation_seconds=inputs.seconds,
        top=tuple(top),
        groups=_groups(people, scores, inputs.baselines, hierarchy),
        events=recoveries(rounds, inputs.events, removals),
        influence=shares,
        measures=inputs.measures,
        names=tuple(names) if names else None,
        _scores=scores,
        _people=people,
        _values=values | means,
        mean_measures=means,
        behaviour_shares=inputs.shares,
        marks=tuple(inputs.marks),
        _tree=sources.get("tree"),
        _influence=sources.get("influence"),
        _echo=is_echo_in(rounds, len(rounds), values["depth"] or 0),
    )


def _undefined_reasons(values: dict[str, Any], no_influence: str | None) -> dict[str, str]:
    """Why each of a run's measures that is None is undefined."""
    reasons = {
        name: _NO_ABILITY for name in measures_for(None, "improvements") if values[name] is None
    }
    if no_influence:
        names = "influence", *measures_for(None, "influence", "tree")
        return reasons | dict.fromkeys(names, no_influence)
    return reasons | ({"tree_grc": "there is only one node"} if values["tree_grc"] is None else {})


def top_individuals(hierarchy: Hierarchy, influence: Sequence[float] | None = None) -> list[Leader]:
    """The five leading individuals: by any `influence`, then reach, then direct followers."""
    seats = np.flatnonzero(hierarchy._present)
    following, followers = hierarchy._reach, np.diff(hierarchy._lists.out)
    first = following if influence is None else np.array(influence)[seats]
    order = np.lexsort((-followers, -following, -first))[:TOP].tolist()
    return [
        Leader(int(seats[i]), int(following[i]), int(followers[i]))
        for i in order
        if first[i] or following[i]
    ]


def node_columns(hierarchy: Hierarchy) -> dict[str, Any]:
    """The attributes that an exported network has for each node that is present."""
    columns: dict[str, Any] = {"following": hierarchy._reach}
    if isinstance(hierarchy, Summary):
        present = hierarchy._present
        people, scores = hierarchy._people.filter(present), hierarchy._scores[present]
        columns |= {"ability": np.array(people["ability"]), "group": people["label"].to_pylist()}
        if not np.isnan(scores).any():
            columns["score"] = scores
        if hierarchy.influence:
            columns["influence"] = np.array(hierarchy.influence)[present]
    return columns


def _groups(
    people: pa.Table,
    scores: NDArray[np.float64],
    baselines: NDArray[np.float64],
    hierarchy: Hierarchy,
) -> tuple[GroupResult, ...]:
    """The mean ability, score and ranks of each group of a mixed population, even if now empty."""
    present = hierarchy._present
    labels = people["label"].filter(present)
    names = dict.fromkeys([*people["group"].unique().to_pylist(), *labels.unique().to_pylist()])
    if len(names) < 2:
        return ()
    abilities, scores = np.array(people["ability"])[present], scores[present]
    scored, baselines = not np.isnan(scores).any(), baselines[present]
    by_score, by_following = mean_ranks(scores) if scored else scores, mean_ranks(hierarchy._reach)
    return tuple(
        GroupResult(
            name=name,
            size=int(members.sum()),
            ability=_mean(abilities[members]),
            score=_mean(scores[members]),
            improvement=improvement(scores[members], baselines[members]) if scored else None,
            score_rank=_mean(by_score[members]),
            following_rank=_mean(by_following[members]),
        )
        for name in names
        for members in [np.array(pc.equal(labels, name))]
    )


def _mean(values: NDArray[Any]) -> float | None:
    """The mean, or None if there are no values or any value is NaN."""
    return float(values.mean()) if len(values) and not np.isnan(values).any() else None
