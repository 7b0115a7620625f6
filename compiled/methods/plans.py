"""Choose, for each decision that a group overrides, between its translation and Python."""

import linecache
from typing import Any

from followship.compiled.methods.memory import containers_in, is_constant
from followship.compiled.methods.sharing import touched_by
from followship.compiled.translator.names import GLOBALS, MEMORY
from followship.compiled.translator.source import Place, Refusal
from followship.compiled.translator.translation import Translation, translations
from followship.model.behaviours.behaviour import DECISIONS, Behaviour
from followship.model.parameters.behaviour_choice import BehaviourChoice

_PAPERS = {decision: getattr(Behaviour, decision) for decision in DECISIONS}


class Plan:
    """`slots` has what the translations fetch, from each of two objects."""

    def __init__(self, choice: BehaviourChoice, distrust: str | None) -> None:
        self.choice, self.sample = choice, choice.create()
        self.translated: dict[str, Translation] = {}
        self.refused: dict[str, Refusal] = {}
        self.uses: dict[str, set[str]] = {}
        self._fetched: dict[int, list[Any]] = {}
        self.overridden = tuple(
            decision
            for decision, papers in _PAPERS.items()
            if getattr(getattr(self.sample, decision), "__func__", None) is not papers
        )
        if not self.overridden:
            return
        kind, samples = type(self.sample), (self.sample, choice.create())
        if any(callable(getattr(kind, name, None)) for name in vars(self.sample)):
            distrust = "its object replaces a method of its class"
        for decision, made in translations(kind, self.overridden).items():
            try:
                if distrust:
                    raise Refusal(distrust)
                if isinstance(made, Translation):
                    self.uses[decision] = made.uses | self._fetch(made, samples)
                    self.translated[decision] = made
                else:
                    self.refused[decision] = made
            except Refusal as refusal:
                self.refused[decision] = refusal

    @property
    def slots(self) -> tuple[list[Any], list[Any]]:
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
            if first != second:
                raise Refusal(f"{name} does not start the same for everyone", place)
            if not is_constant(first):
                uses |= {MEMORY, GLOBALS} if len({*map(id, held)}) < len(held) else {MEMORY}
        return uses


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
                if (
                    shared := plan.uses[decision]
                    & things
                    & (things if owner is plan else {GLOBALS})
                ):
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
