"""The two supplementary clips: 73 individuals converging, and 32 annealing."""

from pathlib import Path

from followship.analysis.pictures.animation import animate
from followship.scenarios.loading import load_scenario
from followship.scenarios.running import run
from followship.studies.paper.claims import READINGS, Findings, ReportSection, judge_all
from followship.studies.paper.parts.figure3 import sweep_converge
from followship.studies.paper.runner import BY_READING, Runner, bundled_path, column

CLIPS = {"converge": "73 individuals converging.", "anneal": "32 individuals annealing."}
NOISE_START = 500


def reproduce(runner: Runner) -> Findings:
    """Play and animate the paper's two videos, and return the verdicts and the report's section."""
    settled = sweep_converge(runner).trials
    changes = {"vary": BY_READING, "every": NOISE_START}
    annealed = runner.sweep("anneal", "anneal", runner.trials(100, 500), changes)
    verdicts = []
    for rules in READINGS:
        where = {"rules": rules}
        before = column(annealed.series, "improvement", {**where, "round": NOISE_START})
        samples = {
            "converge-improves": column(settled, "improvement", where),
            "anneal-improves": column(annealed.trials, "improvement", where) - before,
        }
        verdicts += judge_all(rules, samples)
    runner.progress("videos", 0, len(CLIPS))
    folders = [(name, runner.folder) for name in CLIPS]
    runner.workers.map(_record_clip, folders)
    runner.progress("videos", len(CLIPS), len(CLIPS))
    text = ["Each clip is the first trial of its bundled scenario, under the fitted rules."]
    images = {f"{name}.gif": caption for name, caption in CLIPS.items()}
    return verdicts, [ReportSection("The videos", text, images=images)]


def _record_clip(task: tuple[str, Path]) -> None:
    """Run a bundled scenario and write its GIF. `task` is the scenario's name and the folder."""
    name, folder = task
    record = run(load_scenario(bundled_path(name)), folder / "runs" / name, force=True)
    animate(record, folder / f"{name}.gif", force=True)
