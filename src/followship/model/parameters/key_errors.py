"""Mistakes in a scenario, each with the key at which it was found."""

from typing import NamedTuple

from followship.common.errors import InputError
from followship.common.wording import join_mistakes

Keys = tuple[str | int, ...]


class Mistake(NamedTuple):
    """One thing that is wrong with a scenario, and the path of keys that leads to it."""

    keys: Keys
    text: str
    is_unknown_key: bool = False

    def under(self, *outer: str | int) -> "Mistake":
        """The same mistake, with the keys of the enclosing sections in front of its own."""
        return self._replace(keys=(*outer, *self.keys))

    def __str__(self) -> str:
        return f"{dotted(self.keys)}: {self.text}" if self.keys else self.text


class Mistakes(InputError):
    """An error with one or more mistakes. In a validator, their keys start at its own value."""

    def __init__(self, *found: Mistake) -> None:
        super().__init__(*found)
        self.mistakes = found

    def __str__(self) -> str:
        return join_mistakes(map(str, self.mistakes))


def dotted(keys: Keys) -> str:
    """A path of keys as a user writes it, such as `population.groups.0.share`."""
    return ".".join(str(key)[:80] for key in keys)
