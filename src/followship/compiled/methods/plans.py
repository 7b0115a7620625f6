"""Choose, for each decision that a group overrides, between its translation and Python."""

import linecache
from collections.abc import Callable
from copy import copy
from typing import Any, Self

from followship.compiled.methods.memory import containers_in, is_constant
from followship.compiled.methods.sharing import touched_by
from followship.compiled.translator.names import GLOBALS, MEMORY
from followship.compiled.translator.source import Place, Refusal
from followship.compiled.translator.translation import Translation, translations
from followship.model.behaviours.behaviour import Behaviour, overridden_by


class Plan:
    """For a group of `size`. With a reason to `distrust` translations, none is used."""

    def __init__(self, create: Callable[[], Behaviour], size: int, distrust: str | None) -> None:
        self.create, self.sample = create, create()
        self.translated: dict[str, Translation] = {}
        self.refused: dict[str, Refusal] = {}
        self.uses: dict[str, set[str]] = {}
        self._fetched: dict[int, list[Any]] = {}
        self.overridden = overridden_by(self.sample)
        if not self.overridden:
            return
        kind = type(self.sample)
        if any(callable(getattr(kind, name, None)) for name in vars(self.sample)):
            distrust = "its object replaces a method of its class"
        if distrust:
            self.refused = dict.fromkeys(self.overridden, Refusal(distrust))
            return
        samples = self.sample, create()
        for decision, made in translations(kind, self.overridden).items():
            try:
                if isinstance(made, Translation):
                    self.uses[decision] = made.uses | self._fetch(made, samples)
                    self.translated[decision] = made
                else:
                    self.refused[decision] = made
            except Refusal as refusal:
                self.refused[decision] = refusal
        self._refuse_what_varies(size)

    def __deepcopy__(self, memo: object) -> Self:
        other = copy(self)
        other.translated, other.refused = {**self.translated}, {**self.refused}
        return other

    @property
    def slots(self) -> tuple[list[Any], list[Any]]:
        """What the translations fetch, from each of two objects."""
        wanted = {number for made in self.translated.values() for number in made.slots}
        rows = [
            self._fetched[at] if at in wanted else [None] * 2
            for at in range(max(wanted, default=0) + 1)
        ]
        return [row[0] for row in rows], [row[1] for row in rows]

    def refuse(self, decision: str, reason: str, place: Place | None = None) -> None:
        made = self.translated.pop(decision)
        self.refused[decision] = Refusal(reason, place or made.places[0])

    def reasons(self) -> list[str]:
        name = type(self.sample).__name__
        return [
            f"{name}.{decision} is played in Python: {refusal.reason}.{_shown(refusal.place)}"
            for decision, refusal in self.refused.items()
        ]

    def _fetch(self, made: Translation, samples: tuple[Behaviour, Behaviour]) -> set[str]:
        uses = set()
        for number, (name, fetch, place) in made.slots.items():
            first, second = self._fetched[number] = [*map(fetch, samples)]
            try:
                held = [*containers_in(first), *containers_in(second)]
            except RecursionError:
                raise Refusal(f"{name} holds itself", place) from None
            except Refusal as refusal:
                raise Refusal(f"{name} {refusal.reason}", place) from None
            if not is_constant(first):
                uses |= {MEMORY, GLOBALS} if len({*map(id, held)}) < len(held) else {MEMORY}
        return uses

    def _refuse_what_varies(self, size: int) -> None:
        """Everyone starts with a copy of the sample's slots, so everyone's must be like them."""
        slots = [
            (one, *slot) for one, made in self.translated.items() for slot in made.slots.items()
        ]
        for _ in range(size if slots else 0):
            other = self.create()
            for decision, number, (name, fetch, place) in slots:
                ours, theirs = self._fetched[number][0], fetch(other)
                alike = ours is theirs or (type(ours) is type(theirs) and ours == theirs)
                if not alike and decision in self.translated:
                    self.refuse(decision, f"{name} does not start the same for everyone", place)


def settle(plans: list[Plan]) -> None:
    """Compile the translations, less any that shares something with a method in Python."""
    while _refuse_one(plans):
        pass


def _refuse_one(plans: list[Plan]) -> bool:
    touched = [
        (plan, other, touched_by(plan.sample, other))
        for plan in plans
        for other in plan.refused
        if any(one.translated for one in plans)
    ]
    for plan in plans:
        for decision in plan.translated:
            for owner, other, things in touched:
                shared = plan.uses[decision] & (things if owner is plan else things & {GLOBALS})
                if shared:
                    name = f"{type(owner.sample).__name__}.{other}"
                    plan.refuse(decision, f"it may share {min(shared)} with {name}")
                    return True
    for plan in plans:
        for decision, made in plan.translated.items():
            if not made.address():
                plan.refuse(decision, "it is too deeply nested")
                return True
    return False


def _shown(place: Place | None) -> str:
    if not (place and place.line):
        return ""
    text = linecache.getline(*place).strip()
    return f'\n  File "{place.file}", line {place.line}' + f"\n    {text}" * bool(text)
