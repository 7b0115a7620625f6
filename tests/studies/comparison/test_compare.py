import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from followship.actors import Stubborn
from followship.analysis import open_sweep
from followship.analysis.comparison.differences import differences, holm
from followship.common.errors import InputError
from followship.scenarios import load_study
from followship.studies import compare, replay, sweep

SMALL = {"rounds": 30, "noise": 0.1, "population": {"size": 12, "max_peers": 2}}
QUICK = ("--scenario", "small.yaml", "--workers", 1, "--engine", "actors")


@pytest.fixture(autouse=True)
def small(write):
    write("small.yaml", "rounds: 4\npopulation: {size: 5, ability: normal}")


def column(results, point, measure):
    rows = results.trials.to_pylist()
    return np.array([row[measure] for row in rows if row["point"] == point], float)


def scenarios(folder):
    return [point["scenario"] for point in open_sweep(folder).manifest["points"]]


def test_pairs_agree_with_scipy_and_other_seeds_get_welch(followship):
    points = [{"noise": 1}, {}, {"population.max_peers": 1}, {"seed": 2}]
    results = sweep(SMALL | {"points": points, "trials": 12}, "s", workers=1)
    rows = followship("compare", "s", "--baseline", 1, "--json").json["comparisons"]
    assert len(rows) == 3 * len(results.measures)
    for measure in "grc", "improvement":
        found, base = (
            [row for row in rows if row["measure"] == measure],
            column(results, 1, measure),
        )
        tests = [stats.ttest_rel(column(results, point, measure), base) for point in (0, 2)]
        tests.append(stats.ttest_ind(column(results, 3, measure), base, equal_var=False))
        assert [(r["point"], r["method"], r["pairs"]) for r in found] == [
            (0, "paired", 12), (2, "paired", 12), (3, "welch", 0),
        ]  # fmt: skip
        for row, test, p in zip(
            found, tests, holm(np.array([t.pvalue for t in tests])), strict=True
        ):
            expected = (*test.confidence_interval(), p)
            assert (row["low"], row["high"], row["p"]) == pytest.approx(expected)
    shown = " ".join(
        followship("compare", "s", "--baseline", "noise=10%,seed=1,max_peers=2").out.split()
    )
    assert "Welch's interval" in shown and "would show four times in five" in shown
    assert "max_peers = 1, seed = 1 raises GRC by 0." in shown


def test_holm_by_eye():
    assert holm(np.array([0.04, np.nan, 0.01, 0.03])) == pytest.approx(
        [0.06, np.nan, 0.03, 0.06], nan_ok=True
    )


def test_intervals_cover_and_the_stated_size_is_seen():
    random, pairable = np.random.default_rng(0), np.arange(4000) % 2 == 0
    luck = random.normal(size=(4000, 15)) * pairable[:, None]
    ours, theirs = luck + random.normal(size=(2, 4000, 15)) * [[[1]], [[2]]]
    found = differences(ours, theirs, pairable)
    covered = (found["low"] < 0) & (found["high"] > 0)
    assert [covered[::2].mean(), covered[1::2].mean()] == pytest.approx([0.95, 0.95], abs=0.015)
    size = differences(ours[:1], theirs[:1], pairable[:1])["detectable"][0]
    gaps = size + random.normal(size=(4000, 15)) * np.std(ours[0] - theirs[0], ddof=1)
    assert (stats.ttest_1samp(gaps, 0, axis=1).pvalue < 0.05).mean() == pytest.approx(0.8, abs=0.02)


def test_no_difference_and_a_constant_one():
    base = np.array([0.1, 0.2, 0.7])
    found = differences(
        np.array([base * 3 / 3, [1, 1, 1]]), np.array([base, [0] * 3]), np.ones(2, bool)
    )
    assert [found[k].tolist() for k in ("low", "high", "p")] == [[0, 1], [0, 1], [1, 0]]


