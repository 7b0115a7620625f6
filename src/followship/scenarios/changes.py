"""Apply `dotted.key: value` changes to a resolved scenario."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from followship.model.parameters.key_errors import Keys, Mistake, Mistakes
from followship.model.parameters.population import Ability, implied_size
from followship.model.parameters.section import Section
from followship.scenarios.error_messages import keys_of, model_at, unknown_key

_HOLDS_DOTTED_KEYS = re.compile(r"(vary|sample\.ranges|points\.\d+|events\.\d+\.set)\.(.+)")

Data = dict[str, Any]


@lru_cache(maxsize=1024)
def split_key(key: str) -> Keys:
    """Split a dotted key such as `events.0.round` into its names and list indices."""
    if match := _HOLDS_DOTTED_KEYS.fullmatch(key):
        return *split_key(match[1]), match[2]
    return tuple(int(part) if part.isdecimal() else part for part in key.split("."))


def value_at(data: Any, keys: Keys) -> Any:
    """The value in nested data at the path `keys`, or None if a mapping lacks the key."""
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else data and data[key]
    return data


def copy_data(data: Any) -> Any:
    """A deep copy of plain data. `deepcopy` takes five times as long."""
    if isinstance(data, dict):
        return {key: copy_data(inner) for key, inner in data.items()}
    return [*map(copy_data, data)] if isinstance(data, list) else data


def apply_changes(data: Data, changes: Mapping[str, Any], root: type[Section]) -> Data:
    """Copy a scenario's `data` and set dotted keys in it. `root` is the scenario's class."""
    values = dict(_expand_ability(split_key(k), copy_data(v)) for k, v in changes.items())
    data = {key: copy_data(value) for key, value in data.items()}
    implied = implied_size(data["population"])
    mistakes: list[Mistake] = []
    # Whole sections go first, so that `rules=fitted` does not undo `rules.prior=3`.
    for keys in sorted(values, key=len):
        try:
            _set_value(data, keys, values, root)
        except Mistakes as error:
            mistakes += error.mistakes
        except ValueError as error:
            mistakes.append(Mistake(keys[:-1], str(error)))
    if mistakes:
        raise Mistakes(*mistakes)
    if not values.keys() & {("population",), ("population", "size")}:
        _update_size(data["population"], implied)
        has_table = data["population"].get("table") is not None
        if has_table and ("population", "table") in (keys[:2] for keys in values):
            del data["population"]["size"]
    return data


def _expand_ability(keys: Keys, value: Any) -> tuple[Keys, Any]:
    """Turn a change such as `ability=normal` into `ability.distribution=normal`."""
    if keys[-1] == "ability" and isinstance(value, str) and "mean" not in Ability.expand(value):
        return (*keys, "distribution"), value
    return keys, value


def _set_value(data: Data, keys: Keys, values: dict[Keys, Any], root: type[Section]) -> None:
    """Set the path `keys` of `data` to `values[keys]`, and clear the keys that this outdates."""
    holder: Any = data
    for depth, key in enumerate(keys, 1):
        _check_key(holder, keys[:depth], root)
        if depth < len(keys):
            holder[key] = _as_mapping(data, holder, keys[:depth], root)
            holder = holder[key]
    section, key, value = keys[-2:-1], keys[-1], values[keys]
    if "parameters" not in keys[:-1]:
        is_name = key == "name" and section in (("behaviour",), ("world",))
        if is_name and holder.get("name") != value:
            holder["parameters"] = values.get((*keys[:-1], "parameters"), {})
        if section in (("table",), ("contacts",)) and key in ("file", "graph"):
            for other in _outdated_keys(holder, key, value):
                if (*keys[:-1], other) not in values:
                    del holder[other]
        if section == ("ability",) and key != "values":
            holder["values"] = values.get((*keys[:-1], "values"))
        if keys[:2] == ("population", "groups") and key in ("share", "count"):
            other = "count" if key == "share" else "share"
            holder[other] = values.get((*keys[:-1], other))
    holder[key] = value


def _outdated_keys(holder: Data, key: str, value: Any) -> list[str]:
    """The keys of `holder` to delete when its `file` or `graph` gets a new `value`."""
    if not holder.get(key):
        return [*holder]
    stale = "sha256" if key == "file" else "rewiring" * (value != "small_world")
    return [stale] * (stale in holder)


def _check_key(holder: Any, keys: Keys, root: type[Section]) -> None:
    """Raise `Mistakes` unless the last of `keys` can be set in the list or dict `holder`."""
    key, above = keys[-1], keys[:-1]
    if isinstance(holder, list):
        if not (isinstance(key, int) and key < len(holder)):
            cure = f"Its entries are 0 to {len(holder) - 1}" if holder else "Set the whole list"
            raise Mistakes(Mistake(above, f"this list has no entry {key!r}. {cure}"))
    elif not isinstance(holder, dict):
        raise Mistakes(Mistake(above, f"has no keys under it, so leave out .{key}"))
    elif (model := model_at(root, above)) and key not in keys_of(model):
        raise Mistakes(Mistake(keys, unknown_key(root, keys), is_unknown_key=True))


def _as_mapping(data: Data, holder: Any, keys: Keys, root: type[Section]) -> Any:
    """The value of the last of `keys` in `holder`, with a shorthand or None made into a dict."""
    key, model = keys[-1], model_at(root, keys)
    value = holder.get(key) if isinstance(holder, dict) else holder[key]
    if value is None and keys[:2] == ("population", "groups") and len(keys) == 4:
        value = copy_data(data["population"].get(key))
    if value is None and (model or key in ("parameters", "measures", "set")):
        return {}
    if model and issubclass(model, Section) and key != "population":
        return model.expand(value)
    return value


def _update_size(population: Data, implied_before: int | None) -> None:
    """Update a size that came from a list of abilities or from the counts of groups."""
    implied = implied_size(population)
    listed = not population.get("groups")
    if implied and (listed or implied_before == population.get("size")):
        population["size"] = implied
