"""The names of points, and the tables and figures that a comparison hands over."""

import csv
import html
import json
from pathlib import Path

import pytest
from PIL import Image

from followship.analysis import plot, write_report
from followship.analysis.sweep import point_names
from followship.studies import Comparison, sweep

SMALL = {"rounds": 40, "every": 5, "trials": 3, "population": {"size": 10, "max_peers": 2}}
EVENTS = [[], [{"round": 10, "remove": 2}], [{"round": 10, "flip_probability": 0.5}]]
NAMES = ["no event", "individual 2 removed in round 10", "p = 0.5 in round 10"]


def never(group):
    return None


def accuracy(group):
    return float(group.scores[group.present].mean())


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    study = SMALL | {"vary": {"events": EVENTS, "noise": [0, 0.5]}, "measures": {"never": never}}
    return sweep(study, tmp_path_factory.mktemp("grid"), workers=1)


def texts_of(figure):
    return [" ".join(text.get_text().split()) for text in figure.findobj(is_shown_text)]


def is_shown_text(artist):
    return hasattr(artist, "get_text") and artist.get_visible()


def test_events_are_named_in_words(grid):
    assert point_names(grid)[::2] == [f"{name}, noise = 0%" for name in NAMES]
    for given in "no event", "events=none", "events=[]":
        found = Comparison(grid, baseline=given, measures="grc")
        assert found.differences["baseline"].to_pylist() == [0, 1, 0, 1]
    changes = Comparison(grid, baseline="noise=0", measures="grc").interactions["change"]
    assert changes.to_pylist() == [f"{name} against no event" for name in NAMES[1:]]
    assert {*NAMES} <= {*texts_of(plot(grid, kind="final", measure="grc"))}


def test_events_that_read_alike_keep_their_values():
    events = [{"round": 5, "replace": {"seat": 1, "ability": ability}} for ability in (0.2, 0.9)]
    study = SMALL | {"trials": 1, "events": events[:1], "vary": {"events.0": events}}
    low, high = point_names(sweep(study, "s", workers=1))
    assert "0.2" in low and "0.9" in high


def test_named_points_and_an_accuracy_of_ones_own(followship):
    points = [{"name": "2"}, {"name": "0", "events": EVENTS[1]}, {"name": "7", "noise": 0.5}]
    results = sweep(SMALL | {"points": points, "measures": {"accuracy": accuracy}}, "s", workers=1)
    for given, number in ("7", 2), ("name=2", 0), ("name=0", 1):
        assert {*Comparison(results, baseline=given).differences["baseline"].to_pylist()} == {
            number
        }
    done = followship("compare", "s", "--baseline", "0", "--measure", "grc")
    shown = " ".join(done.out.split())
    assert "name=0" in done.err and "study's own measure" in shown
    assert "too few trials" in shown  # three trials give a median no 95% interval
    write_report(results, "s.html")
    page = html.unescape(Path("s.html").read_text())
    assert "Each row is a point" in page and NAMES[1] in page


def test_each_table_as_csv(grid, followship):
    found = Comparison(grid, baseline="events=none", measures="grc")
    command = "compare", grid.folder, "--baseline", "events=none", "--measure", "grc"
    for table, column, expected in (
        ("interactions", "difference", found.interactions["difference"].to_pylist()),
        ("over_time", "high", found.over_time["high"].to_pylist()),
        ("events", "dip", [dip["value"] for dip in found.events["dip"].to_pylist()]),
        ("events", "dip_low", [dip["low"] for dip in found.events["dip"].to_pylist()]),
    ):
        followship(*command, "--csv", "t.csv", "--table", table, "--force")
        rows = csv.DictReader(Path("t.csv").read_text().splitlines())
        assert [float(row[column]) for row in rows] == expected != []
    assert "--csv" in followship(*command, "--table", "events").err
    plain = followship("compare", grid.folder, "--csv", "u.csv", "--table", "interactions")
    assert "no rows" in plain.err


@pytest.mark.parametrize("over_time", [False, True])
def test_a_figure_takes_a_title_and_a_width(grid, followship, over_time):
    found = Comparison(grid, baseline="events=none", measures=["never", "grc"])
    figure = found.plot(over_time=over_time, title="A $title$", width=85)
    assert {"A $title$", "undefined"} <= {*texts_of(figure)}
    flags = "--measure", "grc", "--plot", "f.png", "--width", "85", *["--over-time"] * over_time
    followship("compare", grid.folder, *flags)
    with Image.open("f.png") as image:
        assert 25.4 * image.width / image.info["dpi"][0] == pytest.approx(85, abs=0.1)


def test_a_figure_says_what_it_leaves_out():
    noises = [step / 10 for step in range(9)]
    results = sweep(SMALL | {"trials": 2, "vary": {"noise": noises}}, "s", workers=1)
    figure = Comparison(results, measures="grc").plot(over_time=True)
    assert "first 7 of 8 pairs" in " ".join(texts_of(figure))
    assert "7 of 9 values" in " ".join(texts_of(plot(results, kind="series", measure="grc")))


def test_share_stands_for_all_shares():
    study = SMALL | {"vary": {"population.behaviour": ["paper", "loner"]}}
    found = Comparison(sweep(study, "s", workers=1), measures="share").differences.to_pydict()
    assert dict(zip(found["measure"], found["difference"], strict=True)) == {
        "share.paper": -1,
        "share.loner": 1,
    }


@pytest.mark.parametrize("more", [0, 4])
def test_the_console_breaks_no_word(followship, more):
    others = {
        "environment.flip_probability": [0.1],
        "population.max_peers": [2],
        "half_life": [20],
        "population.ability.distribution": ["normal"],
    }
    vary = {
        "environment.world.parameters.tolerance": [0.1, 0.5],
        "population.behaviour": ["trust-blind", "averaging"],
        **dict([*others.items()][:more]),
    }
    study = SMALL | {"environment": {"states": 11, "world": "estimates"}, "vary": vary}
    Path("s.yaml").write_text(json.dumps(study))
    shown = followship("sweep", "s.yaml", "--out", "s", "--workers", "1").out
    assert {"tolerance", "averaging", "trust-blind", "Improvement", "GRC"} <= {*shown.split()}
    assert max(map(len, shown.splitlines())) <= 80 and "…" not in shown
