"""Phrases that error messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

MOST_SHOWN = 20


def join_mistakes(messages: Iterable[str]) -> str:
    """Join the messages of some mistakes into the text of one error, without repeats."""
    lines = list(dict.fromkeys(messages))
    if len(lines) == 1:
        return lines[0]
    more = [f"and {len(lines) - MOST_SHOWN} more"] if len(lines) > MOST_SHOWN else []
    return "\n".join([f"{len(lines)} mistakes", *lines[:MOST_SHOWN], *more])


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """A question that suggests the closest choice and ends in a space, or "" if none is close."""
    lowered = {choice.lower(): choice for choice in choices}
    close = get_close_matches(str(word).lower()[:80], lowered, 1)
    return f"Did you mean {lowered[close[0]]}? " if close else ""


def not_one_of(given: object, choices: Iterable[str], otherwise: str = "") -> str:
    """An error message that a value is not among the choices. `otherwise` names another form."""
    names = list(choices)
    return (
        f"{short_repr(given)} is not allowed here. {did_you_mean(given, names)}"
        f"Give {otherwise and otherwise + ', or '}one of: {', '.join(names)}"
    )


def short_repr(value: Any) -> str:
    """A short description of a value, for an error message."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 1e60:
        return "so long a number"
    return "nothing" if value is None else repr(value)[:60]