def test_a_failed_or_undefined_trial_drops_its_pair(followship, write):
    write("mine.py", """
        from followship.actors import World
        class Moody(World):
            def before_round(self, group):
                assert group.abilities[0] > 0.2
        def rank(group):
            return group.scores.mean() if group.abilities[1] > 0.2 else None
    """)  # fmt: skip
    arguments = "--set", "measures.rank=mine.py:rank", "--trials", 16, "--out", "c", *QUICK
    done = followship("compare", "paper", "mine.py:Moody", *arguments)
    results = open_sweep("c")
    assert done.status == 0 and "The first failure" in done.err
    assert f"{results.failed} failed or undefined pairs dropped" in done.out
    rows = {row["measure"]: row for row in compare("c").to_pylist()}
    defined = np.isfinite(column(results, 1, "rank")).sum()
    assert 1 < defined < rows["grc"]["pairs"] == 16 - results.failed < 16
    assert (rows["rank"]["pairs"], rows["rank"]["dropped"]) == (defined, 16 - defined)
    write("bad.py", "class Bad(Behaviour):\n def weigh(self, me, source): return 1 / 0")
    done = followship("compare", "paper", "bad.py:Bad", "--out", "d", "--plot", "d.svg", *QUICK)
    assert done.status == 1 and "ZeroDivisionError" in done.err and "Too few trials" in done.out
    assert followship("compare", "d").status == 1 and followship("compare", "c").status == 0


def test_groups_are_compared_within_a_point():
    groups = [{"name": "able", "count": 4, "ability": 0.9}, {"name": "=rest"}]
    results = sweep(SMALL | {"population": {"size": 12, "groups": groups}}, "s", workers=1)
    score, rank = compare(results, plot="f.svg").to_pylist()
    test = stats.ttest_rel(column(results, 0, "score.able"), column(results, 0, "score.=rest"))
    assert (score["low"], score["high"]) == pytest.approx(test.confidence_interval())
    assert "the score of able is" in score["sentence"] and "nearer the top" in rank["sentence"]


def test_behaviours_worlds_and_files_in_a_common_setting(followship, write):
    for folder, weight in ("a", 1), ("b", 0):
        write(
            f"{folder}/mine.py", f"class Mine(Behaviour):\n def weigh(s, me, to): return {weight}"
        )
        write(f"{folder}/people.csv", "ability\n" + f"0.{weight}5\n" * 5)
        keys = "population: {behaviour: mine.py:Mine, table: people.csv, ability: {mean: 0.3}}"
        write(f"{folder}/{folder}.yaml", f"rounds: 99\n{keys}")
    names = ["paper", "seasons", "a/mine.py:Mine", "a/a.yaml", "b/b.yaml"]
    arguments = "--set", "rounds=5", "--trials", 2, "--out", "c", "--csv", "c.csv", *QUICK
    done = followship("compare", *names, *arguments, "--measure", "grc", "--json")
    assert [row["point_name"] for row in done.json["comparisons"]] == [*names[1:3], "a", "b"]
    assert "b differs from paper in population.ability.mean, population.behaviour" in done.err
    assert Path("c/forest.png").exists() and len(Path("c.csv").read_text().splitlines()) == 5
    paper, seasons, _, a, b = played = scenarios("c")
    assert {(s["rounds"], s["population"]["ability"]["distribution"]) for s in played} == {
        (5, "normal")
    }
    assert (
        "world" not in paper["environment"] and seasons["environment"]["world"]["name"] == "seasons"
    )
    assert all(a["population"][key] != b["population"][key] for key in ("table", "behaviour"))
    for file in [*Path().glob("[ab]/*.*")]:
        file.unlink()
    assert replay("c", "one", point=4).finished
    compare("c", precision={"grc": 1e-9}, max_trials=3, workers=1, engine="actors")
    assert len(open_sweep("c").trials) == 15


