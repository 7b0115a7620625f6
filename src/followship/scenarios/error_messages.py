"""Say what is wrong with some parameters, under which key, and how to mend it."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from followship.common.wording import did_you_mean, not_one_of, short_repr
from followship.model.behaviours.declarations import assignment_message
from followship.model.parameters.key_errors import Keys, Mistake, Mistakes, dotted

# Other words for a key: the paper's symbols, and common spellings.
SYNONYMS = {
    "n": "size",
    "k": "max_peers",
    "l": "states",
    "p": "flip_probability",
    "steps": "rounds",
    "min": "low",
    "max": "high",
    "start": "from",
}
TEMPLATES = {
    "greater_than": "must be more than {gt:,.15g}, not {given}",
    "greater_than_equal": "must be at least {ge:,.15g}, not {given}",
    "less_than": "must be less than {lt:,}, not {given}",
    "less_than_equal": "must be at most {le:,.15g}, not {given}",
    "too_long": "may have at most {max_length:,} entries",
    "too_short": "needs at least {min_length} entry",
    "model_type": "expected `key: value` pairs, not {given}",
    "dict_type": "expected `key: value` pairs, not {given}",
    "tuple_type": "expected a list, in [ ] or with a - before each entry, not {given}",
    "list_type": "expected a list, in [ ] or with a - before each entry, not {given}",
    "string_type": "expected text, not {given}",
}


@lru_cache(maxsize=64)
def keys_of(model: type[BaseModel]) -> dict[str, type[BaseModel] | None]:
    """A pydantic model's keys, each with the model nested under it, or None."""
    return {
        field.alias or name: None if name == "measures" else _model_in(field.annotation)
        for name, field in model.model_fields.items()
    }


def model_at(root: type[BaseModel], keys: Keys) -> type[BaseModel] | None:
    """The pydantic model nested under `root` at the path `keys`, or None if there is none."""
    model: type[BaseModel] | None = root
    for key in keys:
        if model and isinstance(key, str):
            model = keys_of(model).get(key)
    return model


def all_keys(model: type[BaseModel], above: Keys = ()) -> Iterator[Keys]:
    """The path of every key under a pydantic model. Index 0 stands for any entry of a list."""
    fields = model.model_fields.values()
    for (key, inner), field in zip(keys_of(model).items(), fields, strict=True):
        yield (*above, key)
        if inner and inner is not model:
            listed = ... in get_args(field.annotation)
            yield from all_keys(inner, (*above, key, 0) if listed else (*above, key))


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """The first pydantic model class within a type annotation, or None."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def unknown_key(root: type[BaseModel], keys: Keys) -> str:
    """The message for an unknown key, with a guess at what the user meant."""
    key, model = str(keys[-1]), model_at(root, keys[:-1])
    here = list(keys_of(model)) if model else []
    if re.fullmatch(r"\d+ ?%?", key):
        return "unknown key. If this is the end of a number, write a decimal point, not a comma"
    if re.match(r"\w+ ?[:=]", key):
        return "unknown key. Write `key: value`, with a space after the colon"
    if "." in key:
        return "unknown key. Dotted keys are for --set and vary: here, indent each under the last"
    if key.lower() in ("sd", "std", "sigma") and "variance" in here:
        return "unknown key. Give the variance, which is the square of the standard deviation"
    word = SYNONYMS.get(key.lower(), key.lower())
    everywhere = sorted(all_keys(root), key=lambda path: (0 in path, len(path)))
    names = [str(path[-1]) for path in everywhere]
    close = get_close_matches(word, here, 1, 0.8) or get_close_matches(word, names, 1, 0.8)
    if close and close[0] in here:
        return f"unknown key. Did you mean {close[0]}?"
    if close and "parameters" not in here:
        return f"unknown key here. Did you mean {dotted(everywhere[names.index(close[0])])}?"
    hint = did_you_mean(word, here)
    if "parameters" in here and not hint:
        return f"unknown key. Its own keys go under parameters, as parameters.{key}"
    return f"unknown key. {hint}The keys here are: {', '.join(here) or 'none'}"


def mistakes_from(error: ValidationError, root: type[BaseModel], given: Any) -> list[Mistake]:
    """Turn pydantic's errors into plain messages, under the keys that the user wrote."""
    mistakes: list[Mistake] = []
    for detail in error.errors():
        keys, kind, context = detail["loc"], detail["type"], detail.get("ctx", {})
        if isinstance(cause := context.get("error"), Mistakes):
            mistakes += [inner.under(*keys) for inner in cause.mistakes]
            continue
        if kind == "too_short" and detail["input"]:
            continue  # its entries were refused, which has been said
        is_unknown = kind in ("extra_forbidden", "invalid_key")
        if cause:
            text = str(cause)
        elif is_unknown:
            text = unknown_key(root, keys)
        elif kind == "frozen_instance":
            text = assignment_message(str(keys[-1]))
        elif kind == "missing":
            text = f"needs a value for `{keys[-1]}`"
        elif kind == "literal_error":
            choices = re.findall(r"[^', ]+", context["expected"].replace(" or ", ", "))
            text = not_one_of(detail["input"], choices)
        elif kind in TEMPLATES:
            text = TEMPLATES[kind].format(given=short_repr(detail["input"]), **context)
        else:
            text = f"{detail['msg'].removeprefix('Input ')}, not {short_repr(detail['input'])}"
        mistakes.append(Mistake(keys, text, is_unknown))
    return list(dict.fromkeys(m._replace(keys=_keys_as_written(m.keys, given)) for m in mistakes))


def _keys_as_written(keys: Keys, given: Any) -> Keys:
    """The parts of the path `keys` that are in the user's data: `noise` for `noise.0.level`."""
    kept = []
    for key in keys:
        listed = isinstance(given, list | tuple) and isinstance(key, int) and key < len(given)
        if listed or (isinstance(given, dict) and key in given):
            kept.append(key)
            given = given[key]
    return tuple(kept)
