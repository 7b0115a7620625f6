"""The seats of the group: who holds each, and what has changed since the last round."""

import math
import re
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from followship.common.wording import short_repr
from followship.model import rules
from followship.model.behaviours.behaviour import Behaviour
from followship.model.parameters.events import Roster, newcomer_name
from followship.model.parameters.population import MAX_SIZE
from followship.model.parameters.scenario_keys import Delivery, Parameters
from followship.model.traits import Traits, draw_newcomer, quota_of
from followship.protocol.notes import MAX_TEXT_LENGTH, Note


class Change(NamedTuple):
    """A seat's new traits. `answer` is a newcomer's first answer, and None for anyone else."""

    seat: int
    name: str | None
    ability: float
    capacity: int
    quota: int
    behaviour: Behaviour | None
    answer: int | None


class RoundSetup(NamedTuple):
    """The values and the changes that an engine applies as a round starts.

    Newcomers take their seats before anyone leaves.
    """

    round: int
    stream: int
    noise_sd: float
    flip_probability: float
    delivery: Delivery
    changes: tuple[Change, ...] = ()
    leaving: tuple[int, ...] = ()
    state: int | None = None
    """The state that the world has chosen, or None if the state flips as in the paper."""
    news: Note | None = None
    guesses: NDArray[np.int16] | None = None
    """Each seat's guess, or None if the engine draws the guesses as in the paper."""

    @property
    def newcomers(self) -> list[int]:
        """The seats that newcomers take as this round starts."""
        return [change.seat for change in self.changes if change.answer is not None]

    @property
    def kinds_of_change(self) -> list[str]:
        """For each of `changes` and then each who leaves: changed, replaced or removed."""
        kinds = ["changed" if change.answer is None else "replaced" for change in self.changes]
        return kinds + ["removed"] * len(self.leaving)


