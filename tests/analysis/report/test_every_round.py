"""At any position of its slider, the page agrees with `explain` and `analyse --round`."""

import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import Normalize, to_hex

from followship.actors import Behaviour, World
from followship.analysis import explain, open_run, write_report
from followship.analysis.pictures import style
from followship.analysis.report import player
from followship.record.runs.people import arrivals, people_in
from followship.scenarios import load_scenario, run

pytestmark = pytest.mark.slow

STORED = Path(__file__).parents[2] / "stored"


class Restless(World):
    """Replaces someone in every second round, deals abilities anew, and reforms the liars."""

    def before_round(self, group):
        seats = group.present.nonzero()[0].tolist()
        if group.round % 2 == 0:
            group.replace(group.random.choice(seats), name=f"New {group.round}")
        if group.round % 7 == 0:
            for seat, ability in zip(seats, group.abilities[seats][::-1].tolist(), strict=True):
                group.set_ability(seat, ability)
        if group.round >= 20:
            for seat in seats:
                if group.groups[seat] == "liar":
                    group.set_behaviour(seat, "paper")


class Inventor(Behaviour):
    def decide(self, me, votes):
        return me.random.randrange(me.states)


PLAIN = {"rounds": 24, "noise": 0.2, "environment": {"world": Restless}, "population": {"size": 10}}
PLAIN["events"] = [{"round": 13, "remove_leaders": 1}]
GROUPS = [{"count": 3, "behaviour": "liar"}, {"count": 1, "behaviour": Inventor}]
MIXED = PLAIN | {"population": {"size": 10, "groups": GROUPS}}

# This notes each node and label that is drawn, so that a test can read the canvases.
WATCH_CANVASES = """
const methods = CanvasRenderingContext2D.prototype;
const watch = (name, note) => {
  const method = methods[name];
  methods[name] = function (...given) { note(this, ...given); method.apply(this, given); };
};
watch("clearRect", ({ canvas }) => (canvas.drawn = { nodes: [], labels: [] }));
watch("fillText", ({ canvas }, text) => canvas.drawn.labels.push(String(text)));
watch("arc", (context, x, y, radius) => (context.radius = radius));
watch("fill", ({ canvas, strokeStyle, radius }, path) =>
  path || canvas.drawn.nodes.push([strokeStyle, radius]));
"""
READ_PANELS = """() => [...who.options].slice(1).map((option) => {
  who.value = option.value;
  who.onchange();
  const texts = (parent, tag) => [...parent.querySelectorAll(tag)].map((one) => one.textContent);
  const way = [...details.children].find((one) => one.textContent.startsWith("The way"));
  const chain = way ? texts(way.nextSibling, "button") : [];
  return { name: option.text, text: details.textContent, chain, messages: texts(details, "li") };
})"""


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    for version in "1", "2":
        shutil.copytree(STORED / version / "run", folder / version)
    shutil.copytree(STORED / "2" / "untraced", folder / "2-untraced")
    shutil.copytree(STORED / "1" / "untraced", folder / "1-untraced")
    run(PLAIN, folder / "plain")
    run(MIXED, folder / "mixed")
    run(MIXED, folder / "untraced", trace=False)
    run(MIXED | {"rounds": 130}, folder / "long")
    return {path.name: open_run(path) for path in folder.iterdir()}


@pytest.fixture
def slide(browser, tmp_path, monkeypatch):
    """Open a run's page, and give the tab and the round at every `step`th place of the slider."""
    tab, errors = browser.new_page(reduced_motion="reduce"), []
    tab.on("pageerror", lambda error: errors.append(error))
    tab.add_init_script(WATCH_CANVASES)

    def places(record, step=1):
        monkeypatch.setattr(player, "MAX_FRAMES", 8 if record.last_round > 100 else 100)
        tab.goto(write_report(record, tmp_path / "report.html").as_uri())
        tab.wait_for_selector("#network")
        for place in range(int(tab.get_attribute("#slider", "max")), -1, -step):
            tab.evaluate(
                f"who.value = -1; who.onchange(); slider.value = {place}; slider.oninput()"
            )
            yield tab, int(tab.text_content("#status b").removeprefix("Round "))

    yield places
    tab.close()
    assert not errors


