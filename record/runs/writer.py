"""Write a record a few rounds at a time, so that it is readable whenever the run stops."""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from followship.common.errors import InputError
from followship.common.files import atomically, make_folder
from followship.record.runs import layout
from followship.record.runs.layout import INDIVIDUALS, MANIFEST, SCHEMAS

FLUSH_ROWS = 100_000
FLUSH_SECONDS = 2.0
_OURS = (MANIFEST, INDIVIDUALS, "rounds", "messages", "arcs")


def check_folder(folder: Path, force: bool) -> None:
    """Refuse a folder in which a record would replace something that it should not."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. A record needs a folder.")
    if not folder.exists() or not any(folder.iterdir()):
        return
    if not force:
        raise InputError(f"{folder} already exists. Choose another --out, or add --force.")
    if not layout.is_record(folder) and (taken := [n for n in _OURS if (folder / n).exists()]):
        raise InputError(
            f"{folder} is not a run's record, so --force will not replace its {taken[0]}. "
            "Choose another --out."
        )


class RecordWriter:
    """The manifest is written last at each flush, so all that it counts is on disk."""

    def __init__(
        self, folder: Path, manifest: Mapping[str, Any], individuals: pa.Table, force: bool
    ) -> None:
        check_folder(folder, force)
        make_folder(folder)
        try:
            (folder / "rounds").mkdir(exist_ok=force)
        except FileExistsError:
            raise InputError(f"Another run has just taken {folder}.") from None
        except OSError as error:
            raise InputError(f"Cannot write in {folder}: {error.strerror}.") from None
        self._folder = folder
        self._manifest = {
            "format": layout.FORMAT,
            "format_version": layout.FORMAT_VERSION,
            "stream_version": layout.STREAM_VERSION,
            "finished": False,
            "rounds": 0,
            "fingerprint": None,
            "error": None,
            **manifest,
        }
        self._rows: list[Mapping[str, Any]] = []
        self._tables: dict[str, list[pa.Table]] = {"messages": [], "arcs": []}
        self._waiting, self._flushed = 0, time.monotonic()
        self._write_manifest()  # first, so that an old one never vouches for what is deleted
        if force:
            for name in _OURS[2:]:
                _clear(folder, name)
        _write(individuals, folder / INDIVIDUALS)

    def add(self, name: str, table: pa.Table) -> None:
        """Add a round's messages or arcs."""
        if len(table):
            self._tables[name].append(table)
            self._waiting += len(table)

    def end_round(self, row: Mapping[str, Any]) -> None:
        self._rows.append(row)
        self._waiting += 1
        if self._waiting >= FLUSH_ROWS or time.monotonic() > self._flushed + FLUSH_SECONDS:
            self._flush()

    def finish(self, individuals: pa.Table, **facts: Any) -> None:
        self._flush()
        _write(individuals, self._folder / INDIVIDUALS)
        self._manifest |= {"finished": True, **facts}
        self._write_manifest()

    def abandon(self, error: str) -> None:
        """Keep what can be kept. On a full disk that is what has been flushed already."""
        self._manifest |= {"finished": False, "error": error}
        with suppress(OSError):
            self._flush()
        with suppress(OSError):
            self._write_manifest()

    def _flush(self) -> None:
        for name, tables in self._tables.items():
            if tables:
                self._write_part(name, pa.concat_tables(tables))
                tables.clear()
        if rows := self._rows:
            self._write_part("rounds", pa.Table.from_pylist(rows, SCHEMAS["rounds"]))
            self._manifest |= {"rounds": rows[-1]["round"], "fingerprint": rows[-1]["fingerprint"]}
            self._rows = []
        self._write_manifest()
        self._waiting, self._flushed = 0, time.monotonic()

    def _write_part(self, name: str, table: pa.Table) -> None:
        first, last = table["round"][0].as_py(), table["round"][-1].as_py()
        (self._folder / name).mkdir(exist_ok=True)
        _write(table, layout.part_path(self._folder, name, first, last))

    def _write_manifest(self) -> None:
        with atomically(self._folder / MANIFEST) as draft:
            draft.write_text(json.dumps(self._manifest, indent=2) + "\n", encoding="utf-8")


def _clear(folder: Path, table: str) -> None:
    """Delete a table's parts, and nothing that the user has put beside them."""
    if (folder / table).is_symlink():
        (folder / table).unlink()
    for part in layout.parts(folder, table):
        part.path.unlink(missing_ok=True)
    if table != "rounds":
        with suppress(OSError):
            (folder / table).rmdir()


def _write(table: pa.Table, path: Path) -> None:
    with atomically(path) as draft:
        pq.write_table(table, draft, compression="zstd", write_page_checksum=True)
