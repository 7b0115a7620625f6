"""Translate statements. Whatever would raise an exception hands the method to Python."""

import ast
import sys
from importlib import import_module

from followship.compiled.runtime import arithmetic, containers, heap
from followship.compiled.translator.code import LOOP, Block
from followship.compiled.translator.expressions import Expressions, outside
from followship.compiled.translator.library import OPERATORS
from followship.compiled.translator.terms import Scope, Static, Term

_GIVE_UP = "values.need(False)"


class Statements(Expressions):
    def mark(self) -> None:
        if self.place not in self.places:
            self.places.append(self.place)
        self.code.emit(f"me.place = {self.places.index(self.place)}")

    def run(self, statements: list[ast.stmt], scope: Scope) -> None:
        for statement in statements:
            with self.at(statement, scope):
                if not (scope.own or isinstance(getattr(statement, "value", None), ast.Constant)):
                    self.mark()
                self._run(statement, scope)

    def _run(self, node: ast.stmt, scope: Scope) -> None:
        code = self.code
        match node:
            case ast.Pass() | ast.AnnAssign(value=None):
                pass
            case ast.Expr(ast.Yield(item)) if scope.yields:
                scope.yields(self.value(item, scope))
            case ast.Expr(ast.YieldFrom(items)) if scope.yields:
                self.go_through(self.value(items, scope), scope.yields, scope)
            case ast.Expr(expression):
                self.value(expression, scope)
            case ast.Return(result) if scope.returns:
                scope.returns(self.value(result, scope))
            case ast.Assign(targets, given):
                term = self.value(given, scope)
                for target in targets:
                    self.assign(target, term, scope)
            case ast.AnnAssign(target, _, given):
                self.assign(target, self.value(given, scope), scope)
            case ast.AugAssign(target, sign, given) if type(sign) in OPERATORS:
                self._augment(target, sign, given, scope)
            case ast.Delete(targets):
                for target in targets:
                    self._delete(target, scope)
            case ast.If(test, yes, no):
                if isinstance(truth := self.truth(self.value(test, scope)), bool):
                    self.run(yes if truth else no, scope)
                    return
                for header, suite in (f"if {truth}:", yes), ("else:", no):
                    with code.block(header):
                        self.run(suite, scope)
            case ast.For(target, over, body, otherwise):
                source = self.value(over, scope)

                def turn(item: Term) -> None:
                    self.assign(target, item, scope)
                    self._turn(whole, body, scope)

                with code.block() as whole:
                    self.go_through(source, turn, scope)
                    self.run(otherwise, scope)
            case ast.While(test, body, otherwise):
                with code.block() as whole:
                    with code.block(LOOP) as loop:
                        self.operate(heap.spend, Static(1))
                        with code.block(f"if not {self.truth(self.value(test, scope))}:"):
                            code.leave(loop)
                        self._turn(whole, body, scope)
                    self.run(otherwise, scope)
            case ast.Break() | ast.Continue():
                code.leave(scope.loops[-1][isinstance(node, ast.Continue)])
            case ast.FunctionDef(name, decorator_list=[]):
                self.write(name, self.define(node, scope), scope)
            case ast.Try(body, _, otherwise, []):
                self.run(body + otherwise, scope)
            case ast.Raise():
                code.emit(_GIVE_UP)
            case ast.Assert(test):
                if (truth := self.truth(self.value(test, scope))) is not True:
                    code.emit(f"if not {truth}: {_GIVE_UP}")
            case ast.Import([ast.alias(name, alias)]) if name in sys.stdlib_module_names:
                self.write(alias or name, Static(import_module(name)), scope)
            case ast.ImportFrom(str(origin), names, 0) if origin in sys.stdlib_module_names:
                for one in names:
                    found = self.attribute(Static(import_module(origin)), one.name)
                    self.write(one.asname or one.name, found, scope)
            case _:
                raise outside(node)

    def _turn(self, whole: Block, body: list[ast.stmt], scope: Scope) -> None:
        with self.code.block() as turn:
            scope.loops.append((whole, turn))
            self.run(body, scope)
            scope.loops.pop()

    def _augment(self, target: ast.expr, sign: ast.operator, given: ast.expr, scope: Scope) -> None:
        def updated(old: Term) -> Term:
            new = self.value(given, scope)
            if isinstance(sign, ast.Add):
                return self.operate(arithmetic.add_in_place, old, new)
            return self.operate(
                containers.become, old, self.operate(OPERATORS[type(sign)], old, new)
            )

        if isinstance(target, ast.Subscript):
            where = [self.word(self.value(part, scope)) for part in (target.value, target.slice)]
            new = updated(self.operate(containers.get_item, *where))
            self.operate(containers.set_item, *where, new)
        elif isinstance(target, ast.Name) or isinstance(getattr(target, "value", None), ast.Name):
            self.assign(target, updated(self.value(target, scope)), scope)
        else:
            raise outside(target)

    def _delete(self, target: ast.expr, scope: Scope) -> None:
        match target:
            case ast.Subscript(container, ast.Slice(start, stop, None)):
                parts = [self.value(part, scope) for part in (container, start, stop)]
                self.operate(containers.delete_slice, *parts)
            case ast.Subscript(container, key):
                self.operate(
                    containers.delete_item, *(self.value(one, scope) for one in (container, key))
                )
            case _:
                raise outside(ast.Delete([target]))