def test_a_name_keeps_the_settings_parameters_and_a_share_makes_groups():
    how = {"trials": 1, "workers": 1, "engine": "actors", "changes": {"rounds": 2}}
    how["changes"]["population.behaviour.parameters.factor"] = 7
    compare(["paper", "stubborn", Stubborn(factor=2)], "c", scenario="stubborn", share=0.1, **how)
    groups = [one["population"]["groups"][0] for one in scenarios("c")]
    assert [group["behaviour"]["parameters"] for group in groups] == [
        {},
        {"factor": 7},
        {"factor": 2},
    ]
    del how["changes"]["population.behaviour.parameters.factor"]
    compare(["paper", "seasons"], "d", scenario="seasons", **how)
    assert ["world" in one["environment"] for one in scenarios("d")] == [False, True]


def test_precision_adds_trials_and_goes_on_after_a_stop(followship, write):
    def stop(done, _):
        if done > 50:
            raise KeyboardInterrupt

    variants = [SMALL, SMALL | {"noise": 1}]
    whole = compare(variants, "whole", precision={"grc": "8%"}, measures="grc", workers=1)
    (row,) = whole.to_pylist()
    assert 0.04 < row["high"] - row["low"] <= 0.08 and row["pairs"] > 25
    with pytest.raises(KeyboardInterrupt):
        compare(variants, "c", precision={"grc": 0.08}, workers=1, progress=stop)
    assert compare("c", precision={"grc": 0.08}, measures="grc", workers=1) == whole
    cap = row["pairs"] + 5
    capped = followship(
        "compare", "c", "--precision", "grc=0.01", "--max-trials", cap, "--workers", 1, "--json"
    )
    assert (capped.json["trials"], capped.json["precision"][0]["reached"]) == (cap, False)
    assert f"cap of {cap} trials" in capped.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("paper stuborn", "Did you mean stubborn"),
        ("paper absent.yaml", "no file or bundled scenario"),
        ("paper", "nothing to compare"),
        ("paper noise-study", "has `vary`"),
        ("paper loner --scenario noise-study", "has `vary`"),
        ("paper loner --baseline liar", "No point matches"),
        ("paper loner --baseline 2", "from 0 to 1"),
        ("paper loner --measure gcr", "Did you mean grc"),
        ("paper loner --precision grc", "MEASURE=WIDTH"),
        ("paper loner --precision grc=0", "more than 0"),
        ("paper loner --precision gcr=1", "no measure"),
        ("paper loner --share 140%", "share"),
        ("paper seasons --share 10%", "for behaviours"),
        ("paper loner --set population.groups=[{behaviour:\xa0liar}]", "Nobody would play"),
        ("paper loner --plot small.yaml", "must end in"),
        ("paper loner --csv small.yaml", "already exists"),
    ],
)
def test_bad_input_is_refused_before_anything_is_played(followship, arguments, cause):
    done = followship("compare", *arguments.split(" "), "--out", "c")
    assert done.status == 2 and cause in done.err and not Path("c").exists()


def test_a_sweep_that_was_played_takes_no_new_setting():
    sweep(SMALL | {"trials": 1, "vary": {"noise": [0, 1]}}, "s", workers=1)
    before = json.loads(Path("s/manifest.json").read_text())
    with pytest.raises(InputError, match="has been played"):
        compare("s", trials=3)
    assert {row["low"] for row in compare("s").to_pylist()} == {None}
    assert json.loads(Path("s/manifest.json").read_text()) == before


def test_a_sweep_that_counted_empty_seats_is_corrected_by_adding_trials(followship):
    sample = Path(__file__).parents[2] / "stored" / "empty-seats"
    shutil.copytree(sample, ".", dirs_exist_ok=True)
    before = followship("compare", "sweep", "--json")
    assert before.err.count("measured before a correction") == 1
    assert "at point 1," in json.loads(before.out)["correction"]
    more = ("--precision", "grc=0.001", "--max-trials", 3, "--workers", 1, "--json")
    assert json.loads(followship("compare", "sweep", *more).out)["correction"] is None
    fresh = sweep(load_study("study.yaml", {"trials": 3}), "fresh", workers=1)
    # The stored trials that needed no correction are older than `mean_accuracy`.
    kept, new = (one.trials.drop(["mean_accuracy"]) for one in (open_sweep("sweep"), fresh))
    assert kept.equals(new)
