"""Paths and whole numbers as people give them."""

import os
from numbers import Real
from pathlib import Path
from typing import Any

from followship.common.errors import InputError


def as_path(name: str | os.PathLike[str]) -> Path:
    """`~` is the home folder, as in a shell, unless something really has the name as written."""
    name = os.fspath(name)
    if "\0" in name:
        raise InputError(f"{name!r} cannot be the name of a file or folder.")
    # pathlib's expanduser fails on an unknown user.
    return Path(name if os.path.lexists(name) else os.path.expanduser(name))  # noqa: PTH111


def whole(value: Any, what: str) -> int:
    """A plain int of a number from NumPy, Arrow or a row of pandas, where 3 may be 3.0."""
    if type(value) is int:
        return value
    for unwrap in ("as_py", "tolist"):
        value = getattr(value, unwrap)() if hasattr(value, unwrap) else value
    if not (isinstance(value, Real) and value % 1 == 0):
        raise InputError(f"The {what} must be a whole number, not {value!r:.60}.")
    return int(value)  # type: ignore[call-overload,no-any-return]
