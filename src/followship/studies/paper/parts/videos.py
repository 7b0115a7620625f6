"""The two supplementary clips: 73 individuals converging, and 32 annealing."""

from pathlib import Path

from followship.analysis.pictures.animation import animate
from followship.scenarios.loading import load_scenario
from followship.scenarios.running import run
from followship.studies.paper.bench import (
    BOTH,
    READINGS,
    Bench,
    Findings,
    Section,
    bundled_path,
    column,
)
from followship.studies.paper.claims import judged
from followship.studies.paper.parts.figure3 import converge

CLIPS = {"converge": "73 individuals converging.", "anneal": "32 individuals annealing."}
THIRD = 500


def reproduce(bench: Bench) -> Findings:
    settled = converge(bench).trials
    changes = {"vary": BOTH, "every": THIRD}
    annealed = bench.sweep("anneal", "anneal", bench.trials(100, 500), changes)
    verdicts = []
    for rules in READINGS:
        where = {"rules": rules}
        before = column(annealed.series, "improvement", {**where, "round": THIRD})
        samples = {
            "converge-improves": column(settled, "improvement", where),
            "anneal-improves": column(annealed.trials, "improvement", where) - before,
        }
        verdicts += judged(rules, samples)
    bench.progress("videos", 0, len(CLIPS))
    folders = [(name, bench.folder) for name in CLIPS]
    bench.workers.map(_film, folders)
    bench.progress("videos", len(CLIPS), len(CLIPS))
    text = ["Each clip is the first trial of its bundled scenario, under the fitted rules."]
    images = {f"{name}.gif": caption for name, caption in CLIPS.items()}
    return verdicts, [Section("The videos", text, images=images)]


def _film(task: tuple[str, Path]) -> None:
    name, folder = task
    record = run(load_scenario(bundled_path(name)), folder / "runs" / name, force=True)
    animate(record, folder / f"{name}.gif", force=True)
