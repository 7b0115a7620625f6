"""What the text of one cell means: a number, a date, yes or no, or a missing value."""

import math
import re
import unicodedata
from typing import Any

import numpy as np

from followship.common.spreadsheets import NUMBER
from followship.inputs.messages import LineError, quoted

_DASHES = frozenset(["-", "--", "---", "–", "—", "−", ".", "·"])
UNKNOWN = frozenset(["na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n", "?"])
MISSING = _DASHES | UNKNOWN | {"none", "(none)", "nil", "nobody", "no one", "unknown", "(blank)"}
YES = frozenset(["1", "true", "t", "yes", "y", "x", "✓"])
NO = frozenset(["0", "false", "f", "no", "n"])
NO_ARC = _DASHES | UNKNOWN | {"", "0", "false", "no"}
ARC = frozenset(["1", "true", "yes", "x", "✓"])

UNCALCULATED = "#UNCALCULATED!"
"""The text that stands for a workbook's formula that has no result."""
SPREADSHEET_ERROR = re.compile(
    r"#(?:N/A\b|NAME\?|(?:DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC|FIELD|UNCALCULATED)!)"
)
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_WHOLE_AS_FLOAT = re.compile(r"[0-9]{1,15}\.0+|[0-9](?:\.[0-9]+)?[eE]\+(?:0?[0-9]|1[0-4])")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+][\d:]+))?"
_DATE = (
    rf"\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d\d(?:\d\d)?|"
    rf"\d\d?[-. ]*{_MONTH}[-, ]*\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}"
)
_DATE_OR_TIME = re.compile(rf"(?:{_DATE})(?:[T ]+{_CLOCK})?|{_CLOCK}", re.I)


def is_whole(text: str) -> bool:
    """Whether a text is a whole number of up to 18 digits, with no sign."""
    return text.isascii() and text.isdigit() and len(text) <= 18


def is_number(text: str) -> bool:
    return NUMBER.fullmatch(text) is not None


def is_date_or_time(text: str) -> bool:
    return _DATE_OR_TIME.fullmatch(text) is not None


def is_entry(text: str) -> bool:
    """Whether the text can be an entry of an adjacency matrix."""
    return text.lower() in NO_ARC or text.lower() in ARC or is_number(text)


def number(text: str) -> float | None:
    """The finite number in a text, or None. The number may have a decimal comma."""
    try:
        value = float(text)
    except ValueError:
        value = float(text.replace(",", ".")) if is_number(text) else math.nan
    return value if math.isfinite(value) else None


def amount(text: str) -> float | None:
    """A cell such as `$1,200`, `20%` or `yes` as a number, or None if it is not one."""
    if text.lower() in YES or text.lower() in NO:
        return float(text.lower() in YES)
    bare = re.sub(r"[\s$€£%'’]", "", text).replace("−", "-")
    if re.fullmatch(r"-?\d{1,3}(?:\.\d{3})+,\d+", bare):
        bare = bare.replace(".", "")
    value = number(bare.replace(",", "") if THOUSANDS.fullmatch(bare) else bare)
    return value / 100 if value and text.endswith("%") else value


def whole(text: str, line: int, meaning: str) -> int:
    """Parse a whole number, or raise an error about `line` that says `meaning` was expected."""
    if not is_whole(text):
        raise LineError(line, f"Expected {meaning}, a whole number, but found {quoted(text)}.")
    return int(text)


def with_decimal_point(text: str) -> str:
    """A number or a percentage with a point for its decimal comma. Other text is unchanged."""
    return text.replace(",", ".") if is_number(text.removesuffix("%").strip()) else text


def as_id(name: str) -> str:
    """An id without a decimal part. pandas writes `7` as `7.0` in a column with missing values."""
    is_float = _WHOLE_AS_FLOAT.fullmatch(name) and float(name).is_integer()
    return str(int(float(name))) if is_float else name


def normalise_name(name: str) -> str:
    """A name without its case, its extra spaces, invisible marks and a final full stop."""
    name = re.sub("[\xad\u200b\u200e\u200f\u2060\ufeff]", "", name)
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def as_cell(value: Any) -> str:
    """A Python value as a CSV file would have it. A missing value is empty."""
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if not isinstance(value, str) and text in ("None", "nan", "NaT", "<NA>") else text


def refuse_spreadsheet_error(cell: str, line: int, column: str = "") -> None:
    """Refuse a cell such as `#REF!` where its value is needed."""
    if error := SPREADSHEET_ERROR.match(cell):
        cause = f"{quoted(cell) if column else error[0]} is a spreadsheet's error. Mend the cell."
        if cell == UNCALCULATED:
            cause = "A formula has no result yet. Open the workbook and save it again."
        raise LineError(line, f"{column}: {cause}" if column else cause)


def columns_stand_for_rows(rows: list[str], columns: list[str]) -> bool:
    """Whether a matrix's column names only number its rows, or abbreviate the rows' names."""
    if len(rows) != len(columns):
        return False
    counted = ([f"{v}{k + 1}" for k in range(len(rows))] for v in ("", "V", "X"))
    if columns in counted and not (columns[0] == "1" and all(map(is_number, rows))):
        return True
    return all(map(_abbreviates, map(str.casefold, columns), map(str.casefold, rows)))


def _abbreviates(short: str, name: str) -> bool:
    """Whether `short` is the start or the initials of a name that is not a number."""
    initials = "".join(word[0] for word in name.split())
    is_short_form = name.startswith(short.rstrip(".")) or short == initials
    return bool(short) and is_short_form and not is_number(name)
