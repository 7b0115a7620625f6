"""Tell libraries' code from users', and look inside compiled code."""

import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType

_STANDARD = Path(sysconfig.get_path("stdlib"))


def in_library(path: str | Path | None) -> bool:
    """None is the file of a module that is built into Python."""
    path = _STANDARD if path is None else Path(path)
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return installed or path.is_relative_to(_STANDARD)


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)
