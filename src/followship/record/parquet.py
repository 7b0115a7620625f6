"""Read and write Parquet files with checksums."""

from base64 import b64decode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from followship.common.files import atomically

READ_ERRORS = (OSError, pa.ArrowException, ValueError)
"""What reading a missing or damaged file raises. A damaged name may not even be Unicode."""


@contextmanager
def open_file(path: Path) -> Iterator[pq.ParquetFile]:
    """Open a Parquet file to read, and check its column names and its pages' checksums."""
    # Arrow is given an open file, because it would take a path such as `a:b/c` for a URL.
    with pq.ParquetFile(pa.OSFile(bytes(path.absolute())), page_checksum_verification=True) as file:
        try:
            _check_names(file)
            yield file
        finally:
            file.close(force=True)


def _check_names(file: pq.ParquetFile) -> None:
    """Detect a damaged column name. The footer has no checksum, but has each name twice."""
    copy = (file.metadata.metadata or {}).get(b"ARROW:schema")
    if copy and pa.ipc.read_schema(pa.py_buffer(b64decode(copy))).names != file.schema_arrow.names:
        raise OSError("the name of a column has changed")


def write(path: Path, schema: pa.Schema, row_groups: Iterable[pa.Table]) -> None:
    """Write tables as one compressed Parquet file with checksums, never left half written."""
    with (
        atomically(path) as draft,
        draft.open("wb") as stream,
        pq.ParquetWriter(stream, schema, compression="zstd", write_page_checksum=True) as writer,
    ):
        for table in row_groups:
            writer.write_table(table)


def to_bytes(table: pa.Table) -> bytes:
    """Encode a small table as the bytes of a Parquet file with checksums."""
    sink = pa.BufferOutputStream()
    # The table is small and is read whole, so dictionaries and statistics would only cost time.
    options = {"use_dictionary": False, "write_statistics": False}
    pq.write_table(table, sink, write_page_checksum=True, **options)
    return bytes(sink.getvalue())
