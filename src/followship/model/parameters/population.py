"""The parameters that say who is in the group."""

from collections import Counter
from contextlib import suppress
from typing import Any, ClassVar, Literal, NamedTuple, Self, cast, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from followship.common.wording import did_you_mean, not_one_of
from followship.model.number_types import (
    NUMBER_SCHEMA,
    Number,
    Probability,
    Whole,
    read_whole,
)
from followship.model.parameters.choices import BehaviourChoice
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.model.parameters.people import Contacts, PeopleTable
from followship.model.parameters.resolver import (
    InputFile,
    LoadedSection,
    People,
    Resolver,
    SeatedContacts,
)
from followship.model.parameters.section import Extended, Section

MAX_SIZE = 10_000_000
MAX_GROUPS = 100

Distribution = Literal["constant", "normal", "lognormal", "pareto", "uniform"]


class Ability(Section):
    """The abilities: a distribution, or a list with one for each individual, or one for all."""

    distribution: Distribution = Field("pareto", description="The shape of the distribution.")
    mean: Probability = Field(0.25, description="Its mean, before any bounding to [0, 1].")
    variance: Number = Field(1 / 48, ge=0, description="Its variance. `constant` ignores it.")
    values: tuple[Probability, ...] | None = Field(
        None, min_length=1, description="One ability for each individual, instead of draws."
    )

    shorthands: ClassVar = [
        {"enum": list(get_args(Distribution))},
        NUMBER_SCHEMA,
        {"type": "array", "items": NUMBER_SCHEMA},
    ]

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a list, a distribution's name or one number into the full mapping of keys."""
        if isinstance(value, list | tuple):
            return {"values": value}
        if isinstance(value, str) and value[:1].isalpha():
            return {"distribution": value}
        return value if isinstance(value, dict) else {"distribution": "constant", "mean": value}

    @model_validator(mode="after")
    def _check_variance(self) -> Self:
        most = self.mean * (1 - self.mean)
        if self.values is None and self.distribution != "constant" and self.variance > most:
            text = (
                f"abilities in [0, 1] with mean {self.mean:g} have a variance of at most "
                f"{most:.4g}, not {self.variance:.4g}. Lower it, or use `distribution: constant`"
            )
            raise Mistakes(Mistake(("variance",), text))
        return self


