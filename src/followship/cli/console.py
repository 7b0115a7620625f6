"""Standard output and standard error. Neither reads Rich's markup, so users' text stays text."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from rich.console import Console

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)
_result_streams: list[TextIO] = []


def results() -> TextIO:
    """The stream for a command's results: standard output, even while that is reserved."""
    return _result_streams[-1] if _result_streams else sys.stdout


@contextmanager
def reserve_stdout(whole_process: bool) -> Iterator[None]:
    """Keep standard output for results, and send all else that is printed to standard error.

    `whole_process` also redirects, permanently, what workers, C libraries and exit handlers print.
    """
    stream = sys.stdout
    if whole_process:
        stream.flush()
        stream = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
    _result_streams.append(stream)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _result_streams.pop()
        with suppress(BrokenPipeError):
            stream.close() if whole_process else stream.flush()


def print_json(document: Any) -> None:
    results().write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def escaped(text: object) -> str:
    """Show control characters as escapes, so that users' text cannot control the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def print_notice(message: str, style: str) -> None:
    """Print a message on standard error in a Rich style, with control characters escaped."""
    err.print("\n".join(map(escaped, message.split("\n"))), style=style, soft_wrap=True)
