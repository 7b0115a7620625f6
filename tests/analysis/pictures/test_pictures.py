import json
import shutil
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

from followship.analysis.pictures import history
from followship.analysis.pictures.animation import animate
from followship.analysis.pictures.hierarchies import levels
from followship.analysis.pictures.hierarchies.level_layout import arrange
from followship.analysis.pictures.panels import draw_heat, draw_trust, noise_periods
from followship.analysis.pictures.plotting import kinds, plot
from followship.analysis.report.reporting import write_report
from followship.common.errors import InputError
from followship.common.network import Network
from followship.scenarios.running import run
from followship.studies.sweeps.sweeping import sweep

pytestmark = pytest.mark.slow

SMALL = {"name": "$\\oops{$ \x1b<b>", "rounds": 40, "population": {"size": 12}}


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    scenario = SMALL | {"events": [{"round": 20, "remove_leaders": 2}]}
    return run(scenario, tmp_path_factory.mktemp("traced"))


@given(st.integers(1, 120), st.integers(0, 200), st.integers(0, 99))
@settings(max_examples=40)
def test_nodes_stand_apart_and_no_arc_climbs_a_level(nodes, arcs, seed):
    random, layout = np.random.default_rng(seed), None
    for _ in range(2):
        network = Network.from_arcs(nodes, random.integers(nodes, size=(arcs, 2)))
        points, level, edges = layout = arrange(network, layout)
        assert ((points > 0) & (points < 1)).all()
        assert len(np.unique(points.round(3), axis=0)) == nodes
        assert ((edges[level] > points[:, 1]) & (points[:, 1] > edges[level + 1])).all()
        assert (level[network.sources] <= level[network.targets]).all()


def test_a_shuffled_tree_is_drawn_without_crossings():
    name = np.random.default_rng(0).permutation(15)
    arcs = [(name[(child - 1) // 2], name[child]) for child in range(1, 15)]
    points, level, _ = arrange(Network.from_arcs(15, arcs))
    x = points[:, 0]
    for (a, b), (c, d) in combinations(arcs, 2):
        assert level[a] != level[c] or (x[a] - x[c]) * (x[b] - x[d]) >= 0


def test_large_networks_are_thinned_or_refused(monkeypatch):
    monkeypatch.setattr(levels, "MAX_ARCS", 2)
    ax = plot(Network.from_arcs(4, [(0, 1), (0, 2), (0, 3)])).axes[0]
    assert ax.texts[0].get_text() == "Only 2 of the 3 arcs are drawn."
    with pytest.raises(InputError, match="at most 20,000 nodes"):
        plot(Network.from_arcs(20_001, []))


def test_noise_periods_end_with_the_run():
    steps = [(1, 0), (10, 0.4), (20, 0), (30, 0.1), (99, 0.5)]
    schedule = [{"from": start, "level": level} for start, level in steps]
    assert noise_periods(schedule, 50) == [(10, 19, 0.4), (30, 50, 0.1)]


def test_matrices_keep_their_cells():
    left, right = Figure().subplots(1, 2)
    assert draw_trust(left, [[1, 2], [3, 4]], [0.1, 0.9]).get_array().tolist() == [[4, 3], [2, 1]]
    assert draw_heat(right, [1, 2], ["a"], [[5, None]]).get_array().tolist() == [[5, None]]


@pytest.mark.parametrize("most", [1, 2, 7, 39, 40, 99])
def test_sampled_rounds_rise_to_the_last(traced, most):
    rounds = history.sample_rounds(traced, most)
    assert rounds == sorted(set(rounds))
    assert (len(rounds), rounds[-1]) == (min(most, 40), 40)


def test_moments_agree_with_the_rounds_table(traced):
    views = list(history.round_views(traced, range(1, 41)))
    assert [one.right.sum() for one in views] == traced.rounds["right"].to_pylist()
    assert [one.present.sum() for one in views] == [12] * 19 + [10] * 21


def test_each_format_holds_its_fonts_and_reads_no_mathtext(traced, followship, tmp_path):
    for kind, name in ("overview", "a.pdf"), ("trust", "a.svg"), ("network", "a.PNG"):
        assert followship("plot", traced.folder, "--kind", kind, "--out", name).status == 0
    assert b"/FontFile2" in (tmp_path / "a.pdf").read_bytes()
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    with Image.open(tmp_path / "a.PNG") as image:
        assert image.width == 2160


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["plot", "--kind", "heat"], "Choose from overview"),
        (["plot", "--measure", "luck"], "grc"),
        (["plot", "--round", 41], "41"),
        (["plot", "--kind", "influence", "--round", 5], "--round applies"),
        (["animate", "--kind", "trust"], "Choose from tree, network"),
        (["plot", "--out", "a.jpg"], "must end in .png"),
        (["plot", "--reverse"], "is a folder"),
        (["plot", "--out", "mine.png"], "--force"),
        (["animate", "--out", "mine.gif"], "--force"),
        (["report", "--out", "mine.html"], "--force"),
        (["animate", "--frames", 0], "--frames must be from 2"),
    ],
)
def test_bad_input_changes_nothing(traced, followship, tmp_path, arguments, cause):
    for suffix in "png", "gif", "html":
        (tmp_path / f"mine.{suffix}").write_text("mine")
    outcome = followship(*arguments, traced.folder)
    assert outcome.status == 2
    assert cause in outcome.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"] * 3


