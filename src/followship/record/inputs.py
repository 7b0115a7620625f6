"""The copies that a run or a sweep keeps of its table and its contacts' file."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from followship.common.files import atomically

INPUTS = "inputs"
Copy = tuple[str, bytes, str]
"""A file's name, its content and its SHA-256."""


def copy_path(folder: Path, name: str, sha256: str) -> Path:
    plain = re.sub(r"[^\w.-]", "_", re.split(r"[/\\]", name)[-1]).lstrip(".")[-60:] or "file"
    return folder / INPUTS / re.sub(r"[^0-9a-f]", "0", sha256[:16].ljust(16)) / plain


def keep_copies(folder: Path, files: Iterable[Copy]) -> None:
    for name, content, sha256 in files:
        path = copy_path(folder, name, sha256)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as draft:
            draft.write_bytes(content)


def copies_of(scenario: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    """By key of `population`, where a folder keeps the file."""
    given = {key: scenario["population"].get(key) for key in ("table", "contacts")}
    return {
        key: copy_path(folder, str(one["file"]), str(one.get("sha256")))
        for key, one in given.items()
        if isinstance(one, dict) and one.get("file")
    }


def with_copies(scenario: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The same scenario, reading a folder's own copies."""
    population = scenario["population"]
    moved = {
        key: population[key] | {"file": str(path.absolute())}
        for key, path in copies_of(scenario, folder).items()
    }
    return scenario | {"population": population | moved} if moved else scenario
