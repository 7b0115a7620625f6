"""Convert the paths and whole numbers that users give as arguments."""

import os
from numbers import Real
from pathlib import Path
from typing import Any

from followship.common.errors import InputError


def as_path(name: str | os.PathLike[str]) -> Path:
    """Make a path in which `~` is the home folder, unless a file really has that name."""
    name = os.fspath(name)
    if "\0" in name:
        raise InputError(f"{name!r} cannot be the name of a file or folder.")
    # pathlib's expanduser fails on an unknown user.
    return Path(name if os.path.lexists(name) else os.path.expanduser(name))  # noqa: PTH111


def as_whole_number(value: Any, what: str) -> int:
    """Convert a whole number, even 3.0 from NumPy, Arrow or pandas, to an int, or refuse it."""
    if type(value) is int:
        return value
    for unwrap in ("as_py", "tolist"):
        value = getattr(value, unwrap)() if hasattr(value, unwrap) else value
    if not (isinstance(value, Real) and value % 1 == 0):
        raise InputError(f"The {what} must be a whole number, not {value!r:.60}.")
    return int(value)  # type: ignore[call-overload,no-any-return]


def as_index(value: Any, what: str, count: int) -> int:
    """Convert the number of a point or a trial to an int. It must be from 0 to `count` − 1."""
    if not 0 <= (number := as_whole_number(value, what)) < count:
        known = f"The {what}s are 0 to {count - 1}" if count > 1 else f"The only {what} is 0"
        raise InputError(f"There is no {what} {number}. {known}.")
    return number
