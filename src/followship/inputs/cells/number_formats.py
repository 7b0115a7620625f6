"""Write a workbook's number or date as its cell's format shows it."""

import re
from datetime import date, datetime, time

from followship.inputs.values import as_cell, is_whole

_LITERAL = r'"[^"]*"|\\.'
_LAYOUT = r"[_*].|\[[^\]]*\]"  # padding, colours, conditions and locales
_DATE_PART = re.compile(rf"{_LITERAL}|{_LAYOUT}|am/pm|y+|m+|d+|h+|s+|.", re.I)
_NUMBER_PART = re.compile(rf"{_LITERAL}|{_LAYOUT}|general|.", re.I)
_BY_LOCALE = ("mm-dd-yy", "m/d/yy h:mm")  # the built-in formats that each computer shows its way
_STRFTIME = {"yy": "%y", "yyyy": "%Y", "mmm": "%b", "mmmm": "%B", "ddd": "%a", "dddd": "%A"}


def _literal(part: str) -> str:
    """The text that a literal part of an Excel number format shows, without its quotes."""
    return "" if re.fullmatch(_LAYOUT, part) else part.strip('"').removeprefix("\\")


def shown_date(value: date | time, format: str) -> str:
    """A date or time as an Excel format shows it, or in ISO 8601 if that depends on locale."""
    moment = datetime.combine(date(1900, 1, 1), value) if isinstance(value, time) else value
    if format in _BY_LOCALE or not isinstance(moment, datetime):
        return iso_date(value)
    parts = _DATE_PART.findall(format.split(";")[0])
    codes = [part.lower() for part in parts]
    hour = (moment.hour - 1) % 12 + 1 if "am/pm" in codes else moment.hour
    numbers = {"m": moment.month, "d": moment.day, "h": hour, "s": moment.second}
    for at, code in enumerate(codes):
        if code in _STRFTIME:
            parts[at] = moment.strftime(_STRFTIME[code])
        elif code == "am/pm":
            parts[at] = "AM" if moment.hour < 12 else "PM"
        elif code[0] in numbers:
            beside_clock = {"h", "hh"} & {*codes[:at][-2:]} or {"s", "ss"} & {*codes[at : at + 3]}
            value_shown = moment.minute if code[0] == "m" and beside_clock else numbers[code[0]]
            parts[at] = str(value_shown).zfill(len(code))
        else:
            parts[at] = _literal(parts[at])
    return "".join(parts)


def iso_date(value: date | time) -> str:
    """A date or a time as ISO 8601 text, without a time of midnight after a date."""
    return str(value).removesuffix(" 00:00:00")


def shown_number(value: float, format: str, percent_sign: bool) -> tuple[str, bool]:
    """An Excel number as text, and whether its cell's `format` shows fewer digits than that.

    A format that spells an id is followed: `007`, `P-07` or `1.10`. An amount stays a plain
    number with all its digits, without its currency, its unit or its thousands separators.
    """
    plain = as_cell(value if float(value).is_integer() else float(f"{value:.15g}"))
    if format == "General":
        return plain, False
    parts = _NUMBER_PART.findall(format.split(";")[0])
    if is_whole(plain):
        parts = ["0" if part.lower() == "general" else part for part in parts]
    code = "".join(part for part in parts if len(part) == 1)
    digits = [at for at, part in enumerate(parts) if part in ("0", "#", "?")]
    if not digits or re.search(r"[eE][-+]|\?/", code):
        return plain, False
    fraction = re.sub(r"[^0#?]", "", code.partition(".")[2])
    scaled = float(f"{value * 100:.15g}") if "%" in code else float(plain)
    is_rounded = round(scaled, len(fraction)) != scaled
    if "%" in code and percent_sign:
        return f"{as_cell(scaled)}%", is_rounded
    has_unit = "".join(map(_literal, parts[digits[-1] + 1 :])).strip()
    if is_rounded or value < 0 or has_unit or re.search(r"[,%$€£¥]", format):
        return plain, is_rounded
    whole, _, decimals = f"{value:.{len(fraction)}f}".partition(".")
    whole = whole.zfill(code.partition(".")[0].count("0"))
    decimals = decimals.rstrip("0").ljust(fraction.count("0"), "0")
    # The digits fill the placeholders from the right, and the first takes all that are left.
    shown, left = [*map(_literal, parts)], whole + decimals.ljust(len(fraction))
    for at in reversed(digits):
        shown[at], left = (left, "") if at == digits[0] else (left[-1:], left[:-1])
    return "".join(shown).strip().removesuffix("."), False
