"""The people of a recorded run: who held each seat in a round, and with what traits."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from itertools import compress
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.common.wording import did_you_mean
from followship.protocol.messages import ENVIRONMENT
from followship.record.runs import layout
from followship.record.runs.labels import behaviour_names, behaviour_shares, current_labels
from followship.record.runs.reader import (
    DamagedRecord,
    RunRecord,
    cast_to_schema,
    check_individuals,
    read_part,
)
from followship.record.runs.removals import removal_rounds

TRAITS = ("name", "ability", "capacity", "quota")


def people_in(run: RunRecord, round: int | None = None) -> pa.Table:
    """A table of who is in each seat in a round, by default the last.

    There is a row for each seat, with the columns of `individuals_of`, such as `name` and
    `ability`. `present` says whether anybody is there. `label` is what to show beside a name:
    `group` stays with the seat, and may be named after a behaviour that its holder has lost.
    """
    round = _or_last(run, round)
    table = individuals_of(run, round)
    labels = table["group"]
    if run._has_changes:
        given = run.changes.filter(pc.field("behaviour").is_valid() & (pc.field("round") <= round))
        first = _last_rows(run, given.filter(pc.field("round") == 0))["behaviour"].to_pylist()
        latest = dict(enumerate(_last_rows(run, given)["behaviour"].to_pylist()))
        names = behaviour_names(run.scenario)
        labels = pa.array(current_labels(labels.to_pylist(), first, latest, names))
    present = pa.array(present_in(run, round))
    return table.append_column("label", labels).append_column("present", present)


def shares_in(run: RunRecord, round: int) -> dict[str, float]:
    """Each behaviour's share of those present in a round. Empty if an old record does not tell."""
    if run._has_changes:
        given = run.changes.filter(pc.field("behaviour").is_valid() & (pc.field("round") <= round))
        classes = _last_rows(run, given)["behaviour"].to_pylist()
        counts = Counter(dict.fromkeys(given["behaviour"].unique().to_pylist(), 0))
    elif of_group := run._manifest.group_behaviours:
        classes = [of_group.get(group) for group in individuals_of(run)["group"].to_pylist()]
        counts = Counter(dict.fromkeys(of_group.values(), 0))
    else:
        return {}
    counts.update(compress(classes, present_in(run, round)))
    return behaviour_shares(counts)


def individuals_of(run: RunRecord, round: int | None = None) -> pa.Table:
    """The table `individuals`, with the traits of a round, by default the last."""
    path = run.folder / layout.INDIVIDUALS
    table = cast_to_schema(run.individuals, "individuals", path)
    blanks = sum(
        column.null_count for column in table.drop_columns(["score", "name", "baseline"]).columns
    )
    if blanks or not np.array_equal(table["individual"], np.arange(run.size)):
        raise InputError(f"{path} is damaged: it lacks a full row for each individual, in order.")
    if not run._has_changes:
        return table
    rows = _last_rows(run, run.changes.filter(pc.field("round") <= _or_last(run, round)))
    for name in TRAITS:
        table = table.set_column(table.column_names.index(name), name, rows[name])
    return table


def abilities_of(run: RunRecord, round: int | None = None) -> NDArray[np.float64]:
    """Each seat's ability in a round, by default the last."""
    return np.array(individuals_of(run, round)["ability"], np.float64)


def names_of(run: RunRecord, round: int | None = None) -> list[str] | None:
    """Each seat's name in a round, or else its number. None if nobody has a name."""
    return names_in(individuals_of(run, round))


def names_in(people: pa.Table) -> list[str] | None:
    """The names in a table of people, with the seat's number for a gap. None if all are gaps."""
    names = people["name"]
    return fill_names(names.to_pylist()) if names.null_count < len(names) else None


def fill_names(names: list[str | None] | None) -> list[str] | None:
    """The names, with the seat's number for a missing name. None if nobody has a name."""
    return [name or str(i) for i, name in enumerate(names)] if names and any(names) else None


def name_lookup(run: RunRecord) -> Callable[[int, int], str] | None:
    """A function from a round and a seat to a name, or None if nobody ever had a name."""
    first = names_of(run, 0)
    later: dict[int, list[tuple[int, str | None]]] = {}
    rows = run.changes.filter(pc.field("change") == "replaced")
    for row in rows.select(["round", "individual", "name"]).to_pylist():
        later.setdefault(row["individual"], []).append((row["round"], row["name"]))

    def name_in(round: int, i: int) -> str:
        if not 0 <= i < run.size:
            return "env" if i == ENVIRONMENT else str(i)
        place = bisect_right(later.get(i, ()), round, key=itemgetter(0))
        return (later[i][place - 1][1] if place else first and first[i]) or str(i)

    return name_in if first or rows["name"].null_count < len(rows) else None


def arrivals(
    run: RunRecord, round: int | None = None
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """For each seat, the round in which its holder came (0 at the start) and its ability then."""
    if not run._has_changes:
        return np.zeros(run.size, np.int32), abilities_of(run)
    came = pc.field("change").isin(["start", "replaced"])
    rows = _last_rows(run, run.changes.filter(came & (pc.field("round") <= _or_last(run, round))))
    return np.array(rows["round"]), np.array(rows["ability"])


def replacements(run: RunRecord) -> dict[int, list[int]]:
    """By round, the seats in which newcomers replaced somebody."""
    seats: dict[int, list[int]] = {}
    rows = run.changes.filter(pc.field("change") == "replaced")
    for round, seat in zip(rows["round"].to_pylist(), rows["individual"].to_pylist(), strict=True):
        seats.setdefault(round, []).append(seat)
    return seats


def present_in(run: RunRecord, round: int) -> NDArray[np.bool_]:
    """For each seat, whether somebody is in it."""
    return np.logical_not(removal_rounds(run, round))


def contacts_of(run: RunRecord) -> pa.Table | None:
    """The table of who may ask whom, or None if anyone may ask anyone."""
    if not run.scenario["population"].get("contacts"):
        return None
    table = read_part(run, "contacts", run.folder / layout.CONTACTS)
    check_individuals(run, table, "source", "target")
    return table


def seat_of(run: RunRecord, individual: int | str, round: int | None = None) -> int:
    """The seat that a user means by a number or a name. Text is tried as a name first."""
    if isinstance(individual, str):
        now = individuals_of(run, round)["name"].to_pylist()
        seats = {row["name"]: row["individual"] for row in run.changes.to_pylist()}
        seats |= {name: seat for seat, name in enumerate(now)}
        if individual in seats:
            return int(seats[individual])
        if not individual.strip().removeprefix("-").isdecimal():
            hint = did_you_mean(individual, filter(None, seats))
            raise InputError(f"Nobody is called {individual!r}. {hint}Or give a number from 0.")
        individual = int(individual[:30])
    if not 0 <= (individual := as_whole_number(individual, "individual")) < run.size:
        raise InputError(f"There is no individual {individual}: they are 0 to {run.size - 1}.")
    return individual


def _or_last(run: RunRecord, round: int | None) -> int:
    """The given round, or the run's last round if it is None."""
    return run.last_round if round is None else round


def _last_rows(run: RunRecord, rows: pa.Table) -> pa.Table:
    """The last of these rows of `changes` for each seat."""
    seats, places = np.unique(rows["individual"].to_numpy()[::-1], return_index=True)
    if len(seats) != run.size:
        raise DamagedRecord(run.folder, "its changes lack the start of a seat")
    return rows.take(len(rows) - 1 - places)
