"""Traces of worlds with their own guesses and credit, against the worlds' own formulas."""

import json
import shutil
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from followship.analysis import diff, explain, trace, verify
from followship.record.runs.layout import SCHEMAS, parts
from followship.scenarios import load_scenario, run

SMALL = {"rounds": 12, "population.size": 8}
WIDE = {"environment.world.parameters.tolerance": 0.5}
EVENTS = [
    {"round": 3, "remove": [2], "change": [{"seat": 1, "ability": 0.9}]},
    {"round": 5, "replace": [2, {"seat": 4, "name": "Ivy"}], "remove_leaders": 1},
    {"round": 7, "replace": [6]},
    {"round": 7, "remove": [6]},
]
RUNS = {
    "estimates": ("estimates", WIDE),
    "strict": ("estimates", {"environment.world.parameters.tolerance": 0.25}),
    "averaging": ("averaging", WIDE | {"rules.credit": "answer", "delivery.loss": 0.1}),
    "untraced": ("estimates", WIDE),
    "strict untraced": ("estimates", {"environment.world.parameters.tolerance": 0.25}),
}


def play(folder, name, keys, **options):
    return run(load_scenario(name, SMALL | keys), folder, **options)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graded")
    return {key: play(folder / key, *RUNS[key], trace="untraced" not in key) for key in RUNS}


def credit(stated, truth):
    """The world `estimates` on 101 states: credit reaches 0 at a distance of 50."""
    return pytest.approx(max(0, 1 - abs(stated - truth) / 50))


def stories(record):
    return (explain(record, round=r, individual=i) for r in (2, 7, 12) for i in range(8))


def test_what_opinions_earned_adds_up_to_the_recorded_trust(runs):
    for record in runs["estimates"], runs["averaging"]:
        truths, earned, heard = record.rounds["state"].to_pylist(), Counter(), Counter()
        for row in trace(record, round=(1, None), kind="opinion").to_pylist():
            if row["fate"] != "delivered":
                assert row["credit"] is row["earned"] is None
                continue
            assert row["credit"] == credit(row["state"], truths[row["round"] - 1])
            earned[pair := (row["sender"], row["recipient"])] += row["earned"]
            heard[pair] += 1
            assert row["trust_after"] == pytest.approx((earned[pair] + 1) / (heard[pair] + 2))
        assert heard.total() > 100


def test_explain_gives_credit_in_place_of_right_and_wrong(runs, followship):
    for story in stories(record := runs["averaging"]):
        assert story.guess_credit == credit(story.guess, story.truth)
        assert story.answer_credit == credit(story.answer, story.truth)
        for row in story.asked.to_pylist():
            if row["outcome"] == "advised":
                assert row["credit"] == credit(row["opinion"], story.truth)
                assert row["earned"] == min(row["credit"], story.answer_credit)
    shown = followship("explain", record.folder, "--round", 12, "--individual", 7).out
    assert f"Its answer has credit {story.answer_credit:.3f}" in shown
    assert "wrong" not in shown and "right" not in shown
    assert "credit earned" in followship("trace", record.folder, "--round", 2).out


def test_a_mean_is_explained_as_a_blend_with_no_source(runs):
    decisions = Counter()
    for story in stories(runs["averaging"]):
        decisions[story.decision] += 1
        assert not {"invented", "lied"} & {*story.lineage["how"].to_pylist()}
        if story.decision == "blend":
            assert story.lineage.select(["how", "source"]).to_pylist() == [
                {"how": "blended", "source": None}
            ]
            mean = np.average(story.tally["state"], weights=story.tally["weight"])
            assert story.mean_vote == pytest.approx(mean) and abs(story.answer - mean) <= 0.5
    assert decisions["blend"] > 12 and not decisions["against the tally"]
    assert all(story.decision != "blend" for story in stories(runs["estimates"]))


def test_diff_finds_that_credit_differs_first(runs):
    result = diff(runs["estimates"], runs["strict"])
    assert (result.first.round, result.notes_round, result.same) == (1, 1, False)
    assert result.first.value.startswith("credit for")
    assert result.first.b == pytest.approx(max(0, 1 - 2 * (1 - result.first.a)))
    assert diff(runs["untraced"], runs["strict untraced"]).notes_round == 1
    assert diff(runs["estimates"], runs["untraced"]).same


@pytest.mark.parametrize("traced", [True, False])
@pytest.mark.parametrize("name", ["shared-news", "by-topic", "estimates", "averaging", "prison"])
def test_valid_runs_with_events_are_intact(tmp_path, name, traced):
    result = verify(play(tmp_path, name, {"events": EVENTS}, trace=traced))
    assert result.intact, result.problem
    (cannot,) = (row["cannot"] for row in result.checks.to_pylist() if "tally" in row["check"])
    assert (cannot is None) == (traced and name not in ("by-topic", "averaging"))


@pytest.mark.parametrize("key", ["change", "replace"])
def test_the_papers_rules_are_not_claimed_after_an_event_brings_a_liar(tmp_path, key):
    events = [{"round": 4, key: [{"seat": 1, "behaviour": "liar"}]}]
    result = verify(play(tmp_path, "estimates", {"events": events}))
    assert result.intact and "other behaviours may do as they please" in str(
        result.checks["cannot"]
    )


def unsaid(rows):
    return {"round": 1, "state": min({*range(101)} - {r["state"] for r in rows}), "credit": 0.5}


@pytest.mark.parametrize(
    ("name", "table", "change", "problem"),
    [
        ("estimates", "credits", lambda rows: rows[1:], "each state that was said"),
        ("estimates", "credits", lambda rows: [rows[0], *rows], "each state that was said"),
        ("estimates", "credits", lambda rows: [unsaid(rows), *rows], "each state that was said"),
        ("estimates", "credits", lambda rows: [r | {"credit": None} for r in rows], "from 0 to 1"),
        ("estimates", "credits", lambda rows: [r | {"credit": 0.5} for r in rows], "in rounds"),
        (
            "estimates",
            "individuals",
            lambda rows: [r | {"baseline": 0.5} for r in rows],
            "baseline",
        ),
        ("untraced", "individuals", lambda rows: [r | {"baseline": 0.5} for r in rows], "improve"),
        ("untraced", "rounds", lambda rows: [r | {"credit": 9.0} for r in rows], "credit"),
        ("untraced", "influence", lambda rows: [r | {"blended_share": 2} for r in rows], "blended"),
    ],
)
def test_damage_to_format_3_is_found(runs, tmp_path, name, table, change, problem):
    folder = shutil.copytree(runs[name].folder, tmp_path / "copy")
    path = folder / f"{table}.parquet" if table == "individuals" else parts(folder, table)[0].path
    rows = change(pq.read_table(path).to_pylist())
    pq.write_table(pa.Table.from_pylist(rows, SCHEMAS[table]), path)
    assert problem in verify(folder).problem


def test_a_manifest_that_hides_its_grading_is_found(runs, tmp_path):
    path = shutil.copytree(runs["estimates"].folder, tmp_path / "copy") / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"graded": False}))
    assert not verify(path.parent).intact
