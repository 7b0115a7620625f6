"""Translate names and attributes: variables, `me`, `self`, and the names in modules and classes."""

from collections.abc import Callable, Hashable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from followship.compiled.runtime import sequences, view
from followship.compiled.runtime.values import UNSET, defined, word_for
from followship.compiled.translator.library import (
    ME_ATTRIBUTES,
    ME_METHODS,
    METHODS,
    RANDOM_METHODS,
)
from followship.compiled.translator.shared_state import SharedState
from followship.compiled.translator.source import Refusal, SourceLine
from followship.compiled.translator.terms import (
    ME,
    RANDOM,
    SELF,
    BoundMethod,
    Scope,
    Static,
    Super,
    Term,
    TupleTerm,
)
from followship.compiled.translator.words import WordEmitter
from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.vote import Vote

# What a translation may use, besides its own variables.
MEMORY, USES_RANDOM, FOLLOWERS, NEWS = "memory", "me.random", "followers", "news"

LookUp = Callable[[SharedState], Any]


class Slot(NamedTuple):
    """A value that a translation is given as a trial starts: a parameter, memory or a constant."""

    name: str
    place: SourceLine
    look_up: LookUp
    """Finds the value outside the object: in a module, a class or a closure."""
    attribute: str = ""
    """The attribute of `self` that has the value, unless the slot holds a constant."""


