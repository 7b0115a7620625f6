"""Translate calls, by writing each function out where it is called."""

import ast
from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from inspect import Parameter, Signature, signature
from types import FunctionType
from typing import Any

from followship.common.compiling import interpreted
from followship.compiled.runtime import arithmetic, mappings
from followship.compiled.runtime.values import word_for
from followship.compiled.translator import prelude
from followship.compiled.translator.code import Block
from followship.compiled.translator.library import CALCULATED, FUNCTIONS
from followship.compiled.translator.source import (
    Definition,
    Refusal,
    definition_of,
    is_readable,
    names_set,
    within,
)
from followship.compiled.translator.statements import Statements
from followship.compiled.translator.terms import (
    SELF,
    Body,
    Bound,
    Closure,
    Row,
    Scope,
    Static,
    Super,
    Term,
)
from followship.compiled.translator.words import arguments_for

_RUNTIME = mappings.__name__.rpartition(".")[0]
_DEEPEST, _MOST_CALLS = 24, 1000


class Calls(Statements):
    _depth = _calls = 0

    def call(self, callee: Term, /, *arguments: Term, **keywords: Term) -> Term:
        match callee:
            case Bound(function, receiver):
                return self.call(function, receiver, *arguments, **keywords)
            case Closure():
                result = self._inline(callee, arguments, keywords)
            case Static(function) if isinstance(function, Hashable):
                result = None if keywords else self._special(function, arguments)
                result = result or self._call(
                    FUNCTIONS.get(function, function), arguments, keywords
                )
                if not (result or keywords) and function in CALCULATED:
                    number, given = CALCULATED.index(function), [*map(self.listed, arguments)]
                    return self.operate(arithmetic.calculate, Static(number), Row([*given]))
            case _:
                raise Refusal("what is called is known only as it plays")
        if result is None:
            name = getattr(callee[0], "__name__", None) or getattr(callee[0], "name", "it")
            raise Refusal(f"this call of `{name}` is not in the subset")
        return result

    def define(self, node: Definition, scope: Scope) -> Term:
        arguments = node.args
        defaults = [self.value(one, scope) for one in arguments.defaults]
        pairs = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
        named = {name.arg: self.value(one, scope) for name, one in pairs if one}
        return Closure(node, _signature(arguments, defaults, named), scope.function, scope)

    def _call(
        self, function: Any, arguments: tuple[Term, ...], keywords: dict[str, Term]
    ) -> Term | None:
        if str(getattr(function, "__module__", "")).startswith(_RUNTIME):
            taken = [
                one
                for one in signature(interpreted(function)).parameters.values()
                if one.name != "me"
            ]
            if (given := arguments_for(Signature(taken), arguments, keywords)) is None:
                return None
            return self.operate(
                function, *(str(one) if type(one) is int else one for one in given.values())
            )
        if not (isinstance(function, FunctionType) and is_readable(function, self.kind)):
            return None
        self.guarded(lambda: function.__code__)
        node, values = definition_of(function), self.guarded(lambda: function.__defaults__) or ()
        defaults = [self._default(function, at, value) for at, value in enumerate(values)]
        named = {
            k: self._default(function, k, v) for k, v in (function.__kwdefaults__ or {}).items()
        }
        closure = Closure(node, _signature(node.args, defaults, named), function, None)
        return self._inline(closure, arguments, keywords)

    def _default(self, function: FunctionType, key: Hashable, value: Any) -> Term:
        if callable(value) or word_for(value) is not None:
            return Static(value)
        if type(value) is tuple and not value:
            return Row([])
        return self.constant(
            (function, "default", key), f"a default of {function.__name__}", lambda: value
        )

    def _special(self, function: Any, arguments: tuple[Term, ...]) -> Term | None:
        """The functions whose meaning depends on what is known while translating."""
        match arguments:
            case [term] if function is prelude.is_made:
                return Static(isinstance(term, str))
            case [Row()] | [Row(), _] if function is next:
                raise Refusal("a tuple has no `next`")
            case [Static(str(text))] if function is float:
                with suppress(ValueError):
                    return Static(float(text))
            case [Static(type() as after), Static(it)] if function is super and it is SELF:
                return Super(after)
            case [Static(it)] if function is type and it is SELF:
                return Static(self.kind)
            case [owner, Static(str(name))] if function is getattr:
                return self.attribute(owner, name)
            case [Static(it), Static(str(name))] if function is hasattr and it is SELF:
                return self.code.let(f"i64({self.recall(name)} != values.UNSET)")
            case [Static(it), Static(str(name)), default] if function is getattr and it is SELF:
                held, otherwise = self.recall(name), self.word(default)
                return self.code.let(f"{otherwise} if {held} == values.UNSET else {held}")
            case [factory] if function is defaultdict and _is_plain_factory(factory):
                return self.operate(mappings.defaulting, self.call(factory))
            case [first, *others] if function is zip:
                return self.lazy(lambda body: self._zip(first, others, body))
        return None

    def _zip(self, first: Term, others: list[Term], body: Body) -> None:
        cursors = [*map(self.cursor, others)]
        with self.code.block() as whole:

            def turn(item: Term) -> None:
                body(Row([item, *(one(lambda: self.code.leave(whole)) for one in cursors)]))

            self.each(first, turn)

    def _inline(
        self, closure: Closure, arguments: tuple[Term, ...], keywords: dict[str, Term]
    ) -> Term | None:
        node, code = closure.definition, self.code
        if (given := arguments_for(closure.signature, arguments, keywords)) is None:
            return None
        inside = [*within(node)]
        changing = dict.fromkeys(names_set(iter(inside)))
        variables = {name: code.name() for name in [*given, *changing]}
        own = closure.origin.__globals__ is vars(prelude)

        def enter() -> Scope:
            self._calls += 1
            if self._depth > _DEEPEST or self._calls > _MOST_CALLS:
                raise Refusal("it calls itself, or makes too many calls")
            scope = Scope(closure.origin, closure.outer, own, code.gap(), variables)
            for name, term in given.items():
                term = Row([*term]) if type(term) is tuple else term
                if name in changing:
                    self.write(name, term, scope)
                else:
                    scope.fixed[name] = term
                    code.sure.add(variables[name])
            return scope

        if isinstance(node, ast.Lambda):
            return self._body([ast.copy_location(ast.Return(node.body), node)], enter(), 1)
        returns = sum(isinstance(one, ast.Return) for one in inside)
        if not any(isinstance(one, ast.Yield | ast.YieldFrom) for one in inside):
            return self._body(node.body, enter(), returns)

        def each(body: Body) -> None:
            (scope := enter()).yields = body
            self._body(node.body, scope, returns)

        return self.lazy(each)

    def _body(self, statements: list[ast.stmt], scope: Scope, returns: int) -> Term:
        """Where the only `return` is at the end, the result may be a function or a generator."""
        code, results = self.code, list[Term]()
        self._depth += 1
        if returns == isinstance(statements[-1], ast.Return):
            scope.returns = results.append
            self.run(statements, scope)
        else:
            results.append(result := code.let("values.NONE"))

            def give(whole: Block, term: Term) -> None:
                code.emit(f"{result} = {self.word(term)}")
                code.leave(whole)

            with code.block() as whole:
                scope.returns = lambda term: give(whole, term)
                self.run(statements, scope)
        self._depth -= 1
        if self._depth and not scope.own:
            self.mark()
        return results[0] if results else Static(None)


