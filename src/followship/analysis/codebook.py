"""The codebook of a sweep, which says what each column of its tables holds."""

from collections.abc import Collection, Mapping, Sequence

import pyarrow as pa

from followship.analysis.measures.averages import AVERAGED_ROUNDS, average_names
from followship.analysis.measures.declarations import CHANGE, SHARE, measures_for

_OTHER_COLUMNS = {
    "point": "The number of the point, from 0. A point is one combination of the varied values.",
    "trial": "The number of the trial, from 0. A trial has the same random numbers at every point.",
    "round": "The round after which the measures were taken.",
    "fingerprint": "A hash of all that happened in the trial. A replay gives the same hash.",
    "error": "Why the trial failed. It is empty for a trial that succeeded.",
    "trials": "The number of trials that succeeded.",
    "failed": "The number of trials that failed. The statistics leave them out.",
}
_BY_PREFIX = {
    "share": "The share of those present whose behaviour is now {}. 1 stands for 100%.",
    "score": "The mean score of those who are now in the seats of the group {}.",
    "rank": "The mean rank by following of those now in the seats of the group {}. 1 is the top.",
}
_STATISTICS = {
    "mean": "The mean over the trials of {}.",
    "sd": "The standard deviation over the trials, with n - 1, of {}.",
    "sem": "The standard error of the mean of {}.",
    "undefined": "The number of trials in which {} is undefined. The statistics leave them out.",
}


def definition(measure: str, own: Mapping[str, str]) -> str:
    """What a measure is, in whole sentences. `own` has the user's functions by measure."""
    averaged = {average: name for name, average in average_names(own).items()}
    if measure in own:
        return f"The study's own measure, which the function {own[measure]} computes."
    if measure in averaged:
        rounds = f"up to {AVERAGED_ROUNDS} evenly spaced rounds of the second half"
        return f"The mean of {averaged[measure]} over {rounds}."
    prefix, _, name = measure.partition(".")
    if name:
        return _BY_PREFIX[prefix].format(name)
    if not (built_in := measures_for().get(measure)):
        return "A measure that only some of the study's points, or a later version, defines."
    return built_in.definition + " 1 stands for 100%." * (built_in.unit in (SHARE, CHANGE))


def codebook(
    schemas: Mapping[str, pa.Schema],
    varied: Collection[str],
    measures: Sequence[str],
    own: Mapping[str, str],
) -> pa.Table:
    """A table with a row for each column of some tables: `table`, `column`, `type`, `meaning`."""
    plain = {name: definition(name, own) for name in measures}
    of_statistics = {
        f"{name}_{statistic}": text.format(name) + f" {plain[name]}" * (statistic == "mean")
        for name in measures
        for statistic, text in _STATISTICS.items()
    }
    keys = {key: f"The value of the scenario key {key}, which the study varies." for key in varied}
    keys["name"] = "The name of the point."
    rows = []
    for table, schema in schemas.items():
        meanings = keys | (of_statistics if table.endswith("summary") else plain)
        for field in schema:
            kind = "text" if pa.types.is_string(field.type) else "number"
            kind = "whole number" if pa.types.is_integer(field.type) else kind
            kind = "true or false" if pa.types.is_boolean(field.type) else kind
            meaning = meanings.get(field.name) or _OTHER_COLUMNS[field.name]
            rows.append({"table": table, "column": field.name, "type": kind, "meaning": meaning})
    return pa.Table.from_pylist(rows)
