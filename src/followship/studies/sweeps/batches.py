"""The task of a sweep's worker: play some trials, and encode their results as Parquet."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import Any, NamedTuple

from followship.common.errors import FollowshipError
from followship.model.streams import STREAM_VERSION
from followship.record.sweeps.layout import POINT_KEY, PartFile, encode_parts
from followship.scenarios.limits import EngineName
from followship.scenarios.schema import Scenario
from followship.scenarios.user_code.identity import Identity, differences
from followship.scenarios.user_code.side_effects import SideEffects, noting_side_effects
from followship.studies.sweeps.trials import play_trial

MAX_ERROR_LENGTH = 4000  # characters


@dataclass(frozen=True)
class TrialBatch:
    """Some trials of one point of a sweep, with all that a worker needs to play them."""

    key: str
    scenario: Scenario
    engine: EngineName
    every: int | None
    code: dict[str, Identity]
    """The expected identity of each of the user's behaviours, worlds and measures, by name."""
    trials: range = range(0)
    stream_version: int = STREAM_VERSION
    python_reason: str | None = None
    """If given, the reason why the user's methods must run in Python and not be translated."""


class BatchResults(NamedTuple):
    """What a worker sends back: files of trials, and any side effects of the user's code."""

    files: list[PartFile]
    side_effects: SideEffects | None = None


def play_batches(batches: list[TrialBatch]) -> BatchResults:
    """Play some batches of trials that share their user code, and return the encoded results."""
    with watch_user_code(batches[0]) as side_effects:
        rows = [_trial_row(batch, trial) for batch in batches for trial in batch.trials]
    return BatchResults(encode_parts(rows), side_effects)


def failed_batch(batch: TrialBatch, error: Exception) -> BatchResults:
    """Results that mark every trial of a batch as having failed with this error."""
    return BatchResults(encode_parts([_failure_row(batch, trial, error) for trial in batch.trials]))


@contextmanager
def watch_user_code(batch: TrialBatch) -> Iterator[SideEffects]:
    """Check that the user's code is unchanged, and note its side effects during the block."""
    if batch.stream_version != STREAM_VERSION:
        raise FollowshipError("A worker has another version of Followship. Install the same one.")
    for name, identity in batch.code.items():
        if diffs := differences(identity, batch.scenario.catalogue.find(name).identity()):
            raise FollowshipError(
                f"{name} was changed during the sweep: {diffs[0]}. The trials before that are kept."
            )
    # What a behaviour prints must stay out of a script's own output.
    with redirect_stdout(sys.stderr), noting_side_effects(batch.scenario) as side_effects:
        yield side_effects


def _trial_row(batch: TrialBatch, trial: int) -> dict[str, Any]:
    """Play one trial, and return its row for the sweep: its measures, or else its error."""
    try:
        fingerprint, measures, series = play_trial(
            batch.scenario, trial, batch.engine, batch.every, batch.python_reason
        )
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # as numba reports Ctrl-C
            raise KeyboardInterrupt from None
        return _failure_row(batch, trial, error)
    row = {POINT_KEY: batch.key, "trial": trial, "fingerprint": fingerprint, "series": series}
    return row | measures


def _failure_row(batch: TrialBatch, trial: int, error: BaseException) -> dict[str, Any]:
    """The sweep's row for a trial that failed, with the text of the error."""
    text = str(error) if isinstance(error, FollowshipError) else repr(error)
    message = text[:MAX_ERROR_LENGTH].encode(errors="replace")
    return {POINT_KEY: batch.key, "trial": trial, "error": message, "series": []}
