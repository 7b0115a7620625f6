"""Translate expressions, in the order in which Python evaluates them."""

import ast
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from followship.compiled.runtime import comparing, containers, heap, mappings, sequences
from followship.compiled.runtime.values import DICT, LIST, SET, TUPLE
from followship.compiled.translator import prelude
from followship.compiled.translator.library import OPERATORS
from followship.compiled.translator.names import NameTranslator
from followship.compiled.translator.source import Definition, Refusal, SourceLine, assigned_names
from followship.compiled.translator.terms import (
    GeneratorTerm,
    LoopBody,
    Scope,
    Static,
    Super,
    Term,
    TupleTerm,
)

Branch = Callable[[], Term]


class ExpressionTranslator(NameTranslator):
    """The layer of the translator that handles expressions and the targets of assignments."""

    @abstractmethod
    def define(self, node: Definition, scope: Scope) -> Term: ...

    @contextmanager
    def at(self, node: ast.expr | ast.stmt, scope: Scope) -> Iterator[None]:
        """Within this `with`, make any `Refusal` name the line of this node of the user's code."""
        before = self.place
        if not scope.in_prelude:
            self.place = SourceLine(scope.function.__code__.co_filename, node.lineno)
        try:
            yield
        except Refusal as refusal:
            refusal.place = refusal.place or self.place
            raise
        self.place = before

    def value(self, node: ast.expr | None, scope: Scope) -> Term:
        """Write the code for an expression, and return the `Term` that stands for its value."""
        if node is None:
            return Static(None)
        with self.at(node, scope):
            return self._value(node, partial(self.value, scope=scope), scope)

    def _value(
        self, node: ast.expr, value: Callable[[ast.expr | None], Term], scope: Scope
    ) -> Term:
        """Translate one kind of expression, calling `value` to translate its parts."""
        match node:
            case ast.Constant(constant):
                return Static(constant)
            case ast.Name(name):
                return self.read(name, scope)
            case ast.NamedExpr(ast.Name(name), given):
                self.write(name, word := self.word(value(given)), scope)
                return word
            case ast.Attribute(owner, name):
                return self.attribute(value(owner), name)
            case ast.Subscript(container, ast.Slice(start, stop, step)):
                return self.operate(sequences.sliced, *map(value, (container, start, stop, step)))
            case ast.Subscript(container, key):
                return self.operate(containers.get_item, value(container), value(key))
            case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
                return self.operate(OPERATORS[type(sign)], value(left), value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self._negation(self.truth(value(operand)))
            case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
                return self.operate(OPERATORS[type(sign)], value(operand))
            case ast.BoolOp(sign, [first, *others]):
                term, rest = value(first), ast.copy_location(ast.BoolOp(sign, others), node)
                ways = [lambda: value(rest), lambda: term][:: 1 if type(sign) is ast.And else -1]
                return self._conditional(term, *ways) if others else term
            case ast.IfExp(test, yes, no):
                return self._conditional(value(test), partial(value, yes), partial(value, no))
            case ast.Compare(left, signs, others):
                return self._comparisons(value(left), signs, others, scope)
            case ast.Lambda():
                return self.define(node, scope)
            case ast.Call(ast.Name("super"), []):
                return self._super(scope)
            case ast.Call(callee, arguments, named) if all(one.arg for one in named):
                function, row = value(callee), self._unpack_stars(arguments, scope)
                if not isinstance(row, TupleTerm):
                    if named or function != Static(zip):
                        raise Refusal("`*` in a call is in the subset only for `zip`")
                    return self.call(Static(prelude.transposed), row)
                keywords = {str(keyword.arg): value(keyword.value) for keyword in named}
                return self.call(function, *row.items, **keywords)
            case ast.Tuple(items):
                if isinstance(row := self._unpack_stars(items, scope), TupleTerm):
                    return row
                return self.operate(sequences.copied, row, Static(TUPLE))
            case ast.List(items):
                return self._list(self._unpack_stars(items, scope))
            case ast.Set(items):
                return self.call(Static(set), self._unpack_stars(items, scope))
            case ast.Dict(keys, items) if all(keys):
                pairs = [(value(key), value(item)) for key, item in zip(keys, items, strict=True)]
                mapping = self.new(DICT)
                for pair in pairs:
                    self.operate(mappings.assign, mapping, *pair)
                return mapping
            case ast.GeneratorExp(item, clauses):
                return self._generator([item], clauses, scope)
            case ast.ListComp(item, clauses):
                return self.as_list(self._generator([item], clauses, scope))
            case ast.SetComp(item, clauses):
                return self._set_or_dict(SET, self._generator([item], clauses, scope))
            case ast.DictComp(key, item, clauses):
                return self._set_or_dict(DICT, self._generator([key, item], clauses, scope))
        raise not_in_subset(node)

    def assign(self, target: ast.expr, term: Term, scope: Scope) -> None:
        """Write the code that assigns a value to a name, attribute, item or tuple of targets."""
        match target:
            case ast.Name(name):
                self.write(name, term, scope)
            case ast.Attribute(owner, name):
                self.write_attribute(self.value(owner, scope), name, term)
            case ast.Subscript(container, ast.Slice(None, None, None)):
                self.call(Static(prelude.refill), self.value(container, scope), term)
            case ast.Subscript(container, key) if not isinstance(key, ast.Slice):
                where = self.value(container, scope), self.value(key, scope)
                self.operate(containers.set_item, *where, term)
            case ast.Tuple(targets) | ast.List(targets):
                for inner, item in zip(targets, self._target_terms(term, targets), strict=True):
                    unstarred = inner.value if isinstance(inner, ast.Starred) else inner
                    self.assign(unstarred, item, scope)
            case _:
                raise not_in_subset(target)

    def loop_over(self, items: Term, body: LoopBody, scope: Scope) -> None:
        """Write a loop over `items`, in which `body(item)` writes the code for one item.

        The prelude's loops over a tuple are unrolled, as in `max(a, b)`.
        """
        if isinstance(items, TupleTerm) and (scope.in_prelude or not items.items):
            for item in items.items:
                body(item)
        else:
            self.each(items, body)

    def _target_terms(self, term: Term, targets: list[ast.expr]) -> list[Term]:
        """Write the code that unpacks a value, and return one part for each assignment target."""
        count = len(targets)
        star = next((at for at, one in enumerate(targets) if isinstance(one, ast.Starred)), count)
        if isinstance(term, TupleTerm) and len(term.items) == star == count:
            return term.items
        items = self.operate(containers.unpacked, self.as_list(term), Static(count), Static(star))
        return [self.operate(heap.cell, items, Static(at)) for at in range(count)]

    def _conditional(self, test: Term, yes: Branch, no: Branch) -> Term:
        """Translate `yes() if test else no()`, where each branch writes its own code."""
        if isinstance(truth := self.truth(test), bool):
            return yes() if truth else no()
        result = self.code.name()
        for header, branch in (f"if {truth}:", yes), ("else:", no):
            with self.code.block(header):
                self.code.emit(f"{result} = {self.word(branch())}")
        return result

    def _negation(self, truth: str | bool) -> Term:
        """Translate `not`, for a known bool or for the name of a variable that holds 1 or 0."""
        return Static(not truth) if isinstance(truth, bool) else self.code.let(f"1 - {truth}")

    def _comparisons(
        self, left: Term, signs: list[ast.cmpop], others: list[ast.expr], scope: Scope
    ) -> Term:
        """Translate a chain of comparisons, such as `a < b < c`."""
        holds = self._comparison(left, signs[0], right := self.value(others[0], scope))
        rest = partial(self._comparisons, right, signs[1:], others[1:], scope)
        return self._conditional(holds, rest, lambda: holds) if signs[1:] else holds

    def _comparison(self, left: Term, sign: ast.cmpop, right: Term) -> Term:
        """Translate one comparison, such as `left < right` or `left in right`."""
        match sign:
            case ast.NotEq() | ast.NotIn() | ast.IsNot():
                plain = {ast.NotEq: ast.Eq, ast.NotIn: ast.In, ast.IsNot: ast.Is}[type(sign)]
                return self._negation(self.truth(self._comparison(left, plain(), right)))
            case ast.Eq():
                return self.operate(comparing.equal, left, right)
            case ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE():
                test = comparing.less if isinstance(sign, ast.Lt | ast.Gt) else comparing.at_most
                ordered = (left, right) if isinstance(sign, ast.Lt | ast.LtE) else (right, left)
                return self.operate(test, *ordered)
            case ast.In() if isinstance(right, GeneratorTerm | TupleTerm):
                return self.call(Static(prelude.among), right, left)
            case ast.In():
                return self.operate(containers.contains, right, left)
        if not (isinstance(right, Static) and (right.value is None or right.value is object)):
            raise Refusal("`is` is in the subset only before `None`")
        if isinstance(left, str) and right.value is None:
            return self.code.let(f"i64({left} == values.NONE)")
        return Static(isinstance(left, Static) and left.value is right.value)

    def _super(self, scope: Scope) -> Term:
        """Translate `super()` with no arguments, which only a method's own body may call."""
        match self.read("super", scope), self.read("__class__", scope):
            case Static(found), Static(type() as after) if found is super and not scope.outer:
                return Super(after)
        raise Refusal("`super()` is in the subset only in a method's own body")

    def _unpack_stars(self, nodes: Sequence[ast.expr], scope: Scope) -> TupleTerm | str:
        """Translate the items of a literal or a call, expanding each `*items`.

        The result is a list made during play if a `*` hides how many items there are.
        """
        items: TupleTerm | str = TupleTerm([])
        for node in nodes:
            starred = isinstance(node, ast.Starred)
            term = self.value(node.value if isinstance(node, ast.Starred) else node, scope)
            more = term if starred else TupleTerm([term])
            if isinstance(items, TupleTerm) and isinstance(more, TupleTerm):
                items = TupleTerm(items.items + more.items)
            else:
                items = self._list(items)
                self.loop_over(more, partial(self.append, items), scope)
        return items

    def _list(self, items: TupleTerm | str) -> str:
        """Write the code that makes a list of these items, and return its variable's name."""
        if isinstance(items, str):
            return items
        result = self.new(LIST, len(items.items))
        for item in items.items:
            self.append(result, item)
        return result

    def _generator(
        self, parts: list[ast.expr], clauses: list[ast.comprehension], outer: Scope
    ) -> GeneratorTerm:
        """Translate a comprehension as a generator, evaluating only its first iterable at once."""
        first = self.iterator(self.value(clauses[0].iter, outer))

        def each(body: LoopBody) -> None:
            names = assigned_names(node for clause in clauses for node in ast.walk(clause.target))
            variables = {name: self.code.name() for name in names}
            entry = self.code.placeholder()
            scope = Scope(outer.function, outer, outer.in_prelude, entry, variables)

            def iteration(depth: int, item: Term) -> None:
                self.assign(clauses[depth].target, item, scope)
                filtered(depth, clauses[depth].ifs)

            def filtered(depth: int, tests: list[ast.expr]) -> None:
                if tests:
                    with self.code.block(f"if {self.truth(self.value(tests[0], scope))}:"):
                        filtered(depth, tests[1:])
                elif clauses[depth + 1 :]:
                    items = self.value(clauses[depth + 1].iter, scope)
                    self.loop_over(items, partial(iteration, depth + 1), scope)
                else:
                    row = [self.value(part, scope) for part in parts]
                    body(TupleTerm(row) if row[1:] else row[0])

            self.loop_over(first, partial(iteration, 0), scope)

        return self.generator(each)

    def _set_or_dict(self, kind: int, items: GeneratorTerm) -> str:
        """Write the code that fills a new set or dict from a generator, and return its variable."""
        result = self.new(kind)

        def enter(item: Term) -> None:
            pair = item.items if kind == DICT and isinstance(item, TupleTerm) else None
            self.operate(mappings.assign, result, *(pair or [item, Static(None)]))

        self.each(items, enter)
        return result


def not_in_subset(node: ast.AST) -> Refusal:
    """A `Refusal` that quotes a piece of the user's code as impossible to translate."""
    return Refusal(f"`{ast.unparse(node).splitlines()[0][:60]}` is not in the subset")
