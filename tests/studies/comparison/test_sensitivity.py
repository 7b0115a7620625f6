import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from followship.actors import World
from followship.scenarios import load_study
from followship.studies import sensitivity, sweep
from followship.studies.comparison import indices

KEYS = [f"environment.world.parameters.{name}" for name in "xyz"]
# Ishigami and Homma's function with a = 7 and b = 0.1, and its indices in closed form.
X, Y, XZ = (1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * math.pi**8 / 22500
FIRST, TOTAL = np.array([[X, Y, 0], [X + XZ, Y, XZ]]) / (X + Y + XZ)


class Box(World):
    x: float = 0
    y: float = 0
    z: float = 0


def ishigami(group):
    box = group.world
    return math.sin(box.x) * (1 + 0.1 * box.z**4) + 7 * math.sin(box.y) ** 2


def bent(group):
    return math.exp(group.world.x) - 9 * group.world.y if group.world.z < 3 else None


def study(method, size):
    ranges = {key: [-math.pi, math.pi] for key in reversed(KEYS)}
    return {
        "rounds": 1,
        "population": {"size": 2},
        "environment": {"world": Box},
        "measures": {"ishigami": ishigami, "bent": bent},
        "trials": 1,
        "sample": {"method": method, "size": size, "ranges": ranges},
    }


@pytest.mark.slow
def test_the_ishigami_function_as_a_users_measure(followship, caplog):
    sweep(study("sobol", 512), "s", workers=1)
    assert "never reads" not in caplog.text
    found = followship("sensitivity", "s", "--json", "--measure", "ishigami").json["indices"]
    rows = sorted(found, key=lambda row: row["key"])
    for kind, known in ("first", FIRST), ("total", TOTAL):
        assert [row[kind] for row in rows] == pytest.approx(known, abs=0.05)
        assert all(
            r[f"{kind}_low"] < k < r[f"{kind}_high"] for r, k in zip(rows, known, strict=True)
        )
    shown = followship("sensitivity", "s", "--plot", "s.png").out
    assert "the same at every point" in shown and "512 are dropped" in shown and "nan" not in shown
    assert Path("s.png").exists()


def test_a_size_that_is_no_power_of_two_changes_no_estimate():
    means = np.random.default_rng(0).normal(5, 1, (1, 11, 4))
    a, b, *mixed = means[0].T - means[0, :, :2].mean()
    expected = [[(b * (m - a)).mean() for m in mixed], [((a - m) ** 2).mean() / 2 for m in mixed]]
    assert indices.sobol(None, means)[..., 0] == pytest.approx(expected / np.var([a, b]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("estimator", [indices.sobol, indices.partial_rank_correlations])
def test_a_measure_that_seldom_varies_has_a_finite_interval(estimator):
    values = np.ones((16, 4 if estimator is indices.sobol else 1, 2))
    values[0, 0, 0] = values[1, -1, 1] = 2
    settings = np.random.default_rng(0).random((16, 2))
    assert np.isfinite(indices.with_intervals(estimator, settings, values)).all()


def test_a_latin_sample_gives_partial_rank_correlations(followship):
    results = sweep(study("latin", 80), "s", workers=1)
    shown = followship("sensitivity", "s", "--json").json
    assert shown["method"] == "partial rank correlations" and "first" not in shown["indices"][0]
    ranks = results.trials.to_pandas()[[*KEYS, "bent"]].dropna().rank()
    for row in sensitivity(results, measures="bent").to_pylist():
        others = np.c_[ranks.drop(columns=[row["key"], "bent"]), np.ones(len(ranks))]
        both = ranks[[row["key"], "bent"]].to_numpy()
        left = both - others @ np.linalg.lstsq(others, both, rcond=None)[0]
        assert row["prcc"] == pytest.approx(stats.pearsonr(*left.T)[0])
        assert row["prcc_low"] < row["prcc"] < row["prcc_high"] and row["size"] == len(ranks) < 80
    assert "Partial rank correlation" in followship("sensitivity", "s", "--measure", "bent").out


def test_the_share_of_chance():
    random = np.random.default_rng(0)
    signal, noise = random.normal(size=(5000, 1)), random.normal(size=(5000, 4))
    luck = np.array([-1, 1, -1, 1]) * math.sqrt(1.5)  # the same at every point, with variance 2
    assert indices.chance_shares(signal + noise + luck) == pytest.approx((3 / 4, 1 / 5), abs=0.02)
    assert indices.chance_shares(noise) == pytest.approx((1, 1), abs=0.03)
    assert indices.chance_shares(signal + 0 * noise) == (0, 0)
    assert indices.chance_shares(signal) == (None, None)


def test_the_intervals_allow_for_luck_that_all_points_share():
    """The keys matter equally, but each trial has its own slopes."""
    random, covered = np.random.default_rng(0), []
    points = load_study(study("sobol", 128)).points()
    settings = np.array([[values[key] for key in KEYS] for values, _ in points]).reshape(128, 5, 3)
    for _ in range(40):
        values = settings @ random.normal(1, 1, (3, 12))
        _, low, high = indices.with_intervals(indices.sobol, settings[:, 0], values)
        covered += [(low < 1 / 3) & (high > 1 / 3)]
    assert np.mean(covered) > 0.85


def test_another_design_is_told_what_to_run(followship):
    keys = {"rounds": 1, "population": {"size": 2}, "trials": 1}
    sweep(keys | {"vary": {"noise": [0.1, 0.3]}}, "s", workers=1)
    done = followship("sensitivity", "s")
    assert done.status == 2 and "followship compare s" in done.err
    assert "sample: {method: sobol, size: 256, ranges: {noise: [0.1, 0.3]}}" in done.err


def only_x(group):
    return group.world.x


def one_but_for_rounding(group):
    return 1 + 2e-16 * (group.world.x + group.state)


def test_one_key_explains_everything_and_rounding_explains_nothing(tmp_path):
    keys = study("sobol", 64) | {
        "trials": 2,
        "measures": {"x": only_x, "one": one_but_for_rounding},
    }
    keys["sample"]["ranges"] = {KEYS[0]: [-3, 3]}
    results = sweep(keys, tmp_path / "s", workers=1)
    assert len({*results.trials["one"].to_pylist()}) > 1
    x, one = sensitivity(results, measures=["x", "one"]).to_pylist()
    assert (x["first"], x["total"]) == pytest.approx((1, 1), abs=0.05)
    assert {name for name, value in one.items() if value is not None} == {"key", "measure", "size"}
