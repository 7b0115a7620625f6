import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image
from scipy import stats

from followship.analysis import animate, plot
from followship.analysis.measures.marks import Mark
from followship.analysis.pictures.changes import mark_changes
from followship.analysis.pictures.quantities import quantities_of
from followship.analysis.pictures.succession import bands_of
from followship.common.errors import InputError
from followship.common.network import Network
from followship.scenarios import load_scenario, run
from followship.studies import sweep

pytestmark = pytest.mark.slow

OWN = {
    "rising": lambda group: group.round / 20,
    "falling": lambda group: 1 - group.round / 20,
    "sometimes": lambda group: (
        first if (first := group.abilities[0]) > group.abilities[1] else None
    ),
    "never": lambda group: None,
}
SMALL = {"rounds": 20, "population": {"size": 8}, "measures": OWN}
SMALL |= {"events": [{"round": 10, "flip_probability": 0.3}]}


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    return run(SMALL, tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    study = SMALL | {"trials": 9, "every": 5, "vary": {"population.capacity": [1, 2, 3]}}
    return sweep(study, tmp_path_factory.mktemp("sweep"), workers=1)


def words(figure):
    return " ".join(" ".join(t.get_text().split()) for t in figure.findobj(Text) if t.get_visible())


def legend_of(figure):
    (legend,) = figure.legends
    return [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize("width", [85, 180])
def test_each_format_has_the_width_asked_for(one, tmp_path, width):
    for name in "a.png", "a.svg", "a.pdf":
        plot(one, tmp_path / name, kind="series", measure="grc", width=width)
    with Image.open(tmp_path / "a.png") as image:
        assert round(image.info["dpi"][0]) == 300
        png = image.width / image.info["dpi"][0]
    svg = ElementTree.parse(tmp_path / "a.svg").getroot().get("width").removesuffix("pt")
    pdf = re.search(rb"/MediaBox \[ 0 0 (\S+)", (tmp_path / "a.pdf").read_bytes())[1]
    inches = [png, float(svg) / 72, float(pdf) / 72]
    assert inches == pytest.approx([width / 25.4] * 3, rel=1e-4)


def test_all_text_fits_one_column(one, many):
    star = Network.from_arcs(4, [(0, 1), (0, 2), (0, 3)])
    for source in one, many, star:
        figure = plot(source, width=85, title="A title that is far too long for a column " * 2)
        figure.set_dpi(300)
        figure.draw_without_rendering()
        drawn = figure.get_tightbbox()
        assert min(drawn.x0, drawn.y0) >= 0
        assert drawn.x1 <= 85 / 25.4 and drawn.y1 <= figure.get_figheight()
        assert min(text.get_size() for text in figure.findobj(Text)) >= 6


@pytest.mark.parametrize("measure", ["grc", "sometimes"])
def test_the_band_is_scipys_t_interval_of_the_defined_trials(many, measure):
    figure = plot(many, kind="final", measure=measure, band=95)
    corners = figure.axes[0].collections[0].get_paths()[0].vertices
    rows = many.trials.to_pylist()
    for capacity in 1, 2, 3:
        values = [row[measure] for row in rows if row["population.capacity"] == capacity]
        values = [value for value in values if value is not None]
        assert (len(values) < 9) == (measure == "sometimes")
        edges = corners[corners[:, 0] == capacity, 1]
        expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
        assert (edges.min(), edges.max()) == pytest.approx(expected)
    assert f"95% confidence interval (Student's t), over {len(values)} trials" in words(figure)


def test_the_users_words_replace_ours_and_the_band_is_still_named(many):
    names = ["$\\one{$", "_two", "three"]
    figure = plot(many, measure="grc", title="T", xlabel="X", ylabel="Y", legend=names)
    (ax,) = figure.axes
    assert (figure.get_suptitle(), ax.get_xlabel(), ax.get_ylabel()) == ("T", "X", "Y")
    assert legend_of(figure) == names
    assert "standard error" in words(figure)
    figure = plot(many, measure=["grc", "depth"], ylabel=["A", "B"], band="none")
    assert [(ax.get_ylabel(), len(ax.collections)) for ax in figure.axes] == [("A", 0), ("B", 0)]


def test_a_repeated_flag_draws_each_measure(one, followship, tmp_path):
    flags = ["--measure", "depth", "--measure", "rising,falling", "--title", "Mine", "--width", 85]
    assert followship("plot", one.folder, *flags, "--out", "a.svg").status == 0
    texts = re.findall("<!-- (.*) -->", (tmp_path / "a.svg").read_text())
    assert {"Depth", "rising", "falling", "Mine"} <= {*texts}


def test_joined_measures_share_a_panel_and_a_legend(one, many):
    for source, panels in (one, 1), (many, 3):
        figure = plot(source, kind="series", measure="rising,falling")
        assert legend_of(figure) == ["rising", "falling"] and len(figure.axes) == panels
        for ax in figure.axes:
            assert [line.get_ydata()[-1] for line in ax.lines[:2]] == [1, 0]


@pytest.mark.parametrize("asked", [["share"], ["share.a", "share.b"], ["share.a,share.b"]])
def test_shares_belong_together(asked):
    found = quantities_of([*asked, "grc"], ["grc", "share.a", "share.b", "shared"])
    assert [each.measures for each in found] == [("share.a", "share.b"), ("grc",)]


def test_the_shares_of_behaviours_are_drawn_together(tmp_path):
    groups = [{"count": 6, "behaviour": "paper"}, {"count": 2, "behaviour": "liar"}]
    record = run({"rounds": 5, "population": {"groups": groups}}, tmp_path)
    figure = plot(record, kind="series", measure="share")
    drawn = {line.get_label(): {*line.get_ydata()} for line in figure.axes[0].lines}
    assert drawn == {"Share of paper": {0.75}, "Share of liar": {0.25}}
    assert legend_of(figure) == [*drawn]


def test_every_own_measure_is_drawn_or_said_to_be_undefined(one, many):
    for source, kind in (one, "overview"), (one, "series"), (many, "final"):
        said = words(plot(source, kind=kind))
        assert all(name in said for name in OWN)
        assert re.search("never (is|are) undefined throughout", said)


def test_whole_keys_and_rounds_get_whole_ticks(many):
    assert plot(many, kind="final", measure="grc").axes[0].get_xticks().tolist() == [1, 2, 3]
    for kind in "series", "heat":
        assert not (plot(many, kind=kind, measure="grc").axes[0].get_xticks() % 1).any()


def test_an_event_is_marked_in_runs_and_sweeps(one, many):
    for source, kind in (one, "series"), (one, "influence"), (many, "series"), (many, "heat"):
        figure = plot(source, kind=kind)
        assert [*figure.axes[0].lines[-1].get_xdata()] == [10, 10] and "0.3" in words(figure)


def test_many_changes_become_ticks_and_an_event_keeps_its_line():
    ax = Figure().add_subplot(xlim=(0, 50))
    marks = [Mark(n, "moved", by_world=True) for n in range(1, 51)]
    mark_changes(ax, [*marks, Mark(20, "the event")], "beside")
    assert [line.get_xdata()[0] for line in ax.lines] == [20]
    assert [text.get_text().strip() for text in ax.texts] == ["the event"]
    ticks = np.array(ax.collections[0].get_segments())[:, 0, 0]
    assert ticks.tolist() == [*range(1, 51)]


def test_a_worlds_changes_are_marked(tmp_path):
    world = {"name": "turnover", "parameters": {"rate": 0.2}}
    record = run(SMALL | {"environment": {"world": world}}, tmp_path)
    figure = plot(record, kind="series", measure="grc")
    ticks = {segment[0, 0] for segment in figure.axes[0].collections[0].get_segments()}
    assert ticks == {*record.changes["round"].to_pylist()} - {0}
    assert "a change by the world" in words(figure)


def test_averaging_shows_no_tree_and_no_leader(tmp_path, caplog):
    scenario = load_scenario("averaging").changed({"rounds": 20, "population.size": 12})
    record = run(scenario, tmp_path / "r")
    said = words(plot(record))
    assert "between their votes" in said and "effective leaders" not in said.lower()
    assert "Effective leaders" not in words(plot(record, kind="series"))
    said = words(plot(record, kind="series", measure=["depth", "own_share"]))
    assert re.search("depth and own_share are undefined throughout this run: .* their votes", said)
    assert bands_of(record, [10, 20]) == ([], ["undefined"] * 2)
    with pytest.raises(InputError, match="between their votes"):
        plot(record, kind="tree")
    with pytest.raises(InputError, match="between their votes"):
        animate(record, tmp_path / "a.gif", kind="tree")
    with caplog.at_level("INFO", "followship"):
        animate(record, tmp_path / "a.gif", frames=2, width=320)
    assert "Filming the levels" in caplog.text


@pytest.mark.parametrize(
    ("source", "flags", "cure"),
    [
        ("one", "--band 95", "many trials of a sweep"),
        ("one", "--width 3.5", "millimetres"),
        ("one", "--width nan", "millimetres"),
        ("one", "--kind series --legend a", "no legend"),
        ("one", "--measure grc --measure grc,luck", "luck is not available"),
        ("many", "--band 90", "se, 95, none"),
        ("many", "--kind heat --band 95", "has no band"),
        ("many", "--legend a", "capacity = 1; capacity = 2; capacity = 3"),
        ("many", "--measure grc --ylabel a --ylabel b", "takes 1 of --ylabel"),
        ("many", "--kind series --measure tree_grc", "--kind final"),
    ],
)
def test_bad_options_are_refused(request, followship, tmp_path, source, flags, cure):
    outcome = followship("plot", request.getfixturevalue(source).folder, *flags.split())
    assert outcome.status == 2 and cure in " ".join(outcome.err.split())
    assert not [*tmp_path.iterdir()]