def _signature(arguments: ast.arguments, defaults: list[Term], named: dict[str, Term]) -> Signature:
    if arguments.kwarg:
        raise Refusal("`**` among a function's parameters is not in the subset")
    placed = [one.arg for one in arguments.posonlyargs + arguments.args]
    named = named | dict(zip(placed[::-1], defaults[::-1], strict=False))
    groups = {
        Parameter.POSITIONAL_ONLY: arguments.posonlyargs,
        Parameter.POSITIONAL_OR_KEYWORD: arguments.args,
        Parameter.VAR_POSITIONAL: [arguments.vararg] if arguments.vararg else [],
        Parameter.KEYWORD_ONLY: arguments.kwonlyargs,
    }
    return Signature([
        Parameter(one.arg, kind, default=named.get(one.arg, Parameter.empty))
        for kind, group in groups.items()
        for one in group
    ])  # fmt: skip


def _is_plain_factory(factory: Term) -> bool:
    """Whether a defaultdict can make its default once, and copy that."""
    match factory:
        case Static(kind):
            return kind in (int, float, list, dict, set)
        case Closure(ast.Lambda(body=ast.List(items))):
            return all(isinstance(item, ast.Constant) for item in items)
        case Closure(ast.Lambda(body=ast.Constant())):
            return True
    return False
