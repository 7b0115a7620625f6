"""A table declares no nodes, so a slip in a name makes a new one. Look for such slips."""

import re
import unicodedata

import numpy as np

from followship.inputs.formats.draft import Draft, LineError, is_whole, show

UNCALCULATED = "#UNCALCULATED!"
SPREADSHEET_ERROR = re.compile(r"#(?:N/A\b|NAME\?|(?:DIV/0|REF|VALUE|NUM|NULL|UNCALCULATED)!)")
_AS_FLOAT = re.compile(r"[0-9]{1,15}\.0+|[0-9](?:\.[0-9]+)?[eE]\+(?:0?[0-9]|1[0-4])")


def check_names(draft: Draft) -> None:
    odd = [name for name in draft.index if not is_whole(name)]
    if not odd:
        return
    if all(as_id(name) != name for name in odd):
        _merge(draft, {name: as_id(name) for name in odd})
        draft.notes.append(f"Ids such as {show(odd[0])} were read as whole numbers.")
        return
    if 4 * len(odd) <= len(draft.index):
        draft.warn(f"Most ids are whole numbers, but {show(odd[0])} is a node too. Check it.")
    seen: dict[str, str] = {}
    for name in odd:
        key = gist(name)
        twin = key if is_whole(key) and key in draft.index else seen.setdefault(key, name)
        if twin != name:
            draft.warn(
                f"{show(twin)} and {show(name)} are two nodes. If they are one, spell them alike.",
                topic="twins",
            )


def check_error(name: str, line: int) -> None:
    if name == UNCALCULATED:
        raise LineError(line, "A formula has no result yet. Open the workbook and save it again.")
    if error := SPREADSHEET_ERROR.match(name):
        raise LineError(line, f"{error[0]} is a spreadsheet's error. Mend the cell.")


def as_id(name: str) -> str:
    """`7` for `7.0`, as a column with gaps is written."""
    return str(int(float(name))) if _AS_FLOAT.fullmatch(name) and float(name).is_integer() else name


def gist(name: str) -> str:
    """What is left of a name without its case, its spacing and a final stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _merge(draft: Draft, renamed: dict[str, str]) -> None:
    index: dict[str, int] = {}
    numbers = [index.setdefault(renamed.get(name, name), len(index)) for name in draft.index]
    draft.index = index
    for ends in (draft.sources, draft.targets):
        view = np.frombuffer(ends, np.intc)
        view[:] = np.array(numbers)[view]
