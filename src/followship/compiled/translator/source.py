"""Find the source of a function, and make sure that the function was loaded from that source."""

import __future__

import ast
import linecache
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import NamedTuple

from followship.common.libraries import in_library, nested_code

Definition = ast.FunctionDef | ast.Lambda


class SourceLine(NamedTuple):
    """A line of a user's file."""

    file: str
    line: int


class Refusal(Exception):
    """The reason why a method cannot be translated, and the line that is the cause."""

    def __init__(self, reason: str, place: SourceLine | None = None) -> None:
        self.reason, self.place = reason, place


def start_of(function: FunctionType) -> SourceLine:
    """The file and line at which a function's definition starts."""
    return SourceLine(function.__code__.co_filename, function.__code__.co_firstlineno)


def is_readable(function: FunctionType, kind: type) -> bool:
    """Whether a function is the user's own, or comes from the same package as the class `kind`."""
    packages = {base.__module__.partition(".")[0] for base in kind.__mro__} - {"pydantic"}
    own = str(function.__globals__.get("__name__")).partition(".")[0] in packages
    return own or not in_library(function.__code__.co_filename)


def definition_of(function: FunctionType) -> Definition:
    """A function's syntax tree. Raises a `Refusal` if the source is missing or was edited."""
    code = function.__code__
    for _ in range(2):
        text = "".join(linecache.getlines(code.co_filename, function.__globals__))
        if definition := _find_definition(code, text):
            return definition
        linecache.checkcache(code.co_filename)
    raise Refusal("its source cannot be found as it was loaded", start_of(function))


def nodes_in_scope(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes inside a function, without nested functions' bodies or comprehensions' targets."""
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.comprehension) and child is node.target):
            yield child
            if not isinstance(child, Definition):
                yield from nodes_in_scope(child)


def assigned_names(nodes: Iterator[ast.AST]) -> Iterator[str]:
    """Yield each name that these syntax nodes assign, delete, define or import."""
    for node in nodes:
        match node:
            case ast.Name(id=name, ctx=ast.Store() | ast.Del()) | ast.FunctionDef(name=name):
                yield name
            case ast.alias() | ast.ExceptHandler(name=str()):
                yield str(getattr(node, "asname", None) or node.name).partition(".")[0]


@lru_cache(512)
def _find_definition(code: CodeType, text: str) -> Definition | None:
    """The syntax tree of the function in the source `text` that compiles to `code`, or None."""
    flags = code.co_flags & __future__.annotations.compiler_flag
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        module = ast.parse(text)
        nodes = [
            node
            for node in ast.walk(module)
            if isinstance(node, Definition) and getattr(node, "name", "<lambda>") == code.co_name
            if [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
        ]
        # A notebook compiles each statement of a cell alone, which gives other instructions.
        for body in module.body, *([statement] for statement in module.body):
            compiled = compile(ast.Module(body, []), "", "exec", flags, dont_inherit=True)
            if len(nodes) == 1 and code in nested_code(compiled):
                return nodes[0]
    return None
