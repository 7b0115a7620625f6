"""Translate the methods of a behaviour, and compile each translation, with a cache on disk."""

import hashlib
import sys
import threading
from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from followship.common.compiling import address_of, cache_key
from followship.common.files import atomically, cache_folder
from followship.compiled.translator.calls import CallTranslator
from followship.compiled.translator.code import indented
from followship.compiled.translator.names import Slot
from followship.compiled.translator.shared_state import SharedState
from followship.compiled.translator.source import Refusal, SourceLine, start_of
from followship.compiled.translator.terms import ME, SELF, Static
from followship.model.behaviours.behaviour import Behaviour

_MODULE = """\
from followship.common.compiling import i64, operation
from followship.compiled.minds import MindArrays
from followship.compiled.runtime import arithmetic, comparing, containers, draws, heap
from followship.compiled.runtime import mappings, ranking, sequences, values, view

@operation
def method(me: MindArrays, first: int, second: int) -> float:
    view.enter(me)
"""
_ARGUMENTS_AND_RESULT = {
    "nominate": ([], "view.as_peers(me, {}, first)"),
    "accept": (["view.askers(me, first)", "second"], "view.as_peers(me, {}, first + 1)"),
    "tell": (["first"], "view.as_state(me, {})"),
    "weigh": (["first"], "view.as_weight(me, {})"),
    "decide": (["view.votes(me, first, second)"], "view.as_state(me, {})"),
    "learn": (["first", "view.earned(me, second)"], "view.as_trust(me, {})"),
    "peer_replaced": (["first"], "0.0"),
}
"""For each method, the code that makes its arguments, and the code that checks its result."""
_ATTRIBUTE_HOOKS = ("__getattr__", "__getattribute__", "__setattr__")
_LOCK = threading.RLock()


class Translation(NamedTuple):
    """The source of one method's kernel, with what the kernel needs and the lines it came from."""

    text: str
    slots: dict[int, Slot]
    uses: set[str]
    places: list[SourceLine]

    def address(self) -> int:
        """The address of the machine code, or 0 if the text cannot be compiled."""
        with _LOCK:
            return _compile(self.text)


def translations(
    kind: type[Behaviour], decisions: tuple[str, ...], shared: SharedState
) -> dict[str, Translation | Refusal]:
    """Translate the methods `decisions` of a class, giving a `Refusal` for each that fails.

    The global values that were read for them are added to `shared`.
    """
    with _LOCK:
        latest = _cached_translations(kind, decisions)
        if not latest or latest[1].changed():
            numbers, read = dict[Hashable, int](), SharedState()
            latest[:] = {one: _translate(kind, one, numbers, read) for one in decisions}, read
        shared.include(latest[1])
        return dict(latest[0])


@lru_cache(64)
def _cached_translations(kind: type, decisions: tuple[str, ...]) -> list[Any]:
    """The cache entry for some methods of a class: a list, which the caller fills."""
    return []


def _translate(
    kind: type[Behaviour], decision: str, numbers: dict[Hashable, int], shared: SharedState
) -> Translation | Refusal:
    """Translate the method `decision` of a class into a kernel's source, or say why not."""
    method = getattr(kind, decision)
    start = start_of(method) if isinstance(method, FunctionType) else SourceLine(kind.__name__, 0)
    if decision not in _ARGUMENTS_AND_RESULT:
        return Refusal(f"`{decision}` is always played in Python", start)
    translator = CallTranslator(kind, numbers, shared, start)
    arguments, ending = _ARGUMENTS_AND_RESULT[decision]
    try:
        for name in _ATTRIBUTE_HOOKS:
            if shared.first_of(kind.__mro__, name) is not getattr(Behaviour, name):
                raise Refusal(f"its class defines `{name}`")
        given = [*map(translator.code.let, arguments)]
        result = translator.call(translator.attribute(Static(SELF), decision), Static(ME), *given)
        if "{}" in ending:  # A generator is run only if the result is used.
            ending = ending.format(translator.as_list(result))
        translator.code.emit(f"return {ending}")
    except Refusal as refusal:
        return Refusal(refusal.reason, refusal.place or start)
    except Exception as error:  # A user's object may raise anything when it is inspected.
        return Refusal(f"translating it raised {error!r:.80}", translator.place)
    text = _MODULE + "\n".join(indented(translator.code.lines())) + "\n"
    return Translation(text, translator.slots, translator.uses, translator.places)


@lru_cache(None)
def _compile(text: str) -> int:
    """Compile a translated method's source, and return its address, or 0 if that fails.

    The file is never run, but numba needs a file to keep a cache.
    """
    name = f"followship_{hashlib.sha256(text.encode()).hexdigest()[:32]}"
    path = cache_folder() / "translations" / f"{name}.py"
    with suppress(OSError):
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomically(path) as draft:
                draft.write_text(text)
    try:
        code = compile(text, path, "exec", dont_inherit=True)
    except SyntaxError:  # Python allows only twenty nested loops.
        return 0
    module = sys.modules[name] = ModuleType(name)
    vars(module)["CACHE_KEY"] = cache_key(text)
    exec(code, vars(module))
    return address_of(module.method)