def test_a_network_file_is_drawn_under_its_own_name(followship, tmp_path):
    (tmp_path / "ties.csv").write_text("source,target\n$\\a{$,b\nb,c\n")
    assert followship("plot", "ties.csv", "--json").json["file"] == "ties-network.png"
    names = {text.get_text(): text.xy[1] for text in plot("ties.csv").axes[0].texts}
    assert names["$\\a{$"] > names["b"] > names["c"]


@pytest.mark.parametrize(
    ("vary", "every", "expected"),
    [
        ({}, None, ["final"]),
        ({"rules": ["printed", {"prior": 2}]}, 20, ["series", "final", "heat"]),
        (
            {"noise": [0.2, 0], "population.capacity": [1, "unlimited"], "population.size": [2, 9]},
            None,
            ["final", "heat"],
        ),
    ],
)
def test_any_sweep_is_drawn_and_reported(tmp_path, vary, every, expected):
    result = sweep(SMALL | {"trials": 2, "vary": vary, "every": every}, tmp_path / "s", workers=1)
    assert kinds(result) == expected
    ax = plot(result, measure="tree_grc").axes[0]
    assert "Tree GRC" in (ax.get_xlabel(), ax.get_ylabel())
    page = write_report(result.folder, tmp_path / "s.html").read_text()
    assert page.count("<img") >= len(expected)  # forest plots follow these figures


def test_a_sweep_is_drawn_with_its_own_means(tmp_path):
    result = sweep(SMALL | {"trials": 2, "vary": {"noise": [0.2, 0]}}, tmp_path, workers=1)
    high, low = result.summary()["grc_mean"].to_pylist()
    line = plot(result, measure="grc").axes[0].lines[0]
    assert line.get_xydata().tolist() == [[0, low], [0.2, high]]


@pytest.mark.parametrize(("trace", "kind"), [(True, "network"), (True, "tree"), (False, None)])
def test_a_gif_has_the_size_and_frames_asked_for(tmp_path, trace, kind):
    record = run(SMALL, tmp_path / "run", trace=trace)
    with Image.open(animate(record, tmp_path / "a.gif", kind=kind, frames=11, width=400)) as gif:
        assert gif.size == (400, 200)
        assert 2 < gif.n_frames <= 11


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="ffmpeg is not installed")
def test_an_mp4_plays(traced, tmp_path):
    path = animate(traced, tmp_path / "a.mp4", frames=6, width=401)
    probe = subprocess.check_output(
        ["ffprobe", "-v", "error", "-of", "json", "-show_streams", path]
    )
    (stream,) = json.loads(probe)["streams"]
    assert (stream["width"], stream["height"], stream["pix_fmt"]) == (400, 200, "yuv420p")


def test_without_ffmpeg_a_gif_is_offered(traced, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"write a \.gif"):
        animate(traced, tmp_path / "a.mp4")


@pytest.mark.parametrize(
    "changes",
    [
        {
            "rounds": 1,
            "population": {"size": 2, "ability": {"distribution": "constant", "mean": 0}},
        },
        {"population": {"size": 3, "capacity": 0}},
        {"population": {"size": 1}},
        {"rounds": 120, "events": [{"round": 2, "remove_leaders": 11}]},
    ],
)
def test_runs_with_undefined_measures_are_drawn(tmp_path, changes):
    record = run(SMALL | changes, tmp_path / "run")
    plot(record, tmp_path / "a.svg")
    animate(record, tmp_path / "a.gif", frames=2, width=320)
    write_report(record, tmp_path / "a.html")
    assert len(list(tmp_path.glob("a.*"))) == 3
