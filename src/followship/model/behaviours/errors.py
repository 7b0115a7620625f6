"""The error that reports an exception or an illegal move in a user's code."""

import inspect
import pdb
import traceback
from collections.abc import Callable, Sequence
from typing import Any

from followship.common.errors import FollowshipError
from followship.model.behaviours.declarations import undeclared_memory
from followship.protocol.referee import ProtocolError

MEASURING = "measuring"
"""The word that takes the place of the phase while a measure is called, between rounds."""
_LIBRARY_PACKAGES = ("followship", "pydantic", "importlib", "contextlib")


class BehaviourError(FollowshipError):
    """A behaviour, a world or a measure raised an exception or made an illegal move.

    The original exception is `__cause__`. `individual` is -1 if no single individual is concerned.
    """

    round: int
    individual: int
    phase: str
    seed: int
    _call: tuple[Any, ...] = ()
    _prepare_call: tuple[Any, ...] = ()
    """A function and its arguments, which prepare the `Group` for repeating a world's call."""
    _raised = False

    def __reduce__(self) -> tuple[Any, ...]:
        # Leave out the private attributes, because the call refers to a whole simulation.
        return type(self), self.args, {k: v for k, v in vars(self).items() if k[0] != "_"}

    def debug(self) -> None:
        """Open pdb where the exception was raised, or make the illegal move again under it."""
        if self._prepare_call:
            self._prepare_call[0](*self._prepare_call[1:])
        if self._raised and self.__cause__:
            pdb.post_mortem(self.__cause__.__traceback__)
        elif self._call:
            pdb.runcall(*self._call)


def error_for_call(
    cause: BaseException, call: tuple[Any, ...], round: int, individual: int, phase: str, seed: int,
    names: Sequence[str | None] | None = None,
) -> BehaviourError:  # fmt: skip
    """Make the `BehaviourError` for a failed `call`: a user's method and its arguments.

    If the user's code is not at fault, `cause` is raised instead.
    """
    method, owner = call[0], getattr(call[0], "__self__", None)
    name = getattr(method, "__name__", type(method).__name__)
    name = f"The measure {name}" if phase == MEASURING else f"{type(owner).__name__}.{name}"
    who = f", individual {individual}" if individual >= 0 else ""
    who += f" ({names[individual]})" if who and names and names[individual] else ""
    when = f"round {round}{who}" + f", {phase} phase" * (phase != MEASURING)
    if isinstance(cause.__cause__, StopIteration) and not users_frames(cause):
        cause = cause.__cause__  # A generator, such as an actor, wraps this in a RuntimeError.
    frames = [] if isinstance(cause, ProtocolError) else users_frames(cause)
    if not (frames or isinstance(cause, ProtocolError | TypeError | ValueError)):
        raise cause  # The user's code is not at fault.
    if frames:
        what = "raised an exception"
        warning = owner is not None and undeclared_memory(cause, owner)
        warning = str(cause) if isinstance(cause, FollowshipError) else warning
        explanation = [warning] if warning else traceback.format_exception_only(cause)
        lines = [*traceback.format_list(frames), *explanation]
    else:
        what = "made an illegal move"
        reason = cause.rule if isinstance(cause, ProtocolError) else f"its result: {cause}"
        lines = [*_definition_line(method), reason]
    error = BehaviourError(f"{name} {what} in {when}, seed {seed}:\n{''.join(lines).rstrip()}")
    error.round, error.individual, error.phase, error.seed = round, individual, phase, seed
    error._call, error._raised, error.__cause__ = call, bool(frames), cause
    return error


def users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The frames of a traceback that are in the user's code."""
    steps = traceback.walk_tb(error.__traceback__)
    modules = (str(frame.f_globals.get("__name__")) for frame, _ in steps)
    return [
        frame
        for frame, module in zip(traceback.extract_tb(error.__traceback__), modules, strict=False)
        if module.partition(".")[0] not in _LIBRARY_PACKAGES
    ]


def _definition_line(method: Callable[..., Any]) -> list[str]:
    """The line that defines a method, as a traceback shows it."""
    if not (code := getattr(inspect.unwrap(method), "__code__", None)):
        return []
    return traceback.format_list(
        [traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)]
    )
