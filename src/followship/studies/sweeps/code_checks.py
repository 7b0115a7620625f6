"""Play a few rounds of users' code before a sweep, to find what reading the code cannot show."""

import io
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import NamedTuple

from followship.common.errors import FollowshipError
from followship.common.hashing import fingerprint
from followship.record.code import StoredCode
from followship.record.sweeps.part_index import PartIndex
from followship.scenarios.engines import start_engine
from followship.scenarios.user_code.lint import REPEATABLE
from followship.scenarios.user_code.program import Program
from followship.scenarios.user_code.side_effects import EDITED, SideEffects
from followship.studies.sweeps.batches import TrialBatch, watch_user_code
from followship.studies.sweeps.resuming import refuse_other_study
from followship.studies.workers import WorkerDied, Workers

PROBE_ROUNDS = 20
_READS_THE_ENVIRONMENT = {"environ", "getenv", "argv"}


class _TestRun(NamedTuple):
    """A test that users' code repeats itself: the first rounds of trial 0, played twice.

    With a `fingerprint`, the test is instead a whole trial, which must give that fingerprint.
    """

    point: TrialBatch
    trial: int = 0
    fingerprint: str | None = None


class CodeChecks:
    """Checks that users' code in a sweep is repeatable and unchanged, and notes results in `code`.

    `unproven` names the programs whose stored trials come from a manifest with no identities.
    """

    def __init__(
        self, folder: Path, code: StoredCode, programs: list[Program], unproven: set[str]
    ) -> None:
        self._folder, self._code, self._programs = folder, code, programs
        self._unproven, self._warned = unproven, set[str]()

    def play_test_runs(self, points: list[TrialBatch], pool: Workers, more_to_play: bool) -> None:
        """Try out users' code. Warn if it is not repeatable, and refuse a changed result."""
        for test, result in pool.completed(_play, self._test_runs(points, more_to_play)):
            point, names = test.point, " or ".join(test.point.code)
            fingerprints, effects = (set(), None) if isinstance(result, WorkerDied) else result
            if test.fingerprint and fingerprints != {test.fingerprint}:
                refuse_other_study(
                    self._folder, [f"{names} does not give its stored trial {test.trial}"]
                )
            if not effects:
                continue
            if len(fingerprints) > 1:
                text = f"{names} plays differently with the same seed. {REPEATABLE}"
                for name in point.code.keys() - {*effects.changed_globals, *effects.unseeded_draws}:
                    effects.unseeded_draws[name] = text
            self.add_side_effects(effects)
            if len(fingerprints) == 1 and not (test.fingerprint or effects.unseeded_draws):
                self._check_against_stored(point, fingerprints.pop())

    def add_side_effects(self, effects: SideEffects) -> bool:
        """Check and note the files that users' code read. Return whether any file is new."""
        effects.warn(self._warned)
        changed = False
        for name, files in effects.files.items():
            known = self._code.programs[name].files
            for file, hashed in files.items():
                if hashed == EDITED or known.get(file, hashed) != hashed:
                    raise FollowshipError(
                        f"{file}, which {name} reads, is not what it was for the earlier trials. "
                        "They are kept. Put it back, or choose another --out."
                    )
            changed |= not files.keys() <= known.keys()
            known.update(files)
        return changed

    def _test_runs(self, points: list[TrialBatch], more_to_play: bool) -> list[_TestRun]:
        """Choose the short runs and the stored trials with which to test the users' code."""
        chosen = {}
        for program in self._programs:
            if more_to_play or program.reachable().words & _READS_THE_ENVIRONMENT:
                probed = self._code.programs[program.name].probes
                own = (point for point in points if program.name in point.code)
                point = max(own, key=lambda point: point.key in probed)
                chosen[point.key] = _TestRun(point)
        unproven = [point for point in points if point.code.keys() & self._unproven]
        part_index = PartIndex(self._folder) if unproven else None
        return [*chosen.values()] + [
            _TestRun(point, *success)
            for point in unproven
            if part_index and (success := part_index.first_success(point.key))
        ]

    def _check_against_stored(self, point: TrialBatch, result: str) -> None:
        """Store a test run's fingerprint, or refuse the sweep if it differs from a stored one."""
        for name in point.code:
            if self._code.programs[name].probes.setdefault(point.key, result) != result:
                cause = "something outside its code, such as a library or a variable, has changed"
                refuse_other_study(self._folder, [f"{name} plays otherwise than it did: {cause}"])


def _play(test: _TestRun) -> tuple[set[str], SideEffects]:
    """Play a test of users' code, and return its distinct fingerprints and its side effects."""
    point, fingerprints = test.point, set()
    rounds = point.scenario.rounds
    # A trial that fails says so in its own row.
    with (
        watch_user_code(point) as effects,
        redirect_stdout(io.StringIO()),
        suppress(Exception, SystemExit),
    ):
        for last in [rounds] if test.fingerprint else [min(rounds, PROBE_ROUNDS)] * 2:
            engine = start_engine(point.scenario, test.trial, point.engine)
            fingerprints.add(fingerprint(engine.play_to(last).digest))
    return fingerprints, effects
