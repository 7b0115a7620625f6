"""The options with which a user says how to read a file. The console's flags come from them."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from followship.common.errors import InputError
from followship.inputs.formats.detection import FORMATS
from followship.inputs.messages import option, quoted

_MOST_SKIPPED = 1_000_000


class Condition(NamedTuple):
    """A condition of the option `where`: a column must equal a value, or must not."""

    column: str
    value: str
    equal: bool = True


def _split_items(given: Any) -> tuple[str, ...]:
    """The items of a list, or of a text with commas between them."""
    items = str(given).split(",") if isinstance(given, str | int | float) else given
    return tuple(str(item).strip() for item in items)


def _parse_format(name: str) -> str:
    """Return the name of a network file format, or raise `InputError` if it is unknown."""
    if name not in FORMATS:
        raise InputError(f"There is no format {name!r}. Choose from {', '.join(FORMATS)}.")
    return name


def _parse_columns(given: Any) -> tuple[str, ...]:
    """Split the option `columns` into the source column and at least one target column."""
    if len(columns := _split_items(given)) < 2:
        raise InputError(f"Give the source and the target, as in {option('columns', '1,2')}.")
    return columns


def _parse_where(where: Any) -> Iterator[Condition]:
    """Parse the option `where`, given as `COLUMN=VALUE` texts or a mapping, into conditions."""
    if isinstance(where, Mapping):
        from followship.inputs.values import as_cell  # which loads NumPy, and --help must not

        for column, values in where.items():
            for value in values if isinstance(values, list | tuple | set) else [values]:
                yield Condition(str(column), as_cell(value))
        return
    for text in map(str, [where] if isinstance(where, str) else where or ()):
        if not (match := re.fullmatch(r"(.+?)(!?)==?(.*)", text, re.S)):
            example = option("where", "COLUMN=VALUE")
            raise InputError(f"The condition {quoted(text)} has no value. Write {example}.")
        yield Condition(match[1].strip(), match[3].strip(), not match[2])


def _parse_skip(given: Any) -> tuple[int, ...]:
    """Parse the option `skip`, such as `1-3,9` or `none`, into sorted line numbers."""
    lines: list[int] = []
    for item in (item for item in _split_items(given) if item.lower() not in ("", "none")):
        match = re.fullmatch(r"([1-9][0-9]{0,9})(?: ?- ?([0-9]{1,10}))?", item)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= _MOST_SKIPPED - len(lines):
            raise InputError(
                f"Cannot skip {quoted(item)}. Give up to {_MOST_SKIPPED:,} lines, counted from 1, "
                f"as in {option('skip', '1-3,9')}, or give {option('skip', 'none')}."
            )
        lines += span
    return tuple(sorted({*lines}))


def _metadata(
    kind: Any, metavar: str | None, help: str, parse: Callable[[Any], Any] = lambda given: given
) -> dict[str, Any]:
    """The metadata of an option: its type, its help, and the function that parses its value."""
    return {"kind": kind, "metavar": metavar, "help": help, "parse": parse}


# fmt: off
@dataclass(frozen=True)
class Options:
    """The user's options for reading a file. An option left at its default is guessed."""

    reverse: bool = field(default=False, metadata=_metadata(
        bool, None, "Turn every arc round. An arc means 'informs', so use this for who asks whom.",
        bool))
    format: str | None = field(default=None, metadata=_metadata(
        str, "NAME", f"One of {', '.join(FORMATS)}. By default the content tells.", _parse_format))
    header: bool | None = field(default=None, metadata=_metadata(
        bool | None, None, "Whether a table's first row names its columns.", bool))
    columns: tuple[str, ...] = field(default=(), metadata=_metadata(
        str, "A,B", "A table's source and target columns, by name or by number from 1. "
        "Name more targets for nominations.", _parse_columns))
    weight: str | None = field(default=None, metadata=_metadata(
        str, "COLUMN", "The column of weights. A row with 0 or nothing there is no arc.",
        lambda column: str(column).strip()))
    where: tuple[Condition, ...] = field(default=(), metadata=_metadata(
        list[str], "COLUMN=VALUE", "Read only the rows with this value, or with != all others. "
        "May be repeated.", lambda where: tuple(_parse_where(where))))
    sheet: str | int | None = field(default=None, metadata=_metadata(
        str, "NAME", "A workbook's sheet, by name or by number from 1."))
    skip: tuple[int, ...] | None = field(default=None, metadata=_metadata(
        str, "LINES", "The lines of a table that are not data, such as 1-3,9 or none. "
        "No other row is then taken for a title, units or totals.", _parse_skip))
    missing: tuple[str, ...] | None = field(default=None, metadata=_metadata(
        str, "A,B", "The words that mean nobody, such as NA,XX. Every other word is then a name.",
        _split_items))
    # fmt: on

    @classmethod
    def parse(cls, **given: Any) -> Self:
        """Make `Options` from the user's raw values. An option of None keeps its default."""
        parsers = {entry.name: entry.metadata["parse"] for entry in fields(cls)}
        if unknown := sorted(given.keys() - parsers):
            raise InputError(f"There is no option {unknown[0]}. Choose from {', '.join(parsers)}.")
        return cls(**{key: parsers[key](raw) for key, raw in given.items() if raw is not None})

    @property
    def named_columns(self) -> list[str]:
        """The names or numbers of all the columns that the options refer to."""
        weight = [] if self.weight is None else [self.weight]
        return [*self.columns, *weight, *(condition.column for condition in self.where)]

    @property
    def picks_rows(self) -> bool:
        """Whether `weight` or `where` is given, either of which may leave rows out."""
        return self.weight is not None or bool(self.where)