class Capacity(Section):
    """A range of link capacities, or one number, or `unlimited`."""

    low: Whole = Field(2, ge=0, le=MAX_SIZE, description="The least capacity.")
    high: Whole = Field(7, ge=0, le=MAX_SIZE, description="The greatest capacity.")

    shorthands: ClassVar = [{"const": "unlimited"}, {"type": "integer", "minimum": 0}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn one number, or `unlimited`, into a mapping with `low` and `high`."""
        if isinstance(value, dict):
            return value
        try:
            bound = MAX_SIZE if value == "unlimited" else read_whole(value)
        except ValueError:
            forms = "a whole number, a range such as {low: 2, high: 7}"
            raise ValueError(not_one_of(value, ["unlimited"], forms)) from None
        return {"low": bound, "high": bound}

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low}) is above high ({self.high}). Give both, in order")
        return self


class Subgroup(Section):
    """One group of a mixed population. It takes the keys that it leaves out from `population`."""

    name: str | None = Field(None, description="A label. The default is the behaviour's name.")
    share: Probability | None = Field(None, description="Its part of the population.")
    count: Whole | None = Field(None, ge=0, le=MAX_SIZE, description="Its number of members.")
    ability: Ability | None = Field(None, description="Its members' abilities.")
    capacity: Capacity | None = Field(None, description="Its members' capacities.")
    behaviour: BehaviourChoice | None = Field(None, description="Its members' behaviour.")

    @model_validator(mode="after")
    def _check_share_or_count(self) -> Self:
        if self.share is not None and self.count is not None:
            raise ValueError("give share or count, not both")
        return self


class Members(NamedTuple):
    """A group of the population, with its size and with every inherited key filled in."""

    name: str
    size: int
    ability: Ability
    capacity: Capacity
    behaviour: BehaviourChoice


class Population(Extended, LoadedSection):
    """The individuals: how many there are, what they are like, and whom they may ask."""

    size: Whole = Field(256, ge=1, le=MAX_SIZE, description="The number of individuals, n.")
    ability: Ability = Field(default_factory=Ability)
    capacity: Capacity = Field(default_factory=Capacity)
    max_peers: Whole = Field(3, ge=1, le=MAX_SIZE, description="The most peers one may ask, k.")
    behaviour: BehaviourChoice = Field(default="paper", validate_default=True)
    groups: tuple[Subgroup, ...] = Field(
        (), max_length=MAX_GROUPS, description="A mixed population."
    )
    table: PeopleTable | None = Field(None, description="Real people, instead of drawn ones.")
    contacts: Contacts | None = Field(None, description="Who may ask whom, if not everyone.")

    later: ClassVar = ("table", "contacts")

    _members: list[Members] = PrivateAttr()

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Fill in the keys that groups inherit from the population, and any implied size."""
        if not isinstance(value, dict):
            return value
        value = dict(value)
        if isinstance(value.get("groups"), list | tuple):
            value["groups"] = [_with_inherited_keys(group, value) for group in value["groups"]]
        if "size" not in value and (size := implied_size(value)):
            value["size"] = size
        return value

    @field_validator("groups", mode="before", json_schema_input_type=list[Subgroup] | None)
    @classmethod
    def _empty_if_none(cls, value: Any) -> Any:
        return () if value is None else value

    @field_validator("contacts", mode="before")
    @classmethod
    def _none_if_anyone(cls, value: Any) -> Any:
        """Read `contacts: anyone` as None, which lets anyone ask anyone."""
        return None if isinstance(value, str) and value == "anyone" else value

    @model_validator(mode="after")
    def _check_groups(self, info: ValidationInfo) -> Self:
        """Work out the size and the groups, and check the groups' names and listed abilities."""
        self._settle_size(info.context)
        self._members = members = self._resolve_groups()
        for group in members:
            if group.ability.values and len(group.ability.values) != group.size:
                raise ValueError(
                    f"{len(group.ability.values)} abilities are listed for "
                    f"{group.size} individuals"
                    + (f" in group {group.name!r}" if self.groups else "")
                    + ". List one for each, or give a distribution"
                )
        if len({group.name for group in members}) < len(members):
            raise _groups_mistake("two groups have the same name. Give each its own `name`")
        return self

    def _settle_size(self, context: Any) -> None:
        """Take the size from the table of people or the contacts, or check that it fits them."""
        table, contacts = self.table, self.contacts
        people = table.people if table and table.read else None
        size = self.size if "size" in self.model_fields_set else people and people.size
        if table and people:
            if people.size != size:
                text = f"{table.file} has {people.size:,} people, not {self.size:,}. Leave size out"
                raise Mistakes(Mistake(("size",), text))
            abilities = [self.ability, *(group.ability for group in self.groups)]
            if people.ability and any(ability and ability.values for ability in abilities):
                raise ValueError(f"abilities are listed both here and in {table.file}. Keep one")
        if contacts and isinstance(context, Resolver):
            contacts.open(context, table, size)
        vars(self)["size"] = size or (self._ties.size if self._ties else self.size)
        if contacts and contacts.graph and contacts.degree >= self.size:
            text = f"a degree of {contacts.degree} needs a larger size than {self.size}"
            raise Mistakes(Mistake(("contacts",), text))

    @property
    def people(self) -> People:
        """The columns of the scenario's table of people, which are all None without a table."""
        return self.table.people if self.table else People(self.size)

    @property
    def names(self) -> list[str] | None:
        """Everyone's name, from the table of people or the file of contacts, or else None."""
        return self.people.name or (self._ties.names if self._ties else None)

    @property
    def _ties(self) -> SeatedContacts | None:
        """Who may ask whom, as read from a file of contacts. None if there is no such file."""
        return self.contacts.ties if self.contacts else None

    @property
    def arcs(self) -> NDArray[np.int32] | None:
        """The contacts that a file gives: advisers' seats in one row, and askers' in another."""
        return self._ties.arcs if self._ties else None

    def files(self) -> list[InputFile]:
        """The files of people and of contacts that were read for this population."""
        return [key.read for key in (self.table, self.contacts) if key and key.read]

    def groups_by_seat(self) -> NDArray[np.int32]:
        """For each seat, the index of its group in `members`."""
        numbers = {group.name: number for number, group in enumerate(self.members())}
        if listed := self.people.group:
            return np.array([numbers[name] for name in listed], np.int32)
        sizes = [group.size for group in self.members()]
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)

    def members(self) -> list[Members]:
        """The groups as they are listed. The individuals who are left over form a last group."""
        members: list[Members] = cast(Any, self.__pydantic_private__)["_members"]  # for speed
        return members

    def _resolve_groups(self) -> list[Members]:
        """Work out each group's name, size, ability, capacity and behaviour."""
        if self.table and self.table.read and (listed := self.table.people.group):
            groups, sizes = self._groups_of_table(Counter(listed), self.table.file)
        else:
            groups, sizes = list(self.groups), self._group_sizes()
        if left := self.size - sum(sizes):
            groups.append(Subgroup(name="others" if groups else "everyone"))
            sizes.append(left)
        members: list[Members] = []
        for group, size in zip(groups, sizes, strict=True):
            behaviour = group.behaviour or self.behaviour
            name = group.name or behaviour.name.rpartition(":")[2]
            if not group.name and any(name == other.name for other in members):
                name = f"{name} {len(members) + 1}"
            ability, capacity = group.ability or self.ability, group.capacity or self.capacity
            members.append(Members(name, size, ability, capacity, behaviour))
        return members

    def _groups_of_table(self, counts: Counter[str], file: str) -> tuple[list[Subgroup], list[int]]:
        """The groups and their sizes, where a table says who is in which group."""
        groups = []
        for index, group in enumerate(self.groups):
            name = group.name or (group.behaviour or self.behaviour).name.rpartition(":")[2]
            if name not in counts:
                text = f"nobody in {file} is in the group {name!r}. {did_you_mean(name, counts)}"
                cure = f"Give it the `name` of one of: {', '.join([*counts][:20])}"
                raise Mistakes(Mistake(("groups", index), text + cure))
            if group.share is not None or group.count not in (None, counts[name]):
                text = f"{file} says who is in this group. Leave out its share or count"
                raise Mistakes(Mistake(("groups", index), text))
            groups.append(group.model_copy(update={"name": name}))
        described = {group.name for group in groups}
        groups += [Subgroup(name=name) for name in counts if name not in described]
        return groups, [counts[str(group.name)] for group in groups]

    def _group_sizes(self) -> list[int]:
        """The size of each listed group, from its share or its count."""
        sizes, wanted, open_ended = [], 0.0, []
        for index, group in enumerate(self.groups):
            if group.share is None and group.count is None:
                open_ended.append(index)
            # Rounding the running total keeps shares that add up to 1 from losing anyone.
            share = (group.share or 0) * self.size
            sizes.append(group.count or int(wanted + share + 0.5) - int(wanted + 0.5))
            wanted += share
        if sum(sizes) > self.size:
            raise _groups_mistake(
                f"these hold {sum(sizes)} individuals, but size is {self.size}. Lower their "
                "shares or counts; a share follows the size, and a count does not"
            )
        if len(open_ended) > 1:
            text = "only one group may go without a share or count; it takes the rest"
            raise _groups_mistake(text)
        for index in open_ended:
            sizes[index] = self.size - sum(sizes)
        return sizes


