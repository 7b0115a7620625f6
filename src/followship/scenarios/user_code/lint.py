"""Warn of likely mistakes in a user's behaviour or world, such as a misspelt method."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from inspect import signature
from types import FunctionType
from typing import Any

from pydantic import BaseModel

from followship.model.behaviours.behaviour import METHODS, Behaviour
from followship.model.worlds.world import WORLD_METHODS, World, names_with_own_meaning
from followship.scenarios.user_code.bytecode import names_used
from followship.scenarios.user_code.parameters import differing_attributes
from followship.scenarios.user_code.program import Program
from followship.scenarios.user_code.reachable_code import ReachableCode

_USE_OWN_RANDOM = "Take random numbers from me.random alone (in a world, group.random)"
OWN_RANDOM = f"{_USE_OWN_RANDOM}, or the same seed will give another run."
REPEATABLE = (
    f"{_USE_OWN_RANDOM}, and keep memory in attributes that start with an underscore, not in the "
    "class or the module."
)

# The method that an author probably means by a word, such as the name of a phase in the paper.
_BEHAVIOUR_METHOD_FOR = {name: name for name in METHODS} | {
    "nomination": "nominate",
    "acceptance": "accept",
    "propagate": "tell",
    "propagation": "tell",
    "decision": "decide",
    "feedback": "learn",
}
_WORLD_METHOD_FOR = {name: name for name in WORLD_METHODS} | {"after_round": "before_round"}
_GENERATORS = {"default_rng", "Random", "RandomState"}
_ENTROPY = {"SystemRandom", "urandom", "secrets", "uuid4"}
_READ_ANY_ATTRIBUTE = {"getattr", "vars", "__dict__", "model_dump", "eval", "dict", "attrgetter"}


def lint_warnings(*programs: Program) -> Iterator[str]:
    """Warnings of misspelt methods and unused parameters in users' behaviours and worlds."""
    reached = {program: program.reachable() for program in programs if not program.bundled}
    variants = [program for program in reached if isinstance(program.loaded, type)]
    measured = {word for measure in reached.keys() - variants for word in reached[measure].words}
    yield from _shared_class_names(programs)
    for program in variants:
        yield from misspelt_methods(program, reached[program])
        yield from _unread_parameters(program, reached[program], measured)
        if issubclass(kind := program.loaded, World):
            for name in names_with_own_meaning(kind):
                arguments = ", ".join(signature(getattr(World, name)).parameters)
                yield (
                    f"{kind.__name__}.{name} keeps its own meaning, so this world has the paper's "
                    f"{name}. To override World.{name}, write `def {name}({arguments})`."
                )


def _shared_class_names(programs: Iterable[Program]) -> Iterator[str]:
    """A warning for each two behaviours whose classes have one name, and so have one share."""
    first: dict[str, Program] = {}
    for program in programs:
        if isinstance(kind := program.loaded, type) and issubclass(kind, Behaviour):
            other = first.setdefault(kind.__name__, program)
            if other.loaded is not kind:
                yield (
                    f"{other.name} and {program.name} are both classes called {kind.__name__}, so "
                    "the shares of behaviours count them as one. Rename one of the classes."
                )


def misspelt_methods(program: Program, reachable: ReachableCode) -> Iterator[str]:
    """A warning for each method of a user's class that is never called, and seems misnamed."""
    kind, overridden = program.loaded, set[str]()
    base, names = (World, WORLD_METHODS) if issubclass(kind, World) else (Behaviour, METHODS)
    meanings = _WORLD_METHOD_FOR if base is World else _BEHAVIOUR_METHOD_FOR
    plays_the_paper = all(getattr(kind, name) is getattr(base, name) for name in names)
    for owner in (parent for parent in kind.__mro__ if reachable.is_users(parent.__module__)):
        overridden |= vars(owner).keys()
        for name, method in vars(owner).items():
            if not _is_unused(name, method, reachable) or hasattr(base, name):
                continue
            unused = f"{owner.__name__}.{name} is never called."
            if (meant := _intended_method(name, meanings)) and meant not in overridden:
                yield f"{unused} Did you mean {meant}?"
            elif plays_the_paper and method.__code__.co_varnames[1:2] in (("me",), ("group",)):
                yield f"{unused} The decisions are {', '.join(names)}."
    for name in names:
        stray = reachable.modules.get(kind.__module__, {}).get(name)
        if name not in overridden and _is_method(stray) and stray not in reachable.functions:
            yield f"{name} stands outside the class {kind.__name__}, so it is never called."


def unseeded_randomness(
    program: Program, reachable: ReachableCode, create: Callable[[], BaseModel] | None
) -> str | None:
    """A warning if a user's code seems to draw random numbers without the seed, or else None.

    `create` makes an object of the user's class. Two new objects should not differ.
    """
    if "seed" in reachable.words:
        return None
    for function in reachable.functions:
        used = names_used(function.__code__)
        globals = {name for chain in used.globals for name in chain}
        if sources := sorted(used.bare_calls & _GENERATORS | globals & _ENTROPY):
            return f"{program.name} draws from an unseeded {sources[0]}. {OWN_RANDOM}"
    with suppress(Exception):  # playing reports it
        for name in differing_attributes(create(), create()) if create else ():
            return f"{program.name} starts with another {name} each time it is made. {OWN_RANDOM}"
    return None


def _unread_parameters(
    program: Program, reachable: ReachableCode, measured: set[str]
) -> Iterator[str]:
    """A warning for each parameter of a user's class that its code and the measures never use."""
    kind, words = program.loaded, reachable.words | measured
    ours = (base for base in kind.__mro__ if not reachable.is_users(base.__module__))
    inherited = {name for base in ours for name in getattr(base, "model_fields", ())}
    if not words & _READ_ANY_ATTRIBUTE:
        for name in [name for name in kind.model_fields if name not in {*inherited, *words}]:
            close = get_close_matches(name, kind.model_fields.keys() - {name}, 1, 0.75)
            hint = f" Did you mean {close[0]}?" if close else ""
            yield f"{kind.__name__} never reads its parameter {name}, which has no effect.{hint}"


def _is_unused(name: str, method: Any, reachable: ReachableCode) -> bool:
    """Whether a class's attribute is a method whose name the user's code never mentions."""
    return _is_method(method) and not name.endswith("__") and name not in reachable.words


def _is_method(value: Any) -> bool:
    """Whether a value is a function that starts with `self`, and has more variables."""
    code = value.__code__ if isinstance(value, FunctionType) else None
    return bool(code and code.co_varnames[:1] == ("self",) and len(code.co_varnames) > 1)


def _intended_method(name: str, meanings: dict[str, str]) -> str | None:
    """The method that a misspelt `name` probably means, or None. `meanings` is by synonym."""
    words = [name.lower().strip("_"), *name.lower().split("_")]
    close = (match for word in words for match in get_close_matches(word, meanings, 1, 0.72))
    return next((meanings[match] for match in close), None)
