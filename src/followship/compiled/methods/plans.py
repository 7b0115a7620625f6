"""Choose, for each method that a behaviour overrides, between its translation and Python."""

import linecache
from collections.abc import Callable, Iterator
from copy import copy
from typing import Any, Self

from followship.compiled.methods.memory import containers_in, is_constant
from followship.compiled.methods.sharing import ANYTHING, UsageFinder
from followship.compiled.translator.names import MEMORY
from followship.compiled.translator.shared_state import SharedState, exact_form
from followship.compiled.translator.source import Refusal, SourceLine
from followship.compiled.translator.terms import MISSING
from followship.compiled.translator.translation import Translation, translations
from followship.model.behaviours.behaviour import Behaviour, overridden_by


class TranslationPlan:
    """Which methods of one group's behaviour are translated, and why the others are not.

    `create` makes the behaviour of one of the group's `size` members. The values outside the
    object that the methods depend on are noted in `shared`. If there is a `python_reason`,
    nothing is translated.
    """

    def __init__(
        self,
        create: Callable[[], Behaviour],
        size: int,
        shared: SharedState,
        python_reason: str | None,
    ) -> None:
        self.create, self.sample = create, create()
        self.translated: dict[str, Translation] = {}
        self.python_methods: dict[str, Refusal] = {}
        self.uses: dict[str, set[str]] = {}
        self._slot_values: dict[int, list[Any]] = {}
        self.overridden = overridden_by(self.sample)
        if not self.overridden:
            return
        kind = type(self.sample)
        if any(callable(getattr(kind, name, None)) for name in vars(self.sample)):
            python_reason = "its object replaces a method of its class"
        if python_reason:
            self.python_methods = dict.fromkeys(self.overridden, Refusal(python_reason))
            return
        samples = self.sample, create()
        for decision, result in translations(kind, self.overridden, shared).items():
            try:
                if isinstance(result, Translation):
                    self.uses[decision] = result.uses | self._read_slots(result, samples, shared)
                    self.translated[decision] = result
                else:
                    self.python_methods[decision] = result
            except Refusal as refusal:
                self.python_methods[decision] = refusal
        self._refuse_what_varies(size)

    def __deepcopy__(self, memo: object) -> Self:
        other = copy(self)
        other.translated, other.python_methods = {**self.translated}, {**self.python_methods}
        return other

    @property
    def slots(self) -> tuple[list[Any], list[Any]]:
        """The starting values that the translated methods read, for each of two sample objects."""
        wanted = {number for method in self.translated.values() for number in method.slots}
        rows = [
            self._slot_values[at] if at in wanted else [None] * 2
            for at in range(max(wanted, default=0) + 1)
        ]
        return [row[0] for row in rows], [row[1] for row in rows]

    def starts_like(self, behaviour: Behaviour) -> bool:
        """Whether a new object has exactly the parameters and memory that this plan starts with."""
        ours, theirs = (
            exact_form([vars(one), one.__pydantic_private__]) for one in (self.sample, behaviour)
        )
        return ours == theirs

    def is_current(self, shared: SharedState) -> bool:
        """Whether translating the class again would give the same code and starting values."""
        now = TranslationPlan(self.create, 1, shared, None)
        return all(
            getattr(now.translated.get(decision), "text", None) == method.text
            and all(
                (value := now._slot_values[number][0]) is MISSING
                or exact_form(value) == exact_form(self._slot_values[number][0])
                for number in method.slots
            )
            for decision, method in self.translated.items()
        )

    def leave_to_python(self, decision: str, reason: str, place: SourceLine | None = None) -> None:
        """Play a translated method in Python instead."""
        translation = self.translated.pop(decision)
        self.python_methods[decision] = Refusal(reason, place or translation.places[0])

    def reasons(self) -> list[str]:
        """A message for each method that is played in Python."""
        name = type(self.sample).__name__
        return [
            f"{name}.{decision} is played in Python: {refusal.reason}.{_quoted(refusal.place)}"
            for decision, refusal in self.python_methods.items()
        ]

    def _read_slots(
        self, translation: Translation, samples: tuple[Behaviour, Behaviour], shared: SharedState
    ) -> set[str]:
        """Keep the starting values that a translation reads. Return {MEMORY} if any is mutable."""
        uses = set()
        for number, (name, place, look_up, attribute) in translation.slots.items():
            outside = look_up(shared)
            values = [getattr(one, attribute, MISSING) if attribute else outside for one in samples]
            self._slot_values[number] = values
            try:
                list(containers_in(values, shared))
            except RecursionError:
                raise Refusal(f"{name} holds itself", place) from None
            except Refusal as refusal:
                raise Refusal(f"{name} {refusal.reason}", place) from None
            if not is_constant(values[0]):
                uses.add(MEMORY)
        return uses

    def _refuse_what_varies(self, size: int) -> None:
        """Leave to Python each method that reads an attribute whose first value may vary."""
        slots = [
            (decision, slot, ours := self._slot_values[number][0], exact_form(ours))
            for decision, translation in self.translated.items()
            for number, slot in translation.slots.items()
            if slot.attribute
        ]
        for _ in range(size if slots else 0):
            other = self.create()
            for decision, slot, ours, form in slots:
                theirs = getattr(other, slot.attribute, MISSING)
                alike = ours is theirs or exact_form(theirs) == form
                if not alike and decision in self.translated:
                    reason = f"{slot.name} does not start the same for everyone"
                    self.leave_to_python(decision, reason, slot.place)


def compile_plans(plans: list[TranslationPlan], shared: SharedState) -> None:
    """Compile the translations, except any that shares something with code that runs in Python."""
    while any(plan.translated for plan in plans):
        if not (obstacle := next(_obstacles(plans, shared), None)):
            shared.copy_containers()
            return
        plan, decision, reason = obstacle
        plan.leave_to_python(decision, reason)


def _obstacles(
    plans: list[TranslationPlan], shared: SharedState
) -> Iterator[tuple[TranslationPlan, str, str]]:
    """Yield the plan, name and reason of each translated method that must move to Python."""
    translated = [(plan, decision) for plan in plans for decision in plan.translated]
    for owner in plans:
        for name, used in _used_in_python(owner, shared):
            for plan, decision in translated:
                common = used & ({ANYTHING} | (plan.uses[decision] if plan is owner else set()))
                if common:
                    yield plan, decision, f"it may share {min(common)} with {name}"
    for plan, decision in translated:
        if not plan.translated[decision].address():
            yield plan, decision, "it is too deeply nested"


def _used_in_python(plan: TranslationPlan, shared: SharedState) -> Iterator[tuple[str, set[str]]]:
    """The name of each piece of a behaviour's code that runs in Python, with what it uses."""
    name = type(plan.sample).__name__
    for decision in plan.python_methods:
        yield f"{name}.{decision}", {*UsageFinder(plan.sample, shared).of_member(decision)}
    if ANYTHING in UsageFinder(plan.sample, shared).of_creation():
        yield f"the code that creates each {name}", {ANYTHING}


def _quoted(place: SourceLine | None) -> str:
    """A line of the user's source, formatted as a traceback shows it."""
    if not (place and place.line):
        return ""
    text = linecache.getline(*place).strip()
    return f'\n  File "{place.file}", line {place.line}' + f"\n    {text}" * bool(text)
