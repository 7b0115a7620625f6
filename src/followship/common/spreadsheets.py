"""Write CSV files that a spreadsheet can open without running any cell as a formula."""

import csv
import re
from collections.abc import Iterable
from typing import TextIO

_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|\t)")
NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")


def write_csv(
    stream: TextIO,
    header: Iterable[object],
    rows: Iterable[Iterable[object]],
    *,
    quote_text: bool = False,
) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    writer = csv.writer(
        stream,
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if quote_text else csv.QUOTE_MINIMAL,
    )
    writer.writerow(map(_escape_formula, header))
    writer.writerows(map(_escape_formula, row) for row in rows)


def unguard(cell: str) -> str:
    """Remove the apostrophe that `write_csv` puts before a cell that looks like a formula."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell[1:]) else cell


def _escape_formula(cell: object) -> object:
    """Put an apostrophe before a cell that a spreadsheet would run as a formula."""
    if not isinstance(cell, str):
        return cell
    # The csv module leaves a carriage return unquoted, where it would start a new row.
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + cell if _is_formula(cell) else cell


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not NUMBER.fullmatch(text)
