"""Keep a sweep's results as they come, so that it can stop at any moment and go on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from followship.common.errors import FollowshipError, InputError
from followship.common.files import atomically
from followship.common.locks import held
from followship.common.notices import notice, warn
from followship.record import parquet
from followship.record.code import StoredCode
from followship.record.manifests import MANIFEST, write_json
from followship.record.sweeps.layout import PARTS, Part, parts
from followship.record.sweeps.manifest import read_manifest
from followship.record.sweeps.reader import SweepRecord, TableName, read_pieces

GROUP_ROWS = 50_000
GROUP_PIECES = 500


def stored_manifest(folder: Path) -> dict[str, Any] | None:
    """The manifest of the sweep in a folder, if any. One that holds anything else is refused."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. A sweep needs a folder.")
    if (folder / MANIFEST).exists():
        return read_manifest(folder)
    if any(folder.glob("[!.]*")):
        raise InputError(f"{folder} is not empty, and is not a sweep. Choose another --out.")
    return None


def missing(folder: Path, key: str, trials: int) -> list[range]:
    """The trials of a point that have not yet succeeded."""
    done = [part for part in parts(folder, key) if not part.failed]
    starts = [0, *(part.stop for part in done)]
    stops = [*(min(part.start, trials) for part in done), trials]
    return list(filter(None, map(range, starts, stops)))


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

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest

    def keep(self, code: StoredCode) -> None:
        """Write the manifest, with what is now known of the code."""
        self.manifest |= code.model_dump()
        write_json(self.folder / MANIFEST, self.manifest)

    def add(self, part: Part, content: bytes) -> None:
        path = part.path(self.folder)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as draft:
            draft.write_bytes(content)

    def finish(self) -> None:
        """Gather the parts into tidy tables."""
        results = SweepRecord(self.folder, self.manifest)
        self._write_table(results, "trials")
        if results.every:
            self._write_table(results, "series")
        self.manifest["finished"] = True
        write_json(self.folder / MANIFEST, self.manifest)

    def tidy(self) -> None:
        """Clear away drafts, and whatever must be played again: failures and damaged parts."""
        for pattern in (f".{MANIFEST}.*.tmp", ".*.parquet.*.tmp", f"{PARTS}/*/.*.tmp"):
            for draft in self.folder.glob(pattern):
                draft.unlink()
        keys = {point["key"] for point in self.manifest["points"]}
        spare = bool({path.name for path in self.folder.glob(f"{PARTS}/[!.]*")} - keys)
        for key in sorted(keys):
            reached = 0
            for part in parts(self.folder, key):
                # Parts overlap only where folders were merged, and then they agree.
                if part.failed or part.start < reached or not self._sound(part):
                    part.path(self.folder).unlink()
                else:
                    reached = part.stop
            spare |= reached > self.manifest["study"]["trials"]
        if spare:
            notice("The folder has trials beyond this study. They are kept, but not in its tables.")

    def _sound(self, part: Part) -> bool:
        try:
            if sum(map(len, read_pieces(part.path(self.folder)))) == part.stop - part.start:
                return True
        except InputError:
            pass
        warn(f"{part.path(self.folder)} is damaged. Its trials will be played again.")
        return False

    def _write_table(self, results: SweepRecord, name: TableName) -> None:
        path = self.folder / f"{name}.parquet"
        parquet.write(path, results.schema(name), _row_groups(results.scan(name)))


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
