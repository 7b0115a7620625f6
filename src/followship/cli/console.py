"""The two output streams. Neither reads markup, so users' text stays text."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from rich.console import Console

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


_reserved: list[TextIO] = []


def results() -> TextIO:
    """Standard output, even while it is reserved."""
    return _reserved[-1] if _reserved else sys.stdout


@contextmanager
def reserved(for_good: bool) -> Iterator[None]:
    """Keep standard output for `results`, and send all else that is printed to standard error.

    `for_good` also takes in what workers, C libraries and exit handlers print.
    """
    stream = sys.stdout
    if for_good:
        stream.flush()
        stream = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
    _reserved.append(stream)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _reserved.pop()
        with suppress(BrokenPipeError):
            stream.close() if for_good else stream.flush()


def print_json(document: Any) -> None:
    results().write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def plain(text: object) -> str:
    """Show control characters as escapes, so that a name cannot steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def say(message: str, style: str) -> None:
    err.print("\n".join(map(plain, message.split("\n"))), style=style, soft_wrap=True)
