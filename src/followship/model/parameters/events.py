"""The keys of a scenario's `events`, and the check of the individuals whom they name."""

import re
from collections.abc import Collection, Iterator, Sequence
from numbers import Integral
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from followship.common.wording import did_you_mean, short_repr
from followship.model.number_types import Probability, Whole, read_whole
from followship.model.parameters.choices import BehaviourChoice
from followship.model.parameters.key_errors import Keys, Mistake, Mistakes
from followship.model.parameters.population import MAX_SIZE
from followship.model.parameters.section import Extended
from followship.protocol.notes import MAX_TEXT_LENGTH

MAX_ROUNDS = 10_000_000
SETTABLE = re.compile(
    r"seed|delivery(\.\w+)?"
    r"|(environment\.world|population(\.groups\.\d+)?\.behaviour)\.parameters(\..+)?"
)
"""The keys that an event may set."""


def _read_who(value: Any) -> int | str:
    """Read a seat's number as an int, and keep a name as text."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Integral | float) and not isinstance(value, bool):
        return read_whole(value)
    cure = ". For a mask, give np.flatnonzero(mask)" * isinstance(value, bool)
    raise ValueError(f"expected a seat's number or a name, not {short_repr(value)}{cure}")


RoundNumber = Annotated[Whole, Field(ge=1, le=MAX_ROUNDS)]
Who = Annotated[int | str, PlainValidator(_read_who, json_schema_input_type=int | str)]


class SeatTraits(Extended):
    """A seat, with some traits for its holder."""

    seat: Who = Field(description="The seat's number, counted from 0, or its holder's name.")
    ability: Probability | None = Field(None, description="The new ability.")
    capacity: Whole | None = Field(None, ge=0, le=MAX_SIZE, description="The new capacity.")
    behaviour: BehaviourChoice | None = Field(None, description="The new behaviour.")

    later: ClassVar[tuple[str, ...]] = ("ability", "capacity", "behaviour", "name")

    @field_validator(
        "capacity", mode="before", json_schema_input_type=Whole | Literal["unlimited"] | None
    )
    @classmethod
    def _may_be_unlimited(cls, value: Any) -> Any:
        return MAX_SIZE if isinstance(value, str) and value == "unlimited" else value

    @classmethod
    def is_unused(cls, value: Any) -> bool:
        return value is None

    @property
    def traits(self) -> dict[str, Any]:
        """The traits that are given, by name."""
        return {key: value for key, value in self if key != "seat" and value is not None}


class TraitChange(SeatTraits):
    """New traits for an individual, who keeps its trust and its score."""

    @model_validator(mode="after")
    def _check_changes(self) -> Self:
        if not self.traits:
            raise ValueError("a change needs ability, capacity or behaviour")
        return self


class Newcomer(SeatTraits):
    """A newcomer who takes a seat. A trait that is left out is drawn as for the seat's group."""

    name: str | None = Field(
        None, min_length=1, max_length=MAX_TEXT_LENGTH, description="Its name."
    )

    shorthands: ClassVar = [{"type": ["integer", "string"]}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a bare seat or name into the mapping `{seat: ...}`."""
        return value if isinstance(value, dict) else {"seat": value}


class Event(Extended):
    """A change to the group or to the scenario in a given round."""

    round: RoundNumber = Field(description="The event happens as this round starts.")
    remove_leaders: Whole = Field(
        0, ge=0, description="Remove this many of those with the largest followings."
    )
    flip_probability: Probability | None = Field(None, description="The new value of p.")
    set: dict[str, Any] = Field(
        {}, description="New values, by dotted key, of seed, delivery or any `parameters`."
    )
    remove: tuple[Who, ...] = Field((), description="Remove these individuals, by seat or name.")
    remove_most_influential: Whole = Field(
        0, ge=0, description="Remove this many of those with the most influence."
    )
    replace: tuple[Newcomer, ...] = Field((), description="Put newcomers in these seats.")
    change: tuple[TraitChange, ...] = Field((), description="Give these individuals new traits.")

    later: ClassVar = ("set", "remove", "remove_most_influential", "replace", "change")

    @field_validator(
        "remove", mode="before", json_schema_input_type=list[int | str] | int | str | None
    )
    @classmethod
    def _list_of_removed(cls, value: Any) -> Any:
        return _as_list(value)

    @field_validator("replace", mode="before", json_schema_input_type=list[Newcomer] | Newcomer)
    @classmethod
    def _list_of_newcomers(cls, value: Any) -> Any:
        return _as_list(value)

    @field_validator(
        "change", mode="before", json_schema_input_type=list[TraitChange] | TraitChange
    )
    @classmethod
    def _list_of_changes(cls, value: Any) -> Any:
        return _as_list(value)

    @model_validator(mode="after")
    def _check_changes(self) -> Self:
        """Check that the event changes something, and sets only keys that may change in a run."""
        # A study may compare an event with none, by varying one of these keys from 0 or [].
        is_control = self.model_fields_set & {
            "remove",
            "remove_most_influential",
            "replace",
            "change",
        }
        changes = self.remove_leaders or self.flip_probability is not None or self.set
        if not (changes or is_control or "remove_leaders" in self.model_fields_set):
            raise ValueError(
                "an event needs remove, remove_most_influential, remove_leaders, replace, change, "
                "flip_probability or set"
            )
        for key in (key for key in self.set if not SETTABLE.fullmatch(key)):
            text = "cannot change during a run. Set seed, delivery, or anything's `parameters`"
            raise Mistakes(Mistake(("set", key), text))
        if self.remove_most_influential and self.round == 1:
            text = "nobody has any influence before round 1 is played. Choose a later round"
            raise Mistakes(Mistake(("remove_most_influential",), text))
        return self

    @property
    def changes_people(self) -> bool:
        """Whether the event changes who is in the group or their traits, except as in the paper."""
        return bool(self.remove or self.remove_most_influential or self.replace or self.change)

    def seat_changes(self) -> Iterator[tuple[Keys, int | str, dict[str, Any]]]:
        """The keys, the seat or name, and the traits of each change to a named individual."""
        for number, who in enumerate(self.remove):
            yield ("remove", number), who, {}
        for how, items in ("replace", self.replace), ("change", self.change):
            for number, item in enumerate(items):
                yield (how, number, "seat"), item.seat, item.traits


def _as_list(value: Any) -> Any:
    """A list as it is, None as an empty list, and any other value as a list of one."""
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def find_seat(who: int | str, names: Sequence[str | None] | None, size: int) -> int:
    """The seat that a number or a name stands for. Text is tried as a name first."""
    names = names or ()
    if isinstance(who, str):
        if len(seats := [seat for seat, name in enumerate(names) if name == who]) > 1:
            raise ValueError(f"seats {seats[0]} and {seats[1]} are both {who!r}. Give the seat")
        if seats:
            return seats[0]
        if not re.fullmatch(r"\d{1,30}", who):
            hint = did_you_mean(who, filter(None, names))
            raise ValueError(f"nobody is called {who!r}. {hint}A seat is a number from 0")
    if not 0 <= (seat := int(who)) < size:
        cure = f'. For the individual of that name, write "{who}" in quotes' * (str(who) in names)
        raise ValueError(f"the seats are 0 to {size - 1}, not {seat}{cure}")
    return seat


class Roster(NamedTuple):
    """Who is in the seats. `arrivals` counts the newcomers, or is None if they get no names."""

    size: int
    names: Sequence[str | None] | None
    arrivals: int | None
    empty: Collection[int] = ()


def check_people(events: Sequence[Event], start: Roster, only_last: bool = False) -> None:
    """Raise `Mistakes` if events name somebody who will surely not be there, or remove everyone.

    With `only_last`, a mistake in any other event than the last is left for playing to show.
    """
    size, now, empty, arrivals = start.size, [*(start.names or ())], {*start.empty}, start.arrivals
    for index, event in sorted(enumerate(events), key=lambda pair: pair[1].round):
        for keys, who, traits in event.seat_changes():
            try:
                seat = find_seat(who, now, size)
                if keys[0] != "replace" and seat in empty:
                    raise ValueError(f"{short_repr(who)} has left the group by round {event.round}")
                if keys[0] == "remove" and len(empty) == size - 1:
                    raise ValueError("this removes the last individual. Somebody must stay")
            except ValueError as error:
                if only_last and index < len(events) - 1:
                    continue
                raise Mistakes(Mistake(("events", index, *keys), str(error))) from None
            if keys[0] == "remove":
                empty.add(seat)
            elif keys[0] == "replace":
                empty.discard(seat)
                arrivals = None if arrivals is None else arrivals + 1
                if now or "name" in traits:
                    now = now or [None] * size
                    now[seat] = traits.get("name") or newcomer_name(arrivals)


def newcomer_name(arrival: int | None) -> str | None:
    """The name that is made up for the newcomer with this number, counted from 1."""
    return None if arrival is None else f"newcomer {arrival}"
