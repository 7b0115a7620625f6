"""What an expression can stand for while it is translated, and the scopes that name it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from inspect import Signature
from types import FunctionType
from typing import Any, NamedTuple

from followship.compiled.translator.code import Block
from followship.compiled.translator.source import Definition

SELF, ME, RANDOM, MISSING = (object() for _ in range(4))


class Static(NamedTuple):
    """A literal, a function, a class, a module, or one of SELF, ME and RANDOM."""

    value: Any


class Super(NamedTuple):
    after: type


class Row(NamedTuple):
    """A tuple that need not be made, if it is only taken apart."""

    items: list["Term"]


class Closure(NamedTuple):
    definition: Definition
    signature: Signature
    origin: Any
    """The function in whose source it stands."""
    outer: "Scope | None"


class Bound(NamedTuple):
    function: "Term"
    receiver: "Term"


@dataclass
class Lazy:
    """A generator. `each` writes its loop around the body that it is given."""

    each: Callable[["Body"], None]
    loops: list[Block] | None
    """The loops in which it was made, or None once it is used up."""


Term = str | Static | Super | Row | Closure | Bound | Lazy
"""A `str` is a word that the kernel computes: the name of a variable that is set only once."""

Body = Callable[[Term], None]


@dataclass
class Scope:
    function: FunctionType
    """Whose globals and closure lie beyond the `outer` scopes."""
    outer: "Scope | None"
    own: bool
    """Whether this is the prelude, whose lines mean nothing to a user."""
    entry: Block
    variables: dict[str, str]
    fixed: dict[str, Term] = field(default_factory=dict)
    unset: set[str] = field(default_factory=set)
    """The variables that may be read before they are set."""
    assigned: set[str] = field(default_factory=set)
    loops: list[tuple[Block, Block]] = field(default_factory=list)
    """What `break` and `continue` leave."""
    returns: Body | None = None
    yields: Body | None = None
