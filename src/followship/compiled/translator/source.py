"""Find the source of a function, and make sure that it is the source of what was loaded."""

import __future__

import ast
import linecache
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import NamedTuple

from followship.common.libraries import in_library, nested

Definition = ast.FunctionDef | ast.Lambda


class Place(NamedTuple):
    file: str
    line: int


class Refusal(Exception):
    """What keeps a method from being translated, and where."""

    def __init__(self, reason: str, place: Place | None = None) -> None:
        self.reason, self.place = reason, place


def start_of(function: FunctionType) -> Place:
    return Place(function.__code__.co_filename, function.__code__.co_firstlineno)


def is_readable(function: FunctionType, kind: type) -> bool:
    """A library's code is not read, unless it is the package that the class comes from."""
    packages = {base.__module__.partition(".")[0] for base in kind.__mro__} - {"pydantic"}
    own = str(function.__globals__.get("__name__")).partition(".")[0] in packages
    return own or not in_library(function.__code__.co_filename)


def definition_of(function: FunctionType) -> Definition:
    code = function.__code__
    for _ in range(2):
        text = "".join(linecache.getlines(code.co_filename, function.__globals__))
        if found := _found(code, text):
            return found
        linecache.checkcache(code.co_filename)
    raise Refusal("its source cannot be found as it was loaded", start_of(function))


def within(node: ast.AST) -> Iterator[ast.AST]:
    """What belongs to a function's own scope."""
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.comprehension) and child is node.target):
            yield child
            if not isinstance(child, Definition):
                yield from within(child)


def names_set(nodes: Iterator[ast.AST]) -> Iterator[str]:
    for node in nodes:
        match node:
            case ast.Name(id=name, ctx=ast.Store() | ast.Del()) | ast.FunctionDef(name=name):
                yield name
            case ast.alias() | ast.ExceptHandler(name=str()):
                yield str(getattr(node, "asname", None) or node.name).partition(".")[0]


@lru_cache(512)
def _found(code: CodeType, text: str) -> Definition | None:
    flags = code.co_flags & __future__.annotations.compiler_flag
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        module = ast.parse(text)
        here = [
            node
            for node in ast.walk(module)
            if isinstance(node, Definition) and getattr(node, "name", "<lambda>") == code.co_name
            if [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
        ]
        # A notebook compiles each statement of a cell alone, which gives other instructions.
        for body in module.body, *([statement] for statement in module.body):
            made = compile(ast.Module(body, []), "", "exec", flags, dont_inherit=True)
            if len(here) == 1 and code in nested(made):
                return here[0]
    return None
