"""Tell libraries' code from users', and look inside compiled code."""

import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType

_STANDARD = Path(sysconfig.get_path("stdlib"))


def in_library(path: str | Path | None) -> bool:
    """Whether a file is installed, or is part of Python. A built-in module has the path None."""
    path = _STANDARD if path is None else Path(path)
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return installed or path.is_relative_to(_STANDARD)


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """A code object, and those of all the functions and classes that are defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)
