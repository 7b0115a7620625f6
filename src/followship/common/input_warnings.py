"""Warnings about a user's data, which reach both a Python program and the console."""

import logging
import sys
import warnings
from itertools import takewhile
from traceback import walk_stack

from followship.common.notices import LOGGER

_LIBRARY_PREFIXES = ("followship.", "pydantic.", "contextlib")


class InputWarning(UserWarning):
    """The warning that a row of a file was set aside, or that a file has two readings."""


def warn_in_python(text: str) -> None:
    """Issue an `InputWarning` that points to the line of the user's program."""
    packages = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
    ours = takewhile(lambda name: name.startswith(_LIBRARY_PREFIXES), packages)
    warnings.warn(text, InputWarning, stacklevel=len([*ours]) + 1)


def warn_everywhere(text: str) -> None:
    """Warn a Python program, and also show the warning if this is the console."""
    # Python prints a log record of the level WARNING, which would show the text twice.
    LOGGER.log(logging.WARNING - 1, f"Warning: {text}")
    warn_in_python(text)
