"""The copies that a run or a sweep keeps of its people table and its contacts.

Each copy is `inputs/HASH/NAME`. `inputs/specs.json` says how each copy was read: by the file's
SHA-256, and then by the use of the file, it has the spec that a replay applies.
"""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from followship.common.errors import InputError
from followship.common.files import atomically

INPUTS = "inputs"
_SPECS = "specs.json"
InputCopy = tuple[str, bytes, str, str, str, bool]
"""The fields of a scenario's `InputFile`, which this package cannot import."""


def copy_path(folder: Path, name: str, sha256: str) -> Path:
    """The path at which a record keeps its copy of an input file."""
    plain = re.sub(r"[^\w.-]", "_", re.split(r"[/\\]", name)[-1]).lstrip(".")[-60:] or "file"
    return folder / INPUTS / re.sub(r"[^0-9a-f]", "0", sha256[:16].ljust(16)) / plain


def keep_copies(folder: Path, files: Iterable[InputCopy]) -> None:
    """Copy a scenario's input files into a record's folder, and store how each was read.

    All the trials of a sweep must read a file in the same way.
    """
    inputs, files = folder / INPUTS, sorted(files)
    kept = {path.name for path in inputs.glob("*")}
    stored = _all_specs(inputs) if kept - {_SPECS} else {}
    specs = {sha256: uses for sha256, uses in stored.items() if sha256[:16] in kept}
    for name, _, sha256, use, spec, is_corrected in files:
        had_no_spec, new = sha256[:16] in kept and sha256 not in specs, json.loads(spec)
        old = specs.setdefault(sha256, {}).setdefault(use, new)
        if old != new or (had_no_spec and is_corrected):
            raise InputError(
                f"The trials in {folder} were played by a version of Followship that read {name} "
                "in another way. They can be replayed, but not added to. Choose another --out."
            )
    for name, content, sha256, *_ in files:
        path = copy_path(folder, name, sha256)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as temporary:
            temporary.write_bytes(content)
    if specs:
        with atomically(inputs / _SPECS) as temporary:
            temporary.write_text(json.dumps(specs, indent=2) + "\n", encoding="utf-8")
    elif _SPECS in kept:  # a run has replaced one that had files
        (inputs / _SPECS).unlink()
        with suppress(OSError):
            inputs.rmdir()


def stored_specs(path: Path, sha256: str) -> dict[str, Any] | None:
    """The stored ways of reading a record's copy of an input file. None for any other file."""
    if path.parts[-3:-1] != (INPUTS, sha256[:16]):
        return None
    return _all_specs(path.parent.parent).get(sha256, {})


def _all_specs(inputs: Path) -> dict[str, dict[str, Any]]:
    """The contents of specs.json, which says how each input file was read. Empty if missing."""
    try:
        return msgspec.json.decode((inputs / _SPECS).read_bytes(), type=dict[str, dict[str, Any]])
    except FileNotFoundError:
        return {}
    except (OSError, msgspec.DecodeError):
        raise InputError(
            f"{inputs / _SPECS} is damaged. Restore it, or delete it to have the files read anew."
        ) from None


def copy_paths(scenario: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    """The path of the copy of each file that a scenario names, by its key in `population`."""
    given = {key: scenario["population"].get(key) for key in ("table", "contacts")}
    return {
        key: copy_path(folder, str(keys["file"]), str(keys.get("sha256")))
        for key, keys in given.items()
        if isinstance(keys, dict) and keys.get("file")
    }


def with_copies(scenario: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The scenario with each input file's path replaced by that of the record's copy."""
    population = scenario["population"]
    moved = {
        key: population[key] | {"file": str(path.absolute())}
        for key, path in copy_paths(scenario, folder).items()
    }
    return scenario | {"population": population | moved} if moved else scenario
