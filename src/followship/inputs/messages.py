"""The errors, notes and warnings of a reading, worded for the place where the user reads them."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import Literal

from followship.common.errors import InputError
from followship.common.wording import MOST_SHOWN

NO_NODES = "It holds no nodes and no arcs."
TWO_MODE = "This is a two-mode network, with two kinds of node. Project it onto one first."

OptionStyle = Literal["flag", "keyword", "key"]
"""How the user gives an option: on the console, in a Python call, or in a scenario."""


@dataclass
class Remarks:
    """The notes and warnings that are collected while one file is read."""

    style: OptionStyle
    line_word: str = "line"
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """The notes that report rows that were set aside. Python gets these notes as warnings."""
    warnings: dict[str, str] = field(default_factory=dict)
    """The first warning on each topic."""


_REMARKS = ContextVar[Remarks]("remarks")


@contextmanager
def collecting_remarks(file: object = None, style: OptionStyle = "flag") -> Iterator[Remarks]:
    """Collect the notes and warnings of a reading, and start its errors with the file's name."""
    token = _REMARKS.set(remarks := Remarks(style))
    try:
        yield remarks
    except InputError as error:
        if file is None:
            raise
        mark = "," if isinstance(error, LineError) and error.line else ":"
        raise InputError(f"{file}{mark} {error}") from None
    finally:
        _REMARKS.reset(token)


def current_remarks() -> Remarks:
    """The notes and warnings of the file that is being read, or an empty set if there is none."""
    return _REMARKS.get(Remarks("flag"))


def note(text: str) -> None:
    """Tell the user what was assumed about the file that is being read."""
    current_remarks().notes.append(text)


def warn(text: str, topic: str | None = None) -> None:
    """Tell the user what to check in the file. Only the first warning on a topic is kept."""
    current_remarks().warnings.setdefault(topic or text, text)


def report_skipped(lines: Sequence[int], reason: str, cure: str = "", doubt: bool = False) -> None:
    """Report which lines were set aside, and why. With `doubt`, the report is a warning."""
    text = f"Skipped {on_lines(lines)} as {reason}. {cure}".rstrip()
    if lines and doubt:
        warn(text)
    elif lines:
        note(text)
        current_remarks().skipped.append(text)


class LineError(InputError):
    """An error about one line of a file. Line 0, such as a frame's header, is not named."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"{on_lines([line])}: {cause}" if line else cause)
        self.line = line


def option(name: str, value: str | bool | None = None) -> str:
    """The text of a reading option as the user would type it, such as `--skip 3`."""
    style = current_remarks().style
    if isinstance(value, str):
        value = "".join(letter if letter.isprintable() else " " for letter in value)
    if style == "keyword":
        return f"`{name}`" if value is None else f"{name}={value!r}"
    if style == "key":
        written = str(value).lower() if isinstance(value, bool) else repr(value)
        return f"`{name}`" if value is None else f"`{name}: {written}`"
    if isinstance(value, str):
        return f"--{name} {shlex.quote(value)}"
    return f"--no-{name}" if value is False else f"--{name}"


def line_ranges(lines: Iterable[int]) -> list[str]:
    """Line numbers in their short form: `1-3` and `7` for 1, 2, 3 and 7."""
    runs = ([*run] for _, run in groupby(enumerate(sorted(lines)), lambda pair: pair[1] - pair[0]))
    return [f"{run[0][1]}-{run[-1][1]}" if run[1:] else str(run[0][1]) for run in runs]


def on_lines(lines: Sequence[int]) -> str:
    """Name lines in a message, as `line 3` or `lines 1-3, 7`. A data frame has rows instead."""
    word = current_remarks().line_word + "s" * (len(lines) > 1)
    return f"{word} {short_list(line_ranges(lines), quote=False)}"


def quoted(text: str) -> str:
    """A piece of the file for a message: short, in quotes, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def short_list(texts: Iterable[str], quote: bool = True) -> str:
    """The first few texts as a list for a message, with commas between them."""
    first = [quoted(text) if quote else text for text in islice(texts, MOST_SHOWN + 1)]
    return ", ".join(first[:MOST_SHOWN]) + " and more" * (len(first) > MOST_SHOWN)
