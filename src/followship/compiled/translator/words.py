"""Write terms as words, and call operations on them."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from followship.common.compiling import interpreted
from followship.compiled.runtime import comparing, containers, heap, sequences
from followship.compiled.runtime.values import LIST, TUPLE, word_for
from followship.compiled.translator.code import LOOP, Code
from followship.compiled.translator.source import Refusal
from followship.compiled.translator.terms import Body, Lazy, Row, Static, Term


class Words(ABC):
    def __init__(self) -> None:
        self.code = Code()

    @abstractmethod
    def call(self, callee: Term, /, *arguments: Term, **keywords: Term) -> Term: ...

    def word(self, term: Term) -> str:
        match term:
            case str():
                return term
            case Static(value) if (word := word_for(value)) is not None:
                return str(word)
            case Row(items):
                words, made = [*map(self.word, items)], self.new(TUPLE, len(items))
                for item in words:
                    self.operate(heap.push, made, item)
                return made
            case Static(int() | float() | complex() | bytes() as value):
                raise Refusal(f"{value!r} is beyond its numbers")
            case Lazy():
                raise Refusal("a generator is used other than in one loop or call")
        raise Refusal("a function, `self` or `me` is used as data")

    def operate(self, operation: Callable[..., Any], *arguments: Term) -> str:
        function = interpreted(operation)
        me = ["me"] * (function.__code__.co_varnames[0] == "me")
        module, words = function.__module__.rpartition(".")[2], map(self.word, arguments)
        return self.code.let(f"{module}.{function.__name__}({', '.join([*me, *words])})")

    def new(self, kind: int, room: int = 0) -> str:
        return self.operate(heap.new, Static(kind), Static(room))

    def listed(self, term: Term) -> str:
        """A generator's items in a list, or else the term itself."""
        if not isinstance(term, Lazy):
            return self.word(term)
        made = self.new(LIST, 4)
        self.each(term, lambda item: self.append(made, item))
        return made

    def append(self, made: str, item: Term) -> None:
        self.operate(sequences.append, made, item)

    def truth(self, term: Term) -> str | bool:
        match term:
            case Static(value) if word_for(value) is not None:
                return bool(value)
            case Row(items):
                return bool(items)
        return self.operate(comparing.truth, term)

    def lazy(self, each: Callable[[Body], None]) -> Lazy:
        return Lazy(each, self.code.loops)

    def each(self, items: Term, body: Body) -> None:
        if isinstance(items, Lazy):
            if items.loops != self.code.loops:
                raise Refusal("a generator may be gone through twice")
            items.loops = None
            items.each(body)
            return
        following = self.cursor(items)
        with self.code.block(LOOP) as loop:
            body(following(lambda: self.code.leave(loop)))

    def cursor(self, items: Term) -> Callable[[Callable[[], None]], str]:
        """Start on a container. What is returned gets its next item, or else takes the way out."""
        container, code = self.word(items), self.code
        version, index = self.operate(containers.begin, container), code.let("0")

        def following(way_out: Callable[[], None]) -> str:
            with code.block(
                f"if not {self.operate(containers.goes_on, container, index, version)}:"
            ):
                way_out()
            item = self.operate(heap.item, container, index)
            code.emit(f"{index} += 1")
            return item

        return following


def arguments_for(
    signature: inspect.Signature, arguments: tuple[Term, ...], keywords: dict[str, Term]
) -> dict[str, Any] | None:
    try:
        bound = signature.bind(*arguments, **keywords)
    except TypeError:
        return None
    bound.apply_defaults()
    return bound.arguments
