"""Store a sweep's results as they come, so that it can stop at any moment and be resumed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from followship.common.errors import FollowshipError, InputError
from followship.common.files import atomically
from followship.common.locks import lock_folder
from followship.common.notices import notice, warn
from followship.record import parquet
from followship.record.manifests import MANIFEST
from followship.record.runs.labels import SHARE
from followship.record.sweeps.correction import CORRECTED_SUFFIX
from followship.record.sweeps.layout import PARTS, Columns, PartFile, SweepPart
from followship.record.sweeps.manifest import SweepManifest, read_manifest
from followship.record.sweeps.part_index import PartIndex, read_table
from followship.record.sweeps.reader import SweepRecord, TableName

ROWS_PER_ROW_GROUP = 50_000
PIECES_PER_ROW_GROUP = 500


def existing_manifest(folder: Path) -> SweepManifest | None:
    """The manifest of the sweep in a folder, or None if it is empty. Other folders are refused."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. A sweep needs a folder.")
    if (folder / MANIFEST).exists():
        return read_manifest(folder)
    if any(folder.glob("[!.]*")):
        raise InputError(f"{folder} is not empty, and is not a sweep. Choose another --out.")
    return None


@contextmanager
def lock_sweep_folder(folder: Path) -> Iterator[None]:
    """Lock a sweep's folder, and explain any error in writing to it."""
    with lock_folder(folder, "sweep"):
        try:
            yield
        except OSError as error:
            raise FollowshipError(
                f"Cannot write in {folder}: {error.strerror or error}. The finished trials "
                "are kept. When that is mended, the same command goes on."
            ) from error


class SweepWriter:
    """The writer of a sweep's folder. It files trials by their point's key, not by its number."""

    def __init__(self, folder: Path, manifest: SweepManifest) -> None:
        self.folder, self.manifest = folder, manifest

    def add(self, part_file: PartFile) -> None:
        """Write one encoded file of trials in the sweep's parts/ folder."""
        path = self.folder / PARTS / part_file.file
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as draft:
            draft.write_bytes(part_file.content)

    def finish(self) -> None:
        """Gather the stored trials into the final tables, and mark the sweep as finished."""
        self._add_shares_given_by_worlds()
        columns = Columns(*(getattr(self.manifest, key) for key in Columns._fields))
        results = SweepRecord(self.folder, self.manifest, columns)
        self._write_table(results, "trials")
        if results.every:
            self._write_table(results, "series")
        self.manifest.finished = True
        self.manifest.write(self.folder)

    def remove_unusable_files(self) -> None:
        """Delete temporary files, and files of failed or damaged trials, to be played again."""
        for pattern in (f".{MANIFEST}.*.tmp", ".*.parquet.*.tmp", f"{PARTS}/*/.*.tmp"):
            for draft in self.folder.glob(pattern):
                draft.unlink()
        keys = {point.key for point in self.manifest.points}
        index = PartIndex(self.folder, _discard_damaged)
        for part in [part for part in index.unshared_parts() if part.key in keys]:
            if part.failed:
                index.path(part).unlink()
            elif not _is_intact(index.path(part), part):
                _discard_damaged(index.path(part))
        trials = self.manifest.trials
        old_keys = {key.removesuffix(CORRECTED_SUFFIX) for key in keys} - keys
        stops = {key: span.stop for key in old_keys for _, span in index.parts_of(key, trials)}
        if again := sum(bool(index.missing(key + CORRECTED_SUFFIX, stops[key])) for key in stops):
            warn(
                f"The stored trials of {again:,} point{'s' * (again > 1)} are played again, as "
                "their measures may count removed individuals. The old values stay in parts/."
            )
        if index.has_other_trials(keys | old_keys, trials):
            notice("The folder has trials beyond this study. They are kept, but not in its tables.")

    def _add_shares_given_by_worlds(self) -> None:
        """Add a column for each behaviour that only a user's world has brought into a trial."""
        manifest = self.manifest
        worlds = (
            (point.key, point.scenario["environment"].get("world")) for point in manifest.points
        )
        keys = [key for key, world in worlds if world and world["name"] in manifest.programs]
        found = dict[str, None]()
        for rows in PartIndex(self.folder).rows(keys, manifest.trials) if keys else ():
            shares = [name for name in rows.column_names if name.startswith(SHARE)]
            if sum(len(rows) - rows[name].null_count for name in shares) > rows["error"].null_count:
                found |= dict.fromkeys(shares)  # Some trial had more than one behaviour.
        if found:
            known = [name for name in manifest.series_measures if name.startswith(SHARE)]
            shares = [*known, *sorted(found)]
            manifest.measures = [*dict.fromkeys([*manifest.measures, *shares])]
            manifest.series_measures = [*dict.fromkeys([*manifest.series_measures, *shares])]

    def _write_table(self, results: SweepRecord, name: TableName) -> None:
        """Write the sweep's final trials.parquet or series.parquet from the stored trials."""
        path = self.folder / f"{name}.parquet"
        parquet.write(path, results.schema(name), _row_groups(results.scan(name)))


def _is_intact(path: Path, part: SweepPart) -> bool:
    """Whether a file of trials can be read, and has a row for each trial that it should."""
    try:
        return len(read_table(path)) == part.stop - part.start
    except InputError:
        return False


def _discard_damaged(path: Path) -> None:
    """Delete a damaged file of trials, and warn that those trials will be played again."""
    warn(f"{path} is damaged. Its trials will be played again.")
    path.unlink()


def _row_groups(pieces: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Join small tables into larger ones, each to be written as one Parquet row group."""
    waiting, rows = [], 0
    for piece in pieces:
        waiting.append(piece)
        rows += len(piece)
        if rows >= ROWS_PER_ROW_GROUP or len(waiting) >= PIECES_PER_ROW_GROUP:
            yield pa.concat_tables(waiting)
            waiting, rows = [], 0
    if waiting:
        yield pa.concat_tables(waiting)
