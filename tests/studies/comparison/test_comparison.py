"""Factorial studies, rounds, events and pages."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from followship.analysis import write_report
from followship.analysis.codebook import definition
from followship.common.errors import InputError
from followship.studies import Comparison, compare, sweep

SMALL = {"rounds": 40, "every": 5, "trials": 6, "population": {"size": 10, "max_peers": 2}}
GRID = {"population.behaviour": ["paper", "loner"], "noise": [0, 0.5], "half_life": [5, 50]}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return sweep(SMALL | {"vary": GRID}, tmp_path_factory.mktemp("grid"), workers=1)


def values(results, point, measure, rounds=None):
    """A measure in each trial of a point: at the end, or as its mean over some rounds."""
    table = results.series if rounds else results.trials
    rows = [r for r in table.to_pylist() if r["point"] == point]
    kept = [r[measure] for r in rows if not rounds or r["round"] in rounds]
    return np.array(kept, float).reshape(SMALL["trials"], -1).mean(axis=1)


def agrees(row, ours, theirs):
    expected = (ours - theirs).mean(), *stats.ttest_rel(ours, theirs).confidence_interval()
    return (row["difference"], row["low"], row["high"]) == pytest.approx(expected)


def test_each_point_is_paired_with_its_partner_and_one_key_changes_at_a_time(grid, followship):
    arguments = "compare", grid.folder, "--baseline", "behaviour=paper", "--measure", "improvement"
    found = followship(*arguments, "--json").json
    each = [values(grid, point, "improvement") for point in range(8)]
    pairs = [(row["point"], row["baseline"]) for row in found["comparisons"]]
    assert pairs == [(4, 0), (5, 1), (6, 2), (7, 3)]
    assert all(agrees(r, each[r["point"]], each[r["baseline"]]) for r in found["comparisons"])
    crossed = [(row["point"], row["reference_point"]) for row in found["interactions"]]
    assert crossed == [(5, 4), (6, 4), (7, 5), (7, 6)]
    for row, (a, b) in zip(found["interactions"], crossed, strict=True):
        assert agrees(row, each[a] - each[a - 4], each[b] - each[b - 4])
    shown = " ".join(followship(*arguments, "--plot", "f.svg").out.split())
    assert "loner − paper" in shown and "Interaction" in shown and "\\n" not in shown
    by_two = compare(grid, baseline="noise=50%,paper", measures="grc")
    assert by_two["baseline"].to_pylist() == [2, 3] * 3


def test_a_point_without_a_partner_is_named(followship):
    points = [{"noise": 0, "seed": 1}, {"noise": 1, "seed": 1}, {"noise": 0, "seed": 2}]
    points += [{"noise": 1, "seed": 2}, {"noise": 1, "seed": 3}]
    results = sweep(SMALL | {"points": points}, "s", workers=1)
    done = followship("compare", "s", "--baseline", "noise=0", "--measure", "grc", "--json")
    assert done.json["without_partner"] == [4] and "not compared" in done.err
    a, b, c, d = (values(results, point, "grc") for point in range(4))
    (row,) = done.json["interactions"]
    welch = stats.ttest_ind(d - c, b - a, equal_var=False).confidence_interval()
    assert (row["low"], row["high"]) == pytest.approx(welch)
    with pytest.raises(InputError, match="different keys"):
        compare("s", baseline="=1")


@pytest.mark.parametrize(
    ("given", "rounds"), [(10, [10]), ("1:10", [1, 5, 10]), ((11, 24), [15, 20])]
)
def test_a_round_or_the_mean_over_some(grid, given, rounds):
    row = compare(grid, round=given, measures="grc").to_pylist()[1]
    assert agrees(row, values(grid, 2, "grc", rounds), values(grid, 0, "grc", rounds))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--set every=5 --round 7", "1, 5, 10, 12"),
        ("--set every=5 --round 5:20", "raise `rounds`"),
        ("--set every=5 --round 10:5", "earlier round first"),
        ("--set every=5 --round last", "one round"),
        ("--set every=5 --round 5 --measure tree_grc", "only at the end"),
        ("--round 5", "set `every`"),
        ("--over-time", "--set every=10"),
        ("--report page.txt", "must end in"),
    ],
)
def test_what_was_not_measured_is_refused_before_playing(followship, arguments, cause):
    common = "paper", "loner", "--set", "rounds=12", "--out", "c"
    done = followship("compare", *common, *arguments.split())
    assert done.status == 2 and cause in " ".join(done.err.split()) and not Path("c").exists()


def test_the_difference_over_time(grid, followship):
    arguments = "compare", grid.folder, "--baseline", "noise=0", "--measure", "grc", "--over-time"
    rows = followship(*arguments, "--csv", "t.csv", "--json").json["over_time"]
    assert len(rows) == 4 * 9 == len(Path("t.csv").read_text().splitlines()) - 1
    line = [row for row in rows if row["point"] == 2]
    for row in line[1:]:
        assert agrees(row, *(values(grid, point, "grc", [row["round"]]) for point in (2, 0)))
    (ax,) = Comparison(grid, baseline="noise=0", measures="grc").plot(over_time=True).axes
    assert ax.lines[1].get_ydata().tolist() == [row["difference"] for row in line]
    assert "95% interval" in followship(*arguments).out


def removal(round, count=1):
    return {"round": round, "remove_leaders": count}


def accuracy(group):
    """An accuracy that is known by eye: it falls by a tenth with each person who has gone."""
    return (group.answers >= 0).mean()


def events_of(*points, **changes):
    study = SMALL | {"measures": {"accuracy": accuracy}, "points": list(points), "trials": 2}
    return Comparison(sweep(study | changes, "s", workers=1)).events.to_pylist()


@pytest.mark.parametrize(
    ("baseline", "point", "expected"),
    [
        ([], [removal(11)], (1, 11, 40, -0.1)),
        ([removal(11, 2)], [], (0, 11, 40, -0.2)),
        ([removal(3)], [removal(3), removal(11)], (1, 11, 40, -0.1)),
        ([removal(11)], [removal(11, 3)], (1, 11, 40, -0.2)),
        ([removal(31)], [removal(6)], (1, 6, 30, -0.1)),
    ],
)
def test_the_event_is_found_from_how_the_scenarios_differ(baseline, point, expected):
    (row,) = events_of({"events": baseline}, {"events": point})
    found = row["point"], row["round"], row["last_round"], row["lasting_change"]["value"]
    assert found == pytest.approx(expected)
    assert row["never_recovered"]["value"] == 1 and row["recovery_time"]["value"] is None


def test_a_step_of_noise_is_an_event_and_other_pairs_say_why_they_have_none(followship):
    step = [{"from": 1, "level": 0}, {"from": 12, "level": 0.4}]
    points = {}, {"noise": step}, {"noise": 0.4}, {"noise": step, "half_life": 5}
    first, other_key, late = events_of(*points, {"events": [removal(38)]})
    assert (first["round"], first["event"], first["dip"]["value"]) == (12, "noise = 40%", 0)
    assert other_key["dip"] is None and "half_life" in other_key["note"]
    assert late["dip"] is None and "Fewer than 4" in late["note"]
    shown = " ".join(followship("compare", "s").out.split())
    assert "Median rounds to recover" in shown and "No dip or recovery is given" in shown


def test_an_event_needs_a_series():
    (row,) = events_of({}, {"events": [removal(11)]}, every=None)
    assert row["dip"] is None and "every=10" in row["note"]


def test_the_pages_say_what_was_varied_and_what_came_of_it(grid, followship):
    def text(path):
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", Path(path).read_text())).split())

    page = text(write_report(grid, "sweep.html"))
    fixed = page.partition("The same at every point")[2]
    assert "noise 0%; 50%" in page and definition("grc", {}) in page
    assert "population.size 10" in fixed and not re.search("noise|half_life|behaviour.name", fixed)
    found = compare(grid, baseline="behaviour=paper", measures="effective_leaders").to_pylist()[0]
    assert found["clear"] and found["sentence"] in page
    followship("compare", grid.folder, "--baseline", "loner", "--round", 20, "--report", "c.html")
    assert "compared with loner, at the same values of all other keys, in round 20" in text(
        "c.html"
    )
