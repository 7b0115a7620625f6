"""Regenerate the paper's tables and figures, and judge its claims."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from followship.analysis.pictures.hierarchies.node_styles import check_size
from followship.analysis.report.reporting import write_report
from followship.common.arguments import as_path, whole
from followship.common.errors import InputError
from followship.common.locks import held
from followship.common.wording import not_one_of
from followship.inputs.objects import as_network
from followship.record import reproduction
from followship.studies.estimates import plus_minus
from followship.studies.paper.bench import READINGS, Bench, Section
from followship.studies.paper.claims import Verdict, claims
from followship.studies.workers import Workers

USUAL = ("table2", "figure2", "figure3", "figure4", "assumptions", "videos", "influence")
PARTS = (*USUAL, "readings", "choices")


@dataclass(frozen=True)
class Reproduction:
    """The parts that one call played. The folder's report also has those of earlier calls."""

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
    """Play the parts named, or the usual ones, going on from what `out` already holds.

    `full` uses the paper's sizes, and by default adds the parts `readings` and `choices`.
    `trials` overrides every part's number. `network` is drawn beside the model's in Figure 3.
    """
    folder, named = as_path(out), [parts] if isinstance(parts, str) else parts
    for part in named:
        if part not in PARTS:
            raise InputError(f"Which part? {not_one_of(part, PARTS)}")
    if trials is not None and (trials := whole(trials, "number of trials")) < 2:
        raise InputError("A standard error needs 2 trials or more.")
    if network is not None:
        network = as_network(network)
        check_size(network.nodes)
    chosen = [part for part in PARTS if part in (named or (PARTS if full else USUAL))]
    verdicts: list[Verdict] = []
    sections: list[dict[str, Any]] = []
    reproduction.stored_parts(folder)  # so that a folder which is refused gets no lock
    with Workers(workers) as pool, held(folder, "reproduction"):
        _write(folder, stored := reproduction.stored_parts(folder))
        bench = Bench(folder, full, pool, progress or (lambda *_: None), trials, network)
        for part in chosen:
            found, shown = import_module(f"followship.studies.paper.parts.{part}").reproduce(bench)
            verdicts += found
            sections += (described := [section.as_dict() for section in shown])
            stored[part] = {"claims": [one._asdict() for one in found], "sections": described}
            _write(folder, stored)
    write_report(folder, folder / "report.html", force=True)
    return Reproduction(folder, _in_order(verdicts), sections)


def scorecard(verdicts: Sequence[Verdict]) -> list[list[str]]:
    """A header, and a row for each claim with our estimate and verdict under each reading."""
    rows: dict[str, list[str]] = {}
    for one in _in_order(verdicts):
        paper = f"{one.paper:g}" if isinstance(one.paper, float) else str(one.paper)
        row = rows.setdefault(one.id, [one.says, paper, one.criterion])
        row += plus_minus(one.ours, one.error), "holds" if one.holds else "fails"
    header = ["Claim", "Paper", "Criterion", *(name for r in READINGS for name in (r, "Verdict"))]
    return [header, *rows.values()]


def headline(verdicts: Sequence[Verdict]) -> str:
    printed, fitted = (sum(v.holds for v in verdicts if v.rules == rules) for rules in READINGS)
    total = len({verdict.id for verdict in verdicts})
    hold = f"{printed} hold{'s' * (printed == 1)}"
    return f"Of {total} claims, {hold} under the printed rules and {fitted} under the fitted."


def _in_order(verdicts: Sequence[Verdict]) -> list[Verdict]:
    order = list(claims())
    return sorted(verdicts, key=lambda one: (order.index(one.id), READINGS.index(one.rules)))


def _write(folder: Path, stored: dict[str, Any]) -> None:
    parts = {part: stored[part] for part in PARTS if part in stored}
    verdicts = _in_order([Verdict(**one) for part in parts.values() for one in part["claims"]])
    sections = [section for part in parts.values() for section in part["sections"]]
    if verdicts:
        text = [headline(verdicts), "Our estimates are means ± one standard error."]
        sections.insert(0, Section("Scorecard", text, scorecard(verdicts)).as_dict())
    reproduction.write(folder, [verdict._asdict() for verdict in verdicts], sections, parts)
