"""Find a scenario's table and its contacts, and read each once."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.notices import notice, warn
from followship.common.text import read_bytes
from followship.common.wording import did_you_mean
from followship.inputs.formats.draft import MAX_BYTES
from followship.inputs.networks import UNDIRECTED, as_text, parse_network, placing
from followship.inputs.tables.header import UnclearHeader
from followship.inputs.tables.options import Options, reworded
from followship.model.parameters.people import GRAPHS
from followship.model.parameters.resolver import File, People, Ties
from followship.record.inputs import copy_path
from followship.scenarios.people.table import read_people


@dataclass
class Files:
    """An edit halfway through a sweep changes nothing. `kept_in` is a folder with copies."""

    kept_in: Path | None = None
    _files: dict[tuple[str, str | None], File] = field(default_factory=dict)
    _read: dict[str, Any] = field(default_factory=dict)

    def people(self, folder: Path, name: str, sha256: str | None) -> tuple[File, People]:
        file = self._file(folder, name, sha256)
        if file.sha256 not in self._read:
            notes: list[str] = []
            with placing(name):
                self._read[file.sha256] = read_people(as_text(file.content, notes), name)
            for note in notes:
                warn(f"{name}: {note}")
        return file, self._read[file.sha256]

    def ties(
        self, folder: Path, name: str, sha256: str | None, options: dict[str, Any]
    ) -> tuple[File, Ties]:
        if not (sha256 or (folder / name).exists()) and (hint := did_you_mean(name, GRAPHS)):
            raise InputError(f"there is no file or graph called {name}. {hint}".rstrip())
        file = self._file(folder, name, sha256)
        if (key := f"{file.sha256}{options}") not in self._read:
            self._read[key] = _read_ties(file, options)
        return file, self._read[key]

    def take_in(self, files: list[File]) -> None:
        """Learn of files that were read from another folder."""
        self._files |= {(file.name, file.sha256): file for file in files}

    def _file(self, folder: Path, name: str, sha256: str | None) -> File:
        if (name, sha256) not in self._files:
            path = folder / name if (folder / name).exists() else folder / as_path(name)
            if self.kept_in and sha256:
                path = copy_path(self.kept_in, name, sha256)
            content = read_bytes(path, MAX_BYTES)
            file = File(name, content, hashlib.sha256(content).hexdigest())
            if sha256 not in (None, file.sha256):
                raise InputError(
                    f"{path} is not the file that has this sha256. A record keeps that one in its "
                    "folder inputs. To play the file as it is now, leave sha256 out"
                )
            self._files[name, sha256] = self._files[name, file.sha256] = file
        return self._files[name, sha256]


def _read_ties(file: File, options: dict[str, Any]) -> Ties:
    try:
        reading = parse_network(file.content, file.name, Options.of(**options))
    except InputError as error:
        if not isinstance(unclear := error.__context__, UnclearHeader):
            raise InputError(_with_keys(str(error))) from None
        doubt = _with_keys(str(error)), [" ".join(name.split()) for name in unclear.ends]
        return _read_ties(file, options | {"header": False})._replace(doubt=doubt)
    for note in reading.notes:
        notice(f"{file.name}: {_with_keys(note)}")
    for warning in (one for one in reading.warnings if one != UNDIRECTED):
        warn(f"Warning: {file.name}: {_with_keys(warning)}")
    network = reading.network
    names = [" ".join(name.split()) for name in network.names or ()]
    return Ties(names, np.array([network.sources, network.targets], np.int32))


def _with_keys(text: str) -> str:
    """The reader names the flags of `analyse`, which in a scenario are keys."""
    keys = reworded(text, "`{}: {}`", "true", "false")
    return text if keys == text else f"{keys} Such keys go beside `file:`, under contacts."
