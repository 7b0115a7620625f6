"""Hash the memory of behaviours and worlds, even where the memory cannot be copied."""

from contextlib import suppress
from types import GeneratorType
from typing import Any

from pydantic import BaseModel

from followship.scenarios.user_code.bytecode import short_hash
from followship.scenarios.user_code.reachable_code import ReachableCode


def memory_hash(variants: object) -> str:
    """A hash of all the parameters and private state of some behaviours or worlds."""
    reachable = _ReachableMemory(variants)
    return short_hash(reachable.root, reachable.values)


class _ReachableMemory(ReachableCode):
    """The data that an object holds. The engine and unreadable objects count by class alone."""

    def _contents(self, value: Any) -> object:
        """What an object holds, for hashing, or only its class's name if it is not to be read."""
        if isinstance(value, GeneratorType) and (frame := value.gi_frame):
            return frame.f_lasti, dict(frame.f_locals)
        ours = type(value).__module__.startswith("followship.")
        if isinstance(value, BaseModel | tuple) or not ours:
            with suppress(Exception):
                return super()._contents(value)
        return type(value).__name__
