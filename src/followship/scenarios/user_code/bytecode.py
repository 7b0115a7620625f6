"""Hash a function's bytecode, and list the names that it uses. No source text is needed."""

import dis
import hashlib
from functools import lru_cache
from itertools import takewhile
from types import CodeType
from typing import Any, NamedTuple

from followship.common.libraries import nested_code

_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_IGNORED = ("EXTENDED_ARG", "PUSH_NULL", "PRECALL")


class NamesUsed(NamedTuple):
    """The names that a function uses, together with the functions nested in it."""

    globals: list[tuple[str, ...]]
    """Each global's name, with the attributes that follow it, as in `helpers.OWN`."""
    imports: list[tuple[str, Any, int]]
    """The module, the names and the level of each import statement."""
    words: set[str]
    """Every global, attribute and string."""
    bare_calls: set[str]
    """The names that are called with no argument."""


def short_hash(*parts: object) -> str:
    """A hash of some plain values. It starts with #, so that it cannot be taken for a number."""
    return "#" + hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


def code_hash(code: CodeType) -> str:
    """A hash of a function's instructions. It depends on the Python version, not on the file."""
    return short_hash(
        code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, code.co_freevars,
        code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount,
        code.co_flags & 0x2C,  # *args, **kwargs and yield
        _stable_form(code.co_consts),
    )  # fmt: skip


@lru_cache(4096)
def names_used(code: CodeType) -> NamesUsed:
    """Read the names that a function uses from its instructions."""
    used = NamesUsed([], [], set(), set())
    for inner in nested_code(code):
        steps = [step for step in dis.get_instructions(inner) if step.opname not in _IGNORED]
        used.words.update(inner.co_names, (c for c in inner.co_consts if isinstance(c, str)))
        for at, step in enumerate(steps):
            if step.opname in _LOADS:
                attributes = takewhile(_is_attribute, steps[at + 1 : at + 9])
                used.globals.append((step.argval, *(later.argval for later in attributes)))
            elif step.opname == "IMPORT_NAME":
                used.imports.append((step.argval, steps[at - 1].argval, steps[at - 2].argval))
            elif step.opname == "CALL" and not step.arg:
                used.bare_calls.add(str(steps[at - 1].argval))
    return used


def _is_attribute(step: dis.Instruction) -> bool:
    """Whether a bytecode instruction loads an attribute or a method."""
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD")


def _stable_form(value: Any) -> Any:
    """A bytecode constant in a form whose `repr` is the same in every process, for hashing."""
    if isinstance(value, CodeType):
        return code_hash(value)
    if isinstance(value, frozenset):  # its order changes from process to process
        return sorted(ascii(_stable_form(inner)) for inner in value)
    return tuple(map(_stable_form, value)) if isinstance(value, tuple) else value
