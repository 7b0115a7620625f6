"""The check that a record obeys the protocol, matches its fingerprint and is consistent."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from followship.analysis.measures.scores import improvement
from followship.analysis.run import Run, RunOrFolder, as_run
from followship.analysis.traces.round_checks import FailedCheck, RoundChecker, expect
from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.protocol.referee import ProtocolError
from followship.record.inputs import copy_paths
from followship.record.runs.manifest import was_record
from followship.record.runs.people import TRAITS, individuals_of
from followship.record.runs.reader import DamagedRecord, measures_of
from followship.record.runs.round_reader import Row


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. A record can be `intact` although its run is not `finished`.

    `rounds` and `messages` count what passed. `bad_round` is `None` if the `problem` belongs to no
    single round. `checks` lists the checks, with the reason for any that `cannot` be made.
    """

    intact: bool
    finished: bool
    rounds: int
    messages: int
    fingerprint: str | None
    bad_round: int | None
    problem: str | None
    error: str | None
    checks: pa.Table


def verify(run: RunOrFolder) -> Verification:
    """Check that a run's record is whole, consistent and obeys the protocol, and report on it."""
    verifier = _Verifier()
    try:
        verifier.prepare(run)
        verifier.check_rounds()
        verifier.check_end()
    except (FailedCheck, InputError, ProtocolError) as error:
        if not (verifier.run or isinstance(run, Run) or was_record(as_path(run))):
            raise
        return verifier.result(error.problem if isinstance(error, DamagedRecord) else str(error))
    except (KeyError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
        if verifier.round is not None:
            raise
        return verifier.result(f"The manifest lacks a value or has a wrong one: {error}.")
    return verifier.result(None)


class _Verifier:
    """The checks of one record as a whole, and how far they have come."""

    def __init__(self) -> None:
        self.run: Run | None = None
        self.checker: RoundChecker | None = None
        self.round: int | None = None
        self.latest: Row = {"round": 0, "fingerprint": None}

    def prepare(self, source: RunOrFolder) -> None:
        """Open the record, check its seed and input files, and set up the checks of rounds."""
        self.run = run = as_run(source)
        expect("The seed", run._manifest.seed, run.scenario["seed"], "the scenario")
        if not run._manifest.graded <= run._manifest.sets_task <= run.has_world:
            raise FailedCheck("The manifest's `graded` and `sets_task` do not fit its scenario.")
        _check_copies(run)
        self.checker = RoundChecker(run)

    def check_rounds(self) -> None:
        """Check each recorded round in turn, and raise at the first inconsistency."""
        assert self.run and self.checker
        if self.run.traced and self.run.last_round:
            self.round = 0
            self.checker.check_first_answers()
        for number in range(1, self.run.last_round + 1):
            self.round = number
            self.latest = self.checker.check_round(number)
        self.round = None

    def check_end(self) -> None:
        """Check that the record's last round, fingerprint and final scores fit its rounds."""
        run, checker, latest = self.run, self.checker, self.latest
        assert run and checker
        if run.finished:
            for name, reader in checker.readers.items():
                expect(f"The last round in {name}", reader.last, run.last_round, "the manifest")
            if run.last_round < run.scenario["rounds"]:
                self.round = run.last_round + 1
            expect("The last round", run.last_round, run.scenario["rounds"], "the scenario")
        expect("The manifest's fingerprint", run.fingerprint, latest["fingerprint"], "rounds")
        if run.finished:
            final = individuals_of(run)
            if run._has_changes and not final.select(TRAITS).equals(run.individuals.select(TRAITS)):
                raise FailedCheck(
                    "The traits in individuals are not those that the changes come to."
                )
            measures_of(run, run.network_rounds)
            scores = final["score"].to_numpy()
            here = ~np.isnan(scores)
            baselines = final["baseline"].to_numpy() if checker.has_credit else checker.abilities
            if (run.traced or not checker.sets_task) and not _close(
                baselines, checker.baselines, here
            ):
                source = "moving credit of the guesses" if checker.sets_task else "abilities"
                raise FailedCheck(f"The baselines in individuals are not the {source}.")
            gain = improvement(scores[here], baselines[here])
            expect("The improvement in individuals", gain, latest["improvement"], "rounds")
            if run.traced and not _close(scores, checker.scores, here):
                raise FailedCheck("The scores in individuals are not those that the answers earn.")

    def result(self, problem: str | None) -> Verification:
        """The report on the checks, given the `problem` found, or None for an intact record."""
        run = self.run
        untraced = None if run is None or run.traced else "the run was not traced"
        only_paper = self.checker and self.checker.only_paper
        custom = untraced or (None if only_paper else "other behaviours may do as they please")
        checks = {
            "every file is whole, and no round is missing": None,
            "the manifest, the individuals, the rounds and any snapshots agree": None,
            "every message obeys the protocol table": untraced,
            "the messages give each round's fingerprint, counts and scores": untraced,
            "each opinion is its sender's last answer, and each answer wins its tally": custom,
        }
        if run and run._manifest.graded:
            checks["each state that was said has one credit, from 0 to 1"] = untraced
        if run and run._manifest.sets_task:
            checks["each baseline is the moving credit of the individual's guesses"] = untraced
        return Verification(
            intact=problem is None,
            finished=bool(run and run.finished),
            rounds=self.latest["round"],
            messages=self.checker.messages if self.checker else 0,
            fingerprint=self.latest["fingerprint"],
            bad_round=self.round,
            problem=problem,
            error=run._manifest.error if run else None,
            checks=pa.table(
                {"check": list(checks), "cannot": pa.array(checks.values(), pa.string())}
            ),
        )


def _check_copies(run: Run) -> None:
    """Check the record's copies of the input files against the hashes in its scenario."""
    scenario = run._manifest.scenario
    for key, path in copy_paths(scenario, run.folder).items():
        sha256 = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
        if sha256 != scenario["population"][key]["sha256"]:
            raise FailedCheck(f"{path} is missing, or is not the file that was played.")


def _close(ours: NDArray[Any], theirs: NDArray[Any], seats: NDArray[np.bool_]) -> bool:
    """Whether two arrays agree in these seats, apart from rounding."""
    return bool(np.allclose(ours[seats], theirs[seats], 1e-9, 1e-12))
