"""Tell what kind of file holds a table, and read its cells."""

import gzip
import io
import re
import zlib

from followship.common.errors import InputError
from followship.common.text import decode
from followship.inputs.cells.frames import SAVED_FRAME, read_saved_frame
from followship.inputs.cells.table import MAX_BYTES, CellTable
from followship.inputs.cells.text import read_text_cells
from followship.inputs.cells.workbook import is_workbook, read_sheet
from followship.inputs.messages import LineError, note, option
from followship.inputs.spec import Dialect


def decode_file(data: bytes) -> str | None:
    """The text of a file, which may be gzipped. None for a workbook or a saved data frame."""
    if is_workbook(data) or data.startswith(SAVED_FRAME):
        return None
    if data.startswith(b"\x1f\x8b"):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                data = stream.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("The gzip data is damaged or cut short. Fetch it again.") from None
        if len(data) > MAX_BYTES:
            raise InputError(f"It expands to more than the limit of {MAX_BYTES:,} bytes.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or data[257:263] == b"ustar\0":
        raise InputError(
            "It is an archive, or a workbook that cannot be read here. "
            "Save the sheet as CSV or .xlsx, or unpack the archive."
        )
    declared = re.match(rb"\s*<\?xml[^>]{0,200}encoding=[\"']([\w-]+)", data)
    # A file that declares Unicode may have been saved again in another encoding.
    if not declared or declared[1].lower().startswith(b"utf"):
        text = decode(data)
        if not text.isascii() and b"\0" not in data and "\ufffd" in data.decode(errors="replace"):
            note("Read as Windows-1252. If names look wrong, save the file as UTF-8.")
        return text
    encoding = declared[1].decode()
    try:
        return decode(data, fallback=encoding)
    except (LookupError, UnicodeError):
        raise LineError(1, f"The encoding {encoding} is unknown. Save it as UTF-8.") from None


def read_cells(data: bytes, text: str | None, dialect: Dialect) -> CellTable:
    """The cells of a file. `text` is what `decode_file` gave for the file's `data`."""
    if is_workbook(data):
        return read_sheet(data, dialect)
    if dialect.sheet is not None:
        raise InputError(f"It is no workbook. Leave out {option('sheet')}.")
    return read_saved_frame(data, dialect) if text is None else read_text_cells(text, dialect)
