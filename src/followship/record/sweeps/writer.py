"""Keep a sweep's results as they come, so that it can stop at any moment and go on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from followship.common.errors import FollowshipError, InputError
from followship.common.files import atomically
from followship.common.locks import held
from followship.common.notices import notice, warn
from followship.record import parquet
from followship.record.manifests import MANIFEST
from followship.record.sweeps.correction import CORRECTED
from followship.record.sweeps.layout import PARTS, Columns, Encoded, Part
from followship.record.sweeps.manifest import SweepManifest, read_manifest
from followship.record.sweeps.part_index import PartIndex, read_whole
from followship.record.sweeps.reader import SweepRecord, TableName

GROUP_ROWS = 50_000
GROUP_PIECES = 500


def stored_manifest(folder: Path) -> SweepManifest | None:
    """The manifest of the sweep in a folder, if any. One that holds anything else is refused."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. A sweep needs a folder.")
    if (folder / MANIFEST).exists():
        return read_manifest(folder)
    if any(folder.glob("[!.]*")):
        raise InputError(f"{folder} is not empty, and is not a sweep. Choose another --out.")
    return None


@contextmanager
def filling(folder: Path) -> Iterator[None]:
    """Hold a folder for a sweep."""
    with held(folder, "sweep"):
        try:
            yield
        except OSError as error:
            raise FollowshipError(
                f"Cannot write in {folder}: {error.strerror or error}. The finished trials "
                "are kept. When that is mended, the same command goes on."
            ) from error


class SweepWriter:
    """Results are filed under their point's key, so a point's number is free to change."""

    def __init__(self, folder: Path, manifest: SweepManifest) -> None:
        self.folder, self.manifest = folder, manifest

    def add(self, encoded: Encoded) -> None:
        path = self.folder / PARTS / encoded.file
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as draft:
            draft.write_bytes(encoded.content)

    def finish(self) -> None:
        """Gather the parts into tidy tables."""
        columns = Columns(*(getattr(self.manifest, key) for key in Columns._fields))
        results = SweepRecord(self.folder, self.manifest, columns)
        self._write_table(results, "trials")
        if results.every:
            self._write_table(results, "series")
        self.manifest.finished = True
        self.manifest.write(self.folder)

    def tidy(self) -> None:
        """Clear away drafts, and whatever must be played again: failures and damaged parts."""
        for pattern in (f".{MANIFEST}.*.tmp", ".*.parquet.*.tmp", f"{PARTS}/*/.*.tmp"):
            for draft in self.folder.glob(pattern):
                draft.unlink()
        keys = {point.key for point in self.manifest.points}
        part_index = PartIndex(self.folder, _lose)
        for part in [part for part in part_index.files() if part.key in keys]:
            if part.failed:
                part_index.path(part).unlink()
            elif not _sound(part_index.path(part), part):
                _lose(part_index.path(part))
        trials = self.manifest.trials
        old_keys = {key.removesuffix(CORRECTED) for key in keys} - keys
        stored = {
            key: supplied.stop for key in old_keys for _, supplied in part_index.held(key, trials)
        }
        if again := sum(bool(part_index.missing(key + CORRECTED, stored[key])) for key in stored):
            warn(
                f"The stored trials of {again:,} point{'s' * (again > 1)} are played again, as "
                f"their measures may count removed individuals. The old values stay in {PARTS}/."
            )
        if part_index.has_more_than(keys | old_keys, trials):
            notice("The folder has trials beyond this study. They are kept, but not in its tables.")

    def _write_table(self, results: SweepRecord, name: TableName) -> None:
        path = self.folder / f"{name}.parquet"
        parquet.write(path, results.schema(name), _row_groups(results.scan(name)))


def _sound(path: Path, part: Part) -> bool:
    try:
        return len(read_whole(path)) == part.stop - part.start
    except InputError:
        return False


def _lose(path: Path) -> None:
    warn(f"{path} is damaged. Its trials will be played again.")
    path.unlink()


def _row_groups(pieces: Iterable[pa.Table]) -> Iterator[pa.Table]:
    waiting, rows = [], 0
    for piece in pieces:
        waiting.append(piece)
        rows += len(piece)
        if rows >= GROUP_ROWS or len(waiting) >= GROUP_PIECES:
            yield pa.concat_tables(waiting)
            waiting, rows = [], 0
    if waiting:
        yield pa.concat_tables(waiting)
