"""Report a variant's exception or illegal move in the terms of whoever wrote it."""

import inspect
import pdb
import traceback
from collections.abc import Callable, Sequence
from typing import Any

from followship.common.errors import FollowshipError
from followship.model.behaviours.declarations import undeclared_memory
from followship.protocol.referee import ProtocolError

MEASURING = "measuring"
"""What stands for the phase, between rounds."""
_MACHINERY = ("followship", "pydantic", "importlib", "contextlib")


class BehaviourError(FollowshipError):
    """A behaviour, a world or a measure raised an exception or made an illegal move.

    That is this error's cause. `individual` is -1 where no one individual is concerned.
    """

    round: int
    individual: int
    phase: str
    seed: int
    _move: tuple[Any, ...] = ()
    _enter: tuple[Any, ...] = ()
    """The call that lets a world make its move again."""
    _raised = False

    def __reduce__(self) -> tuple[Any, ...]:
        # The move holds a whole simulation, which stays in the process that played it.
        return type(self), self.args, {k: v for k, v in vars(self).items() if k[0] != "_"}

    def debug(self) -> None:
        """Open pdb where the exception was raised, or make the illegal move again under it."""
        if self._enter:
            self._enter[0](*self._enter[1:])
        if self._raised and self.__cause__:
            pdb.post_mortem(self.__cause__.__traceback__)
        elif self._move:
            pdb.runcall(*self._move)


def blame(
    cause: BaseException, move: tuple[Any, ...], round: int, individual: int, phase: str, seed: int,
    names: Sequence[str | None] | None = None,
) -> BehaviourError:  # fmt: skip
    method, owner = move[0], getattr(move[0], "__self__", None)
    name = getattr(method, "__name__", type(method).__name__)
    name = f"The measure {name}" if phase == MEASURING else f"{type(owner).__name__}.{name}"
    who = f", individual {individual}" if individual >= 0 else ""
    who += f" ({names[individual]})" if who and names and names[individual] else ""
    when = f"round {round}{who}" + f", {phase} phase" * (phase != MEASURING)
    if isinstance(cause.__cause__, StopIteration) and not users_frames(cause):
        cause = cause.__cause__  # which a generator, such as an actor, turns into a RuntimeError
    frames = [] if isinstance(cause, ProtocolError) else users_frames(cause)
    if not (frames or isinstance(cause, ProtocolError | TypeError | ValueError)):
        raise cause  # not the behaviour's doing
    if frames:
        what = "raised an exception"
        warning = owner is not None and undeclared_memory(cause, owner)
        warning = str(cause) if isinstance(cause, FollowshipError) else warning
        said = [warning] if warning else traceback.format_exception_only(cause)
        shown = [*traceback.format_list(frames), *said]
    else:
        what = "made an illegal move"
        reason = cause.rule if isinstance(cause, ProtocolError) else f"its result: {cause}"
        shown = [*_definition(method), reason]
    error = BehaviourError(f"{name} {what} in {when}, seed {seed}:\n{''.join(shown).rstrip()}")
    error.round, error.individual, error.phase, error.seed = round, individual, phase, seed
    error._move, error._raised, error.__cause__ = move, bool(frames), cause
    return error


def users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    steps = traceback.walk_tb(error.__traceback__)
    modules = (str(frame.f_globals.get("__name__")) for frame, _ in steps)
    return [
        frame
        for frame, module in zip(traceback.extract_tb(error.__traceback__), modules, strict=False)
        if module.partition(".")[0] not in _MACHINERY
    ]


def _definition(method: Callable[..., Any]) -> list[str]:
    if not (code := getattr(inspect.unwrap(method), "__code__", None)):
        return []
    return traceback.format_list(
        [traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)]
    )
