"""Read files of limited size, and decode text in the encodings in which people save it."""

import codecs
import re
from pathlib import Path

from followship.common.arguments import as_path
from followship.common.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Without a mark, wide encodings show in which of every four bytes are mostly zero.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def decode(data: bytes, fallback: str = "cp1252") -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else `fallback`. Every line ends in a line feed."""
    lanes = (data[lane:4096:4] for lane in range(4))
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    evident = marked or _ZERO_PATTERNS.get(tuple(2 * b.count(0) > len(b) for b in lanes))
    try:
        text = data.decode(evident or "utf-8")
    except UnicodeDecodeError as error:
        if evident:
            raise InputError(
                f"It starts as {evident.upper()} text, but byte {error.start:,} is not. "
                "Save it again as UTF-8."
            ) from None
        text = _decode_legacy(data, fallback)
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text or len(_CONTROL.findall(text, 0, 4096)) > 16:
        raise InputError("It holds binary data, not text. Save it as plain text.")
    return text


def _decode_legacy(data: bytes, encoding: str) -> str:
    """Decode a legacy encoding, or UTF-8 that has a few legacy bytes pasted into it."""
    valid = data.decode(errors="ignore")
    strays = len(data) - len(valid.encode())
    if strays > len(valid) - len(valid.encode("ascii", "ignore")):
        return data.decode(encoding, "backslashreplace")
    meanings = {
        0xDC00 + b: bytes([b]).decode(encoding, "backslashreplace") for b in range(128, 256)
    }
    return data.decode(errors="surrogateescape").translate(meanings)


def read_bytes(path: str | Path, limit_bytes: int) -> bytes:
    """Read a file or a pipe, unless it holds more than `limit_bytes`."""
    path = as_path(path)
    try:
        if path.stat().st_size <= limit_bytes:
            with path.open("rb") as stream:
                # A pipe has no size, so the limit is checked again.
                data = stream.read(limit_bytes + 1)
            if len(data) <= limit_bytes:
                return data
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Give the name of a file.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    raise InputError(f"{path} is larger than the limit of {limit_bytes:,} bytes.")


def read_text(path: str | Path, limit_bytes: int) -> str:
    """Read and decode a file, unless it holds more than `limit_bytes`."""
    data = read_bytes(path, limit_bytes)
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