class Seats:
    """The traits and names of the individuals who are in the group now, by seat.

    A change by a world or an event shows here at once. The engine collects the changes as the
    round starts.
    """

    def __init__(self, parameters: Parameters, traits: Traits) -> None:
        self._traits, self._max_peers = traits, parameters.population.max_peers
        self.ability, self.capacity = traits.ability.copy(), traits.capacity.copy()
        self.quota, self.present = traits.quota.copy(), np.ones(len(traits.group), bool)
        self.names: list[str | None] | None = None
        if names := parameters.population.names:
            self.names = [*names]
        self._arrivals = 0 if names else None
        self._former_names: set[str | None] = set()
        """The names of those who have been replaced, except for the names that were made up."""
        self.reassigned: set[int] = set()
        """The seats to which a world or an event gave a behaviour, in place of their group's."""
        self.behaviour_classes: dict[int, str] = {}
        """By seat, the name of the class of the behaviour that the seat was last given."""
        self.classes_given: dict[str, None] = {}
        """The names of all the classes of behaviour that seats have been given so far."""
        self.changed: dict[int, Behaviour | None] = {}
        self.newcomers: set[int] = set()
        self.first_answers: dict[int, int] = {}
        """By seat, the first answers that the world's `guess` has given to the newcomers."""
        self._leaving: dict[int, None] = {}

    @property
    def is_changing(self) -> bool:
        """Whether any seat has a change or a departure that the engine has not yet collected."""
        return bool(self.changed or self._leaving)

    def roster(self) -> Roster:
        """Who is in the seats now."""
        empty = np.flatnonzero(~self.present).tolist()
        return Roster(len(self.present), self.names, self._arrivals, empty)

    def was_replaced(self, who: int | str) -> bool:
        """Whether this is the name of somebody whose seat a newcomer has taken."""
        made_up = re.fullmatch(r"newcomer (\d{1,30})", str(who))
        arrived = made_up and 0 < int(made_up[1]) <= (self._arrivals or 0)
        return bool(arrived or who in self._former_names) and who not in (self.names or ())

    def check_seat(self, seat: Any) -> int:
        """Check a seat that a user gave, and return it as an int."""
        if not (_is_a(seat, Integral) and 0 <= seat < len(self.present)):
            raise ValueError(f"the seats are 0 to {len(self.present) - 1}, not {short_repr(seat)}")
        return int(seat)

    def remove(self, seat: int) -> None:
        """Mark the individual in a seat as having left the group, if the seat is full."""
        if self.present[seat]:
            self.present[seat], self._leaving[seat] = False, None

    def change(self, seat: int, **values: Any) -> None:
        """Check and set a new ability, capacity or behaviour for a seat, unless it is empty."""
        _check_traits(values)
        if self.present[seat]:
            self._set(seat, values)

    def _set(self, seat: int, values: dict[str, Any]) -> None:
        """Store a seat's new ability, capacity or behaviour, and mark the seat as changed."""
        self.changed[seat] = values.get("behaviour", self.changed.get(seat))
        if "behaviour" in values:
            self.reassigned.add(seat)
            self.behaviour_classes[seat] = kind = type(values["behaviour"]).__name__
            self.classes_given[kind] = None
        if "ability" in values:
            self.ability[seat] = ability = float(values["ability"])
            self.quota[seat] = quota_of(ability, self._max_peers)
        if "capacity" in values:
            self.capacity[seat] = values["capacity"]

    def replace(self, seat: int, now: Parameters, stream: int, round: int, **given: Any) -> None:
        """Put a newcomer in a seat. The traits that are not `given` are drawn."""
        if given:
            _check_traits(given)
        group = now.population.members()[self._traits.group[seat]]
        drawn = draw_newcomer(now, group, self._traits, stream, round, seat)
        if "behaviour" not in given:
            drawn["behaviour"] = group.behaviour.create()
        self.present[seat] = True
        if self._arrivals is not None:
            self._arrivals += 1
        self._leaving.pop(seat, None)
        self.newcomers.add(seat)
        self._set(seat, drawn | given)
        if "behaviour" not in given:
            self.reassigned.discard(seat)
        if "name" in given or self.names:
            self.names = self.names or [None] * len(self.present)
            if not (self.names[seat] or "newcomer ").startswith("newcomer "):
                self._former_names.add(self.names[seat])
            self.names[seat] = given.get("name") or newcomer_name(self._arrivals)

    def first_answer(self, seat: int, stream: int, round: int, state: int, states: int) -> int:
        """The first answer of the newcomer in a seat: its guess at last round's `state`."""
        if seat in self.first_answers:
            return self.first_answers[seat]
        return rules.first_answer(stream, round, seat, float(self.ability[seat]), state, states)

    def take_changes(
        self, stream: int, round: int, state: int, states: int
    ) -> tuple[tuple[Change, ...], tuple[int, ...]]:
        """Return the changes and the departures since the last call, and clear them."""
        changes = tuple(
            Change(
                i, self.names[i] if self.names else None, float(self.ability[i]),
                int(self.capacity[i]), int(self.quota[i]), self.changed[i],
                self.first_answer(i, stream, round, state, states) if i in self.newcomers else None,
            )
            for i in sorted(self.changed)
        )  # fmt: skip
        leaving, self.changed, self.newcomers, self._leaving = (*self._leaving,), {}, set(), {}
        self.first_answers = {}
        return changes, leaving


def _is_a(value: Any, kind: type) -> bool:
    """Whether a value is a number of this kind. A bool does not count as a number."""
    return type(value) is int or (isinstance(value, kind) and not isinstance(value, bool))


def _check_traits(values: dict[str, Any]) -> None:
    """Raise a `ValueError` if an ability, capacity or name that a world gave is not valid."""
    ability, capacity = values.get("ability", 0), values.get("capacity", 0)
    if not (_is_a(ability, Real) and 0 <= ability <= 1):
        raise ValueError(f"an ability lies between 0 and 1, and cannot be {short_repr(ability)}")
    if not (
        _is_a(capacity, Real) and 0 <= capacity <= MAX_SIZE and capacity == math.floor(capacity)
    ):
        raise ValueError(
            f"a capacity is a whole number from 0 to {MAX_SIZE:,}, not {short_repr(capacity)}"
        )
    name = values.get("name", "-")
    if not (isinstance(name, str) and 0 < len(name) <= MAX_TEXT_LENGTH):
        raise ValueError(
            f"a name is text of 1 to {MAX_TEXT_LENGTH} characters, not {short_repr(name)}"
        )
    name.encode()  # This fails for text that a record could not store.
