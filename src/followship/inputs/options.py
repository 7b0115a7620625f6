"""What the user says about how to read a file. The console makes its flags from `Options`."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from followship.common.errors import InputError
from followship.inputs.formats.detection import FORMATS
from followship.inputs.messages import option, quoted

_MOST_SKIPPED = 1_000_000


class Condition(NamedTuple):
    """One condition of `where`."""

    column: str
    value: str
    equal: bool = True


def _items(given: Any) -> tuple[str, ...]:
    """The items of a list, or of a text with commas between them."""
    items = str(given).split(",") if isinstance(given, str | int | float) else given
    return tuple(str(item).strip() for item in items)


def _format(name: str) -> str:
    if name not in FORMATS:
        raise InputError(f"There is no format {name!r}. Choose from {', '.join(FORMATS)}.")
    return name


def _columns(given: Any) -> tuple[str, ...]:
    if len(columns := _items(given)) < 2:
        raise InputError(f"Give the source and the target, as in {option('columns', '1,2')}.")
    return columns


def _conditions(where: Any) -> Iterator[Condition]:
    if isinstance(where, Mapping):
        from followship.inputs.values import as_cell  # which loads NumPy, and --help must not

        for column, values in where.items():
            for value in values if isinstance(values, list | tuple | set) else [values]:
                yield Condition(str(column), as_cell(value))
        return
    for text in map(str, [where] if isinstance(where, str) else where or ()):
        if not (found := re.fullmatch(r"(.+?)(!?)==?(.*)", text, re.S)):
            example = option("where", "COLUMN=VALUE")
            raise InputError(f"The condition {quoted(text)} has no value. Write {example}.")
        yield Condition(found[1].strip(), found[3].strip(), not found[2])


def _lines(given: Any) -> tuple[int, ...]:
    lines: list[int] = []
    for item in (item for item in _items(given) if item.lower() not in ("", "none")):
        found = re.fullmatch(r"([1-9][0-9]{0,9})(?: ?- ?([0-9]{1,10}))?", item)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not 0 < len(span) <= _MOST_SKIPPED - len(lines):
            raise InputError(
                f"Cannot skip {quoted(item)}. Give up to {_MOST_SKIPPED:,} lines, counted from 1, "
                f"as in {option('skip', '1-3,9')}, or give {option('skip', 'none')}."
            )
        lines += span
    return tuple(sorted({*lines}))


def _about(
    kind: Any, metavar: str | None, help: str, parse: Callable[[Any], Any] = lambda given: given
) -> dict[str, Any]:
    """An option's type on the console, its help, and the function that checks its value."""
    return {"kind": kind, "metavar": metavar, "help": help, "parse": parse}


# fmt: off
@dataclass(frozen=True)
class Options:
    """The reading options. An option that keeps its default is left open, and is guessed."""

    reverse: bool = field(default=False, metadata=_about(
        bool, None, "Turn every arc round. An arc means 'informs', so use this for who asks whom.",
        bool))
    format: str | None = field(default=None, metadata=_about(
        str, "NAME", f"One of {', '.join(FORMATS)}. By default the content tells.", _format))
    header: bool | None = field(default=None, metadata=_about(
        bool | None, None, "Whether a table's first row names its columns.", bool))
    columns: tuple[str, ...] = field(default=(), metadata=_about(
        str, "A,B", "A table's source and target columns, by name or by number from 1. "
        "Name more targets for nominations.", _columns))
    weight: str | None = field(default=None, metadata=_about(
        str, "COLUMN", "The column of weights. A row with 0 or nothing there is no arc.",
        lambda column: str(column).strip()))
    where: tuple[Condition, ...] = field(default=(), metadata=_about(
        list[str], "COLUMN=VALUE", "Read only the rows with this value, or with != all others. "
        "May be repeated.", lambda where: tuple(_conditions(where))))
    sheet: str | int | None = field(default=None, metadata=_about(
        str, "NAME", "A workbook's sheet, by name or by number from 1."))
    skip: tuple[int, ...] | None = field(default=None, metadata=_about(
        str, "LINES", "The lines of a table that are not data, such as 1-3,9 or none. "
        "No other row is then taken for a title, units or totals.", _lines))
    missing: tuple[str, ...] | None = field(default=None, metadata=_about(
        str, "A,B", "The words that mean nobody, such as NA,XX. Every other word is then a name.",
        _items))
    # fmt: on

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Check the options as the user gives them. None leaves an option open."""
        parsers = {one.name: one.metadata["parse"] for one in fields(cls)}
        if unknown := sorted(given.keys() - parsers):
            raise InputError(f"There is no option {unknown[0]}. Choose from {', '.join(parsers)}.")
        return cls(**{key: parsers[key](one) for key, one in given.items() if one is not None})

    @property
    def named_columns(self) -> list[str]:
        """The names or numbers of all the columns that the options refer to."""
        weight = [] if self.weight is None else [self.weight]
        return [*self.columns, *weight, *(condition.column for condition in self.where)]

    @property
    def picks_rows(self) -> bool:
        return self.weight is not None or bool(self.where)
