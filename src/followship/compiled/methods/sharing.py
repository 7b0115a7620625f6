"""What a method in Python may touch. A translation that touched it too would have only a copy."""

import ast
import sys
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

from pydantic import BaseModel

from followship.common.libraries import in_library
from followship.compiled.methods.memory import is_constant
from followship.compiled.translator.names import CHANCE, GLOBALS, MEMORY, PARAMETERS, look_up
from followship.compiled.translator.source import Refusal, definition_of, is_readable
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.vote import Vote

_ANYTHING = (MEMORY, PARAMETERS, CHANCE, GLOBALS)
_BY_NAME = {"eval", "exec", "getattr", "globals", "locals", "setattr", "vars", "attrgetter"}


def touched_by(behaviour: Behaviour, decision: str) -> set[str]:
    return {*_member(behaviour, decision, set())}


def _member(behaviour: Behaviour, name: str, seen: set[Any]) -> Iterator[str]:
    kind = type(behaviour)
    found = [vars(base)[name] for base in kind.__mro__ if name in vars(base)]
    if name in kind.model_fields:
        yield from [] if is_constant(getattr(behaviour, name)) else [MEMORY]
    elif hasattr(BaseModel, name):
        yield from _ANYTHING
    elif not found:
        yield MEMORY
    for member in found:
        if isinstance(member, FunctionType):
            yield from _function(behaviour, member, True, seen)
        else:
            yield from [MEMORY] if is_constant(member) else _ANYTHING


def _function(
    behaviour: Behaviour, function: FunctionType, method: bool, seen: set[Any]
) -> Iterator[str]:
    if function in seen:
        return
    seen.add(function)
    try:
        definition = definition_of(function)
    except Refusal:
        yield from _ANYTHING
        return
    parameters = definition.args.posonlyargs + definition.args.args
    own = parameters[0].arg if method and parameters else None
    defaults = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    if (method and not own) or not is_constant(defaults):
        yield from _ANYTHING
    body = definition.body
    waiting: list[ast.AST] = [*body] if isinstance(body, list) else [body]
    for node in waiting:
        match node:
            case ast.Attribute(ast.Name(owner), name, context) if owner == own:
                yield from _member(behaviour, name, seen)
                yield from [PARAMETERS] * (name[0] != "_" and not isinstance(context, ast.Load))
                continue
            case ast.Attribute(ast.Call(ast.Name("super"), []), name):
                yield from _member(behaviour, name, seen)
                continue
            case ast.Attribute(ctx=ast.Store() | ast.Del()) | ast.Global() | ast.Nonlocal():
                yield from _ANYTHING
            case ast.Import() | ast.ImportFrom():
                yield from _ANYTHING
            case ast.Attribute(attr="random" | "_mind"):
                yield CHANCE
            case ast.Attribute(attr=name) | ast.Name(name) if _is_a_back_door(name) or name == own:
                yield from _ANYTHING
            case ast.Name(name):
                yield from _outside(behaviour, look_up(function, name), seen)
        waiting += ast.iter_child_nodes(node)


def _is_a_back_door(name: str) -> bool:
    return name in _BY_NAME or name in ("super", "type") or name.startswith("__")


def _outside(behaviour: Behaviour, value: Any, seen: set[Any]) -> Iterator[str]:
    if isinstance(value, FunctionType) and is_readable(value, type(behaviour)):
        yield from _function(behaviour, value, False, seen)
    elif not (is_constant(value) or value is Vote or _is_a_librarys(value)):
        yield from _ANYTHING


def _is_a_librarys(value: Any) -> bool:
    """A library's module, or one of the functions and classes that it offers by name."""
    if not isinstance(value, ModuleType):
        module = sys.modules.get(getattr(value, "__module__", None) or "")
        offered = getattr(module, str(getattr(value, "__name__", "")), None) is value
        return offered and _is_a_librarys(module)
    return value.__name__ != "__main__" and in_library(getattr(value, "__file__", None))
