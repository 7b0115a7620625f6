"""A worker's share of a sweep: some trials go in, and Parquet comes out."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import Any, NamedTuple

from followship.common.errors import FollowshipError
from followship.model.streams import STREAM_VERSION
from followship.record.sweeps.layout import KEY, Encoded, encoded_parts
from followship.scenarios.limits import EngineName
from followship.scenarios.schema import Scenario
from followship.scenarios.user_code.identity import Identity, differences
from followship.scenarios.user_code.side_effects import SideEffects, noting_side_effects
from followship.studies.sweeps.trials import play_trial

MAX_ERROR = 4000  # characters


@dataclass(frozen=True)
class Batch:
    """Some trials of one point."""

    key: str
    scenario: Scenario
    engine: EngineName
    every: int | None
    code: dict[str, Identity]
    """What each of the user's behaviours must be, by name."""
    trials: range = range(0)
    stream_version: int = STREAM_VERSION
    python_reason: str | None = None
    """Why no translation may be used."""


class Played(NamedTuple):
    files: list[Encoded]
    seen: SideEffects | None = None


def play_batches(share: list[Batch]) -> Played:
    """They must all have the same code, which is then identified and watched once."""
    with playing(share[0]) as seen:
        rows = [_row(batch, trial) for batch in share for trial in batch.trials]
    return Played(encoded_parts(rows), seen)


def failed_batch(batch: Batch, error: Exception) -> Played:
    return Played(encoded_parts([_failure(batch, trial, error) for trial in batch.trials]))


@contextmanager
def playing(batch: Batch) -> Iterator[SideEffects]:
    """Play only the code that the sweep has identified, and watch it."""
    if batch.stream_version != STREAM_VERSION:
        raise FollowshipError("A worker has another version of Followship. Install the same one.")
    for name, identity in batch.code.items():
        if found := differences(identity, batch.scenario.catalogue.find(name).identity()):
            raise FollowshipError(
                f"{name} was changed during the sweep: {found[0]}. The trials before that are kept."
            )
    # What a behaviour prints must stay out of a script's own output.
    with redirect_stdout(sys.stderr), noting_side_effects(batch.scenario) as seen:
        yield seen


def _row(batch: Batch, trial: int) -> dict[str, Any]:
    try:
        fingerprint, measures, series = play_trial(
            batch.scenario, trial, batch.engine, batch.every, batch.python_reason
        )
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # as numba reports Ctrl-C
            raise KeyboardInterrupt from None
        return _failure(batch, trial, error)
    return {KEY: batch.key, "trial": trial, "fingerprint": fingerprint, "series": series} | measures


def _failure(batch: Batch, trial: int, error: BaseException) -> dict[str, Any]:
    text = str(error) if isinstance(error, FollowshipError) else repr(error)
    brief = text[:MAX_ERROR].encode(errors="replace")
    return {KEY: batch.key, "trial": trial, "error": brief, "series": []}
