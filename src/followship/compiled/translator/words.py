"""The lowest layer of the translator, which writes the code for values and for loops."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from followship.common.compiling import interpreted
from followship.compiled.runtime import comparing, containers, heap, sequences
from followship.compiled.runtime.values import LIST, TUPLE, word_for
from followship.compiled.translator.code import LOOP, Code
from followship.compiled.translator.source import Refusal
from followship.compiled.translator.terms import GeneratorTerm, LoopBody, Static, Term, TupleTerm


class WordEmitter(ABC):
    """The translator's lowest layer, which writes the code for values, operations and loops."""

    def __init__(self) -> None:
        self.code = Code()

    @abstractmethod
    def call(self, callee: Term, /, *arguments: Term, **keywords: Term) -> Term: ...

    def word(self, term: Term) -> str:
        """The code that gives a term's value as a 64-bit word. Raises a `Refusal` if not data."""
        match term:
            case str():
                return term
            case Static(value) if (word := word_for(value)) is not None:
                return str(word)
            case TupleTerm(items):
                words, result = [*map(self.word, items)], self.new(TUPLE, len(items))
                for item in words:
                    self.operate(heap.push, result, item)
                return result
            case Static(int() | float() | complex() | bytes() as value):
                raise Refusal(f"{value!r} is not a number that a translation can hold")
            case GeneratorTerm():
                raise Refusal("a generator is used other than in one loop or call")
        raise Refusal("a function, `self` or `me` is used as data")

    def operate(self, operation: Callable[..., Any], *arguments: Term) -> str:
        """Write a call of a function of `runtime`, and return the variable with the result."""
        function = interpreted(operation)
        me = ["me"] * (function.__code__.co_varnames[0] == "me")
        module, words = function.__module__.rpartition(".")[2], map(self.word, arguments)
        return self.code.let(f"{module}.{function.__name__}({', '.join([*me, *words])})")

    def new(self, kind: int, room: int = 0) -> str:
        """Write the code that makes an empty container, and return its variable's name."""
        return self.operate(heap.new, Static(kind), Static(room))

    def as_list(self, term: Term) -> str:
        """Write code that lists a generator's items, or gives any other term's value as it is."""
        if not isinstance(term, GeneratorTerm):
            return self.word(term)
        result = self.new(LIST, 4)
        self.each(term, lambda item: self.append(result, item))
        return result

    def append(self, sequence: str, item: Term) -> None:
        """Write the code that appends an item to the list in the variable `sequence`."""
        self.operate(sequences.append, sequence, item)

    def truth(self, term: Term) -> str | bool:
        """The truth of a term: a bool if that is known now, or else the variable that holds it."""
        match term:
            case Static(value) if word_for(value) is not None:
                return bool(value)
            case TupleTerm(items):
                return bool(items)
        return self.operate(comparing.truth, term)

    def generator(self, each: Callable[[LoopBody], None]) -> GeneratorTerm:
        """A generator whose loop `each` writes, and which may be used only in the current loop."""
        return GeneratorTerm(each, self.code.loops)

    def iterator(self, items: Term) -> GeneratorTerm | TupleTerm:
        """Translate `iter(items)`. From here on, changing a dict, set or deque ends its loop."""
        return items if isinstance(items, GeneratorTerm | TupleTerm) else self._iterator_of(items)

    def each(self, items: Term, body: LoopBody) -> None:
        """Write a loop over a generator or container, in which `body(item)` writes the body."""
        iterator = items if isinstance(items, GeneratorTerm) else self._iterator_of(items)
        if iterator.loops != self.code.loops:
            raise Refusal("a generator may be gone through twice")
        iterator.loops = None
        iterator.each(body)

    def _iterator_of(self, container: Term) -> GeneratorTerm:
        """Write the start of a loop over a container, and return a generator of its items."""
        next_item = self.cursor(container)

        def each(body: LoopBody) -> None:
            with self.code.block(LOOP) as loop:
                body(next_item(lambda: self.code.leave(loop)))

        return self.generator(each)

    def cursor(self, items: Term) -> Callable[[Callable[[], None]], str]:
        """Start a loop over a container, and return a function that writes one step of the loop.

        That function returns the next item. Its argument writes what happens when no item is left.
        """
        container, code = self.word(items), self.code
        version, index = self.operate(containers.start_loop, container), code.let("0")

        def next_item(on_end: Callable[[], None]) -> str:
            has_next = self.operate(containers.has_next, container, index, version)
            with code.block(f"if not {has_next}:"):
                on_end()
            item = self.operate(heap.item, container, index)
            code.emit(f"{index} += 1")
            return item

        return next_item


def arguments_for(
    signature: inspect.Signature, arguments: tuple[Term, ...], keywords: dict[str, Term]
) -> dict[str, Any] | None:
    """The term for each parameter of a call, or None if the call does not fit the signature."""
    try:
        bound = signature.bind(*arguments, **keywords)
    except TypeError:
        return None
    bound.apply_defaults()
    return bound.arguments
