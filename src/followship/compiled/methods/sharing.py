"""Find out, from its source, what a method that is played in Python may read or change.

A translation keeps its own copy of memory and of `me.random`, so it cannot share them with such a
method. And a trial can be played again from its start only if such a method changes nothing else.
"""

import ast
import sys
from collections.abc import Iterator
from inspect import unwrap
from types import FunctionType, ModuleType
from typing import Any

from pydantic import BaseModel

from followship.common.libraries import in_library, nested_code
from followship.compiled.methods.memory import containers_in, is_constant
from followship.compiled.translator.names import MEMORY, USES_RANDOM
from followship.compiled.translator.shared_state import SharedState
from followship.compiled.translator.source import Refusal, definition_of, is_readable
from followship.compiled.translator.terms import MISSING
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.vote import Vote

ANYTHING = "data"
"""What a method uses if its source does not show all that it may read or change."""

_INITIALISERS = ("__init__", "model_post_init")
_REFLECTIVE = {
    "attrgetter", "delattr", "eval", "exec", "getattr", "globals", "locals", "methodcaller",
    "setattr", "super", "type", "vars",
}  # fmt: skip
_STATELESS_LIBRARIES = {
    "bisect", "builtins", "cmath", "collections", "copy", "decimal", "fractions", "functools",
    "heapq", "itertools", "math", "numpy", "operator", "scipy", "statistics", "typing",
}  # fmt: skip


class UsageFinder:
    """A reader of a behaviour's source, which finds the state that the code may read or change.

    It yields MEMORY, USES_RANDOM or ANYTHING for each use.
    The constants that it finds are noted in `shared`.
    """

    def __init__(self, behaviour: Behaviour, shared: SharedState) -> None:
        self._behaviour, self._kind, self._shared = behaviour, type(behaviour), shared
        self._seen = set[FunctionType]()

    def of_creation(self) -> Iterator[str]:
        """Yield the kinds of state, such as MEMORY, that creating the behaviour may touch."""
        kind, validators = self._kind, self._kind.__pydantic_decorators__
        methods = [vars(base).get(name) for base in kind.__mro__ for name in _INITIALISERS]
        for group in validators.field_validators, validators.model_validators:
            methods += (getattr(check.func, "__func__", check.func) for check in group.values())
        for method in map(unwrap, filter(None, methods)):
            if isinstance(method, FunctionType) and is_readable(method, kind):
                yield from self._of_function(method, is_method=True)
        for name, memory in kind.__private_attributes__.items():
            self._shared.read(memory, "default", f"{kind.__name__}.{name}")
            yield from self._of_value(memory.default_factory)
        for parameter in kind.model_fields.values():
            yield from self._of_value(parameter.default_factory)

    def of_member(self, name: str) -> Iterator[str]:
        """Yield the kinds of state, such as MEMORY, that using `self.<name>` may touch."""
        if hasattr(BaseModel, name):
            yield from [] if name in _INITIALISERS else [ANYTHING]
            return
        in_bases = [self._shared.read(base, name) for base in self._kind.__mro__]
        members = [member for member in in_bases if member is not MISSING]
        for member in members:
            if isinstance(member, FunctionType):
                yield from self._of_function(member, is_method=True)
            else:
                yield MEMORY if is_constant(member) else ANYTHING
        if name in self._kind.model_fields or not members:
            value = getattr(self._behaviour, name, None)
            if name not in self._kind.model_fields or not is_constant(value):
                yield MEMORY if self._is_plain_data(value) else ANYTHING

    def _is_plain_data(self, value: Any) -> bool:
        """Whether a value is a constant, or containers that a translation could hold."""
        try:
            list(containers_in(value, self._shared))
        except (Refusal, RecursionError):
            return is_constant(value)
        return True

    def _of_function(self, function: FunctionType, is_method: bool) -> Iterator[str]:
        """Yield the kinds of state, such as MEMORY, that a function or its callees may touch."""
        if function in self._seen:
            return
        self._seen.add(function)
        try:
            definition = definition_of(function)
        except Refusal:
            yield ANYTHING
            return
        code, (positional, named) = function.__code__, self._shared.defaults_of(function)
        parameters = definition.args.posonlyargs + definition.args.args
        self_name = parameters[0].arg if is_method and parameters else None
        defaults = (*(positional or ()), *(named or {}).values())
        if (is_method and not self_name) or not is_constant(defaults):
            yield ANYTHING
        outer_names = {*code.co_freevars}.union(*(inner.co_names for inner in nested_code(code)))
        body = definition.body
        waiting: list[ast.AST] = [*body] if isinstance(body, list) else [body]
        for node in waiting:
            match node:
                case ast.Attribute(ast.Name(owner), name, context) if owner == self_name:
                    yield from self.of_member(name)
                    if name[0] != "_" and not isinstance(context, ast.Load):
                        yield ANYTHING
                    continue
                case ast.Attribute(ast.Call(ast.Name("super"), []), name):
                    yield from self.of_member(name)
                    continue
                case ast.Attribute(ctx=ast.Store() | ast.Del()) | ast.Global() | ast.Nonlocal():
                    yield ANYTHING
                case ast.Import() | ast.ImportFrom():
                    yield ANYTHING
                case ast.Attribute(attr="random" | "_mind"):
                    yield USES_RANDOM
                case ast.Attribute(attr=name) | ast.Name(name) if (
                    name in _REFLECTIVE or name.startswith("__") or name == self_name
                ):
                    yield ANYTHING
                case ast.Name(name) if name in outer_names:
                    yield from self._of_value(self._shared.variable(function, name))
            waiting += ast.iter_child_nodes(node)

    def _of_value(self, value: Any) -> Iterator[str]:
        """Yield the kinds of state, such as ANYTHING, that using a global value may touch."""
        if isinstance(value, FunctionType) and is_readable(value, self._kind):
            yield from self._of_function(value, is_method=False)
        elif not (is_constant(value) or value is Vote or _is_from_stateless_library(value)):
            yield ANYTHING


def _is_from_stateless_library(value: Any) -> bool:
    """Whether a value is a module such as `math` that keeps no state, or a member of one."""
    if not isinstance(value, ModuleType):
        module = sys.modules.get(getattr(value, "__module__", None) or "")
        offered = getattr(module, str(getattr(value, "__name__", "")), None) is value
        return offered and _is_from_stateless_library(module)
    library = value.__name__.partition(".")[0].lstrip("_")
    return library in _STATELESS_LIBRARIES and in_library(getattr(value, "__file__", None))
