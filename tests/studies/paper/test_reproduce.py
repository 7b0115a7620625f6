import json
from pathlib import Path

import numpy as np
import pytest

from followship.analysis import open_sweep
from followship.studies import reproduce
from followship.studies.estimates import ratio
from followship.studies.paper import runner
from followship.studies.paper.claims import Claim, claims
from followship.studies.paper.parts import videos
from followship.studies.paper.parts.readings import nearby_readings

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("bounds", "sample", "holds"),
    [
        ({"sd": 0.1}, [1.0, 1.18], True),
        ({"sd": 0.1}, [1.0, 1.22], False),
        ({"sd": 0.1}, [0.8, 0.9], False),
        ({"low": 0}, [-1, 3], True),
        ({"low": 0, "clearly": True}, [-1, 3], False),
        ({"low": 0, "clearly": True}, [2, 3], True),
        ({"low": 0, "clearly": True}, [0, 0], False),
        ({"low": 0, "clearly": True}, [5, np.nan], False),
        ({"high": 0.5}, [0.4, 0.7], False),
        ({"high": 0.5}, [np.nan, np.nan], False),
    ],
)
def test_a_claim_is_judged_by_its_criterion(bounds, sample, holds):
    claim = Claim("id", "part", "says", 1.0, **bounds)
    assert claim.judge("printed", np.array(sample, float)).holds is holds


def test_a_ratio_of_means_has_the_bootstraps_error():
    random = np.random.default_rng(0)
    bottom = random.normal(5, 1, 400)
    top = 2 * bottom + random.normal(0, 3, 400)
    picks = random.integers(400, size=(4000, 400))
    assert ratio(top, bottom).mean() == pytest.approx(top.mean() / bottom.mean())
    resampled = top[picks].mean(axis=1) / bottom[picks].mean(axis=1)
    assert ratio(top, bottom).std() / 20 == pytest.approx(resampled.std(), rel=0.05)


def test_each_reading_differs_from_its_base_in_one_option():
    readings = nearby_readings()
    assert len(readings) == 2 + 2 * 9
    for label, rules in readings.items():
        base = readings[label.partition(",")[0]]
        assert sum(rules[option] != base[option] for option in rules) == ("," in label)


def test_every_part_runs_and_every_claim_is_judged_twice(tmp_path, monkeypatch):
    load_study, animate = runner.load_study, videos.animate
    small = {"population.size": 20}
    monkeypatch.setattr(runner, "load_study", lambda path, to: load_study(path, to | small))
    monkeypatch.setattr(videos, "animate", lambda *a, **k: animate(*a, **k, frames=2))
    done = reproduce(tmp_path, full=True, trials=2, workers=1, network=[("a", "b"), ("a", "c")])

    expected = [(name, rules) for name in claims() for rules in ("printed", "fitted")]
    assert [(verdict.id, verdict.rules) for verdict in done.claims] == expected
    images = [image["file"] for section in done.sections for image in section["images"]]
    assert len(images) == 8
    assert all((tmp_path / image).stat().st_size > 5000 for image in images)
    ours = next(section for section in done.sections if "influence" in section["heading"])
    assert "chosen after looking" in ours["text"][0]
    trials = open_sweep(tmp_path / "sweeps" / "influence-groups").trials.to_pylist()
    wanted = {"rules": "fitted", "noise": 0, runner.DISTRIBUTION: "normal"}.items()
    leaders = [row["effective_leaders"] for row in trials if wanted <= row.items()]
    row = next(row for row in ours["table"]["rows"] if row[:2] == ["fitted", "Normal"])
    assert row[2:4] == ["0%", f"{np.median(leaders):.1f}"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(section["heading"] in page for section in done.sections)


def test_the_scorecard_comes_from_the_trials_and_a_second_call_adds_to_it(followship):
    shown = followship("reproduce", "table2", "--trials", 2, "--workers", 1, "--out", "p")
    assert "Of 8 claims" in shown.out
    assert max(map(len, shown.out.splitlines())) <= 80

    again = followship("reproduce", "table2", "--trials", 2, "--out", "p", "--json")
    assert "Playing" not in again.err
    first = again.json["claims"][0]
    trials = open_sweep("p/sweeps/table2-prison").trials.to_pylist()
    degrees = [row["mean_degree"] for row in trials if row["rules"] == "printed"]
    assert (first["id"], first["rules"], first["paper"]) == ("prison-degree", "printed", 2.617)
    assert first["ours"] == pytest.approx(np.mean(degrees))
    assert first["holds"] == (abs(np.mean(degrees) - 2.617) <= 0.14)

    followship("reproduce", "figure3", "--trials", 2, "--workers", 1, "--out", "p")
    assert len(json.loads(Path("p/reproduction.json").read_bytes())["claims"]) == 2 * (8 + 2)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["figure"], "figure2"),
        (["--trials", 1], "2 trials"),
        (["--out", "."], "not a reproduction"),
        (["--network", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(followship, arguments, complaint):
    Path("notes.txt").write_text("mine")
    refused = followship("reproduce", *arguments)
    assert refused.status == 2
    assert complaint in refused.err
    assert [path.name for path in Path().iterdir()] == ["notes.txt"]
