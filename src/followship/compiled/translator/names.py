"""What names and attributes stand for: variables, `me`, `self`, and all that lies outside."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from inspect import getattr_static
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from followship.common.libraries import in_library
from followship.compiled.runtime import sequences, view
from followship.compiled.runtime.values import bound, word_for
from followship.compiled.translator.library import DRAWS, FACTS, METHODS, QUESTIONS
from followship.compiled.translator.source import Place, Refusal
from followship.compiled.translator.terms import (
    ME,
    MISSING,
    RANDOM,
    SELF,
    Bound,
    Row,
    Scope,
    Static,
    Super,
    Term,
)
from followship.compiled.translator.words import Words
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.vote import Vote

MEMORY, PARAMETERS, CHANCE, GLOBALS = "memory", "parameters", "me.random", "global variables"
FOLLOWERS = "followers"


class Slot(NamedTuple):
    """A value that is fetched as a trial starts, so that changing it compiles nothing."""

    name: str
    fetch: Callable[[Behaviour], Any]
    place: Place


class Names(Words):
    """`numbers` are the places of the slots in `self`, which all methods of a class share."""

    def __init__(self, kind: type[Behaviour], numbers: dict[Hashable, int], place: Place) -> None:
        super().__init__()
        self.kind, self._numbers, self.place = kind, numbers, place
        self.places = [place]
        """The lines that `me.place` counts."""
        self.slots: dict[int, Slot] = {}
        self.uses: set[str] = set()
        self.guards: list[tuple[Callable[[], Any], Any]] = []
        """The translation holds as long as each of these finds the same object."""

    def read(self, name: str, scope: Scope) -> Term:
        if not (home := _home(name, scope)):
            return self._outside(name, scope)
        variable = home.variables[name]
        if variable in self.code.sure:
            return home.fixed[name] if name in home.fixed else self.code.let(variable)
        if name in home.fixed:
            raise Refusal(f"`{name}` is not always set")
        if name not in home.unset:
            home.unset.add(name)
            home.entry.lines.append(f"{variable} = values.UNSET")
        return self.operate(bound, variable)

    def write(self, name: str, term: Term, scope: Scope) -> None:
        home = _home(name, scope)
        assert home
        if name in home.fixed:
            raise Refusal(f"`{name}` stands for a function or a generator, and is set again")
        data = isinstance(term, str | Row) or (
            isinstance(term, Static) and word_for(term.value) is not None
        )
        if data or name in home.assigned | home.unset:
            self.code.emit(f"{home.variables[name]} = {self.word(term)}")
            home.assigned.add(name)
        else:
            home.fixed[name] = term
        self.code.sure.add(home.variables[name])

    def attribute(self, owner: Term, name: str) -> Term:
        match owner:
            case _ if name.startswith("__"):
                pass
            case Static(value) if value is ME:
                return self._of_me(name)
            case Static(value) if value is RANDOM and name in DRAWS:
                return Static(DRAWS[name])
            case Static(value) if value is SELF:
                return self._member(name, self.kind.__mro__) or self.operate(
                    bound, self.recall(name)
                )
            case Super(after) if after in self.kind.__mro__:
                bases = self.kind.__mro__[self.kind.__mro__.index(after) + 1 :]
                if member := self._member(name, bases):
                    return member
            case Static(ModuleType() as module):
                fixed = in_library(getattr(module, "__file__", None))
                return self._found(module, name, lambda: getattr(module, name, MISSING), fixed)
            case Static(type() as kind):
                return self._found(kind, name, lambda: getattr_static(kind, name, MISSING))
            case str() | Row() if name in Vote._fields:
                return self.operate(sequences.of_vote, owner, Static(Vote._fields.index(name)))
            case str() | Row() if name in METHODS:
                return Bound(Static(METHODS[name]), self.word(owner))
        raise Refusal(f"`.{name}` is not in the subset")

    def recall(self, name: str) -> str:
        """A parameter or a memory, which may be UNSET."""
        if (
            name.startswith("__")
            or hasattr(Behaviour, name)
            or self._member(name, self.kind.__mro__)
        ):
            raise Refusal(f"`self.{name}` is neither a parameter nor memory")
        return self.operate(view.recall, self._own_slot(name))

    def remember(self, owner: Term, name: str, term: Term) -> None:
        if owner != Static(SELF) or name[0] != "_" or name in self.kind.__class_vars__:
            raise Refusal(f"`.{name}` is set, and is not the individual's own memory")
        if name.startswith("__") or self._member(name, self.kind.__mro__):
            raise Refusal(f"`self.{name}` is set, and is not plain memory")
        self.operate(view.remember, self._own_slot(name), term)

    def guarded(self, look: Callable[[], Any]) -> Any:
        self.guards.append((look, value := look()))
        return value

    def constant(self, key: Hashable, name: str, look: Callable[[], Any]) -> Term:
        self.uses.add(GLOBALS)
        slot = self._slot(key, Slot(name, lambda _: look(), self.place))
        return self.operate(bound, self.operate(view.recall, slot))

    def _of_me(self, name: str) -> Term:
        if name == "random":
            self.uses.add(CHANCE)
            return Static(RANDOM)
        if name in QUESTIONS:
            return Static(QUESTIONS[name])
        if name == "news":
            raise Refusal("notes are not in the subset")
        if name not in FACTS:
            raise Refusal(f"there is no `me.{name}`")
        self.uses |= {name} & {FOLLOWERS}
        return self.code.let(FACTS[name])

    def _member(self, name: str, bases: tuple[type, ...]) -> Term | None:
        """A method or a property."""

        def look() -> Any:
            return next((vars(base)[name] for base in bases if name in vars(base)), None)

        if name in self.kind.model_fields or not hasattr(look(), "__get__"):
            return None
        match self.guarded(look):
            case FunctionType() as function:
                return Bound(Static(function), Static(SELF))
            case staticmethod(__func__=function):
                return Static(function)
            case classmethod(__func__=function):
                return Bound(Static(function), Static(self.kind))
            case property(fget=function):
                return self.call(Static(function), Static(SELF))
        raise Refusal(f"`self.{name}` is not a plain method or property")

    def _own_slot(self, name: str) -> Static:
        own = name[0] == "_" and name not in self.kind.__class_vars__
        self.uses.add(MEMORY if own else PARAMETERS if name in self.kind.model_fields else GLOBALS)
        return self._slot(
            name, Slot(f"self.{name}", lambda it: getattr(it, name, MISSING), self.place)
        )

    def _slot(self, key: Hashable, slot: Slot) -> Static:
        number = self._numbers.setdefault(key, len(self._numbers))
        self.slots.setdefault(number, slot)
        return Static(number)

    def _outside(self, name: str, scope: Scope) -> Term:
        function = scope.function
        return self._found(function, name, lambda: look_up(function, name), scope.own)

    def _found(self, owner: Any, name: str, look: Callable[[], Any], fixed: bool = False) -> Term:
        value = look()
        if fixed or callable(value) or isinstance(value, ModuleType | classmethod):
            match self.guarded(look):
                case staticmethod(__func__=function):
                    return Static(function)
                case classmethod(__func__=function):
                    return Bound(Static(function), Static(owner))
            return Static(value)
        return self.constant((owner, name), name, look)


def look_up(function: Any, name: str) -> Any:
    """A name that is not a function's own."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    if name in cells:
        with suppress(ValueError):
            return cells[name].cell_contents
        return MISSING
    return function.__globals__.get(name, function.__builtins__.get(name, MISSING))


def _home(name: str, scope: Scope | None) -> Scope | None:
    while scope and name not in scope.variables:
        scope = scope.outer
    return scope
