"""Find the files that a scenario names, and read each of them once."""

import hashlib
import json
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.input_warnings import warn_everywhere
from followship.common.notices import notice
from followship.common.text import read_bytes
from followship.common.wording import did_you_mean
from followship.inputs.cells.frames import frame_as_json, is_frame
from followship.inputs.cells.table import MAX_BYTES
from followship.inputs.messages import collecting_remarks
from followship.inputs.objects import network_frame_rows
from followship.inputs.options import Options
from followship.inputs.spec import Spec
from followship.model.parameters.people import GRAPHS, PeopleTable
from followship.model.parameters.resolver import InputFile, People, SeatedContacts
from followship.record.inputs import copy_path, stored_specs
from followship.scenarios.people.contacts import assign_seats, read_contacts
from followship.scenarios.people.table import people_frame_rows, read_people

Content = TypeVar("Content")
_RECENT_FRAMES = deque[InputFile](maxlen=64)
"""The latest data frames as files, for scenarios that are made from another's keys."""


@contextmanager
def reporting_remarks(name: str, already_shown: set[str] | None = None) -> Iterator[None]:
    """Show the notes and warnings about a scenario's file, except those in `already_shown`."""
    already_shown = set() if already_shown is None else already_shown
    with collecting_remarks(name, "key") as remarks:
        yield
    for text in (*remarks.notes, *remarks.warnings.values()):
        if (message := f"{name}: {text}") not in already_shown:
            already_shown.add(message)
            is_plain_note = text in remarks.notes and text not in remarks.skipped
            (notice if is_plain_note else warn_everywhere)(message)


def path_from(folder: Path, name: str) -> Path:
    """The path of a file that a scenario in this folder names."""
    return folder / name if (folder / name).exists() else folder / as_path(name)


@dataclass
class ScenarioFiles:
    """Reads the people tables and contacts of one scenario, and keeps what was read.

    An edit halfway through a sweep therefore changes nothing. `record_folder` is the folder of a
    record whose copies are read in place of the original files.
    """

    record_folder: Path | None = None
    _files: dict[tuple[str, str | None], InputFile] = field(default_factory=dict)
    _stored_specs: dict[str, dict[str, Any]] = field(default_factory=dict)
    _contents: dict[tuple[str, str], tuple[Any, Spec]] = field(default_factory=dict)
    _shown: set[str] = field(default_factory=set)

    def people(
        self, folder: Path, name: str, sha256: str | None, keys: dict[str, Any]
    ) -> tuple[InputFile, People]:
        """Read a table of people. `keys` are the scenario's reading options."""
        file = self._load_file(folder, name, sha256)
        use = {"as": "table", **keys}
        return self._read_once(
            file, use, lambda spec: read_people(file, Options.parse(**keys), spec)
        )[:2]

    def ties(
        self,
        folder: Path,
        name: str,
        sha256: str | None,
        keys: dict[str, Any],
        table: PeopleTable | None = None,
        size: int | None = None,
    ) -> tuple[InputFile, SeatedContacts]:
        """Read the contacts, and match their nodes to the table's people or to `size` seats."""
        if not (sha256 or (folder / name).exists()) and (hint := did_you_mean(name, GRAPHS)):
            raise InputError(f"there is no file or graph called {name}. {hint}".rstrip())
        file = self._load_file(folder, name, sha256)
        # The releases that stored no specs read a workbook's stored values, not the shown ones.
        as_shown = self._stored_specs.get(file.sha256) != {}
        use = {"as": "contacts", "table": table and table.sha256, **keys}
        names = table.people.name if table else None
        file, network, spec = self._read_once(
            file, use, lambda spec: read_contacts(file, keys, names, spec, as_shown)
        )
        with reporting_remarks(name, self._shown):
            ties = assign_seats(network, spec.base or 0, "base" in keys, file, table, size)
        return file._replace(is_corrected=network.is_corrected), ties

    def name_frame(self, value: Any, is_table: bool, keys: dict[str, Any]) -> Any:
        """Keep a data frame as a file in memory, and return its name. Return others as is."""
        if not is_frame(value):
            return value
        with reporting_remarks("The data frame"):
            naming_columns = {key: keys.get(key) for key in ("columns", "weight", "where")}
            options = Options.parse(**naming_columns)
            rows = people_frame_rows(value) if is_table else network_frame_rows(value, options)
        sha256 = hashlib.sha256(content := frame_as_json(rows)).hexdigest()
        file = InputFile(f"data-frame-{sha256[:8]}.json", content, sha256)
        self._files[file.name, None] = self._files[file.name, sha256] = file
        _RECENT_FRAMES.append(file)
        return file.name

    def add_files(self, files: list[InputFile]) -> None:
        """Add input files that were already read elsewhere, and remember how each was read."""
        for file in files:
            self._files[file.name, file.sha256] = file
            self._stored_specs.setdefault(file.sha256, {})[file.use] = json.loads(file.spec)

    def _read_once(
        self,
        file: InputFile,
        use: dict[str, Any],
        read: Callable[[Spec | None], tuple[Content, Spec]],
    ) -> tuple[InputFile, Content, Spec]:
        """Call `read` once for each file and `use`, with the record's stored spec if any."""
        key = json.dumps({name: use[name] for name in sorted(use) if use[name] is not None})
        if (file.sha256, key) not in self._contents:
            stored = self._stored_specs.get(file.sha256, {}).get(key)
            with reporting_remarks(file.name, self._shown):
                try:
                    self._contents[file.sha256, key] = read(msgspec.convert(stored, Spec | None))
                except (msgspec.ValidationError, LookupError):
                    if stored is None:
                        raise
                    raise InputError(
                        "The record's inputs/specs.json is damaged, or is from a later version of "
                        "Followship. Restore that file, or update Followship."
                    ) from None
        content, spec = self._contents[file.sha256, key]
        return file._replace(use=key, spec=msgspec.json.encode(spec).decode()), content, spec

    def _load_file(self, folder: Path, name: str, sha256: str | None) -> InputFile:
        """A file's content and hash, from the disk, a record's copy or a recent data frame."""
        if (name, sha256) not in self._files:
            path = path_from(folder, name)
            if self.record_folder and sha256:
                path = copy_path(self.record_folder, name, sha256)
            recent = () if self.record_folder else _RECENT_FRAMES
            frames = (file.content for file in recent if file.name == name)
            content = next(frames, None) or read_bytes(path, MAX_BYTES)
            file = InputFile(name, content, hashlib.sha256(content).hexdigest())
            if sha256 not in (None, file.sha256):
                raise InputError(
                    f"{path} is not the file that has this sha256. A record keeps that file in its "
                    "folder inputs. To play the file as it is now, leave sha256 out"
                )
            if sha256 and (specs := stored_specs(path, sha256)) is not None:
                self._stored_specs[sha256] = specs
            self._files[name, sha256] = self._files[name, file.sha256] = file
        return self._files[name, sha256]