class NameTranslator(WordEmitter):
    """The layer of the translator that reads and writes variables and attributes.

    `numbers` gives each slot its position in `self`, and is the same for all methods of a class.
    The translation is valid as long as nothing in `shared` has changed.
    """

    def __init__(
        self,
        kind: type[Behaviour],
        numbers: dict[Hashable, int],
        shared: SharedState,
        place: SourceLine,
    ) -> None:
        super().__init__()
        self.kind, self._numbers, self.shared, self.place = kind, numbers, shared, place
        self.places = [place]
        """The lines of the user's source. `me.place` is an index into this list."""
        self.slots: dict[int, Slot] = {}
        self.uses: set[str] = set()
        self.notes: set[str] = set()
        """The variables that surely hold a note or None, so that `.state` is not a vote's."""

    def read(self, name: str, scope: Scope) -> Term:
        """Translate the reading of a local, closure, global or built-in name."""
        if not (home := _scope_of(name, scope)):
            function = scope.function
            if scope.in_prelude:
                return Static(SharedState().variable(function, name))
            return self._outer(function, name, lambda shared: shared.variable(function, name))
        variable = home.variables[name]
        if variable in self.code.surely_set:
            return home.fixed[name] if name in home.fixed else self.code.let(variable)
        if name in home.fixed:
            raise Refusal(f"`{name}` is not always set")
        if name not in home.unset:
            home.unset.add(name)
            home.entry.lines.append(f"{variable} = values.UNSET")
        return self.operate(defined, variable)

    def write(self, name: str, term: Term, scope: Scope) -> None:
        """Translate an assignment of `term` to a local variable."""
        home = _scope_of(name, scope)
        assert home
        if name in home.fixed:
            raise Refusal(f"`{name}` stands for a function or a generator, and is set again")
        is_literal = isinstance(term, Static) and word_for(term.value) is not None
        if is_literal or isinstance(term, str | TupleTerm) or name in home.assigned | home.unset:
            self.code.emit(f"{home.variables[name]} = {self.word(term)}")
            home.assigned.add(name)
        else:
            home.fixed[name] = term
        self.code.surely_set.add(home.variables[name])

    def attribute(self, owner: Term, name: str) -> Term:
        """Translate `owner.name`, or raise a `Refusal` if that cannot be translated."""
        match owner:
            case _ if name.startswith("__"):
                pass
            case Static(value) if value is ME:
                return self._of_me(name)
            case Static(value) if value is RANDOM and name in RANDOM_METHODS:
                return Static(RANDOM_METHODS[name])
            case Static(value) if value is SELF:
                member = self._member(name, self.kind.__mro__)
                return member or self.operate(defined, self.read_attribute(name))
            case Super(after) if after in self.kind.__mro__:
                bases = self.kind.__mro__[self.kind.__mro__.index(after) + 1 :]
                if member := self._member(name, bases):
                    return member
            case Static(ModuleType() as module) if name in vars(module):
                return self._outer(module, name, lambda shared: shared.read(vars(module), name))
            case Static(type() as kind) if kind is dict or not issubclass(kind, dict):
                return self._outer(kind, name, lambda shared: shared.first_of(kind.__mro__, name))
            case str() if owner in self.notes and (field := self.note_field(owner, name)):
                return self.operate(defined, field)
            case str() | TupleTerm() if name in Vote._fields:
                return self.operate(sequences.vote_field, owner, Static(Vote._fields.index(name)))
            case str() | TupleTerm() if name in METHODS:
                return BoundMethod(Static(METHODS[name]), self.word(owner))
            case str() if NEWS in self.uses and (field := self.note_field(owner, name)):
                return self.operate(defined, field)
        raise Refusal(f"`.{name}` is not in the subset")

    def note_field(self, note: str, name: str, default: Term = str(UNSET)) -> str | None:
        """Write the code that reads a field of a note. None if no field could have this name."""
        if name[0] == "_" or (hasattr(tuple, name) and default != str(UNSET)):
            return None
        return self.operate(view.note_field, note, Static(name), default)

    def read_attribute(self, name: str) -> str:
        """Write the code that reads a parameter or memory of `self`. It may give UNSET."""
        is_special = name.startswith("__") or hasattr(Behaviour, name)
        if is_special or self._member(name, self.kind.__mro__):
            raise Refusal(f"`self.{name}` is neither a parameter nor memory")
        return self.operate(view.read_slot, self._own_slot(name))

    def write_attribute(self, owner: Term, name: str, term: Term) -> None:
        """Translate `owner.name = term`, which is allowed only for the memory of `self`."""
        if owner != Static(SELF) or name[0] != "_" or name in self.kind.__class_vars__:
            raise Refusal(f"`.{name}` is set, and is not the individual's own memory")
        # pydantic would set the declared memory, while a read would find the class's attribute.
        in_class = any(name in vars(base) for base in self.kind.__mro__)
        hidden = in_class and name in self.kind.__private_attributes__
        if hidden or name.startswith("__") or self._member(name, self.kind.__mro__):
            raise Refusal(f"`self.{name}` is set, and is not plain memory")
        self.operate(view.write_slot, self._own_slot(name), term)

    def constant(self, key: Hashable, name: str, look_up: LookUp) -> Term:
        """Write the code that reads a global or class constant, whose value is given later.

        So a new value needs no new compilation.
        """
        slot = self._slot(key, Slot(name, self.place, look_up))
        return self.operate(defined, self.operate(view.read_slot, slot))

    def _of_me(self, name: str) -> Term:
        """Translate `me.<name>`, an attribute or method of the individual's view."""
        if name == "random":
            self.uses.add(USES_RANDOM)
            return Static(RANDOM)
        if name in ME_METHODS:
            return Static(ME_METHODS[name])
        if name not in ME_ATTRIBUTES:
            raise Refusal(f"there is no `me.{name}`")
        self.uses |= {name} & {FOLLOWERS, NEWS}
        variable = self.code.let(ME_ATTRIBUTES[name])
        if name == NEWS:
            self.notes.add(variable)
        return variable

    def _member(self, name: str, bases: tuple[type, ...]) -> Term | None:
        """The method or property with this name in the first of the bases that has one."""
        member = SharedState().first_of(bases, name)
        if name in self.kind.model_fields or not hasattr(member, "__get__"):
            return None
        match self.shared.first_of(bases, name):
            case FunctionType() as function:
                return BoundMethod(Static(function), Static(SELF))
            case staticmethod(__func__=function):
                return Static(function)
            case classmethod(__func__=function):
                return BoundMethod(Static(function), Static(self.kind))
            case property(fget=function):
                return self.call(Static(function), Static(SELF))
        raise Refusal(f"`self.{name}` is not a plain method or property")

    def _own_slot(self, name: str) -> Static:
        """The number under which a translation keeps the attribute `self.<name>`."""
        bases = self.kind.__mro__
        if name[0] == "_" and name not in self.kind.__class_vars__:
            self.uses.add(MEMORY)
        slot = Slot(f"self.{name}", self.place, lambda shared: shared.first_of(bases, name), name)
        return self._slot(name, slot)

    def _slot(self, key: Hashable, slot: Slot) -> Static:
        """Register a value that the translation needs at the start, and return its number."""
        number = self._numbers.setdefault(key, len(self._numbers))
        self.slots.setdefault(number, slot)
        return Static(number)

    def _outer(self, owner: Any, name: str, look_up: LookUp) -> Term:
        """Translate a name from a module, class or closure, as code to inline or as a constant."""
        value = look_up(SharedState())
        if not (callable(value) or isinstance(value, ModuleType | classmethod)):
            return self.constant((owner, name), name, look_up)
        match look_up(self.shared):
            case staticmethod(__func__=function):
                return Static(function)
            case classmethod(__func__=function):
                return BoundMethod(Static(function), Static(owner))
        return Static(value)


def _scope_of(name: str, scope: Scope | None) -> Scope | None:
    """The innermost scope that has a variable, or None if the name is not a variable."""
    while scope and name not in scope.variables:
        scope = scope.outer
    return scope
