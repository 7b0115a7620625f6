"""The writer of a run's record, which saves often so that a stopped run can be read."""

import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.common.errors import FollowshipError, InputError
from followship.common.files import make_folder
from followship.common.hashing import fingerprint
from followship.common.locks import is_unused_folder, lock_folder
from followship.common.notices import warn
from followship.protocol.outcome import Round
from followship.record import parquet
from followship.record.inputs import INPUTS, InputCopy, copy_paths, keep_copies
from followship.record.manifests import MANIFEST, try_read_json
from followship.record.runs import layout
from followship.record.runs.layout import CONTACTS, INDIVIDUALS, SCHEMAS
from followship.record.runs.manifest import Removal, RunManifest, is_record, origin

FLUSH_ROWS = 100_000
FLUSH_SECONDS = 2.0
SNAPSHOTS = 50
SNAPSHOT_NODES = 1_000_000
_TABLES = ("rounds", "messages", "arcs", "influence", "changes", "credits", "measures")


def snapshot_rounds(rounds: int, size: int) -> list[int]:
    """The rounds whose networks an untraced record keeps: evenly spaced, with the last."""
    most = min(SNAPSHOTS, max(1, SNAPSHOT_NODES // size))
    return sorted({-(-rounds * step // most) for step in range(1, most + 1)})


def new_folder(name: str) -> Path:
    """Make and return a new folder runs/NAME, or NAME-2 and so on if that name is taken."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    make_folder(Path("runs"))
    for number in count(1):
        folder = Path("runs", stem if number == 1 else f"{stem}-{number}")
        if not os.path.lexists(folder) and make_folder(folder):
            break
    return folder


def check_folder(folder: Path, force: bool) -> None:
    """Refuse a folder in which a record would replace something that it should not."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. A record needs a folder.")
    if is_unused_folder(folder):
        return
    if not force:
        raise InputError(f"{folder} already exists. Choose another --out, or add --force.")
    taken = [
        name for name in (MANIFEST, INDIVIDUALS, CONTACTS, *_TABLES) if (folder / name).exists()
    ]
    if taken and not is_record(folder):
        raise InputError(
            f"{folder} is not a run's record, so --force will not replace its {taken[0]}. "
            "Choose another --out."
        )


def round_row(round: Round, noise: float, improvement: float | None) -> dict[str, Any]:
    """One round's row in the record's table `rounds`."""
    return {
        "round": round.number,
        "state": round.state,
        "noise": noise,
        "present": np.count_nonzero(round.answers >= 0),
        "right": np.count_nonzero(round.answers == round.state),
        "arcs": len(round.sources),
        "improvement": improvement,
        "fingerprint": fingerprint(round.digest),
        "credit": round.credit,
    }


class RunWriter:
    """The writer of one record. It saves the manifest last, so all that it counts is on disk.

    `traits` are the columns `group`, `ability`, `capacity`, `quota`, `name` and `baseline`.
    """

    def __init__(self, folder: Path, manifest: RunManifest, force: bool) -> None:
        # Messages name the folder as it was given.
        self._given, self._folder, self._manifest = folder, folder.absolute(), manifest
        self._force, self._begun = force, False
        self._rows: list[Mapping[str, Any]] = []
        self._tables: dict[str, list[pa.Table]] = {name: [] for name in _TABLES[1:]}
        self._unsaved_rows, self._saved_at = 0, time.monotonic()

    @contextmanager
    def locking(self) -> Iterator[bool]:
        """Lock the record's folder for writing, and yield whether the record is yet to begin.

        If the block fails, save the rounds so far as an unfinished record.
        """
        folder = self._folder if self._begun else self._given
        with lock_folder(folder, "run"):
            if not self._begun:
                check_folder(folder, self._force)
            elif origin(try_read_json(folder)) != origin(self._manifest.as_dict()):
                raise InputError(f"This record is no longer in {folder}. Fork to record anew.")
            try:
                self._manifest.finished = False
                if self._begun:
                    self._manifest.write(self._folder)
                yield not self._begun
            except BaseException as error:
                cause = "interrupted" if isinstance(error, KeyboardInterrupt) else str(error)
                self._save_failed(cause)
                warn(f"The run stopped early. Its unfinished record is in {self._given}.")
                if isinstance(error, OSError):
                    raise FollowshipError(f"Cannot write in {self._given}: {error}") from error
                raise

    def begin(
        self,
        traits: Mapping[str, Any],
        files: Iterable[InputCopy],
        contacts: Mapping[str, Any] | None,
    ) -> None:
        """Replace any old record in the folder, and write the files that a run starts with."""
        folder, old, self._begun = self._folder, try_read_json(self._folder), True
        self._manifest.write(self._folder)  # first, so that no manifest lists deleted files
        for name in _TABLES:
            _delete_table(folder, name)
        (folder / CONTACTS).unlink(missing_ok=True)
        with suppress(KeyError, TypeError, AttributeError, OSError):
            for path in copy_paths(old["scenario"], folder).values():
                path.unlink(missing_ok=True)
                path.parent.rmdir()
            (folder / INPUTS).rmdir()
        (folder / "rounds").mkdir(exist_ok=True)
        self._write_individuals(traits, pa.nulls(len(traits["group"])))
        keep_copies(folder, files)
        if contacts:
            table = pa.table(contacts, SCHEMAS["contacts"])
            parquet.write(folder / CONTACTS, table.schema, [table])

    def add_changes(self, columns: Mapping[str, Any]) -> None:
        """Queue rows for the table of changes to the seats, such as newcomers and new traits."""
        if len(columns["round"]):
            schema = SCHEMAS["changes"]
            self._add("changes", pa.table([columns[name] for name in schema.names], schema=schema))

    def add_measures(self, round: int, values: Mapping[str, float | None]) -> None:
        """Queue the values of the user's own measures in one round, to be saved."""
        columns = [[round] * len(values), [*values], [*values.values()]]
        self._add("measures", pa.table(columns, schema=SCHEMAS["measures"]))

    def add_credits(self, round: int, credits: NDArray[np.float64]) -> None:
        """Queue the credit of each state that was said in a round. The others have NaN."""
        states = np.flatnonzero(~np.isnan(credits))
        columns = [np.full(len(states), round), states, credits[states]]
        self._add("credits", pa.table(columns, schema=SCHEMAS["credits"]))

    def set_removals(self, removals: Mapping[int, Removal]) -> None:
        """Note in the manifest whom the scenario's events removed, by round."""
        self._manifest.removals = {**removals}

    def add_messages(self, table: pa.Table) -> None:
        """Queue a table of traced messages, to be saved."""
        self._add("messages", table)

    def add_snapshot(self, round: Round, influence: Mapping[str, Any]) -> None:
        """Queue a round's arcs of advice and everyone's influence, for an untraced record."""
        columns = [np.full(len(round.sources), round.number), round.sources, round.targets]
        self._add("arcs", pa.table(columns, schema=SCHEMAS["arcs"]))
        self._add("influence", pa.table(influence, SCHEMAS["influence"]))

    def end_round(self, round: Round, noise: float, improvement: float | None) -> None:
        """Queue a finished round's row for the table `rounds`."""
        self._rows.append(round_row(round, noise, improvement))
        self._unsaved_rows += 1

    def save_if_due(self) -> None:
        """Write the queued rows to disk, if there are many or the last save was a while ago."""
        if self._unsaved_rows >= FLUSH_ROWS or time.monotonic() > self._saved_at + FLUSH_SECONDS:
            self._flush()

    def finish(self, last: Round, traits: Mapping[str, Any], seconds: float) -> None:
        """Save the remaining rows and the final traits and scores, and mark the run finished."""
        self._flush()
        self._write_individuals(traits, pa.array(last.scores, mask=last.answers < 0))
        self._manifest.finished, self._manifest.simulation_seconds = True, seconds
        self._manifest.write(self._folder)

    def _save_failed(self, error: str) -> None:
        """Mark the record as unfinished, and save the waiting rounds if the disk allows."""
        self._manifest.finished, self._manifest.error = False, error
        with suppress(OSError):
            self._flush()
        with suppress(OSError):
            self._manifest.write(self._folder)

    def _add(self, name: str, table: pa.Table) -> None:
        """Queue some rows for the record's table `name`, until the next save."""
        if len(table):
            self._tables[name].append(table)
            self._unsaved_rows += len(table)

    def _flush(self) -> None:
        """Write all the queued rows to disk, and then the manifest that counts them."""
        for name, tables in self._tables.items():
            if tables:
                self._write_part(name, pa.concat_tables(tables))
                tables.clear()
        if rows := self._rows:
            self._write_part("rounds", pa.Table.from_pylist(rows, SCHEMAS["rounds"]))
            self._manifest.rounds = rows[-1]["round"]
            self._manifest.fingerprint = rows[-1]["fingerprint"]
            self._rows = []
        self._manifest.write(self._folder)
        self._unsaved_rows, self._saved_at = 0, time.monotonic()

    def _write_part(self, name: str, table: pa.Table) -> None:
        """Write rows as a new file of the table `name`, named after its first and last round."""
        first, last = table["round"][0].as_py(), table["round"][-1].as_py()
        (self._folder / name).mkdir(exist_ok=True)
        parquet.write(layout.part_path(self._folder, name, first, last), table.schema, [table])

    def _write_individuals(self, traits: Mapping[str, Any], scores: pa.Array) -> None:
        """Write individuals.parquet, with everyone's traits and score."""
        columns = {"individual": np.arange(len(scores)), **traits, "score": scores}
        table = pa.table(columns, SCHEMAS["individuals"])
        parquet.write(self._folder / INDIVIDUALS, table.schema, [table])


def _delete_table(folder: Path, table: str) -> None:
    """Delete the files of one table of a record, but nothing that the user put beside them."""
    if (folder / table).is_symlink():
        (folder / table).unlink()
    for part in layout.parts(folder, table):
        part.path.unlink(missing_ok=True)
    with suppress(OSError):
        (folder / table).rmdir()
