"""Translate statements. Wherever Python would raise an exception, the method is left to Python."""

import ast
import sys
from importlib import import_module

from followship.compiled.runtime import arithmetic, containers, heap
from followship.compiled.translator.code import LOOP, Block
from followship.compiled.translator.expressions import ExpressionTranslator, not_in_subset
from followship.compiled.translator.library import OPERATORS
from followship.compiled.translator.terms import Scope, Static, Term

_LEAVE_TO_PYTHON = "values.require(False)"


class StatementTranslator(ExpressionTranslator):
    """The layer of the translator that handles statements."""

    def record_line(self) -> None:
        """Write code that notes the current line of the user's source, for later messages."""
        if self.place not in self.places:
            self.places.append(self.place)
        self.code.emit(f"me.place = {self.places.index(self.place)}")

    def run(self, statements: list[ast.stmt], scope: Scope) -> None:
        """Write the code for a list of statements."""
        for statement in statements:
            with self.at(statement, scope):
                is_literal = isinstance(getattr(statement, "value", None), ast.Constant)
                if not (scope.in_prelude or is_literal):
                    self.record_line()
                self._run(statement, scope)

    def _run(self, node: ast.stmt, scope: Scope) -> None:
        """Write the code for one statement, or raise a `Refusal` if it cannot be translated."""
        code = self.code
        match node:
            case ast.Pass() | ast.AnnAssign(value=None):
                pass
            case ast.Expr(ast.Yield(item)) if scope.yields:
                scope.yields(self.value(item, scope))
            case ast.Expr(ast.YieldFrom(items)) if scope.yields:
                self.loop_over(self.value(items, scope), scope.yields, scope)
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

                def iteration(item: Term) -> None:
                    self.assign(target, item, scope)
                    self._iteration(exit_block, body, scope)

                with code.block() as exit_block:
                    self.loop_over(source, iteration, scope)
                    self.run(otherwise, scope)
            case ast.While(test, body, otherwise):
                with code.block() as exit_block:
                    with code.block(LOOP) as loop:
                        self.operate(heap.count_steps, Static(1))
                        with code.block(f"if not {self.truth(self.value(test, scope))}:"):
                            code.leave(loop)
                        self._iteration(exit_block, body, scope)
                    self.run(otherwise, scope)
            case ast.Break() | ast.Continue():
                code.leave(scope.loops[-1][isinstance(node, ast.Continue)])
            case ast.FunctionDef(name, decorator_list=[]):
                self.write(name, self.define(node, scope), scope)
            case ast.Try(body, _, otherwise, []):
                self.run(body + otherwise, scope)
            case ast.Raise():
                code.emit(_LEAVE_TO_PYTHON)
            case ast.Assert(test):
                checked = __debug__ or scope.in_prelude  # `python -O` skips the user's asserts.
                if checked and (truth := self.truth(self.value(test, scope))) is not True:
                    code.emit(f"if not {truth}: {_LEAVE_TO_PYTHON}")
            case ast.Import([ast.alias(name, alias)]) if name in sys.stdlib_module_names:
                self.write(alias or name, Static(import_module(name)), scope)
            case ast.ImportFrom(str(origin), names, 0) if origin in sys.stdlib_module_names:
                for imported in names:
                    member = self.attribute(Static(import_module(origin)), imported.name)
                    self.write(imported.asname or imported.name, member, scope)
            case _:
                raise not_in_subset(node)

    def _iteration(self, exit_block: Block, body: list[ast.stmt], scope: Scope) -> None:
        """Write the body of a loop. `break` leaves `exit_block`, which includes the `else`."""
        with self.code.block() as iteration:
            scope.loops.append((exit_block, iteration))
            self.run(body, scope)
            scope.loops.pop()

    def _augment(self, target: ast.expr, sign: ast.operator, given: ast.expr, scope: Scope) -> None:
        """Write the code for an augmented assignment, such as `target += given`."""

        def updated(old: Term) -> Term:
            new = self.value(given, scope)
            if isinstance(sign, ast.Add):
                return self.operate(arithmetic.add_in_place, old, new)
            result = self.operate(OPERATORS[type(sign)], old, new)
            return self.operate(containers.assign_in_place, old, result)

        if isinstance(target, ast.Subscript):
            where = [self.word(self.value(part, scope)) for part in (target.value, target.slice)]
            new = updated(self.operate(containers.get_item, *where))
            self.operate(containers.set_item, *where, new)
        elif isinstance(target, ast.Name) or isinstance(getattr(target, "value", None), ast.Name):
            self.assign(target, updated(self.value(target, scope)), scope)
        else:
            raise not_in_subset(target)

    def _delete(self, target: ast.expr, scope: Scope) -> None:
        """Write the code for `del` of an item or a slice."""
        match target:
            case ast.Subscript(container, ast.Slice(start, stop, None)):
                parts = [self.value(part, scope) for part in (container, start, stop)]
                self.operate(containers.delete_slice, *parts)
            case ast.Subscript(container, key):
                parts = [self.value(part, scope) for part in (container, key)]
                self.operate(containers.delete_item, *parts)
            case _:
                raise not_in_subset(ast.Delete([target]))
