"""Load a package's public names on first use, so that --help and `check` stay quick."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def from_stub(file: str) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """`__getattr__`, `__dir__` and `__all__` for the names that `__init__.pyi` imports."""
    stub = Path(file).with_suffix(".pyi")
    imports = (node for node in ast.parse(stub.read_bytes()).body if type(node) is ast.ImportFrom)
    modules = {alias.name: str(node.module) for node in imports for alias in node.names}

    def load(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"followship.{stub.parent.name} has no attribute {name!r}")
        return getattr(import_module(modules[name]), name)

    return load, lambda: sorted(modules), sorted(modules)
