import base64
import json
import zlib
from contextlib import suppress

import numpy as np
import pytest
from PIL import Image

from followship.analysis import explain
from followship.analysis.measures.ranking import ranking_of
from followship.analysis.pictures.hierarchies.ranks import arrange_by_rank
from followship.analysis.report import page, player, trace_data
from followship.analysis.report.reporting import write_report
from followship.common.errors import InputError
from followship.common.network import Network
from followship.scenarios.running import run
from followship.studies import sweep

pytestmark = pytest.mark.slow

NAME = "</script><img src=x onerror=alert(1)><!--"
SCENARIO = {
    "name": NAME,
    "rounds": 30,
    "noise": [{"from": 1, "level": 0}, {"from": 10, "level": 0.4}],
    "population": {"size": 16, "groups": [{"name": NAME, "share": 0.5}, {"name": "rest"}]},
    "events": [{"round": 20, "remove_leaders": 1}],
}


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    return run(SCENARIO, tmp_path_factory.mktemp("traced"))


@pytest.fixture
def visit(browser, tmp_path):
    """Open a report at phone width. Any complaint, request or sideways scroll fails the test."""
    tab, trouble = browser.new_page(viewport={"width": 360, "height": 740}), []
    path = tmp_path / "report.html"
    for event in "console", "pageerror", "dialog":
        tab.on(event, lambda what: trouble.append(what))
    own = (path.as_uri(), "data:")
    tab.on("request", lambda request: request.url.startswith(own) or trouble.append(request))

    def open_report(source):
        tab.goto(write_report(source, path).as_uri())
        if tab.locator("#player").count():
            tab.wait_for_selector("#network")
        return tab

    yield open_report
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    cut = "[...document.querySelectorAll('.table')].filter(t => t.scrollWidth > t.clientWidth)"
    assert tab.evaluate(f"{cut}.map(t => t.ariaLabel)") == []
    assert not trouble
    tab.close()


def listed(tab, title):
    return set(tab.locator(f"#details h3:has-text('{title}') + div button").all_inner_texts())


def test_play_scrub_and_choose(visit, traced):
    tab = visit(traced)
    assert tab.inner_text("h1") == NAME
    drawn = tab.locator("#network").screenshot()
    tab.click("#play")
    tab.wait_for_selector("#status b:text-matches('^Round ([3-9]|[12][0-9])$')")
    tab.click("#play")
    assert tab.inner_text("#play") == "Play"
    assert tab.locator("#network").screenshot() != drawn

    tab.fill("#slider", "10")
    tab.press("#slider", "ArrowRight")
    assert tab.inner_text("#status b") == "Round 12"
    network = traced.network(12)
    who = network.sources[0]
    tab.select_option("#who", str(who))
    assert listed(tab, "Followers") == set(map(str, network.targets[network.sources == who]))
    assert listed(tab, "Advisers") == set(map(str, network.sources[network.targets == who]))
    messages = traced.table("messages", 12, 12).to_pylist()
    own = [row["kind"] for row in messages if who in (row["sender"], row["recipient"])]
    assert tab.locator("#details li b").all_inner_texts() == own


def test_choosing_someone_shows_the_way_that_its_answer_came(visit, traced):
    tab = visit(traced)
    assert tab.input_value("#view") == "tree"
    tab.fill("#slider", "14")
    for who in range(traced.size):
        tab.select_option("#who", str(who))
        way = explain(traced, round=15, individual=who).lineage["individual"].to_pylist()
        shown = tab.locator("#details h3:has-text('The way') + div button").all_inner_texts()
        assert shown == [str(one) for one in reversed(way)]
    tab.select_option("#view", "levels")
    assert "Level " in tab.inner_text("#details")


def test_a_way_longer_than_the_page_holds_still_starts_at_its_origin(visit, traced, monkeypatch):
    monkeypatch.setattr(trace_data, "MAX_SOURCES", 1)
    monkeypatch.setattr(player, "MAX_FRAMES", 2)
    ways = [explain(traced, round=30, individual=i).lineage["individual"] for i in range(16)]
    way = max(ways, key=len).to_pylist()
    tab = visit(traced)
    tab.select_option("#who", str(way[0]))
    shown = tab.locator("#details h3:has-text('The way') + div button").all_inner_texts()
    assert len(way) > 2
    assert [name.split()[0] for name in shown] == [str(way[at]) for at in (-1, 1, 0)]


