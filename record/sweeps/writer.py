"""Keep a sweep's results as they come, so that it can stop at any moment and go on."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from followship.analysis.sweep import Sweep, TableName, open_sweep, read_pieces
from followship.common.errors import FollowshipError, InputError
from followship.common.files import atomically, make_folder
from followship.common.notices import notice, warn
from followship.record.sweeps.layout import LOCK, MANIFEST, PARTS, Part, parts
from followship.studies.sweeps.resuming import differences

GROUP_ROWS = 50_000
GROUP_PIECES = 500


class Store:
    """Results are filed under their point's key, so a point's number is free to change."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest
        self._trials: int = manifest["study"]["trials"]
        # Two points may come to the same scenario, which is then played once.
        self._keys = list(dict.fromkeys(point["key"] for point in manifest["points"]))

    def check(self) -> None:
        """Refuse a folder that holds anything but this study. This writes nothing."""
        folder = self.folder
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. A sweep needs a folder.")
        if (folder / MANIFEST).exists():
            old = open_sweep(folder).manifest
            if found := differences(old, self.manifest):
                raise InputError(
                    f"{folder} holds a different study: {'; '.join(found[:3])}. "
                    "Choose another --out."
                )
            self.manifest["behaviours"] = old["behaviours"] | self.manifest["behaviours"]
        elif any(folder.glob("[!.]*")):
            raise InputError(f"{folder} is not empty, and is not a sweep. Choose another --out.")

    @contextmanager
    def held(self) -> Iterator[None]:
        """Take the folder. The system frees the lock when this process ends, however it ends."""
        self.check()
        make_folder(self.folder)
        try:
            with FileLock(self.folder / LOCK, timeout=0):
                self.check()
                self._write_manifest()
                self._tidy()
                yield
        except Timeout:
            raise InputError(
                f"Another sweep is running in {self.folder}. Wait, or choose another --out."
            ) from None
        except OSError as error:
            raise FollowshipError(
                f"Cannot write in {self.folder}: {error.strerror or error}. The finished trials "
                "are kept. When that is mended, the same command goes on."
            ) from error

    def missing(self) -> dict[str, list[range]]:
        """For each key, the trials that have not yet succeeded."""
        missing = {}
        for key in self._keys:
            done = [part for part in parts(self.folder, key) if not part.failed]
            starts = [0, *(part.stop for part in done)]
            stops = [*(min(part.start, self._trials) for part in done), self._trials]
            missing[key] = list(filter(None, map(range, starts, stops)))
        return missing

    def add(self, part: Part, content: bytes) -> None:
        path = part.path(self.folder)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as draft:
            draft.write_bytes(content)

    def finish(self) -> None:
        """Gather the parts into tidy tables."""
        results = Sweep(self.folder, self.manifest)
        self._write_table(results, "trials")
        if results.every:
            self._write_table(results, "series")
        self.manifest["finished"] = True
        self._write_manifest()

    def _tidy(self) -> None:
        """Clear away drafts, and whatever must be played again: failures and damaged parts."""
        for pattern in (f".{MANIFEST}.*.tmp", ".*.parquet.*.tmp", f"{PARTS}/*/.*.tmp"):
            for draft in self.folder.glob(pattern):
                draft.unlink()
        spare = bool({path.name for path in self.folder.glob(f"{PARTS}/[!.]*")} - set(self._keys))
        for key in self._keys:
            reached = 0
            for part in parts(self.folder, key):
                # Parts overlap only where folders were merged, and then they agree.
                if part.failed or part.start < reached or not self._sound(part):
                    part.path(self.folder).unlink()
                else:
                    reached = part.stop
            spare |= reached > self._trials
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

    def _write_table(self, results: Sweep, name: TableName) -> None:
        with (
            atomically(self.folder / f"{name}.parquet") as draft,
            pq.ParquetWriter(
                draft, results.schema(name), compression="zstd", write_page_checksum=True
            ) as writer,
        ):
            waiting, rows = [], 0
            for piece in results.scan(name):
                waiting.append(piece)
                rows += len(piece)
                if rows >= GROUP_ROWS or len(waiting) >= GROUP_PIECES:
                    writer.write_table(pa.concat_tables(waiting))
                    waiting, rows = [], 0
            if waiting:
                writer.write_table(pa.concat_tables(waiting))

    def _write_manifest(self) -> None:
        with atomically(self.folder / MANIFEST) as draft:
            draft.write_text(json.dumps(self.manifest, indent=1) + "\n", encoding="utf-8")