def expected_chain(record, story):
    """The names of an explanation's steps, the origin first, and how the answer began."""
    steps, came = story.lineage.to_pylist(), arrivals(record, story.round)[0]
    present, names = people_in(record, story.round)["present"].to_pylist(), []
    heard = [story.round, *(step["round"] for step in steps)]
    for step, round in zip(steps, heard, strict=False):
        seat = step["individual"]
        gone = " (since replaced)" if came[seat] > round else " (removed)" * (not present[seat])
        names.insert(0, f"{step['name'] or seat}{gone}")
    how, round = step["how"], step["round"]
    if how == "guessed" and len(steps) > 1 and arrivals(record, round + 1)[0][seat] > round:
        return names, "joined", f"guessed the answer on joining the group in round {round + 1}."
    when = f"in round {round}" if round else "before round 1"
    return names, how, {
        "guessed": f"guessed the answer {when}.",
        "invented": f"made the answer up {when}: it had neither guessed nor heard",
        "blended": f"blended its votes {when}, so the answer has no one source.",
        "lied": f"made the answer up {when}: it told what was not",
    }[how]  # fmt: skip


@pytest.mark.parametrize(("name", "step"), [("mixed", 2), ("long", 3), ("1", 5), ("2", 2)])
def test_each_panel_agrees_with_explain(slide, records, name, step):
    record, seen = records[name], Counter()
    for tab, round in slide(record, step):
        for seat, panel in enumerate(tab.evaluate(READ_PANELS)):
            story = explain(record, round=round, individual=seat)
            own_name = story.names[seat] if story.names else str(seat)
            assert panel["name"] == own_name + " (removed)" * bool(story.removed_in)
            assert f"Ability {story.ability:.2f}" in panel["text"]
            assert "Group" not in panel["text"] or f"Group: {story.group}." in panel["text"]
            if story.removed_in:
                assert not panel["chain"]
                continue
            chain, how, sentence = expected_chain(record, story)
            assert panel["chain"] == chain
            assert f"{chain[0]} {sentence}" in panel["text"]
            assert ("Was right." in panel["text"]) == (story.answer == story.truth)
            seen.update([how, *re.findall("replaced|removed", " ".join(chain))])
            for row in story.asked.to_pylist():
                if row["outcome"] == "advised":
                    adviser = story.names[row["adviser"]] if story.names else row["adviser"]
                    start = f"opinion from {adviser}: state {row['opinion']}"
                    (line,) = (line for line in panel["messages"] if line.startswith(start))
                    lie = row["opinion"] != row["adviser_answer"]
                    assert (
                        re.findall(r"last answer was (\d)", line)
                        == [str(row["adviser_answer"])] * lie
                    )
    if name == "mixed":
        assert set(seen) == {"guessed", "joined", "invented", "lied", "replaced", "removed"}


@pytest.mark.parametrize(
    ("name", "step"),
    [("mixed", 5), ("untraced", 5), ("long", 4), ("2-untraced", 5), ("1-untraced", 2)],
)
def test_sentences_and_legend_agree_with_analyse(slide, records, followship, name, step):
    record = records[name]
    for tab, round in slide(record, step):
        said = followship("analyse", record.folder, "--round", round).out.split("\n\n")[1]
        assert " ".join(said.split()).startswith(tab.inner_text("#findings"))
        summary = record.summary(round)
        assert len(tab.inner_text("#findings")) > 80
        tab.evaluate("view.value = 'levels'; view.onchange()")  # the tree has the removed too
        legend = {key.strip()[2:] for key in tab.locator("#groups > span").all_text_contents()}
        assert legend == {group.name for group in summary.groups if group.size}
    for heading in tab.locator("h2").all_inner_texts():
        assert heading in ("Scenario", "Changes") or heading.endswith(
            f" in round {record.last_round}"
        )


