"""What a matrix's entries and names mean, in every format that has matrices."""

from collections.abc import Iterable

from followship.inputs.formats.draft import Draft, LineError, is_number, number, show

_DASHES = frozenset(["-", "--", "---", "–", "—", "−", ".", "·"])
_UNKNOWN = frozenset(["na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n", "?"])
MISSING = _DASHES | _UNKNOWN | {"none", "(none)", "nil", "nobody", "no one", "unknown", "(blank)"}
YES = frozenset(["1", "true", "t", "yes", "y", "x", "✓"])
NO = frozenset(["0", "false", "f", "no", "n"])
_NO_ARC = _DASHES | _UNKNOWN | {"", "0", "false", "no"}
_ARC = frozenset(["1", "true", "yes", "x", "✓"])


def is_entry(cell: str) -> bool:
    return cell.lower() in _NO_ARC or cell.lower() in _ARC or is_number(cell)


def add_row(
    draft: Draft, source: int, cells: Iterable[tuple[int, str]], line: int, directed: bool = True
) -> None:
    """Add an arc for each pair of target and entry where the entry is not zero."""
    for target, cell in cells:
        if cell == "0":
            continue
        if cell.lower() in _ARC:
            draft.arc(source, target, line, directed)
        elif is_number(cell):
            if value := number(cell):
                draft.arc(source, target, line, directed)
                if value != 1:
                    draft.weight(cell, line)
            elif value is None:
                raise LineError(line, f"The number {show(cell)} is too large.")
        elif source == target:
            continue  # people strike out the diagonal in many ways
        elif cell.lower() in _UNKNOWN:
            draft.warn(f"Missing values, first on line {line}, count as no arc.", "missing")
        elif cell.lower() not in _NO_ARC:
            raise LineError(line, f"Expected a number in the matrix, but found {show(cell)}.")


def in_same_order(rows: list[str], columns: list[str]) -> bool:
    """Whether the columns only number the rows, or shorten their names."""
    if len(rows) != len(columns):
        return False
    counted = ([f"{v}{k + 1}" for k in range(len(rows))] for v in ("", "V", "X"))
    if columns in counted and not all(map(is_number, rows) if columns[0] == "1" else [False]):
        return True
    pairs = zip(map(str.casefold, rows), map(str.casefold, columns), strict=True)
    return all(
        short
        and not is_number(name)
        and (
            name.startswith(short.rstrip(".")) or short == "".join(word[0] for word in name.split())
        )
        for name, short in pairs
    )
