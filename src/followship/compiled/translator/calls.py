"""Translate calls, by inlining each function where it is called."""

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
from followship.compiled.translator.library import CALLED_IN_PYTHON, FUNCTIONS
from followship.compiled.translator.names import NEWS
from followship.compiled.translator.shared_state import SharedState
from followship.compiled.translator.source import (
    Definition,
    Refusal,
    assigned_names,
    definition_of,
    is_readable,
    nodes_in_scope,
)
from followship.compiled.translator.statements import StatementTranslator
from followship.compiled.translator.terms import (
    SELF,
    BoundMethod,
    Closure,
    GeneratorTerm,
    LoopBody,
    Scope,
    Static,
    Super,
    Term,
    TupleTerm,
)
from followship.compiled.translator.words import arguments_for

_RUNTIME = mappings.__name__.rpartition(".")[0]
_MAX_DEPTH, _MAX_CALLS = 24, 1000


class CallTranslator(StatementTranslator):
    """The complete translator, which adds calls and function definitions to the other layers."""

    _depth = _calls = 0

    def call(self, callee: Term, /, *arguments: Term, **keywords: Term) -> Term:
        """Write the code for a call of `callee`, and return what stands for the result."""
        match callee:
            case BoundMethod(function, receiver):
                return self.call(function, receiver, *arguments, **keywords)
            case Closure():
                result = self._inline(callee, arguments, keywords)
            case Static(function) if isinstance(function, Hashable):
                result = None if keywords else self._special_call(function, arguments)
                replacement = FUNCTIONS.get(function, function)
                result = result or self._call(replacement, arguments, keywords)
                if not (result or keywords) and function in CALLED_IN_PYTHON:
                    if arguments[1:] and any(isinstance(one, GeneratorTerm) for one in arguments):
                        raise Refusal("a generator must be the only argument of this function")
                    number = Static(CALLED_IN_PYTHON.index(function))
                    given = TupleTerm([*map(self.as_list, arguments)])
                    return self.operate(arithmetic.calculate, number, given)
            case _:
                raise Refusal("the function that is called is known only during play")
        if result is None:
            name = getattr(callee[0], "__name__", None) or getattr(callee[0], "name", "it")
            raise Refusal(f"this call of `{name}` is not in the subset")
        return result

    def define(self, node: Definition, scope: Scope) -> Term:
        """Turn a nested `def` or a lambda into a `Closure`, to be inlined where it is called."""
        arguments = node.args
        defaults = [self.value(one, scope) for one in arguments.defaults]
        pairs = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
        named = {name.arg: self.value(one, scope) for name, one in pairs if one}
        return Closure(node, _signature(arguments, defaults, named), scope.function, scope)

    def _call(
        self, function: Any, arguments: tuple[Term, ...], keywords: dict[str, Term]
    ) -> Term | None:
        """Write a call of a runtime operation, or inline a function. None if it is unsupported."""
        if str(getattr(function, "__module__", "")).startswith(_RUNTIME):
            parameters = signature(interpreted(function)).parameters
            taken = [parameters[name] for name in parameters if name != "me"]
            if (given := arguments_for(Signature(taken), arguments, keywords)) is None:
                return None
            terms = (str(term) if type(term) is int else term for term in given.values())
            return self.operate(function, *terms)
        if not (isinstance(function, FunctionType) and is_readable(function, self.kind)):
            return None
        shared = SharedState() if function.__globals__ is vars(prelude) else self.shared
        values, by_name = shared.defaults_of(function)
        node = definition_of(function)
        defaults = [self._default_term(function, *pair) for pair in enumerate(values or ())]
        named = {k: self._default_term(function, k, shared.read(by_name, k)) for k in by_name or ()}
        closure = Closure(node, _signature(node.args, defaults, named), function, None)
        return self._inline(closure, arguments, keywords)

    def _default_term(self, function: FunctionType, key: Hashable, value: Any) -> Term:
        """What stands for `value`, the default of a function's parameter, in the translation."""
        if callable(value) or word_for(value) is not None:
            return Static(value)
        if type(value) is tuple and not value:
            return TupleTerm([])
        name = f"a default of {function.__name__}"
        return self.constant((function, "default", key), name, lambda _: value)

    def _special_call(self, function: Any, arguments: tuple[Term, ...]) -> Term | None:
        """Translate a call such as `getattr` or `zip` that needs its own rule, or return None."""
        match arguments:
            case [term] if function is prelude.is_value:
                return Static(isinstance(term, str))
            case [TupleTerm()] | [TupleTerm(), _] if function is next:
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
                return self.code.let(f"i64({self.read_attribute(name)} != values.UNSET)")
            case [Static(it), Static(str(name)), default] if function is getattr and it is SELF:
                current, otherwise = self.read_attribute(name), self.word(default)
                return self.code.let(f"{otherwise} if {current} == values.UNSET else {current}")
            case [str(note), Static(str(name)), default] if function is getattr and name:
                return self.note_field(note, name, default) if NEWS in self.uses else None
            case [factory] if function is defaultdict and _is_plain_factory(factory):
                return self.operate(mappings.new_defaultdict, self.call(factory))
            case [first, *others] if function is zip:
                return self._zip(self.iterator(first), others)
        return None

    def _zip(self, first: Term, others: list[Term]) -> GeneratorTerm:
        """Translate `zip(first, *others)`, as a generator of tuples."""
        cursors = [*map(self.cursor, others)]

        def each(body: LoopBody) -> None:
            def iteration(item: Term) -> None:
                rest = [next_item(lambda: self.code.leave(exit_block)) for next_item in cursors]
                body(TupleTerm([item, *rest]))

            with self.code.block() as exit_block:
                self.each(first, iteration)

        return self.generator(each)

    def _inline(
        self, closure: Closure, arguments: tuple[Term, ...], keywords: dict[str, Term]
    ) -> Term | None:
        """Write a function's body in place of its call. Return None if the arguments do not fit."""
        node, code = closure.definition, self.code
        if (given := arguments_for(closure.signature, arguments, keywords)) is None:
            return None
        inside = [*nodes_in_scope(node)]
        changing = dict.fromkeys(assigned_names(iter(inside)))
        variables = {name: code.name() for name in [*given, *changing]}
        in_prelude = closure.origin.__globals__ is vars(prelude)

        def enter() -> Scope:
            self._calls += 1
            if self._depth > _MAX_DEPTH or self._calls > _MAX_CALLS:
                raise Refusal("it calls itself, or makes too many calls")
            scope = Scope(closure.origin, closure.outer, in_prelude, code.placeholder(), variables)
            for name, term in given.items():
                term = TupleTerm([*term]) if type(term) is tuple else term
                if name in changing:
                    self.write(name, term, scope)
                else:
                    scope.fixed[name] = term
                    code.surely_set.add(variables[name])
            return scope

        if isinstance(node, ast.Lambda):
            return self._function_body([ast.copy_location(ast.Return(node.body), node)], enter(), 1)
        returns = sum(isinstance(child, ast.Return) for child in inside)
        if not any(isinstance(child, ast.Yield | ast.YieldFrom) for child in inside):
            return self._function_body(node.body, enter(), returns)

        def each(body: LoopBody) -> None:
            (scope := enter()).yields = body
            self._function_body(node.body, scope, returns)

        return self.generator(each)

    def _function_body(self, statements: list[ast.stmt], scope: Scope, returns: int) -> Term:
        """Write the code of an inlined function's body, and return what stands for its result.

        `returns` is the number of its `return` statements.
        If the only `return` is the last statement, the result may be a function or a generator.
        """
        code, results = self.code, list[Term]()
        self._depth += 1
        if returns == isinstance(statements[-1], ast.Return):
            scope.returns = results.append
            self.run(statements, scope)
        else:
            results.append(result := code.let("values.NONE"))

            def give(exit_block: Block, term: Term) -> None:
                code.emit(f"{result} = {self.word(term)}")
                code.leave(exit_block)

            with code.block() as exit_block:
                scope.returns = lambda term: give(exit_block, term)
                self.run(statements, scope)
        self._depth -= 1
        if self._depth and not scope.in_prelude:
            self.record_line()
        return results[0] if results else Static(None)


def _signature(arguments: ast.arguments, defaults: list[Term], named: dict[str, Term]) -> Signature:
    """The `Signature` for a syntax tree's parameters, with positional and `named` defaults."""
    if arguments.kwarg:
        raise Refusal("`**` among a function's parameters is not in the subset")
    placed = [argument.arg for argument in arguments.posonlyargs + arguments.args]
    named = named | dict(zip(placed[::-1], defaults[::-1], strict=False))
    groups = {
        Parameter.POSITIONAL_ONLY: arguments.posonlyargs,
        Parameter.POSITIONAL_OR_KEYWORD: arguments.args,
        Parameter.VAR_POSITIONAL: [arguments.vararg] if arguments.vararg else [],
        Parameter.KEYWORD_ONLY: arguments.kwonlyargs,
    }
    return Signature([
        Parameter(argument.arg, kind, default=named.get(argument.arg, Parameter.empty))
        for kind, group in groups.items()
        for argument in group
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
