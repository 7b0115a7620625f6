"""A decision's translation, and its machine code, which is kept on disk by its text."""

import hashlib
import sys
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import lru_cache
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from followship.common.compiling import address_of, stamp_of
from followship.common.files import atomically, cache_folder
from followship.compiled.translator.calls import Calls
from followship.compiled.translator.code import indented
from followship.compiled.translator.names import Slot
from followship.compiled.translator.source import Place, Refusal, start_of
from followship.compiled.translator.terms import ME, SELF, Static
from followship.model.behaviours.behaviour import Behaviour

_MODULE = """\
from followship.common.compiling import i64, operation
from followship.compiled.minds import Minds
from followship.compiled.runtime import arithmetic, comparing, containers, draws, heap
from followship.compiled.runtime import mappings, sequences, values, view

@operation
def method(me: Minds, first: int, second: int) -> float:
    view.enter(me)
"""
_FORMS = {
    "nominate": ([], "as_peers(me, {}, first)"),
    "accept": (["view.askers(me, first)", "second"], "as_peers(me, {}, first + 1)"),
    "tell": (["first"], "as_state(me, {})"),
    "weigh": (["first"], "as_weight(me, {})"),
    "decide": (["view.votes(me, first, second)"], "as_state(me, {})"),
    "learn": (["first", "second"], "as_trust(me, {})"),
    "peer_replaced": (["first"], "as_nothing(me, {})"),
}
"""Each decision's arguments, and the way out for its result."""
_LOOKUPS = ("__getattr__", "__getattribute__", "__setattr__")
_LOCK = threading.RLock()


class Translation(NamedTuple):
    text: str
    slots: dict[int, Slot]
    uses: set[str]
    places: list[Place]

    def address(self) -> int:
        """0 if it cannot be compiled."""
        with _LOCK:
            return _compiled(self.text)


def translations(
    kind: type[Behaviour], decisions: tuple[str, ...]
) -> dict[str, Translation | Refusal]:
    with _LOCK:
        made, guards = _remembered(kind, decisions)
        if not guards or any(look() is not found for look, found in guards):
            guards.clear()
            numbers: dict[Hashable, int] = {}
            for decision in decisions:
                made[decision] = _translated(kind, decision, numbers, guards)
        return dict(made)


@lru_cache(64)
def _remembered(kind: type, decisions: tuple[str, ...]) -> tuple[dict[str, Any], list[Any]]:
    return {}, []


def _translated(
    kind: type[Behaviour], decision: str, numbers: dict[Hashable, int],
    guards: list[tuple[Callable[[], Any], Any]],
) -> Translation | Refusal:  # fmt: skip
    method = getattr(kind, decision)
    start = start_of(method) if isinstance(method, FunctionType) else Place(kind.__name__, 0)
    if decision not in _FORMS:
        return Refusal("notes are not in the subset", start)
    translator, (arguments, way_out) = Calls(kind, numbers, start), _FORMS[decision]
    translator.guards = guards
    try:
        for name in _LOOKUPS:
            if getattr(kind, name) is not getattr(Behaviour, name):
                raise Refusal(f"its class defines `{name}`")
        given = [*map(translator.code.let, arguments)]
        result = translator.call(translator.attribute(Static(SELF), decision), Static(ME), *given)
        translator.code.emit(f"return view.{way_out.format(translator.listed(result))}")
    except Refusal as refusal:
        return Refusal(refusal.reason, refusal.place or start)
    except Exception as error:  # whatever users' objects raise when they are looked at
        return Refusal(f"translating it met with {error!r:.80}", translator.place)
    text = _MODULE + "\n".join(indented(translator.code.lines())) + "\n"
    return Translation(text, translator.slots, translator.uses, translator.places)


@lru_cache(None)
def _compiled(text: str) -> int:
    """The file is never run. numba only keeps its cache by it."""
    name = f"followship_{hashlib.sha256(text.encode()).hexdigest()[:32]}"
    path = cache_folder() / "translations" / f"{name}.py"
    with suppress(OSError):
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomically(path) as draft:
                draft.write_text(text)
    try:
        code = compile(text, path, "exec", dont_inherit=True)
    except SyntaxError:  # Python allows twenty loops, one within another
        return 0
    module = sys.modules[name] = ModuleType(name)
    vars(module)["STAMP"] = stamp_of(text)
    exec(code, vars(module))
    return address_of(module.method)
