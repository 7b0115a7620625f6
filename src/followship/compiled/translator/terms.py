"""Terms, which are what expressions stand for during translation, and the scopes of variables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from inspect import Signature
from types import FunctionType
from typing import Any, NamedTuple

from followship.compiled.translator.code import Block
from followship.compiled.translator.source import Definition

SELF, ME, RANDOM, MISSING = (object() for _ in range(4))


class Static(NamedTuple):
    """A value known while translating: a literal, function, class or module, SELF, ME or RANDOM."""

    value: Any


class Super(NamedTuple):
    """`super()`, which looks in the classes that follow `after` in the method resolution order."""

    after: type


class TupleTerm(NamedTuple):
    """A tuple whose items are known as terms. It is built in the heap only if that is needed."""

    items: list["Term"]


class Closure(NamedTuple):
    """A function or lambda that can be inlined, with the scope that surrounds it."""

    definition: Definition
    signature: Signature
    origin: Any
    """The top-level function whose source contains the definition."""
    outer: "Scope | None"


class BoundMethod(NamedTuple):
    """A function together with its first argument."""

    function: "Term"
    receiver: "Term"


@dataclass
class GeneratorTerm:
    """A generator or an iterator. `each(body)` writes its loop around a loop body."""

    each: Callable[["LoopBody"], None]
    loops: list[Block] | None
    """The loops that surround the generator's creation, or None once it has been used."""


Term = str | Static | Super | TupleTerm | Closure | BoundMethod | GeneratorTerm
"""A `str` is a word that the kernel computes: the name of a variable that is set only once."""

LoopBody = Callable[[Term], None]


@dataclass
class Scope:
    """The variables of one inlined function or comprehension."""

    function: FunctionType
    """The function whose closure and globals are searched after the `outer` scopes."""
    outer: "Scope | None"
    in_prelude: bool
    """Whether the code is from `prelude.py`, whose lines are never shown to a user."""
    entry: Block
    """The place for lines that run as the scope is entered."""
    variables: dict[str, str]
    """The kernel's name for each variable."""
    fixed: dict[str, Term] = field(default_factory=dict)
    """The variables that always stand for one term, such as a function."""
    unset: set[str] = field(default_factory=set)
    """The variables that may be read before they are set."""
    assigned: set[str] = field(default_factory=set)
    loops: list[tuple[Block, Block]] = field(default_factory=list)
    """For each enclosing loop, the blocks that `break` and `continue` leave."""
    returns: LoopBody | None = None
    yields: LoopBody | None = None