def implied_size(population: dict[str, Any]) -> int | None:
    """The size that follows from a list of abilities, or from a count for every group."""
    if population.get("table") is not None:
        return None
    groups = population.get("groups") or [{"ability": population.get("ability")}]
    try:
        return sum(map(_implied_count, groups))
    except (AttributeError, KeyError, TypeError, ValueError):
        return None


def _implied_count(group: Any) -> int:
    """A group's size, from its `count` or its list of abilities. Raises if neither gives it."""
    group = group.model_dump() if isinstance(group, Subgroup) else group
    if group.get("count") is not None or group.get("share") is not None:
        return read_whole(group.get("count"))
    ability = group.get("ability")
    ability = ability.model_dump() if isinstance(ability, Ability) else Ability.expand(ability)
    return len(ability["values"])


def _with_inherited_keys(group: Any, population: dict[str, Any]) -> Any:
    """Complete a group's `ability` and `capacity` with the population's keys that it omits."""
    if not isinstance(group, dict):
        return group
    group = dict(group)
    for key, section in (("ability", Ability), ("capacity", Capacity)):
        own, common = group.get(key), population.get(key)
        if own is not None and common is not None:
            common = common.model_dump() if isinstance(common, section) else common
            with suppress(ValueError):  # each is refused under its own key
                common = {k: v for k, v in section.expand(common).items() if k != "values"}
                group[key] = own if isinstance(own, section) else common | section.expand(own)
    return group


def _groups_mistake(text: str) -> Mistakes:
    """An error with this text, which points at the scenario's key `groups`."""
    return Mistakes(Mistake(("groups",), text))