def test_settings_are_shown_as_they_are_written(visit, tmp_path):
    vary = {"rules": ["printed", {"prior": 2}], "noise": [0, 0.2]}
    study = {"rounds": 5, "population": {"ability": [0.5, 0.25]}, "trials": 2, "vary": vary}
    events = {"events": [{"round": 2, "flip_probability": 0.5}]}
    rows = visit(sweep(study | events, tmp_path / "s", workers=1)).locator("tr").all_inner_texts()
    shown = {" ".join(row.split()) for row in rows}
    assert {"rules printed; {prior: 2}", "noise 0%; 20%", "events.0.round 2"} <= shown
    assert "population.ability.values 0.5, 0.25" in shown


def test_click_and_keys_on_a_network(visit):
    network = Network.from_arcs(3, [(0, 1), (1, 2)], ["top", NAME, "bottom"])
    tab = visit(network)
    box = tab.locator("#network").bounding_box()
    x, y = arrange_by_rank(network, ranking_of(network)).layout.points[0]
    tab.click("#network", position={"x": x * box["width"], "y": (1 - y) * box["height"]})
    assert listed(tab, "Followers") == {NAME}
    assert "Rank +1.000" in tab.inner_text("#details")
    tab.keyboard.press("ArrowDown")
    assert (listed(tab, "Advisers"), listed(tab, "Followers")) == ({"top"}, {"bottom"})
    assert tab.is_hidden("#play")
    assert tab.locator("#view option").all_inner_texts() == ["Ranks", "Levels"]
    assert "Same degrees" in tab.inner_text("main")


def test_an_untraced_run_says_what_is_missing(visit, tmp_path):
    tab = visit(run(SCENARIO | {"rounds": 100}, tmp_path / "run", trace=False))
    assert "no trace" in tab.inner_text("main")
    assert "50 of 100" in tab.inner_text("main")
    assert tab.is_hidden("#trust")


def test_an_unfinished_run_says_where_it_stopped(visit, tmp_path):
    def interrupt(round, _):
        if round == 1:
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        run(SCENARIO, tmp_path / "run", progress=interrupt)
    assert "stopped after round 1" in visit(tmp_path / "run").inner_text("main")


def test_rounds_are_thinned_to_fit_and_trust_stays_right(traced, monkeypatch):
    monkeypatch.setattr(player, "MAX_BYTES", len(json.dumps(player.of_run(traced))) - 1)
    data = player.of_run(traced)
    assert len(data["frames"]) == 15
    changes = zlib.decompress(base64.b64decode(data["columns"]["trust"]["bytes"]))
    shown = np.frombuffer(changes, np.uint8).reshape(15, 16, 16).sum(0, np.uint8)
    trust = traced.trust_matrix()
    assert np.where(shown, (shown - 1) / 254, 1 / 5) == pytest.approx(trust, abs=1 / 500)


def reproduction(folder, image="a.png"):
    folder.mkdir()
    Image.new("RGB", (900, 30)).save(folder / "a.png")
    section = {
        "heading": NAME,
        "text": [NAME],
        "table": {"header": [NAME] * 4, "rows": [[NAME, "holds", False, None]]},
        "images": [{"file": image, "caption": f'"{NAME}'}],
    }
    document = {"format": "followship-reproduction", "format_version": 1, "title": NAME}
    (folder / "reproduction.json").write_text(json.dumps(document | {"sections": [section]}))
    return folder


def test_a_reproduction_has_verdicts_and_images(visit, tmp_path):
    tab = visit(reproduction(tmp_path / "paper"))
    assert tab.locator("td").all_inner_texts() == [NAME, "holds", "no", "\N{EN DASH}"]
    assert tab.locator("td.holds, td.fails").count() == 2
    assert tab.evaluate("[...document.images].map(image => image.naturalWidth)") == [900]


@pytest.mark.parametrize("image", ["../outside.png", "missing.png", "reproduction.json"])
def test_only_images_inside_the_folder_are_embedded(tmp_path, image):
    Image.new("RGB", (1, 1)).save(tmp_path / "outside.png")
    with pytest.raises(InputError, match=r"not in|not a PNG"):
        write_report(reproduction(tmp_path / "paper", image), tmp_path / "a.html")


def test_an_image_too_large_is_left_out_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "IMAGE_BYTES", 10)
    html = write_report(reproduction(tmp_path / "paper"), tmp_path / "a.html").read_text()
    assert "a.png is left out" in html
    assert "<img" not in html
