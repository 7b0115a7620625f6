"""What the user says about a table, and how a message asks for more."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple, Self

from followship.common.errors import InputError
from followship.inputs.formats.detection import FORMATS
from followship.inputs.formats.draft import show
from followship.inputs.tables.cells.table import as_cell

_MOST_SHOWN = 20
_FLAG = re.compile(
    r"--(columns|format|weight|where|sheet) ((?:'[^']*'|\"'\")+|[\w,=.@%+:/-]*[\w=])"
)


class Condition(NamedTuple):
    column: str
    value: str
    equal: bool = True


class Options(NamedTuple):
    reverse: bool = False
    format: str | None = None
    header: bool | None = None
    columns: tuple[str, ...] = ()
    weight: str | None = None
    where: tuple[Condition, ...] = ()
    sheet: str | int | None = None

    @classmethod
    def of(
        cls,
        format: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        weight: str | int | None = None,
        where: str | Sequence[str] | Mapping[str, object] | None = None,
        **plain: Any,
    ) -> Self:
        if format is not None and format not in FORMATS:
            raise InputError(f"There is no format {format!r}. Choose from {', '.join(FORMATS)}.")
        columns = columns.split(",") if isinstance(columns, str) else columns
        if columns is not None and len(columns) < 2:
            raise InputError("--columns takes the source and the target, as in --columns 1,2.")
        return cls(
            format=format,
            columns=() if columns is None else tuple(str(one).strip() for one in columns),
            weight=None if weight is None else str(weight).strip(),
            where=tuple(_conditions(where or ())),
            **plain,
        )

    @property
    def picks_rows(self) -> bool:
        return self.weight is not None or bool(self.where)


def _conditions(where: str | Sequence[str] | Mapping[str, object]) -> Iterable[Condition]:
    if isinstance(where, Mapping):
        for column, values in where.items():
            for value in values if isinstance(values, list | tuple | set) else [values]:
                yield Condition(str(column), as_cell(value))
        return
    for text in [where] if isinstance(where, str) else where:
        found = re.fullmatch(r"(.+?)(!?)==?(.*)", str(text), re.S)
        if not found:
            raise InputError(f"{show(str(text))} has no value. Write it as --where COLUMN=VALUE.")
        yield Condition(found[1].strip(), found[3].strip(), not found[2])


def flag(name: str, *values: str) -> str:
    """A flag as it can be pasted into a shell."""
    value = "".join(letter if letter.isprintable() else " " for letter in ",".join(values))
    return f"--{name} {shlex.quote(value)}"


def shown(texts: Iterable[str], quote: bool = True) -> str:
    first = [show(text) if quote else text for text in islice(texts, _MOST_SHOWN + 1)]
    return ", ".join(first[:_MOST_SHOWN]) + " and more" * (len(first) > _MOST_SHOWN)


def reworded(message: str, form: str, yes: str, no: str) -> str:
    """Turn a message's flags into keys or keywords. `form` places a name and its value."""
    message = _FLAG.sub(lambda one: form.format(one[1], repr(shlex.split(one[2])[0])), message)
    switches = {"--no-header": ("header", no), "--header": ("header", yes)}
    for switch, (name, value) in (switches | {"--reverse": ("reverse", yes)}).items():
        message = message.replace(switch, form.format(name, value))
    return message