@pytest.mark.parametrize("most", [256, 4])
def test_colours_sizes_and_trust_are_those_of_the_round(slide, records, monkeypatch, most):
    monkeypatch.setattr(player.trace_data, "MAX_TRUSTERS", most)
    record = records["plain"]
    ever = np.array([people_in(record, round)["ability"] for round in range(1, 25)])
    scale = Normalize(ever.min(), ever.max())
    for tab, round in slide(record, 7):
        present = np.flatnonzero(people_in(record, round)["present"])
        abilities = ever[round - 1, present]
        tab.select_option("#view", "levels")
        colours, radii = zip(*tab.evaluate("network.drawn.nodes"), strict=True)
        assert [*colours] == [to_hex(style.ABILITY(scale(one))) for one in abilities]
        assert np.corrcoef(radii, abilities)[0, 1] > 0.999

        ablest = present[np.argsort(-abilities, kind="stable")][:most]
        read = "[...trust.getContext('2d').getImageData(0, 0, trust.width, trust.height).data]"
        pixels = np.reshape(tab.evaluate(read), (len(ablest), len(ablest), 4))
        trust = record.trust_matrix(round)[np.ix_(ablest, ablest)]
        unheard = (pixels == style.TRUST(np.nan, bytes=True)).all(axis=2)
        assert trust[unheard] == pytest.approx(1 / 5)
        assert abs(pixels - style.TRUST(trust, bytes=True))[~unheard].max() <= 4
        tab.click("#trust", position={"x": 2, "y": 2})
        assert tab.input_value("#who") == str(ablest[0])


def test_a_graded_page_shows_credit_and_a_tree_only_while_influence_is_defined(slide, tmp_path):
    change = [{"seat": seat, "behaviour": "averaging"} for seat in range(7)]
    keys = {"rounds": 20, "population.size": 8, "events": [{"round": 7, "change": change}]}
    record, defined, seen = run(load_scenario("estimates", keys), tmp_path / "r"), set(), set()
    for tab, round in slide(record, 2):
        why = record.summary(round).undefined.get("influence")
        defined.add(why is None)
        assert tab.input_value("#view") == ("levels" if why else "tree")
        assert (f"No leader can be named: {why}." in tab.inner_text("#findings")) == bool(why)
        assert "mean credit" in tab.inner_text("#status")
        assert not re.search("(?i)was (right|wrong)", tab.inner_text("#player"))
        for seat, panel in enumerate(tab.evaluate(READ_PANELS)):
            story = explain(record, round=round, individual=seat)
            chain, how, sentence = expected_chain(record, story)
            seen.add(how)
            assert panel["chain"] == chain and sentence in panel["text"]
            assert f"Its answer has credit {story.answer_credit:.3f}." in panel["text"]
            assert ("of all answers began with it" in panel["text"]) == (why is None)
            for row in story.asked.drop_columns("note").to_pylist():
                if row["outcome"] == "advised":
                    said = "opinion from {adviser}: state {opinion}, credit {credit:.3f}, earned "
                    assert said.format(**row) + f"{row['earned']:.3f}" in panel["messages"]
    assert defined == {True, False} and seen == {"guessed", "blended"}
    assert {"undefined", "7 changed", "Accuracy"} <= {*tab.evaluate("series.drawn.labels")}
    assert "Most influential" not in tab.inner_text("main")


def test_an_echo_is_not_drawn_as_a_leader(slide, tmp_path):
    record = run(
        {"rounds": 150, "seed": 6, "population": {"size": 12}}, tmp_path / "r", trace=False
    )
    echoes = []
    for tab, round in slide(record):
        nodes, labels = tab.evaluate("network.drawn").values()
        echoes.append(echo := record.summary(round).depth >= 12)
        assert ("not a leader" in tab.inner_text("#findings")) == echo
        assert any("echo" in label for label in labels) == echo
        assert any("%" in label for label in labels) != echo
        assert (len({radius for _, radius in nodes}) == 1) == echo
    assert set(echoes) == {True, False}
    assert "echo" in tab.evaluate("series.drawn.labels")
