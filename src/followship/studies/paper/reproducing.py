"""Regenerate the paper's tables and figures, and judge its claims."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from followship.analysis.pictures.hierarchies.node_styles import check_size
from followship.analysis.report.reporting import write_report
from followship.common.arguments import as_path, as_whole_number
from followship.common.errors import InputError
from followship.common.locks import lock_folder
from followship.common.wording import not_one_of
from followship.inputs.objects import as_network
from followship.record import reproduction
from followship.studies.estimates import plus_minus
from followship.studies.paper.claims import READINGS, ReportSection, Verdict, claims
from followship.studies.paper.runner import Runner
from followship.studies.workers import Workers

DEFAULT_PARTS = ("table2", "figure2", "figure3", "figure4", "assumptions", "videos", "influence")
PARTS = (*DEFAULT_PARTS, "readings", "choices")


@dataclass(frozen=True)
class Reproduction:
    """The verdicts and report sections of one call of `reproduce`.

    The report in `folder` also has those of earlier calls.
    """

    folder: Path
    claims: list[Verdict]
    sections: list[dict[str, Any]]

    def as_dict(self) -> dict[str, Any]:
        verdicts = [verdict._asdict() for verdict in self.claims]
        return {"folder": str(self.folder), "claims": verdicts, "sections": self.sections}


def reproduce(
    out: str | Path,
    parts: str | Sequence[str] = (),
    *,
    full: bool = False,
    trials: int | None = None,
    network: Any = None,
    workers: int | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Reproduction:
    """Reproduce the paper's tables and figures in the folder `out`, and judge its claims.

    It plays the `parts` named, or the usual ones, and goes on from what `out` already holds.

    `full` uses the paper's sizes, and by default adds the parts `readings` and `choices`.
    `trials` overrides every part's number. `network` is drawn beside the model's in Figure 3.
    """
    folder, names = as_path(out), [parts] if isinstance(parts, str) else parts
    for part in names:
        if part not in PARTS:
            raise InputError(f"Which part? {not_one_of(part, PARTS)}")
    if trials is not None and (trials := as_whole_number(trials, "number of trials")) < 2:
        raise InputError("A standard error needs 2 trials or more.")
    if network is not None:
        network = as_network(network)
        check_size(network.nodes)
    chosen = [part for part in PARTS if part in (names or (PARTS if full else DEFAULT_PARTS))]
    verdicts: list[Verdict] = []
    sections: list[dict[str, Any]] = []
    reproduction.stored_parts(folder)  # so that a folder which is refused gets no lock
    with Workers(workers) as pool, lock_folder(folder, "reproduction"):
        _write_manifest(folder, stored := reproduction.stored_parts(folder))
        runner = Runner(folder, full, pool, progress or (lambda *_: None), trials, network)
        for part in chosen:
            module = import_module(f"followship.studies.paper.parts.{part}")
            new_verdicts, new_sections = module.reproduce(runner)
            verdicts += new_verdicts
            sections += (described := [section.as_dict() for section in new_sections])
            stored[part] = {"claims": [v._asdict() for v in new_verdicts], "sections": described}
            _write_manifest(folder, stored)
    write_report(folder, folder / "report.html", force=True)
    return Reproduction(folder, _in_order(verdicts), sections)


def scorecard(verdicts: Sequence[Verdict]) -> list[list[str]]:
    """A header, and a row for each claim with our estimate and verdict under each reading."""
    rows: dict[str, list[str]] = {}
    for verdict in _in_order(verdicts):
        paper = f"{verdict.paper:g}" if isinstance(verdict.paper, float) else str(verdict.paper)
        row = rows.setdefault(verdict.id, [verdict.says, paper, verdict.criterion])
        row += plus_minus(verdict.ours, verdict.error), "holds" if verdict.holds else "fails"
    header = ["Claim", "Paper", "Criterion", *(name for r in READINGS for name in (r, "Verdict"))]
    return [header, *rows.values()]


def headline(verdicts: Sequence[Verdict]) -> str:
    """A sentence that counts the paper's claims that hold under each reading of its rules."""
    printed, fitted = (sum(v.holds for v in verdicts if v.rules == rules) for rules in READINGS)
    total = len({verdict.id for verdict in verdicts})
    hold = f"{printed} hold{'s' * (printed == 1)}"
    return f"Of {total} claims, {hold} under the printed rules and {fitted} under the fitted."


def _in_order(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """The verdicts in the order of claims.yaml, with the printed rules before the fitted."""
    order = list(claims())
    return sorted(verdicts, key=lambda v: (order.index(v.id), READINGS.index(v.rules)))


def _write_manifest(folder: Path, stored: dict[str, Any]) -> None:
    """Save the verdicts and sections of the reproduction's `stored` parts, under a scorecard."""
    parts = {part: stored[part] for part in PARTS if part in stored}
    verdicts = _in_order([Verdict(**row) for part in parts.values() for row in part["claims"]])
    sections = [section for part in parts.values() for section in part["sections"]]
    if verdicts:
        text = [headline(verdicts), "Our estimates are means ± one standard error."]
        sections.insert(0, ReportSection("Scorecard", text, scorecard(verdicts)).as_dict())
    reproduction.write(folder, [verdict._asdict() for verdict in verdicts], sections, parts)
