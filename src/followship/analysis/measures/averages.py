"""The time averages of the user's own measures, which are called `mean_NAME`."""

from collections.abc import Collection, Mapping, Sequence
from statistics import mean

from followship.analysis.measures.declarations import MEASURES

AVERAGED_ROUNDS = 20
OwnMeasures = Mapping[str, float | None]


def evenly_spaced(rounds: Sequence[int], samples: int) -> list[int]:
    """At most `samples` of the rounds, ending with the last."""
    count = min(samples, len(rounds))
    return [rounds[(len(rounds) * step - 1) // count] for step in range(1, count + 1)]


def averaged_rounds(last: int) -> list[int]:
    """The rounds over which the user's measures are averaged, in a run that ends with `last`."""
    return evenly_spaced(range(last // 2 + 1, last + 1), AVERAGED_ROUNDS)


def average_names(own: Collection[str]) -> dict[str, str]:
    """For each of the user's measures, the name of its average, unless another measure has it."""
    taken = {*own, *(measure.name for measure in MEASURES)}
    return {name: f"mean_{name}" for name in own if f"mean_{name}" not in taken}


def averages(
    own: Collection[str], last: int, by_round: Mapping[int, OwnMeasures]
) -> dict[str, float | None]:
    """The average of each of the user's measures. It is None if any value is missing or None."""
    rounds, means = averaged_rounds(last) if own else [], dict[str, float | None]()
    for name, average in average_names(own).items():
        values = (by_round.get(round, {}).get(name) for round in rounds)
        known = [value for value in values if value is not None]
        means[average] = mean(known) if len(known) == len(rounds) else None
    return means


def name_clashes(own: Collection[str]) -> list[str]:
    """A warning for each of the user's measures that hides a built-in one, or gets no average."""
    notices = {
        name: f"has no time average, as another measure is called mean_{name}. Rename it to get one"
        for name in own
        if name not in average_names(own)
    }
    for measure in MEASURES:
        if measure.name in own:
            hides = f"takes the place of the built-in {measure.name}. Rename it to get both"
            also = ". mean_accuracy stays the built-in measure" * (measure.name in notices)
            notices[measure.name] = hides + also * ("mean_accuracy" not in own)
    return [f"The measure {name} {text}." for name, text in notices.items()]
