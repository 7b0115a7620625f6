"""Put the parameters of a behaviour or a world in the one form that is played and stored."""

import json
from contextlib import suppress
from typing import Any

from pydantic import BaseModel, ValidationError

from followship.common.errors import InputError
from followship.model.behaviours.declarations import create
from followship.model.number_types import read_number
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.scenarios.error_messages import mistakes_from, unknown_key
from followship.scenarios.user_code.program import Program
from followship.scenarios.user_code.reachable_code import ReachableCode, state_of

_CURE = (
    "Each individual's copy is made from the parameters alone, so make every setting an "
    "annotated attribute that holds plain data."
)


def with_defaults(program: Program, given: dict[str, Any]) -> dict[str, Any]:
    """Validate the parameters `given` to a behaviour or world, and add the defaults."""
    kind, given = program.loaded, dict(given)
    for key, written in given.items():
        # A plain `float` of the user's takes 20% and 1/48, as every other number does.
        wanted = kind.model_fields.get(key)
        if wanted and wanted.annotation in (float, float | None):
            with suppress(ValueError):
                given[key] = read_number(written)
    try:
        first = create(kind, given)
        parameters = given | _json_parameters(first)
        lost = [] if program.bundled or parameters == given else _lost_in_copy(first, parameters)
    except ValidationError as error:
        mistakes = mistakes_from(error, kind, given)
        raise Mistakes(*(mistake.under("parameters") for mistake in mistakes)) from None
    except Exception as error:
        raise ValueError(f"{program.name} could not be made: {error!r}") from error
    if lost:
        text = "this changes when it is written and read back, so it would not be played as given"
        raise Mistakes(Mistake(("parameters", lost[0]), text))
    if kind.model_config.get("extra") == "ignore" and kind.__init__ is BaseModel.__init__:
        for key in given.keys() - _json_parameters(first).keys() - kind.model_fields.keys():
            text = unknown_key(kind, (key,))
            raise Mistakes(Mistake(("parameters", key), text, is_unknown_key=True))
    return parameters


def of_instance(instance: BaseModel) -> dict[str, Any]:
    """A behaviour's or world's parameters as JSON values. Raises if they cannot rebuild it."""
    name = type(instance).__name__
    try:
        lost = _lost_in_copy(instance, parameters := _json_parameters(instance))
    except Exception as error:
        why = (
            mistakes_from(error, type(instance), {})[0]
            if isinstance(error, ValidationError)
            else error
        )
        raise InputError(f"This {name} cannot be copied: {why}. {_CURE}") from None
    if lost:
        raise InputError(f"The {lost[0]} of this {name} would be dropped. {_CURE}")
    return parameters


def in_order(members: list[Any]) -> list[Any]:
    """Sort a set's members into the same order in every process. Numbers stay as they are."""
    numbers = all(isinstance(member, int | float) for member in members)
    return members if numbers else sorted(members, key=lambda item: json.dumps(item, default=repr))


def _json_parameters(behaviour: BaseModel) -> dict[str, Any]:
    """An object's parameters as JSON values."""
    options: dict[str, Any] = {"by_alias": True, "round_trip": True, "warnings": False}
    written = behaviour.model_dump(mode="json", **options)
    parameters: dict[str, Any] = _sets_in_order(behaviour.model_dump(**options), written)
    return parameters


def _sets_in_order(value: Any, written: Any) -> Any:
    """Sort each list in the JSON value `written` that is a set in the Python object `value`."""
    if isinstance(value, dict) and isinstance(written, dict) and len(value) == len(written):
        items = map(_sets_in_order, value.values(), written.values())
        return dict(zip(written, items, strict=True))
    if isinstance(value, list | tuple) and isinstance(written, list) and len(value) == len(written):
        return [*map(_sets_in_order, value, written)]
    is_set = isinstance(value, set | frozenset) and isinstance(written, list)
    return in_order(written) if is_set else written


def _lost_in_copy(original: BaseModel, parameters: dict[str, Any]) -> list[str]:
    """The attributes of an object that a new object with these `parameters` would not have."""
    copy = create(type(original), parameters)
    if lost := differing_attributes(original, copy):
        # An attribute in which two new objects differ is random, and not a setting.
        by_chance = differing_attributes(copy, create(type(original), parameters))
        return [name for name in lost if name not in by_chance]
    return []


def differing_attributes(first: BaseModel, second: BaseModel) -> list[str]:
    """The names of the parameters and memory in which two objects differ."""
    ours, theirs = state_of(first), state_of(second)
    return [name for name in ours if _hashes(ours[name]) != _hashes(theirs.get(name, ...))]


def _hashes(value: Any) -> object:
    """Hashes of a value and of all that it refers to, by which to compare two values."""
    reachable = ReachableCode(_as_lists(value))
    return reachable.root, reachable.code, reachable.values


def _as_lists(value: Any) -> Any:
    """A value with lists for its tuples, sets and arrays, since JSON does not tell these apart."""
    if isinstance(value, BaseModel):
        return type(value), _as_lists(state_of(value))
    if isinstance(value, dict):
        return {key: _as_lists(inner) for key, inner in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(_as_lists, value), key=repr)
    if isinstance(value, list | tuple | range):
        return [*map(_as_lists, value)]
    if isinstance(value, int) and abs(value) < 2**53:
        return float(value)
    return _as_lists(value.tolist()) if hasattr(type(value), "tolist") else value
