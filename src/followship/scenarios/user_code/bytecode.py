"""What a compiled function is, and what it reaches for. Its source may have changed or be gone."""

import dis
import hashlib
from functools import lru_cache
from itertools import takewhile
from types import CodeType
from typing import Any, NamedTuple

from followship.common.libraries import nested

_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_FILLERS = ("EXTENDED_ARG", "PUSH_NULL", "PRECALL")


class Uses(NamedTuple):
    """What a function uses, with the functions nested in it."""

    globals: list[tuple[str, ...]]
    """Each global's name, with the attributes that are taken from it at once."""
    imports: list[tuple[str, Any, int]]
    """The module, the names and the level of each import statement."""
    words: set[str]
    """Every global, attribute and string."""
    bare_calls: set[str]
    """The names that are called with no argument."""


def short_hash(*parts: object) -> str:
    return "#" + hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


def code_hash(code: CodeType) -> str:
    """The same for the same instructions, wherever they stand, under one version of Python."""
    return short_hash(
        code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, code.co_freevars,
        code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount,
        code.co_flags & 0x2C,  # *args, **kwargs and yield
        _constant(code.co_consts),
    )  # fmt: skip


@lru_cache(4096)
def uses(code: CodeType) -> Uses:
    found = Uses([], [], set(), set())
    for inner in nested(code):
        steps = [step for step in dis.get_instructions(inner) if step.opname not in _FILLERS]
        found.words.update(inner.co_names, (c for c in inner.co_consts if isinstance(c, str)))
        for at, step in enumerate(steps):
            if step.opname in _LOADS:
                taken = takewhile(_is_attribute, steps[at + 1 : at + 9])
                found.globals.append((step.argval, *(one.argval for one in taken)))
            elif step.opname == "IMPORT_NAME":
                found.imports.append((step.argval, steps[at - 1].argval, steps[at - 2].argval))
            elif step.opname == "CALL" and not step.arg:
                found.bare_calls.add(str(steps[at - 1].argval))
    return found


def _is_attribute(step: dis.Instruction) -> bool:
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD")


def _constant(value: Any) -> Any:
    if isinstance(value, CodeType):
        return code_hash(value)
    if isinstance(value, frozenset):  # whose order changes from process to process
        return sorted(ascii(_constant(inner)) for inner in value)
    return tuple(map(_constant, value)) if isinstance(value, tuple) else value
